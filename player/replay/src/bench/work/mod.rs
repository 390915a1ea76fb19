//! The gate with no noise: counts the work that a trace has the GPU do, and compares two such counts.

mod counter;
mod growth;
mod ledger;
mod lengths;
mod matching;
mod transfers;
mod workload;

pub use gputape_shaders::instrument::meter::Cost;
use gputape_traces::Trace;

use self::{counter::Counter, transfers::Transfers};
pub use self::{
    growth::{Comparison, GrownDraw, GrownLine, GrownTransfer, Growth},
    workload::{DrawWork, LineWork, ShaderWork, Transfer, Uncounted, Workload, count_names},
};
use super::{
    Measurement, Runner,
    validity::{require_clean, require_clean_replay},
};
use crate::{Error, Observer, PlayOptions, events_of, variants::whole::play_instrumented};

/// A measurement that has the work, and no times. It refuses a trace that does not replay cleanly.
pub fn count_work(
    trace: &Trace,
    options: &PlayOptions,
    observer: &mut dyn Observer,
) -> Result<Measurement, Error> {
    let (mut measurement, mut counter) = (Runner::counted(trace, options)?, Counter::default());
    observer.switched(trace);
    // A replay does not tell of the errors before its frames.
    if options.frames.as_ref().is_some_and(|frames| frames.start > 0) {
        require_clean_replay(trace, options, observer)?;
    }
    let mut replay = |counter: &mut Counter| {
        require_clean(trace, observer, |observer| {
            let (report, _) = play_instrumented(trace, options, false, counter, observer)?;
            measurement.adapter = report.adapter.clone();
            Ok(report)
        })
    };
    let raise = replay(&mut counter)?;
    while counter.goes_again() {
        replay(&mut counter)?;
    }
    let events = events_of(trace.summary(), options.frames.as_ref())?;
    let first_frame = options.frames.as_ref().map_or(0, |frames| frames.start);
    let transfers = Transfers::of(trace, events, &raise)?;
    measurement.failed_calls = Some(transfers.failed_calls);
    let Transfers { ends_frames, busy_frames, .. } = transfers;
    let work = Workload {
        ends_frames,
        first_frame,
        busy_frames,
        transfers: transfers.finish(),
        ..counter.ledger.finish()
    };

    let counts = &mut measurement.counts;
    let of_shaders = work.total().amounts().into_iter().chain(std::iter::repeat(0));
    counts.extend(count_names().map(String::from).zip(of_shaders));
    for transfer in &work.transfers {
        let sum = counts.entry(transfer.count.clone()).or_default();
        *sum = sum.saturating_add(transfer.bytes);
    }
    Ok(Measurement { work: Some(work), ..measurement })
}
