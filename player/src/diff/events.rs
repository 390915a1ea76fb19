//! A trace as single events, each with hashes that do not depend on ids.

use std::collections::{HashMap, VecDeque};

use gputape_traces::{Entry, Reader, Trace, to_ron, vocabulary::*};

use crate::{Error, report::fingerprint};

/// Added to the number of an object that the other trace does not have.
pub(super) const STRANGER: u64 = 1 << 62;

#[derive(Clone)]
pub(super) enum What {
    Call(Box<Call>),
    Command(Command),
    Error(ErrorKind),
}

pub(super) struct Event {
    pub number: u64,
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
        let value =
            match self.renumbered(|it| twin(it).map_or(STRANGER | it.number(), Object::number)) {
                Self::Call(call) => serde_json::json!(call.with_payload(Payload::default())),
                Self::Command(command) => serde_json::json!(command),
                Self::Error(kind) => serde_json::json!({ "Error": { "kind": kind } }),
            };
        value[self.name()].clone()
    }
}

pub(super) struct Events {
    reader: Reader,
    waiting: VecDeque<(u64, What, Vec<u8>)>,
    /// Each object's label, and the key of the call that made it.
    objects: HashMap<Object, (String, u64)>,
}

impl Events {
    pub(super) fn new(trace: &Trace) -> Result<Self, Error> {
        Ok(Self { reader: trace.read()?, waiting: VecDeque::new(), objects: HashMap::new() })
    }

    fn label_of(&self, object: Object) -> &str {
        self.objects.get(&object).map_or("", |(label, _)| label)
    }

    pub(super) fn key_of(&self, object: Object) -> Option<u64> {
        self.objects.get(&object).map(|(_, key)| *key)
    }

    pub(super) fn describe(&self, object: Object) -> String {
        match self.label_of(object) {
            "" => object.to_string(),
            label => format!("{object} {label:?}"),
        }
    }

    pub(super) fn next(&mut self) -> Result<Option<Event>, Error> {
        while self.waiting.is_empty()
            && let Some(item) = self.reader.next_item()?
        {
            let mut add =
                |event, what, data: &[u8]| self.waiting.push_back((event, what, data.to_vec()));
            match item.entry {
                Entry::Call(Call::Poll(_) | Call::PollAll(PollAll { wait: false }), _) => {}
                Entry::Call(call, data) => {
                    add(item.event, What::Call(Box::new(call.clone())), data)
                }
                Entry::Commands(_, commands) => {
                    (item.event..)
                        .zip(commands)
                        .for_each(|(event, it)| add(event, What::Command(it.clone()), &[]));
                }
                Entry::Outcome(Outcome::Error(error)) => {
                    add(item.event, What::Error(error.kind), &[])
                }
                Entry::Outcome(_) => {}
            }
        }
        let Some((number, what, data)) = self.waiting.pop_front() else { return Ok(None) };
        let label =
            if let What::Call(call) = &what { call.creates().map_or("", |it| it.1) } else { "" };
        let text = what.renumbered(|object| fingerprint(self.label_of(object).as_bytes())).ron();
        let key = fingerprint(text.as_bytes()) ^ fingerprint(&data);
        let labels: Vec<_> = what.objects().into_iter().map(|it| self.label_of(it)).collect();
        let loose_key = fingerprint(format!("{} {label} {labels:?}", what.name()).as_bytes());
        self.objects.extend(what.creates().map(|object| (object, (label.to_owned(), key))));
        Ok(Some(Event { number, what, data, key, loose_key }))
    }
}
