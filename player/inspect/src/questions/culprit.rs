//! The command behind an error at `finish`.

use gputape_replay::Observer;
use serde::{Deserialize, Serialize};

use crate::{
    child::gpu::{Gpu, GpuQuestion},
    culprit::culprit,
    error::InspectError,
    inspector::{Inspector, Question},
};

/// The event that makes a `Finish` or a `FinishRenderBundle` fail. It is looked for on noop.
///
/// There is none if no one command does, or if noop takes what the recording's adapter did not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Culprit {
    /// The event that raised the error.
    pub finish: u64,
}

impl Question for Culprit {
    type Answer = Option<u64>;

    fn answer(
        self,
        inspector: &Inspector,
        observer: &mut dyn Observer,
    ) -> Result<Option<u64>, InspectError> {
        match inspector.summary().counts.events {
            events if self.finish >= events => Err(InspectError::no_event(self.finish, events)),
            _ => inspector.ask_child(&self, observer),
        }
    }
}

impl GpuQuestion for Culprit {
    type Output = Option<u64>;

    fn run(self, gpu: &mut Gpu, observer: &mut dyn Observer) -> Result<Option<u64>, InspectError> {
        Ok(culprit(&*gpu.trace()?, self.finish, observer)?)
    }
}
