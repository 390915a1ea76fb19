//! A program's live state, written as ordinary calls.
//!
//! A [`Ledger`] keeps the calls that made each object for as long as anything can use it. A
//! snapshot is those calls in their order, with what each resource holds. Trimming, capturing
//! some frames and the flight recorder all start a trace with one.

mod acceleration;
mod contents;
mod cut;
mod ledger;
mod needs;
mod run;
mod write;

use std::{ops::Range, sync::Arc};

pub use self::{
    contents::Contents,
    cut::{Lead, cut, prune},
    ledger::Ledger,
    needs::Needs,
};
use crate::{
    Entry, Event,
    vocabulary::{Caller, Outcome, Stack},
};

/// An event with its payload and its outcomes.
#[derive(Clone, Debug)]
pub struct Step {
    /// The call or the command.
    pub event: Event,
    data: Option<(Arc<Vec<u8>>, Range<usize>)>,
    /// What it led to.
    pub outcomes: Vec<Outcome>,
    /// Where it was called from. That is not among its outcomes.
    pub stack: Option<Stack>,
}

impl Step {
    /// A step with a copy of this payload.
    pub fn new(event: impl Into<Event>, data: &[u8]) -> Self {
        Self::owning(event, data.to_vec())
    }

    /// A step that takes this payload.
    pub fn owning(event: impl Into<Event>, data: Vec<u8>) -> Self {
        let range = 0..data.len();
        let data = (!data.is_empty()).then(|| (Arc::new(data), range));
        Self { event: event.into(), data, outcomes: Vec::new(), stack: None }
    }

    /// Another call in its place, from the same line of the program.
    fn with_call(&self, call: impl Into<Event>) -> Self {
        Self { stack: self.stack.clone(), ..Self::new(call, &[]) }
    }

    /// Its payload.
    pub fn data(&self) -> &[u8] {
        self.data.as_ref().map_or(&[], |(bytes, range)| &bytes[range.clone()])
    }

    /// Takes another's bytes, without a copy.
    pub fn share_data(&mut self, other: &Self) {
        self.data.clone_from(&other.data);
    }

    /// Adds an outcome, to be written right after the event.
    pub fn add_outcome(&mut self, outcome: &Outcome) {
        if let Outcome::Caller(caller) = outcome {
            self.stack = Some(caller.frames.clone());
            return;
        }
        let mut outcome = outcome.clone();
        *outcome.back_mut() = 0;
        self.outcomes.push(outcome);
    }
}

/// Hands on the entries of some steps, with each run of commands as one.
pub fn write_steps<'a, E>(
    steps: impl IntoIterator<Item = &'a Step>,
    mut write: impl FnMut(Entry<'_>) -> Result<(), E>,
) -> Result<(), E> {
    let (mut steps, mut run) = (steps.into_iter().peekable(), Vec::new());
    while let Some(step) = steps.next() {
        if let Event::Command(pass, command) = &step.event {
            run.push(command.clone());
            let goes_on = |next: &&Step| matches!(&next.event, Event::Command(it, _) if it == pass);
            if run.len() == 1024 || !steps.peek().is_some_and(goes_on) {
                write(Entry::Commands(*pass, &std::mem::take(&mut run)))?;
            }
        } else {
            write(step.event.entry(step.data()))?;
            let caller = step.stack.clone().map(|frames| Outcome::Caller(Caller::new(frames)));
            caller
                .iter()
                .chain(&step.outcomes)
                .try_for_each(|outcome| write(Entry::Outcome(outcome)))?;
        }
    }
    Ok(())
}
