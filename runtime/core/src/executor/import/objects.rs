//! wgpu-core's descriptors, as the calls that make their objects.

use std::num::NonZeroU32;

use gputape_traces::vocabulary::*;
use wgpu_core::{
    binding_model as binding, command,
    device::trace::{Data, TraceBindGroupDescriptor, TraceGeneralRenderPipelineDescriptor},
    id::{PointerId, markers},
    pipeline, resource,
};

use super::{Bytes, Translator, folder::Folder};
use crate::{
    translate::{all_ours, ours},
    wgt,
};

pub(super) fn text(label: &wgpu_core::Label<'_>) -> String {
    label.as_deref().unwrap_or_default().to_owned()
}

pub(super) fn texture(id: TextureId, it: &resource::TextureDescriptor<'_>) -> CreateTexture {
    CreateTexture { id, label: text(&it.label), ..crate::translate::texture(it) }
}

pub(super) fn external_texture(
    id: ExternalTextureId,
    it: &resource::ExternalTextureDescriptor<'_>,
    planes: Vec<TextureViewId>,
) -> CreateExternalTexture {
    CreateExternalTexture {
        id,
        label: text(&it.label),
        planes,
        ..crate::translate::external_texture(it)
    }
}

pub(super) fn sampler(id: SamplerId, it: &resource::SamplerDescriptor<'_>) -> CreateSampler {
    let [address_mode_u, address_mode_v, address_mode_w] = it.address_modes.each_ref().map(ours);
    CreateSampler {
        id,
        device: DeviceId(0),
        label: text(&it.label),
        address_mode_u,
        address_mode_v,
        address_mode_w,
        mag_filter: ours(&it.mag_filter),
        min_filter: ours(&it.min_filter),
        mipmap_filter: ours(&it.mipmap_filter),
        lod_min_clamp: it.lod_min_clamp,
        lod_max_clamp: it.lod_max_clamp,
        compare: ours(&it.compare),
        max_anisotropy: it.anisotropy_clamp,
        border_color: ours(&it.border_color),
    }
}

pub(super) fn query_set(id: QuerySetId, it: &resource::QuerySetDescriptor<'_>) -> CreateQuerySet {
    let (ty, statistics) = match &it.ty {
        wgt::QueryType::Occlusion => (QueryType::Occlusion, Default::default()),
        wgt::QueryType::Timestamp => (QueryType::Timestamp, Default::default()),
        wgt::QueryType::PipelineStatistics(which) => (QueryType::PipelineStatistics, ours(which)),
    };
    CreateQuerySet {
        id,
        label: text(&it.label),
        ty,
        statistics,
        count: it.count,
        device: DeviceId(0),
    }
}

pub(super) fn bundle_encoder(
    id: PassId,
    it: &command::RenderBundleEncoderDescriptor<'_>,
) -> CreateRenderBundleEncoder {
    CreateRenderBundleEncoder {
        id,
        color_formats: all_ours(&it.color_formats),
        depth_stencil_format: it.depth_stencil.map(|it| ours(&it.format)),
        depth_read_only: it.depth_stencil.is_some_and(|it| it.depth_read_only),
        stencil_read_only: it.depth_stencil.is_some_and(|it| it.stencil_read_only),
        sample_count: it.sample_count,
        multiview: it.multiview.map_or(0, NonZeroU32::get),
        ..Default::default()
    }
}

pub(super) fn shader(data: Data, folder: &Folder) -> Result<(ShaderLanguage, Bytes), String> {
    let ending = match &data {
        Data::File(name) => name.rsplit('.').next().unwrap_or_default().to_owned(),
        Data::String(kind, _) | Data::Binary(kind, _) => kind.to_string(),
    };
    match &*ending {
        "wgsl" => Ok((Wgsl::default().into(), Bytes::File(data, u64::MAX))),
        "spv" => Ok((SpirV {}.into(), Bytes::File(data, u64::MAX))),
        "ron" => {
            let module = ron::de::from_bytes(&folder.bytes_of(Bytes::File(data, u64::MAX))?);
            let (language, code) = gputape_shaders::to_text(
                &module.map_err(|why| format!("its shader is not of naga 30: {why}"))?,
            );
            Ok((language, Bytes::Given(code.into())))
        }
        _ => Err(format!(
            "wgpu's tracer does not keep the stage and the defines of a .{ending} shader"
        )),
    }
}

