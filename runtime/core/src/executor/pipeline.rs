//! Render and compute pipelines, and their caches.

use std::{borrow::Cow, num::NonZeroU32};

use gputape_traces::vocabulary::{
    CreateComputePipeline, CreatePipelineCache, CreateRenderPipeline, PipelineCacheId,
    ProgrammableStage,
};
use wgpu_core::pipeline as core;

use super::{Done, Executor, Fault, label, objects::RenderPipelineInfo, result::Executed};
use crate::translate::Translate;

impl Executor {
    fn stage(
        &self,
        stage: &ProgrammableStage,
    ) -> Result<core::ProgrammableStageDescriptor<'static>, Fault> {
        let module = self.get(stage.module)?;
        let renamed = |renames: &[(String, String)], name: &String| {
            renames.iter().find(|(given, _)| given == name).map_or(name, |(_, new)| new).clone()
        };
        let constants = stage.constants.iter();
        Ok(core::ProgrammableStageDescriptor {
            module: module.id,
            entry_point: (stage.entry_point.as_ref())
                .map(|name| renamed(&module.renames.entry_points, name).into()),
            constants: constants
                .map(|(name, value)| (renamed(&module.renames.overrides, name), *value))
                .collect(),
            zero_initialize_workgroup_memory: stage.zero_initialize_workgroup_memory,
        })
    }

    pub(super) fn create_render_pipeline(&self, call: &CreateRenderPipeline) -> Executed {
        let buffers = call.buffers.iter().map(|layout| {
            layout.as_ref().map(|layout| core::VertexBufferLayout {
                array_stride: layout.array_stride,
                step_mode: layout.step_mode.wgpu(),
                attributes: layout.attributes.wgpu().into(),
            })
        });
        let fragment = call.fragment.as_ref().map(|stage| self.stage(stage)).transpose()?;
        let descriptor = core::RenderPipelineDescriptor {
            label: label(&call.label),
            layout: self.optional(call.layout)?,
            vertex: core::VertexState {
                stage: self.stage(&call.vertex)?,
                buffers: buffers.collect(),
            },
            primitive: call.primitive.wgpu(),
            depth_stencil: call.depth_stencil.wgpu(),
            multisample: call.multisample.wgpu(),
            fragment: fragment
                .map(|stage| core::FragmentState { stage, targets: call.targets.wgpu().into() }),
            multiview_mask: NonZeroU32::new(call.multiview_mask),
            cache: self.optional(call.cache)?,
        };
        let device = self.core(call.device)?;
        let (id, error) = self.global.device_create_render_pipeline(device, &descriptor, None);
        let needs_stencil_reference = (descriptor.depth_stencil.as_ref())
            .is_some_and(|state| state.stencil.is_enabled() && state.stencil.needs_ref_value());
        self.insert(call.id, id, RenderPipelineInfo { needs_stencil_reference });
        Ok(Done::of(error, "Device::create_render_pipeline", &call.label))
    }

    pub(super) fn create_compute_pipeline(&self, call: &CreateComputePipeline) -> Executed {
        let descriptor = core::ComputePipelineDescriptor {
            label: label(&call.label),
            layout: self.optional(call.layout)?,
            stage: self.stage(&call.compute)?,
            cache: self.optional(call.cache)?,
        };
        let device = self.core(call.device)?;
        let (id, error) = self.global.device_create_compute_pipeline(device, &descriptor, None);
        self.insert(call.id, id, ());
        Ok(Done::of(error, "Device::create_compute_pipeline", &call.label))
    }

    pub(super) fn create_pipeline_cache(
        &self,
        call: &CreatePipelineCache,
        data: &[u8],
    ) -> Executed {
        if !self.options.trust && !data.is_empty() {
            return Err(Fault::Untrusted("a pipeline cache's data"));
        }
        let descriptor = core::PipelineCacheDescriptor {
            label: label(&call.label),
            data: call.data.as_ref().map(|_| Cow::Borrowed(data)),
            fallback: call.fallback,
        };
        let device = self.core(call.device)?;
        // SAFETY: a live program has vouched for the data in an unsafe call, and a user for a
        // trace's with `--trust`.
        let (id, error) =
            unsafe { self.global.device_create_pipeline_cache(device, &descriptor, None) };
        self.insert(call.id, id, ());
        Ok(Done::of(error, "Device::device_create_pipeline_cache_init", &call.label))
    }

    /// What a pipeline cache holds now.
    pub fn pipeline_cache_data(&self, cache: PipelineCacheId) -> Result<Option<Vec<u8>>, Fault> {
        Ok(self.global.pipeline_cache_get_data(self.core(cache)?))
    }
}
