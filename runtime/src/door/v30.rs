//! The door for wgpu 30, whose types are the runtime's own.

/// The methods of an interface that only this version has, or has in this form.
macro_rules! own_methods {
    (BufferMappedRange) => {
        fn len(&self) -> usize {
            self.0.memory.len()
        }
    };
    (Surface) => {
        fn get_current_texture(
            &self,
        ) -> (Option<DispatchTexture>, wgpu::SurfaceStatus, DispatchSurfaceOutputDetail) {
            self.acquire(None)
        }
    };
    ($other:ident) => {};
}

#[path = "common/mod.rs"]
mod common;

use std::{borrow::Cow, convert::identity as convert, num::NonZeroU64, sync::Arc};

use ::wgpu;
use gputape_traces::vocabulary::CreateShaderModule;

use crate::{
    Recording,
    executor::WindowError,
    live::{Context, ShaderModule},
    translate,
};

/// Takes the place of [`wgpu::Instance::new`].
///
/// If `GPUTAPE_TRACE` names a file, all that comes from the instance is recorded there; several
/// instances share the one trace. If not, this is wgpu's own instance, and costs nothing.
pub fn instance(descriptor: wgpu::InstanceDescriptor) -> wgpu::Instance {
    common::instance(descriptor)
}

impl Recording {
    /// An instance whose calls go in this trace.
    pub fn instance(&self, descriptor: wgpu::InstanceDescriptor) -> wgpu::Instance {
        common::on_tape(&self.tape, descriptor)
    }
}

const DEVICE_HOLDS_QUEUE: bool = false;

type BindingSize = NonZeroU64;
type Staged<'a> = &'a wgpu::custom::DispatchQueueWriteBuffer;
type Submitted = u64;

fn submitted(index: u64, _failed: bool) -> Submitted {
    index
}

fn module_from_ir(
    context: &Arc<Context>,
    call: CreateShaderModule,
    module: Cow<'static, naga::Module>,
) -> ShaderModule {
    ShaderModule::from_ir(context, call, module)
}

fn surface_error(error: WindowError) -> wgpu::CreateSurfaceError {
    error.into()
}

fn refuse_features(_: wgpu::Features) -> Option<String> {
    None
}

fn refuse_view(_: &wgpu::TextureViewDescriptor<'_>) -> Option<&'static str> {
    None
}

fn refuse_vertices(_: &wgpu::VertexState<'_>) -> Option<&'static str> {
    None
}

fn refuse_configuration(_: &wgpu::SurfaceConfiguration) -> Option<&'static str> {
    None
}
