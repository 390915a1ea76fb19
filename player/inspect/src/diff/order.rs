//! One order for calls whose order means nothing.
//!
//! Programs create objects on several threads, and upload to them in the order of a hash set. So a
//! run of such calls is sorted by the object that each is about; those about one object keep their
//! order. Objects are ranked as they were created, or else as they are first used.

use std::collections::HashMap;

use gputape_traces::vocabulary::{BeginWriteBuffer, Call, Object, Unmap, WriteBuffer, WriteMapped};

/// Each object's place. One comes after all that it is made from.
pub(super) type Ranks = HashMap<Object, u64>;

/// How a run is sorted.
#[derive(Clone, Copy)]
pub(super) enum Order<'a> {
    AsRecorded,
    ByCreation,
    ByUse(&'a Ranks),
}

/// The one object that a call creates or fills, if it does nothing else.
pub(super) fn subject(call: &Call) -> Option<Object> {
    match call {
        Call::WriteBuffer(WriteBuffer { buffer, .. })
        | Call::BeginWriteBuffer(BeginWriteBuffer { buffer, .. })
        | Call::WriteMapped(WriteMapped { buffer, .. })
        | Call::Unmap(Unmap { buffer }) => Some((*buffer).into()),
        Call::WriteTexture(write) => Some(write.destination.texture.into()),
        Call::CreateBuffer(_)
        | Call::CreateTexture(_)
        | Call::CreateView(_)
        | Call::CreateExternalTexture(_)
        | Call::CreateSampler(_)
        | Call::CreateBindGroupLayout(_)
        | Call::GetBindGroupLayout(_)
        | Call::CreatePipelineLayout(_)
        | Call::CreateBindGroup(_)
        | Call::CreateShaderModule(_)
        | Call::CreateRenderPipeline(_)
        | Call::CreateMeshPipeline(_)
        | Call::CreateComputePipeline(_)
        | Call::CreateBlas(_)
        | Call::CreateTlas(_)
        | Call::CreatePipelineCache(_)
        | Call::CreateQuerySet(_) => call.creates().map(|(object, _)| object),
        _ => None,
    }
}
