//! The values that a texel's bytes stand for.

use half::f16;

use crate::vocabulary::TextureFormat;

/// One mip level of one layer, as rows of blocks with no padding.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Texels {
    /// How the bytes are to be read.
    pub format: TextureFormat,
    /// In texels.
    pub width: u32,
    /// In texels.
    pub height: u32,
    /// Row by row.
    pub bytes: Vec<u8>,
}

/// How a format's channels are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Number {
    /// An unsigned integer that stands for 0 to 1.
    Unorm,
    /// A signed integer that stands for -1 to 1.
    Snorm,
    /// An unsigned integer.
    Uint,
    /// A signed integer.
    Sint,
    /// A floating-point number.
    Float,
}

/// Reads the texels of one uncompressed format.
#[derive(Clone, Copy, Debug)]
pub struct Decoder {
    format: TextureFormat,
    /// How each channel is stored.
    pub number: Number,
    /// How many channels a texel has.
    pub channels: usize,
    /// The bits of red, green, blue and alpha.
    bits: [u32; 4],
}

impl Decoder {
    /// `None` for a format that has blocks, planes, or two aspects.
    pub fn of(format: TextureFormat) -> Option<Self> {
        use {Number::*, TextureFormat as F};

        let (number, channels) = match format {
            F::R8Unorm | F::R16Unorm | F::Depth16Unorm => (Unorm, 1),
            F::Rg8Unorm | F::Rg16Unorm => (Unorm, 2),
            F::Rgba8Unorm | F::Rgba8UnormSrgb | F::Bgra8Unorm | F::Bgra8UnormSrgb => (Unorm, 4),
            F::Rgba16Unorm | F::Rgb10a2Unorm => (Unorm, 4),
            F::R8Snorm | F::R16Snorm => (Snorm, 1),
            F::Rg8Snorm | F::Rg16Snorm => (Snorm, 2),
            F::Rgba8Snorm | F::Rgba16Snorm => (Snorm, 4),
            F::R8Uint | F::R16Uint | F::R32Uint | F::R64Uint | F::Stencil8 => (Uint, 1),
            F::Rg8Uint | F::Rg16Uint | F::Rg32Uint => (Uint, 2),
            F::Rgba8Uint | F::Rgba16Uint | F::Rgba32Uint | F::Rgb10a2Uint => (Uint, 4),
            F::R8Sint | F::R16Sint | F::R32Sint => (Sint, 1),
            F::Rg8Sint | F::Rg16Sint | F::Rg32Sint => (Sint, 2),
            F::Rgba8Sint | F::Rgba16Sint | F::Rgba32Sint => (Sint, 4),
            F::R16Float | F::R32Float | F::Depth32Float => (Float, 1),
            F::Rg16Float | F::Rg32Float => (Float, 2),
            F::Rg11b10Ufloat | F::Rgb9e5Ufloat => (Float, 3),
            F::Rgba16Float | F::Rgba32Float => (Float, 4),
            _ => return None,
        };
        let bits = match format {
            F::Rgb10a2Unorm | F::Rgb10a2Uint => [10, 10, 10, 2],
            F::Rg11b10Ufloat => [11, 11, 10, 0],
            F::Rgb9e5Ufloat => [9, 9, 9, 5],
            _ => [8 * format.block().2 / channels as u32; 4],
        };
        Some(Self { format, number, channels, bits })
    }

    /// The bytes of one texel.
    pub fn bytes(&self) -> usize {
        self.format.block().2 as usize
    }

    /// Red, green, blue and alpha as they are stored, with no curve taken off. A channel that the
    /// format lacks is 0, and alpha 1.
    pub fn values(&self, texel: &[u8]) -> [f64; 4] {
        let mut word = [0; 16];
        word[..texel.len()].copy_from_slice(texel);
        let word = u128::from_le_bytes(word);
        let (mut values, mut shift) = ([0.0, 0.0, 0.0, 1.0], 0);
        for (value, &bits) in values.iter_mut().zip(&self.bits).take(self.channels) {
            let most = u64::MAX >> (64 - bits);
            let field = (word >> shift) as u64 & most;
            let signed = (field << (64 - bits)) as i64 >> (64 - bits);
            shift += bits;
            *value = match (self.number, bits) {
                (Number::Unorm, _) => field as f64 / most as f64,
                (Number::Snorm, _) => (signed as f64 / (most / 2) as f64).max(-1.0),
                (Number::Uint, _) => field as f64,
                (Number::Sint, _) => signed as f64,
                (Number::Float, 32) => f32::from_bits(field as u32).into(),
                (Number::Float, 16) => f16::from_bits(field as u16).into(),
                (Number::Float, 9) => field as f64 * 2_f64.powi((word >> 27) as i32 - 24),
                // A half without its sign and the end of its mantissa.
                (Number::Float, _) => f16::from_bits((field << (15 - bits)) as u16).into(),
            };
        }
        if self.is_bgra() {
            values.swap(0, 2);
        }
        values
    }

