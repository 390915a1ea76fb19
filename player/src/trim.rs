//! Some frames of a trace, standing alone.

use std::{ops::Range, path::Path};

use gputape_traces::{
    Item, Place, Trace,
    snapshot::{Contents, Lead, cut},
    vocabulary::Object,
};

use crate::{Error, Observer, PlayOptions, replay::Replayer};

struct Replay<'a> {
    trace: &'a Trace,
    replayer: Replayer,
    observer: &'a mut dyn Observer,
}

impl Lead for Replay<'_> {
    type Error = Error;

    fn run(&mut self, item: Item<'_>, place: Place) -> Result<(), Error> {
        if self.observer.is_cancelled() {
            return Err(Error::cancelled());
        }
        self.observer.reached(item.event);
        self.replayer.run(item).map_err(|failure| failure.at(self.trace, place))
    }

    fn contents(&mut self, resource: Object, mapped: Option<Range<u64>>) -> Contents {
        let held = self.replayer.inspection().resource(resource);
        held.map_or_else(Contents::lost, |held| self.replayer.executor().contents(held, mapped))
    }
}

/// Writes a trace of [`PlayOptions::frames`] alone: the objects that they use, with what those held
/// at their start on this adapter, and the recorded outcomes.
///
/// What cannot be read or put back is named in the new trace's summary.
pub fn trim(
    trace: &Trace,
    options: &PlayOptions,
    output: &Path,
    observer: &mut dyn Observer,
) -> Result<Trace, Error> {
    let replayer = Replayer::new(trace, &PlayOptions { pictures: true, ..options.clone() })?;
    cut(trace, replayer.events(), &mut Replay { trace, replayer, observer }, output)?;
    Ok(Trace::open(output)?)
}
