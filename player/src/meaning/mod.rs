//! Compares bytes by what they stand for: texels as pictures, floats by distance, the rest exactly.

mod image;

use gputape_traces::{
    analysis::{Image, Shape, Source, Span},
    texel::{Number, Texels},
};
use serde::{Deserialize, Serialize};

pub use self::image::{compare_pictures, compare_texels};
use crate::Picture;

/// How far two results may be apart and still mean the same.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Tolerance {
    /// The Butteraugli distance of the worst spot in a picture. At 1, it can just be seen.
    pub image: f64,
    /// Two floats may be this share of the larger apart, and `absolute` more.
    pub relative: f64,
    /// What floats may differ by on top of that.
    pub absolute: f64,
}

impl Default for Tolerance {
    fn default() -> Self {
        Self { image: 3.0, relative: 1e-4, absolute: 1e-6 }
    }
}

impl Tolerance {
    /// A half is too coarse for the tolerance of wider floats, so it may be a few steps off.
    fn allows(&self, a: f64, b: f64, bytes: u64) -> bool {
        let relative = if bytes <= 2 { self.relative.max(4e-3) } else { self.relative };
        let distance = (a - b).abs();
        a == b
            || (a.is_nan() && b.is_nan())
            || (distance.is_finite() && distance <= self.absolute + relative * a.abs().max(b.abs()))
    }
}

/// How two results differ.
#[derive(Clone, Debug)]
pub struct Mismatch {
    pub text: String,
    /// The expected and the actual picture, if they are pictures.
    pub pictures: Option<Box<[Picture; 2]>>,
}

impl From<String> for Mismatch {
    fn from(text: String) -> Self {
        Self { text, pictures: None }
    }
}

/// Two versions of a range of a buffer.
#[derive(Clone, Copy)]
pub struct Pair<'a> {
    pub expected: &'a [u8],
    pub actual: &'a [u8],
    /// Where in the buffer they start.
    pub offset: u64,
}

impl Pair<'_> {
    fn between(self, start: u64, end: u64) -> Self {
        let range = (start - self.offset) as usize..(end - self.offset) as usize;
        Self { expected: &self.expected[range.clone()], actual: &self.actual[range], offset: start }
    }

    fn differing(self) -> impl Iterator<Item = usize> {
        (0..self.expected.len()).filter(move |&at| self.expected[at] != self.actual[at])
    }

    fn exactly(self) -> Option<Mismatch> {
        let first = (self.expected != self.actual).then(|| self.differing().next())??;
        let word = first / 4 * 4..(first / 4 * 4 + 4).min(self.expected.len());
        Some(Mismatch::from(format!(
            "differs in {} of {} bytes\n  first at byte {}: expected {:02x?}, got {:02x?}",
            self.differing().count(),
            self.expected.len(),
            self.offset + word.start as u64,
            &self.expected[word.clone()],
            &self.actual[word],
        )))
    }

    /// `lead` is how many of the type's bytes come before these.
    fn by_type(self, shape: &Shape, lead: u64, tolerance: &Tolerance) -> Option<Mismatch> {
        let (mut beyond, mut next) = (Vec::new(), 0);
        for at in self.differing() {
            let Some((start, scalar)) = shape.scalar_at(lead + at as u64).filter(|_| at >= next)
            else {
                continue;
            };
            let Some(range) =
                start.checked_sub(lead).map(|it| it as usize..(it + scalar.bytes) as usize)
            else {
                return self.exactly();
            };
            let Some((a, b)) = self.expected.get(range.clone()).zip(self.actual.get(range.clone()))
            else {
                return self.exactly();
            };
            let (a, b) = (scalar.value(a), scalar.value(b));
            if scalar.number != Number::Float || !tolerance.allows(a, b, scalar.bytes) {
                beyond.push((range.start as u64, scalar, a, b));
            }
            next = range.end;
        }
        let &(at, scalar, a, b) = beyond.first()?;
        let show = |value: f64| match (scalar.number, scalar.bytes) {
            (Number::Float, ..=4) => format!("{:?}", value as f32),
            _ => value.to_string(),
        };
        let (count, at, a, b) = (beyond.len(), self.offset + at, show(a), show(b));
        Some(
            format!(
                "differs in {count} of its numbers\n  first at byte {at}: expected {a}, got {b}"
            )
            .into(),
        )
    }

    /// Texels that are not in the range are taken as equal.
    fn layer(self, image: &Image, layer: u32, lead: u64) -> [Texels; 2] {
        let row_bytes = u64::from(image.width) * u64::from(image.format.block().2);
        [self.expected, self.actual].map(|from| {
            let mut bytes = vec![0; (row_bytes * u64::from(image.height)) as usize];
            for (y, row) in (0..).zip(bytes.chunks_mut(row_bytes as usize)) {
                let start = u64::from(layer) * image.bytes_per_layer + y * image.bytes_per_row;
                let (first, end) =
                    (start.max(lead), (start + row_bytes).min(lead + from.len() as u64));
                if first < end {
                    let part = &from[(first - lead) as usize..(end - lead) as usize];
                    row[(first - start) as usize..][..part.len()].copy_from_slice(part);
                }
            }
            Texels { format: image.format, width: image.width, height: image.height, bytes }
        })
    }

    fn as_image(self, image: &Image, lead: u64, tolerance: Option<&Tolerance>) -> Option<Mismatch> {
        // A copy that failed may claim any size.
        if u64::from(image.height).saturating_mul(image.bytes_per_row) > 1 << 31 {
            return self.exactly();
        }
        let layer_at = |at: u64| (at / image.bytes_per_layer).min((image.layers - 1).into()) as u32;
        (layer_at(lead)..=layer_at(lead + self.expected.len() as u64)).find_map(|layer| {
            let [expected, actual] = self.layer(image, layer, lead);
            compare_texels(&expected, &actual, tolerance)
        })
    }

    /// Compares them, exactly if there is no tolerance. `spans` say where their bytes came from,
    /// in order. Timestamps and the padding of rows never count.
    pub fn compare(
        self,
        spans: impl Iterator<Item = Span>,
        tolerance: Option<&Tolerance>,
    ) -> Option<Mismatch> {
        if self.expected == self.actual {
            return None;
        }
        let mut done = self.offset;
        for Span { range, source, start, .. } in spans {
            let (part, lead) =
                (self.between(range.start, range.end), range.start.wrapping_sub(start as u64));
            let mismatch =
                self.between(done, range.start).exactly().or_else(|| match (&source, tolerance) {
                    _ if part.expected == part.actual => None,
                    (Source::Timestamps, _) => None,
                    (Source::Image(image), _) => part.as_image(image, lead, tolerance),
                    (Source::Typed(shape), Some(tolerance)) => part.by_type(shape, lead, tolerance),
                    _ => part.exactly(),
                });
            if mismatch.is_some() {
                return mismatch;
            }
            done = range.end;
        }
        self.between(done, self.offset + self.expected.len() as u64).exactly()
    }
}
