//! The queue.

use std::{ffi::c_void, sync::Arc};

use gputape_traces::vocabulary::SetLabel;

use crate::{
    Converted,
    abi::{Counted, Future, Items, QueueWorkDoneStatus, Ref},
    device::NO_METAL,
    export::Receiver,
    futures::{CANCELLED, Source, caller},
    handles::{Buffer, CommandBuffer, Queue},
    structs::{Extent3D, QueueWorkDoneCallbackInfo, TexelCopyBufferLayout, TexelCopyTextureInfo},
};

impl Counted for Queue {}

impl Receiver for Queue {
    fn refuse(&self, function: &str, reason: &str) {
        self.0.refuse(function, reason);
    }
}

impl Queue {
    pub fn set_label(&self, label: String) {
        self.0.context().run(SetLabel { object: self.0.queue.handle.id().into(), label });
    }

    fn submit(&self, buffers: &[Ref<CommandBuffer>]) -> Converted<u64> {
        let ids = buffers.iter().map(|buffer| buffer.id()).collect::<Converted<_>>()?;
        let (submit, _) = self.0.queue.submit(ids);
        Ok(submit.0)
    }
}

methods! {
    fn wgpuQueueSubmit(queue: &Queue, count: usize, buffers: Items<Ref<CommandBuffer>>) {
        queue.submit(buffers.counted(count)?)?;
    }

    fn wgpuQueueSubmitForIndex(queue: &Queue, count: usize, buffers: Items<Ref<CommandBuffer>>) -> u64 {
        queue.submit(buffers.counted(count)?)?
    }

    fn wgpuQueueWriteBuffer(queue: &Queue, buffer: Ref<Buffer>, offset: u64, data: Items<u8>, size: usize) {
        let buffer = buffer.get()?;
        // wgpu-core lets this one pass.
        if size == 0 && buffer.is_destroyed() {
            Err("the buffer has been destroyed")?;
        }
        queue.0.queue.write_buffer(buffer.live.id(), offset, data.counted(size)?, false);
    }

    fn wgpuQueueWriteTexture(
        queue: &Queue, destination: Ref<TexelCopyTextureInfo>, data: Items<u8>, bytes: usize,
        layout: Ref<TexelCopyBufferLayout>, size: Ref<Extent3D>,
    ) {
        let (destination, layout) = (destination.get()?.ours()?, layout.get()?.ours());
        queue.0.queue.write_texture(destination, layout, size.get()?.ours(), data.counted(bytes)?);
    }

    fn wgpuQueueOnSubmittedWorkDone(queue: &Queue, info: QueueWorkDoneCallbackInfo) -> Future {
        let (call, source) = (caller!(info, status), Source::Work(Arc::downgrade(queue.0.context())));
        let promise = queue.0.root.futures.start(info.mode, source, move |done| match done {
            Some(()) => call(QueueWorkDoneStatus::Success.into(), ""),
            None => call(QueueWorkDoneStatus::CallbackCancelled.into(), CANCELLED),
        });
        let future = promise.future;
        queue.0.queue.on_work_done(|| _ = promise.complete(()));
        future
    }

    fn wgpuQueueGetTimestampPeriod(queue: &Queue) -> f32 {
        let period = queue.0.root.session.executor.timestamp_period(queue.0.queue.handle.id());
        period.map_err(|fault| fault.to_string())?
    }

    fn wgpuQueueGetNativeMetalCommandQueue(_queue: &Queue) -> *mut c_void {
        Err(NO_METAL)?
    }
}
