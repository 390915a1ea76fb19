// A device, and short ways to use it. Unless it says so, this runs on wgpu-native too.

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "wgpu.h"

#define TEXT(literal) ((WGPUStringView){literal, WGPU_STRLEN})
#define CHECK(condition)                                                                           \
    ((condition) ? (void)0                                                                         \
                 : (fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition), exit(1)))

typedef struct {
    WGPUInstance instance;
    WGPUAdapter adapter;
    WGPUDevice device;
    WGPUQueue queue;
    int uncaptured;
    WGPUDeviceLostReason lost;
    char message[2048];
} Gpu;

static inline void keep_message(Gpu *gpu, WGPUStringView message) {
    snprintf(gpu->message, sizeof gpu->message, "%.*s", (int)message.length, message.data);
}

static inline void on_adapter(WGPURequestAdapterStatus, WGPUAdapter adapter, WGPUStringView,
                              void *gpu, void *) {
    ((Gpu *)gpu)->adapter = adapter;
}

static inline void on_device(WGPURequestDeviceStatus, WGPUDevice device, WGPUStringView, void *gpu,
                             void *) {
    ((Gpu *)gpu)->device = device;
}

static inline void on_error(WGPUDevice const *device, WGPUErrorType, WGPUStringView message,
                            void *gpu, void *) {
    CHECK(*device == ((Gpu *)gpu)->device);
    ((Gpu *)gpu)->uncaptured++;
    keep_message(gpu, message);
}

static inline void on_loss(WGPUDevice const *, WGPUDeviceLostReason reason, WGPUStringView,
                           void *gpu, void *) {
    ((Gpu *)gpu)->lost = reason;
}

static inline void open_device(Gpu *gpu, WGPULimits const *limits) {
    WGPUCallbackMode mode = WGPUCallbackMode_AllowProcessEvents;
    WGPUDeviceDescriptor asked = WGPU_DEVICE_DESCRIPTOR_INIT;
    asked.requiredLimits = limits;
    asked.uncapturedErrorCallbackInfo =
        (WGPUUncapturedErrorCallbackInfo){NULL, on_error, gpu, NULL};
    asked.deviceLostCallbackInfo = (WGPUDeviceLostCallbackInfo){NULL, mode, on_loss, gpu, NULL};
    wgpuAdapterRequestDevice(gpu->adapter, &asked,
                             (WGPURequestDeviceCallbackInfo){NULL, mode, on_device, gpu, NULL});
    wgpuInstanceProcessEvents(gpu->instance);
    gpu->queue = gpu->device ? wgpuDeviceGetQueue(gpu->device) : NULL;
}

static inline void open_gpu(Gpu *gpu, WGPUInstanceDescriptor const *settings) {
    *gpu = (Gpu){.instance = wgpuCreateInstance(settings)};
    WGPURequestAdapterCallbackInfo info = {NULL, WGPUCallbackMode_AllowProcessEvents, on_adapter,
                                           gpu, NULL};
    wgpuInstanceRequestAdapter(gpu->instance, NULL, info);
    wgpuInstanceProcessEvents(gpu->instance);
    CHECK(gpu->adapter);
    open_device(gpu, NULL);
    CHECK(gpu->device);
}

static inline void close_gpu(Gpu *gpu) {
    wgpuQueueRelease(gpu->queue);
    wgpuDeviceRelease(gpu->device);
    wgpuAdapterRelease(gpu->adapter);
    wgpuInstanceRelease(gpu->instance);
}

static inline WGPUBuffer make_buffer(Gpu *gpu, uint64_t size, WGPUBufferUsage usage,
                                     WGPUBool mapped) {
    WGPUBufferDescriptor asked = {.usage = usage, .size = size, .mappedAtCreation = mapped};
    return wgpuDeviceCreateBuffer(gpu->device, &asked);
}

static inline WGPUTexture make_texture(Gpu *gpu, uint32_t size, WGPUTextureFormat format,
                                       WGPUTextureUsage usage) {
    WGPUTextureDescriptor asked = WGPU_TEXTURE_DESCRIPTOR_INIT;
    asked.size = (WGPUExtent3D){size, size, 1};
    asked.dimension = WGPUTextureDimension_2D;
    asked.format = format;
    asked.usage = usage;
    return wgpuDeviceCreateTexture(gpu->device, &asked);
}

