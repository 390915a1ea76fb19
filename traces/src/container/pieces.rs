//! Payloads, stored so that an upload costs what changed.
//!
//! A payload is cut into pieces. Writer and reader each keep the recent pieces in numbered
//! slots. The writer alone decides what a slot holds, and says so in an [`Op`] for each piece:
//! one that it has seen costs a slot number; one that is like the piece it
//! replaces costs the runs that differ; any other is stored whole.

use lru::LruCache;
use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::{Deserialize, Serialize};
use std::hash::{BuildHasher, Hash};
use twox_hash::XxHash3_128;

use super::runs::{Runs, apply_runs, changed_runs};
pub(super) use crate::payload_buffer::PIECE_BYTES;
use crate::{
    error::Problem,
    payload_buffer::{PayloadBuffer, Version},
    vocabulary::Call,
};

/// What the slots may hold together. This bounds the memory of writer and reader.
const STORE_BYTES: usize = 48 << 20;
const MOST_SLOTS: usize = 1 << 16;
/// A smaller piece is cheaper to leave to zstd than to keep.
const LEAST_KEPT_BYTES: usize = 128;
/// A stream, as of video, is a place that has got more new payloads in a row than the slots hold.
/// To keep a piece is to copy it, so a stream keeps only one in so many.
const STREAM_STEP: usize = 4;

/// How to get one piece. Bytes that it needs come from the chunk's literals, in order.
#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Op {
    Plain {
        length: u32,
    },
    /// The piece, which also replaces what the slot holds.
    Keep {
        slot: u32,
        length: u32,
    },
    Same {
        slot: u32,
    },
    /// `slot` becomes a copy of `base`, cut or padded with zeros to `length`. Then, for each
    /// run, so many bytes are passed over and so many replaced.
    Patch {
        base: u32,
        slot: u32,
        length: u32,
        runs: Runs,
    },
    /// Empties a slot, and gives no piece.
    Free {
        slot: u32,
    },
}

/// Where to look for a piece like this one.
#[derive(Clone, Copy, Debug)]
pub(super) struct PieceKey {
    /// Stands for the bytes that the piece replaces.
    place: u64,
    /// Stands for the piece's part in any payload of this size: programs often put the same
    /// data through a new buffer each frame.
    shape: u64,
    payload_bytes: usize,
}

impl PieceKey {
    fn new(place: impl Hash, shape: impl Hash, payload_bytes: usize) -> Self {
        let (place, shape) = (FxBuildHasher.hash_one(place), FxBuildHasher.hash_one(shape));
        Self { place, shape, payload_bytes }
    }

    pub(super) fn of(call: &Call, payload_bytes: usize) -> Self {
        let target = match call {
            Call::WriteBuffer(call) => [call.buffer.0, call.offset, 0, 0],
            Call::WriteMapped(call) => [call.buffer.0, call.offset, 0, 0],
            Call::ReadMapped(call) => [call.buffer.0, call.offset, 0, 0],
            Call::Screenshot(call) => [call.surface.0, 0, 0, 0],
            Call::WriteTexture(call) => {
                let (to, pair) = (call.destination, |a, b| u64::from(a) << 32 | u64::from(b));
                [to.texture.0, pair(to.origin.x, to.origin.y), pair(to.origin.z, to.mip_level), 1]
            }
            _ => [0; 4],
        };
        Self::new((call.name(), target), (call.name(), payload_bytes), payload_bytes)
    }
}

/// An op, and the literals that it takes.
pub(super) struct Step<'a> {
    pub op: Op,
    pub literals: &'a [u8],
    /// That of the literals, if it has been worked out.
    pub hash: Option<u128>,
}

impl<'a> Step<'a> {
    fn new(op: Op, literals: &'a [u8]) -> Self {
        Self { op, literals, hash: None }
    }

    pub(super) fn plain(literals: &'a [u8]) -> Self {
        Self::new(Op::Plain { length: literals.len() as u32 }, literals)
    }
}

struct Kept {
    /// None after a slight patch, which is too cheap to be worth a pass over the whole piece.
    hash: Option<u128>,
    place: u64,
    /// How many pieces in a row have been all new at that place.
    new_pieces: usize,
    bytes: Vec<u8>,
}

pub(super) struct PieceWriter {
    slots: LruCache<u32, Kept, FxBuildHasher>,
    free_slots: Vec<u32>,
    kept_bytes: usize,
    by_hash: FxHashMap<u128, u32>,
    /// Hints only: the slot may hold something else by now, which makes for a poor patch.
    by_key: LruCache<u64, u32, FxBuildHasher>,
    changed: Vec<u8>,
}

