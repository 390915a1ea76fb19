//! The journal: a ring inside the file that holds calls until they are in a chunk.
//!
//! A recorder maps it into memory, so what it holds outlives a killed process. Positions count
//! bytes since recording began; a position's byte is at `position % capacity` in the ring.
//!
//! ```text
//! journal = "GPUTAPEJ" version:u64 capacity:u64 tail:u64 head:u64 exited:u64, padded to 4096; ring
//! record  = op_length:u32 body_length:u32 hash:u128 op body
//! ```
//!
//! The records from `tail` to `head` are whole. One with an op is a step towards the next
//! entry's payload, and its body is the op's literals. The body of any other is an entry. Ops
//! and entries are in postcard's encoding.

use std::{borrow::Cow, sync::Arc};

use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_128;

use super::{
    layout::{u32_at, u64_at},
    pieces::{Op, PIECE_BYTES, PieceKey, PieceWriter, Step},
};
use crate::{
    Entry,
    entry::OwnedEntry,
    kept_stacks::StackWriter,
    vocabulary::{Call, Caller, Command, Outcome, PassId, Payload},
};

const MAGIC: &[u8; 8] = b"GPUTAPEJ";
const VERSION: u64 = 1;
/// The bytes before the ring.
pub const HEAD_BYTES: usize = 4096;
/// Where the position of the oldest record that is in no chunk stands.
pub const TAIL_AT: usize = 24;
/// Where the position after the newest record stands.
pub const HEAD_AT: usize = 32;
/// Where a 1 says that the process has exited, and could no longer finish the file.
pub const EXITED_AT: usize = 40;
/// The bytes of a record before its op and its body.
pub const RECORD_HEAD_BYTES: usize = 24;

/// The first bytes of a journal, up to [`TAIL_AT`].
pub fn opening(capacity: u64) -> Vec<u8> {
    [*MAGIC, VERSION.to_le_bytes(), capacity.to_le_bytes()].concat()
}

/// The capacity, tail and head, if these are the first bytes of a journal of a known version.
pub(super) fn parse_head(bytes: &[u8; HEAD_AT + 8]) -> Option<[u64; 3]> {
    let [capacity, tail, head] = [16, TAIL_AT, HEAD_AT].map(|at| u64_at(bytes, at));
    let sound = capacity > 0 && head.checked_sub(tail).is_some_and(|held| held <= capacity);
    (sound && bytes.starts_with(&opening(capacity))).then_some([capacity, tail, head])
}

#[derive(Serialize)]
enum Written<'a> {
    Call(&'a Call),
    Commands(PassId, &'a [Command]),
    Outcome(&'a Outcome),
}

#[derive(Deserialize)]
#[expect(clippy::large_enum_variant, reason = "only one exists at a time")]
enum Read {
    Call(Call),
    Commands(PassId, Vec<Command>),
    Outcome(Outcome),
}

/// Appends a value in postcard's encoding.
pub fn append(out: &mut Vec<u8>, value: &impl Serialize) {
    struct Append<'a>(&'a mut Vec<u8>);

    impl postcard::ser_flavors::Flavor for Append<'_> {
        type Output = ();

        #[inline]
        fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
            self.0.push(byte);
            Ok(())
        }

        #[inline]
        fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
            // Most are one byte, for which a call to memcpy costs more than the copy.
            match bytes {
                [byte] => self.0.push(*byte),
                _ => self.0.extend_from_slice(bytes),
            }
            Ok(())
        }

        fn finalize(self) -> postcard::Result<()> {
            Ok(())
        }
    }

    postcard::serialize_with_flavor(value, Append(out)).expect("every length is known");
}

/// A call as the compressed form keeps it, and the bytes to keep apart from it. A shader's text
/// stays in its line, where `grep` finds it.
pub(super) fn split<'a>(call: &'a Call, data: &'a [u8]) -> (Cow<'a, Call>, &'a [u8]) {
    match (call.payload_text(data), call.payload()) {
        (Some(text), _) => (Cow::Owned(call.with_payload(Payload::Text(text.to_owned()))), &[]),
        (_, Some(Payload::Stored(bytes))) if *bytes == data.len() as u64 => {
            (Cow::Borrowed(call), data)
        }
        (_, Some(_)) => (Cow::Owned(call.with_payload(Payload::of(data))), data),
        (_, None) => (Cow::Borrowed(call), &[]),
    }
}

/// An entry made ready for the journal, which can be done before the journal is locked.
pub struct Prepared<'a> {
    body: Vec<u8>,
    payload: Option<(PieceKey, &'a [u8])>,
    /// It is not in `body` yet, for only the journal knows whether its stack is new.
    caller: Option<&'a Caller>,
    follower: &'a dyn Fn(usize),
}