static inline WGPUShaderModule make_shader(Gpu *gpu, char const *code) {
    WGPUShaderSourceWGSL source = {{NULL, WGPUSType_ShaderSourceWGSL}, TEXT(code)};
    return wgpuDeviceCreateShaderModule(
        gpu->device, &(WGPUShaderModuleDescriptor){.nextInChain = &source.chain});
}

static inline WGPURenderPassEncoder begin_pass(WGPUCommandEncoder encoder, WGPUTextureView view) {
    WGPURenderPassColorAttachment target = WGPU_RENDER_PASS_COLOR_ATTACHMENT_INIT;
    target.view = view;
    target.loadOp = WGPULoadOp_Clear;
    target.storeOp = WGPUStoreOp_Store;
    target.clearValue = (WGPUColor){0, 0, 1, 1};
    WGPURenderPassDescriptor pass = {.colorAttachmentCount = 1, .colorAttachments = &target};
    return wgpuCommandEncoderBeginRenderPass(encoder, &pass);
}

static inline void end_pass(WGPURenderPassEncoder pass) {
    wgpuRenderPassEncoderEnd(pass);
    wgpuRenderPassEncoderRelease(pass);
}

// Finishes and releases the encoder too.
static inline void submit(Gpu *gpu, WGPUCommandEncoder encoder) {
    WGPUCommandBuffer commands = wgpuCommandEncoderFinish(encoder, NULL);
    wgpuQueueSubmit(gpu->queue, 1, &commands);
    wgpuCommandBufferRelease(commands);
    wgpuCommandEncoderRelease(encoder);
}

// wgpu-native does not have the rest.

static inline void await(Gpu *gpu, WGPUFuture future) {
    WGPUFutureWaitInfo wait = {future, WGPU_FALSE};
    CHECK(wgpuInstanceWaitAny(gpu->instance, 1, &wait, UINT64_MAX) == WGPUWaitStatus_Success);
    CHECK(wait.completed);
}

static inline void on_popped(WGPUPopErrorScopeStatus status, WGPUErrorType type,
                             WGPUStringView message, void *gpu, void *out) {
    *(WGPUErrorType *)out = status == WGPUPopErrorScopeStatus_Success ? type : 0;
    keep_message(gpu, message);
}

// Gives 0 if there is no scope.
static inline WGPUErrorType pop_scope(Gpu *gpu) {
    WGPUErrorType type = WGPUErrorType_Unknown;
    WGPUPopErrorScopeCallbackInfo info = {NULL, WGPUCallbackMode_WaitAnyOnly, on_popped, gpu,
                                          &type};
    await(gpu, wgpuDevicePopErrorScope(gpu->device, info));
    return type;
}

// The statements must raise a validation error whose text holds the words.
#define FAILS(gpu, words, ...)                                                                     \
    do {                                                                                           \
        wgpuDevicePushErrorScope((gpu)->device, WGPUErrorFilter_Validation);                       \
        __VA_ARGS__;                                                                               \
        CHECK(pop_scope(gpu) == WGPUErrorType_Validation);                                         \
        printf("line %d: %s\n", __LINE__, (gpu)->message);                                         \
        CHECK(strstr((gpu)->message, words));                                                      \
    } while (0)

static inline void on_mapped(WGPUMapAsyncStatus status, WGPUStringView, void *out, void *) {
    *(WGPUMapAsyncStatus *)out = status;
}

static inline WGPUFuture map(WGPUBuffer buffer, WGPUCallbackMode mode, WGPUMapAsyncStatus *status) {
    WGPUBufferMapCallbackInfo info = {NULL, mode, on_mapped, status, NULL};
    *status = 0;
    return wgpuBufferMapAsync(buffer, WGPUMapMode_Read, 0, WGPU_WHOLE_MAP_SIZE, info);
}

static inline uint32_t first_word(Gpu *gpu, WGPUBuffer buffer) {
    WGPUBuffer staging = make_buffer(gpu, 4, WGPUBufferUsage_MapRead | WGPUBufferUsage_CopyDst, 0);
    WGPUCommandEncoder encoder = wgpuDeviceCreateCommandEncoder(gpu->device, NULL);
    wgpuCommandEncoderCopyBufferToBuffer(encoder, buffer, 0, staging, 0, 4);
    submit(gpu, encoder);
    WGPUMapAsyncStatus status;
    await(gpu, map(staging, WGPUCallbackMode_WaitAnyOnly, &status));
    uint32_t word;
    CHECK(wgpuBufferReadMappedRange(staging, 0, &word, 4) == WGPUStatus_Success);
    wgpuBufferRelease(staging);
    return word;
}
