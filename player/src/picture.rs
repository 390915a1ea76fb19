//! Texels as a picture that a screen can show.

use std::{io, path::Path};

use gputape_traces::texel::Decoder;

use crate::Texels;

/// 8-bit sRGB with alpha, row by row.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Picture {
    pub width: u32,
    pub height: u32,
    pub rgba: Vec<u8>,
}

impl Picture {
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

    /// Writes a PNG file.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        std::fs::write(path, self.to_png())
    }
}
