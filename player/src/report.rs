//! How a replay compares with its recording.

use std::{collections::BTreeMap, fmt};

use gputape_traces::{Summary, vocabulary::AdapterInfo};
use serde::{Deserialize, Serialize};

use crate::Picture;

/// A report keeps the details of this many differences, and counts the rest.
pub(crate) const MOST_DIFFERENCES: usize = 100;

/// It keeps the pictures of this many.
pub(crate) const MOST_PICTURES: usize = 6;

/// Tells whether two replays gave the same bytes.
pub(crate) fn fingerprint(bytes: &[u8]) -> u64 {
    twox_hash::XxHash3_64::oneshot(bytes)
}

/// What a replay found.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Report {
    /// The adapter that it ran on.
    pub adapter: AdapterInfo,
    /// Whether the trace has its end.
    pub complete: bool,
    /// The events in the frames that were asked for.
    pub events: u64,
    /// How many frames those are.
    pub frames: u64,
    /// How the read-backs compare.
    pub readbacks: ReadbackCounts,
    /// How the errors compare.
    pub errors: ErrorCounts,
    /// The first hundred, in the order of their events.
    pub differences: Vec<Difference>,
    /// What the recording had and this adapter lacks.
    pub lacks: Vec<String>,
    /// A hash of each read-back that differs, by event.
    #[serde(skip)]
    pub(crate) fingerprints: BTreeMap<u64, u64>,
}

/// The times that the program read bytes back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ReadbackCounts {
    /// Compared with the recorded bytes.
    pub checked: u64,
    /// Of those that were checked.
    pub differing: u64,
    /// Not checked, because only one of the two runs was on noop, which runs no shader.
    pub skipped: u64,
}

/// Errors, compared by event and kind.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ErrorCounts {
    /// Recorded, and raised again.
    pub reproduced: u64,
    /// Recorded, and not raised again.
    pub missing: u64,
    /// Raised, and not recorded.
    pub new: u64,
}

/// One way in which a replay differs from its recording.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Difference {
    /// The event at which it shows.
    pub event: u64,
    /// That event's frame.
    pub frame: u64,
    /// What differs.
    pub kind: DifferenceKind,
    /// How it differs, for people to read.
    pub message: String,
    /// The expected and the actual picture, for the first few that are pictures.
    #[serde(skip)]
    pub pictures: Option<Box<[Picture; 2]>>,
}

/// What differs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum DifferenceKind {
    /// The program read other bytes back.
    Readback,
    /// A recorded error was not raised again.
    MissingError,
    /// An error was raised that was not recorded.
    NewError,
    /// A frame is not the blessed one.
    Frame,
}

impl Report {
    /// How many differences there are, with or without their details.
    pub fn difference_count(&self) -> u64 {
        self.readbacks.differing + self.errors.missing + self.errors.new
    }

    /// Whether the replay did all that the recording did, and nothing else.
    pub fn matches(&self) -> bool {
        self.difference_count() == 0
    }

    /// A warning, if read-backs differ and another adapter or driver recorded them.
    #[doc(hidden)]
    pub fn recorded_elsewhere(&self, summary: &Summary) -> Option<String> {
        let recorded_on = summary.recorded_on()?;
        (self.readbacks.differing > 0 && *recorded_on != self.adapter).then(|| {
            let there = recorded_on.with_driver();
            format!("It was recorded on {}, which may round otherwise.", there.escape_debug())
        })
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "event {} (frame {}): {}", self.event, self.frame, self.message)
    }
}
