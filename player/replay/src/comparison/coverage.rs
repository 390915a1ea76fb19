//! How many bytes were compared, how, and why.

use std::{fmt, ops::AddAssign};

use gputape_traces::display::count;
use serde::{Deserialize, Serialize};

/// How closely bytes were compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Manner {
    /// Bit for bit.
    Exact,
    /// With a tolerance.
    Tolerance,
    /// Not at all.
    NotCompared,
}

/// Why bytes were compared as they were.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Reason {
    /// Nothing lets them differ.
    Exact,
    /// Texels that were drawn, which drivers rasterise differently.
    Picture,
    /// Floats, which drivers round differently.
    Float,
    /// Counts of queries, of which only zero or not is promised.
    Count,
    /// The blessed frame has 8 bits a channel, and the frame has more.
    BlessedWith8Bits,
    /// Timestamps, which no two runs share.
    Timestamp,
    /// Padding in a shader's type, which a store may or may not write.
    TypePadding,
    /// The trace's settings mask them.
    Masked,
    /// They vary from one replay to the next.
    Nondeterministic,
    /// Only one of the two runs was on noop, which runs no shader.
    Noop,
    /// This adapter cannot read them back.
    Unreadable,
    /// They follow a call that this adapter cannot run.
    AdapterLacks,
    /// The blessed frame has no values below 0 or above 1, and the frame does.
    BlessedWithoutHdr,
}

impl Reason {
    /// How closely such bytes are compared.
    pub fn manner(self) -> Manner {
        match self {
            Self::Exact => Manner::Exact,
            Self::Picture | Self::Float | Self::Count | Self::BlessedWith8Bits => Manner::Tolerance,
            _ => Manner::NotCompared,
        }
    }

    /// Whether such bytes should have been compared and were not. The others are exempt by rule.
    pub fn is_unchecked(self) -> bool {
        self.manner() == Manner::NotCompared
            && !matches!(self, Self::Timestamp | Self::TypePadding | Self::Masked)
    }

    /// The reason in a few words.
    pub fn words(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Picture => "pictures",
            Self::Float => "floats",
            Self::Count => "query counts, as zero or not",
            Self::BlessedWith8Bits => "blessed with only 8 bits; bless again",
            Self::Timestamp => "timestamps",
            Self::TypePadding => "padding in a shader's type",
            Self::Masked => "masked",
            Self::Nondeterministic => "nondeterministic",
            Self::Noop => "noop runs no shader",
            Self::Unreadable => "this adapter cannot read them",
            Self::AdapterLacks => "after a call that this adapter cannot run",
            Self::BlessedWithoutHdr => "blessed without values beyond 0 to 1; bless again",
        }
    }
}

/// The bytes that have one reason.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Share {
    /// Why.
    pub reason: Reason,
    /// How closely.
    pub manner: Manner,
    /// How many.
    pub bytes: u64,
}

/// All the bytes of a replay's results, by how they were compared.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Coverage {
    /// Compared bit for bit.
    pub exact: u64,
    /// Compared with a tolerance.
    pub tolerance: u64,
    /// Not compared.
    pub not_compared: u64,
    /// Why, for all but the exact ones.
    pub reasons: Vec<Share>,
}

impl Coverage {
    pub(crate) fn of(reason: Reason, bytes: u64) -> Self {
        let mut coverage = Self::default();
        coverage.add(reason, bytes);
        coverage
    }

    pub(crate) fn add(&mut self, reason: Reason, bytes: u64) {
        let manner = reason.manner();
        *self.total_mut(manner) += bytes;
        if reason != Reason::Exact && bytes > 0 {
            match self.reasons.binary_search_by_key(&reason, |share| share.reason) {
                Ok(at) => self.reasons[at].bytes += bytes,
                Err(at) => self.reasons.insert(at, Share { reason, manner, bytes }),
            }
        }
    }

    /// Gives up to so many of the bytes that were compared another reason.
    pub(crate) fn reclassify(&mut self, reason: Reason, bytes: u64) {
        let mut left = bytes;
        for share in self.reasons.iter_mut().filter(|share| share.manner == Manner::Tolerance) {
            let taken = share.bytes.min(left);
            (share.bytes, self.tolerance, left) =
                (share.bytes - taken, self.tolerance - taken, left - taken);
        }
        self.reasons.retain(|share| share.bytes > 0);
        let taken = self.exact.min(left);
        self.exact -= taken;
        self.add(reason, bytes - (left - taken));
    }

    /// Spreads it over so many bytes, in the same proportions.
    pub(crate) fn scale(&mut self, bytes: u64) {
        let Self { exact, tolerance, not_compared, reasons } = std::mem::take(self);
        let whole = u128::from(exact + tolerance + not_compared).max(1);
        let scaled = |part: u64| (u128::from(part) * u128::from(bytes) / whole) as u64;
        self.add(Reason::Exact, scaled(exact));
        reasons.into_iter().for_each(|share| self.add(share.reason, scaled(share.bytes)));
    }

    fn total_mut(&mut self, manner: Manner) -> &mut u64 {
        match manner {
            Manner::Exact => &mut self.exact,
            Manner::Tolerance => &mut self.tolerance,
            Manner::NotCompared => &mut self.not_compared,
        }
    }

    /// The bytes that were compared at all.
    pub fn compared(&self) -> u64 {
        self.exact + self.tolerance
    }

    /// The bytes that should have been compared, and were not.
    pub fn unchecked(&self) -> u64 {
        self.reasons
            .iter()
            .filter(|share| share.reason.is_unchecked())
            .map(|share| share.bytes)
            .sum()
    }
}

impl AddAssign for Coverage {
    fn add_assign(&mut self, other: Self) {
        self.exact += other.exact;
        other.reasons.into_iter().for_each(|share| self.add(share.reason, share.bytes));
    }
}

/// `1024 bytes exactly, 0 with tolerance, 16 not compared (16 timestamps)`
impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let why = |manner| {
            let shares = Vec::from_iter(self.reasons.iter().filter(|share| share.manner == manner));
            let with_size = |share: &&Share| format!("{}: {}", share.reason.words(), share.bytes);
            match shares[..] {
                [] => String::new(),
                [only] => format!(" ({})", only.reason.words()),
                _ => format!(" ({})", Vec::from_iter(shares.iter().map(with_size)).join("; ")),
            }
        };
        write!(
            f,
            "{} exactly, {} with tolerance{}, {} not compared{}",
            count(self.exact, "byte"),
            self.tolerance,
            why(Manner::Tolerance),
            self.not_compared,
            why(Manner::NotCompared),
        )
    }
}
