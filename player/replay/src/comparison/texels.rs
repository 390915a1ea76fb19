//! Compares texels.

use std::{fmt, ops::Range};

use gputape_traces::{
    Texels,
    analysis::Image,
    texel::{Decoder, Number},
    vocabulary::TextureFormat,
};
use serde::{Deserialize, Serialize};

use super::{Coverage, Mismatch, Pair, Reason, Rules, Tolerance, distance};
use crate::Picture;

/// One step of 8 bits, in a value from -1 to 1.
const SNORM_STEP: f64 = 0.008;

/// A part of a picture, in texels from its top left.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rectangle {
    /// Its left column.
    pub x: u32,
    /// Its top row.
    pub y: u32,
    /// Its columns.
    pub width: u32,
    /// Its rows.
    pub height: u32,
}

impl Rectangle {
    fn holds(&self, [x, y]: [u32; 2]) -> bool {
        x.checked_sub(self.x).is_some_and(|x| x < self.width)
            && y.checked_sub(self.y).is_some_and(|y| y < self.height)
    }

    /// The least that holds them all.
    fn around(texels: impl Iterator<Item = [u32; 2]>) -> Option<Self> {
        let corners = texels.map(|[x, y]| [x, y, x, y]);
        let [x, y, right, bottom] = corners
            .reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].max(b[3])])?;
        Some(Self { x, y, width: right - x + 1, height: bottom - y + 1 })
    }
}

/// As a settings file has it.
impl fmt::Display for Rectangle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { x, y, width, height } = self;
        write!(f, "x: {x}, y: {y}, width: {width}, height: {height}")
    }
}

/// Two reads of one texture, with floats in both if two backends gave different formats.
pub fn in_one_format(both: [Texels; 2]) -> [Texels; 2] {
    if both[0].format == both[1].format {
        return both;
    }
    both.map(|texels| {
        let Some(decoder) = Decoder::of(texels.format) else { return texels };
        let values = texels.bytes.chunks(decoder.bytes()).flat_map(|texel| decoder.values(texel));
        let bytes = values.flat_map(|value| (value as f32).to_le_bytes()).collect();
        Texels { format: TextureFormat::Rgba32Float, bytes, ..texels }
    })
}

/// A part of one row, and where in the bytes that were read it is.
struct Run {
    row: u64,
    in_row: Range<usize>,
    read: Range<usize>,
}

fn runs(pair: Pair<'_>, image: &Image) -> Vec<Run> {
    let (mut runs, row_bytes) = (Vec::new(), image.row_bytes());
    for piece in &pair.region.pieces {
        let mut at = piece.range.start;
        while at < piece.range.end {
            let in_image = piece.skipped + (at - piece.range.start) as u64;
            let (row, start) = (in_image / row_bytes, (in_image % row_bytes) as usize);
            let length = (piece.range.end - at).min(row_bytes as usize - start);
            runs.push(Run { row, in_row: start..start + length, read: at..at + length });
            at += length;
        }
    }
    runs.sort_by_key(|run| run.row);
    runs
}

/// Two versions of a rectangle of one layer.
struct Layer {
    area: Rectangle,
    decoder: Decoder,
    expected: Texels,
    actual: Texels,
}

impl Layer {
    /// Texels that are masked, or were not read, are the same in both. Gives the masked bytes too.
    fn new(
        pair: Pair<'_>,
        image: &Image,
        runs: &[Run],
        masks: &[Rectangle],
    ) -> Option<(Self, u64)> {
        let decoder = Decoder::of(image.format)?;
        let size = decoder.bytes();
        let texel = |run: &Run, byte: usize| {
            [(byte / size) as u32, (run.row % u64::from(image.height)) as u32]
        };
        let ends = runs
            .iter()
            .flat_map(|run| [run.in_row.start, run.in_row.end - 1].map(|at| texel(run, at)));
        let area = Rectangle::around(ends)?;
        let (row_bytes, mut masked) = (area.width as usize * size, 0);
        let mut expected = vec![0; row_bytes * area.height as usize];
        let mut actual = expected.clone();
        for run in runs {
            let start = (texel(run, 0)[1] - area.y) as usize * row_bytes + run.in_row.start
                - area.x as usize * size;
            let place = start..start + run.read.len();
            expected[place.clone()].copy_from_slice(&pair.expected[run.read.clone()]);
            actual[place.clone()].copy_from_slice(&pair.actual[run.read.clone()]);
            for (at, byte) in place.zip(run.in_row.clone()).take_while(|_| !masks.is_empty()) {
                if masks.iter().any(|mask| mask.holds(texel(run, byte))) {
                    (actual[at], masked) = (expected[at], masked + 1);
                }
            }
        }
        let Rectangle { width, height, .. } = area;
        let [expected, actual] =
            [expected, actual].map(|bytes| Texels { format: image.format, width, height, bytes });
        Some((Self { area, decoder, expected, actual }, masked))
    }

