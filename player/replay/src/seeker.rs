//! A replay that stays open, and goes to any event.

use gputape_traces::{Trace, vocabulary::Object};

use crate::{Error, Observer, Paused, PlayOptions, seek};

/// Goes from event to event of one trace, on one adapter.
pub struct Seeker {
    trace: Trace,
    options: PlayOptions,
    paused: Option<(u64, Paused)>,
}

impl Seeker {
    /// One that has not started a replay yet.
    pub fn new(trace: &Trace, options: &PlayOptions) -> Self {
        Self { trace: trace.clone(), options: options.clone(), paused: None }
    }

    /// Goes to just after an event. Only the resources that are `wanted` may then be read.
    pub fn seek(
        &mut self,
        event: u64,
        _wanted: &[Object],
        observer: &mut dyn Observer,
    ) -> Result<&Paused, Error> {
        let paused = match self.paused.take().filter(|(at, _)| *at == event) {
            Some((_, paused)) => paused,
            None => seek(&self.trace, &self.options, event, observer)?,
        };
        Ok(&self.paused.insert((event, paused)).1)
    }
}
