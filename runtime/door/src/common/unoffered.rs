//! Mesh shaders and ray tracing. No adapter offers them, so each of their calls is an error.

use std::sync::Arc;

use gputape_traces::vocabulary::RenderPipelineId;

use super::{
    Door,
    wgpu::{self, custom::*},
};
use crate::live::{Context, Handle};

pub(super) const MESH_SHADERS: &str = "mesh shaders are not offered while gputape records";
pub const RAY_TRACING: &str = "ray tracing is not offered while gputape records";

pub(super) fn create_mesh_pipeline(
    context: &Arc<Context>,
    _: &wgpu::MeshPipelineDescriptor<'_>,
) -> Handle<RenderPipelineId> {
    context.invalid("Device::create_mesh_pipeline", MESH_SHADERS)
}

/// An invalid acceleration structure, or another object of ray tracing.
pub struct Structure(pub Arc<Context>);

pub(super) fn structure(context: &Arc<Context>, call: &str) -> Door<Structure> {
    context.run(context.refusal(call, RAY_TRACING));
    Door(Structure(Arc::clone(context)))
}

impl BlasInterface for Door<Structure> {
    fn prepare_compact_async(&self, callback: BlasCompactCallback) {
        callback(Err(wgpu::BlasAsyncError));
        structure(&self.0.0, "Blas::prepare_compaction_async");
    }

    fn ready_for_compaction(&self) -> bool {
        structure(&self.0.0, "Blas::ready_for_compaction");
        false
    }
}

impl TlasInterface for Door<Structure> {}
