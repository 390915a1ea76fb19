//! Which thread made each call: a list after a chunk's notes, where earlier releases do not look.
//!
//! It has a pair for each change of thread: the events since the last change, and the new thread.
//! Each chunk starts from event 0 and thread 0, so that of a program with one thread has no list.

use std::collections::VecDeque;

use super::journal::append;

#[derive(Default)]
pub(super) struct ThreadWriter {
    changes: Vec<(u64, u32)>,
    /// The event of the last change.
    changed: u64,
}

impl ThreadWriter {
    pub(super) fn add(&mut self, event: u64, thread: u32) {
        if thread != self.changes.last().map_or(0, |&(_, last)| last) {
            self.changes.push((event - self.changed, thread));
            self.changed = event;
        }
    }

    /// Ends a chunk.
    pub(super) fn append_to(&mut self, notes: &mut Vec<u8>) {
        let Self { changes, .. } = std::mem::take(self);
        if !changes.is_empty() {
            append(notes, &changes);
        }
    }
}

#[derive(Default)]
pub(super) struct ThreadReader {
    changes: VecDeque<(u64, u32)>,
    changed: u64,
    /// That of the newest entry.
    pub thread: u32,
}

impl ThreadReader {
    /// Takes what follows a chunk's notes.
    pub(super) fn new(rest: &[u8]) -> postcard::Result<Self> {
        let changes = if rest.is_empty() { VecDeque::new() } else { postcard::from_bytes(rest)? };
        Ok(Self { changes, ..Self::default() })
    }

    pub(super) fn advance(&mut self, event: u64) {
        while let Some((events, thread)) =
            self.changes.pop_front_if(|(events, _)| *events <= event.saturating_sub(self.changed))
        {
            (self.changed, self.thread) = (self.changed + events, thread);
        }
    }
}