impl Default for PieceWriter {
    fn default() -> Self {
        Self {
            slots: LruCache::unbounded_with_hasher(FxBuildHasher),
            free_slots: Vec::new(),
            kept_bytes: 0,
            by_hash: FxHashMap::default(),
            by_key: LruCache::unbounded_with_hasher(FxBuildHasher),
            changed: Vec::new(),
        }
    }
}

impl PieceWriter {
    /// Gives `out` the steps that make a payload.
    pub(super) fn add(&mut self, key: PieceKey, payload: &[u8], out: &mut impl FnMut(Step<'_>)) {
        for (number, piece) in payload.chunks(PIECE_BYTES).enumerate() {
            self.add_numbered(key, number, piece, out);
        }
    }

    /// The same for one of its pieces.
    pub(super) fn add_numbered(
        &mut self,
        key: PieceKey,
        number: usize,
        piece: &[u8],
        out: &mut impl FnMut(Step<'_>),
    ) {
        if piece.len() < LEAST_KEPT_BYTES {
            return out(Step::plain(piece));
        }
        let key = PieceKey::new((key.place, number), (key.shape, number), key.payload_bytes);
        let slot = self.add_piece(key, piece, out);
        self.by_key.put(key.place, slot);
        self.by_key.put(key.shape, slot);
        while self.by_key.len() > 2 * MOST_SLOTS {
            self.by_key.pop_lru();
        }
    }

    /// Gives the slot that now holds the piece.
    fn add_piece(&mut self, key: PieceKey, piece: &[u8], out: &mut impl FnMut(Step<'_>)) -> u32 {
        let length = piece.len() as u32;
        let hint = self.by_key.peek(&key.place).or(self.by_key.peek(&key.shape)).copied();
        let mut patch = None;
        if let Some((base, kept)) = hint.and_then(|slot| Some((slot, self.slots.peek(&slot)?))) {
            if kept.bytes == piece {
                return self.repeat(base, out);
            }
            // A piece that belongs to another place stays: that place will want it as a base.
            let is_own = kept.place == key.place;
            let runs = changed_runs(&kept.bytes, piece, &mut self.changed);
            let is_slight = kept.bytes.len() == piece.len() && self.changed.len() < piece.len() / 8;
            match runs {
                Some(runs) if is_own && is_slight => return self.patch_in_place(base, runs, out),
                runs => patch = runs.map(|runs| (base, is_own, runs)),
            }
        }
        let hash = XxHash3_128::oneshot(piece);
        if let Some(&slot) = self.by_hash.get(&hash) {
            return self.repeat(slot, out);
        }
        let Some((base, is_own, runs)) = patch else {
            return self.add_new(key, hint, piece, hash, out);
        };
        // So that making room does not evict it.
        self.slots.promote(&base);
        let slot = self.keep(piece, hash, key.place, is_own.then_some(base), out);
        out(Step::new(Op::Patch { base, slot, length, runs }, &self.changed));
        slot
    }

    /// Takes a piece that is like no other, and gives the slot to compare the next one there with.
    fn add_new(
        &mut self,
        key: PieceKey,
        hint: Option<u32>,
        piece: &[u8],
        hash: u128,
        out: &mut impl FnMut(Step<'_>),
    ) -> u32 {
        let before = hint.and_then(|slot| self.slots.peek_mut(&slot));
        let new_pieces = before.filter(|kept| kept.place == key.place).map_or(0, |kept| {
            kept.new_pieces = kept.new_pieces.wrapping_add(1);
            kept.new_pieces
        });
        let stream = hint.filter(|_| new_pieces > STREAM_STEP.max(STORE_BYTES / key.payload_bytes));
        if let Some(slot) = stream.filter(|_| !new_pieces.is_multiple_of(STREAM_STEP)) {
            out(Step { hash: Some(hash), ..Step::plain(piece) });
            return slot;
        }
        // A stream's old pieces would only crowd out those that may come again.
        let (slot, length) = (self.keep(piece, hash, key.place, stream, out), piece.len() as u32);
        self.slots.peek_mut(&slot).expect("it was just kept").new_pieces = new_pieces;
        out(Step { op: Op::Keep { slot, length }, literals: piece, hash: Some(hash) });
        slot
    }

    fn repeat(&mut self, slot: u32, out: &mut impl FnMut(Step<'_>)) -> u32 {
        self.slots.get_mut(&slot).into_iter().for_each(|kept| kept.new_pieces = 0);
        out(Step::new(Op::Same { slot }, &[]));
        slot
    }

    fn patch_in_place(&mut self, slot: u32, runs: Runs, out: &mut impl FnMut(Step<'_>)) -> u32 {
        let kept = self.slots.get_mut(&slot).expect("it was just compared");
        apply_runs(&mut kept.bytes, &runs, &mut &self.changed[..]).expect("they are its runs");
        kept.new_pieces = 0;
        if let Some(hash) = kept.hash.take() {
            self.by_hash.remove(&hash);
        }
        let length = kept.bytes.len() as u32;
        out(Step::new(Op::Patch { base: slot, slot, length, runs }, &self.changed));
        slot
    }

    /// Puts the piece in the slot that it `replaces`, or else in a new one.
    fn keep(
        &mut self,
        piece: &[u8],
        hash: u128,
        place: u64,
        replaces: Option<u32>,
        out: &mut impl FnMut(Step<'_>),
    ) -> u32 {
        let mut reused = replaces.and_then(|slot| self.slots.pop_entry(&slot));
        if let Some((_, kept)) = &reused {
            self.forget(kept);
        }
        while self.kept_bytes + piece.len() > STORE_BYTES || self.slots.len() >= MOST_SLOTS {
            let Some((slot, kept)) = self.slots.pop_lru() else { break };
            self.forget(&kept);
            if reused.is_none() {
                reused = Some((slot, kept));
            } else {
                out(Step::new(Op::Free { slot }, &[]));
                self.free_slots.push(slot);
            }
        }
        let (slot, mut bytes) = match reused {
            Some((slot, kept)) => (slot, kept.bytes),
            None => (self.free_slots.pop().unwrap_or(self.slots.len() as u32), Vec::new()),
        };
        replace(&mut bytes, piece);
        self.kept_bytes += bytes.len();
        self.by_hash.insert(hash, slot);
        self.slots.put(slot, Kept { hash: Some(hash), place, new_pieces: 0, bytes });
        slot
    }

    fn forget(&mut self, kept: &Kept) {
        self.kept_bytes -= kept.bytes.len();
        if let Some(hash) = &kept.hash {
            self.by_hash.remove(hash);
        }
    }
}

/// Reuses the allocation where it fits, and holds no more memory than is counted.
fn replace(slot: &mut Vec<u8>, bytes: &[u8]) {
    if slot.capacity() == bytes.len() {
        slot.clear();
        slot.extend_from_slice(bytes);
    } else {
        *slot = bytes.to_vec();
    }
}

#[derive(Default)]
struct Slot {
    bytes: Vec<u8>,
    version: Version,
}

#[derive(Default)]
pub(super) struct PieceReader {
    slots: Vec<Slot>,
    last_version: Version,
    kept_bytes: usize,
}

impl PieceReader {
    /// Adds the op's piece to `payload`, and takes the bytes that it needs off `literals`.
    pub(super) fn apply(
        &mut self,
        op: &Op,
        literals: &mut &[u8],
        payload: &mut PayloadBuffer,
    ) -> Result<(), Problem> {
        let mut take = |length: u32| literals.split_off(..length as usize).ok_or_else(bad_op);
        let slot = match *op {
            Op::Plain { length } => return payload.push(take(length)?, None),
            Op::Same { slot } => slot,
            Op::Free { slot } => {
                *self.resized(slot, 0)? = Vec::new();
                slot
            }
            Op::Keep { slot, length } => {
                let bytes = take(length)?;
                replace(self.resized(slot, length)?, bytes);
                slot
            }
            Op::Patch { base, slot, length, ref runs } => {
                let base = (base != slot).then(|| self.slots.get(base as usize));
                let copy = base.map(|base| base.map(|base| base.bytes.clone()));
                let kept = self.resized(slot, length)?;
                if let Some(copy) = copy {
                    *kept = copy.ok_or_else(bad_op)?;
                }
                kept.resize(length as usize, 0);
                kept.shrink_to_fit();
                apply_runs(kept, runs, literals).ok_or_else(bad_op)?;
                slot
            }
        };
        let Slot { bytes, version } = self.slots.get(slot as usize).ok_or_else(bad_op)?;
        payload.push(bytes, Some(*version))
    }

    /// A slot that is about to hold `length` other bytes.
    fn resized(&mut self, slot: u32, length: u32) -> Result<&mut Vec<u8>, Problem> {
        let (slot, length) = (slot as usize, length as usize);
        if slot >= MOST_SLOTS || length > PIECE_BYTES {
            return Err(bad_op());
        }
        if slot >= self.slots.len() {
            self.slots.resize_with(slot + 1, Slot::default);
        }
        self.kept_bytes = self.kept_bytes - self.slots[slot].bytes.len() + length;
        if self.kept_bytes > STORE_BYTES {
            return Err(bad_op());
        }
        self.last_version += 1;
        self.slots[slot].version = self.last_version;
        Ok(&mut self.slots[slot].bytes)
    }
}

fn bad_op() -> Problem {
    Problem::damaged("a payload refers to bytes that are not there")
}
