//! Buffers and mapping.

use std::{
    ptr::NonNull,
    sync::{Arc, OnceLock},
};

use gputape_traces::vocabulary::{
    BufferId, BufferUsage, CreateBuffer, ErrorKind, MapAsync, MapDone, MapMode, MapStatus, Unmap,
    WriteMapped,
};
use wgpu_core::{
    device::HostMap,
    id,
    resource::{BufferAccessError, BufferDescriptor, BufferMapOperation},
};

use super::{
    Done, Executor, Extra, Fault,
    device::wait_for,
    label,
    objects::{BufferInfo, FIRST_PRIVATE_ID},
    result::{Executed, wgpu_description},
};
use crate::{translate::Translate, wgt};

impl BufferInfo {
    fn wait_until_mapped(&self) {
        let pending = self.pending_map.lock();
        let index = (Arc::strong_count(&pending.1) > 1).then_some(pending.0);
        drop(pending);
        if index.is_some() {
            wait_for(&self.device, index);
        }
    }
}

fn descriptor(call: &CreateBuffer, usage: BufferUsage) -> BufferDescriptor<'_> {
    let (size, mapped_at_creation) = (call.size, call.mapped_at_creation);
    wgt::BufferDescriptor {
        label: label(&call.label),
        size,
        usage: usage.wgpu(),
        mapped_at_creation,
    }
}

impl Executor {
    pub(super) fn create_buffer(&self, call: &CreateBuffer) -> Executed {
        let device = self.get(call.device)?;
        let lease = self.lease(call.size, || {
            call.size <= self.global.device_limits(device.id).max_buffer_size
        })?;
        let readable = BufferUsage::MAP_READ | BufferUsage::MAP_WRITE | BufferUsage::COPY_SRC;
        // An empty mask is invalid, and must not become valid.
        let mut usage = call.usage;
        if self.options.inspect && usage.0 != 0 && !usage.intersects(readable) {
            usage = usage | BufferUsage::COPY_SRC;
        }
        let is_mappable = usage.intersects(BufferUsage::MAP_READ | BufferUsage::MAP_WRITE);
        let is_stored = usage.intersects(BufferUsage::STORAGE | BufferUsage::QUERY_RESOLVE);
        if self.options.inspect && self.options.instruments && is_stored && !is_mappable {
            usage = usage | BufferUsage::COPY_DST;
        }
        let widened = usage != call.usage;
        let (id, error) =
            self.global.device_create_buffer(device.id, &descriptor(call, usage), None);
        error.is_some().then(|| lease.end());
        let twin = (widened && error.is_none()).then(|| (call.clone(), OnceLock::new()));
        let (size, (pending_map, is_awaited, mapped_memory)) = (call.size, Default::default());
        self.insert(
            call.id,
            id,
            BufferInfo { device, size, usage, lease, twin, pending_map, is_awaited, mapped_memory },
        );
        Ok(Done::of(error, "Device::create_buffer", &call.label))
    }

    /// The buffer to give wgpu-core for a copy that needs this bit.
    pub(super) fn buffer_for(
        &self,
        id: BufferId,
        needed: BufferUsage,
    ) -> Result<id::BufferId, Fault> {
        let buffer = self.get(id)?;
        let twin = buffer.twin.as_ref().filter(|_| id.0 < FIRST_PRIVATE_ID);
        let is_added =
            |call: &CreateBuffer| buffer.usage.contains(needed) && !call.usage.contains(needed);
        let Some((call, twin)) = twin.filter(|(call, _)| is_added(call)) else {
            return Ok(buffer.id);
        };
        let create = || {
            self.global.device_create_buffer(buffer.device.id, &descriptor(call, call.usage), None)
        };
        let twin = twin.get_or_init(|| self.hold(create().0, ())).id;
        if buffer.lease.has_ended() {
            self.global.buffer_destroy(twin);
        }
        Ok(twin)
    }

