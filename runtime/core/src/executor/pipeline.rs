//! Render and compute pipelines, and their caches.

use std::{borrow::Cow, num::NonZeroU32};

use gputape_traces::vocabulary::{
    ColorTargetState, CreateComputePipeline, CreateMeshPipeline, CreatePipelineCache,
    CreateRenderPipeline, PipelineCacheId, ProgrammableStage, RenderPipelineId,
};
use wgpu_core::pipeline as core;

use super::{Done, Executor, Fault, label, objects::RenderPipelineInfo, result::Executed};
use crate::{translate::Translate, wgt};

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

    fn fragment(
        &self,
        stage: Option<&ProgrammableStage>,
        targets: &[Option<ColorTargetState>],
    ) -> Result<Option<core::FragmentState<'static>>, Fault> {
        let targets = targets.iter().map(Translate::wgpu).collect();
        let stage = stage.map(|stage| self.stage(stage)).transpose()?;
        Ok(stage.map(|stage| core::FragmentState { stage, targets }))
    }

    fn insert_render_pipeline(
        &self,
        id: RenderPipelineId,
        pipeline: wgpu_core::id::RenderPipelineId,
        depth_stencil: Option<&wgt::DepthStencilState>,
    ) {
        let needs_stencil_reference = depth_stencil
            .is_some_and(|state| state.stencil.is_enabled() && state.stencil.needs_ref_value());
        self.insert(id, pipeline, RenderPipelineInfo { needs_stencil_reference });
    }

    pub(super) fn create_render_pipeline(&self, call: &CreateRenderPipeline) -> Executed {
        let buffers = call.buffers.iter().map(|layout| {
            layout.as_ref().map(|layout| core::VertexBufferLayout {
                array_stride: layout.array_stride,
                step_mode: layout.step_mode.wgpu(),
                attributes: layout.attributes.wgpu().into(),
            })
        });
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
            fragment: self.fragment(call.fragment.as_ref(), &call.targets)?,
            multiview_mask: NonZeroU32::new(call.multiview_mask),
            cache: self.optional(call.cache)?,
        };
        let device = self.core(call.device)?;
        let (id, error) = self.global.device_create_render_pipeline(device, &descriptor, None);
        self.insert_render_pipeline(call.id, id, descriptor.depth_stencil.as_ref());
        Ok(Done::of(error, "Device::create_render_pipeline", &call.label))
    }

    pub(super) fn create_mesh_pipeline(&self, call: &CreateMeshPipeline) -> Executed {
        let task = call.task.as_ref().map(|stage| self.stage(stage)).transpose()?;
        let descriptor = core::MeshPipelineDescriptor {
            label: label(&call.label),
            layout: self.optional(call.layout)?,
            task: task.map(|stage| core::TaskState { stage }),
            mesh: core::MeshState { stage: self.stage(&call.mesh)? },
            primitive: call.primitive.wgpu(),
            depth_stencil: call.depth_stencil.wgpu(),
            multisample: call.multisample.wgpu(),
            fragment: self.fragment(call.fragment.as_ref(), &call.targets)?,
            multiview: NonZeroU32::new(call.multiview_mask),
            cache: self.optional(call.cache)?,
        };
        let device = self.core(call.device)?;
        let (id, error) = self.global.device_create_mesh_pipeline(device, &descriptor, None);
        self.insert_render_pipeline(call.id, id, descriptor.depth_stencil.as_ref());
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
