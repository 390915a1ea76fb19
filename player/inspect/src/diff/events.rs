//! A trace as single events, each with hashes that do not depend on ids.

use std::{
    collections::{HashMap, VecDeque},
    ops::Range,
};

use gputape_traces::{
    Entry, Reader, Trace,
    analysis::{Origins, Source},
    to_ron,
    vocabulary::{
        Call, Command, ErrorKind, Field, Object, Payload, ReadMapped, WriteBuffer, WriteMapped,
    },
};

use super::{
    lane::{Lane, Lanes},
    lookahead::Lookahead,
    order::{Order, subject},
};
use gputape_replay::{Error, fingerprint};

/// Added to the number of an object that the other trace does not have.
pub(super) const STRANGER: u64 = 1 << 62;

/// A run of calls is held in memory to be sorted, and ends once its payloads are past this.
const MOST_RUN_BYTES: usize = 256 << 20;

#[derive(Clone)]
pub(super) enum What {
    Call(Box<Call>),
    Command(Command),
    Error(ErrorKind),
}

pub(super) struct Event {
    pub number: u64,
    /// Its place among all that are compared.
    pub index: usize,
    pub lane: Lane,
    /// Set if it may change places with its neighbours that are about other objects.
    pub subject: Option<Object>,
    pub what: What,
    pub data: Vec<u8>,
    pub key: u64,
    pub loose_key: u64,
}

impl What {
    pub(super) fn name(&self) -> &'static str {
        match self {
            Self::Call(call) => call.name(),
            Self::Command(command) => command.name(),
            Self::Error(_) => "Error",
        }
    }

    pub(super) fn creates(&self) -> Option<Object> {
        if let Self::Call(call) = self { call.creates().map(|(object, _)| object) } else { None }
    }

    fn renumbered(&self, mut number: impl FnMut(Object) -> u64) -> Self {
        let (mut copy, visit) =
            (self.clone(), &mut |kind, id: &mut u64| *id = number(Object::new(kind, *id)));
        match &mut copy {
            Self::Call(call) => call.objects_mut(visit),
            Self::Command(command) => command.objects_mut(visit),
            Self::Error(_) => {}
        }
        copy
    }

    pub(super) fn objects(&self) -> Vec<Object> {
        let mut objects = Vec::new();
        self.renumbered(|object| {
            objects.push(object);
            0
        });
        objects
    }

    pub(super) fn ron(&self) -> String {
        match self {
            Self::Call(call) => to_ron(call),
            Self::Command(command) => to_ron(command),
            Self::Error(kind) => format!("Error(kind: {kind:?})"),
        }
    }

    /// Its fields, with each object as `twin` gives it.
    pub(super) fn json(&self, twin: impl Fn(Object) -> Option<Object>) -> serde_json::Value {
        let value = match self
            .renumbered(|object| twin(object).map_or(STRANGER | object.number(), Object::number))
        {
            Self::Call(call) => serde_json::json!(call.with_payload(Payload::default())),
            Self::Command(command) => serde_json::json!(command),
            Self::Error(kind) => serde_json::json!({ "Error": { "kind": kind } }),
        };
        value[self.name()].clone()
    }
}

/// An event that has no hashes yet.
struct Unhashed {
    number: u64,
    lane: Lane,
    subject: Option<Object>,
    what: What,
    data: Vec<u8>,
}

struct Created {
    event: u64,
    label: String,
    /// Of the call that made it.
    key: u64,
}

pub(super) struct Events<'a> {
    reader: Reader,
    lookahead: &'a Lookahead,
    lanes: Lanes,
    origins: Origins,
    waiting: VecDeque<Unhashed>,
    next_index: usize,
    objects: HashMap<Object, Created>,
    order: Order<'a>,
    /// The calls to sort, once the run has ended.
    run: Vec<Event>,
    run_bytes: usize,
    sorted: VecDeque<Event>,
}

impl<'a> Events<'a> {
    pub(super) fn new(
        trace: &Trace,
        lookahead: &'a Lookahead,
        lanes: Lanes,
        order: Order<'a>,
    ) -> Result<Self, Error> {
        let (reader, (origins, waiting, next_index, objects)) = (trace.read()?, Default::default());
        let (run, run_bytes, sorted) = Default::default();
        Ok(Self {
            reader,
            lookahead,
            lanes,
            origins,
            waiting,
            next_index,
            objects,
            order,
            run,
            run_bytes,
            sorted,
        })
    }

    fn label_of(&self, object: Object) -> &str {
        self.objects.get(&object).map_or("", |created| &created.label)
    }

    pub(super) fn key_of(&self, object: Object) -> Option<u64> {
        self.objects.get(&object).map(|created| created.key)
    }

    pub(super) fn describe(&self, object: Object) -> String {
        match self.label_of(object) {
            "" => object.to_string(),
            label => format!("{object} {label:?}"),
        }
    }

