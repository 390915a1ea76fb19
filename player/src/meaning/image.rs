//! Compares texels and pictures.

use butteraugli::{ButteraugliParams, Img, RGB8};
use gputape_traces::texel::{Decoder, Number, Texels};

use super::{Mismatch, Tolerance};
use crate::Picture;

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

fn count_differing(width: u32, mut differs: impl Iterator<Item = bool>) -> Option<(usize, String)> {
    let first = differs.position(|it| it)?;
    let (count, (x, y)) =
        (1 + differs.filter(|&it| it).count(), (first % width as usize, first / width as usize));
    Some((first, format!("differs in {count} texels\n  first at x {x}, y {y}")))
}

/// Compares two pictures, exactly if there is no tolerance.
pub fn compare_pictures(
    expected: &Picture,
    actual: &Picture,
    tolerance: Option<&Tolerance>,
) -> Option<Mismatch> {
    let size = |picture: &Picture| format!("{}x{}", picture.width, picture.height);
    let text = if size(expected) != size(actual) {
        format!("is {}, not {}", size(actual), size(expected))
    } else {
        let pairs = expected.rgba.chunks(4).zip(actual.rgba.chunks(4));
        let (_, text) = count_differing(expected.width, pairs.map(|(a, b)| a != b))?;
        match tolerance.map(|it| (distance(expected, &without_edges(expected, actual)), it.image)) {
            Some((distance, most)) if distance <= most => return None,
            Some((distance, most)) => {
                format!("looks different (distance {distance:.1}, at most {most}); it {text}")
            }
            None => text,
        }
    };
    Some(Mismatch { text, pictures: Some(Box::new([expected.clone(), actual.clone()])) })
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

/// Compares two reads of one texture, exactly if there is no tolerance.
pub fn compare_texels(
    expected: &Texels,
    actual: &Texels,
    tolerance: Option<&Tolerance>,
) -> Option<Mismatch> {
    if expected == actual {
        return None;
    }
    let Some((of_expected, of_actual)) =
        Decoder::of(expected.format).zip(Decoder::of(actual.format))
    else {
        return Some(format!("differs in its {:?} blocks", expected.format).into());
    };
    let pairs = || {
        let pairs =
            expected.bytes.chunks(of_expected.bytes()).zip(actual.bytes.chunks(of_actual.bytes()));
        pairs.map(|(a, b)| (a == b, of_expected.values(a), of_actual.values(b)))
    };
    let (number, width) = (of_expected.number, (of_expected.bytes() / of_expected.channels) as u64);
    let is_near = |a: [f64; 4], b: [f64; 4]| match (number, tolerance) {
        (Number::Float, Some(it)) => a.iter().zip(b).all(|(&a, b)| it.allows(a, b, width)),
        // One step of 8 bits.
        (Number::Snorm, Some(_)) => a.iter().zip(b).all(|(a, b)| (a - b).abs() < 0.008),
        _ => expected.format != actual.format && a == b,
    };
    let (first, text) =
        count_differing(expected.width, pairs().map(|(same, a, b)| !same && !is_near(a, b)))?;
    let pictures = [Picture::of(expected).ok()?, Picture::of(actual).ok()?];
    match (number, tolerance) {
        (Number::Unorm, Some(_)) => compare_pictures(&pictures[0], &pictures[1], tolerance),
        (Number::Float, Some(_)) if of_expected.channels > 2 || expected.format.has_depth() => {
            [1.0, -1.0].into_iter().find_map(|sign| {
                compare_pictures(
                    &tone_mapped(expected, of_expected, sign),
                    &tone_mapped(actual, of_actual, sign),
                    tolerance,
                )
            })
        }
        _ => {
            let (_, a, b) = pairs().nth(first)?;
            let [a, b] = [a, b].map(|it| {
                it[..of_expected.channels].iter().map(|&it| it as f32).collect::<Vec<_>>()
            });
            Some(Mismatch {
                text: format!("{text}: expected {a:?}, got {b:?}"),
                pictures: Some(pictures.into()),
            })
        }
    }
}

#[cfg(test)]
mod tests {
    use gputape_traces::vocabulary::TextureFormat;

    use super::*;

    #[test]
    fn a_float_picture_keeps_its_signs_and_its_nans() {
        let flat = |red: f32| {
            let bytes = bytemuck::cast_slice(&[[red, 0.5, 0.5, 1.0]; 256]).to_vec();
            Texels { format: TextureFormat::Rgba32Float, width: 16, height: 16, bytes }
        };
        let differ =
            |a, b| compare_texels(&flat(a), &flat(b), Some(&Tolerance::default())).is_some();
        assert!(differ(1.0, -1.0) && differ(-0.2, -4.0) && differ(f32::NAN, 1e9));
        assert!(!differ(-1.0, -1.001));
    }
}
