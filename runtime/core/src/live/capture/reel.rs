//! One trace of a part of a run. Events are numbered as in the whole run.

use std::ops::Range;

use gputape_recorder::{Error, Segment};
use gputape_traces::{Entry, vocabulary::Outcome};

pub(super) struct Reel {
    pub segment: Segment,
    pub frames: Range<u64>,
    /// Its frames have ended, and it takes only outcomes.
    pub is_over: bool,
    /// The earlier calls that it has after its snapshot, for they had not ended.
    carried: Vec<u64>,
    pub first_event: u64,
    next_event: u64,
}

impl Reel {
    pub(super) fn new(segment: Segment, first_event: u64, frames: Range<u64>) -> Self {
        Self {
            segment,
            frames,
            is_over: false,
            carried: Vec::new(),
            first_event,
            next_event: first_event,
        }
    }

    /// Whether it has so many frames at the start of `frame`.
    pub(super) fn lasts(&self, frames: u64, frame: u64) -> bool {
        frame.saturating_sub(self.frames.start) >= frames
    }

    /// Takes an earlier call, before any of its own.
    pub(super) fn carry(&mut self, event: u64, call: Entry<'_>) {
        self.segment.log(call);
        self.carried.push(event);
    }

    pub(super) fn log(&mut self, entry: Entry<'_>, follower: &dyn Fn(usize)) {
        if !self.is_over {
            self.segment.log_followed(entry, follower);
            self.next_event += entry.events();
        }
    }

    /// How many events it has after this one, if it has that.
    fn events_after(&self, event: u64) -> Option<u64> {
        if event >= self.first_event {
            return self.next_event.checked_sub(event + 1);
        }
        let carried_after = self.carried.iter().rev().position(|&carried| carried == event)?;
        Some(carried_after as u64 + self.next_event - self.first_event)
    }

    pub(super) fn holds(&self, event: u64) -> bool {
        self.events_after(event).is_some()
    }

    pub(super) fn log_outcome(&mut self, event: u64, mut outcome: Outcome) {
        if let Some(back) = self.events_after(event) {
            *outcome.back_mut() = back;
            self.segment.log(Entry::Outcome(&outcome));
        }
    }

    /// Lets a successor take its place, and its file's.
    pub(super) fn give_way_to(&mut self, next: Self) -> Result<(), Error> {
        self.segment.give_way_to(next.segment)?;
        (self.frames, self.carried, self.first_event) =
            (next.frames, next.carried, next.first_event);
        Ok(())
    }
}
