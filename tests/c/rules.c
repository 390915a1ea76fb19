// WebGPU's rules and the header's, and arguments that make no sense.

#include "common.h"

static WGPUBufferUsage const READ = WGPUBufferUsage_MapRead, WRITE = WGPUBufferUsage_MapWrite,
                             FROM = WGPUBufferUsage_CopySrc, TO = WGPUBufferUsage_CopyDst;

static WGPUBufferUsage usage_of(WGPUBuffer buffer) {
    WGPUBufferUsage usage = wgpuBufferGetUsage(buffer);
    wgpuBufferRelease(buffer);
    return usage;
}

static void making_buffers(Gpu *gpu) {
    CHECK(usage_of(make_buffer(gpu, 4, WGPUBufferUsage_Storage | FROM, 0)) == 132);
    CHECK(usage_of(make_buffer(gpu, 4, READ | TO, 0)) == 9);
    FAILS(gpu, "In wgpuDeviceCreateBuffer", usage_of(make_buffer(gpu, 4, 0, 0)));
    for (int bit = 10; bit < 64; bit++) {
        WGPUBufferUsage odd = TO | 1ull << bit;
        FAILS(gpu, "", CHECK(usage_of(make_buffer(gpu, 4, odd, 0)) == odd));
    }
    FAILS(gpu, "MAP", usage_of(make_buffer(gpu, 4, READ | WGPUBufferUsage_Storage, 0)));
    FAILS(gpu, "MAP", usage_of(make_buffer(gpu, 4, WRITE | TO, 0)));
    FAILS(gpu, "align", usage_of(make_buffer(gpu, 6, WGPUBufferUsage_Vertex, 1)));
    FAILS(gpu, "null", wgpuBufferRelease(wgpuDeviceCreateBuffer(gpu->device, NULL)));

    WGPUTexture depth =
        make_texture(gpu, 4, WGPUTextureFormat_Depth24Plus, WGPUTextureUsage_RenderAttachment);
    CHECK(wgpuTextureGetUsage(depth) == 16 &&
          wgpuTextureGetFormat(depth) == WGPUTextureFormat_Depth24Plus);
    wgpuTextureRelease(depth);
}

static void writing_buffers(Gpu *gpu) {
    uint32_t seven = 7, ones[2] = {1, 1};
    WGPUBuffer kept = make_buffer(gpu, 8, FROM | TO, 1),
               uniform = make_buffer(gpu, 4, WGPUBufferUsage_Uniform, 0);
    CHECK(wgpuBufferGetMapState(kept) == WGPUBufferMapState_Mapped);
    CHECK(wgpuBufferWriteMappedRange(kept, 0, &seven, 4) == WGPUStatus_Success);
    CHECK(!wgpuBufferGetMappedRange(kept, 8, 8));
    FAILS(gpu, "mapped", wgpuQueueWriteBuffer(gpu->queue, kept, 0, ones, 4));
    wgpuBufferUnmap(kept);
    wgpuBufferUnmap(kept);
    FAILS(gpu, "ALIGNMENT", wgpuQueueWriteBuffer(gpu->queue, kept, 2, ones, 4));
    FAILS(gpu, "ALIGNMENT", wgpuQueueWriteBuffer(gpu->queue, kept, 0, ones, 6));
    FAILS(gpu, "", wgpuQueueWriteBuffer(gpu->queue, kept, 4, ones, 8));
    FAILS(gpu, "null", wgpuQueueWriteBuffer(gpu->queue, kept, 0, NULL, 4));
    FAILS(gpu, "null", wgpuQueueWriteBuffer(gpu->queue, NULL, 0, ones, 4));
    FAILS(gpu, "COPY_DST", wgpuQueueWriteBuffer(gpu->queue, uniform, 0, ones, 4));
    CHECK(first_word(gpu, kept) == 7);
    wgpuBufferDestroy(kept);
    FAILS(gpu, "destroyed", wgpuQueueWriteBuffer(gpu->queue, kept, 0, ones, 4));
    FAILS(gpu, "destroyed", wgpuQueueWriteBuffer(gpu->queue, kept, 0, ones, 0));
    wgpuBufferRelease(kept);
    wgpuBufferRelease(uniform);
}