    /// Reads one entry into `waiting`, or gives false at the end.
    fn read(&mut self) -> Result<bool, Error> {
        let Some(item) = self.reader.next_item()? else { return Ok(false) };
        let errors = |event| self.lookahead.errors.get(&event).map_or(&[][..], Vec::as_slice);
        let mut add = |number, lane, what, data| {
            let subject = if let What::Call(call) = &what { subject(call) } else { None };
            self.waiting.push_back(Unhashed { number, lane, subject, what, data });
            let error =
                |&kind| Unhashed { number, lane, subject, what: What::Error(kind), data: vec![] };
            self.waiting.extend(errors(number).iter().map(error));
        };
        match item.entry {
            Entry::Call(call, data) => {
                self.origins.add(call, data.len() as u64);
                if let Some(lane) = self.lanes.sort(call, !errors(item.event).is_empty()) {
                    let (mut call, mut data) = (call.clone(), data.to_vec());
                    if let Call::PushErrorScope(scope) = &mut call {
                        // Threads are numbered as they come.
                        scope.thread = 0;
                    }
                    erase_timestamps(item.event, &call, &mut data, &self.origins, self.lookahead);
                    add(item.event, lane, What::Call(Box::new(call)), data);
                }
            }
            Entry::Commands(_, commands) => {
                for (event, command) in (item.event..).zip(commands) {
                    add(event, Lane::Ordered, What::Command(command.clone()), vec![]);
                }
            }
            Entry::Outcome(_) => {}
        }
        Ok(true)
    }

    /// The next event whose index and lane are wanted, with each run of calls sorted.
    pub(super) fn next(
        &mut self,
        is_wanted: impl Fn(usize, Lane) -> bool,
    ) -> Result<Option<Event>, Error> {
        while self.sorted.is_empty() {
            match self.next_as_recorded(&is_wanted)? {
                Some(event) if event.lane != Lane::Ordered => return Ok(Some(event)),
                Some(event) if event.subject.is_some() && self.run_bytes <= MOST_RUN_BYTES => {
                    self.run_bytes += event.data.len();
                    self.run.push(event);
                }
                after => {
                    self.end_run();
                    self.sorted.extend(after);
                    break;
                }
            }
        }
        Ok(self.sorted.pop_front())
    }

    fn end_run(&mut self) {
        let rank = |object| match self.order {
            Order::AsRecorded => None,
            Order::ByUse(ranks) => ranks.get(&object).copied(),
            Order::ByCreation => self.objects.get(&object).map(|created| created.event),
        };
        self.run.sort_by_cached_key(|event| event.subject.and_then(rank));
        self.sorted.extend(self.run.drain(..));
        self.run_bytes = 0;
    }

    fn next_as_recorded(
        &mut self,
        is_wanted: impl Fn(usize, Lane) -> bool,
    ) -> Result<Option<Event>, Error> {
        while !self.waiting.is_empty() || self.read()? {
            let Some(event) = self.waiting.pop_front() else { continue };
            let index = self.next_index;
            self.next_index += 1;
            if is_wanted(index, event.lane) {
                return Ok(Some(self.hash(index, event)));
            } else if event.what.creates().is_some() {
                self.hash(index, event);
            }
        }
        Ok(None)
    }

    fn hash(&mut self, index: usize, event: Unhashed) -> Event {
        let Unhashed { number, lane, subject, what, data } = event;
        let label =
            if let What::Call(call) = &what { call.creates().map_or("", |it| it.1) } else { "" };
        let text = what.renumbered(|object| fingerprint(self.label_of(object).as_bytes())).ron();
        let key = fingerprint(text.as_bytes()) ^ fingerprint(&data);
        let labels: Vec<_> = what.objects().into_iter().map(|it| self.label_of(it)).collect();
        let loose_key = fingerprint(format!("{} {label} {labels:?}", what.name()).as_bytes());
        self.objects.extend(
            what.creates()
                .map(|object| (object, Created { event: number, label: label.to_owned(), key })),
        );
        Event { number, index, lane, subject, what, data, key, loose_key }
    }
}

/// Zeroes the timestamps in a read-back or in a snapshot's upload, for no two runs share them.
fn erase_timestamps(
    event: u64,
    call: &Call,
    data: &mut [u8],
    origins: &Origins,
    lookahead: &Lookahead,
) {
    let bytes = data.len() as u64;
    let mut erase = |offset: u64, range: Range<u64>| {
        let [start, end] = [range.start, range.end].map(|at| at.saturating_sub(offset).min(bytes));
        data[start as usize..end as usize].fill(0);
    };
    match *call {
        Call::ReadMapped(ReadMapped { buffer, offset, .. }) => {
            let spans = origins.of(buffer, offset..offset.saturating_add(bytes));
            for span in spans.filter(|span| matches!(span.source, Source::Timestamps)) {
                erase(offset, span.range);
            }
        }
        Call::WriteBuffer(WriteBuffer { buffer, offset, .. })
        | Call::WriteMapped(WriteMapped { buffer, offset, .. })
            if event < lookahead.snapshot_events =>
        {
            for mark in lookahead.restored_timestamps.iter().filter(|mark| mark.buffer == buffer) {
                erase(offset, mark.offset..mark.offset.saturating_add(mark.size));
            }
        }
        _ => {}
    }
}
