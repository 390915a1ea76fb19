// Runs 20 frames while another thread is held inside a compile, by the log's callback. The argument
// is the pipeline's entry point.

#include <pthread.h>
#include <semaphore.h>
#include <unistd.h>

#include "common.h"

static Gpu gpu;
static WGPUShaderModule shader;
static sem_t is_held, may_go_on;
static _Thread_local int must_hold;

static void on_log(WGPULogLevel, WGPUStringView, void *) {
    if (!must_hold)
        return;
    must_hold = 0;
    sem_post(&is_held);
    sem_wait(&may_go_on);
}

static void *compile(void *entry_point) {
    WGPUComputePipelineDescriptor asked = WGPU_COMPUTE_PIPELINE_DESCRIPTOR_INIT;
    asked.compute.module = shader;
    asked.compute.entryPoint = TEXT(entry_point);
    must_hold = 1;
    return wgpuDeviceCreateComputePipeline(gpu.device, &asked);
}

static void run_frames(WGPUTextureView view, int count) {
    while (count--) {
        WGPUCommandEncoder encoder = wgpuDeviceCreateCommandEncoder(gpu.device, NULL);
        end_pass(begin_pass(encoder, view));
        submit(&gpu, encoder);
    }
}

int main(int, char **arguments) {
    alarm(120); // Frames that wait for the compile would wait for ever.
    sem_init(&is_held, 0, 0);
    sem_init(&may_go_on, 0, 0);
    open_gpu(&gpu, NULL);
    WGPUTexture texture =
        make_texture(&gpu, 16, WGPUTextureFormat_RGBA8Unorm, WGPUTextureUsage_RenderAttachment);
    WGPUTextureView view = wgpuTextureCreateView(texture, NULL);
    shader = make_shader(&gpu, "@compute @workgroup_size(1) fn main() {}");
    run_frames(view, 1);

    wgpuSetLogCallback(on_log, NULL);
    wgpuSetLogLevel(WGPULogLevel_Trace);
    pthread_t thread;
    pthread_create(&thread, NULL, compile, arguments[1]);
    sem_wait(&is_held);
    wgpuSetLogLevel(WGPULogLevel_Off);
    run_frames(view, 20);
    sem_post(&may_go_on);
    void *pipeline;
    pthread_join(thread, &pipeline);

    if (!gpu.uncaptured) {
        WGPUCommandEncoder encoder = wgpuDeviceCreateCommandEncoder(gpu.device, NULL);
        WGPUComputePassEncoder pass = wgpuCommandEncoderBeginComputePass(encoder, NULL);
        wgpuComputePassEncoderSetPipeline(pass, pipeline);
        wgpuComputePassEncoderDispatchWorkgroups(pass, 1, 1, 1);
        wgpuComputePassEncoderEnd(pass);
        submit(&gpu, encoder);
    }
    run_frames(view, 2);
}
