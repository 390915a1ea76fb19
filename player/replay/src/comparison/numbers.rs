//! Compares bytes that are no picture.

use gputape_traces::{
    analysis::{Scalar, Shape},
    texel::Number,
};

use super::{Coverage, Mismatch, Pair, Reason, Tolerance};

/// How many numbers on each side of one are near it.
const NEIGHBOURS: usize = 32;

pub(super) fn exactly(pair: Pair<'_>) -> Option<Mismatch> {
    let first = (!pair.is_equal()).then(|| pair.differing().next())??;
    let word = first / 4 * 4..(first / 4 * 4 + 4).min(pair.expected.len());
    Some(Mismatch::from(format!(
        "differs in {} of {} bytes\n  first at byte {}: expected {:02x?}, got {:02x?}",
        pair.differing().count(),
        pair.region.size(),
        pair.offset + word.start as u64,
        &pair.expected[word.clone()],
        &pair.actual[word],
    )))
}

/// A number that is not as it should be.
struct Wrong {
    at: usize,
    expected: String,
    actual: String,
}

fn describe(pair: Pair<'_>, mut wrong: impl Iterator<Item = Wrong>) -> Option<Mismatch> {
    let Wrong { at, expected, actual } = wrong.next()?;
    let (count, at) = (1 + wrong.count(), pair.offset + at as u64);
    let text = format!(
        "differs in {count} of its numbers\n  first at byte {at}: expected {expected}, got {actual}"
    );
    Some(text.into())
}

pub(super) fn judge_counts(pair: Pair<'_>) -> (Option<Mismatch>, Coverage) {
    let piece = &pair.region.pieces[0];
    // A copy may have cut the first count, or the last, in two.
    let count_of = |at: &usize| ((at - piece.range.start) as u64 + piece.skipped) / 8;
    let places = Vec::from_iter(piece.range.clone());
    let wrong = places.chunk_by(|a, b| count_of(a) == count_of(b)).filter_map(|count| {
        let (at, scalar) = (count[0], Scalar::new(Number::Uint, count.len() as u64));
        let [expected, actual] =
            [pair.expected, pair.actual].map(|bytes| scalar.value(&bytes[at..at + count.len()]));
        let [was, is] = [expected, actual].map(|value| value.to_string());
        ((expected == 0.0) != (actual == 0.0)).then_some(Wrong { at, expected: was, actual: is })
    });
    (describe(pair, wrong), Coverage::of(Reason::Count, pair.region.size()))
}

/// The size of the largest recorded float near one, up to 1. A sum that nearly cancels keeps the
/// rounding of its terms, and its neighbours tell how large those were.
fn scale_around(pair: Pair<'_>, shape: &Shape, at: usize, scalar: Scalar) -> f64 {
    let (piece, size) = (&pair.region.pieces[0], scalar.bytes as usize);
    let (before, after) = ((at - piece.range.start) / size, (piece.range.end - at) / size - 1);
    let near = at - size * before.min(NEIGHBOURS)..=at + size * after.min(NEIGHBOURS);
    let alike = near.step_by(size).filter(|at| {
        let inside = piece.in_source().start + (at - piece.range.start) as u64;
        shape.scalar_at(inside) == Some((inside, scalar))
    });
    alike.map(|at| scalar.value(&pair.expected[at..at + size]).abs()).fold(0.0, f64::max).min(1.0)
}

pub(super) fn judge_typed(
    pair: Pair<'_>,
    shape: &Shape,
    tolerance: &Tolerance,
) -> (Option<Mismatch>, Coverage) {
    let piece = &pair.region.pieces[0];
    let in_type = piece.in_source();
    let (mut padding, mut next, mut is_cut) = (0, 0, false);
    let wrong =
        (!pair.is_equal()).then(|| pair.differing()).into_iter().flatten().filter_map(|at| {
            let inside = in_type.start + (at - piece.range.start) as u64;
            let Some((start, scalar)) = shape.scalar_at(inside) else {
                padding += 1;
                return None;
            };
            if start < in_type.start || start + scalar.bytes > in_type.end {
                is_cut = true;
                return None;
            }
            let at = at - (inside - start) as usize;
            if at < std::mem::replace(&mut next, at + scalar.bytes as usize) {
                return None;
            }
            let [expected, actual] =
                [pair.expected, pair.actual].map(|it| scalar.value(&it[at..next]));
            let show = |value: f64| match (scalar.number, scalar.bytes) {
                (Number::Float, ..=4) => format!("{:?}", value as f32),
                _ => value.to_string(),
            };
            let is_near = scalar.number == Number::Float
                && (tolerance.allows(expected, actual, scalar.bytes)
                    || (expected - actual).abs()
                        <= tolerance.relative / 10.0 * scale_around(pair, shape, at, scalar));
            (!is_near).then(|| Wrong { at, expected: show(expected), actual: show(actual) })
        });
    let mismatch = describe(pair, wrong).or_else(|| is_cut.then(|| exactly(pair))?);
    let floats = shape.float_bytes(in_type.end) - shape.float_bytes(in_type.start);
    let mut coverage = Coverage::of(Reason::Float, floats);
    coverage.add(Reason::TypePadding, padding);
    coverage.add(Reason::Exact, pair.region.size() - floats - padding);
    (mismatch, coverage)
}
