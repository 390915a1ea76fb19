//! The rules for pipelines that wgpu-core lacks.

use gputape_shaders::bridge::Demands;
use gputape_traces::vocabulary::{
    Call, CreateComputePipeline, CreateRenderPipeline, PipelineLayoutId, ProgrammableStage,
};
use naga::ShaderStage;

use crate::executor::Executor;

impl Executor {
    /// Why WebGPU refuses a pipeline of a page's shaders, if wgpu-core would not.
    pub(in crate::executor) fn fault_in_pipeline(&self, call: &Call) -> Option<String> {
        match call {
            Call::CreateComputePipeline(call) => self.fault_in_compute(call),
            Call::CreateRenderPipeline(call) => self.fault_in_render(call),
            _ => None,
        }
    }

    fn demands(&self, kind: ShaderStage, stage: &ProgrammableStage) -> Option<Demands> {
        let is_meant = |demands: &&Demands| {
            let is_named = |name: &String| *name == demands.entry_point;
            demands.stage == kind && stage.entry_point.as_ref().is_none_or(is_named)
        };
        self.get(stage.module).ok()?.page.as_ref()?.demands.iter().find(is_meant).cloned()
    }

    fn fault_in_compute(&self, call: &CreateComputePipeline) -> Option<String> {
        let demands = self.demands(ShaderStage::Compute, &call.compute)?;
        let most = self.device_limits(call.device).ok()?.max_compute_workgroup_storage_size;
        let bytes = demands.workgroup_bytes;
        if bytes > most.into() {
            return Some(format!(
                "it uses {bytes} bytes of workgroup memory, and \
                 max_compute_workgroup_storage_size is {most}"
            ));
        }
        self.fault_in_samplers(call.layout, &demands)
    }

    fn fault_in_render(&self, call: &CreateRenderPipeline) -> Option<String> {
        let vertex = self.demands(ShaderStage::Vertex, &call.vertex)?;
        self.fault_in_samplers(call.layout, &vertex).or_else(|| {
            let fragment = self.demands(ShaderStage::Fragment, call.fragment.as_ref()?)?;
            let unwritten = (0..).zip(&call.targets).find(|(location, target)| {
                target.as_ref().is_some_and(|target| target.write_mask.0 != 0)
                    && !fragment.outputs.contains(location)
            });
            let say = |(location, _)| {
                format!(
                    "target {location} has no output of the shader, so its write mask must be 0"
                )
            };
            unwritten.map(say).or_else(|| self.fault_in_samplers(call.layout, &fragment))
        })
    }

    fn fault_in_samplers(&self, layout: Option<PipelineLayoutId>, of: &Demands) -> Option<String> {
        let layout = self.get(layout?).ok()?;
        let filters = |&&(group, binding): &&(u32, u32)| {
            layout.get(group as usize).is_some_and(|filtering| filtering.contains(&binding))
        };
        let (group, binding) = of.depth_samplers.iter().find(filters)?;
        Some(format!("the sampler at group {group}, binding {binding} filters a depth texture"))
    }
}
