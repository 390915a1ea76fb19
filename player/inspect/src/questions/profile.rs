//! Where the time goes.

use std::{ops::Range, time::Duration};

use gputape_replay::{
    Observer, events_of,
    variants::timing::{Method, profile},
};
use serde::{Deserialize, Serialize};

use crate::{
    child::gpu::{Gpu, GpuQuestion, check_device},
    error::InspectError,
    inspector::{Inspector, Question},
    profile::Profiled,
};

/// Times passes, draws and dispatches on the GPU, and calls on the processor.
///
/// It fails if the replay raises a new error, for the times would not be the program's.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Profile {
    /// Times only what these frames submit. Those before them are replayed as they are.
    pub frames: Option<Range<u64>>,
    /// About how long it may take for more frames and more runs than it needs: by default, 15 s.
    pub effort: Duration,
    /// How to time draws. With none, it takes the best method that passes a trial.
    pub method: Option<Method>,
}

impl Default for Profile {
    fn default() -> Self {
        Self { frames: None, effort: Duration::from_secs(15), method: None }
    }
}

impl Question for Profile {
    type Answer = Profiled;

    fn answer(
        self,
        inspector: &Inspector,
        observer: &mut dyn Observer,
    ) -> Result<Profiled, InspectError> {
        inspector.ask_child(&self, observer)
    }
}

impl GpuQuestion for Profile {
    type Output = Profiled;

    fn run(self, gpu: &mut Gpu, observer: &mut dyn Observer) -> Result<Profiled, InspectError> {
        let (trace, mut options) = (gpu.trace()?, gpu.options());
        let (summary, seconds) = (trace.summary(), self.effort.as_secs_f64());
        let events = events_of(summary, self.frames.as_ref())?;
        options.frames = self.frames;
        let (report, timings) = profile(&trace, &options, seconds, self.method, observer)?;
        check_device(&report)?;
        if let Some(why) = report.failure() {
            return Err(InspectError::Request(format!("nothing was timed: {why}")));
        }
        let first = summary.frame_of(events.start);
        Ok(Profiled::new(timings, first..first + report.frames, report))
    }
}
