// Draws a triangle to an X11 window, with futures and error scopes. With an argument, it leaks.

#include <X11/Xlib.h>
#include <X11/Xutil.h>
#include <unistd.h>

#include "common.h"

enum { SIZE = 96 };

static char const SHADER[] =
    "@vertex fn place(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {\n"
    "    return vec4f(f32(i) * 0.8 - 0.8, f32(i & 1) * 1.6 - 0.8, 0, 1);\n"
    "}\n"
    "@fragment fn shade() -> @location(0) vec4f { return vec4f(1, 0, 0, 1); }\n";

static void on_pipeline(WGPUCreatePipelineAsyncStatus status, WGPURenderPipeline pipeline,
                        WGPUStringView, void *out, void *) {
    CHECK(status == WGPUCreatePipelineAsyncStatus_Success);
    *(WGPURenderPipeline *)out = pipeline;
}

static void on_done(WGPUQueueWorkDoneStatus status, WGPUStringView, void *count, void *) {
    *(int *)count += status == WGPUQueueWorkDoneStatus_Success;
}

static WGPURenderPipeline make_pipeline(Gpu *gpu, WGPUTextureFormat format) {
    WGPUShaderModule module = make_shader(gpu, SHADER);
    WGPUColorTargetState target = WGPU_COLOR_TARGET_STATE_INIT;
    target.format = format;
    WGPURenderPipelineDescriptor asked = WGPU_RENDER_PIPELINE_DESCRIPTOR_INIT;
    asked.vertex.module = module;
    asked.fragment = &(WGPUFragmentState){.module = module, .targetCount = 1, .targets = &target};
    WGPURenderPipeline pipeline = NULL;
    WGPUCreateRenderPipelineAsyncCallbackInfo info = {NULL, WGPUCallbackMode_WaitAnyOnly,
                                                      on_pipeline, &pipeline, NULL};
    await(gpu, wgpuDeviceCreateRenderPipelineAsync(gpu->device, &asked, info));
    wgpuShaderModuleRelease(module);
    wgpuRenderPipelineSetLabel(pipeline, (WGPUStringView){"red triangle, and more", 12});
    return pipeline;
}

static void draw(Gpu *gpu, WGPUSurface surface, WGPURenderPipeline pipeline) {
    WGPUSurfaceTexture frame = WGPU_SURFACE_TEXTURE_INIT, again = frame;
    wgpuSurfaceGetCurrentTexture(surface, &frame);
    wgpuSurfaceGetCurrentTexture(surface, &again);
    CHECK(frame.status == WGPUSurfaceGetCurrentTextureStatus_SuccessOptimal);
    CHECK(again.texture == frame.texture && wgpuTextureGetWidth(frame.texture) == SIZE);
    WGPUTextureView view = wgpuTextureCreateView(frame.texture, NULL);
    wgpuTextureRelease(frame.texture);
    wgpuTextureRelease(again.texture);

    WGPUCommandEncoder encoder = wgpuDeviceCreateCommandEncoder(gpu->device, NULL);
    WGPURenderPassEncoder pass = begin_pass(encoder, view);
    wgpuRenderPassEncoderSetPipeline(pass, pipeline);
    wgpuRenderPassEncoderDraw(pass, 3, 1, 0, 0);
    end_pass(pass);
    submit(gpu, encoder);
    wgpuTextureViewRelease(view);
    CHECK(wgpuSurfacePresent(surface) == WGPUStatus_Success);
}

static void check_the_screen(Display *display, Window window) {
    for (int tries = 0;; tries++) {
        XImage *image = XGetImage(display, window, 0, 0, SIZE, SIZE, AllPlanes, ZPixmap);
        int shown = (XGetPixel(image, SIZE / 2, SIZE / 2) & 0xffffff) == 0xff0000 &&
                    (XGetPixel(image, 0, 0) & 0xffffff) == 0x0000ff;
        XDestroyImage(image);
        if (shown) {
            return;
        }
        CHECK(tries < 600);
        usleep(100000);
    }
}

int main(int count, char **) {
    Display *display = XOpenDisplay(NULL);
    CHECK(display);
    Window window =
        XCreateSimpleWindow(display, DefaultRootWindow(display), 0, 0, SIZE, SIZE, 0, 0, 0);
    XMapWindow(display, window);
    XSync(display, False);

    Gpu gpu;
    WGPUInstanceFeatureName timed = WGPUInstanceFeatureName_TimedWaitAny;
    open_gpu(&gpu,
             &(WGPUInstanceDescriptor){.requiredFeatureCount = 1, .requiredFeatures = &timed});
    WGPUSurfaceSourceXlibWindow source = {
        {NULL, WGPUSType_SurfaceSourceXlibWindow}, display, window};
    WGPUSurface surface = wgpuInstanceCreateSurface(
        gpu.instance, &(WGPUSurfaceDescriptor){&source.chain, TEXT("main")});
    WGPUSurfaceCapabilities offered = WGPU_SURFACE_CAPABILITIES_INIT;
    CHECK(wgpuSurfaceGetCapabilities(surface, gpu.adapter, &offered) == WGPUStatus_Success);
    WGPUSurfaceConfiguration configuration = WGPU_SURFACE_CONFIGURATION_INIT;
    configuration.device = gpu.device;
    configuration.format = offered.formats[0];
    wgpuSurfaceCapabilitiesFreeMembers(offered);
    FAILS(&gpu, "zero", wgpuSurfaceConfigure(surface, &configuration));
    configuration.width = configuration.height = SIZE;

    wgpuDevicePushErrorScope(gpu.device, WGPUErrorFilter_Validation);
    wgpuSurfaceConfigure(surface, &configuration);
    WGPURenderPipeline pipeline = make_pipeline(&gpu, configuration.format);
    int done = 0;
    for (int frame = 0; frame < 3; frame++) {
        draw(&gpu, surface, pipeline);
        WGPUQueueWorkDoneCallbackInfo info = {NULL, WGPUCallbackMode_WaitAnyOnly, on_done, &done,
                                              NULL};
        await(&gpu, wgpuQueueOnSubmittedWorkDone(gpu.queue, info));
    }
    CHECK(done == 3 && pop_scope(&gpu) == WGPUErrorType_NoError);
    check_the_screen(display, window);

    CHECK(wgpuSurfacePresent(surface) == WGPUStatus_Error);
    wgpuSurfaceUnconfigure(surface);
    WGPUSurfaceTexture none = WGPU_SURFACE_TEXTURE_INIT;
    wgpuSurfaceGetCurrentTexture(surface, &none);
    CHECK(!none.texture && none.status == WGPUSurfaceGetCurrentTextureStatus_Error);

    if (count > 1) {
        wgpuDeviceCreateSampler(gpu.device, NULL);
    }
    wgpuRenderPipelineRelease(pipeline);
    wgpuSurfaceRelease(surface);
    close_gpu(&gpu);
    CHECK(gpu.uncaptured == 0 && gpu.lost == WGPUDeviceLostReason_Destroyed);
    XCloseDisplay(display);
}
