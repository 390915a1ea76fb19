//! Buffers and mapping.

use std::{
    ops::Range,
    pin::pin,
    sync::Arc,
    task::{self, Waker},
};

use gputape_traces::vocabulary::*;

use super::{
    Buffer, BufferFacts, Door, With, label,
    translate::ours,
    wgpu::{self, custom::*},
};
use crate::live::{self, Context, MappedRange};

pub(super) fn create(context: &Arc<Context>, desc: &wgpu::BufferDescriptor<'_>) -> Buffer {
    let call = CreateBuffer {
        label: label(desc.label),
        size: desc.size,
        usage: ours(&desc.usage),
        mapped_at_creation: desc.mapped_at_creation,
        ..Default::default()
    };
    let (object, _) = live::Buffer::create(context, call);
    With { object, facts: BufferFacts { size: desc.size, usage: desc.usage } }
}

impl BufferInterface for Door<Buffer> {
    own_methods!(Buffer);

    fn map_async(&self, mode: wgpu::MapMode, range: Range<u64>, callback: BufferMapCallback) {
        let mode = match mode {
            wgpu::MapMode::Read => MapMode::Read,
            wgpu::MapMode::Write => MapMode::Write,
        };
        self.0.map_async(mode, range.start, Some(range.end - range.start), |status| {
            callback((status == MapStatus::Mapped).then_some(()).ok_or(wgpu::BufferAsyncError));
        });
    }

    fn get_mapped_range(
        &self,
        range: Range<u64>,
    ) -> Result<DispatchBufferMappedRange, wgpu::MapRangeError> {
        match self.0.mapped_range(range.start, Some(range.end - range.start)) {
            Ok(mapped) => Ok(DispatchBufferMappedRange::custom(Door(mapped))),
            Err(why) => Err(map_range_error(&self.0.label, &range, &why)),
        }
    }

    fn unmap(&self) {
        self.0.unmap();
    }

    fn destroy(&self) {
        self.0.destroy();
    }
}

impl BufferMappedRangeInterface for Door<MappedRange> {
    own_methods!(BufferMappedRange);

    unsafe fn read_slice(&self) -> &[u8] {
        // SAFETY: wgpu keeps the buffer mapped, and writers out, while it holds this range.
        unsafe { self.0.memory.as_ref() }
    }

    unsafe fn write_slice(&mut self) -> wgpu::WriteOnly<'_, [u8]> {
        self.0.mark_written();
        // SAFETY: wgpu keeps the buffer mapped, and all others out, while it holds this range.
        unsafe { wgpu::WriteOnly::new(self.0.memory) }
    }
}

/// Only wgpu can make this error. So it is made to, on its noop backend, in each way that it
/// can, and the error that says the same is taken.
#[cold]
fn map_range_error(label: &str, range: &Range<u64>, why: &str) -> wgpu::MapRangeError {
    let (device, _queue) = noop_device();
    device.on_uncaptured_error(Arc::new(drop));
    let mapped = |usage, spoil: fn(&wgpu::Buffer)| {
        let size = range.end.next_multiple_of(4).clamp(4, 1 << 20);
        let label = Some(label);
        let buffer = device.create_buffer(&wgpu::BufferDescriptor {
            label,
            size,
            usage,
            mapped_at_creation: false,
        });
        buffer.map_async(wgpu::MapMode::Read, .., drop);
        spoil(&buffer);
        buffer.get_mapped_range(..).err()
    };
    let pending = mapped(wgpu::BufferUsages::MAP_READ, |_| ());
    let destroyed = mapped(wgpu::BufferUsages::MAP_READ, wgpu::Buffer::destroy);
    let invalid = mapped(wgpu::BufferUsages::empty(), |_| ());
    let errors = [pending, destroyed, invalid].into_iter().flatten();
    errors.min_by_key(|error| !error.to_string().contains(why)).expect("none of them is mapped")
}

fn noop_device() -> (wgpu::Device, wgpu::Queue) {
    fn now<T>(future: impl Future<Output = T>) -> T {
        match pin!(future).poll(&mut task::Context::from_waker(Waker::noop())) {
            task::Poll::Ready(value) => value,
            task::Poll::Pending => unreachable!("wgpu-core answers at once"),
        }
    }

    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    descriptor.backends = wgpu::Backends::NOOP;
    descriptor.backend_options.noop.enable = true;
    let adapter = now(wgpu::Instance::new(descriptor).request_adapter(&Default::default()));
    let adapter = adapter.expect("the noop backend is built in");
    now(adapter.request_device(&Default::default())).expect("noop has the default limits")
}
