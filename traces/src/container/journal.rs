//! The journal: a ring inside the file that holds calls until they are in a chunk.
//!
//! A recorder maps it into memory, so what it holds outlives a killed process. Positions count
//! bytes since recording began; a position's byte is at `position % capacity` in the ring.
//!
//! ```text
//! journal = "GPUTAPEJ" version:u64 capacity:u64 tail:u64 head:u64, padded to 4096; ring
//! record  = length:u32 hash:u128 place:u64 shape:u64 body
//! ```
//!
//! The records from `tail` to `head` are whole. One whose `place` is not 0 is a piece of the
//! next entry's payload. The body of any other is an entry, in postcard's encoding.

use std::{borrow::Cow, sync::Arc};

use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_128;

pub use super::pieces::Piece;
use super::{
    layout::{u32_at, u64_at},
    pieces::PieceKey,
};
use crate::{
    Entry,
    entry::OwnedEntry,
    vocabulary::{Call, Command, Outcome, PassId, Payload},
};

const MAGIC: &[u8; 8] = b"GPUTAPEJ";
const VERSION: u64 = 1;
/// The bytes before the ring.
pub const HEAD_BYTES: usize = 4096;
/// Where the position of the oldest record that is in no chunk stands.
pub const TAIL_AT: usize = 24;
/// Where the position after the newest record stands.
pub const HEAD_AT: usize = 32;
/// The bytes of a record before its body.
pub const RECORD_HEAD_BYTES: usize = 36;
/// Keeps a piece and an entry from ever passing for each other.
const ENTRY_SEED: u64 = 1;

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
pub(crate) fn append(out: &mut Vec<u8>, value: &impl Serialize) {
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
}

impl<'a> Prepared<'a> {
    /// Encodes the entry. Its payload is not copied.
    pub fn new(entry: Entry<'a>, time_ns: u64) -> Self {
        let mut body = Vec::with_capacity(64 + 10 * entry.events() as usize);
        let mut payload = None;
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
            Entry::Outcome(outcome) => append(&mut body, &Written::Outcome(outcome)),
        }
        Self { body, payload }
    }

    /// The head and the body of each of its records.
    pub fn records(&self) -> impl Iterator<Item = ([u8; RECORD_HEAD_BYTES], &[u8])> {
        let entry = Piece {
            key: PieceKey { place: 0, shape: 0 },
            hash: XxHash3_128::oneshot_with_seed(ENTRY_SEED, &self.body),
            bytes: &self.body,
        };
        let pieces = self.payload.into_iter().flat_map(|(key, data)| key.cut(data));
        pieces.chain([entry]).map(|Piece { key, hash, bytes }| {
            let mut head = [0; RECORD_HEAD_BYTES];
            head[..4].copy_from_slice(&(bytes.len() as u32).to_le_bytes());
            head[4..20].copy_from_slice(&hash.to_le_bytes());
            head[20..28].copy_from_slice(&key.place.to_le_bytes());
            head[28..].copy_from_slice(&key.shape.to_le_bytes());
            (head, bytes)
        })
    }
}

/// The length of the body that follows this head.
pub fn body_bytes(head: &[u8]) -> usize {
    u32_at(head, 0) as usize
}

/// One record of the journal.
#[derive(Clone, Copy, Debug)]
pub struct Record<'a>(pub(super) Piece<'a>);

impl<'a> Record<'a> {
    /// The record with this head and body.
    pub fn new(head: &[u8], bytes: &'a [u8]) -> Self {
        let key = PieceKey { place: u64_at(head, 20), shape: u64_at(head, 28) };
        let hash = u128::from(u64_at(head, 4)) | u128::from(u64_at(head, 12)) << 64;
        Self(Piece { key, hash, bytes })
    }

    pub(super) fn is_piece(&self) -> bool {
        self.0.key.place != 0
    }

    pub(super) fn is_intact(&self) -> bool {
        let seed = if self.is_piece() { 0 } else { ENTRY_SEED };
        XxHash3_128::oneshot_with_seed(seed, self.0.bytes) == self.0.hash
    }

    /// The entry that it holds, and its time.
    pub(super) fn entry(&self) -> postcard::Result<(OwnedEntry, u64)> {
        let (time_ns, read) = postcard::from_bytes::<(u64, Read)>(self.0.bytes)?;
        let entry = match read {
            Read::Call(call) => OwnedEntry::Call(call),
            Read::Commands(pass, commands) => OwnedEntry::Commands(pass, Arc::new(commands)),
            Read::Outcome(outcome) => OwnedEntry::Outcome(outcome),
        };
        Ok((entry, time_ns))
    }
}
