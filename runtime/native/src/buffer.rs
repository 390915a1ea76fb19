//! Buffers and mapping.

use std::{
    ffi::c_void,
    ptr::{self, NonNull},
    sync::{Arc, atomic::Ordering},
};

use gputape_core::live::{self, Handle};
use gputape_traces::vocabulary::{
    self as ours, BufferId, BufferUsage, CreateBuffer, MapStatus, SetLabel,
};
use parking_lot::Mutex;

use crate::{
    Converted,
    abi::{
        BufferMapState, Counted, Enum, Future, Items, MapAsyncStatus, MapMode, Ref, Status, defined,
    },
    export::Receiver,
    futures::{CANCELLED, Source, caller},
    handles::{Buffer, Device, Map, Shared},
    instance::status,
    logging::complain,
    structs::{BufferDescriptor, BufferMapCallbackInfo},
};

impl Counted for Buffer {}

impl Receiver for Buffer {
    fn refuse(&self, function: &str, reason: &str) {
        self.device.refuse(function, reason);
    }
}

impl Ref<Buffer> {
    #[inline]
    pub fn id(&self) -> Converted<BufferId> {
        Ok(self.get()?.live.id())
    }
}

impl Buffer {
    fn create(
        device: &Arc<Shared>,
        function: &str,
        descriptor: &Ref<BufferDescriptor>,
    ) -> Ref<Self> {
        let context = device.context();
        let live = live::Buffer::of(Handle::new(context.id(), context), "");
        let call = descriptor.get().and_then(|descriptor| {
            descriptor.nextInChain.only(&[])?;
            Ok(CreateBuffer {
                id: live.id(),
                device: device.id(),
                label: descriptor.label.text(),
                size: descriptor.size,
                usage: BufferUsage(descriptor.usage),
                mapped_at_creation: descriptor.mappedAtCreation.get(),
            })
        });
        let failed = context.run(device.call_or_refusal(function, live.id(), call)).failed();
        let (size, usage) =
            descriptor.optional().map_or((0, 0), |descriptor| (descriptor.size, descriptor.usage));
        let mapped = !failed && descriptor.optional().is_some_and(|it| it.mappedAtCreation.get());
        let state = if mapped { BufferMapState::Mapped } else { BufferMapState::Unmapped };
        let map = Arc::new(Mutex::new(Map { state, generation: 0, for_reading: false }));
        Ref::new(Self {
            live,
            size,
            usage,
            map,
            destroyed: false.into(),
            device: Arc::clone(device),
        })
    }

    pub fn set_label(&self, label: String) {
        self.device.context().run(SetLabel { object: self.live.id().into(), label });
    }

    pub fn is_destroyed(&self) -> bool {
        self.destroyed.load(Ordering::Relaxed)
    }

    fn map_async(
        &self,
        mode: u64,
        offset: usize,
        size: usize,
        info: &BufferMapCallbackInfo,
    ) -> Future {
        let mut map = self.map.lock();
        let own = (map.state == BufferMapState::Unmapped).then_some(map.generation);
        if own.is_some() {
            (map.state, map.for_reading) = (BufferMapState::Pending, mode == MapMode::Read);
        }
        drop(map);

        let (call, map) = (caller!(info, status), Arc::clone(&self.map));
        let source = Source::Work(Arc::downgrade(self.device.context()));
        let promise = self.device.root.futures.start(info.mode, source, move |result| {
            let (status, message) = map.lock().settle(own, result);
            call(status.into(), message);
        });
        let future = promise.future;
        let mode = match mode {
            MapMode::Read => ours::MapMode::Read,
            MapMode::Write => ours::MapMode::Write,
            _ => {
                self.refuse(
                    "wgpuBufferMapAsync",
                    &format!("the mode {mode:#x} is neither read nor write"),
                );
                return promise.complete(MapStatus::Failed);
            }
        };
        let size = defined(size).map(|size| size as u64);
        self.live.map_async(mode, offset as u64, size, |status| _ = promise.complete(status));
        future
    }

    /// Gives the state that the mapping was in.
    fn end_mapping(&self) -> BufferMapState {
        let mut map = self.map.lock();
        map.generation += 1;
        std::mem::replace(&mut map.state, BufferMapState::Unmapped)
    }

