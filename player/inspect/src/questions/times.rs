//! Each pass's time on the GPU.

use gputape_replay::Observer;
use serde::{Deserialize, Serialize};

use crate::{
    child::gpu::{Gpu, GpuQuestion},
    error::InspectError,
    inspector::{Inspector, Question},
};

/// Each pass's time in one cold replay, by event. There are none if the adapter has no timestamps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct PassTimes;

/// One pass's time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TimedPass {
    /// The event that begins it.
    pub event: u64,
    /// That event's frame.
    pub frame: u64,
    /// On the GPU.
    pub ms: f64,
}

impl Question for PassTimes {
    type Answer = Vec<TimedPass>;

    fn answer(
        self,
        inspector: &Inspector,
        observer: &mut dyn Observer,
    ) -> Result<Vec<TimedPass>, InspectError> {
        inspector.ask_child(&self, observer)
    }
}

impl GpuQuestion for PassTimes {
    type Output = Vec<TimedPass>;

    fn run(
        self,
        gpu: &mut Gpu,
        observer: &mut dyn Observer,
    ) -> Result<Vec<TimedPass>, InspectError> {
        let trace = gpu.trace()?;
        let times = gputape_replay::bench::pass_times(&trace, &gpu.options(), observer)?;
        let frame_of = |event| trace.summary().frame_of(event);
        let timed = times.iter().map(|pass| TimedPass {
            event: pass.event,
            frame: frame_of(pass.event),
            ms: pass.ms,
        });
        Ok(timed.collect())
    }
}
