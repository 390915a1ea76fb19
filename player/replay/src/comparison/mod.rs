//! Compares each byte of a result by what it is: texels as pictures, floats by distance, counts as
//! zero or not, timestamps never, and the rest exactly.

mod coverage;
mod distance;
mod numbers;
mod plane;
#[cfg(test)]
mod tests;
mod texels;
mod variation;

use gputape_traces::{
    Texels,
    analysis::{Image, Region, Source},
    texel::Decoder,
};
use serde::{Deserialize, Serialize};

pub use self::{
    coverage::{Coverage, Manner, Reason, Share},
    texels::{Rectangle, in_one_format},
};
use crate::Picture;

/// How far two results may be apart and still mean the same.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Tolerance {
    /// How far apart pictures may be, beyond what drivers rightly differ in on edges and detail. A
    /// flat area may be off by so many steps of 255, and four times so many texels that touch by more.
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
#[derive(Clone, Debug, Default)]
pub struct Mismatch {
    pub text: String,
    /// The expected and the actual picture, if they are pictures.
    pub pictures: Option<Box<[Picture; 2]>>,
    /// Where in a picture the differences lie.
    pub area: Option<Rectangle>,
}

impl From<String> for Mismatch {
    fn from(text: String) -> Self {
        Self { text, ..Self::default() }
    }
}

/// Bytes that a replay gave, and what each of them is.
#[derive(Clone, Debug)]
pub struct Data {
    pub bytes: Vec<u8>,
    /// Where in their buffer they start.
    pub offset: u64,
    pub regions: Vec<Region>,
}

impl From<Texels> for Data {
    fn from(Texels { format, width, height, bytes }: Texels) -> Self {
        let image = Image { format, width, height, is_computed: true };
        let source = Decoder::of(format).map(|_| Source::Image(image.into()));
        Self { regions: vec![Region::whole(source, bytes.len())], bytes, offset: 0 }
    }
}

/// What a comparison lets pass.
#[derive(Clone, Debug, Default)]
pub struct Rules {
    /// With none, it is exact.
    pub tolerance: Option<Tolerance>,
    /// Parts of pictures to leave out.
    pub masks: Vec<Rectangle>,
    /// Whether the program has made an anisotropic sampler.
    pub has_anisotropy: bool,
}

/// What a comparison found.
#[derive(Debug, Default)]
pub struct Compared {
    /// The first difference that other replays do not explain.
    pub steady: Option<Mismatch>,
    /// Whether bytes beside that one vary, so that more replays might explain it.
    pub is_in_doubt: bool,
    /// The first difference that they do explain.
    pub varying: Option<Mismatch>,
    pub coverage: Coverage,
}

impl Compared {
    /// A result that is wrong as a whole.
    pub fn failed(why: String) -> Self {
        Self { steady: Some(why.into()), ..Self::default() }
    }
}

/// Two versions of one region.
#[derive(Clone, Copy)]
struct Pair<'a> {
    region: &'a Region,
    expected: &'a [u8],
    actual: &'a [u8],
    offset: u64,
}

impl Pair<'_> {
    fn is_equal(self) -> bool {
        let mut ranges = self.region.pieces.iter().map(|piece| piece.range.clone());
        ranges.all(|range| self.expected[range.clone()] == self.actual[range])
    }

    fn differing(self) -> impl Iterator<Item = usize> {
        self.region.places().filter(move |&at| self.expected[at] != self.actual[at])
    }

    fn judge(self, rules: &Rules) -> (Option<Mismatch>, Coverage) {
        match (&self.region.source, &rules.tolerance) {
            (Some(Source::Timestamps), _) => {
                (None, Coverage::of(Reason::Timestamp, self.region.size()))
            }
            (Some(Source::Image(image)), _) => texels::judge(self, image, rules),
            (Some(Source::Counts), Some(_)) => numbers::judge_counts(self),
            (Some(Source::Typed(shape)), Some(tolerance)) => {
                numbers::judge_typed(self, shape, tolerance)
            }
            _ => (numbers::exactly(self), Coverage::of(Reason::Exact, self.region.size())),
        }
    }
}

/// Compares `actual` with as many expected bytes. `varied` marks those that other replays gave
/// differently, and is empty if there were none.
pub fn compare(expected: &[u8], actual: &Data, rules: &Rules, varied: &[bool]) -> Compared {
    let mut compared = Compared::default();
    for region in &actual.regions {
        let pair = Pair { region, expected, actual: &actual.bytes, offset: actual.offset };
        let (mismatch, coverage) = pair.judge(rules);
        let Some(mismatch) = mismatch else {
            compared.coverage += coverage;
            continue;
        };
        match variation::explain(pair, rules, varied) {
            Some(Ok(coverage)) => {
                compared.varying.get_or_insert(mismatch);
                compared.coverage += coverage;
            }
            unexplained => {
                compared.coverage += coverage;
                if compared.steady.is_none() || compared.is_in_doubt {
                    compared.is_in_doubt = unexplained.is_some();
                    compared.steady = Some(unexplained.and_then(Result::err).unwrap_or(mismatch));
                }
            }
        }
    }
    compared
}