    fn range(&self, offset: usize, size: usize, to_write: bool) -> Converted<NonNull<[u8]>> {
        let mut range =
            self.live.mapped_range(offset as u64, defined(size).map(|size| size as u64))?;
        if to_write && !self.map.lock().for_reading {
            range.mark_written();
        }
        Ok(range.memory)
    }

    /// The header wants null and a line in the log, not an error.
    fn address(&self, function: &str, offset: usize, size: usize, to_write: bool) -> *mut c_void {
        let range = self.range(offset, size, to_write);
        let range = range.inspect_err(|why| complain(format_args!("{function}: {why}")));
        range.map_or(ptr::null_mut(), |memory| memory.as_ptr().cast())
    }
}

impl Map {
    /// Takes the result of a request. `own` is the generation of one that made the state pending.
    fn settle(
        &mut self,
        own: Option<u64>,
        result: Option<MapStatus>,
    ) -> (MapAsyncStatus, &'static str) {
        let current = own == Some(self.generation);
        if current {
            let mapped = result == Some(MapStatus::Mapped);
            self.state = if mapped { BufferMapState::Mapped } else { BufferMapState::Unmapped };
        }
        match result {
            None => (MapAsyncStatus::CallbackCancelled, CANCELLED),
            Some(MapStatus::Failed) => (MapAsyncStatus::Error, "the buffer cannot be mapped"),
            Some(MapStatus::Mapped) if current => (MapAsyncStatus::Success, ""),
            Some(_) => {
                (MapAsyncStatus::Aborted, "the buffer was unmapped, destroyed or released first")
            }
        }
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        self.end_mapping();
    }
}

const NEEDS_DATA: &str = "it needs a pointer to data, and their size";

methods! {
    fn wgpuDeviceCreateBuffer(device: &Device, descriptor: Ref<BufferDescriptor>) -> Ref<Buffer> {
        Buffer::create(device, NAME, &descriptor)
    }

    fn wgpuBufferGetSize(buffer: &Buffer) -> u64 {
        buffer.size
    }

    fn wgpuBufferGetUsage(buffer: &Buffer) -> u64 {
        buffer.usage
    }

    fn wgpuBufferGetMapState(buffer: &Buffer) -> Enum<BufferMapState> {
        buffer.map.lock().state.into()
    }

    fn wgpuBufferMapAsync(
        buffer: &Buffer, mode: u64, offset: usize, size: usize, info: BufferMapCallbackInfo,
    ) -> Future {
        buffer.map_async(mode, offset, size, &info)
    }

    // The header allows this only on a mapping for writing, but wgpu-py reads through it.
    fn wgpuBufferGetMappedRange(buffer: &Buffer, offset: usize, size: usize) -> *mut c_void {
        buffer.address(NAME, offset, size, true)
    }

    fn wgpuBufferGetConstMappedRange(buffer: &Buffer, offset: usize, size: usize) -> *mut c_void {
        buffer.address(NAME, offset, size, false)
    }

    fn wgpuBufferReadMappedRange(
        buffer: &Buffer, offset: usize, data: *mut u8, size: usize,
    ) -> Enum<Status> {
        status(NAME, || {
            let data = NonNull::new(data).filter(|_| size != usize::MAX).ok_or(NEEDS_DATA)?;
            let memory = buffer.range(offset, size, false)?;
            // SAFETY: the range is mapped and has this size, as the header asks of `data`.
            unsafe { data.copy_from(memory.cast(), size) };
            Ok(())
        })
    }

    fn wgpuBufferWriteMappedRange(
        buffer: &Buffer, offset: usize, data: Items<u8>, size: usize,
    ) -> Enum<Status> {
        status(NAME, || {
            if buffer.map.lock().for_reading {
                return Err("the buffer is not mapped for writing".into());
            }
            let (data, memory) = (data.counted(size)?, buffer.range(offset, size, true)?);
            // SAFETY: the range is mapped, and has the size of `data`.
            unsafe { memory.cast::<u8>().as_ptr().copy_from(data.as_ptr(), size) };
            Ok(())
        })
    }

    fn wgpuBufferUnmap(buffer: &Buffer) {
        // WebGPU lets a buffer be unmapped that is not mapped, and wgpu-core does not.
        if buffer.end_mapping() != BufferMapState::Unmapped {
            buffer.live.unmap();
        }
    }

    fn wgpuBufferDestroy(buffer: &Buffer) {
        buffer.end_mapping();
        buffer.destroyed.store(true, Ordering::Relaxed);
        buffer.live.destroy();
    }
}
