//! Textures, views and samplers.
//!
//! For inspection a texture is made with more usage than was declared. A call that needs one of
//! the added bits is given a twin that has only the declared ones, so wgpu-core raises the very
//! error that it would have. The twin is destroyed with the texture.

use std::sync::{Arc, OnceLock};

use gputape_traces::{
    texel::Decoder,
    vocabulary::{
        Backend, CreateExternalTexture, CreateSampler, CreateTexture, CreateView, DeviceId,
        TexelCopyTexture, TextureDimension, TextureId, TextureUsage,
    },
};
use wgpu_core::{id, resource};

use super::{
    Done, Executor, Extra, Fault, label,
    objects::{DeviceInfo, FIRST_PRIVATE_ID, Shared, TextureInfo, ViewInfo},
    read::backend_can_copy,
    result::Executed,
};
use crate::{translate::Translate, wgt};

impl TextureInfo {
    pub(super) fn new(device: Shared<DeviceId>, descriptor: CreateTexture) -> Self {
        Self {
            device,
            descriptor,
            added_usage: TextureUsage(0),
            lease: Arc::default(),
            twin: OnceLock::new(),
        }
    }
}

pub(super) fn descriptor(
    call: &CreateTexture,
    added: TextureUsage,
) -> resource::TextureDescriptor<'_> {
    wgt::TextureDescriptor {
        label: label(&call.label),
        size: call.size.wgpu(),
        mip_level_count: call.mip_level_count,
        sample_count: call.sample_count,
        dimension: call.dimension.wgpu(),
        format: call.format.wgpu(),
        usage: (call.usage | added).wgpu(),
        view_formats: call.view_formats.wgpu(),
    }
}

/// The one bit by which a colour texture is best read. It is one that it has, if that will do.
fn least_to_read(call: &CreateTexture, device: &DeviceInfo) -> TextureUsage {
    let (copy, sample) = (TextureUsage::COPY_SRC, TextureUsage::TEXTURE_BINDING);
    // A shader sees sRGB through the driver's own curve, and so not bit for bit.
    let shader_is_exact = !call.format.is_srgb()
        && call.dimension == TextureDimension::D2
        && Decoder::of(call.format).is_some_and(|decoder| decoder.can_encode());
    let has_only_sample = call.usage.contains(sample) && !call.usage.contains(copy);
    match backend_can_copy(call, device) && !(has_only_sample && shader_is_exact) {
        true => copy,
        false => sample,
    }
}

impl Executor {
    pub(super) fn create_texture(&self, call: &CreateTexture, extra: &Extra<'_>) -> Executed {
        self.create_texture_on(self.get(call.device)?, call, TextureUsage(0), extra)
    }

    pub(super) fn create_texture_on(
        &self,
        device: Shared<DeviceId>,
        call: &CreateTexture,
        also: TextureUsage,
        extra: &Extra<'_>,
    ) -> Executed {
        let mut info = TextureInfo::new(device, call.clone());
        let device = info.device.id;
        info.lease = self.lease(call.memory_bytes(), || {
            let (limits, size) = (self.global.device_limits(device), call.size);
            size.width.max(size.height) <= limits.max_texture_dimension_2d
                && size.depth_or_array_layers
                    <= limits.max_texture_dimension_3d.max(limits.max_texture_array_layers)
        })?;
        let create =
            |added| self.global.device_create_texture(device, &descriptor(call, added), None);
        for added in self
            .additions(call, &info.device, matches!(extra, Extra::Readable))
            .into_iter()
            .map(|it| it | also)
            .chain((also.0 != 0).then_some(also))
        {
            match create(added) {
                (id, None) => {
                    info.added_usage = added;
                    self.insert(call.id, id, info);
                    return Ok(Done::default());
                }
                (id, Some(_)) => self.global.texture_drop(id),
            }
        }
        let (id, error) = create(TextureUsage(0));
        error.is_some().then(|| info.lease.end());
        self.insert(call.id, id, info);
        Ok(Done::of(error, "Device::create_texture", &call.label))
    }

    /// The bits to try adding, the most useful first.
    fn additions(
        &self,
        call: &CreateTexture,
        device: &DeviceInfo,
        is_read: bool,
    ) -> Vec<TextureUsage> {
        let (copy, sample) = (TextureUsage::COPY_SRC, TextureUsage::TEXTURE_BINDING);
        let fill = match call.format.has_depth() || call.format.has_stencil() {
            _ if !self.options.restore || call.sample_count > 1 => TextureUsage(0),
            true => TextureUsage::RENDER_ATTACHMENT,
            false => TextureUsage::COPY_DST,
        };
        let copies = if self.options.instruments { copy | TextureUsage::COPY_DST } else { copy };
        let wanted = match (call.sample_count, device.backend) {
            _ if call.id.0 >= FIRST_PRIVATE_ID => vec![],
            // An empty mask is invalid, and must not become valid.
            _ if call.usage.0 == 0 || call.usage.contains(TextureUsage::TRANSIENT_ATTACHMENT) => {
                vec![]
            }
            (1, _) if is_read && !self.options.inspect => {
                let least = least_to_read(call, device);
                vec![least | fill, least]
            }
            _ if !self.options.inspect => vec![fill],
            (1, _) => vec![copies | sample | fill, copy | sample | fill, copy | fill, copy],
            // With any other bit, wgpu's GL backend makes a multisampled texture that stays blank.
            (_, Backend::Gl) => vec![],
            _ if self.options.instruments => vec![copies | sample, sample],
            _ => vec![sample],
        };
        let added = wanted.into_iter().map(|bits| TextureUsage(bits.0 & !call.usage.0));
        added.filter(|added| added.0 != 0).collect()
    }

