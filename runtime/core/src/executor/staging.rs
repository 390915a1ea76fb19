//! Fills the staging buffer of a large write while the recorder reads the same bytes.
//!
//! wgpu-core would copy them once the call is logged, and so fetch them from memory a second time.

use std::{cell::Cell, num::NonZeroU64, ptr::NonNull, sync::Arc};

use gputape_traces::vocabulary::WriteBuffer;
use wgpu_core::{
    device::queue::QueueWriteError,
    global::Global,
    id::{BufferId, QueueId, StagingBufferId},
};

use super::Executor;

/// A smaller write stays in the processor's cache anyway.
const LEAST_BYTES: usize = 1 << 20;

/// A staging buffer and its memory. An error is the write's.
type Allocated = Result<(StagingBufferId, NonNull<u8>), QueueWriteError>;

/// The staging buffer of a write that has not run yet. Nothing that the program sees has changed.
pub struct Staging<'a> {
    data: &'a [u8],
    copied_bytes: Cell<usize>,
    /// It has the size of `data`.
    buffer: Cell<Option<Allocated>>,
}

impl Staging<'_> {
    /// Copies the write's bytes up to `end`, unless it has them already.
    pub fn fill_to(&self, end: usize) {
        let end = end.max(self.copied_bytes.get());
        let (start, buffer) = (self.copied_bytes.replace(end), self.buffer.take());
        let bytes = &self.data[start..end];
        if let Some(Ok((_, memory))) = &buffer {
            // SAFETY: the memory is as long as `data`, and is mapped until `write` takes it.
            unsafe {
                memory.add(start).as_ptr().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len())
            };
        }
        self.buffer.set(buffer);
    }

    pub(super) fn write(
        &self,
        global: &Global,
        queue: QueueId,
        buffer: BufferId,
        offset: u64,
    ) -> Result<(), QueueWriteError> {
        self.fill_to(self.data.len());
        let (staging, _) = self.buffer.take().expect("a call runs once")?;
        global.queue_write_staging_buffer(queue, buffer, offset, staging)
    }
}

impl Executor {
    /// `None` for a write that is small, or is to fail in wgpu-core's own way.
    #[inline]
    pub fn staging_for<'a>(&self, call: &WriteBuffer, data: &'a [u8]) -> Option<Staging<'a>> {
        let size = NonZeroU64::new(data.len() as u64).filter(|_| data.len() >= LEAST_BYTES)?;
        let (queue, buffer) = (self.get(call.queue).ok()?, self.get(call.buffer).ok()?);
        Arc::ptr_eq(&buffer.device, &**queue).then_some(())?;
        self.global.queue_validate_write_buffer(queue.id, buffer.id, call.offset, size).ok()?;
        let buffer = Cell::new(Some(self.global.queue_create_staging_buffer(queue.id, size, None)));
        Some(Staging { data, copied_bytes: Cell::new(0), buffer })
    }
}
