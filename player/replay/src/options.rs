//! How to replay, and the one place where a replay is set up.

use std::ops::Range;

use gputape_core::executor::{AdapterChoice, Executor, Options};
use gputape_traces::Summary;

use crate::{Error, Tolerance};

/// How to replay.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PlayOptions {
    /// Where to replay.
    pub adapter: AdapterChoice,
    /// The frames to compare and to show. Those before them are replayed too.
    pub frames: Option<Range<u64>>,
    /// Runs shaders without checks if the program did, and takes its passthrough shaders and
    /// pipeline caches.
    pub trust: bool,
    /// Compares read-backs with this tolerance, not byte for byte.
    pub tolerance: Option<Tolerance>,
    /// Reads each frame's picture back, for [`Observer::frame`].
    pub pictures: bool,
    /// Waits for each submit, so that a hang or a crash of the driver happens at its submit.
    pub synchronous: bool,
    /// Does not replay the frames before [`frames`](Self::frames), but works out only what these
    /// build on, and starts from that.
    pub seek: bool,
}

impl PlayOptions {
    /// The executor for a trace. `adjust` adds what the tool needs of it.
    pub(crate) fn executor(
        &self,
        summary: &Summary,
        adjust: impl FnOnce(Options) -> Options,
    ) -> Result<Executor, Error> {
        let settings = adjust(Options::for_trace(summary, self.trust));
        Executor::for_replay(&self.adapter, &summary.devices, settings)
            .ok_or_else(|| Error::no_adapter(&self.adapter))
    }
}
