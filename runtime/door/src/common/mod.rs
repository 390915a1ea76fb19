//! What the door does alike for each version of wgpu.
//!
//! Where an error is fatal in wgpu, it is logged and then panics with wgpu's words.

#![allow(clippy::useless_conversion, clippy::map_identity, reason = "the other version needs it")]

mod acceleration;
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

use std::{fmt, ops::Deref, sync::Arc};

use gputape_traces::vocabulary::{
    BindGroupId, BindGroupLayoutId, CommandBufferId, ComputePipelineId, ErrorKind,
    ExternalTextureId, PipelineCacheId, PipelineLayoutId, QuerySetId, RenderBundleId,
    RenderPipelineId, SamplerId, TextureId, TextureViewId, TlasId,
};

use super::{self as version, convert, translate, wgpu};
use crate::{
    executor::{Done, Raised},
    live::{self, Handle, Session, Tape},
};

pub(super) fn instance(tape: &Arc<Tape>, descriptor: wgpu::InstanceDescriptor) -> wgpu::Instance {
    if !tape.is_recording() {
        return wgpu::Instance::new(descriptor);
    }
    wgpu::Instance::from_custom(Door(Session::new(Arc::clone(tape), convert(descriptor))))
}

/// One of our objects, as wgpu holds it.
pub(super) struct Door<T>(pub T);

impl<T> fmt::Debug for Door<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(std::any::type_name::<T>())
    }
}

/// An object, and what wgpu 31 asks it about later.
struct With<T, Facts> {
    object: T,
    #[allow(dead_code, reason = "wgpu 30 keeps these itself")]
    facts: Facts,
}

#[allow(dead_code, reason = "wgpu 30 keeps these itself")]
struct BufferFacts {
    size: u64,
    usage: wgpu::BufferUsages,
}

#[allow(dead_code, reason = "wgpu 30 keeps these itself")]
struct QueryFacts {
    ty: wgpu::QueryType,
    count: u32,
}

impl<T, Facts> Deref for With<T, Facts> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.object
    }
}

type Device = With<live::Device, Option<Arc<live::Queue>>>;
type Buffer = With<live::Buffer, BufferFacts>;
type Texture = With<Handle<TextureId>, Option<wgpu::wgt::TextureDescriptor<(), ()>>>;
type QuerySet = With<Handle<QuerySetId>, QueryFacts>;

const FOREIGN: &str = "this object is of an instance that gputape did not make";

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
                &door.expect(FOREIGN).0
            }
        }
    )*)*};
}

wrappers! {
    wgpu::custom::DispatchAdapter => instance::Adapter;
    wgpu::custom::DispatchDevice => Device;
    wgpu::Buffer, wgpu::custom::DispatchBuffer => Buffer;
    wgpu::Texture, wgpu::custom::DispatchTexture => Texture;
    wgpu::TextureView, wgpu::custom::DispatchTextureView => Handle<TextureViewId>;
    wgpu::ExternalTexture => Handle<ExternalTextureId>;
    wgpu::Sampler => Handle<SamplerId>;
    wgpu::BindGroupLayout => Handle<BindGroupLayoutId>;
    wgpu::PipelineLayout => Handle<PipelineLayoutId>;
    wgpu::custom::DispatchBindGroup => Handle<BindGroupId>;
    wgpu::ShaderModule => live::ShaderModule;
    wgpu::custom::DispatchRenderPipeline => Handle<RenderPipelineId>;
    wgpu::custom::DispatchComputePipeline => Handle<ComputePipelineId>;
    wgpu::Blas, wgpu::custom::DispatchBlas => live::Blas;
    wgpu::Tlas => Handle<TlasId>;
    wgpu::PipelineCache => Handle<PipelineCacheId>;
    wgpu::QuerySet, wgpu::custom::DispatchQuerySet => QuerySet;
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
