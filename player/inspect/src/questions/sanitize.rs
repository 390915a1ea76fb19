//! What is wrong in a whole trace, though no error shows it.

use gputape_replay::Observer;

use crate::{
    child::gpu::{Gpu, GpuQuestion},
    error::InspectError,
    inspector::{Inspector, Question},
    sanitize::{Sanitize, Sanitized, sanitize},
};

impl Question for Sanitize {
    type Answer = Sanitized;

    fn answer(
        self,
        inspector: &Inspector,
        observer: &mut dyn Observer,
    ) -> Result<Sanitized, InspectError> {
        inspector.ask_child(&self, observer)
    }
}

impl GpuQuestion for Sanitize {
    type Output = Sanitized;

    fn run(self, gpu: &mut Gpu, observer: &mut dyn Observer) -> Result<Sanitized, InspectError> {
        sanitize(&*gpu.trace()?, &gpu.options(), &self, observer)
    }
}
