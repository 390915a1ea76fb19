//! The state of a program at the start of a frame, found by seeking.

use std::{collections::HashSet, ops::Range};

use gputape_traces::{
    Entry, Item, Place, Trace,
    snapshot::{Contents, Lead, Ledger, Needs, Step},
    vocabulary::{Call, Object},
};

use crate::{Error, Observer, PlayOptions, Seeker};

/// Reads each resource as it is before an event, by running only what it depends on.
pub(crate) struct Sought<'a> {
    seeker: Seeker,
    event: u64,
    observer: &'a mut dyn Observer,
    /// What stopped a seek, after which nothing is read.
    failure: Option<Error>,
}

impl<'a> Sought<'a> {
    pub(crate) fn new(
        trace: &Trace,
        options: &PlayOptions,
        event: u64,
        observer: &'a mut dyn Observer,
    ) -> Self {
        Self { seeker: Seeker::new(trace, options), event, observer, failure: None }
    }
}

impl Lead for Sought<'_> {
    type Error = Error;

    fn run(&mut self, _: Item<'_>, _: Place) -> Result<(), Error> {
        if self.observer.is_cancelled() { Err(Error::cancelled()) } else { Ok(()) }
    }

    fn contents(&mut self, resource: Object, mapped: Option<Range<u64>>) -> Contents {
        if self.failure.is_none() {
            match self.seeker.seek_before(self.event, &[resource], self.observer) {
                Ok(paused) => return paused.contents(resource, mapped),
                Err(error) => self.failure = Some(error),
            }
        }
        Contents::lost("the replay has failed")
    }

    fn end(&mut self) -> Result<(), Error> {
        self.failure.take().map_or(Ok(()), Err)?;
        let errors = self.seeker.seek_before(self.event, &[], self.observer)?.errors();
        let Some(why) = errors.failure() else { return Ok(()) };
        Err(Error::Request(format!(
            "{why}\nSo what the resources hold on {} is not what they held in the program, and \
             nothing was written. Trim it on another adapter.",
            errors.adapter.title(),
        )))
    }
}

/// The calls that take the place of all before some events.
pub(crate) struct Snapshot {
    pub steps: Vec<Step>,
    /// What the program holds and those events do not use, so that it is not made.
    pub left_out: HashSet<Object>,
}

impl Snapshot {
    /// `None` if only a replay from the start gives the events all that they build on.
    pub(crate) fn before(
        trace: &Trace,
        options: &PlayOptions,
        events: Range<u64>,
        observer: &mut dyn Observer,
    ) -> Result<Option<Self>, Error> {
        let (start, parser) = (events.start, gputape_shaders::parse);
        let mut ledger = Ledger::new(false, Some(Needs::of(trace, events, parser)?), parser);
        let (mut reader, mut left_out) = (trace.read()?, HashSet::new());
        while let Some(item) = reader.next_item()?.filter(|item| item.event < start) {
            ledger.add(item);
            match item.entry {
                Entry::Call(Call::Release(release), _) => _ = left_out.remove(&release.object),
                Entry::Call(Call::RequestDevice(device), _) => {
                    left_out.extend([Object::from(device.id), device.queue.into()]);
                }
                Entry::Call(Call::Submit(_), _) => {}
                Entry::Call(call, _) => left_out.extend(call.creates().map(|(object, _)| object)),
                _ => {}
            }
        }
        let (mut sought, frame) =
            (Sought::new(trace, options, start, observer), trace.summary().frame_of(start));
        let (steps, alive) = ledger.snapshot(frame, |it, mapped| sought.contents(it, mapped));
        left_out.retain(|object| !alive.contains(object));
        let is_lost = |step: &Step| matches!(step.event.call(), Some(Call::Unrestored(_)));
        let is_whole = sought.end().is_ok() && !steps.iter().any(is_lost);
        Ok(is_whole.then_some(Self { steps, left_out }))
    }
}
