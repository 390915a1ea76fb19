//! How a replay compares with its recording.

use std::fmt;

use gputape_traces::{
    Summary,
    vocabulary::{AdapterInfo, ErrorKind, Stack},
};
use serde::{Deserialize, Serialize};

use crate::{
    Coverage, Picture,
    comparison::{Mismatch, Rectangle},
};

/// A report keeps the details of this many differences, and counts the rest.
pub(crate) const MOST_DIFFERENCES: usize = 100;

/// It keeps the pictures of this many.
pub(crate) const MOST_PICTURES: usize = 6;

/// How the difference of a lost device starts.
pub(crate) const DEVICE_LOST: &str = "the device is lost";

/// Tells whether two replays gave the same bytes.
pub fn fingerprint(bytes: &[u8]) -> u64 {
    twox_hash::XxHash3_64::oneshot(bytes)
}

/// What a replay found.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Report {
    /// The adapter that it ran on.
    pub adapter: AdapterInfo,
    /// Those that further devices ran on.
    pub other_adapters: Vec<AdapterInfo>,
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
    /// What of that made a call fail. Nothing after the first such call is compared.
    pub needs: Vec<Need>,
    /// How many bytes were compared, how, and why.
    pub bytes: Coverage,
    /// For a trace with stacks, the first hundred errors that the program raised.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub recorded_errors: Vec<ProgramError>,
    /// Every error of the replay, recorded or not.
    #[serde(skip)]
    pub(crate) raised: Vec<RaisedError>,
}

/// The three answers of a gate. Each is its exit status.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// All was compared, but for the exemptions that the report lists.
    Matches = 0,
    /// Something that was compared is not as it should be.
    Differs = 1,
    /// The trace is damaged or empty, the adapter lacks something, or time ran out.
    #[default]
    CouldNotTell = 2,
}

/// A feature or a limit that a call needs, and that the adapter lacks. Or a page's shader that
/// wgpu-core cannot compile.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Need {
    /// A feature's name, a limit with both its values, or a shader with its line.
    pub name: String,
    /// The first event that fails for it.
    pub event: u64,
    /// For a shader, what is in the way.
    #[serde(default)]
    pub reason: Option<String>,
}

/// An error that the program raised, and where.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ProgramError {
    /// The call that raised it.
    pub event: u64,
    /// That event's frame.
    pub frame: u64,
    /// Its kind.
    pub kind: ErrorKind,
    /// What the program was told.
    pub message: String,
    /// Where the program made that call.
    pub stack: Option<Stack>,
}

#[derive(Clone, Debug)]
pub(crate) struct RaisedError {
    pub event: u64,
    pub call: &'static str,
    pub kind: ErrorKind,
    /// Only the first have one.
    pub cause: String,
    /// A hash of the cause without its numbers and labels, which two runs need not share.
    pub gist: u64,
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
    /// Not checked, because only one of the two runs was on noop, which runs no shader, or
    /// because the adapter lacks what an earlier call needs.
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
    /// Where in a picture it lies.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub area: Option<Rectangle>,
    /// Where the program made that call, if the trace says.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stack: Option<Stack>,
    /// A hash of the bytes that the replay gave.
    #[serde(skip)]
    pub(crate) fingerprint: u64,
}

impl Difference {
    pub(crate) fn new(event: u64, frame: u64, kind: DifferenceKind, mismatch: Mismatch) -> Self {
        let Mismatch { text, pictures, area } = mismatch;
        Self { event, frame, kind, message: text, pictures, area, stack: None, fingerprint: 0 }
    }

    /// What stays the same for as long as this is the same difference, wherever its event moves.
    pub fn identity(&self) -> u64 {
        match self.kind {
            DifferenceKind::Readback | DifferenceKind::Frame => self.fingerprint,
            _ => fingerprint(self.message.as_bytes()),
        }
    }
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

    /// What the replay says of the program. After a call that the adapter cannot run, nothing.
    pub fn verdict(&self) -> Verdict {
        let differs_before = |need: &Need| self.differences.iter().any(|it| it.event < need.event);
        match self.needs.first() {
            Some(need) if !differs_before(need) => Verdict::CouldNotTell,
            None if self.matches() => Verdict::Matches,
            _ => Verdict::Differs,
        }
    }

    /// Why the replay's pictures, times and contents are not the program's, if it raised new errors.
    pub fn failure(&self) -> Option<String> {
        if !self.needs.is_empty() {
            return Some(Vec::from_iter(self.needs.iter().map(Need::to_string)).join("\n"));
        }
        let first = self.differences.iter().find(|it| it.kind == DifferenceKind::NewError)?;
        Some(format!("the replay fails at {first}"))
    }

    /// Without what it says of later events.
    pub(crate) fn until(mut self, last: u64) -> Self {
        self.differences.retain(|difference| difference.event <= last);
        self.needs.retain(|need| need.event <= last);
        self
    }

    /// Where the replay lost a device that the program did not.
    pub fn device_loss(&self) -> Option<&Difference> {
        self.differences.iter().find(|difference| difference.message.starts_with(DEVICE_LOST))
    }

    /// A warning, if read-backs differ and another adapter or driver recorded them.
    pub fn recorded_elsewhere(&self, summary: &Summary) -> Option<String> {
        let recorded_on = summary.recorded_on()?;
        (self.readbacks.differing > 0 && *recorded_on != self.adapter).then(|| {
            let there = recorded_on.with_driver();
            format!("It was recorded on {}, which may round otherwise.", there.escape_debug())
        })
    }
}

impl fmt::Display for Need {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, event, reason } = self;
        match reason {
            Some(reason) => write!(
                f,
                "event {event} cannot be replayed natively: {name}: {reason}; use `--backend browser`"
            ),
            None => write!(f, "the adapter lacks {name}, which event {event} needs"),
        }
    }
}

impl fmt::Display for ProgramError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { event, frame, kind, message, .. } = self;
        let text = with_lines(format!("the program's {} error", kind.words()), message);
        write!(f, "event {event} (frame {frame}): {text}")
    }
}

/// The text, with these lines indented under it.
pub(crate) fn with_lines(mut text: String, lines: &str) -> String {
    for line in lines.lines().filter(|line| !line.trim().is_empty()) {
        text.extend(["\n  ", line]);
    }
    text
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "event {} (frame {}): {}", self.event, self.frame, self.message)
    }
}