static void callback_modes(Gpu *gpu) {
    WGPUBuffer buffer = make_buffer(gpu, 4, READ, 0);
    WGPUMapAsyncStatus status, second;
    WGPUFuture future = map(buffer, WGPUCallbackMode_WaitAnyOnly, &status);
    wgpuDevicePoll(gpu->device, WGPU_TRUE, NULL);
    wgpuInstanceProcessEvents(gpu->instance);
    CHECK(!status && wgpuBufferGetMapState(buffer) == WGPUBufferMapState_Pending);
    await(gpu, future);
    CHECK(status == WGPUMapAsyncStatus_Success &&
          wgpuBufferGetMapState(buffer) == WGPUBufferMapState_Mapped);
    await(gpu, future);
    FAILS(gpu, "mapped", await(gpu, map(buffer, WGPUCallbackMode_WaitAnyOnly, &second)));
    CHECK(second == WGPUMapAsyncStatus_Error &&
          wgpuBufferGetConstMappedRange(buffer, 0, WGPU_WHOLE_MAP_SIZE));
    wgpuBufferUnmap(buffer);

    map(buffer, WGPUCallbackMode_AllowProcessEvents, &status);
    wgpuQueueSubmit(gpu->queue, 0, NULL);
    CHECK(!status);
    wgpuBufferUnmap(buffer);
    wgpuInstanceProcessEvents(gpu->instance);
    CHECK(status == WGPUMapAsyncStatus_Aborted &&
          wgpuBufferGetMapState(buffer) == WGPUBufferMapState_Unmapped);

    map(buffer, WGPUCallbackMode_AllowSpontaneous, &status);
    while (!status) {
        wgpuQueueSubmit(gpu->queue, 0, NULL);
    }
    CHECK(status == WGPUMapAsyncStatus_Success);
    wgpuBufferRelease(buffer);

    WGPUFutureWaitInfo never = {wgpuDeviceGetLostFuture(gpu->device), WGPU_FALSE},
                       unknown = {{9999}, WGPU_FALSE};
    CHECK(wgpuInstanceWaitAny(gpu->instance, 1, &never, 2000000) == WGPUWaitStatus_TimedOut);
    CHECK(wgpuInstanceWaitAny(gpu->instance, 1, &unknown, 0) == WGPUWaitStatus_Error);
    CHECK(pop_scope(gpu) == 0);
}

static void on_info(WGPUCompilationInfoRequestStatus, WGPUCompilationInfo const *info, void *seen,
                    void *) {
    WGPUCompilationMessage const *first = info->messages;
    CHECK(info->messageCount == 1 && first->type == WGPUCompilationMessageType_Error);
    CHECK(first->lineNum == 2 && first->linePos == 20 && first->offset == 20 && first->length == 4);
    ++*(int *)seen;
}

static void on_pipeline(WGPUCreatePipelineAsyncStatus status, WGPUComputePipeline pipeline,
                        WGPUStringView message, void *seen, void *) {
    CHECK(status == WGPUCreatePipelineAsyncStatus_ValidationError && !pipeline && message.length);
    ++*(int *)seen;
}

static void shaders(Gpu *gpu) {
    WGPUShaderModule module;
    FAILS(gpu, "ture", module = make_shader(gpu, "\n/* \xc3\xa9 */ const a = ture;"));
    int seen = 0;
    WGPUCallbackMode mode = WGPUCallbackMode_WaitAnyOnly;
    await(gpu, wgpuShaderModuleGetCompilationInfo(
                   module, (WGPUCompilationInfoCallbackInfo){NULL, mode, on_info, &seen, NULL}));
    WGPUComputePipelineDescriptor asked = {.compute.module = module};
    WGPUCreateComputePipelineAsyncCallbackInfo info = {NULL, mode, on_pipeline, &seen, NULL};
    await(gpu, wgpuDeviceCreateComputePipelineAsync(gpu->device, &asked, info));
    CHECK(seen == 2);
    wgpuShaderModuleRelease(module);
    FAILS(gpu, "one source",
          wgpuShaderModuleRelease(
              wgpuDeviceCreateShaderModule(gpu->device, &(WGPUShaderModuleDescriptor){0})));
}

