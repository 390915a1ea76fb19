//! Several textures at one event, made small before they leave the child.

use gputape_replay::{Observer, Part};
use gputape_traces::{Texels, texel::Decoder};
use serde::{Deserialize, Serialize};

use super::contents::{Caveats, TextureAt, TextureContents};
use crate::{
    child::gpu::{Gpu, GpuQuestion},
    error::InspectError,
    index::TexturePart,
    inspector::{Inspector, Question},
};

/// Small copies of textures just after an event, from one replay. Each may fail by itself.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Thumbnails {
    /// In the order of the answers. A compressed one gives its texels, never its blocks.
    pub textures: Vec<TexturePart>,
    /// The event.
    pub event: u64,
    /// Texels are left out evenly, so that neither side is longer than this.
    pub side: u32,
}

impl Question for Thumbnails {
    type Answer = Vec<Result<TextureContents, InspectError>>;

    fn answer(
        self,
        inspector: &Inspector,
        observer: &mut dyn Observer,
    ) -> Result<Vec<Result<TextureContents, InspectError>>, InspectError> {
        inspector.ask_child(&self, observer)
    }
}

impl GpuQuestion for Thumbnails {
    type Output = Vec<Result<TextureContents, InspectError>>;

    fn run(
        self,
        gpu: &mut Gpu,
        observer: &mut dyn Observer,
    ) -> Result<Vec<Result<TextureContents, InspectError>>, InspectError> {
        let Self { textures, event, side } = self;
        let wanted = Vec::from_iter(textures.iter().map(|wanted| wanted.texture.into()));
        let paused = gpu.seek(event, &wanted, observer)?;
        let caveats = Caveats::of(paused)?;
        let mut thumbnails = Vec::new();
        for TexturePart { texture, part } in textures {
            if observer.is_cancelled() {
                return Err(InspectError::Cancelled);
            }
            let part = Part { blocks: false, ..part };
            let whole = TextureAt { texture, part, event }.read(paused, caveats.clone());
            thumbnails.push(whole.and_then(|whole| {
                Ok(TextureContents { texels: shrink(&whole.texels, side)?, ..whole })
            }));
        }
        Ok(thumbnails)
    }
}

fn shrink(texels: &Texels, side: u32) -> Result<Texels, InspectError> {
    let Texels { format, width, height, ref bytes } = *texels;
    let texel_bytes = Decoder::of(format).map(|decoder| decoder.bytes()).ok_or_else(|| {
        InspectError::Request(format!("the format {} cannot be shown", format.name()))
    })?;
    let step = width.max(height).div_ceil(side.max(1)).max(1);
    let rows = bytes.chunks_exact((width as usize * texel_bytes).max(1)).step_by(step as usize);
    let kept = rows.flat_map(|row| row.chunks_exact(texel_bytes).step_by(step as usize));
    let bytes = Vec::from_iter(kept).concat();
    Ok(Texels { format, width: width.div_ceil(step), height: height.div_ceil(step), bytes })
}

#[cfg(test)]
mod tests {
    use gputape_traces::vocabulary::TextureFormat;

    use super::*;

    #[test]
    fn texels_are_left_out_evenly_and_a_small_texture_is_kept() {
        let bytes = Vec::from_iter(0..15);
        let whole = Texels { format: TextureFormat::R8Unorm, width: 5, height: 3, bytes };
        let small = shrink(&whole, 3).unwrap();
        assert_eq!((small.width, small.height, small.bytes), (3, 2, vec![0, 2, 4, 10, 12, 14]));
        assert_eq!(shrink(&whole, 0).unwrap().bytes, [0]);
        assert_eq!(shrink(&whole, 64).unwrap(), whole);
    }
}
