//! Buffers, and the bytes that a program reads and writes through their mappings.

use std::{ops::Range, ptr::NonNull, sync::Arc};

use gputape_traces::vocabulary::{
    BufferId, CreateBuffer, MapAsync, MapDone, MapMode, MapStatus, Payload, ReadMapped, Unmap,
    WriteMapped,
};
use parking_lot::Mutex;

use super::{Context, Handle, callbacks};
use crate::executor::{Done, Extra};

/// A program's buffer.
pub struct Buffer {
    /// Releases the buffer when it is dropped.
    pub handle: Handle<BufferId>,
    /// Its label, for messages.
    pub label: String,
    mapping: Arc<Mutex<Mapping>>,
}

#[derive(Default)]
struct Mapping {
    is_for_reading: bool,
    /// What the program may have written and the trace does not hold yet.
    written: Vec<Range<u64>>,
}

/// Mapped memory. It is valid until its buffer is unmapped, destroyed or dropped.
pub struct MappedRange {
    /// The bytes, valid until the buffer is unmapped.
    pub memory: NonNull<[u8]>,
    offset: u64,
    /// Set until the range is marked as written, if calls are logged.
    mapping: Option<Arc<Mutex<Mapping>>>,
}

// SAFETY: it only carries the address. Whoever reaches through it must keep others out.
unsafe impl Send for MappedRange {}
// SAFETY: as above.
unsafe impl Sync for MappedRange {}

impl MappedRange {
    /// Says that the program may write here. The bytes are logged when the mapping ends.
    pub fn mark_written(&mut self) {
        if let Some(mapping) = self.mapping.take() {
            mapping.lock().written.push(self.offset..self.offset + self.memory.len() as u64);
        }
    }
}

impl Buffer {
    /// Makes a buffer. `call` needs only what the program asked for.
    pub fn create(context: &Arc<Context>, call: CreateBuffer) -> (Self, Done) {
        let buffer = Self::of(Handle::new(context.id(), context), &call.label);
        let done = context.run(CreateBuffer { id: buffer.id(), device: context.device, ..call });
        (buffer, done)
    }

    /// The buffer that another call has made.
    pub fn of(handle: Handle<BufferId>, label: &str) -> Self {
        Self { handle, label: label.to_owned(), mapping: Arc::default() }
    }

    /// Its id in the trace.
    #[inline]
    pub fn id(&self) -> BufferId {
        self.handle.id()
    }

    /// Asks for a range to be mapped. The callback runs in a later poll, or at once on an error.
    pub fn map_async(
        &self,
        mode: MapMode,
        offset: u64,
        size: Option<u64>,
        callback: impl FnOnce(MapStatus) + Send + 'static,
    ) -> Done {
        let (buffer, context) = (self.id(), self.handle.context());
        let (tape, mapping) = (Arc::clone(&context.session.tape), Arc::clone(&self.mapping));
        let done = move |status| {
            if status == MapStatus::Mapped {
                mapping.lock().is_for_reading = mode == MapMode::Read;
            }
            callbacks::deliver(move || {
                tape.note(MapDone { buffer, status }, &[]);
                callback(status);
            });
        };
        let call = MapAsync { buffer, mode, offset, size }.into();
        context.run_with(&call, &[], Extra::Mapped(Box::new(done)))
    }

    fn memory(&self, offset: u64, size: Option<u64>) -> Result<NonNull<[u8]>, String> {
        let executor = &self.handle.context().session.executor;
        executor.mapped_range(self.id(), offset, size).map_err(|fault| fault.to_string())?
    }

    /// A part of the mapping, or why there is none. If it is for reading, its bytes are logged.
    pub fn mapped_range(&self, offset: u64, size: Option<u64>) -> Result<MappedRange, String> {
        let memory = self.memory(offset, size)?;
        let tape = &self.handle.context().session.tape;
        if tape.is_recording() && self.mapping.lock().is_for_reading && !memory.is_empty() {
            self.log_writes(false);
            // SAFETY: wgpu-core has checked the range, and the program that asks for it may not
            // unmap it meanwhile.
            let bytes = unsafe { memory.as_ref() };
            tape.note(ReadMapped { buffer: self.id(), offset, data: Payload::of(bytes) }, bytes);
        }
        let mapping = tape.is_recording().then(|| Arc::clone(&self.mapping));
        Ok(MappedRange { memory, offset, mapping })
    }

    fn log_writes(&self, mapping_ends: bool) {
        let mut mapping = self.mapping.lock();
        let mut written = match mapping_ends {
            true => std::mem::take(&mut *mapping).written,
            false => mapping.written.clone(),
        };
        drop(mapping);
        written.sort_unstable_by_key(|range| range.start);
        written.dedup_by(|next, range| {
            let joins = next.start <= range.end;
            range.end = if joins { range.end.max(next.end) } else { range.end };
            joins
        });
        for Range { start: offset, end } in written {
            // Asked for anew, for a lost device has taken the memory away.
            if let Ok(memory) = self.memory(offset, Some(end - offset)) {
                // SAFETY: wgpu-core has checked the range, and the mapping has not ended yet.
                let bytes = unsafe { memory.as_ref() };
                let call = WriteMapped { buffer: self.id(), offset, data: Payload::of(bytes) };
                self.handle.context().session.tape.note(call, bytes);
            }
        }
    }

    /// Unmaps it, after logging what the program wrote.
    pub fn unmap(&self) {
        self.log_writes(true);
        self.handle.context().run(Unmap { buffer: self.id() });
    }

    /// Frees its memory. The handle stays valid.
    pub fn destroy(&self) {
        *self.mapping.lock() = Mapping::default();
        self.handle.destroy();
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // Releasing a buffer unmaps it, and a bind group may still hold it.
        self.log_writes(true);
    }
}
