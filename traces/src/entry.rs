//! What a trace is a sequence of.

use std::sync::Arc;

use crate::vocabulary::{Call, Command, Outcome, PassId};

/// One step of a trace.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Entry<'a> {
    /// One event, and the bytes of its payload.
    Call(&'a Call, &'a [u8]),
    /// A run of commands in one pass, each of them an event.
    Commands(PassId, &'a [Command]),
    /// What an earlier event led to.
    Outcome(&'a Outcome),
}

impl Entry<'_> {
    /// How many events it is.
    pub fn events(&self) -> u64 {
        match self {
            Self::Call(..) => 1,
            Self::Commands(_, commands) => commands.len() as u64,
            Self::Outcome(_) => 0,
        }
    }
}

/// An entry and its place in a trace.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Item<'a> {
    /// The number of its first event; for an outcome, that of the event that it belongs to.
    pub event: u64,
    /// Nanoseconds since recording began, to within a tenth of a millisecond. Text has none.
    pub time_ns: u64,
    /// The thread that made the call, where that was recorded. They are numbered from 0.
    pub thread: u32,
    /// The entry.
    pub entry: Entry<'a>,
}

impl Item<'_> {
    /// Another entry in the same place.
    pub fn with<'a>(&self, entry: Entry<'a>) -> Item<'a> {
        Item { event: self.event, time_ns: self.time_ns, thread: self.thread, entry }
    }
}

/// An entry as it was read, less the bytes of its payload.
#[derive(Debug)]
#[expect(clippy::large_enum_variant, reason = "only one exists at a time")]
pub(crate) enum OwnedEntry {
    Call(Call),
    Commands(PassId, Arc<Vec<Command>>),
    Outcome(Outcome),
}

impl OwnedEntry {
    pub(crate) fn with<'a>(&'a self, data: &'a [u8]) -> Entry<'a> {
        match self {
            Self::Call(call) => Entry::Call(call, data),
            Self::Commands(pass, commands) => Entry::Commands(*pass, commands),
            Self::Outcome(outcome) => Entry::Outcome(outcome),
        }
    }
}
