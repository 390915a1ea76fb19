//! Writes some events of a trace so that they stand alone.

use std::{collections::VecDeque, ops::Range, path::Path};

use super::{Contents, Ledger, Needs, write_steps};
use crate::{
    Ending, Entry, Error, Item, Place, Trace, Writer,
    analysis::Parser,
    vocabulary::{Call, Object},
};

/// An outcome's event is looked for among so many calls.
const RECENT_CALLS: usize = 4096;

/// Runs what comes before a cut, so that resources can be read at it.
pub trait Lead {
    /// Why it could not go on.
    type Error: From<Error>;

    /// Runs the next entry, which stands at `place` in the file.
    fn run(&mut self, item: Item<'_>, place: Place) -> Result<(), Self::Error>;

    /// What a resource holds. `mapped` is the range that the program has asked to read.
    fn contents(&mut self, resource: Object, mapped: Option<Range<u64>>) -> Contents;

    /// All has been read. An error leaves the output unwritten.
    fn end(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }
}

/// The events must start at a frame, or right after the trace's snapshot.
pub fn cut<L: Lead>(
    trace: &Trace,
    events: Range<u64>,
    lead: &mut L,
    output: &Path,
    parser: Parser,
) -> Result<(), L::Error> {
    let (summary, snapshot) =
        (trace.summary(), trace.summary().snapshot.clone().unwrap_or_default());
    let events = events.start.max(snapshot.events)..events.end;
    let needs = Needs::of(trace, events.clone(), parser)?;
    let mut ledger = Ledger::new(events.start == snapshot.events, Some(needs), parser);
    let (mut reader, mut writer) =
        (trace.read_with_stacks()?, Writer::create(output, trace.header())?);
    let mut rest: Option<Rest> = None;
    loop {
        let place = reader.place();
        let item = reader.next_item()?;
        if let Some(item) = item.filter(|it| it.event < events.start && rest.is_none()) {
            ledger.add(item);
            lead.run(item, place)?;
            continue;
        }
        let rest = match &mut rest {
            Some(rest) => rest,
            None => {
                let frame = snapshot.first_frame + summary.frame_of(events.start);
                let (steps, alive) =
                    std::mem::replace(&mut ledger, Ledger::new(false, None, parser))
                        .snapshot(frame, |it, mapped| lead.contents(it, mapped));
                lead.end()?;
                write_steps(&steps, |entry| writer.write(entry, 0))?;
                let start_ns = item.map_or(0, |it| it.time_ns);
                rest.insert(Rest {
                    alive: alive.into_iter().collect(),
                    start_ns,
                    ..Rest::default()
                })
            }
        };
        match item.filter(|it| it.event < events.end) {
            Some(item) => rest.copy(item, &mut writer)?,
            None => break,
        }
    }
    drop(reader);
    let is_whole = events.end < summary.counts.events && !matches!(summary.ending, Ending::Gap(_));
    Ok(writer.finish(if is_whole { &Ending::Complete } else { &summary.ending })?)
}

/// The events after the snapshot.
#[derive(Default)]
struct Rest {
    alive: rustc_hash::FxHashSet<Object>,
    start_ns: u64,
    written: u64,
    /// Each call's old number, and how many events had been written after it.
    recent: VecDeque<(u64, u64)>,
}

impl Rest {
    fn copy(&mut self, item: Item<'_>, writer: &mut Writer) -> Result<(), Error> {
        let time_ns = item.time_ns.saturating_sub(self.start_ns);
        match item.entry {
            Entry::Call(call, _) => {
                if Needs::is_passing(call).is_some_and(|object| !self.alive.contains(&object)) {
                    return Ok(());
                }
                match call {
                    Call::Release(it) => drop(self.alive.remove(&it.object)),
                    Call::RequestDevice(it) => {
                        self.alive.extend([Object::from(it.id), it.queue.into()])
                    }
                    Call::Submit(_) | Call::PushErrorScope(_) => {}
                    _ => self.alive.extend(call.creates().map(|it| it.0)),
                }
                if self.recent.len() == RECENT_CALLS {
                    self.recent.pop_front();
                }
                self.recent.push_back((item.event, self.written + 1));
            }
            Entry::Outcome(outcome) => {
                let Some((_, then)) = self.recent.iter().rfind(|it| it.0 == item.event) else {
                    return Ok(());
                };
                let mut outcome = outcome.clone();
                *outcome.back_mut() = self.written - then;
                return writer.write(Entry::Outcome(&outcome), time_ns);
            }
            Entry::Commands(..) => {}
        }
        self.written += item.entry.events();
        writer.write(item.entry, time_ns)
    }
}

/// Takes out of a trace's snapshot what its frames do not use. If this fails, the file is unchanged.
pub fn prune(trace: &Trace, parser: Parser) -> Result<(), Error> {
    struct NoGpu;

    impl Lead for NoGpu {
        type Error = Error;

        fn run(&mut self, _: Item<'_>, _: Place) -> Result<(), Error> {
            Ok(())
        }

        fn contents(&mut self, _: Object, _: Option<Range<u64>>) -> Contents {
            Contents::lost("its snapshot does not say what it held")
        }
    }

    cut(trace, 0..trace.summary().counts.events, &mut NoGpu, trace.path(), parser)
}
