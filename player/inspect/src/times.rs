//! The GPU's time for each pass, in one replay.

use gputape_replay::{Executor, Options};
use gputape_traces::{Entry, Trace, vocabulary::Call};

use crate::steps::read_up_to;
use gputape_replay::{
    Error, Failure, Observer, PlayOptions,
    bench::{PassTime, PassTimer},
};

/// In the order of their events. There are none if the adapter has no timestamps.
pub fn pass_times(
    trace: &Trace,
    options: &PlayOptions,
    observer: &mut dyn Observer,
) -> Result<Vec<PassTime>, Error> {
    let settings =
        Options { timestamps: true, ..Options::for_trace(trace.summary(), options.trust) };
    let executor = Executor::for_replay(&options.adapter, &trace.summary().devices, settings)
        .ok_or_else(|| Error::no_adapter(&options.adapter))?;
    let (mut timer, mut times) = (PassTimer::default(), Vec::new());
    read_up_to(trace, trace.summary().counts.events, observer, |item| {
        let mut run = || match item.entry {
            Entry::Call(call, data) => {
                timer.execute(item.event, call, data, &executor)?;
                if let Call::Submit(_) = call {
                    times.extend(timer.collect(&executor)?);
                }
                Ok(())
            }
            Entry::Commands(pass, all) => executor.execute_commands(pass, all).map_err(|it| it.1),
            Entry::Outcome(_) => Ok(()),
        };
        run().map_err(|fault| Failure::new(item.event, "a call", &fault))
    })?;
    times.sort_by_key(|it| it.event);
    Ok(times)
}
