//! Render and compute pipelines, and their caches.

use std::{num::NonZeroU32, sync::Arc};

use gputape_traces::vocabulary::*;

use super::{
    Door, Wrapper, label,
    translate::{all_ours, ours},
    version,
    wgpu::{self, custom::*},
};
use crate::{
    executor::Extra,
    live::{Context, Handle},
};

fn stage(
    module: &wgpu::ShaderModule,
    entry_point: Option<&str>,
    options: &wgpu::PipelineCompilationOptions<'_>,
) -> ProgrammableStage {
    ProgrammableStage {
        module: module.inner().handle.id(),
        entry_point: entry_point.map(Into::into),
        constants: options.constants.iter().map(|&(name, value)| (name.into(), value)).collect(),
        zero_initialize_workgroup_memory: options.zero_initialize_workgroup_memory,
    }
}

fn fragment_stage(state: &wgpu::FragmentState<'_>) -> ProgrammableStage {
    stage(state.module, state.entry_point, &state.compilation_options)
}

pub(super) fn create_render(
    context: &Arc<Context>,
    desc: &wgpu::RenderPipelineDescriptor<'_>,
) -> Handle<RenderPipelineId> {
    let (vertex, fragment) = (&desc.vertex, desc.fragment.as_ref());
    let attributes = vertex.buffers.iter().flatten().flat_map(|layout| layout.attributes);
    let mut formats = attributes.map(|attribute| attribute.format);
    if let Some(reason) = formats.find_map(version::refuse_vertex_format) {
        return context.invalid("Device::create_render_pipeline", reason);
    }
    let buffers = vertex.buffers.iter().map(|layout| {
        layout.as_ref().map(|layout| VertexBufferLayout {
            array_stride: layout.array_stride,
            step_mode: ours(&layout.step_mode),
            attributes: all_ours(layout.attributes),
        })
    });
    context.create(|id| CreateRenderPipeline {
        id,
        device: context.device,
        label: label(desc.label),
        layout: desc.layout.map(|layout| layout.inner().id()),
        vertex: stage(vertex.module, vertex.entry_point, &vertex.compilation_options),
        buffers: buffers.collect(),
        primitive: ours(&desc.primitive),
        depth_stencil: ours(&desc.depth_stencil),
        multisample: ours(&desc.multisample),
        fragment: fragment.map(fragment_stage),
        targets: fragment.map(|it| all_ours(it.targets)).unwrap_or_default(),
        multiview_mask: desc.multiview_mask.map_or(0, NonZeroU32::get),
        cache: desc.cache.map(|cache| cache.inner().id()),
    })
}

pub(super) fn create_mesh(
    context: &Arc<Context>,
    desc: &wgpu::MeshPipelineDescriptor<'_>,
) -> Handle<RenderPipelineId> {
    let (task, mesh, fragment) = (desc.task.as_ref(), &desc.mesh, desc.fragment.as_ref());
    context.create(|id| CreateMeshPipeline {
        id,
        device: context.device,
        label: label(desc.label),
        layout: desc.layout.map(|layout| layout.inner().id()),
        task: task.map(|task| stage(task.module, task.entry_point, &task.compilation_options)),
        mesh: stage(mesh.module, mesh.entry_point, &mesh.compilation_options),
        primitive: ours(&desc.primitive),
        depth_stencil: ours(&desc.depth_stencil),
        multisample: ours(&desc.multisample),
        fragment: fragment.map(fragment_stage),
        targets: fragment.map(|state| all_ours(state.targets)).unwrap_or_default(),
        multiview_mask: desc.multiview.map_or(0, NonZeroU32::get),
        cache: desc.cache.map(|cache| cache.inner().id()),
    })
}

pub(super) fn create_compute(
    context: &Arc<Context>,
    desc: &wgpu::ComputePipelineDescriptor<'_>,
) -> Handle<ComputePipelineId> {
    context.create(|id| CreateComputePipeline {
        id,
        device: context.device,
        label: label(desc.label),
        layout: desc.layout.map(|layout| layout.inner().id()),
        compute: stage(desc.module, desc.entry_point, &desc.compilation_options),
        cache: desc.cache.map(|cache| cache.inner().id()),
    })
}

pub(super) fn create_cache(
    context: &Arc<Context>,
    desc: &wgpu::PipelineCacheDescriptor<'_>,
) -> Handle<PipelineCacheId> {
    let cache = Handle::new(context.id(), context);
    let call = CreatePipelineCache {
        id: cache.id(),
        device: context.device,
        label: label(desc.label),
        fallback: desc.fallback,
        data: desc.data.map(Payload::of),
    };
    context.run_with(&call.into(), desc.data.unwrap_or_default(), Extra::None);
    cache
}

fn group_layout<K: Id>(pipeline: &Handle<K>, index: u32) -> DispatchBindGroupLayout {
    let call = |id| GetBindGroupLayout { id, pipeline: pipeline.id().into(), index };
    DispatchBindGroupLayout::custom(Door(pipeline.context().create(call)))
}

impl RenderPipelineInterface for Door<Handle<RenderPipelineId>> {
    fn get_bind_group_layout(&self, index: u32) -> DispatchBindGroupLayout {
        group_layout(&self.0, index)
    }
}

impl ComputePipelineInterface for Door<Handle<ComputePipelineId>> {
    own_methods!(ComputePipeline);

    fn get_bind_group_layout(&self, index: u32) -> DispatchBindGroupLayout {
        group_layout(&self.0, index)
    }
}

impl PipelineCacheInterface for Door<Handle<PipelineCacheId>> {
    fn get_data(&self) -> Option<Vec<u8>> {
        self.0.context().session.executor.pipeline_cache_data(self.0.id()).ok()?
    }
}
