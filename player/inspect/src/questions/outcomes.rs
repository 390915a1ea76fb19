//! A whole replay, beside its recording.

use std::collections::{BTreeMap, BTreeSet};

use gputape_replay::{Observer, Report, play};
use serde::{Deserialize, Serialize};

use crate::{
    child::gpu::{Gpu, GpuQuestion, check_device},
    encodings,
    error::InspectError,
    index::Index,
    inspector::{Inspector, Question},
};

/// Replays the whole trace, and compares its read-backs and errors with the recorded ones, exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Replay;

/// The answer to [`Replay`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outcomes {
    /// What `gputape play` reports, without the pictures of its differences.
    #[serde(with = "encodings::with_names")]
    pub report: Report,
    /// The cause of each error that the replay raised, recorded or not, by its event.
    pub raised: BTreeMap<u64, String>,
}

impl Outcomes {
    /// The events that have an error or a read-back on either side, in order.
    pub fn events(&self, index: &Index) -> Vec<u64> {
        let errors = index.errors.all.iter().map(|error| error.event);
        let differing = self.report.differences.iter().map(|difference| difference.event);
        let others = index.readbacks.iter().chain(self.raised.keys()).copied();
        BTreeSet::from_iter(errors.chain(differing).chain(others)).into_iter().collect()
    }
}

struct Listener<'a> {
    observer: &'a mut dyn Observer,
    raised: BTreeMap<u64, String>,
}

impl Observer for Listener<'_> {
    fn reached(&mut self, event: u64) {
        self.observer.reached(event);
    }

    fn raised(&mut self, event: u64, cause: &str) {
        self.raised.insert(event, cause.to_owned());
    }

    fn is_cancelled(&self) -> bool {
        self.observer.is_cancelled()
    }
}

impl Question for Replay {
    type Answer = Outcomes;

    fn answer(
        self,
        inspector: &Inspector,
        observer: &mut dyn Observer,
    ) -> Result<Outcomes, InspectError> {
        inspector.ask_child(&self, observer)
    }
}

impl GpuQuestion for Replay {
    type Output = Outcomes;

    fn run(self, gpu: &mut Gpu, observer: &mut dyn Observer) -> Result<Outcomes, InspectError> {
        let mut listener = Listener { observer, raised: BTreeMap::new() };
        let report = play(&*gpu.trace()?, &gpu.options(), &mut listener)?;
        check_device(&report)?;
        Ok(Outcomes { report, raised: listener.raised })
    }
}