    pub(super) fn map_async(&self, call: &MapAsync, extra: Extra<'_>) -> Executed {
        let buffer = self.get(call.buffer)?;
        let pending = Arc::new(());
        let until_called = Arc::clone(&pending);
        let live = if let Extra::Mapped(callback) = extra { Some(callback) } else { None };
        let callback = move |result| {
            drop(until_called);
            let status = match result {
                Ok(()) => MapStatus::Mapped,
                Err(BufferAccessError::MapAborted) => MapStatus::Aborted,
                Err(_) => MapStatus::Failed,
            };
            live.into_iter().for_each(|callback| callback(status));
        };
        let host = match call.mode {
            MapMode::Read => HostMap::Read,
            MapMode::Write => HostMap::Write,
        };
        let operation = BufferMapOperation { host, callback: Some(Box::new(callback)) };
        let result = self.global.buffer_map_async(buffer.id, call.offset, call.size, operation);
        if let Ok(index) = result {
            *buffer.pending_map.lock() = (index, pending);
        }
        Ok(Done::of(result.err(), "Buffer::map_async", ""))
    }

    pub(super) fn map_done(&self, call: &MapDone) -> Executed {
        // The program may hear of it after it has released the buffer.
        if let (MapStatus::Mapped, Ok(buffer)) = (call.status, self.get(call.buffer)) {
            buffer.wait_until_mapped();
        }
        Ok(Done::default())
    }

    /// A buffer's size, and all the usage that it has.
    pub fn buffer_size_and_usage(&self, buffer: BufferId) -> Result<(u64, BufferUsage), Fault> {
        self.get(buffer).map(|buffer| (buffer.size, buffer.usage))
    }

    /// The memory of a mapped range, or wgpu's words for why there is none. It is valid until
    /// the buffer is unmapped, destroyed or released.
    pub fn mapped_range(
        &self,
        buffer: BufferId,
        offset: u64,
        size: Option<u64>,
    ) -> Result<Result<NonNull<[u8]>, String>, Fault> {
        let range = self.global.buffer_get_mapped_range(self.core(buffer)?, offset, size);
        Ok(range
            .map(|(start, size)| NonNull::slice_from_raw_parts(start, size as usize))
            .map_err(|error| wgpu_description(&error)))
    }

    fn touch_mapped<R>(
        &self,
        buffer: BufferId,
        offset: u64,
        size: usize,
        touch: impl FnOnce(NonNull<[u8]>) -> R,
    ) -> Result<Result<R, BufferAccessError>, Fault> {
        let buffer = self.get(buffer)?;
        buffer.wait_until_mapped();
        let _mapped = buffer.mapped_memory.lock();
        let range = self.global.buffer_get_mapped_range(buffer.id, offset, Some(size as u64));
        Ok(range.map(|(start, _)| touch(NonNull::slice_from_raw_parts(start, size))))
    }

    /// Looks at a range of a buffer once it is mapped, or says why that cannot be done.
    pub fn read_mapped<R>(
        &self,
        buffer: BufferId,
        offset: u64,
        size: usize,
        look: impl FnOnce(&[u8]) -> R,
    ) -> Result<Result<R, String>, Fault> {
        // SAFETY: wgpu-core has checked the range, and a lock keeps it mapped. Of a live program's
        // buffers, a snapshot reads none that is mapped for writing.
        let seen = self.touch_mapped(buffer, offset, size, |it| look(unsafe { it.as_ref() }))?;
        Ok(seen.map_err(|error| error.to_string()))
    }

    pub(super) fn write_mapped(&self, call: &WriteMapped, data: &[u8]) -> Executed {
        // SAFETY: as above. Only a replay runs this call, and so nothing else has the memory.
        let write = |mut memory: NonNull<[u8]>| unsafe { memory.as_mut() }.copy_from_slice(data);
        Ok(match self.touch_mapped(call.buffer, call.offset, data.len(), write)? {
            Ok(()) => Done::default(),
            Err(error) => {
                Done::raising(ErrorKind::Operation, error, "Buffer::get_mapped_range", "")
            }
        })
    }

    pub(super) fn unmap(&self, call: &Unmap) -> Executed {
        let buffer = self.get(call.buffer)?;
        let _mapped = buffer.mapped_memory.lock();
        Ok(Done::of(self.global.buffer_unmap(buffer.id).err(), "Buffer::buffer_unmap", ""))
    }

    pub(super) fn destroy_buffer(&self, buffer: BufferId) -> Result<(), Fault> {
        let buffer = self.get(buffer)?;
        let _mapped = buffer.mapped_memory.lock();
        self.global.buffer_destroy(buffer.id);
        buffer.lease.end();
        if let Some(twin) = buffer.twin.as_ref().and_then(|(_, twin)| twin.get()) {
            self.global.buffer_destroy(twin.id);
        }
        Ok(())
    }
}
