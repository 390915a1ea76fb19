//! What is known about a trace without reading its events. The index stores it.

use std::{collections::BTreeMap, fmt, ops::Range};

use serde::{Deserialize, Serialize};

use crate::{
    Entry, Error,
    frames::FrameFinder,
    vocabulary::{AdapterInfo, Call, DeviceLostReason, ErrorKind, Kind, Outcome, RequestDevice},
};

/// A program that makes devices without end must not make the summary grow with them.
const MOST_DEVICES: usize = 16;
const MOST_UNRESTORED: usize = 100;

/// How a trace ends.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Ending {
    /// The recording was finished.
    #[default]
    Complete,
    /// The program died or is still running, or its disk was full. No call before that is lost.
    Interrupted,
    /// The file lacks its end. Its whole chunks can be read.
    CutOff,
    /// The recording was finished, but it may lack calls. This is the reason of its first `Gap`.
    Gap(String),
    /// The rest cannot be read.
    #[serde(skip)]
    Damaged(Error),
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Complete => f.write_str("complete"),
            Self::Interrupted => f.write_str(
                "incomplete: its recording was not finished; it holds every call up to then",
            ),
            Self::CutOff => {
                f.write_str("incomplete: the file is cut off; its whole chunks are read")
            }
            Self::Gap(reason) => write!(f, "incomplete: calls may be missing: {reason}"),
            Self::Damaged(error) => write!(f, "incomplete: {error}"),
        }
    }
}

/// How much of each thing a trace holds.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
#[serde(default)]
pub struct Counts {
    /// Calls, the commands in passes among them.
    pub events: u64,
    /// Errors, and devices lost other than by being destroyed.
    pub errors: u64,
    /// Calls of `Submit`.
    pub submits: u64,
    /// Render and compute passes.
    pub passes: u64,
    /// Draw commands. A multi-draw or a run of bundles is one.
    pub draws: u64,
    /// Dispatch commands, indirect ones too.
    pub dispatches: u64,
    /// Writes to buffers, textures and mapped ranges.
    pub uploads: u64,
    /// What those held.
    pub upload_bytes: u64,
    /// The times that the program read bytes back.
    pub readbacks: u64,
    /// What those held.
    pub readback_bytes: u64,
    /// These count as read-backs too.
    pub screenshots: u64,
}

/// A trace in figures.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// Whether it is whole.
    pub ending: Ending,
    /// How much it does.
    pub counts: Counts,
    /// How many objects of each kind were made.
    pub objects: BTreeMap<Kind, u64>,
    /// The first devices that were made.
    pub devices: Vec<RequestDevice>,
    /// The time of the last event.
    pub duration_ns: u64,
    frame_starts: Vec<u64>,
    /// Set if the trace starts in the middle of a run.
    #[serde(default)]
    pub snapshot: Option<Snapshot>,
    /// Whether any call is a `RestoreTexture`.
    #[serde(default)]
    pub restores_textures: bool,
    /// Whether any error is that memory ran out.
    #[serde(default)]
    pub runs_out_of_memory: bool,
    /// Whether any error is a panic in wgpu-core.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_panics: bool,
    /// Whether any call has its stack.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_stacks: bool,
}

/// The calls at a trace's start that stand for the frames before it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Snapshot {
    /// How many events it is.
    pub events: u64,
    /// The number in the whole run of the trace's first frame.
    pub first_frame: u64,
    /// The first objects whose contents it lacks, each with the reason.
    pub unrestored: Vec<String>,
}

impl Summary {
    /// The adapter of its first device.
    pub fn recorded_on(&self) -> Option<&AdapterInfo> {
        self.devices.first()?.adapter.as_ref()
    }

    /// The number of frames.
    pub fn frames(&self) -> u64 {
        self.frame_starts.len() as u64
    }

    /// The frame that an event is in.
    pub fn frame_of(&self, event: u64) -> u64 {
        self.frame_starts.partition_point(|&start| start <= event).saturating_sub(1) as u64
    }

