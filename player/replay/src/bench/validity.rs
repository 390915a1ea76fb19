//! Whether a trace's times would be the program's. Work that fails takes no time, and looks fast.

use std::{collections::HashSet, fmt::Display};

use gputape_traces::{Ending, Trace, display::count, vocabulary::Backend};

use super::Measurement;
use crate::{Error, Observer, PlayOptions, Report};

pub(super) fn no_verdict(trace: &Trace, why: impl Display) -> Error {
    Error::Request(format!("{} gets no verdict: {why}", trace.path().display()))
}

/// Refuses a trace that lacks its end, or has no frame.
pub(super) fn require_whole(trace: &Trace) -> Result<(), Error> {
    let summary = trace.summary();
    match &summary.ending {
        Ending::Damaged(error) => Err(error.clone().into()),
        Ending::Complete if summary.frames() > 0 => Ok(()),
        Ending::Complete => Err(no_verdict(trace, "it has no frame to time; record some work")),
        ending => Err(no_verdict(
            trace,
            format_args!(
                "it is {ending}\n  record it again, or keep its whole frames with `gputape trim`"
            ),
        )),
    }
}

/// Plays the frames untimed, and refuses a replay with new errors or a lost device. Gives the
/// events that raise an error, as they did in the recording.
pub(super) fn require_clean_replay(
    trace: &Trace,
    options: &PlayOptions,
    observer: &mut dyn Observer,
) -> Result<HashSet<u64>, Error> {
    // What fails before the timed frames changes their work too.
    let frames = options.frames.as_ref().map(|frames| 0..frames.end);
    let options = PlayOptions { frames, pictures: false, ..options.clone() };
    require_clean(trace, observer, |observer| crate::play(trace, &options, observer))
}

/// The same for any kind of replay.
pub(super) fn require_clean(
    trace: &Trace,
    observer: &mut dyn Observer,
    replay: impl FnOnce(&mut dyn Observer) -> Result<Report, Error>,
) -> Result<HashSet<u64>, Error> {
    let mut noting = NoteErrors { observer, events: HashSet::new() };
    let report = replay(&mut noting)?;
    match report.failure() {
        None => Ok(noting.events),
        Some(why) => Err(no_verdict(
            trace,
            format_args!(
                "{why}\n  its replay on {} has {}",
                report.adapter.title(),
                count(report.errors.new, "new error")
            ),
        )),
    }
}

struct NoteErrors<'a> {
    observer: &'a mut dyn Observer,
    events: HashSet<u64>,
}

impl Observer for NoteErrors<'_> {
    fn reached(&mut self, event: u64) {
        self.observer.reached(event);
    }

    fn switched(&mut self, trace: &Trace) {
        self.observer.switched(trace);
    }

    fn raised(&mut self, event: u64, cause: &str) {
        self.events.insert(event);
        self.observer.raised(event, cause);
    }

    fn is_cancelled(&self) -> bool {
        self.observer.is_cancelled()
    }
}

/// Refuses to compare two timings if one of them skips work that the other does.
pub fn require_same_work(old: &Measurement, new: &Measurement) -> Result<(), Error> {
    let is_noop = |side: &Measurement| side.adapter.backend == Backend::Noop;
    let why = match (old.failed_calls, new.failed_calls) {
        _ if is_noop(old) != is_noop(new) => {
            "only one side is on noop, which runs no shader; time both on it, or neither".to_owned()
        }
        (Some(before), Some(now)) if before != now => format!(
            "submits and uploads that fail are skipped, and {} has {now} where {} has {before}\n  \
             `gputape info` shows the errors that were recorded",
            new.trace, old.trace
        ),
        _ => return Ok(()),
    };
    Err(Error::Request(format!("there is no verdict: {why}")))
}
