//! The queue.

use std::{num::NonZeroU64, sync::Arc};

use gputape_traces::vocabulary::BeginWriteBuffer;

use super::{
    Door, Wrapper, acceleration,
    texture::copied,
    translate::ours,
    version,
    wgpu::{self, custom::*},
};
use crate::live::Queue;

impl QueueInterface for Door<Arc<Queue>> {
    fn write_buffer(&self, buffer: &DispatchBuffer, offset: u64, data: &[u8]) {
        self.0.write_buffer(buffer.inner().id(), offset, data, false);
    }

    fn validate_write_buffer(
        &self,
        buffer: &DispatchBuffer,
        offset: u64,
        size: NonZeroU64,
    ) -> Option<()> {
        let (queue, buffer) = (self.0.handle.id(), buffer.inner().id());
        let call = BeginWriteBuffer { queue, buffer, offset, size: size.get() };
        (!self.0.handle.context().run(call).failed()).then_some(())
    }

    // The program writes to our memory, for the driver's is slow to read back from.
    fn create_staging_buffer(&self, size: NonZeroU64) -> Option<DispatchQueueWriteBuffer> {
        Some(DispatchQueueWriteBuffer::custom(Door(vec![0; size.get().try_into().ok()?])))
    }

    fn write_staging_buffer(
        &self,
        buffer: &DispatchBuffer,
        offset: u64,
        staged: version::Staged<'_>,
    ) {
        self.0.write_buffer(buffer.inner().id(), offset, staged.inner(), true);
    }

    fn write_texture(
        &self,
        destination: wgpu::TexelCopyTextureInfo<'_>,
        data: &[u8],
        layout: wgpu::TexelCopyBufferLayout,
        size: wgpu::Extent3d,
    ) {
        self.0.write_texture(copied(&destination), ours(&layout), ours(&size), data);
    }

    fn submit(
        &self,
        buffers: &mut dyn Iterator<Item = DispatchCommandBuffer>,
    ) -> version::Submitted {
        let buffers: Vec<_> = buffers.collect();
        let (id, done) = self.0.submit(buffers.iter().map(|buffer| buffer.inner().id()).collect());
        version::submitted(id.0, done.failed())
    }

    fn get_timestamp_period(&self) -> f32 {
        let executor = &self.0.handle.context().session.executor;
        executor.timestamp_period(self.0.handle.id()).expect("the queue is held")
    }

    fn on_submitted_work_done(&self, callback: BoxSubmittedWorkDoneCallback) {
        self.0.on_work_done(callback);
    }

    fn compact_blas(&self, blas: &DispatchBlas) -> (Option<u64>, DispatchBlas) {
        acceleration::dispatched(blas.inner().compact(&self.0))
    }

    fn present(&self, detail: &DispatchSurfaceOutputDetail) {
        detail.inner().present(self.0.handle.context());
    }
}

impl QueueWriteBufferInterface for Door<Vec<u8>> {
    fn len(&self) -> usize {
        self.0.len()
    }

    unsafe fn write_slice(&mut self) -> wgpu::WriteOnly<'_, [u8]> {
        wgpu::WriteOnly::from_mut(&mut self.0[..])
    }
}
