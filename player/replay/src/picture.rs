//! Texels as a picture that a screen can show.

use std::{io, path::Path};

use gputape_traces::{texel::Decoder, vocabulary::AlphaMode};

use crate::Texels;

/// 8-bit sRGB with alpha, row by row.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Picture {
    /// In pixels.
    pub width: u32,
    /// In pixels.
    pub height: u32,
    /// Four bytes for each pixel, from the top left.
    pub rgba: Vec<u8>,
}

impl Picture {
    /// # Panics
    /// If there are not four bytes for each pixel.
    pub fn new(width: u32, height: u32, rgba: Vec<u8>) -> Self {
        assert_eq!(rgba.len(), 4 * width as usize * height as usize);
        Self { width, height, rgba }
    }

    /// What a screen would show. Float formats hold linear light, and get sRGB's curve; the others
    /// are shown as they are stored. One channel is shown as grey.
    pub fn of(texels: &Texels) -> Result<Self, String> {
        let decoder = Decoder::of(texels.format).ok_or_else(|| {
            format!("the format {:?} cannot be shown as a picture", texels.format)
        })?;
        let rgba =
            texels.bytes.chunks_exact(decoder.bytes()).flat_map(|texel| decoder.shown(texel));
        Ok(Self { width: texels.width, height: texels.height, rgba: rgba.collect() })
    }

    /// As [`of`](Self::of), for a person to look at. Depths are stretched over their range.
    ///
    /// Alpha is as a surface of this mode treats it. With no surface it is kept, unless it would hide
    /// most of what has a colour.
    pub fn for_viewing(texels: &Texels, surface: Option<AlphaMode>) -> Result<Self, String> {
        let mut picture = Self::of(texels)?;
        let pixels = picture.rgba.as_chunks_mut::<4>().0;
        if let Some([low, high]) = depth_range(texels) {
            for (pixel, depth) in pixels.iter_mut().zip(depths(texels)) {
                pixel[..3].fill(((depth - low) / (high - low) * 255.0).round() as u8);
            }
        }
        let coloured = pixels.iter().filter(|pixel| pixel[..3] != [0; 3]);
        let is_hidden =
            2 * coloured.clone().filter(|pixel| pixel[3] == 0).count() > coloured.count();
        match surface {
            None | Some(AlphaMode::PreMultiplied) if is_hidden => make_opaque(pixels),
            Some(AlphaMode::PreMultiplied) => pixels.iter_mut().for_each(unmultiply),
            None | Some(AlphaMode::PostMultiplied) => {}
            Some(_) => make_opaque(pixels),
        }
        Ok(picture)
    }

    /// Reads a PNG file. Any kind of it becomes 8-bit RGBA.
    pub fn load(path: impl AsRef<Path>) -> io::Result<Self> {
        let mut decoder = png::Decoder::new(io::BufReader::new(std::fs::File::open(path)?));
        decoder.set_transformations(
            png::Transformations::normalize_to_color8() | png::Transformations::ALPHA,
        );
        let mut reader = decoder.read_info()?;
        let mut bytes = vec![0; reader.output_buffer_size().ok_or(io::ErrorKind::OutOfMemory)?];
        let info = reader.next_frame(&mut bytes)?;
        if info.color_type == png::ColorType::GrayscaleAlpha {
            bytes = bytes
                .as_chunks()
                .0
                .iter()
                .flat_map(|&[grey, alpha]| [grey, grey, grey, alpha])
                .collect();
        }
        Ok(Self { width: info.width, height: info.height, rgba: bytes })
    }

    /// Where another picture differs: red to yellow as it differs more, on a faint copy of this.
    pub fn difference(&self, other: &Self) -> Self {
        let others = other.rgba.chunks(4).filter(|_| self.width == other.width).map(Some);
        let rgba =
            self.rgba.chunks(4).zip(others.chain(std::iter::repeat(None))).flat_map(|(a, b)| {
                let most = b.map_or(255, |b| {
                    a.iter().zip(b).map(|(a, b)| a.abs_diff(*b)).max().unwrap_or(0)
                });
                match most {
                    0 => [a[1] / 4, a[1] / 4, a[1] / 4, 255],
                    _ => [
                        128_u8.saturating_add(most.saturating_mul(16)),
                        most.saturating_mul(3),
                        0,
                        255,
                    ],
                }
            });
        Self { rgba: rgba.collect(), ..*self }
    }

    /// The bytes of a PNG file.
    pub fn to_png(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.width, self.height);
        encoder.set_color(png::ColorType::Rgba);
        encoder.set_compression(png::Compression::Fast);
        (encoder.write_header().and_then(|mut writer| writer.write_image_data(&self.rgba)))
            .expect("a picture has as many bytes as its size says");
        bytes
    }

    /// Writes a PNG file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        gputape_traces::output::write_whole(path.as_ref(), &self.to_png())
    }
}

fn make_opaque(pixels: &mut [[u8; 4]]) {
    pixels.iter_mut().for_each(|pixel| pixel[3] = u8::MAX);
}

/// A PNG file's colours are not multiplied by their alpha.
fn unmultiply([colour @ .., alpha]: &mut [u8; 4]) {
    if (1..u8::MAX).contains(alpha) {
        *colour = colour.map(|value| (f32::from(value) * 255.0 / f32::from(*alpha)).round() as u8);
    }
}

/// None, unless they are of a depth format.
fn depths(texels: &Texels) -> impl Iterator<Item = f64> {
    let decoder = Decoder::of(texels.format).filter(|_| texels.format.has_depth());
    decoder.into_iter().flat_map(|decoder| {
        texels.bytes.chunks_exact(decoder.bytes()).map(move |texel| decoder.values(texel)[0])
    })
}

/// The depths to show as black and as white. A clear to 0 or to 1 is far from all that is drawn, so
/// it is left out, and a margin keeps what is drawn apart from it.
pub fn depth_range(texels: &Texels) -> Option<[f64; 2]> {
    let drawn = depths(texels).filter(|depth| 0.0 < *depth && *depth < 1.0);
    let [low, high] = drawn
        .fold([1.0_f64, 0.0], |[low, high]: [f64; 2], depth| [low.min(depth), high.max(depth)]);
    let margin = if low < high { (high - low) / 8.0 } else { low.min(1.0 - low) };
    (low <= high).then_some([(low - margin).max(0.0), (high + margin).min(1.0)])
}
