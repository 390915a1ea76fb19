//! Payloads, stored so that an upload costs what changed.
//!
//! A payload is cut into pieces. Writer and reader each keep the recent pieces in numbered
//! slots. The writer alone decides what a slot holds, and says so in an [`Op`] for each piece:
//! one that it has seen, by its hash, costs a slot number; one that is like the piece it
//! replaces costs the runs that differ; any other is stored whole.

use lru::LruCache;
use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::{Deserialize, Serialize};
use std::hash::BuildHasher;

use crate::{error::Problem, reader::reserve, vocabulary::Call};

pub(super) const PIECE_BYTES: usize = 256 << 10;
/// What the slots may hold together. This bounds the memory of writer and reader.
const STORE_BYTES: usize = 48 << 20;
const MOST_SLOTS: usize = 1 << 16;
/// A smaller piece is cheaper to leave to zstd than to keep.
const LEAST_KEPT_BYTES: usize = 128;
/// Pieces are compared in units of this size.
const UNIT_BYTES: usize = 16;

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
        runs: Vec<(u32, u32)>,
    },
    /// Empties a slot, and gives no piece.
    Free {
        slot: u32,
    },
}

/// Where to look for a piece like this one. Neither number is 0.
#[derive(Clone, Copy, Debug)]
pub struct PieceKey {
    /// Stands for the bytes that the piece replaces.
    pub(super) place: u64,
    /// Stands for the piece's part in any payload of this size: programs often put the same
    /// data through a new buffer each frame.
    pub(super) shape: u64,
}

impl PieceKey {
    pub(super) fn new(place: impl std::hash::Hash, shape: impl std::hash::Hash) -> Self {
        Self { place: FxBuildHasher.hash_one(place) | 1, shape: FxBuildHasher.hash_one(shape) | 1 }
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
        Self::new((call.name(), target), (call.name(), payload_bytes))
    }

    /// Cuts a payload into pieces, each with its key and its hash.
    pub(super) fn cut(self, payload: &[u8]) -> impl Iterator<Item = Piece<'_>> {
        payload.chunks(PIECE_BYTES).enumerate().map(move |(number, bytes)| Piece {
            key: Self::new((self.place, number), (self.shape, number)),
            hash: twox_hash::XxHash3_128::oneshot(bytes),
            bytes,
        })
    }
}

/// A part of a payload.
#[derive(Clone, Copy, Debug)]
pub struct Piece<'a> {
    pub(super) key: PieceKey,
    pub(super) hash: u128,
    pub(super) bytes: &'a [u8],
}

/// What the pieces of one chunk are written as.
#[derive(Default)]
pub(super) struct Encoded {
    pub ops: Vec<Op>,
    pub literals: Vec<u8>,
}

struct Kept {
    hash: u128,
    place: u64,
    bytes: Vec<u8>,
}

pub(super) struct PieceWriter {
    slots: LruCache<u32, Kept, FxBuildHasher>,
    free_slots: Vec<u32>,
    kept_bytes: usize,
    by_hash: FxHashMap<u128, u32>,
    /// Hints only: the slot may hold something else by now, which makes for a poor patch.
    by_key: LruCache<u64, u32, FxBuildHasher>,
}

impl Default for PieceWriter {
    fn default() -> Self {
        Self {
            slots: LruCache::unbounded_with_hasher(FxBuildHasher),
            free_slots: Vec::new(),
            kept_bytes: 0,
            by_hash: FxHashMap::default(),
            by_key: LruCache::unbounded_with_hasher(FxBuildHasher),
        }
    }
}

impl PieceWriter {
    pub(super) fn add(&mut self, piece: Piece<'_>, out: &mut Encoded) {
        let length = piece.bytes.len() as u32;
        if piece.bytes.len() < LEAST_KEPT_BYTES {
            out.literals.extend_from_slice(piece.bytes);
            return out.ops.push(Op::Plain { length });
        }
        let slot = if let Some(&slot) = self.by_hash.get(&piece.hash) {
            self.slots.promote(&slot);
            out.ops.push(Op::Same { slot });
            slot
        } else if let Some((base, runs)) = self.find_base(piece) {
            let mut at = 0;
            for &(skipped, changed) in &runs {
                let start = at + skipped as usize;
                at = start + changed as usize;
                out.literals.extend_from_slice(&piece.bytes[start..at]);
            }
            // A piece that belongs to another place stays: that place will want it as a base.
            let own = self.slots.get(&base).is_some_and(|kept| kept.place == piece.key.place);
            // `get` has made the base the newest, so making room does not evict it.
            let slot = self.keep(piece, own.then_some(base), out);
            out.ops.push(Op::Patch { base, slot, length, runs });
            slot
        } else {
            let slot = self.keep(piece, None, out);
            out.literals.extend_from_slice(piece.bytes);
            out.ops.push(Op::Keep { slot, length });
            slot
        };
        self.by_key.put(piece.key.place, slot);
        self.by_key.put(piece.key.shape, slot);
        while self.by_key.len() > 2 * MOST_SLOTS {
            self.by_key.pop_lru();
        }
    }

    fn find_base(&self, piece: Piece<'_>) -> Option<(u32, Vec<(u32, u32)>)> {
        let slot = self.by_key.peek(&piece.key.place).or(self.by_key.peek(&piece.key.shape))?;
        Some((*slot, changed_runs(&self.slots.peek(slot)?.bytes, piece.bytes)?))
    }

