//! The memory that a recorded program writes to in the place of the driver's.
//!
//! A GPU's memory for uploads is write-combined, and may lie across the bus. Reading it back is a
//! hundred times slower than writing it, and on GL is not allowed.

use std::{
    alloc::{self, Layout},
    ptr::NonNull,
};

/// Programs count on as much alignment as drivers happen to give.
const ALIGNMENT: usize = 256;

/// A whole buffer's bytes, which start as zeros.
pub(super) struct Shadow {
    allocation: NonNull<u8>,
    layout: Layout,
}

// SAFETY: it owns the allocation, and only gives out addresses.
unsafe impl Send for Shadow {}
// SAFETY: as above.
unsafe impl Sync for Shadow {}

impl Shadow {
    /// `None` if there is not enough memory.
    pub(super) fn new(bytes: u64) -> Option<Self> {
        // Aligned by hand: so the system gives zero pages, which cost nothing until they are used.
        let padded = usize::try_from(bytes).ok()?.checked_add(ALIGNMENT)?;
        let layout = Layout::array::<u8>(padded).ok()?;
        // SAFETY: the layout is not empty.
        Some(Self { allocation: NonNull::new(unsafe { alloc::alloc_zeroed(layout) })?, layout })
    }

    /// A range within the buffer. It is valid until this is dropped.
    pub(super) fn range(&self, offset: u64, bytes: usize) -> NonNull<[u8]> {
        let start = self.allocation.align_offset(ALIGNMENT) + offset as usize;
        assert!(start + bytes <= self.layout.size());
        // SAFETY: it is within the allocation.
        NonNull::slice_from_raw_parts(unsafe { self.allocation.add(start) }, bytes)
    }
}

impl Drop for Shadow {
    fn drop(&mut self) {
        // SAFETY: it was allocated with this layout.
        unsafe { alloc::dealloc(self.allocation.as_ptr(), self.layout) };
    }
}