impl<'a> Prepared<'a> {
    /// Encodes the entry. Its payload is not copied.
    pub fn new(entry: Entry<'a>, time_ns: u64) -> Self {
        let mut body = Vec::with_capacity(64 + 10 * entry.events() as usize);
        let (mut payload, mut caller) = (None, None);
        append(&mut body, &time_ns);
        match entry {
            Entry::Call(call, data) => {
                let (kept, data) = split(call, data);
                append(&mut body, &Written::Call(&kept));
                payload = (!data.is_empty()).then(|| (PieceKey::of(call, data.len()), data));
            }
            Entry::Commands(pass, commands) => {
                append(&mut body, &Written::Commands(pass, commands))
            }
            Entry::Outcome(Outcome::Caller(given)) => caller = Some(given),
            Entry::Outcome(outcome) => append(&mut body, &Written::Outcome(outcome)),
        }
        Self { body, payload, caller, follower: &|_| () }
    }

    /// Has `follower` hear where each piece of the payload ends, once that piece is recorded.
    #[must_use]
    pub fn followed_by(self, follower: &'a dyn Fn(usize)) -> Self {
        Self { follower, ..self }
    }

    /// Says which thread made the call or the commands. Without this, it is thread 0.
    pub fn on_thread(mut self, thread: u32) -> Self {
        if thread > 0 {
            append(&mut self.body, &thread);
        }
        self
    }
}

/// Turns entries into records. It keeps the recent payloads, so that only what has changed is
/// copied to the journal.
#[derive(Default)]
pub struct RecordWriter {
    pieces: PieceWriter,
    stacks: StackWriter,
    start: Vec<u8>,
}

impl RecordWriter {
    /// Gives `push` each record of an entry, in two parts.
    pub fn add(&mut self, prepared: &Prepared<'_>, mut push: impl FnMut([&[u8]; 2])) {
        let start = &mut self.start;
        let mut record = |op: Option<Op>, body: &[u8], body_hash: Option<u128>| {
            start.clear();
            start.resize(RECORD_HEAD_BYTES, 0);
            op.iter().for_each(|op| append(start, op));
            let (head, op) = start.split_at_mut(RECORD_HEAD_BYTES);
            head[..4].copy_from_slice(&(op.len() as u32).to_le_bytes());
            head[4..8].copy_from_slice(&(body.len() as u32).to_le_bytes());
            head[8..].copy_from_slice(&record_hash(op, body, body_hash).to_le_bytes());
            push([start, body]);
        };
        if let Some((key, payload)) = prepared.payload {
            for (number, piece) in payload.chunks(PIECE_BYTES).enumerate() {
                let out = &mut |step: Step<'_>| record(Some(step.op), step.literals, step.hash);
                self.pieces.add_numbered(key, number, piece, out);
                (prepared.follower)(number * PIECE_BYTES + piece.len());
            }
        }
        let Some(caller) = prepared.caller else { return record(None, &prepared.body, None) };
        let mut body = prepared.body.clone();
        append(&mut body, &Written::Outcome(&Outcome::Caller(self.stacks.shorten(caller))));
        record(None, &body, None);
    }
}

fn record_hash(op: &[u8], body: &[u8], body_hash: Option<u128>) -> u128 {
    body_hash.unwrap_or_else(|| XxHash3_128::oneshot(body)).wrapping_add(XxHash3_128::oneshot(op))
}

/// The length of what follows this head in its record.
pub fn rest_bytes(head: &[u8]) -> usize {
    (u32_at(head, 0) as usize).saturating_add(u32_at(head, 4) as usize)
}

/// One record of the journal.
#[derive(Clone, Copy, Debug)]
pub struct Record<'a> {
    hash: u128,
    op: &'a [u8],
    body: &'a [u8],
}

/// What a record holds.
#[expect(clippy::large_enum_variant, reason = "only one exists at a time")]
pub(super) enum Content<'a> {
    /// With its literals.
    Op(Op, &'a [u8]),
    /// With its time and its thread.
    Entry(OwnedEntry, u64, u32),
}

impl<'a> Record<'a> {
    /// The record with this head, and the [`rest_bytes`] after it.
    pub fn new(head: &[u8], rest: &'a [u8]) -> Self {
        let (op, body) = rest.split_at(u32_at(head, 0) as usize);
        Self { hash: u128::from(u64_at(head, 8)) | u128::from(u64_at(head, 16)) << 64, op, body }
    }

    pub(super) fn is_intact(&self) -> bool {
        cfg!(fuzzing) || record_hash(self.op, self.body, None) == self.hash
    }

    pub(super) fn content(&self) -> postcard::Result<Content<'a>> {
        if !self.op.is_empty() {
            return Ok(Content::Op(postcard::from_bytes(self.op)?, self.body));
        }
        let ((time_ns, read), rest) = postcard::take_from_bytes::<(u64, Read)>(self.body)?;
        let thread = if rest.is_empty() { 0 } else { postcard::from_bytes(rest)? };
        let entry = match read {
            Read::Call(call) => OwnedEntry::Call(call),
            Read::Commands(pass, commands) => OwnedEntry::Commands(pass, Arc::new(commands)),
            Read::Outcome(outcome) => OwnedEntry::Outcome(outcome),
        };
        Ok(Content::Entry(entry, time_ns, thread))
    }
}
