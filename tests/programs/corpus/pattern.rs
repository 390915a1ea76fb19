//! Procedural images.

use super::Variant;

#[derive(Clone, Copy)]
pub enum Pattern {
    Checks,
    Stripes,
    Dots,
    Rings,
    Plasma,
}

impl Pattern {
    /// Another pattern, if this is the mutant with the wrong texture.
    pub(super) fn in_variant(self, variant: Variant) -> Self {
        match (self, variant == Variant::Texture) {
            (_, false) => self,
            (Self::Checks, _) => Self::Dots,
            (Self::Stripes, _) => Self::Rings,
            (Self::Dots, _) => Self::Stripes,
            (Self::Rings, _) => Self::Plasma,
            (Self::Plasma, _) => Self::Checks,
        }
    }

    /// A square of RGBA texels, in which the pattern repeats `cells` times between two colours.
    pub fn texels(self, size: u32, cells: f32, colours: [u32; 2]) -> Vec<u8> {
        let [from, to] = colours.map(u32::to_be_bytes);
        let texel = |index: u32| {
            let [x, y] = [index % size, index / size].map(|at| (at as f32 + 0.5) / size as f32);
            let share = self.share(x * cells, y * cells, cells);
            let mix = |at: usize| f32::from(from[at]) * (1.0 - share) + f32::from(to[at]) * share;
            [mix(1) as u8, mix(2) as u8, mix(3) as u8, 255]
        };
        (0..size * size).flat_map(texel).collect()
    }

    fn share(self, x: f32, y: f32, cells: f32) -> f32 {
        match self {
            Self::Checks => (x.floor() + y.floor()) % 2.0,
            Self::Stripes => f32::from((x + y).fract() < 0.5),
            Self::Dots => f32::from((x.fract() - 0.5).hypot(y.fract() - 0.5) < 0.3),
            Self::Rings => 0.5 + 0.5 * (6.0 * (x - cells / 2.0).hypot(y - cells / 2.0)).cos(),
            Self::Plasma => 0.5 + 0.25 * ((2.0 * x + y.sin()).sin() + (1.7 * y + x.cos()).sin()),
        }
    }
}
