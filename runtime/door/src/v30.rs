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
    executor::WindowError,
    live::{Context, ShaderModule, Tape},
    translate,
};

/// An instance whose calls go on this tape. If that records nothing, it is wgpu's own.
pub fn instance(tape: &Arc<Tape>, descriptor: wgpu::InstanceDescriptor) -> wgpu::Instance {
    common::instance(tape, descriptor)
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

fn refuse_vertex_format(_: wgpu::VertexFormat) -> Option<&'static str> {
    None
}

fn refuse_instance(_: &wgpu::TlasInstance) -> Option<&'static str> {
    None
}

fn refuse_configuration(_: &wgpu::SurfaceConfiguration) -> Option<&'static str> {
    None
}