impl Translator {
    pub(super) fn bind_group(&mut self, it: &TraceBindGroupDescriptor<'_>) -> CreateBindGroup {
        use {BindingResource as Ours, binding::BindingResource as Core};

        let buffer = |this: &mut Self, it: &binding::BufferBinding<_>| BufferBinding {
            buffer: this.id(it.buffer),
            offset: it.offset,
            size: it.size,
        };
        let mut group = CreateBindGroup {
            label: text(&it.label),
            layout: self.id(it.layout),
            ..Default::default()
        };
        for entry in it.entries.iter() {
            let resource = match &entry.resource {
                Core::Buffer(it) => Ours::Buffer(buffer(self, it)),
                Core::BufferArray(all) => {
                    Ours::BufferArray(all.iter().map(|it| buffer(self, it)).collect())
                }
                Core::Sampler(it) => Ours::Sampler(self.id(*it)),
                Core::SamplerArray(all) => {
                    Ours::SamplerArray(all.iter().map(|it| self.id(*it)).collect())
                }
                Core::TextureView(it) => Ours::TextureView(self.id(*it)),
                Core::TextureViewArray(all) => {
                    Ours::TextureViewArray(all.iter().map(|it| self.id(*it)).collect())
                }
                Core::ExternalTexture(it) => Ours::ExternalTexture(self.id(*it)),
                Core::AccelerationStructure(tlas) => Ours::AccelerationStructure(self.id(*tlas)),
                Core::AccelerationStructureArray(all) => Ours::AccelerationStructureArray(
                    all.iter().map(|tlas| self.id(*tlas)).collect(),
                ),
            };
            group.entries.push(BindGroupEntry { binding: entry.binding, resource });
        }
        group
    }

    pub(super) fn stage(
        &mut self,
        it: &pipeline::ProgrammableStageDescriptor<'_, PointerId<markers::ShaderModule>>,
    ) -> ProgrammableStage {
        let mut constants =
            Vec::from_iter(it.constants.iter().map(|(name, value)| (name.clone(), *value)));
        constants.sort_by(|a, b| a.0.cmp(&b.0));
        ProgrammableStage {
            module: self.id(it.module),
            entry_point: it.entry_point.as_deref().map(Into::into),
            constants,
            zero_initialize_workgroup_memory: it.zero_initialize_workgroup_memory,
        }
    }

    pub(super) fn render_pipeline(
        &mut self,
        id: RenderPipelineId,
        it: &TraceGeneralRenderPipelineDescriptor<'_>,
    ) -> Call {
        use pipeline::RenderPipelineVertexProcessor::{Mesh, Vertex};

        let layout = |buffer: &pipeline::VertexBufferLayout<'_>| VertexBufferLayout {
            array_stride: buffer.array_stride,
            step_mode: ours(&buffer.step_mode),
            attributes: all_ours(&buffer.attributes),
        };
        macro_rules! pipeline {
            ($call:ident { $($field:ident: $value:expr),* }) => {
                Call::from($call {
                    id,
                    label: text(&it.label),
                    layout: it.layout.map(|layout| self.id(layout)),
                    $($field: $value,)*
                    primitive: ours(&it.primitive),
                    depth_stencil: ours(&it.depth_stencil),
                    multisample: ours(&it.multisample),
                    fragment: it.fragment.as_ref().map(|state| self.stage(&state.stage)),
                    targets: it.fragment.iter().flat_map(|state| all_ours(&state.targets)).collect(),
                    multiview_mask: it.multiview_mask.map_or(0, NonZeroU32::get),
                    ..Default::default()
                })
            };
        }
        match &it.vertex {
            Vertex(vertex) => pipeline!(CreateRenderPipeline {
                vertex: self.stage(&vertex.stage),
                buffers: vertex.buffers.iter().map(|buffer| buffer.as_ref().map(layout)).collect()
            }),
            Mesh(task, mesh) => pipeline!(CreateMeshPipeline {
                task: task.as_ref().map(|task| self.stage(&task.stage)),
                mesh: self.stage(&mesh.stage)
            }),
        }
    }
}
