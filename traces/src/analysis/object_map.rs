//! A map in which objects with neighbouring ids lie side by side.
//!
//! A large scene is mostly drawn in the order in which it was made, so most look-ups then find
//! their part of the table in the processor's cache.

use std::{
    collections::HashMap,
    hash::{BuildHasherDefault, Hasher},
};

use rustc_hash::FxHasher;

use crate::vocabulary::Object;

/// Ids that differ only in so many low bits stay together.
const NEAR_BITS: u32 = 3;

/// A value for each of some objects.
pub type ObjectMap<T> = HashMap<Object, T, BuildHasherDefault<ObjectHasher>>;

/// The hasher of an [`ObjectMap`].
#[derive(Clone, Default)]
pub struct ObjectHasher {
    rest: FxHasher,
    near: u64,
}

impl Hasher for ObjectHasher {
    #[inline]
    fn write(&mut self, kind: &[u8]) {
        self.rest.write(kind);
    }

    #[inline]
    fn write_usize(&mut self, kind: usize) {
        self.rest.write_usize(kind);
    }

    #[inline]
    fn write_u64(&mut self, id: u64) {
        self.rest.write_u64(id >> NEAR_BITS);
        self.near = id % (1 << NEAR_BITS);
    }

    /// The table takes a place from the low bits, and tells neighbours apart by the high ones.
    #[inline]
    fn finish(&self) -> u64 {
        self.rest.finish() ^ self.near ^ self.near.rotate_right(NEAR_BITS)
    }
}
