//! Texture formats.

/// Hands the table of texture formats to a macro. A row gives a block's width, height and
/// bytes; an ASTC row gives the block and its three formats.
#[macro_export]
macro_rules! format_table {
    ($consumer:ident) => {
        $consumer! {
            plain {
                R8Unorm (1, 1, 1), R8Snorm (1, 1, 1), R8Uint (1, 1, 1), R8Sint (1, 1, 1),
                R16Uint (1, 1, 2), R16Sint (1, 1, 2), R16Unorm (1, 1, 2), R16Snorm (1, 1, 2),
                R16Float (1, 1, 2), Rg8Unorm (1, 1, 2), Rg8Snorm (1, 1, 2), Rg8Uint (1, 1, 2),
                Rg8Sint (1, 1, 2), R32Uint (1, 1, 4), R32Sint (1, 1, 4), R32Float (1, 1, 4),
                Rg16Uint (1, 1, 4), Rg16Sint (1, 1, 4), Rg16Unorm (1, 1, 4), Rg16Snorm (1, 1, 4),
                Rg16Float (1, 1, 4), Rgba8Unorm (1, 1, 4), Rgba8UnormSrgb (1, 1, 4),
                Rgba8Snorm (1, 1, 4), Rgba8Uint (1, 1, 4), Rgba8Sint (1, 1, 4),
                Bgra8Unorm (1, 1, 4), Bgra8UnormSrgb (1, 1, 4), Rgb9e5Ufloat (1, 1, 4),
                Rgb10a2Uint (1, 1, 4), Rgb10a2Unorm (1, 1, 4), Rg11b10Ufloat (1, 1, 4),
                R64Uint (1, 1, 8), Rg32Uint (1, 1, 8), Rg32Sint (1, 1, 8), Rg32Float (1, 1, 8),
                Rgba16Uint (1, 1, 8), Rgba16Sint (1, 1, 8), Rgba16Unorm (1, 1, 8),
                Rgba16Snorm (1, 1, 8), Rgba16Float (1, 1, 8), Rgba32Uint (1, 1, 16),
                Rgba32Sint (1, 1, 16), Rgba32Float (1, 1, 16), Stencil8 (1, 1, 1),
                Depth16Unorm (1, 1, 2), Depth24Plus (1, 1, 4), Depth24PlusStencil8 (1, 1, 4),
                Depth32Float (1, 1, 4), Depth32FloatStencil8 (1, 1, 8), NV12 (2, 2, 6),
                P010 (2, 2, 12), Bc1RgbaUnorm (4, 4, 8), Bc1RgbaUnormSrgb (4, 4, 8),
                Bc2RgbaUnorm (4, 4, 16), Bc2RgbaUnormSrgb (4, 4, 16), Bc3RgbaUnorm (4, 4, 16),
                Bc3RgbaUnormSrgb (4, 4, 16), Bc4RUnorm (4, 4, 8), Bc4RSnorm (4, 4, 8),
                Bc5RgUnorm (4, 4, 16), Bc5RgSnorm (4, 4, 16), Bc6hRgbUfloat (4, 4, 16),
                Bc6hRgbFloat (4, 4, 16), Bc7RgbaUnorm (4, 4, 16), Bc7RgbaUnormSrgb (4, 4, 16),
                Etc2Rgb8Unorm (4, 4, 8), Etc2Rgb8UnormSrgb (4, 4, 8), Etc2Rgb8A1Unorm (4, 4, 8),
                Etc2Rgb8A1UnormSrgb (4, 4, 8), Etc2Rgba8Unorm (4, 4, 16),
                Etc2Rgba8UnormSrgb (4, 4, 16), EacR11Unorm (4, 4, 8), EacR11Snorm (4, 4, 8),
                EacRg11Unorm (4, 4, 16), EacRg11Snorm (4, 4, 16),
            }
            astc {
                B4x4 (4, 4) Astc4x4Unorm Astc4x4UnormSrgb Astc4x4Hdr,
                B5x4 (5, 4) Astc5x4Unorm Astc5x4UnormSrgb Astc5x4Hdr,
                B5x5 (5, 5) Astc5x5Unorm Astc5x5UnormSrgb Astc5x5Hdr,
                B6x5 (6, 5) Astc6x5Unorm Astc6x5UnormSrgb Astc6x5Hdr,
                B6x6 (6, 6) Astc6x6Unorm Astc6x6UnormSrgb Astc6x6Hdr,
                B8x5 (8, 5) Astc8x5Unorm Astc8x5UnormSrgb Astc8x5Hdr,
                B8x6 (8, 6) Astc8x6Unorm Astc8x6UnormSrgb Astc8x6Hdr,
                B8x8 (8, 8) Astc8x8Unorm Astc8x8UnormSrgb Astc8x8Hdr,
                B10x5 (10, 5) Astc10x5Unorm Astc10x5UnormSrgb Astc10x5Hdr,
                B10x6 (10, 6) Astc10x6Unorm Astc10x6UnormSrgb Astc10x6Hdr,
                B10x8 (10, 8) Astc10x8Unorm Astc10x8UnormSrgb Astc10x8Hdr,
                B10x10 (10, 10) Astc10x10Unorm Astc10x10UnormSrgb Astc10x10Hdr,
                B12x10 (12, 10) Astc12x10Unorm Astc12x10UnormSrgb Astc12x10Hdr,
                B12x12 (12, 12) Astc12x12Unorm Astc12x12UnormSrgb Astc12x12Hdr,
            }
        }
    };
}

macro_rules! formats {
    (
        plain { $($format:ident $block:tt,)* }
        astc { $($_wgpu:ident ($width:literal, $height:literal) $($astc:ident)*,)* }
    ) => {
        enums! {
            /// The format of a texture's texels.
            TextureFormat { $($format,)* $($($astc,)*)* }
        }

        impl TextureFormat {
            /// Its name in a trace.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$format => stringify!($format),)*
                    $($(Self::$astc => stringify!($astc),)*)*
                }
            }

            /// The width and height of a block in texels, and the bytes of memory that it takes.
            pub fn block(self) -> (u32, u32, u32) {
                match self {
                    $(Self::$format => $block,)*
                    $($(Self::$astc)|* => ($width, $height, 16),)*
                }
            }
        }
    };
}

format_table!(formats);

impl TextureFormat {
    /// Whether it has a depth aspect.
    pub fn has_depth(self) -> bool {
        matches!(self, Self::Depth16Unorm | Self::Depth24Plus | Self::Depth32Float)
            || matches!(self, Self::Depth24PlusStencil8 | Self::Depth32FloatStencil8)
    }

    /// Whether its values are stored with sRGB's curve.
    pub fn is_srgb(self) -> bool {
        self.name().ends_with("Srgb")
    }

    /// Whether it has a stencil aspect.
    pub fn has_stencil(self) -> bool {
        matches!(self, Self::Stencil8 | Self::Depth24PlusStencil8 | Self::Depth32FloatStencil8)
    }
}
