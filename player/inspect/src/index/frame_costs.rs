//! What each frame took, and the frames that took much longer than the others.

use std::ops::Range;

use super::series::Series;

/// A slow frame takes twice the median, and so much more than it.
const LEAST_DELAY_NS: u64 = 10_000_000;

/// Each series has a frame's figure at all of its events.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct FrameCosts {
    /// From the last event of the frame before, to its own last. The first frame holds the set-up,
    /// and has none.
    pub time_ns: Series,
    /// That of the middle frame.
    pub median_ns: u64,
    /// The events of each slow frame.
    pub slow: Vec<Range<u64>>,
    /// What it uploads.
    pub uploaded_bytes: Series,
}

impl FrameCosts {
    /// Takes the frames' events, and the running totals.
    pub(super) fn new(frames: &[Range<u64>], time_ns: &Series, uploaded_bytes: &Series) -> Self {
        let growth = |total: &Series, frame: &Range<u64>| {
            total.before(frame.end).saturating_sub(total.before(frame.start))
        };
        let mut costs = Self::default();
        for frame in frames {
            costs.uploaded_bytes.set(frame.start, growth(uploaded_bytes, frame));
        }
        let later = frames.get(1..).unwrap_or_default();
        let mut times = Vec::from_iter(later.iter().map(|frame| growth(time_ns, frame)));
        later.iter().zip(&times).for_each(|(frame, &time)| costs.time_ns.set(frame.start, time));
        times.sort_unstable();
        let median = times.get(times.len().saturating_sub(1) / 2).copied().unwrap_or(0);
        let least = median.saturating_add(median.max(LEAST_DELAY_NS));
        let slow = later.iter().filter(|frame| growth(time_ns, frame) >= least);
        Self { median_ns: median, slow: slow.cloned().collect(), ..costs }
    }
}