static void nonsense(Gpu *gpu) {
    WGPUDevice device = gpu->device;
    WGPUTexture odd;
    FAILS(gpu, "0x7777 is not a WGPUTextureFormat",
          odd = make_texture(gpu, 4, 0x7777, WGPUTextureUsage_CopyDst));
    CHECK(wgpuTextureGetWidth(odd) == 4);
    FAILS(gpu, "invalid", wgpuTextureViewRelease(wgpuTextureCreateView(odd, NULL)));
    wgpuTextureRelease(odd);
    WGPUSamplerDescriptor sampler = WGPU_SAMPLER_DESCRIPTOR_INIT;
    sampler.nextInChain = &(WGPUChainedStruct){NULL, WGPUSType_RenderPassMaxDrawCount};
    FAILS(gpu, "cannot be chained", wgpuSamplerRelease(wgpuDeviceCreateSampler(device, &sampler)));
    WGPUBindGroupLayoutDescriptor layout = {.entryCount = 1,
                                            .entries = &(WGPUBindGroupLayoutEntry){0}};
    FAILS(gpu, "exactly one",
          wgpuBindGroupLayoutRelease(wgpuDeviceCreateBindGroupLayout(device, &layout)));
    FAILS(gpu, "null",
          wgpuBindGroupRelease(wgpuDeviceCreateBindGroup(device, &(WGPUBindGroupDescriptor){0})));
    FAILS(gpu, "null", wgpuPipelineLayoutRelease(wgpuDeviceCreatePipelineLayout(device, NULL)));
    FAILS(gpu, "null", wgpuRenderPipelineRelease(wgpuDeviceCreateRenderPipeline(device, NULL)));
    FAILS(gpu, "null", wgpuComputePipelineRelease(wgpuDeviceCreateComputePipeline(device, NULL)));
    FAILS(gpu, "WGPUQueryType",
          wgpuQuerySetRelease(wgpuDeviceCreateQuerySet(device, &(WGPUQuerySetDescriptor){0})));
    FAILS(gpu, "WGPUErrorFilter", wgpuDevicePushErrorScope(device, 9));
    FAILS(gpu, "no submit", wgpuDevicePoll(device, WGPU_TRUE, &(WGPUSubmissionIndex){9999}));
    WGPURenderBundleEncoder bundle;
    FAILS(gpu, "null", bundle = wgpuDeviceCreateRenderBundleEncoder(device, NULL));
    FAILS(gpu, "null", wgpuRenderBundleRelease(wgpuRenderBundleEncoderFinish(bundle, NULL)));
    FAILS(gpu, "ended", wgpuRenderBundleRelease(wgpuRenderBundleEncoderFinish(bundle, NULL)));
    wgpuRenderBundleEncoderRelease(bundle);
    wgpuBufferDestroy(NULL);

    CHECK(!wgpuDeviceGetNativeMetalDevice(device));
    CHECK(gpu->uncaptured-- == 1 && strstr(gpu->message, "Metal"));
}

static void encoders(Gpu *gpu) {
    WGPUTexture target =
        make_texture(gpu, 4, WGPUTextureFormat_RGBA8Unorm, WGPUTextureUsage_RenderAttachment);
    WGPUTextureView view = wgpuTextureCreateView(target, NULL);
    WGPUBuffer buffer = make_buffer(gpu, 16, WGPUBufferUsage_Index | WGPUBufferUsage_Vertex, 0);

    WGPUCommandEncoder encoder = wgpuDeviceCreateCommandEncoder(gpu->device, NULL);
    WGPURenderPassEncoder pass = begin_pass(encoder, view);
    wgpuRenderPassEncoderSetLabel(pass, TEXT("empty ranges"));
    wgpuRenderPassEncoderSetVertexBuffer(pass, 0, buffer, 4, 0);
    wgpuRenderPassEncoderSetIndexBuffer(pass, buffer, WGPUIndexFormat_Uint16, 0, 0);
    wgpuRenderPassEncoderEnd(pass);
    FAILS(gpu, "ended", wgpuRenderPassEncoderDraw(pass, 3, 1, 0, 0));
    FAILS(gpu, "ended", end_pass(pass));
    WGPUCommandBuffer commands = wgpuCommandEncoderFinish(encoder, NULL);
    wgpuQueueSubmit(gpu->queue, 1, &commands);
    FAILS(gpu, "", wgpuQueueSubmit(gpu->queue, 1, &commands));
    wgpuCommandBufferRelease(commands);
    FAILS(gpu, "", wgpuCommandEncoderClearBuffer(encoder, NULL, 0, 4));
    FAILS(gpu, "", submit(gpu, encoder));

    // These three are raised at the finish, as in a browser.
    encoder = wgpuDeviceCreateCommandEncoder(gpu->device, NULL);
    pass = begin_pass(encoder, view);
    wgpuRenderPassEncoderSetIndexBuffer(pass, buffer, 7, 0, WGPU_WHOLE_SIZE);
    end_pass(pass);
    FAILS(gpu, "0x7 is not a WGPUIndexFormat", submit(gpu, encoder));
    encoder = wgpuDeviceCreateCommandEncoder(gpu->device, NULL);
    end_pass(wgpuCommandEncoderBeginRenderPass(encoder, NULL));
    FAILS(gpu, "is null", submit(gpu, encoder));
    encoder = wgpuDeviceCreateCommandEncoder(gpu->device, NULL);
    wgpuRenderPassEncoderRelease(begin_pass(encoder, view));
    FAILS(gpu, "", submit(gpu, encoder));

    wgpuBufferRelease(buffer);
    wgpuTextureViewRelease(view);
    wgpuTextureRelease(target);
}