    /// The texture to give wgpu-core for a use that needs these bits.
    pub(super) fn texture_for(
        &self,
        id: TextureId,
        needed: TextureUsage,
    ) -> Result<id::TextureId, Fault> {
        let texture = self.get(id)?;
        Ok(match id.0 < FIRST_PRIVATE_ID && texture.added_usage.intersects(needed) {
            true => self.twin(&texture),
            false => texture.id,
        })
    }

    fn twin(&self, texture: &Shared<TextureId>) -> id::TextureId {
        let make = || {
            let descriptor = descriptor(&texture.descriptor, TextureUsage(0));
            self.hold(self.global.device_create_texture(texture.device.id, &descriptor, None).0, ())
        };
        let twin = texture.twin.get_or_init(make).id;
        if texture.lease.has_ended() {
            self.global.texture_destroy(twin);
        }
        twin
    }

    pub(super) fn destroy_texture(&self, texture: &Shared<TextureId>) {
        self.global.texture_destroy(texture.id);
        texture.lease.end();
        if let Some(twin) = texture.twin.get() {
            self.global.texture_destroy(twin.id);
        }
    }

    pub(super) fn copy_texture(
        &self,
        copy: &TexelCopyTexture,
        needed: TextureUsage,
    ) -> Result<wgt::TexelCopyTextureInfo<id::TextureId>, Fault> {
        Ok(wgt::TexelCopyTextureInfo {
            texture: self.texture_for(copy.texture, needed)?,
            mip_level: copy.mip_level,
            origin: copy.origin.wgpu(),
            aspect: copy.aspect.wgpu(),
        })
    }

    pub(super) fn create_view(&self, call: &CreateView) -> Executed {
        let texture = self.get(call.texture)?;
        let asked = call.usage.filter(|usage| usage.0 != 0);
        let usage = match texture.added_usage.0 {
            0 => call.usage,
            _ if call.texture.0 >= FIRST_PRIVATE_ID => call.usage,
            _ => asked.or(Some(texture.descriptor.usage)),
        };
        let descriptor = resource::TextureViewDescriptor {
            label: label(&call.label),
            format: call.format.wgpu(),
            dimension: call.dimension.wgpu(),
            usage: usage.wgpu(),
            range: call.range.wgpu(),
        };
        // An error about the view's usage quotes the texture's.
        let too_much = asked.is_some_and(|asked| !texture.descriptor.usage.contains(asked));
        let needed = if too_much { texture.added_usage } else { TextureUsage(0) };
        let parent = self.texture_for(call.texture, needed)?;
        let (id, error) = self.global.texture_create_view(parent, &descriptor, None);
        self.insert(
            call.id,
            id,
            ViewInfo { lease: texture.lease.clone(), origin: OnceLock::new() },
        );
        Ok(Done::of(error, "Texture::create_view", &call.label))
    }

    pub(super) fn create_external_texture(&self, call: &CreateExternalTexture) -> Executed {
        let planes = call.planes.iter().map(|&plane| self.core(plane));
        let planes = planes.collect::<Result<Vec<_>, _>>()?;
        let descriptor = wgt::ExternalTextureDescriptor {
            label: label(&call.label),
            width: call.width,
            height: call.height,
            format: call.format.wgpu(),
            yuv_conversion_matrix: call.yuv_conversion_matrix,
            gamut_conversion_matrix: call.gamut_conversion_matrix,
            src_transfer_function: call.src_transfer_function.wgpu(),
            dst_transfer_function: call.dst_transfer_function.wgpu(),
            sample_transform: call.sample_transform,
            load_transform: call.load_transform,
        };
        let device = self.core(call.device)?;
        let (id, error) =
            self.global.device_create_external_texture(device, &descriptor, &planes, None);
        let plain = CreateExternalTexture::default();
        let is_plain =
            (call.format, call.sample_transform, call.load_transform, call.gamut_conversion_matrix)
                == (
                    plain.format,
                    plain.sample_transform,
                    plain.load_transform,
                    plain.gamut_conversion_matrix,
                )
                && call.src_transfer_function == call.dst_transfer_function;
        if let ([plane], true) =
            (&call.planes[..], is_plain && self.get(call.device)?.lowers_external_textures)
        {
            self.insert(call.id, id, Some(self.get(*plane)?));
            return Ok(Done::default());
        }
        self.insert(call.id, id, None);
        Ok(Done::of(error, "Device::create_external_texture", &call.label))
    }

    pub(super) fn create_sampler(&self, call: &CreateSampler) -> Executed {
        let modes = [call.address_mode_u, call.address_mode_v, call.address_mode_w];
        let descriptor = resource::SamplerDescriptor {
            label: label(&call.label),
            address_modes: modes.map(|mode| mode.wgpu()),
            mag_filter: call.mag_filter.wgpu(),
            min_filter: call.min_filter.wgpu(),
            mipmap_filter: call.mipmap_filter.wgpu(),
            lod_min_clamp: call.lod_min_clamp,
            lod_max_clamp: call.lod_max_clamp,
            compare: call.compare.wgpu(),
            anisotropy_clamp: call.max_anisotropy,
            border_color: call.border_color.wgpu(),
        };
        let device = self.core(call.device)?;
        let (id, error) = self.global.device_create_sampler(device, &descriptor, None);
        self.insert(call.id, id, ());
        Ok(Done::of(error, "Device::create_sampler", &call.label))
    }
}
