//! Textures, views and samplers.

use super::*;

records! {
    /// A size in texels.
    #[derive(Copy)]
    pub struct Extent {
        width: u32,
        height: u32 = 1,
        depth_or_array_layers: u32 = 1,
    }

    /// A place in texels.
    #[derive(Copy)]
    pub struct Origin {
        x: u32 = 0,
        y: u32 = 0,
        z: u32 = 0,
    }

    /// Some mip levels and layers of a texture. No count means all that follow.
    #[derive(Copy)]
    pub struct Subresources {
        aspect: TextureAspect = default(),
        base_mip_level: u32 = 0,
        mip_level_count: Option<u32> = None,
        base_array_layer: u32 = 0,
        array_layer_count: Option<u32> = None,
    }

    /// Makes a texture.
    pub struct CreateTexture {
        id: TextureId,
        device: DeviceId = default(),
        label: String = default(),
        size: Extent,
        mip_level_count: u32 = 1,
        sample_count: u32 = 1,
        dimension: TextureDimension = default(),
        format: TextureFormat,
        usage: TextureUsage,
        view_formats: Vec<TextureFormat> = default(),
    }

    /// Makes a view of a texture.
    pub struct CreateView {
        id: TextureViewId,
        texture: TextureId,
        label: String = default(),
        format: Option<TextureFormat> = None,
        dimension: Option<TextureViewDimension> = None,
        usage: Option<TextureUsage> = None,
        range: Subresources = default(),
    }

    /// Turns encoded values into linear ones: `v / k` below `k * b`, else `((v + a - 1) / a) ^ g`.
    #[derive(Copy)]
    pub struct TransferFunction {
        a: f32 = 1.0,
        b: f32 = 1.0,
        g: f32 = 1.0,
        k: f32 = 1.0,
    }

    /// Makes an external texture from its planes. Matrices are in column order.
    pub struct CreateExternalTexture {
        id: ExternalTextureId,
        device: DeviceId = default(),
        label: String = default(),
        planes: Vec<TextureViewId>,
        width: u32 = 0,
        height: u32 = 0,
        format: ExternalTextureFormat = default(),
        yuv_conversion_matrix: [f32; 16] = [0.0; 16],
        gamut_conversion_matrix: [f32; 9] = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0],
        src_transfer_function: TransferFunction = default(),
        dst_transfer_function: TransferFunction = default(),
        sample_transform: [f32; 6] = [1.0, 0.0, 0.0, 1.0, 0.0, 0.0],
        load_transform: [f32; 6] = [1.0, 0.0, 0.0, 1.0, 0.0, 0.0],
    }

    /// Makes a sampler.
    pub struct CreateSampler {
        id: SamplerId,
        device: DeviceId = default(),
        label: String = default(),
        address_mode_u: AddressMode = default(),
        address_mode_v: AddressMode = default(),
        address_mode_w: AddressMode = default(),
        mag_filter: FilterMode = default(),
        min_filter: FilterMode = default(),
        mipmap_filter: MipmapFilterMode = default(),
        lod_min_clamp: f32 = 0.0,
        lod_max_clamp: f32 = 32.0,
        compare: Option<CompareFunction> = None,
        max_anisotropy: u16 = 1,
        border_color: Option<BorderColor> = None,
    }
}

impl CreateTexture {
    /// The size of a mip level.
    pub fn mip_size(&self, level: u32) -> Extent {
        let shrink = |texels: u32| texels.checked_shr(level).unwrap_or(0).max(1);
        Extent {
            width: shrink(self.size.width),
            height: shrink(self.size.height),
            depth_or_array_layers: match self.dimension {
                TextureDimension::D3 => shrink(self.size.depth_or_array_layers),
                _ => self.size.depth_or_array_layers,
            },
        }
    }

    /// The bytes that its texels take, without the driver's padding.
    pub fn memory_bytes(&self) -> u64 {
        let (block_width, block_height, block_bytes) = self.format.block();
        let level_bytes = |level| {
            let size = self.mip_size(level);
            let blocks = [size.width.div_ceil(block_width), size.height.div_ceil(block_height)];
            let factors = [size.depth_or_array_layers, self.sample_count, block_bytes];
            blocks.into_iter().chain(factors).map(u64::from).fold(1, u64::saturating_mul)
        };
        (0..self.mip_level_count.min(32)).map(level_bytes).fold(0, u64::saturating_add)
    }
}
