// Calls whose lines the tests look for, by the comments on them.

#include "common.h"

static WGPUBuffer create(Gpu *gpu, WGPUBufferUsage usage) {
    WGPUBufferDescriptor descriptor = {.usage = usage, .size = 4};
    return wgpuDeviceCreateBuffer(gpu->device, &descriptor); // the creation
}

int main(void) {
    Gpu gpu;
    open_gpu(&gpu, NULL);
    uint32_t word = 7;
    WGPUBuffer written = create(&gpu, WGPUBufferUsage_CopyDst); // the call above it
    WGPUBuffer refusing = create(&gpu, WGPUBufferUsage_Vertex);
    wgpuQueueWriteBuffer(gpu.queue, written, 0, &word, 4);                          // the upload
    wgpuQueueSubmit(gpu.queue, 0, NULL);                                            // the submit
    wgpuQueueWriteBuffer(gpu.queue, refusing, 0, &word, 4);                         // the error
    wgpuDeviceCreateSampler(gpu.device, &(WGPUSamplerDescriptor){.magFilter = 99}); // refused
}
