//! How far apart two pictures are.

use butteraugli::{ButteraugliParams, Img, RGB8};
use gputape_traces::texel::{Decoder, Number, Texels};

use crate::Picture;

/// Where two pictures are further apart than they may be. Texels are counted row by row.
pub(super) struct Spots {
    pub distance: f64,
    pub worst: usize,
    pub beyond: Vec<usize>,
}

/// The metric needs a picture of at least this size.
const LEAST_SIZE: usize = 8;

/// At most one texel in so many is forgiven for being on an edge.
const TEXELS_PER_EDGE: usize = 100;
/// A smaller difference is left to the metric.
const LEAST_EDGE_STEP: u8 = 8;

/// `actual`, less the differences that come of where a rasteriser puts an edge: those texels whose
/// value in each picture lies among the values around them in the other.
fn without_edges(expected: &Picture, actual: &Picture) -> Picture {
    let (width, height) = (expected.width as usize, expected.height as usize);
    let is_among = |value: &Picture, around: &Picture, at: usize| {
        let near = |middle: usize, size: usize| middle.saturating_sub(1)..size.min(middle + 2);
        let texels = near(at / width, height)
            .flat_map(|y| near(at % width, width).map(move |x| y * width + x));
        (0..4).all(|channel| {
            let (own, others) = (
                value.rgba[4 * at + channel],
                texels.clone().map(|it| around.rgba[4 * it + channel]),
            );
            others.clone().any(|it| it <= own.saturating_add(LEAST_EDGE_STEP))
                && others.clone().any(|it| own <= it.saturating_add(LEAST_EDGE_STEP))
        })
    };
    let steps = |at: &usize| {
        (4 * at..4 * at + 4).any(|it| expected.rgba[it].abs_diff(actual.rgba[it]) > LEAST_EDGE_STEP)
    };
    let edges = (0..width * height)
        .filter(steps)
        .filter(|&at| is_among(expected, actual, at) && is_among(actual, expected, at));
    let (edges, mut forgiven) = (Vec::from_iter(edges), actual.clone());
    for at in edges.iter().filter(|_| edges.len() * TEXELS_PER_EDGE <= width * height) {
        forgiven.rgba[4 * at..][..4].copy_from_slice(&expected.rgba[4 * at..][..4]);
    }
    forgiven
}

/// The Butteraugli distance of the worst spot. Alpha is judged as a grey picture of its own.
fn distance(expected: &Picture, actual: &Picture) -> f64 {
    let (width, height) = (expected.width as usize, expected.height as usize);
    let padded = (width.max(LEAST_SIZE), height.max(LEAST_SIZE));
    let score = |colour: fn(&[u8]) -> RGB8| {
        let [a, b] = [expected, actual].map(|picture| {
            let texel = |at: usize| {
                (at / padded.0).min(height - 1) * width + (at % padded.0).min(width - 1)
            };
            let texels = (0..padded.0 * padded.1).map(|at| colour(&picture.rgba[4 * texel(at)..]));
            Img::new(texels.collect::<Vec<_>>(), padded.0, padded.1)
        });
        match a.buf() == b.buf() {
            true => 0.0,
            false => {
                butteraugli::butteraugli(a.as_ref(), b.as_ref(), &ButteraugliParams::default())
                    .map_or(f64::INFINITY, |result| result.score)
            }
        }
    };
    score(|it| RGB8::new(it[0], it[1], it[2])).max(score(|it| RGB8::new(it[3], it[3], it[3])))
}

/// Squeezes all of a float picture's values of one sign into what a screen shows. NaN has both signs.
fn tone_mapped(texels: &Texels, decoder: Decoder, sign: f64) -> Picture {
    let squeeze =
        |it: f64| if it.is_nan() { 1.0 } else { 1.0 - 1.0 / (1.0 + (sign * it).max(0.0)) };
    let rgba = texels
        .bytes
        .chunks(decoder.bytes())
        .flat_map(|it| decoder.show(decoder.values(it).map(squeeze)));
    Picture { width: texels.width, height: texels.height, rgba: rgba.collect() }
}

pub(super) fn spots(expected: &Texels, actual: &Texels, most: f64) -> Option<Spots> {
    let decoder = Decoder::of(expected.format)?;
    [1.0, -1.0].into_iter().find_map(|sign| {
        let [a, b] = [expected, actual].map(|texels| match decoder.number {
            Number::Float => Some(tone_mapped(texels, decoder, sign)),
            _ => Picture::of(texels).ok(),
        });
        let (a, b) = a.zip(b)?;
        let distance = distance(&a, &without_edges(&a, &b));
        let beyond = (0..a.rgba.len()).filter(|&at| a.rgba[at] != b.rgba[at]).map(|at| at / 4);
        let beyond = Vec::from_iter(beyond);
        (distance > most).then(|| Spots { distance, worst: beyond[0], beyond })
    })
}
