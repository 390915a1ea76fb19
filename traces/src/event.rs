//! One event, held apart from its trace.

use serde::{Deserialize, Serialize};

use crate::{
    Entry, Item,
    vocabulary::{Call, Command, Field, Object, PassId, Value},
};

/// A call without the bytes of its payload, or one command.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Event {
    /// A call outside passes.
    Call(Box<Call>),
    /// A command, and the pass that it is in.
    Command(PassId, Command),
}

impl Event {
    /// Its name in a trace.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Call(call) => call.name(),
            Self::Command(_, command) => command.name(),
        }
    }

    /// The call, unless it is a command.
    pub fn call(&self) -> Option<&Call> {
        match self {
            Self::Call(call) => Some(call),
            Self::Command(..) => None,
        }
    }

    /// Whether it draws or dispatches.
    pub fn runs_shaders(&self) -> bool {
        matches!(self, Self::Command(_, command) if command.is_draw() || command.is_dispatch())
    }

    /// The pass or bundle that it begins, is in, or ends.
    pub fn pass(&self) -> Option<PassId> {
        match self {
            Self::Command(pass, _) => Some(*pass),
            Self::Call(call) => call.begins().or(call.ends()),
        }
    }

    /// Its arguments.
    pub fn value(&self) -> Value {
        match self {
            Self::Call(call) => call.value(),
            Self::Command(_, command) => command.value(),
        }
    }

    /// Visits each object that it names, and a command's pass.
    pub fn objects(&self, visit: &mut impl FnMut(Object)) {
        match self {
            Self::Call(call) => call.objects(visit),
            Self::Command(pass, command) => {
                visit((*pass).into());
                command.objects(visit);
            }
        }
    }

    /// As an entry, with these bytes for a call's payload.
    pub fn entry<'a>(&'a self, data: &'a [u8]) -> Entry<'a> {
        match self {
            Self::Call(call) => Entry::Call(call, data),
            Self::Command(pass, command) => Entry::Commands(*pass, std::slice::from_ref(command)),
        }
    }
}

impl<T: Into<Call>> From<T> for Event {
    fn from(call: T) -> Self {
        Self::Call(Box::new(call.into()))
    }
}

impl<'a> Item<'a> {
    /// An entry at an event, with no time.
    pub fn new(event: u64, entry: Entry<'a>) -> Self {
        Self { event, time_ns: 0, thread: 0, entry }
    }

    /// Its events, each with its number.
    pub fn events(&self) -> impl Iterator<Item = (u64, Event)> + use<'a> {
        let (call, pass, commands) = match self.entry {
            Entry::Call(call, _) => (Some(Event::from(call.clone())), PassId(0), &[][..]),
            Entry::Commands(pass, commands) => (None, pass, commands),
            Entry::Outcome(_) => (None, PassId(0), &[][..]),
        };
        let commands = commands.iter().map(move |it| Event::Command(pass, it.clone()));
        (self.event..).zip(call.into_iter().chain(commands))
    }
}