    /// The events of these frames. Frames past the last hold none.
    pub fn events_of(&self, frames: Range<u64>) -> Range<u64> {
        let start = |frame| {
            let start = usize::try_from(frame).ok().and_then(|frame| self.frame_starts.get(frame));
            start.copied().unwrap_or(self.counts.events)
        };
        start(frames.start)..start(frames.end)
    }
}

#[derive(Clone, Default)]
pub(crate) struct SummaryBuilder {
    summary: Summary,
    frames: FrameFinder,
    first_gap: Option<String>,
}

impl SummaryBuilder {
    pub(crate) fn events(&self) -> u64 {
        self.summary.counts.events
    }

    /// `payload_bytes` is apart from the entry, for a writer gets the bytes piece by piece.
    pub(crate) fn add(&mut self, entry: Entry<'_>, payload_bytes: u64, time_ns: u64) {
        match entry {
            Entry::Call(call, _) => self.add_call(call, payload_bytes),
            Entry::Commands(_, commands) => {
                for command in commands {
                    self.summary.counts.draws += u64::from(command.is_draw());
                    self.summary.counts.dispatches += u64::from(command.is_dispatch());
                }
            }
            Entry::Outcome(Outcome::Error(error)) => {
                self.summary.counts.errors += 1;
                self.summary.runs_out_of_memory |= error.kind == ErrorKind::OutOfMemory;
                self.summary.has_panics |= error.is_panic();
            }
            Entry::Outcome(Outcome::Caller(_)) => self.summary.has_stacks = true,
            Entry::Outcome(_) => {}
        }
        self.summary.counts.events += entry.events();
        self.summary.duration_ns = self.summary.duration_ns.max(time_ns);
    }

    fn add_call(&mut self, call: &Call, payload_bytes: u64) {
        let Summary { counts, objects, devices, snapshot, restores_textures, .. } =
            &mut self.summary;
        self.frames.add(counts.events, call);
        if let Some((object, _)) = call.creates() {
            *objects.entry(object.kind()).or_default() += 1;
        }
        match call {
            Call::RequestDevice(device) if devices.len() < MOST_DEVICES => {
                devices.push(device.clone());
            }
            Call::DeviceLost(lost) if lost.reason == DeviceLostReason::Unknown => {
                counts.errors += 1
            }
            Call::RestoreTexture(_) => *restores_textures = true,
            Call::Unrestored(it) => {
                let all = &mut snapshot.get_or_insert_default().unrestored;
                all.extend(
                    (all.len() < MOST_UNRESTORED).then(|| format!("{}: {}", it.object, it.reason)),
                );
            }
            Call::EndSnapshot(it) => {
                let snapshot = snapshot.get_or_insert_default();
                (snapshot.events, snapshot.first_frame) = (counts.events + 1, it.frame);
            }
            Call::Gap(gap) => {
                self.first_gap.get_or_insert_with(|| gap.reason.clone());
            }
            Call::Submit(_) => counts.submits += 1,
            Call::BeginRenderPass(_) | Call::BeginComputePass(_) => counts.passes += 1,
            Call::ReadMapped(_) | Call::Screenshot(_) => {
                counts.screenshots += u64::from(matches!(call, Call::Screenshot(_)));
                counts.readbacks += 1;
                counts.readback_bytes += payload_bytes;
            }
            call if call.is_upload() => {
                counts.uploads += 1;
                counts.upload_bytes += payload_bytes;
            }
            _ => {}
        }
    }

    pub(crate) fn finish(self, ending: Ending) -> Summary {
        let ending = match (ending, self.first_gap) {
            (Ending::Complete, Some(reason)) => Ending::Gap(reason),
            (ending, _) => ending,
        };
        Summary { ending, frame_starts: self.frames.into_starts(), ..self.summary }
    }
}
