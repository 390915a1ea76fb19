//! Textures, views and samplers.

use std::ffi::c_void;

use gputape_traces::vocabulary::{
    CreateSampler, CreateTexture, CreateView, Extent, Origin, SamplerId, Subresources,
    TexelCopyTexture, TexelLayout, TextureId, TextureUsage, TextureViewId,
};

use crate::{
    Converted,
    abi::{
        ComponentSwizzle, Enum, Ref, SType, TextureDimension, TextureFormat, TextureViewDimension,
        defined,
    },
    device::NO_METAL,
    handles::{Device, Sampler, Texture, TextureView},
    structs::{
        Extent3D, ImageSubresourceRange, SamplerDescriptor, SamplerDescriptorExtras,
        TexelCopyBufferLayout, TexelCopyTextureInfo, TextureComponentSwizzleDescriptor,
        TextureDescriptor, TextureViewDescriptor,
    },
};

impl Extent3D {
    pub(crate) fn ours(&self) -> Extent {
        Extent {
            width: self.width,
            height: self.height,
            depth_or_array_layers: self.depthOrArrayLayers,
        }
    }
}

impl TexelCopyBufferLayout {
    pub(crate) fn ours(&self) -> TexelLayout {
        let (bytes_per_row, rows_per_image) =
            (defined(self.bytesPerRow), defined(self.rowsPerImage));
        TexelLayout { offset: self.offset, bytes_per_row, rows_per_image }
    }
}

impl TexelCopyTextureInfo {
    pub(crate) fn ours(&self) -> Converted<TexelCopyTexture> {
        Ok(TexelCopyTexture {
            texture: self.texture.id()?,
            mip_level: self.mipLevel,
            origin: Origin { x: self.origin.x, y: self.origin.y, z: self.origin.z },
            aspect: self.aspect.or_default()?,
        })
    }
}

/// A view's descriptor and a range have these members alike.
macro_rules! subresources {
    ($from:expr) => {
        gputape_traces::vocabulary::Subresources {
            aspect: $from.aspect.or_default()?,
            base_mip_level: $from.baseMipLevel,
            mip_level_count: defined($from.mipLevelCount),
            base_array_layer: $from.baseArrayLayer,
            array_layer_count: defined($from.arrayLayerCount),
        }
    };
}

impl ImageSubresourceRange {
    pub(crate) fn ours(&self) -> Converted<Subresources> {
        Ok(subresources!(self))
    }
}

/// Fills in the numbers first, so that the getters of an invalid texture have them.
fn describe_texture(call: &mut CreateTexture, it: &TextureDescriptor) -> Converted<()> {
    (call.label, call.size, call.usage) = (it.label.text(), it.size.ours(), TextureUsage(it.usage));
    (call.mip_level_count, call.sample_count) = (it.mipLevelCount, it.sampleCount);
    call.dimension = it.dimension.or_default()?;
    call.format = it.format.get()?;
    call.view_formats = it.viewFormats.map(|format| format.get())?;
    // Only compatibility mode heeds that.
    it.nextInChain.only(&[SType::TextureBindingViewDimension]).map(drop)
}

fn view(
    id: TextureViewId,
    texture: TextureId,
    it: Option<&TextureViewDescriptor>,
) -> Converted<CreateView> {
    let Some(it) = it else { return Ok(CreateView { id, texture, ..Default::default() }) };
    let chain = it.nextInChain.only(&[SType::TextureComponentSwizzleDescriptor])?;
    if let Some(TextureComponentSwizzleDescriptor { swizzle, .. }) = chain.find() {
        use ComponentSwizzle::{A, B, G, R};

        if [swizzle.r.or(R)?, swizzle.g.or(G)?, swizzle.b.or(B)?, swizzle.a.or(A)?] != [R, G, B, A]
        {
            return Err("a swizzle needs the feature TextureComponentSwizzle".into());
        }
    }
    Ok(CreateView {
        id,
        texture,
        label: it.label.text(),
        format: it.format.optional()?,
        dimension: it.dimension.optional()?,
        usage: (it.usage != 0).then_some(TextureUsage(it.usage)),
        range: subresources!(it),
    })
}

fn sampler(
    id: SamplerId,
    device: &Device,
    it: Option<&SamplerDescriptor>,
) -> Converted<CreateSampler> {
    let Some(it) = it else {
        return Ok(CreateSampler { id, device: device.id(), ..Default::default() });
    };
    let extras =
        it.nextInChain.only(&[SType::SamplerDescriptorExtras])?.find::<SamplerDescriptorExtras>();
    if !it.lodMinClamp.is_finite() || !it.lodMaxClamp.is_finite() {
        return Err("lodMinClamp and lodMaxClamp must be finite".into());
    }
    Ok(CreateSampler {
        id,
        device: device.id(),
        label: it.label.text(),
        address_mode_u: it.addressModeU.or_default()?,
        address_mode_v: it.addressModeV.or_default()?,
        address_mode_w: it.addressModeW.or_default()?,
        mag_filter: it.magFilter.or_default()?,
        min_filter: it.minFilter.or_default()?,
        mipmap_filter: it.mipmapFilter.or_default()?,
        lod_min_clamp: it.lodMinClamp,
        lod_max_clamp: it.lodMaxClamp,
        compare: it.compare.optional()?,
        max_anisotropy: it.maxAnisotropy,
        border_color: extras.map_or(Ok(None), |extras| extras.samplerBorderColor.optional())?,
    })
}

methods! {
    fn wgpuDeviceCreateTexture(device: &Device, descriptor: Ref<TextureDescriptor>) -> Ref<Texture> {
        let mut call = CreateTexture { device: device.id(), ..Default::default() };
        let described = descriptor.get().and_then(|it| describe_texture(&mut call, it));
        device.wrap(device.make(NAME, |id| described.map(|()| CreateTexture { id, ..call.clone() })), call)
    }

    fn wgpuDeviceCreateSampler(device: &Device, descriptor: Ref<SamplerDescriptor>) -> Ref<Sampler> {
        device.create(NAME, |id| sampler(id, device, descriptor.optional()))
    }

    fn wgpuTextureCreateView(this: &Texture, descriptor: Ref<TextureViewDescriptor>) -> Ref<TextureView> {
        this.device.create(NAME, |id| view(id, this.handle.id(), descriptor.optional()))
    }

    fn wgpuTextureDestroy(texture: &Texture) { texture.handle.destroy(); }
    fn wgpuTextureGetWidth(texture: &Texture) -> u32 { texture.more.size.width }
    fn wgpuTextureGetHeight(texture: &Texture) -> u32 { texture.more.size.height }
    fn wgpuTextureGetDepthOrArrayLayers(it: &Texture) -> u32 { it.more.size.depth_or_array_layers }
    fn wgpuTextureGetMipLevelCount(texture: &Texture) -> u32 { texture.more.mip_level_count }
    fn wgpuTextureGetSampleCount(texture: &Texture) -> u32 { texture.more.sample_count }
    fn wgpuTextureGetUsage(texture: &Texture) -> u64 { texture.more.usage.0 }
    fn wgpuTextureGetFormat(texture: &Texture) -> Enum<TextureFormat> { texture.more.format.into() }
    fn wgpuTextureGetDimension(it: &Texture) -> Enum<TextureDimension> { it.more.dimension.into() }

    // It is undefined outside compatibility mode.
    fn wgpuTextureGetTextureBindingViewDimension(_texture: &Texture) -> Enum<TextureViewDimension> {
        Enum::default()
    }

    fn wgpuTextureGetNativeMetalTexture(_texture: &Texture) -> *mut c_void {
        Err(NO_METAL)?
    }
}
