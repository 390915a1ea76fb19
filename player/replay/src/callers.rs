//! Tells a report where in the program's code its events come from.

use std::ops::Range;

use gputape_traces::{Entry, Trace, vocabulary::Outcome};

use crate::{Error, ProgramError, Report, report::MOST_DIFFERENCES};

/// Gives each difference its stack, and lists the recorded errors among `events` with theirs. It
/// does nothing for a trace that has no stacks.
pub(crate) fn add_stacks(
    trace: &Trace,
    events: Range<u64>,
    report: &mut Report,
) -> Result<(), Error> {
    if !trace.summary().has_stacks {
        return Ok(());
    }
    let count = (report.errors.reproduced + report.errors.missing).min(MOST_DIFFERENCES as u64);
    let (mut reader, mut errors) = (trace.read()?, Vec::new());
    // Damage that the replay did not reach is none of its business.
    while (errors.len() as u64) < count
        && let Ok(Some(item)) = reader.next_item()
    {
        if let Entry::Outcome(Outcome::Error(error)) = item.entry
            && events.contains(&item.event)
        {
            let (event, frame) = (item.event, trace.summary().frame_of(item.event));
            let (kind, message) = (error.kind, error.message.clone());
            errors.push(ProgramError { event, frame, kind, message, stack: None });
        }
    }
    let differing = report.differences.iter().map(|difference| difference.event);
    let stacks = trace.stacks_of(differing.chain(errors.iter().map(|error| error.event)));
    for difference in &mut report.differences {
        difference.stack = stacks.get(&difference.event).cloned();
    }
    errors.iter_mut().for_each(|error| error.stack = stacks.get(&error.event).cloned());
    report.recorded_errors = errors;
    Ok(())
}
