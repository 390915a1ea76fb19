//! The wgpu door: a custom backend that turns wgpu's calls into the vocabulary's.
//!
//! Where an error is fatal in wgpu, it is logged and then panics with wgpu's words.

mod binding;
mod buffer;
mod command;
mod device;
mod encoder;
mod instance;
mod pass;
mod pipeline;
mod queue;
mod shader;
mod surface;
mod texture;
mod unoffered;

use std::{fmt, sync::Arc};

use gputape_traces::vocabulary::*;

use crate::{
    Recording,
    executor::{Done, Raised},
    live::{self, Handle, Session, Tape},
};

/// Takes the place of [`wgpu::Instance::new`].
///
/// If `GPUTAPE_TRACE` names a file, all that comes from the instance is recorded there; several
/// instances share the one trace. If not, this is wgpu's own instance, and costs nothing.
pub fn instance(descriptor: wgpu::InstanceDescriptor) -> wgpu::Instance {
    match Tape::of_process() {
        tape if tape.is_recording() => on_tape(tape, descriptor),
        _ => wgpu::Instance::new(descriptor),
    }
}

impl Recording {
    /// An instance whose calls go in this trace.
    pub fn instance(&self, descriptor: wgpu::InstanceDescriptor) -> wgpu::Instance {
        on_tape(&self.tape, descriptor)
    }
}

fn on_tape(tape: &Arc<Tape>, descriptor: wgpu::InstanceDescriptor) -> wgpu::Instance {
    wgpu::Instance::from_custom(Door(Session::new(Arc::clone(tape), descriptor)))
}

/// One of our objects, as wgpu holds it.
struct Door<T>(T);

impl<T> fmt::Debug for Door<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(std::any::type_name::<T>())
    }
}

/// One of wgpu's objects, which holds one of ours.
trait Wrapper {
    type Inner;

    fn inner(&self) -> &Self::Inner;
}

macro_rules! wrappers {
    ($($($wrapper:ty),* => $inner:ty;)*) => {$($(
        impl Wrapper for $wrapper {
            type Inner = $inner;

            #[inline]
            fn inner(&self) -> &$inner {
                let door = self.as_custom::<Door<$inner>>();
                &door.expect("this object is of an instance that gputape did not make").0
            }
        }
    )*)*};
}

wrappers! {
    wgpu::custom::DispatchAdapter => instance::Adapter;
    wgpu::custom::DispatchDevice => live::Device;
    wgpu::Buffer, wgpu::custom::DispatchBuffer => live::Buffer;
    wgpu::Texture, wgpu::custom::DispatchTexture => Handle<TextureId>;
    wgpu::TextureView, wgpu::custom::DispatchTextureView => Handle<TextureViewId>;
    wgpu::ExternalTexture => Handle<ExternalTextureId>;
    wgpu::Sampler => Handle<SamplerId>;
    wgpu::BindGroupLayout => Handle<BindGroupLayoutId>;
    wgpu::PipelineLayout => Handle<PipelineLayoutId>;
    wgpu::custom::DispatchBindGroup => Handle<BindGroupId>;
    wgpu::ShaderModule => live::ShaderModule;
    wgpu::custom::DispatchRenderPipeline => Handle<RenderPipelineId>;
    wgpu::custom::DispatchComputePipeline => Handle<ComputePipelineId>;
    wgpu::PipelineCache => Handle<PipelineCacheId>;
    wgpu::QuerySet, wgpu::custom::DispatchQuerySet => Handle<QuerySetId>;
    wgpu::custom::DispatchCommandBuffer => Handle<CommandBufferId>;
    wgpu::custom::DispatchRenderBundle => Handle<RenderBundleId>;
    wgpu::custom::DispatchQueueWriteBuffer => Vec<u8>;
    wgpu::Surface<'_>, wgpu::custom::DispatchSurface, wgpu::custom::DispatchSurfaceOutputDetail
        => Arc<live::Surface>;
}

fn label(label: wgpu::Label<'_>) -> String {
    label.unwrap_or_default().to_owned()
}

#[expect(clippy::boxed_local, reason = "errors come boxed")]
fn wgpu_error(error: Box<Raised>) -> wgpu::Error {
    let (kind, description) = (error.kind, error.wgpu_description());
    let source = error.into_source();
    match kind {
        ErrorKind::OutOfMemory => wgpu::Error::OutOfMemory { source },
        ErrorKind::Internal => wgpu::Error::Internal { source, description },
        ErrorKind::Validation | ErrorKind::Operation => {
            wgpu::Error::Validation { source, description }
        }
    }
}

fn panic_on_error(done: &Done) {
    if let Some(error) = &done.error {
        panic!("{}", error.wgpu_panic());
    }
}
