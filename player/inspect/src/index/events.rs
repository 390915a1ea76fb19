//! Every event, in the journal's encoding: a command takes about ten bytes.

use serde::Serialize;

use gputape_traces::{
    Entry, Event,
    container::journal::append,
    vocabulary::{Call, Command, PassId},
};

/// To reach an event, at most so many are decoded.
const STRIDE: u64 = 16;

/// Encodes as [`Event`] does.
#[derive(Serialize)]
enum Borrowed<'a> {
    Call(&'a Call),
    Command(PassId, &'a Command),
}

#[derive(Debug, Default)]
pub(super) struct Events {
    bytes: Vec<u8>,
    starts: Vec<usize>,
    len: u64,
}

impl Events {
    pub(super) fn len(&self) -> u64 {
        self.len
    }

    pub(super) fn push(&mut self, entry: Entry<'_>) {
        let mut push = |event: Borrowed<'_>| {
            if self.len.is_multiple_of(STRIDE) {
                self.starts.push(self.bytes.len());
            }
            append(&mut self.bytes, &event);
            self.len += 1;
        };
        match entry {
            Entry::Call(call, _) => push(Borrowed::Call(call)),
            Entry::Commands(pass, commands) => {
                commands.iter().for_each(|it| push(Borrowed::Command(pass, it)));
            }
            Entry::Outcome(_) => {}
        }
    }

    pub(super) fn from(&self, event: u64) -> impl Iterator<Item = Event> {
        let start = self.starts.get((event / STRIDE) as usize);
        let mut rest = start.map_or(&[][..], |&start| &self.bytes[start..]);
        let decode = move || {
            let event;
            (event, rest) = postcard::take_from_bytes(rest).ok()?;
            Some(event)
        };
        std::iter::from_fn(decode).skip((event % STRIDE) as usize)
    }
}
