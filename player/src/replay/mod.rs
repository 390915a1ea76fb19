//! Runs a trace's entries one at a time. Playing, checking and seeking are built on this.

mod errors;
mod frames;
mod inspection;
mod pacing;
mod readbacks;

use std::{
    ops::Range,
    panic::{AssertUnwindSafe, catch_unwind},
};

use gputape_runtime::executor::{Executor, Fault, Options};
use gputape_traces::{Ending, Entry, Item, Place, Summary, Trace, vocabulary::*};

pub(crate) use self::pacing::Pacing;
use self::{errors::Errors, readbacks::Readbacks};
pub use self::{frames::FrameCatcher, inspection::Inspection};
use crate::{Difference, Error, PlayOptions, Report, report::MOST_DIFFERENCES};

/// An outcome follows its call within this many entries, however busy the other threads were.
pub const LATEST_OUTCOME: usize = 100_000;

/// A replay under way.
pub struct Replayer {
    // Before the executor, for it holds the executor's objects.
    inspection: Inspection,
    executor: Executor,
    summary: Summary,
    /// The events whose outcomes are compared.
    events: Range<u64>,
    errors: Errors,
    readbacks: Readbacks,
    pacing: Pacing,
    last_error: Option<(u64, String)>,
}

/// An event that cannot be run.
#[derive(Debug)]
pub struct Failure {
    event: u64,
    call: &'static str,
    cause: String,
}

impl Failure {
    pub(crate) fn new(event: u64, call: &'static str, fault: &Fault) -> Self {
        Self { event, call, cause: fault.to_string() }
    }

    /// The error, for an event that came from this place.
    pub fn at(self, trace: &Trace, place: Place) -> Error {
        let Self { event, call, cause } = self;
        let line =
            if let Place::Text { line, .. } = place { format!(":{line}") } else { String::new() };
        let place = format!("{}{line}", trace.path().display());
        Error::Event { place, event, frame: trace.summary().frame_of(event), call, cause }
    }
}

/// The events of these frames, or of all.
pub fn events_of(summary: &Summary, frames: Option<&Range<u64>>) -> Result<Range<u64>, Error> {
    match frames {
        None => Ok(0..summary.counts.events),
        Some(frames) if frames.start < summary.frames() => Ok(summary.events_of(frames.clone())),
        Some(frames) => Err(match &summary.ending {
            Ending::Damaged(error) => error.clone().into(),
            _ => Error::Request(format!(
                "there is no frame {}: the trace has {}, counted from 0",
                frames.start,
                summary.frames(),
            )),
        }),
    }
}

impl Replayer {
    pub fn new(trace: &Trace, options: &PlayOptions) -> Result<Self, Error> {
        let summary = trace.summary().clone();
        let events = events_of(&summary, options.frames.as_ref())?;
        let screenshots = summary.counts.screenshots > 0;
        let settings = Options {
            inspect: options.pictures,
            screenshots,
            ..Options::for_trace(&summary, options.trust)
        };
        let executor = Executor::for_replay(&options.adapter, summary.devices.first(), settings)
            .ok_or_else(|| Error::no_adapter(&options.adapter))?;
        let adapter = executor.replay_adapter().expect("an executor for a replay has an adapter");
        Ok(Self {
            inspection: Inspection::new(options),
            last_error: None,
            errors: Errors::new(adapter, &summary.devices),
            readbacks: Readbacks::new(adapter.info().backend, options.tolerance),
            pacing: Pacing::default(),
            executor,
            summary,
            events,
        })
    }

    pub fn executor(&self) -> &Executor {
        &self.executor
    }

    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    pub fn inspection(&self) -> &Inspection {
        &self.inspection
    }

    pub(crate) fn inspection_mut(&mut self) -> &mut Inspection {
        &mut self.inspection
    }

    pub fn adapter(&self) -> AdapterInfo {
        self.executor.replay_adapter().map(|it| it.info()).unwrap_or_default()
    }

    /// The cause of the error that an event has just raised.
    pub fn error_at(&self, event: u64) -> Option<&str> {
        self.last_error.as_ref().filter(|(at, _)| *at == event).map(|(_, cause)| &**cause)
    }

    /// The events whose outcomes are compared.
    pub fn events(&self) -> Range<u64> {
        self.events.clone()
    }

    /// Whether an error was raised that no recorded one has matched yet.
    pub fn awaits_outcomes(&self) -> bool {
        self.errors.any_unmatched()
    }

    /// Runs an entry, or compares an outcome.
    pub fn run(&mut self, item: Item<'_>) -> Result<(), Failure> {
        let ran = catch_unwind(AssertUnwindSafe(|| self.run_entry(item))).unwrap_or_else(|panic| {
            let text = panic_text(&*panic);
            Err((0, Fault::Impossible(format!("wgpu-core cannot take it: {text}"))))
        });
        ran.map_err(|(index, fault)| Failure {
            event: item.event + index as u64,
            call: match item.entry {
                Entry::Call(call, _) => call.name(),
                Entry::Commands(_, commands) => commands.get(index).map_or("", Command::name),
                Entry::Outcome(outcome) => outcome.name(),
            },
            cause: fault.to_string(),
        })
    }

    fn run_entry(&mut self, item: Item<'_>) -> Result<(), (usize, Fault)> {
        match item.entry {
            Entry::Call(call, data) => {
                self.run_call(item.event, call, data).map_err(|it| (0, it))?
            }
            Entry::Commands(pass, commands) => self.executor.execute_commands(pass, commands)?,
            Entry::Outcome(Outcome::Error(error)) if self.events.contains(&item.event) => {
                self.errors.recorded(item.event, error);
            }
            Entry::Outcome(_) => {}
        }
        self.inspection.add(item, &self.executor);
        Ok(())
    }

    fn run_call(&mut self, event: u64, call: &Call, data: &[u8]) -> Result<(), Fault> {
        let done = self.executor.execute(call, data)?;
        self.last_error = done.error.as_ref().map(|error| (event, error.cause()));
        self.readbacks.follow(call);
        self.pacing.follow(call, data, &self.executor)?;
        if self.events.contains(&event) {
            self.errors.replayed(event, call, done.error.as_deref(), &self.executor);
            self.readbacks.check(event, call, data, &self.executor, &self.inspection.origins)?;
        }
        Ok(())
    }

    /// Waits for the GPU, and reports on the events before `end`.
    pub fn finish(self, end: u64) -> Report {
        self.executor.wait_for_all();
        let adapter = self.adapter();
        let last = end.saturating_sub(1);
        let (errors, lacks, mut found) = self.errors.finish(last, &self.executor);
        found.extend(self.readbacks.differences);
        found.sort_by_key(|(event, ..)| *event);
        let differences =
            found.into_iter().take(MOST_DIFFERENCES).map(|(event, kind, it)| Difference {
                event,
                frame: self.summary.frame_of(event),
                kind,
                message: it.text,
                pictures: it.pictures,
            });
        let events = end.saturating_sub(self.events.start);
        let frames =
            self.summary.frame_of(last) + 1 - self.summary.frame_of(self.events.start.min(last));
        Report {
            adapter,
            complete: self.summary.ending == Ending::Complete,
            events,
            frames: frames.min(self.summary.frames()),
            readbacks: self.readbacks.counts,
            errors,
            differences: differences.collect(),
            lacks,
            fingerprints: self.readbacks.fingerprints,
        }
    }
}

/// A difference that does not know its frame yet.
type Found = (u64, crate::DifferenceKind, crate::meaning::Mismatch);

/// What a panic said.
pub fn panic_text(panic: &dyn std::any::Any) -> &str {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no reason given")
}
