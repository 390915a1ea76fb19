//! Small logs of what a stage gives one texel: a fragment's outputs, and stores to a texture.
//!
//! Both are a header, which the replay writes before each run, and then records of one size.

mod fragment;
mod stores;

use naga::{Scalar, ScalarKind, TypeInner};

pub use self::{
    fragment::{FragmentLog, Shaded},
    stores::{StorageImage, StoreLog, Stored},
};
use super::{Body, Editor, Slot, Value};

const HEADER_WORDS: usize = 4;
const RECORD_WORDS: usize = 24;
/// One for each sample of a fragment.
const MOST_RECORDS: usize = 16;
/// A value takes its kind, how many channels it has, and four of those.
const VALUE_WORDS: u32 = 6;

/// The size of either log.
pub const LOG_BYTES: u64 = 4 * (HEADER_WORDS + MOST_RECORDS * RECORD_WORDS) as u64;

/// The first bytes of an empty log for this texel. It is no constant of the shader, so that a
/// driver's cache serves for every texel.
pub fn log_header([x, y]: [u32; 2]) -> Vec<u8> {
    [0, 0, x, y].into_iter().flat_map(u32::to_le_bytes).collect()
}

/// Links `put`, which sets a word of the invocation's record, and `keep`, which logs that.
fn link(editor: &mut Editor, slot: Slot) {
    editor.link(&format!(
        "struct Log {{
            count: atomic<u32>,
            texel: vec2u,
            records: array<array<u32, {RECORD_WORDS}>, {MOST_RECORDS}>,
        }}
        {} var<storage, read_write> texel_log: Log;
        var<private> record: array<u32, {RECORD_WORDS}>;
        fn put(word: u32, bits: u32) {{ record[word] = bits; }}
        fn keep() {{
            let place = atomicAdd(&texel_log.count, 1u);
            if place < {MOST_RECORDS} {{ texel_log.records[place] = record; }}
        }}",
        slot.attributes(0)
    ));
}

fn put(body: &mut Body<'_>, word: u32, bits: Value) {
    let word = body.u32(word);
    body.call("put", &[word, bits]);
}

/// Puts a scalar or a vector in the record, from this word on. One of 64 bits is left out.
fn put_value(body: &mut Body<'_>, first: u32, value: Value) {
    let (scalar, channels) = match *body.ty(value) {
        TypeInner::Scalar(scalar) => (scalar, vec![value]),
        TypeInner::Vector { size, scalar } => {
            (scalar, (0..size as u32).map(|channel| body.access(value, channel)).collect())
        }
        _ => return,
    };
    if scalar.width > 4 {
        return;
    }
    for (word, number) in (first..).zip([scalar.kind as u32, channels.len() as u32]) {
        let number = body.u32(number);
        put(body, word, number);
    }
    for (word, channel) in (first + 2..).zip(channels) {
        let wide = body.convert(channel, Scalar { width: 4, ..scalar });
        let bits = body.bitcast(wide, ScalarKind::Uint);
        put(body, word, bits);
    }
}

type Record = [u32; RECORD_WORDS];

/// What [`put_value`] put.
fn value(record: &Record, first: u32) -> Option<Vec<f64>> {
    let [kind, count, channels @ ..] = &record[first as usize..][..VALUE_WORDS as usize] else {
        return None;
    };
    let number = |&bits: &u32| match *kind {
        kind if kind == ScalarKind::Float as u32 => f32::from_bits(bits).into(),
        kind if kind == ScalarKind::Sint as u32 => bits.cast_signed().into(),
        _ => f64::from(bits),
    };
    (*count > 0).then(|| channels.iter().take(*count as usize).map(number).collect())
}

/// How many records were offered to a log, and those that it had room for.
fn records(log: &[u8]) -> (u32, Vec<Record>) {
    let words = Vec::from_iter(log.as_chunks().0.iter().copied().map(u32::from_le_bytes));
    let Some((&[count, ..], rest)) = words.split_first_chunk::<HEADER_WORDS>() else {
        return (0, Vec::new());
    };
    (count, rest.as_chunks().0.iter().take(count as usize).copied().collect())
}
