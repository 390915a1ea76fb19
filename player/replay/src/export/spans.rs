//! Tells the page which bytes of a read-back are pictures, floats, counts or timestamps.

use gputape_traces::{
    analysis::{Image, Origins, Region, Source},
    texel::{Decoder, Number},
    vocabulary::{CreateTexture, ReadMapped, TextureFormat},
};
use serde_json::{Value, json};

/// Bytes that the page puts end to end, and compares together.
fn span(kind: &str, ranges: impl Iterator<Item = [usize; 2]>) -> Value {
    json!({ "kind": kind, "ranges": Vec::from_iter(ranges) })
}

fn of_region(region: &Region) -> Option<Value> {
    let whole = |kind| span(kind, region.pieces.iter().map(|it| [it.range.start, it.range.end]));
    match region.source.as_ref()? {
        Source::Timestamps => Some(whole("skip")),
        Source::Counts => Some(whole("counts")),
        Source::Image(image) => {
            let decoder = Decoder::of(image.format)?;
            match (decoder.number, decoder.bytes() / decoder.channels) {
                (Number::Float, 4) => Some(whole("floats")),
                (Number::Unorm, 1)
                    if image.is_computed && image.format != TextureFormat::Rgb10a2Unorm =>
                {
                    let mut picture = whole("picture");
                    picture["row"] = image.row_bytes().into();
                    picture["channels"] = decoder.channels.into();
                    Some(picture)
                }
                _ => None,
            }
        }
        Source::Typed(shape) => {
            let piece = &region.pieces[0];
            let is_float = |at: &usize| {
                let inside = piece.skipped + (at - piece.range.start) as u64;
                shape.scalar_at(inside).is_some_and(|(start, scalar)| {
                    (start, scalar.number, scalar.bytes) == (inside, Number::Float, 4)
                })
            };
            let words = Vec::from_iter(piece.range.clone().step_by(4).filter(is_float));
            let runs = words.chunk_by(|a, b| a + 4 == *b);
            Some(span("floats", runs.map(|run| [run[0], run[run.len() - 1] + 4])))
        }
        _ => None,
    }
}

pub(super) fn of_texture(texture: &CreateTexture) -> Value {
    let (format, width, height) = (texture.format, texture.size.width, texture.size.height);
    let source = Source::Image(Image { format, width, height, is_computed: true }.into());
    Value::from_iter(of_region(&Region::whole(Some(source), texture.memory_bytes() as usize)))
}

pub(super) fn of_buffer(origins: &Origins, read: &ReadMapped, length: u64) -> Value {
    let regions = origins.regions(read.buffer, read.offset..read.offset.saturating_add(length));
    regions.iter().filter_map(of_region).collect()
}
