//! Calls in which wgpu-core panics.
//!
//! A program may catch such a panic and go on, as a test harness does. So the panic is logged as
//! the call's error, and the replay of a trace that has one takes it for an error too.

use std::{
    any::Any,
    panic::{AssertUnwindSafe, catch_unwind},
};

use gputape_shaders::panic_text;
use gputape_traces::vocabulary::{Call, ErrorKind, RecordedError};

use super::{Done, Executor, Extra, Fault, result::Executed};

/// wgpu-core has panicked in a call.
pub struct Panic {
    /// The call's outcome, in which the panic is an error.
    pub done: Done,
    /// What a live program unwinds with.
    pub payload: Box<dyn Any + Send>,
}

impl Executor {
    /// Runs a call, and stops a panic in it.
    #[inline]
    pub fn execute_catching(
        &self,
        call: &Call,
        data: &[u8],
        extra: Extra<'_>,
    ) -> Result<Executed, Box<Panic>> {
        match catch_unwind(AssertUnwindSafe(|| self.dispatch(call, data, extra))) {
            // The program lets go of the object as it unwinds.
            Ok(Err(Fault::UnknownId(object))) if self.unmade.lock().contains(&object) => {
                Ok(Ok(Done::default()))
            }
            Ok(executed) => Ok(executed),
            Err(payload) => Err(self.panic_in(call, payload)),
        }
    }

    #[cold]
    fn panic_in(&self, call: &Call, payload: Box<dyn Any + Send>) -> Box<Panic> {
        self.unmade.lock().extend(call.creates().map(|(object, _)| object));
        let cause = format!("wgpu-core cannot take it: {}", panic_text(&*payload));
        let done = Done::raising(ErrorKind::Operation, cause, RecordedError::PANICKED, "");
        Box::new(Panic { done, payload })
    }
}
