//! The first draw after which two replays hold different things.

use std::path::PathBuf;

use gputape_replay::{AdapterChoice, Observer, Tolerance, compare::first_difference};
use gputape_traces::{Trace, replacement::Replacements};
use serde::{Deserialize, Serialize};

pub use gputape_replay::compare::{FirstDraw, Searched};

use crate::{
    child::gpu::{Gpu, GpuQuestion},
    encodings::AdapterChoiceFields,
    error::InspectError,
    inspector::{Inspector, Question},
};

/// Replays this trace in step with another, or with itself on another adapter. On one adapter the
/// comparison is exact; on two it has the tolerance of `gputape compare`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FirstDifference {
    /// The other trace, which is trusted only if it is this one's file.
    pub trace: PathBuf,
    /// Shaders to run in the place of its own.
    pub replacements: Replacements,
    /// Where it replays.
    #[serde(with = "AdapterChoiceFields")]
    pub adapter: AdapterChoice,
}

impl Question for FirstDifference {
    type Answer = Searched;

    fn answer(
        self,
        inspector: &Inspector,
        observer: &mut dyn Observer,
    ) -> Result<Searched, InspectError> {
        inspector.ask_child(&self, observer)
    }
}

impl GpuQuestion for FirstDifference {
    type Output = Searched;

    fn run(self, gpu: &mut Gpu, observer: &mut dyn Observer) -> Result<Searched, InspectError> {
        let (own, mut options) = (gpu.trace()?, gpu.options());
        // With one, a replay follows the types of buffers.
        options.tolerance = Some(Tolerance::default());
        let other = Trace::open(&self.trace)?.with_replacements(self.replacements);
        let mut theirs = options.clone();
        theirs.trust &= other.path() == own.path();
        theirs.adapter = self.adapter;
        let tolerance = options.tolerance.filter(|_| theirs.adapter != options.adapter);
        Ok(first_difference([&other, &own], [&theirs, &options], tolerance, observer)?)
    }
}