    fn place(&self, texel: usize) -> [u32; 2] {
        let width = self.area.width as usize;
        [self.area.x + (texel % width) as u32, self.area.y + (texel / width) as u32]
    }

    fn values(&self, texel: usize) -> [[f64; 4]; 2] {
        let size = self.decoder.bytes();
        [&self.expected, &self.actual]
            .map(|it| self.decoder.values(&it.bytes[texel * size..][..size]))
    }

    fn is_near(&self, texel: usize, tolerance: &Tolerance) -> bool {
        let bytes = (self.decoder.bytes() / self.decoder.channels) as u64;
        let channels = || {
            let [expected, actual] = self.values(texel);
            expected.into_iter().zip(actual)
        };
        match self.decoder.number {
            Number::Float => channels().all(|(a, b)| tolerance.allows(a, b, bytes)),
            Number::Snorm => channels().all(|(a, b)| (a - b).abs() < SNORM_STEP),
            _ => false,
        }
    }

    fn compare(&self, reason: Reason, rules: &Rules) -> Option<Mismatch> {
        let tolerance = &rules.tolerance.unwrap_or_default();
        let size = self.decoder.bytes();
        let pairs = self.expected.bytes.chunks(size).zip(self.actual.bytes.chunks(size));
        let mut differing =
            Vec::from_iter((0..).zip(pairs).filter(|(_, (a, b))| a != b).map(|(at, _)| at));
        differing.retain(|&texel| reason == Reason::Exact || !self.is_near(texel, tolerance));
        let (&first, count) = (differing.first()?, differing.len());
        let (text, area) = if reason == Reason::Picture {
            let spots = distance::spots(
                [&self.expected, &self.actual],
                tolerance.image,
                rules.has_anisotropy,
            )?;
            let (distance, most, [x, y]) =
                (spots.distance, tolerance.image, self.place(spots.worst));
            let text = format!(
                "looks different (distance {distance:.1}, at most {most}); it differs in {count} \
                 texels\n  worst at x {x}, y {y}"
            );
            (text, spots.beyond)
        } else {
            let channels = |values: [f64; 4]| {
                Vec::from_iter(values[..self.decoder.channels].iter().map(|&value| value as f32))
            };
            let ([x, y], [expected, actual]) =
                (self.place(first), self.values(first).map(channels));
            let text = format!(
                "differs in {count} texels\n  first at x {x}, y {y}: expected {expected:?}, got {actual:?}"
            );
            (text, differing)
        };
        let pictures = Picture::of(&self.expected).ok().zip(Picture::of(&self.actual).ok());
        Some(Mismatch {
            text,
            pictures: pictures.map(|pictures| Box::new(pictures.into())),
            area: Rectangle::around(area.into_iter().map(|texel| self.place(texel))),
        })
    }
}

/// How an image is compared where there is a tolerance.
fn reason_for(image: &Image) -> Reason {
    match Decoder::of(image.format).map(|decoder| (decoder.number, decoder.channels)) {
        Some((Number::Unorm, _)) if image.is_computed => Reason::Picture,
        Some((Number::Float, channels))
            if image.is_computed && (channels > 2 || image.format.has_depth()) =>
        {
            Reason::Picture
        }
        // Even a copy may flush a denormal, or give the other spelling of -1.
        Some((Number::Float | Number::Snorm, _)) => Reason::Float,
        _ => Reason::Exact,
    }
}

pub(super) fn judge(pair: Pair<'_>, image: &Image, rules: &Rules) -> (Option<Mismatch>, Coverage) {
    let reason = rules.tolerance.map_or(Reason::Exact, |_| reason_for(image));
    let mut coverage = Coverage::of(reason, pair.region.size());
    if rules.masks.is_empty() && pair.is_equal() {
        return (None, coverage);
    }
    let layer_of = |run: &Run| run.row / u64::from(image.height);
    let mut mismatch = None;
    for runs in runs(pair, image).chunk_by(|a, b| layer_of(a) == layer_of(b)) {
        let Some((layer, masked)) = Layer::new(pair, image, runs, &rules.masks) else { continue };
        coverage.reclassify(Reason::Masked, masked);
        mismatch = mismatch.or_else(|| {
            let mut mismatch = layer.compare(reason, rules)?;
            if pair.region.size() < pair.actual.len() as u64 / 2 || layer_of(&runs[0]) > 0 {
                let start = pair.offset + runs[0].read.start as u64;
                mismatch.text += &format!("\n  in the picture that starts at byte {start}");
            }
            Some(mismatch)
        });
    }
    (mismatch, coverage)
}
