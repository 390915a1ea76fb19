// Each kind of callback releases all that the program holds. Built with AddressSanitizer.

#include "common.h"

static Gpu gpu;
static WGPUBuffer buffer;
static WGPUCommandEncoder encoder;
static WGPUComputePassEncoder pass;
static int is_released;

static void release(void) {
    if (is_released)
        return;
    is_released = 1;
    wgpuComputePassEncoderRelease(pass);
    wgpuCommandEncoderRelease(encoder);
    wgpuBufferRelease(buffer);
    close_gpu(&gpu);
}

static void on_done(WGPUQueueWorkDoneStatus, WGPUStringView, void *, void *) { release(); }

static void on_map(WGPUMapAsyncStatus, WGPUStringView, void *, void *) { release(); }

static void on_pop(WGPUPopErrorScopeStatus, WGPUErrorType, WGPUStringView, void *, void *) {
    release();
}

static void on_fault(WGPUDevice const *, WGPUErrorType, WGPUStringView, void *, void *) {
    release();
}

static void on_end(WGPUDevice const *, WGPUDeviceLostReason, WGPUStringView, void *, void *) {
    release();
}

static void open_all(void) {
    WGPUCallbackMode now = WGPUCallbackMode_AllowSpontaneous;
    gpu = (Gpu){.instance = wgpuCreateInstance(NULL)};
    wgpuInstanceRequestAdapter(gpu.instance, NULL,
                               (WGPURequestAdapterCallbackInfo){NULL, now, on_adapter, &gpu, NULL});
    WGPUDeviceDescriptor asked = WGPU_DEVICE_DESCRIPTOR_INIT;
    asked.uncapturedErrorCallbackInfo.callback = on_fault;
    asked.deviceLostCallbackInfo = (WGPUDeviceLostCallbackInfo){NULL, now, on_end, NULL, NULL};
    wgpuAdapterRequestDevice(gpu.adapter, &asked,
                             (WGPURequestDeviceCallbackInfo){NULL, now, on_device, &gpu, NULL});
    gpu.queue = wgpuDeviceGetQueue(gpu.device);
    buffer = make_buffer(&gpu, 4, WGPUBufferUsage_MapRead, 0);
    encoder = wgpuDeviceCreateCommandEncoder(gpu.device, NULL);
    pass = wgpuCommandEncoderBeginComputePass(encoder, NULL);
    is_released = 0;
}

static WGPUFuture work_done(WGPUCallbackMode mode) {
    return wgpuQueueOnSubmittedWorkDone(
        gpu.queue, (WGPUQueueWorkDoneCallbackInfo){NULL, mode, on_done, NULL, NULL});
}

static void map_buffer(void) {
    WGPUBufferMapCallbackInfo info = {NULL, WGPUCallbackMode_AllowSpontaneous, on_map, NULL, NULL};
    wgpuBufferMapAsync(buffer, WGPUMapMode_Read, 0, 4, info);
}

// After `start`, `call` is made until a callback has run.
#define INSIDE(start, call)                                                                        \
    do {                                                                                           \
        open_all();                                                                                \
        start;                                                                                     \
        while (!is_released)                                                                       \
            call;                                                                                  \
    } while (0)

int main(void) {
    WGPUCallbackMode now = WGPUCallbackMode_AllowSpontaneous;
    WGPUPopErrorScopeCallbackInfo popped = {NULL, now, on_pop, NULL, NULL};
    INSIDE(work_done(WGPUCallbackMode_AllowProcessEvents), wgpuInstanceProcessEvents(gpu.instance));
    INSIDE(work_done(now), wgpuDevicePoll(gpu.device, WGPU_TRUE, NULL));
    INSIDE(work_done(now), wgpuQueueSubmit(gpu.queue, 0, NULL));
    INSIDE(, await(&gpu, work_done(WGPUCallbackMode_WaitAnyOnly)));
    INSIDE(map_buffer(), wgpuDevicePoll(gpu.device, WGPU_TRUE, NULL));
    INSIDE(map_buffer(), wgpuBufferUnmap(buffer));
    INSIDE(map_buffer(), wgpuBufferDestroy(buffer));
    INSIDE(, wgpuDeviceDestroy(gpu.device));
    INSIDE(, wgpuDevicePopErrorScope(gpu.device, popped));
    INSIDE(, wgpuBufferRelease(make_buffer(&gpu, 4, 0, 0)));
    INSIDE(, wgpuQueueWriteBuffer(gpu.queue, buffer, 0, "four", 4));
    INSIDE(, wgpuCommandBufferRelease(wgpuCommandEncoderFinish(encoder, NULL)));
    INSIDE(, wgpuComputePassEncoderEnd(pass));
    INSIDE(wgpuComputePassEncoderEnd(pass), wgpuComputePassEncoderPopDebugGroup(pass));
    puts("done");
}
