// `workloads draws|writes FRAMES`: for timing this library against wgpu-native.
// Each frame is one pass of tiny triangles, one submit and one wait.

#include "common.h"

enum { STRIDE = 256, RECORD = 64 };

static char const SHADER[] =
    "@group(0) @binding(0) var<uniform> at: vec4f;\n"
    "@vertex fn place(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {\n"
    "    return vec4f(at.xy + vec2f(f32(i & 1), f32(i >> 1)) / 256, 0, 1);\n"
    "}\n"
    "@fragment fn shade() -> @location(0) vec4f { return vec4f(1); }\n";

int main(int count, char **arguments) {
    CHECK(count == 3);
    int writes = !strcmp(arguments[1], "writes"), draws = writes ? 500 : 5000;
    Gpu gpu;
    open_gpu(&gpu, NULL);

    WGPUBindGroupLayoutEntry slot = {.visibility = WGPUShaderStage_Vertex,
                                     .buffer = {NULL, WGPUBufferBindingType_Uniform, WGPU_TRUE, 0}};
    WGPUBindGroupLayout layout = wgpuDeviceCreateBindGroupLayout(
        gpu.device, &(WGPUBindGroupLayoutDescriptor){.entryCount = 1, .entries = &slot});
    WGPUBuffer places = make_buffer(&gpu, (uint64_t)draws * STRIDE,
                                    WGPUBufferUsage_Uniform | WGPUBufferUsage_CopyDst, 0);
    WGPUBindGroupEntry entry = {.buffer = places, .size = RECORD};
    WGPUBindGroup group = wgpuDeviceCreateBindGroup(
        gpu.device,
        &(WGPUBindGroupDescriptor){.layout = layout, .entryCount = 1, .entries = &entry});
    WGPUShaderModule module = make_shader(&gpu, SHADER);
    WGPUColorTargetState target = {.format = WGPUTextureFormat_RGBA8Unorm,
                                   .writeMask = WGPUColorWriteMask_All};
    WGPURenderPipelineDescriptor asked = WGPU_RENDER_PIPELINE_DESCRIPTOR_INIT;
    asked.layout = wgpuDeviceCreatePipelineLayout(
        gpu.device,
        &(WGPUPipelineLayoutDescriptor){.bindGroupLayoutCount = 1, .bindGroupLayouts = &layout});
    asked.vertex = (WGPUVertexState){.module = module, .entryPoint = TEXT("place")};
    asked.fragment = &(WGPUFragmentState){
        .module = module, .entryPoint = TEXT("shade"), .targetCount = 1, .targets = &target};
    WGPURenderPipeline pipeline = wgpuDeviceCreateRenderPipeline(gpu.device, &asked);
    WGPUTextureView view = wgpuTextureCreateView(
        make_texture(&gpu, 512, target.format, WGPUTextureUsage_RenderAttachment), NULL);

    for (int frame = 0; frame < atoi(arguments[2]); frame++) {
        for (int draw = 0; draw < draws && (writes || frame == 0); draw++) {
            float record[RECORD / 4] = {(draw % 71 + frame % 7) / 40.f - 1, draw / 71 / 40.f - 1};
            wgpuQueueWriteBuffer(gpu.queue, places, (uint64_t)draw * STRIDE, record, RECORD);
        }
        WGPUCommandEncoder encoder = wgpuDeviceCreateCommandEncoder(gpu.device, NULL);
        WGPURenderPassEncoder pass = begin_pass(encoder, view);
        wgpuRenderPassEncoderSetPipeline(pass, pipeline);
        for (uint32_t offset = 0; offset < (uint32_t)draws * STRIDE; offset += STRIDE) {
            wgpuRenderPassEncoderSetBindGroup(pass, 0, group, 1, &offset);
            wgpuRenderPassEncoderDraw(pass, 3, 1, 0, 0);
        }
        end_pass(pass);
        submit(&gpu, encoder);
        wgpuDevicePoll(gpu.device, WGPU_TRUE, NULL);
    }
    CHECK(gpu.uncaptured == 0);
}