static void queries_and_ownership(Gpu *gpu) {
    CHECK(((uint32_t (*)(void))wgpuGetProcAddress(TEXT("wgpuGetVersion")))() == 0x1d000101);
    CHECK(!wgpuGetProcAddress(TEXT("wgpuNothing")));
    WGPUAdapterInfo info = WGPU_ADAPTER_INFO_INIT;
    CHECK(wgpuDeviceGetAdapterInfo(gpu->device, &info) == WGPUStatus_Success && info.device.length);
    wgpuAdapterInfoFreeMembers(info);
    WGPUSupportedFeatures features;
    wgpuAdapterGetFeatures(gpu->adapter, &features);
    CHECK(features.featureCount > 5 && wgpuAdapterHasFeature(gpu->adapter, features.features[5]));
    CHECK(!wgpuDeviceHasFeature(gpu->device, features.features[5]));
    wgpuSupportedFeaturesFreeMembers(features);
    WGPUSupportedWGSLLanguageFeatures language;
    wgpuInstanceGetWGSLLanguageFeatures(gpu->instance, &language);
    CHECK(wgpuInstanceHasWGSLLanguageFeature(gpu->instance, language.features[0]));
    wgpuSupportedWGSLLanguageFeaturesFreeMembers(language);
    WGPUSupportedInstanceFeatures offered;
    wgpuGetInstanceFeatures(&offered);
    CHECK(wgpuHasInstanceFeature(offered.features[0]));
    wgpuSupportedInstanceFeaturesFreeMembers(offered);
    WGPULimits limits = WGPU_LIMITS_INIT;
    CHECK(wgpuDeviceGetLimits(gpu->device, &limits) == WGPUStatus_Success &&
          limits.maxBindGroups == 4);

    WGPUBuffer buffer = make_buffer(gpu, 12, TO, 0);
    wgpuBufferAddRef(buffer);
    wgpuBufferRelease(buffer);
    wgpuBufferSetLabel(buffer, TEXT("still here"));
    CHECK(wgpuBufferGetSize(buffer) == 12);
    wgpuBufferRelease(buffer);
}

static void devices(Gpu *gpu) {
    Gpu other = {.instance = gpu->instance, .adapter = gpu->adapter};
    WGPULimits limits = WGPU_LIMITS_INIT;
    limits.maxBindGroups = 1000;
    open_device(&other, &limits);
    CHECK(!other.device && other.lost == WGPUDeviceLostReason_FailedCreation);

    CHECK(wgpuAdapterGetLimits(gpu->adapter, &limits) == WGPUStatus_Success);
    open_device(&other, &limits);
    WGPUTextureDescriptor vast = WGPU_TEXTURE_DESCRIPTOR_INIT;
    vast.size = (WGPUExtent3D){limits.maxTextureDimension2D, limits.maxTextureDimension2D,
                               limits.maxTextureArrayLayers};
    vast.format = WGPUTextureFormat_RGBA32Float;
    vast.usage = WGPUTextureUsage_TextureBinding;
    wgpuDevicePushErrorScope(other.device, WGPUErrorFilter_OutOfMemory);
    wgpuTextureRelease(wgpuDeviceCreateTexture(other.device, &vast));
    CHECK(pop_scope(&other) == WGPUErrorType_OutOfMemory);

    wgpuDeviceDestroy(other.device);
    await(&other, wgpuDeviceGetLostFuture(other.device));
    CHECK(other.lost == WGPUDeviceLostReason_Destroyed);
    wgpuQueueRelease(other.queue);
    wgpuDeviceRelease(other.device);
}

int main(void) {
    Gpu gpu;
    open_gpu(&gpu, NULL);
    void (*const parts[])(Gpu *) = {
        making_buffers, writing_buffers, callback_modes,        shaders,
        nonsense,       encoders,        queries_and_ownership, devices};
    for (size_t part = 0; part < sizeof parts / sizeof *parts; part++) {
        parts[part](&gpu);
        CHECK(gpu.uncaptured == 0 || !puts(gpu.message));
    }

    WGPUBuffer buffer = make_buffer(&gpu, 4, READ, 0);
    WGPUMapAsyncStatus status;
    map(buffer, WGPUCallbackMode_WaitAnyOnly, &status);
    close_gpu(&gpu);
    CHECK(status == WGPUMapAsyncStatus_CallbackCancelled);
    wgpuBufferRelease(buffer);
}
