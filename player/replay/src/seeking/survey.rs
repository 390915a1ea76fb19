//! Reads a trace into a timeline, as far as it is asked to.
//!
//! Which calls fail decides what the steps are, so the calls are run as they are read: on noop,
//! which validates and draws nothing. That holds for as long as noop's errors are the recorded ones.

use gputape_traces::{Entry, Reader, Trace, vocabulary::Call};

use super::{
    record::{Fate, Record},
    setback::Setback,
};
use crate::{
    Error, Observer, PlayOptions, Report, Tolerance,
    replayer::{LATEST_OUTCOME, Replayer},
};

pub(super) struct Survey {
    trace: Trace,
    /// Not a result of it is looked at, only its errors.
    judge: Replayer,
    reader: Reader,
    next_event: u64,
    has_ended: bool,
    /// From this event on, the timeline says nothing.
    pub limit: u64,
    pub record: Record,
}

impl Survey {
    /// One whose calls are judged on the adapter of these options.
    pub(super) fn new(trace: &Trace, options: &PlayOptions) -> Result<Self, Error> {
        // With a tolerance, a replay follows its passes.
        let tolerance = Some(Tolerance::default());
        let options = PlayOptions { frames: None, pictures: false, tolerance, ..options.clone() };
        Ok(Self {
            judge: Replayer::new(trace, &options)?,
            reader: trace.read_ahead()?,
            trace: trace.clone(),
            next_event: 0,
            has_ended: false,
            limit: u64::MAX,
            record: Record::new(),
        })
    }

    /// How the errors so far compare with the recorded ones.
    pub(super) fn errors(&self) -> Report {
        self.judge.errors()
    }

    /// Reads until it has the events before `end`, and knows what becomes of the last one's encoder.
    pub(super) fn extend(&mut self, end: u64, observer: &mut dyn Observer) -> Result<(), Setback> {
        let last = end.saturating_sub(1);
        while !self.has_ended
            && (self.next_event < end || self.record.fate_at(last) == Some(&Fate::Open))
        {
            self.read(observer)?;
        }
        // An error is recorded after its call.
        for _ in 0..LATEST_OUTCOME {
            if self.has_ended || (self.next_event > end && !self.judge.awaits_outcomes()) {
                break;
            }
            self.read(observer)?;
        }
        Ok(())
    }

    fn read(&mut self, observer: &mut dyn Observer) -> Result<(), Setback> {
        if observer.is_cancelled() {
            return Err(Setback::Error(Error::cancelled()));
        }
        // What cannot be read or run is for a full replay to report, if it is ever reached.
        let Some(item) = self.reader.next_item().unwrap_or_default() else {
            (self.has_ended, self.limit) = (true, self.limit.min(self.next_event));
            return Ok(());
        };
        let (record, judge) = (&mut self.record, &mut self.judge);
        record.note_owner(item);
        let ended = match item.entry {
            Entry::Call(Call::EndPass(end), _) => judge.inspection().tracker.pass_uses(end.pass),
            _ => Vec::new(),
        };
        if item.entry.events() > 0 {
            observer.reached(item.event);
        }
        if matches!(item.entry, Entry::Call(call, _) if record.is_beyond(call))
            || judge.run(item).is_err()
        {
            (self.has_ended, self.limit) = (true, item.event);
            return Ok(());
        }
        self.next_event = self.next_event.max(item.event + item.entry.events());
        match item.entry {
            Entry::Call(call, data) => record.add_call(item.event, call, data, &ended, judge)?,
            Entry::Commands(pass, commands) => record.add_commands(item.event, pass, commands),
            Entry::Outcome(_) => {}
        }
        Ok(())
    }

    /// Whether all of the trace has been read into the timeline.
    pub(super) fn is_whole(&self) -> bool {
        self.next_event >= self.trace.summary().counts.events
    }
}
