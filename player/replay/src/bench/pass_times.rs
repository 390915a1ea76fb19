//! The GPU's time for each pass, in one replay.

use gputape_core::executor::Options;
use gputape_traces::{Entry, Trace, vocabulary::Call};

use super::{PassTime, PassTimer};
use crate::{Error, Failure, Observer, PlayOptions, play};

/// In the order of their events. There are none if the adapter has no timestamps. It refuses if
/// the replay raises a new error, for the times would not be the program's.
pub fn pass_times(
    trace: &Trace,
    options: &PlayOptions,
    observer: &mut dyn Observer,
) -> Result<Vec<PassTime>, Error> {
    if let Some(why) = play(trace, options, observer)?.failure() {
        return Err(Error::Request(format!("nothing was timed: {why}")));
    }
    let executor = options.executor(trace, |own| Options { timestamps: true, ..own })?;
    let (mut timer, mut times, mut reader) = (PassTimer::default(), Vec::new(), trace.read()?);
    while let Some(item) = reader.next_item()? {
        if observer.is_cancelled() {
            return Err(Error::cancelled());
        }
        let event = item.event;
        observer.reached(event);
        let mut run = || match item.entry {
            Entry::Call(call, data) => {
                timer.execute(event, call, data, &executor)?;
                if let Call::Submit(_) = call {
                    times.extend(timer.collect(&executor)?);
                }
                Ok(())
            }
            Entry::Commands(pass, all) => {
                executor.execute_commands(pass, all).map_err(|(_, fault)| fault)
            }
            Entry::Outcome(_) => Ok(()),
        };
        run().map_err(|fault| Failure::new(event, "a call", &fault).at(trace, reader.place()))?;
    }
    times.sort_by_key(|time| time.event);
    Ok(times)
}
