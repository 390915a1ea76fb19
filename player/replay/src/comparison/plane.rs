//! One channel of a picture, and the sums and ranges around each of its texels.

use gputape_traces::{
    Texels,
    texel::{Decoder, Number},
};

/// What is not finite stands far from all else, and from the other kinds of it.
const INFINITE: f32 = 2e4;
const NOT_A_NUMBER: f32 = 3e4;

/// Values row by row.
#[derive(Clone)]
pub(super) struct Plane {
    pub width: usize,
    pub values: Vec<f32>,
}

/// Linear light as the eye takes it: sRGB's curve up to 1, and from there a logarithm as steep.
fn perceived(linear: f64) -> f64 {
    let curve = match linear.abs() {
        light @ ..0.003_130_8 => 12.92 * light,
        light @ ..1.0 => 1.055 * light.powf(1.0 / 2.4) - 0.055,
        light => 1.0 + 0.44 * light.ln(),
    };
    curve.copysign(linear)
}

/// Each channel of two pictures of one format and size, in steps of which 255 make white.
pub(super) fn channels(both: [&Texels; 2], decoder: Decoder) -> Vec<[Plane; 2]> {
    let values = both.map(|texels| {
        let texels = texels.bytes.chunks(decoder.bytes());
        Vec::from_iter(texels.map(|texel| decoder.values(texel).map(|value| value as f32)))
    });
    let colours = || values.iter().flatten().flat_map(|texel| &texel[..decoder.channels.min(3)]);
    let span = || {
        let finite = colours().filter(|value| value.is_finite()).map(|&value| f64::from(value));
        finite.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)))
    };
    let (is_depth, is_float) = (both[0].format.has_depth(), decoder.number == Number::Float);
    // Depths crowd near 1, and floats may all be tiny. Neither would show a change as it is.
    let gain = match (is_depth || is_float).then(span) {
        Some((low, high)) if is_depth => 1.0 / (high - low).max(1e-3),
        Some((low, high)) => 1.0 / (16.0 * high.max(-low)).clamp(1e-2, 1.0),
        None => 1.0,
    };
    let steps = |value: f32, channel: usize| {
        let scaled = f64::from(value) * if channel < 3 { gain } else { 1.0 };
        match value {
            _ if value.is_nan() => NOT_A_NUMBER,
            _ if value.is_infinite() => INFINITE.copysign(value),
            _ if is_float && !is_depth => (255.0 * perceived(scaled)) as f32,
            _ => (255.0 * scaled) as f32,
        }
    };
    let plane = |texels: &Vec<[f32; 4]>, channel: usize| Plane {
        width: both[0].width as usize,
        values: texels.iter().map(|texel| steps(texel[channel], channel)).collect(),
    };
    (0..decoder.channels).map(|channel| values.each_ref().map(|it| plane(it, channel))).collect()
}

impl Plane {
    pub(super) fn height(&self) -> usize {
        self.values.len() / self.width
    }

    /// One of the same size, with a value for each texel's place.
    pub(super) fn like(&self, value: impl FnMut(usize) -> f32) -> Self {
        Self { width: self.width, values: (0..self.values.len()).map(value).collect() }
    }

    /// The places of a texel and of the eight around it, as far as there are any.
    pub(super) fn neighbours(&self, at: usize) -> impl Iterator<Item = usize> + use<> {
        let near = |middle: usize, size: usize| middle.saturating_sub(1)..size.min(middle + 2);
        let (width, columns) = (self.width, near(at % self.width, self.width));
        near(at / width, self.height())
            .flat_map(move |y| columns.clone().map(move |x| y * width + x))
    }

    /// How far apart the values at and around each texel are.
    pub(super) fn contrast(&self) -> Self {
        let (width, count) = (self.width, self.values.len());
        let extreme = |pick: fn(f32, f32) -> f32| {
            let own = &self.values;
            let in_row = self.like(|at| {
                let left = at - usize::from(at % width > 0);
                let right = at + usize::from(at % width + 1 < width);
                pick(pick(own[left], own[right]), own[at])
            });
            let own = &in_row.values;
            self.like(|at| {
                let above = at.checked_sub(width).unwrap_or(at);
                let below = if at + width < count { at + width } else { at };
                pick(pick(own[above], own[below]), own[at])
            })
        };
        let (high, low) = (extreme(f32::max), extreme(f32::min));
        self.like(|at| high.values[at] - low.values[at])
    }

    /// The sum over the square of this odd side around each texel.
    pub(super) fn sums(&self, side: usize) -> Self {
        let (width, height, reach) = (self.width, self.height(), side / 2);
        // Of all that is above and to the left, with a row and a column of zeros before it.
        let mut table = vec![0.0_f64; (width + 1) * (height + 1)];
        for (y, row) in self.values.chunks(width).enumerate() {
            let mut in_row = 0.0;
            for (x, value) in row.iter().enumerate() {
                in_row += f64::from(*value);
                table[(y + 1) * (width + 1) + x + 1] = table[y * (width + 1) + x + 1] + in_row;
            }
        }
        self.like(|at| {
            let (x, y) = (at % width, at / width);
            let (left, right) = (x.saturating_sub(reach), width.min(x + reach + 1));
            let (top, bottom) = (y.saturating_sub(reach), height.min(y + reach + 1));
            let (top, bottom) = (top * (width + 1), bottom * (width + 1));
            (table[bottom + right] - table[bottom + left] - table[top + right] + table[top + left])
                as f32
        })
    }

    /// The same, over the texels that such a square has where the picture has room for it.
    pub(super) fn means(&self, side: usize) -> Self {
        let (mut sums, area) = (self.sums(side), side.min(self.width) * side.min(self.height()));
        sums.values.iter_mut().for_each(|sum| *sum /= area as f32);
        sums
    }
}
