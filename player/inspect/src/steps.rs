//! Reading a trace up to an event.

use gputape_replay::{Error, Failure, Observer};
use gputape_traces::{Event, Item, Trace};

/// What an encoder or a bundle was given, each with its event.
pub(crate) type Steps = Vec<(u64, Event)>;

/// Hands on each entry before the event `end`.
pub(crate) fn read_up_to(
    trace: &Trace,
    end: u64,
    observer: &mut dyn Observer,
    mut run: impl FnMut(Item<'_>) -> Result<(), Failure>,
) -> Result<(), Error> {
    let mut reader = trace.read()?;
    while let Some(item) = reader.next_item()?.filter(|it| it.event < end) {
        if observer.is_cancelled() {
            return Err(Error::cancelled());
        }
        observer.reached(item.event);
        let next = item.event + item.entry.events();
        run(item).map_err(|failure| failure.at(trace, reader.place()))?;
        if next >= end {
            break;
        }
    }
    Ok(())
}
