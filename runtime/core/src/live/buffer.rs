//! Buffers, and the bytes that a program reads and writes through their mappings.

use std::{ops::Range, ptr::NonNull, sync::Arc};

use gputape_traces::vocabulary::{
    BufferId, BufferUsage, CreateBuffer, MapAsync, MapDone, MapMode, MapStatus, Payload,
    ReadMapped, Unmap, WriteMapped,
};
use parking_lot::Mutex;

use super::{Context, Handle, callbacks, shadow::Shadow};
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
    memory: Memory,
}

/// Where a recorded program's bytes go while the buffer is mapped.
#[derive(Default)]
enum Memory {
    /// No range has been asked for. One that is asked for in this state holds zeros.
    #[default]
    Untouched,
    /// The bytes that the buffer holds, and those that it gets when it is unmapped.
    Shadow(Arc<Shadow>),
    /// Only the driver knows what the buffer holds.
    Driver,
}

/// Whether nothing but a mapping can write to such a buffer, so that its shadow stays true.
fn is_written_by_host_alone(usage: BufferUsage) -> bool {
    usage.contains(BufferUsage::MAP_WRITE)
        && (BufferUsage::MAP_WRITE | BufferUsage::COPY_SRC).contains(usage)
}

/// Mapped memory. It is valid until its buffer is unmapped, destroyed or dropped.
pub struct MappedRange {
    /// The bytes, valid until the buffer is unmapped.
    pub memory: NonNull<[u8]>,
    offset: u64,
    /// Set until the range is marked as written, if calls are logged.
    mapping: Option<Arc<Mutex<Mapping>>>,
    /// wgpu lets a program destroy a buffer while it holds a range.
    _shadow: Option<Arc<Shadow>>,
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
        if tape.is_recording()
            && !self.keeps_shadow()
            && let memory @ Memory::Untouched = &mut mapping.lock().memory
        {
            *memory = Memory::Driver;
        }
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

    fn size_and_usage(&self) -> (u64, BufferUsage) {
        self.handle.context().session.executor.buffer_size_and_usage(self.id()).unwrap_or_default()
    }

    fn keeps_shadow(&self) -> bool {
        is_written_by_host_alone(self.size_and_usage().1)
    }

    /// What stands for the driver's memory, if anything does.
    fn shadow(&self) -> Option<Arc<Shadow>> {
        let (size, _) = self.size_and_usage();
        let memory = &mut self.mapping.lock().memory;
        if let Memory::Untouched = memory {
            *memory = Shadow::new(size).map(Arc::new).map_or(Memory::Driver, Memory::Shadow);
        }
        if let Memory::Shadow(shadow) = memory { Some(Arc::clone(shadow)) } else { None }
    }

    fn memory(&self, offset: u64, size: Option<u64>) -> Result<NonNull<[u8]>, String> {
        let executor = &self.handle.context().session.executor;
        executor.mapped_range(self.id(), offset, size).map_err(|fault| fault.to_string())?
    }

    /// A part of the mapping, or why there is none. If it is for reading, its bytes are logged.
    pub fn mapped_range(&self, offset: u64, size: Option<u64>) -> Result<MappedRange, String> {
        let memory = self.memory(offset, size)?;
        let tape = &self.handle.context().session.tape;
        if !tape.is_recording() {
            return Ok(MappedRange { memory, offset, mapping: None, _shadow: None });
        }
        if self.mapping.lock().is_for_reading && !memory.is_empty() {
            self.log_writes(false);
            // SAFETY: wgpu-core has checked the range, and the program that asks for it may not
            // unmap it meanwhile.
            let bytes = unsafe { memory.as_ref() };
            let read = ReadMapped { buffer: self.id(), offset, data: Payload::of(bytes) };
            tape.note(read.clone(), bytes);
            tape.follow(&read.into());
        }
        let shadow = self.shadow();
        let memory = shadow.as_ref().map_or(memory, |shadow| shadow.range(offset, memory.len()));
        Ok(MappedRange {
            memory,
            offset,
            mapping: Some(Arc::clone(&self.mapping)),
            _shadow: shadow,
        })
    }

    /// Logs what the program has written, and copies it from the shadow to the driver.
    fn log_writes(&self, mapping_ends: bool) {
        let mut mapping = self.mapping.lock();
        mapping.is_for_reading &= !mapping_ends;
        let mut written = match mapping_ends {
            true => std::mem::take(&mut mapping.written),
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
                let shadow = self.shadow();
                let shadow = shadow.as_ref().map(|shadow| shadow.range(offset, memory.len()));
                // SAFETY: wgpu-core has checked the range, and the mapping has not ended yet. The
                // shadow's range has the same length, in an allocation of its own.
                let bytes = unsafe {
                    if let Some(shadow) = shadow {
                        memory.cast::<u8>().copy_from_nonoverlapping(shadow.cast(), memory.len());
                    }
                    shadow.unwrap_or(memory).as_ref()
                };
                let call = WriteMapped { buffer: self.id(), offset, data: Payload::of(bytes) };
                self.handle.context().session.tape.note(call, bytes);
            }
        }
    }

    /// Unmaps it, after logging what the program wrote.
    pub fn unmap(&self) {
        self.log_writes(true);
        if !self.keeps_shadow() {
            self.mapping.lock().memory = Memory::Driver;
        }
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
