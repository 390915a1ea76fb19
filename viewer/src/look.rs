//! Texels as the user wants to see them.

use eframe::egui::{Color32, ColorImage, TextureFilter, TextureOptions};
use gputape_replay::{Texels, depth_range};
use gputape_traces::texel::Decoder;

/// A texel that is made larger stays a square.
pub const FILTERS: TextureOptions =
    TextureOptions { magnification: TextureFilter::Nearest, ..TextureOptions::LINEAR };

/// Which channels, and which of their values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Look {
    pub channels: [bool; 4],
    /// The values that are black and white. With none, those of a screen.
    pub range: Option<[f64; 2]>,
    /// The colours are multiplied by their alpha already.
    pub is_premultiplied: bool,
}

impl Default for Look {
    fn default() -> Self {
        Self { channels: [true, true, true, false], range: None, is_premultiplied: false }
    }
}

impl Look {
    /// The least and the greatest finite value in the channels that are shown. Of depths, those
    /// that were drawn.
    pub fn fit(&self, texels: &Texels) -> Option<[f64; 2]> {
        if texels.format.has_depth() {
            return depth_range(texels);
        }
        let decoder = Decoder::of(texels.format)?;
        let only_alpha = self.channels == [false, false, false, true];
        let counts =
            |at: usize| at < decoder.channels && self.channels[at] && (at < 3 || only_alpha);
        let [mut low, mut high] = [f64::INFINITY, f64::NEG_INFINITY];
        for texel in texels.bytes.chunks_exact(decoder.bytes()) {
            for (at, value) in decoder.values(texel).into_iter().enumerate() {
                if counts(at) && value.is_finite() {
                    (low, high) = (low.min(value), high.max(value));
                }
            }
        }
        (low <= high).then_some([if low == high { low.min(0.0) } else { low }, high])
    }

    fn colour(&self, decoder: &Decoder, texel: &[u8]) -> Color32 {
        let mut shown = decoder.shown(texel);
        if let Some([low, high]) = self.range {
            let values = decoder
                .values(texel)
                .map(|value| ((value - low) / (high - low) * 255.0).round() as u8);
            let own = |at: usize| if decoder.channels == 1 { values[0] } else { values[at] };
            let ranged = if self.channels[..3].contains(&true) { 3 } else { 4 };
            (0..ranged).for_each(|at| shown[at] = own(at));
        }
        let mut on = (0..4).filter(|&at| self.channels[at]);
        if let (Some(only), None) = (on.next(), on.next()) {
            return Color32::from_gray(shown[only]);
        }
        let [r, g, b] = [0, 1, 2].map(|at| shown[at] * u8::from(self.channels[at]));
        match self.channels[3] {
            true if self.is_premultiplied => Color32::from_rgba_premultiplied(r, g, b, shown[3]),
            true => Color32::from_rgba_unmultiplied(r, g, b, shown[3]),
            false => Color32::from_rgb(r, g, b),
        }
    }

    /// Texels are left out evenly, so that neither side is longer than `most`.
    pub fn image(&self, texels: &Texels, most: usize) -> Result<ColorImage, String> {
        let decoder = Decoder::of(texels.format)
            .ok_or_else(|| format!("The format {} cannot be shown", texels.format.name()))?;
        let [width, height] = [texels.width, texels.height].map(|side| side as usize);
        let step = width.max(height).div_ceil(most).max(1);
        let rows = texels.bytes.chunks_exact(width * decoder.bytes()).step_by(step);
        let kept = rows.flat_map(|row| row.chunks_exact(decoder.bytes()).step_by(step));
        let pixels = kept.map(|texel| self.colour(&decoder, texel)).collect();
        Ok(ColorImage::new([width.div_ceil(step), height.div_ceil(step)], pixels))
    }
}

/// Light with no alpha shows on a screen, and a file could only lose it.
pub fn for_file(colour: Color32) -> [u8; 4] {
    let [r, g, b, a] = colour.to_array();
    Color32::from_rgba_premultiplied(r, g, b, a.max(r).max(g).max(b)).to_srgba_unmultiplied()
}
