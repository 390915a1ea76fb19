//! Ray tracing pipelines and passes. wgpu-core 30 has none, so they are always invalid.

use std::sync::Arc;

use gputape_traces::vocabulary::BindGroupLayoutId;

use super::{common::Door, wgpu::custom::*};
use crate::live::Context;

pub(super) const NOT_OFFERED: &str = "ray tracing pipelines are not offered while gputape records";

struct InvalidPipeline(Arc<Context>);

pub(super) fn invalid_pipeline(context: &Arc<Context>) -> DispatchRayTracingPipeline {
    context.run(context.refusal("Device::create_ray_tracing_pipeline", NOT_OFFERED));
    DispatchRayTracingPipeline::custom(Door(InvalidPipeline(Arc::clone(context))))
}

impl RayTracingPipelineInterface for Door<InvalidPipeline> {
    fn get_bind_group_layout(&self, _: u32) -> DispatchBindGroupLayout {
        let call = "RayTracingPipeline::get_bind_group_layout";
        let layout = self.0.0.invalid::<BindGroupLayoutId>(call, NOT_OFFERED);
        DispatchBindGroupLayout::custom(Door(layout))
    }
}

/// Its encoder has its error already, and an invalid encoder takes no commands.
#[derive(Debug)]
pub(super) struct InvalidPass;

impl Drop for InvalidPass {
    fn drop(&mut self) {}
}

impl RayTracingPassInterface for InvalidPass {
    fn set_pipeline(&mut self, _: &DispatchRayTracingPipeline) {}
    fn set_bind_group(&mut self, _: u32, _: Option<&DispatchBindGroup>, _: &[u32]) {}
    fn set_immediates(&mut self, _: u32, _: &[u8]) {}
    fn insert_debug_marker(&mut self, _: &str) {}
    fn push_debug_group(&mut self, _: &str) {}
    fn pop_debug_group(&mut self) {}
    fn trace_rays(&mut self, _: u32, _: u32, _: u32) {}
    fn trace_rays_indirect(&mut self, _: &DispatchBuffer, _: u64) {}
}