    /// Puts the piece in the slot that it `replaces`, or else in a new one.
    fn keep(&mut self, piece: Piece<'_>, replaces: Option<u32>, out: &mut Encoded) -> u32 {
        let mut reused = replaces.and_then(|slot| self.slots.pop_entry(&slot));
        if let Some((_, kept)) = &reused {
            self.forget(kept);
        }
        while self.kept_bytes + piece.bytes.len() > STORE_BYTES || self.slots.len() >= MOST_SLOTS {
            let Some((slot, kept)) = self.slots.pop_lru() else { break };
            self.forget(&kept);
            if reused.is_none() {
                reused = Some((slot, kept));
            } else {
                out.ops.push(Op::Free { slot });
                self.free_slots.push(slot);
            }
        }
        let (slot, mut bytes) = match reused {
            Some((slot, kept)) => (slot, kept.bytes),
            None => (self.free_slots.pop().unwrap_or(self.slots.len() as u32), Vec::new()),
        };
        replace(&mut bytes, piece.bytes);
        self.kept_bytes += bytes.len();
        self.by_hash.insert(piece.hash, slot);
        self.slots.put(slot, Kept { hash: piece.hash, place: piece.key.place, bytes });
        slot
    }

    fn forget(&mut self, kept: &Kept) {
        self.kept_bytes -= kept.bytes.len();
        self.by_hash.remove(&kept.hash);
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

/// The runs in which `new` differs from `old`, or `None` if more than half of it does.
fn changed_runs(old: &[u8], new: &[u8]) -> Option<Vec<(u32, u32)>> {
    let (old_units, new_units) = (old.as_chunks::<UNIT_BYTES>().0, new.as_chunks().0);
    let common = old_units.len().min(new_units.len());
    let mut runs = Vec::new();
    let (mut at, mut changed_bytes) = (0, 0);
    while at < new.len() {
        let pairs = |from: usize| old_units[from..common].iter().zip(&new_units[from..common]);
        let first = at / UNIT_BYTES;
        let start = first + pairs(first).take_while(|(old, new)| old == new).count();
        let stop = start + pairs(start).take_while(|(old, new)| old != new).count();
        // What lies past the last common unit always counts as changed.
        let end = if stop == common { new.len() } else { stop * UNIT_BYTES };
        let start = start * UNIT_BYTES;
        changed_bytes += end - start;
        if changed_bytes > new.len() / 2 {
            return None;
        }
        if end > start {
            runs.push(((start - at) as u32, (end - start) as u32));
        }
        at = end;
    }
    Some(runs)
}

#[derive(Default)]
pub(super) struct PieceReader {
    slots: Vec<Vec<u8>>,
    kept_bytes: usize,
}

impl PieceReader {
    /// Adds the op's piece to `payload`, and takes the bytes that it needs off `literals`.
    pub(super) fn apply(
        &mut self,
        op: &Op,
        literals: &mut &[u8],
        payload: &mut Vec<u8>,
    ) -> Result<(), Problem> {
        let mut take = |length: u32| literals.split_off(..length as usize).ok_or_else(bad_op);
        let piece: &[u8] = match *op {
            Op::Plain { length } => take(length)?,
            Op::Same { slot } => self.slots.get(slot as usize).ok_or_else(bad_op)?,
            Op::Free { slot } => {
                *self.resized(slot, 0)? = Vec::new();
                &[]
            }
            Op::Keep { slot, length } => {
                let (bytes, kept) = (take(length)?, self.resized(slot, length)?);
                replace(kept, bytes);
                kept
            }
            Op::Patch { base, slot, length, ref runs } => {
                let copy = (base != slot).then(|| self.slots.get(base as usize).cloned());
                let kept = self.resized(slot, length)?;
                if let Some(copy) = copy {
                    *kept = copy.ok_or_else(bad_op)?;
                }
                kept.resize(length as usize, 0);
                kept.shrink_to_fit();
                let mut rest = &mut kept[..];
                for &(skipped, changed) in runs {
                    rest.split_off_mut(..skipped as usize).ok_or_else(bad_op)?;
                    let run = rest.split_off_mut(..changed as usize).ok_or_else(bad_op)?;
                    run.copy_from_slice(take(changed)?);
                }
                kept
            }
        };
        reserve(payload, piece.len() as u64)?;
        payload.extend_from_slice(piece);
        Ok(())
    }

    /// A slot that is about to hold `length` bytes.
    fn resized(&mut self, slot: u32, length: u32) -> Result<&mut Vec<u8>, Problem> {
        let (slot, length) = (slot as usize, length as usize);
        if slot >= MOST_SLOTS || length > PIECE_BYTES {
            return Err(bad_op());
        }
        if slot >= self.slots.len() {
            self.slots.resize_with(slot + 1, Vec::new);
        }
        self.kept_bytes = self.kept_bytes - self.slots[slot].len() + length;
        if self.kept_bytes > STORE_BYTES {
            return Err(bad_op());
        }
        Ok(&mut self.slots[slot])
    }
}

fn bad_op() -> Problem {
    Problem::damaged("a payload refers to bytes that are not there")
}
