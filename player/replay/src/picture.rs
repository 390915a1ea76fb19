//! Texels as a picture that a screen can show.

use std::{io, path::Path};

use gputape_traces::texel::Decoder;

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
