//! The performance gate: timing a trace or counting its [`work`], and judging two measurements.

mod counts;
mod pass_timer;
mod pass_times;
mod runner;
mod statistics;
mod steps;
mod validity;
pub mod work;

use std::collections::BTreeMap;

use gputape_core::executor::processor;
use gputape_traces::vocabulary::AdapterInfo;
use serde::{Deserialize, Serialize};

pub use self::{
    counts::{Counts, count},
    pass_timer::{PassTime, PassTimer},
    pass_times::pass_times,
    runner::Runner,
    statistics::{Ratio, Verdict, median},
    validity::require_same_work,
};

/// The version of the baseline file that this release writes, and the newest that it reads.
pub const BASELINE_VERSION: u32 = 1;

/// The times of one loop through the frames, in milliseconds.
#[derive(Clone, Debug, Default)]
pub struct Round {
    /// Each frame, from its first call until the GPU has done it.
    pub frames: Vec<f64>,
    /// Spent in calls, not in waiting.
    pub cpu: f64,
    /// On the GPU, by the pass's name.
    pub passes: BTreeMap<String, f64>,
}

/// What is outside the timed region, in milliseconds.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Setup {
    pub parsing_ms: f64,
    /// Making shaders and pipelines, wherever in the trace that is.
    pub pipelines_ms: f64,
    /// The rest of the first loop, in which drivers finish compiling.
    pub warm_up_ms: f64,
}

/// One trace on one adapter. Saved, it is a baseline.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Measurement {
    pub format: u32,
    pub trace: String,
    /// The processor and the system.
    pub machine: String,
    pub adapter: AdapterInfo,
    pub frames: u64,
    pub counts: Counts,
    /// The submits and uploads that fail, as they did in the recording. None if nothing was timed.
    #[serde(default)]
    pub failed_calls: Option<u64>,
    #[serde(default)]
    pub setup: Setup,
    /// The mean time of a frame, in each round.
    #[serde(default)]
    pub rounds_ms: Vec<f64>,
    /// The rest are medians over the rounds, and for one frame.
    #[serde(default)]
    pub frame_ms: f64,
    #[serde(default)]
    pub cpu_ms: f64,
    #[serde(default)]
    pub pass_ms: BTreeMap<String, f64>,
    #[serde(default)]
    pub each_frame_ms: Vec<f64>,
    /// If the work was counted. Its sums are then among `counts`, and nothing was timed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub work: Option<work::Workload>,
}

impl Measurement {
    pub fn set_rounds(&mut self, rounds: &[Round]) {
        let frames = self.frames.max(1) as f64;
        let over_rounds =
            |of: &dyn Fn(&Round) -> f64| median(&rounds.iter().map(of).collect::<Vec<_>>());
        self.rounds_ms = rounds.iter().map(|it| it.frames.iter().sum::<f64>() / frames).collect();
        self.frame_ms = median(&self.rounds_ms);
        self.cpu_ms = over_rounds(&|it| it.cpu) / frames;
        let Some(first) = rounds.first() else { return };
        let pass =
            |name: &String| over_rounds(&|it| it.passes.get(name).copied().unwrap_or(0.0)) / frames;
        self.pass_ms = first.passes.keys().map(|name| (name.clone(), pass(name))).collect();
        self.each_frame_ms =
            (0..first.frames.len()).map(|at| over_rounds(&|it| it.frames[at])).collect();
    }

    /// The passes that take longer than in `old`, by how much, the worst first.
    pub fn slower_passes(&self, old: &Self) -> Vec<(String, f64)> {
        let added = self
            .pass_ms
            .iter()
            .map(|(name, ms)| (name.clone(), ms - old.pass_ms.get(name).unwrap_or(&0.0)));
        let mut added: Vec<_> = added.filter(|(_, ms)| *ms > 0.0).collect();
        added.sort_by(|a, b| b.1.total_cmp(&a.1));
        added
    }
}

/// What tells one machine from another, for all that a timing cares.
pub fn machine() -> String {
    let threads = std::thread::available_parallelism().map_or(0, usize::from);
    format!("{}, {threads} threads, {}", processor(), std::env::consts::OS)
}
