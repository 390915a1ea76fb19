//! The journal's ring, mapped from the file. Its layout is in `gputape_traces::container::journal`.

use std::{
    fs::File,
    io,
    sync::atomic::{AtomicU64, Ordering},
};

use gputape_traces::container::journal::{self, EXITED_AT, HEAD_AT, HEAD_BYTES, TAIL_AT};
use memmap2::{MmapOptions, MmapRaw};

/// The bytes from the tail to the head belong to the writer thread, and all others to whoever
/// holds the lock on the ring.
pub(crate) struct Ring {
    map: MmapRaw,
    pub capacity: u64,
    /// Where in the file it starts.
    pub offset: u64,
}

impl Ring {
    /// Maps an empty ring, whose room in the file is allocated already.
    pub(crate) fn map(file: &File, offset: u64, capacity: u64, position: u64) -> io::Result<Self> {
        let map =
            MmapOptions::new().offset(offset).len(HEAD_BYTES + capacity as usize).map_raw(file)?;
        let opening = journal::opening(capacity);
        // SAFETY: the opening is shorter than `HEAD_BYTES`, and nothing else has the map yet.
        unsafe { map.as_mut_ptr().copy_from_nonoverlapping(opening.as_ptr(), opening.len()) };
        let ring = Self { map, capacity, offset };
        ring.set_tail(position);
        ring.set_head(position);
        Ok(ring)
    }

    fn position(&self, at: usize) -> &AtomicU64 {
        // SAFETY: the map starts on a page and outlives the borrow. Each position is aligned
        // and inside it, and is only ever reached through this atomic.
        unsafe { AtomicU64::from_ptr(self.map.as_mut_ptr().add(at).cast()) }
    }

    pub(crate) fn tail(&self) -> u64 {
        u64::from_le(self.position(TAIL_AT).load(Ordering::Acquire))
    }

    pub(crate) fn head(&self) -> u64 {
        u64::from_le(self.position(HEAD_AT).load(Ordering::Acquire))
    }

    /// Gives up the bytes before `position`.
    pub(crate) fn set_tail(&self, position: u64) {
        self.position(TAIL_AT).store(position.to_le(), Ordering::Release);
    }

    fn set_head(&self, position: u64) {
        self.position(HEAD_AT).store(position.to_le(), Ordering::Release);
    }

    /// Tells readers whether it holds the last calls of a process that has exited.
    pub(crate) fn set_exited(&self, has_exited: bool) {
        self.position(EXITED_AT).store(u64::from(has_exited).to_le(), Ordering::Release);
    }

    pub(crate) fn has_room_for(&self, bytes: u64) -> bool {
        self.head() - self.tail() + bytes <= self.capacity
    }

    /// The two stretches of memory that hold so many bytes from a position on.
    fn stretches(&self, position: u64, bytes: usize) -> [(*mut u8, usize); 2] {
        assert!(bytes as u64 <= self.capacity);
        let start = (position % self.capacity) as usize;
        let before_end = bytes.min(self.capacity as usize - start);
        let ring = self.map.as_mut_ptr().wrapping_add(HEAD_BYTES);
        [(ring.wrapping_add(start), before_end), (ring, bytes - before_end)]
    }

    /// Adds the parts, and only then moves the head: a record is there whole or not at all.
    ///
    /// # Safety
    /// No other thread may be pushing.
    pub(crate) unsafe fn push(&self, parts: [&[u8]; 2]) {
        assert!(self.has_room_for((parts[0].len() + parts[1].len()) as u64));
        let mut position = self.head();
        for mut part in parts {
            let bytes = part.len();
            for (to, length) in self.stretches(position, bytes) {
                // SAFETY: the stretch is inside the map and past the head, where no one reads,
                // and the caller is the only one who writes.
                unsafe { to.copy_from_nonoverlapping(part.as_ptr(), length) };
                part = &part[length..];
            }
            position += bytes as u64;
        }
        self.set_head(position);
    }

    /// Bytes that the ring holds, in two parts if they wrap around its end.
    ///
    /// # Safety
    /// The tail must not move while the slices are in use.
    pub(crate) unsafe fn held(&self, position: u64, bytes: usize) -> [&[u8]; 2] {
        assert!(self.tail() <= position && position + bytes as u64 <= self.head());
        self.stretches(position, bytes).map(|(start, length)| {
            // SAFETY: the stretch is inside the map and between tail and head, where `push`
            // does not write.
            unsafe { std::slice::from_raw_parts(start.cast_const(), length) }
        })
    }
}
