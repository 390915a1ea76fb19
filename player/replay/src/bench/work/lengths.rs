//! How to compare the work of two recordings that differ in length.

use super::workload::Workload;
use crate::bench::Measurement;

/// One of the two recordings.
#[derive(Clone, Copy)]
pub(super) struct Side<'a> {
    pub measurement: &'a Measurement,
    pub work: &'a Workload,
}

impl Side<'_> {
    pub(super) fn count(self, name: &str) -> u64 {
        self.measurement.counts.get(name).copied().unwrap_or(0)
    }

    /// Idle frames would thin its mean out.
    fn busy_frames(self) -> u64 {
        self.work.busy_frames.max(1)
    }

    fn commands(self) -> u128 {
        u128::from(self.count("draws")) + u128::from(self.count("dispatches"))
    }
}

/// The new side's frames over the old one's, if means for a frame are to be compared.
///
/// One more frame is only a longer recording. But where a program ends no frames, one more submit is
/// more work, and fewer are a shorter recording only if each has as many commands as before.
pub(super) fn scale(old: Side<'_>, new: Side<'_>) -> Option<f64> {
    let [old_frames, new_frames] = [old, new].map(Side::busy_frames);
    let is_shorter = new_frames < old_frames
        && new.commands() > 0
        && new.commands() * u128::from(old_frames) == old.commands() * u128::from(new_frames);
    let has_frames = old.work.ends_frames && new.work.ends_frames;
    let differs = old.measurement.frames != new.measurement.frames && old_frames != new_frames;
    (differs && (has_frames || is_shorter)).then(|| new_frames as f64 / old_frames as f64)
}

/// What to do so that both sides have the same frames.
pub(super) fn advice(old: Side<'_>, new: Side<'_>) -> String {
    let (first, frames) =
        (new.work.first_frame, old.measurement.frames.min(new.measurement.frames));
    format!("count both with --frames {first}..{}", first.saturating_add(frames))
}
