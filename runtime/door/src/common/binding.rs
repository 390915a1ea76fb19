//! Layouts and bind groups.

use std::{num::NonZeroU64, sync::Arc};

use gputape_traces::vocabulary::{
    BindGroupEntry, BindGroupId, BindGroupLayoutId, BindingResource, BufferBinding,
    CreateBindGroup, CreateBindGroupLayout, CreatePipelineLayout, PipelineLayoutId,
};

use super::{
    Door, Wrapper, label,
    translate::all_ours,
    wgpu::{self, custom::*},
};
use crate::live::{Context, Handle};

pub(super) fn create_group_layout(
    context: &Arc<Context>,
    desc: &wgpu::BindGroupLayoutDescriptor<'_>,
) -> Handle<BindGroupLayoutId> {
    context.create(|id| CreateBindGroupLayout {
        id,
        device: context.device,
        label: label(desc.label),
        entries: all_ours(desc.entries),
    })
}

pub(super) fn create_pipeline_layout(
    context: &Arc<Context>,
    desc: &wgpu::PipelineLayoutDescriptor<'_>,
) -> Handle<PipelineLayoutId> {
    let layouts = desc.bind_group_layouts.iter();
    context.create(|id| CreatePipelineLayout {
        id,
        device: context.device,
        label: label(desc.label),
        bind_group_layouts: layouts.map(|layout| layout.map(|it| it.inner().id())).collect(),
        immediate_size: desc.immediate_size,
    })
}

pub(super) fn create_group(
    context: &Arc<Context>,
    desc: &wgpu::BindGroupDescriptor<'_>,
) -> Handle<BindGroupId> {
    let entry = |entry: &wgpu::BindGroupEntry<'_>| {
        Some(BindGroupEntry { binding: entry.binding, resource: resource(&entry.resource)? })
    };
    let Some(entries) = desc.entries.iter().map(entry).collect() else {
        return context.invalid("Device::create_bind_group", "gputape does not know this resource");
    };
    context.create(|id| CreateBindGroup {
        id,
        device: context.device,
        label: label(desc.label),
        layout: desc.layout.inner().id(),
        entries,
    })
}

fn resource(resource: &wgpu::BindingResource<'_>) -> Option<BindingResource> {
    use {BindingResource as Ours, wgpu::BindingResource as Wgpu};

    let buffer = |binding: &wgpu::BufferBinding<'_>| BufferBinding {
        buffer: binding.buffer.inner().id(),
        offset: binding.offset,
        size: binding.size.map(NonZeroU64::get),
    };
    Some(match resource {
        Wgpu::Buffer(binding) => Ours::Buffer(buffer(binding)),
        Wgpu::Sampler(sampler) => Ours::Sampler(sampler.inner().id()),
        Wgpu::TextureView(view) => Ours::TextureView(view.inner().id()),
        Wgpu::ExternalTexture(texture) => Ours::ExternalTexture(texture.inner().id()),
        Wgpu::BufferArray(all) => Ours::BufferArray(all.iter().map(buffer).collect()),
        Wgpu::SamplerArray(all) => {
            Ours::SamplerArray(all.iter().map(|it| it.inner().id()).collect())
        }
        Wgpu::TextureViewArray(all) => {
            Ours::TextureViewArray(all.iter().map(|it| it.inner().id()).collect())
        }
        Wgpu::AccelerationStructure(tlas) => Ours::AccelerationStructure(tlas.inner().id()),
        Wgpu::AccelerationStructureArray(all) => {
            Ours::AccelerationStructureArray(all.iter().map(|tlas| tlas.inner().id()).collect())
        }
        _ => return None,
    })
}

impl BindGroupLayoutInterface for Door<Handle<BindGroupLayoutId>> {}
impl PipelineLayoutInterface for Door<Handle<PipelineLayoutId>> {}
impl BindGroupInterface for Door<Handle<BindGroupId>> {}
