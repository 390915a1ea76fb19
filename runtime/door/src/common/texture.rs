//! Textures, views and samplers.

use std::sync::Arc;

use gputape_traces::vocabulary::*;

use super::{
    Door, Texture, With, Wrapper, label,
    translate::{self, ours},
    version,
    wgpu::{self, custom::*},
};
use crate::live::{Context, Handle};

pub(super) fn create(context: &Arc<Context>, desc: &wgpu::TextureDescriptor<'_>) -> Texture {
    let handle = context.create(|id| CreateTexture {
        id,
        device: context.device,
        label: label(desc.label),
        ..translate::texture(desc)
    });
    With { object: handle, facts: Some(desc.map_label_and_view_formats(|_| (), |_| ())) }
}

pub(super) fn create_external(
    context: &Arc<Context>,
    desc: &wgpu::ExternalTextureDescriptor<'_>,
    planes: &[&wgpu::TextureView],
) -> Handle<ExternalTextureId> {
    context.create(|id| CreateExternalTexture {
        id,
        device: context.device,
        label: label(desc.label),
        planes: planes.iter().map(|plane| plane.inner().id()).collect(),
        ..translate::external_texture(desc)
    })
}

pub(super) fn create_sampler(
    context: &Arc<Context>,
    desc: &wgpu::SamplerDescriptor<'_>,
) -> Handle<SamplerId> {
    context.create(|id| CreateSampler {
        id,
        device: context.device,
        label: label(desc.label),
        address_mode_u: ours(&desc.address_mode_u),
        address_mode_v: ours(&desc.address_mode_v),
        address_mode_w: ours(&desc.address_mode_w),
        mag_filter: ours(&desc.mag_filter),
        min_filter: ours(&desc.min_filter),
        mipmap_filter: ours(&desc.mipmap_filter),
        lod_min_clamp: desc.lod_min_clamp,
        lod_max_clamp: desc.lod_max_clamp,
        compare: ours(&desc.compare),
        max_anisotropy: desc.anisotropy_clamp,
        border_color: ours(&desc.border_color),
    })
}

pub(super) fn copied(copy: &wgpu::TexelCopyTextureInfo<'_>) -> TexelCopyTexture {
    TexelCopyTexture {
        texture: copy.texture.inner().id(),
        mip_level: copy.mip_level,
        origin: ours(&copy.origin),
        aspect: ours(&copy.aspect),
    }
}

impl TextureInterface for Door<Texture> {
    own_methods!(Texture);

    fn create_view(&self, desc: &wgpu::TextureViewDescriptor<'_>) -> DispatchTextureView {
        if let Some(reason) = version::refuse_view(desc) {
            let view = self.0.context().invalid::<TextureViewId>("Texture::create_view", reason);
            return DispatchTextureView::custom(Door(view));
        }
        DispatchTextureView::custom(Door(self.0.context().create(|id| CreateView {
            id,
            texture: self.0.id(),
            label: label(desc.label),
            format: ours(&desc.format),
            dimension: ours(&desc.dimension),
            usage: ours(&desc.usage),
            range: Subresources {
                aspect: ours(&desc.aspect),
                base_mip_level: desc.base_mip_level,
                mip_level_count: desc.mip_level_count,
                base_array_layer: desc.base_array_layer,
                array_layer_count: desc.array_layer_count,
            },
        })))
    }

    fn destroy(&self) {
        self.0.destroy();
    }
}

impl ExternalTextureInterface for Door<Handle<ExternalTextureId>> {
    fn destroy(&self) {
        self.0.destroy();
    }
}

impl TextureViewInterface for Door<Handle<TextureViewId>> {}
impl SamplerInterface for Door<Handle<SamplerId>> {}