    /// Whether [`Self::encode`] can write it.
    pub fn can_encode(&self) -> bool {
        !matches!(self.format, TextureFormat::Rg11b10Ufloat | TextureFormat::Rgb9e5Ufloat)
    }

    /// Appends the texel that a shader would read these values from.
    pub fn encode(&self, mut values: [f64; 4], out: &mut Vec<u8>) {
        if self.format.is_srgb() {
            values[..3].iter_mut().for_each(|value| *value = srgb_of_linear(*value));
        }
        if self.is_bgra() {
            values.swap(0, 2);
        }
        let (mut word, mut shift) = (0_u128, 0);
        for (value, bits) in values.into_iter().zip(self.bits).take(self.channels) {
            let most = u64::MAX >> (64 - bits);
            let field = match (self.number, bits) {
                (Number::Unorm, _) => (value * most as f64).round() as u64,
                (Number::Snorm, _) => (value * (most / 2) as f64).round() as i64 as u64,
                (Number::Uint | Number::Sint, _) => value as i64 as u64,
                (Number::Float, 32) => (value as f32).to_bits().into(),
                (Number::Float, _) => f16::from_f64(value).to_bits().into(),
            };
            word |= u128::from(field & most) << shift;
            shift += bits;
        }
        out.extend_from_slice(&word.to_le_bytes()[..self.bytes()]);
    }

    fn is_bgra(&self) -> bool {
        matches!(self.format, TextureFormat::Bgra8Unorm | TextureFormat::Bgra8UnormSrgb)
    }

    /// The texel as 8-bit sRGB with alpha.
    pub fn shown(&self, texel: &[u8]) -> [u8; 4] {
        match (self.number, self.bits[0], texel) {
            (Number::Unorm, 8, &[b, g, r, a]) if self.is_bgra() => [r, g, b, a],
            (Number::Unorm, 8, &[r, g, b, a]) => [r, g, b, a],
            _ => self.show(self.values(texel)),
        }
    }

    /// Values of this format as 8-bit sRGB with alpha. Integers are shown as they are, up to 255.
    pub fn show(&self, mut values: [f64; 4]) -> [u8; 4] {
        match self.number {
            Number::Float if !self.format.has_depth() => {
                values[..3].iter_mut().for_each(|value| *value = srgb_of_linear(*value));
            }
            Number::Uint | Number::Sint => values = opaque([0, 1, 2].map(|at| values[at] / 255.0)),
            _ => {}
        }
        if self.channels == 1 {
            values = opaque([values[0]; 3]);
        }
        values.map(|value| (value * 255.0).round() as u8)
    }
}

fn opaque([r, g, b]: [f64; 3]) -> [f64; 4] {
    [r, g, b, 1.0]
}

fn srgb_of_linear(linear: f64) -> f64 {
    if linear <= 0.003_130_8 { 12.92 * linear } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(format: TextureFormat, bytes: &[u8]) -> [f64; 4] {
        Decoder::of(format).unwrap().values(bytes)
    }

    #[test]
    fn packed_formats_give_their_channels() {
        let word = |bits: u32| bits.to_le_bytes();
        let rgb10 = word(1023 | 341 << 20 | 2 << 30);
        assert_eq!(values(TextureFormat::Rgb10a2Unorm, &rgb10), [1.0, 0.0, 1.0 / 3.0, 2.0 / 3.0]);
        let rg11 = word(15 << 6 | (14 << 6) << 11 | (16 << 5 | 16) << 22);
        assert_eq!(values(TextureFormat::Rg11b10Ufloat, &rg11), [1.0, 0.5, 3.0, 1.0]);
        let shared = word(256 | 128 << 9 | 1 << 18 | 16 << 27);
        assert_eq!(values(TextureFormat::Rgb9e5Ufloat, &shared), [1.0, 0.5, 1.0 / 256.0, 1.0]);
    }

    #[test]
    fn signed_formats_keep_their_sign() {
        assert_eq!(values(TextureFormat::Rg8Snorm, &[0x80, 127]), [-1.0, 1.0, 0.0, 1.0]);
        assert_eq!(values(TextureFormat::R16Sint, &[0xfe, 0xff]), [-2.0, 0.0, 0.0, 1.0]);
    }
}
