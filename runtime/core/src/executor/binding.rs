//! Layouts and bind groups.

use std::borrow::Cow;

use gputape_traces::vocabulary::{
    BindingLayout, BindingResource, BufferBinding, CreateBindGroup, CreateBindGroupLayout,
    CreatePipelineLayout, Field, GetBindGroupLayout, Object,
};
use wgpu_core::binding_model as core;

use super::{Done, Executor, Fault, label, objects::Objects, result::Executed};
use crate::{translate::Translate, wgt};

impl Executor {
    pub(super) fn create_bind_group_layout(&self, call: &CreateBindGroupLayout) -> Executed {
        let mut entries = call.entries.wgpu();
        if self.get(call.device)?.lowers_external_textures {
            let external =
                entries.iter_mut().filter(|it| it.ty == wgt::BindingType::ExternalTexture);
            external.for_each(|entry| entry.ty = BindingLayout::Texture(Default::default()).wgpu());
        }
        let descriptor =
            core::BindGroupLayoutDescriptor { label: label(&call.label), entries: entries.into() };
        let device = self.core(call.device)?;
        let (id, error) = self.global.device_create_bind_group_layout(device, &descriptor, None);
        let filtering = wgt::BindingType::Sampler(wgt::SamplerBindingType::Filtering);
        let samplers = descriptor.entries.iter().filter(|entry| entry.ty == filtering);
        self.insert(call.id, id, samplers.map(|entry| entry.binding).collect());
        Ok(Done::of(error, "Device::create_bind_group_layout", &call.label))
    }

    pub(super) fn get_bind_group_layout(&self, call: &GetBindGroupLayout) -> Executed {
        let (global, index) = (&self.global, call.index);
        let ((id, error), operation) = match call.pipeline {
            Object::RenderPipeline(pipeline) => (
                global.render_pipeline_get_bind_group_layout(self.core(pipeline)?, index, None),
                "RenderPipeline::get_bind_group_layout",
            ),
            Object::ComputePipeline(pipeline) => (
                global.compute_pipeline_get_bind_group_layout(self.core(pipeline)?, index, None),
                "ComputePipeline::get_bind_group_layout",
            ),
            other => return Err(Fault::Impossible(format!("{other} is not a pipeline"))),
        };
        self.insert(call.id, id, Vec::new());
        Ok(Done::of(error, operation, ""))
    }

    pub(super) fn create_pipeline_layout(&self, call: &CreatePipelineLayout) -> Executed {
        let layouts = call.bind_group_layouts.iter().map(|&layout| self.optional(layout));
        let descriptor = core::PipelineLayoutDescriptor {
            label: label(&call.label),
            bind_group_layouts: layouts.collect::<Result<_, _>>()?,
            immediate_size: call.immediate_size,
        };
        let device = self.core(call.device)?;
        let (id, error) = self.global.device_create_pipeline_layout(device, &descriptor, None);
        let groups = call.bind_group_layouts.iter().map(|&layout| self.get(layout?).ok());
        let samplers = groups.map(|group| group.map(|group| group.to_vec()).unwrap_or_default());
        self.insert(call.id, id, samplers.collect());
        Ok(Done::of(error, "Device::create_pipeline_layout", &call.label))
    }

    pub(super) fn create_bind_group(&self, call: &CreateBindGroup) -> Executed {
        let objects = self.objects.read();
        let entries = call.entries.iter().map(|entry| {
            let resource = resource(&entry.resource, &objects)?;
            Ok(core::BindGroupEntry { binding: entry.binding, resource })
        });
        let descriptor = core::BindGroupDescriptor {
            label: label(&call.label),
            layout: objects.core(call.layout)?,
            entries: Cow::Owned(entries.collect::<Result<_, Fault>>()?),
        };
        let device = objects.core(call.device)?;
        let mut leases = Vec::new();
        if self.is_replay() {
            call.entries.objects(&mut |object| match object {
                Object::Buffer(id) => leases.extend(objects.get(id).map(|it| it.lease.clone())),
                Object::TextureView(id) => {
                    leases.extend(objects.get(id).map(|it| it.lease.clone()))
                }
                _ => {}
            });
        }
        drop(objects);
        let (id, error) = self.global.device_create_bind_group(device, &descriptor, None);
        self.insert(call.id, id, leases);
        Ok(Done::of(error, "Device::create_bind_group", &call.label))
    }
}

fn resource(
    resource: &BindingResource,
    objects: &Objects,
) -> Result<core::BindingResource<'static>, Fault> {
    use core::BindingResource as Core;

    let buffer = |&BufferBinding { buffer, offset, size }| {
        Ok(core::BufferBinding { buffer: objects.core(buffer)?, offset, size })
    };
    Ok(match resource {
        BindingResource::Buffer(binding) => Core::Buffer(buffer(binding)?),
        BindingResource::Sampler(id) => Core::Sampler(objects.core(*id)?),
        BindingResource::TextureView(id) => Core::TextureView(objects.core(*id)?),
        BindingResource::ExternalTexture(id) => match &***objects.get(*id)? {
            Some(stand_in) => Core::TextureView(stand_in.id),
            None => Core::ExternalTexture(objects.core(*id)?),
        },
        BindingResource::BufferArray(bindings) => {
            Core::BufferArray(bindings.iter().map(buffer).collect::<Result<_, Fault>>()?)
        }
        BindingResource::SamplerArray(ids) => {
            Core::SamplerArray(ids.iter().map(|&id| objects.core(id)).collect::<Result<_, _>>()?)
        }
        BindingResource::TextureViewArray(ids) => Core::TextureViewArray(
            ids.iter().map(|&id| objects.core(id)).collect::<Result<_, _>>()?,
        ),
        BindingResource::AccelerationStructure(id) => {
            Core::AccelerationStructure(objects.core(*id)?)
        }
        BindingResource::AccelerationStructureArray(ids) => Core::AccelerationStructureArray(
            ids.iter().map(|&id| objects.core(id)).collect::<Result<_, _>>()?,
        ),
    })
}
