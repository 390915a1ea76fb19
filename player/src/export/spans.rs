//! Tells the page which bytes of a read-back are pictures, floats or timestamps.

use std::ops::Range;

use gputape_traces::{
    analysis::{Origins, Source},
    texel::{Decoder, Number},
    vocabulary::*,
};
use serde_json::{Value, json};

fn span(kind: &str, bytes: Range<u64>) -> Value {
    json!({ "kind": kind, "start": bytes.start, "end": bytes.end })
}

fn image(format: TextureFormat, width: u32, stride: u64, bytes: Range<u64>) -> Option<Value> {
    let decoder = Decoder::of(format)?;
    match (decoder.number, decoder.bytes() / decoder.channels) {
        (Number::Float, 4) => Some(span("floats", bytes)),
        (Number::Unorm, 1) if format != TextureFormat::Rgb10a2Unorm => {
            let mut picture = span("picture", bytes);
            (picture["stride"], picture["channels"]) = (stride.into(), decoder.channels.into());
            picture["row"] = (width as usize * decoder.bytes()).into();
            Some(picture)
        }
        _ => None,
    }
}

pub(super) fn of_texture(it: &CreateTexture) -> Value {
    let stride = u64::from(it.size.width) * u64::from(it.format.block().2);
    Value::from_iter(image(it.format, it.size.width, stride, 0..it.memory_bytes()))
}

pub(super) fn of_buffer(origins: &Origins, read: &ReadMapped, length: u64) -> Value {
    let mut all = Vec::new();
    for it in origins.of(read.buffer, read.offset..read.offset.saturating_add(length)) {
        let bytes = it.range.start - read.offset..it.range.end - read.offset;
        match &it.source {
            Source::Timestamps => all.push(span("skip", bytes)),
            Source::Image(of) => all.extend(image(of.format, of.width, of.bytes_per_row, bytes)),
            Source::Typed(shape) => {
                let is_float = |at: &u64| {
                    let inside = (at + read.offset).wrapping_sub(it.start as u64);
                    shape.scalar_at(inside).is_some_and(|(start, it)| {
                        (start, it.number, it.bytes) == (inside, Number::Float, 4)
                    })
                };
                let words = Vec::from_iter(bytes.step_by(4).filter(is_float));
                all.extend(
                    words
                        .chunk_by(|a, b| a + 4 == *b)
                        .map(|run| span("floats", run[0]..run[run.len() - 1] + 4)),
                );
            }
            _ => {}
        }
    }
    all.into()
}
