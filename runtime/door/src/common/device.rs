//! Devices. Each kind of object is made in the file of its family.

use std::{future::ready, pin::Pin, sync::Arc};

use gputape_traces::vocabulary::*;

use super::{
    Device, Door, acceleration, binding, buffer, convert, encoder, panic_on_error, pass, pipeline,
    shader, texture,
    translate::Translate,
    wgpu::{self, custom::*},
    wgpu_error,
};
use crate::executor::{Executor, Fault, Reply};

impl Door<Device> {
    fn ask<T>(&self, question: impl FnOnce(&Executor, DeviceId) -> Result<T, Fault>) -> T {
        let context = self.0.context();
        question(&context.session.executor, context.device).expect("the device is held")
    }
}

/// Methods that hand their arguments to a function, and wrap the object that it gives.
macro_rules! creators {
    ($($method:ident($($argument:ident: $ty:ty),*) -> $created:ident = $create:path;)*) => {$(
        fn $method(&self, $($argument: $ty),*) -> $created {
            $created::custom(Door($create(self.0.context(), $($argument),*)))
        }
    )*};
}

impl DeviceInterface for Door<Device> {
    own_methods!(Device);

    creators! {
        create_buffer(desc: &wgpu::BufferDescriptor<'_>) -> DispatchBuffer = buffer::create;
        create_texture(desc: &wgpu::TextureDescriptor<'_>) -> DispatchTexture = texture::create;
        create_external_texture(
            desc: &wgpu::ExternalTextureDescriptor<'_>, planes: &[&wgpu::TextureView]
        ) -> DispatchExternalTexture = texture::create_external;
        create_sampler(desc: &wgpu::SamplerDescriptor<'_>) -> DispatchSampler
            = texture::create_sampler;
        create_bind_group_layout(desc: &wgpu::BindGroupLayoutDescriptor<'_>)
            -> DispatchBindGroupLayout = binding::create_group_layout;
        create_pipeline_layout(desc: &wgpu::PipelineLayoutDescriptor<'_>) -> DispatchPipelineLayout
            = binding::create_pipeline_layout;
        create_bind_group(desc: &wgpu::BindGroupDescriptor<'_>) -> DispatchBindGroup
            = binding::create_group;
        create_shader_module(
            desc: wgpu::ShaderModuleDescriptor<'_>, checks: wgpu::ShaderRuntimeChecks
        ) -> DispatchShaderModule = shader::create;
        create_render_pipeline(desc: &wgpu::RenderPipelineDescriptor<'_>) -> DispatchRenderPipeline
            = pipeline::create_render;
        create_compute_pipeline(desc: &wgpu::ComputePipelineDescriptor<'_>)
            -> DispatchComputePipeline = pipeline::create_compute;
        create_mesh_pipeline(desc: &wgpu::MeshPipelineDescriptor<'_>) -> DispatchRenderPipeline
            = pipeline::create_mesh;
        create_tlas(desc: &wgpu::CreateTlasDescriptor<'_>) -> DispatchTlas
            = acceleration::create_tlas;
        create_query_set(desc: &wgpu::QuerySetDescriptor<'_>) -> DispatchQuerySet
            = encoder::create_query_set;
        create_command_encoder(desc: &wgpu::CommandEncoderDescriptor<'_>) -> DispatchCommandEncoder
            = encoder::create;
        create_render_bundle_encoder(desc: &wgpu::RenderBundleEncoderDescriptor<'_>)
            -> DispatchRenderBundleEncoder = pass::begin_bundle;
    }

    unsafe fn create_shader_module_passthrough(
        &self,
        desc: &wgpu::ShaderModuleDescriptorPassthrough<'_>,
    ) -> DispatchShaderModule {
        DispatchShaderModule::custom(Door(shader::create_passthrough(self.0.context(), desc)))
    }

    unsafe fn create_pipeline_cache(
        &self,
        desc: &wgpu::PipelineCacheDescriptor<'_>,
    ) -> DispatchPipelineCache {
        DispatchPipelineCache::custom(Door(pipeline::create_cache(self.0.context(), desc)))
    }

    fn create_blas(
        &self,
        desc: &wgpu::CreateBlasDescriptor<'_>,
        sizes: wgpu::BlasGeometrySizeDescriptors,
    ) -> (Option<u64>, DispatchBlas) {
        acceleration::dispatched(acceleration::create_blas(self.0.context(), desc, &sizes))
    }

    fn features(&self) -> wgpu::Features {
        convert(self.ask(Executor::device_features))
    }

    fn limits(&self) -> wgpu::Limits {
        self.ask(Executor::device_limits).wgpu()
    }

    fn adapter_info(&self) -> wgpu::AdapterInfo {
        convert(self.0.adapter.wgpu_info())
    }

    fn get_internal_counters(&self) -> wgpu::InternalCounters {
        convert(self.ask(Executor::internal_counters))
    }

    fn generate_allocator_report(&self) -> Option<wgpu::AllocatorReport> {
        convert(self.ask(Executor::allocator_report))
    }

    fn set_device_lost_callback(&self, callback: BoxDeviceLostCallback) {
        self.0.on_loss(Box::new(|reason, message| callback(reason.wgpu(), message)));
    }

    fn on_uncaptured_error(&self, handler: Arc<dyn wgpu::UncapturedErrorHandler>) {
        self.0.on_uncaught_error(Arc::new(move |error| handler(wgpu_error(error))));
    }

    fn push_error_scope(&self, filter: wgpu::ErrorFilter) -> u32 {
        let index = self.0.scope_depth() as u32;
        self.0.push_scope(match filter {
            wgpu::ErrorFilter::OutOfMemory => ErrorKind::OutOfMemory,
            wgpu::ErrorFilter::Validation => ErrorKind::Validation,
            wgpu::ErrorFilter::Internal => ErrorKind::Internal,
        });
        index
    }

    fn pop_error_scope(&self, index: u32) -> Pin<Box<dyn PopErrorScopeFuture>> {
        let mismatch = match self.0.scope_depth() {
            0 => Some("no error scope for this thread. Error scopes are thread-local."),
            depth if depth != index as usize + 1 => {
                Some("error scopes must be popped in reverse order.")
            }
            _ => None,
        };
        if let Some(mismatch) = mismatch.filter(|_| !std::thread::panicking()) {
            panic!("Mismatched pop_error_scope call: {mismatch}");
        }
        Box::pin(ready(self.0.pop_scope().flatten().map(wgpu_error)))
    }

    unsafe fn start_graphics_debugger_capture(&self) {
        self.0.context().run(DebuggerCapture { device: self.0.handle.id(), start: true });
    }

    unsafe fn stop_graphics_debugger_capture(&self) {
        self.0.context().run(DebuggerCapture { device: self.0.handle.id(), start: false });
    }

    fn poll(&self, poll: wgpu::wgt::PollType<u64>) -> Result<wgpu::PollStatus, wgpu::PollError> {
        let (context, device) = (self.0.context(), self.0.handle.id());
        let done = match poll {
            wgpu::wgt::PollType::Poll => context.attempt(Poll { device }),
            wgpu::wgt::PollType::Wait { submission_index, timeout } => {
                context.attempt(context.wait(submission_index.map(SubmitId), timeout))
            }
        };
        panic_on_error(&done);
        match done.reply {
            Reply::Polled(result) => result.map(convert).map_err(convert),
            _ => unreachable!("a poll that raises no error has a result"),
        }
    }

    fn destroy(&self) {
        self.0.handle.destroy();
    }
}
