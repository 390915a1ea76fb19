//! The queue.

use std::num::NonZeroU64;

use gputape_traces::vocabulary::{
    BeginWriteBuffer, BufferUsage, OnSubmittedWorkDone, QueueId, Submit, TextureUsage, WorkDone,
    WriteBuffer, WriteTexture,
};

use super::{Done, Executor, Extra, Fault, device::wait_for, objects::Build, result::Executed};
use crate::translate::Translate;

impl Executor {
    pub(super) fn write_buffer(
        &self,
        call: &WriteBuffer,
        data: &[u8],
        extra: &Extra<'_>,
    ) -> Executed {
        let queue = self.core(call.queue)?;
        let buffer = self.buffer_for(call.buffer, BufferUsage::COPY_DST)?;
        let written = match extra {
            Extra::Staging(staging) => staging.write(&self.global, queue, buffer, call.offset),
            _ => self.global.queue_write_buffer(queue, buffer, call.offset, data),
        };
        let operation =
            if call.staged { "Queue::write_buffer_with" } else { "Queue::write_buffer" };
        Ok(Done::of(written.err(), operation, ""))
    }

    pub(super) fn begin_write_buffer(&self, call: &BeginWriteBuffer) -> Executed {
        let queue = self.core(call.queue)?;
        let buffer = self.buffer_for(call.buffer, BufferUsage::COPY_DST)?;
        let check =
            |size| self.global.queue_validate_write_buffer(queue, buffer, call.offset, size);
        let error = NonZeroU64::new(call.size).and_then(|size| check(size).err());
        Ok(Done::of(error, "Queue::write_buffer_with", ""))
    }

    pub(super) fn write_texture(&self, call: &WriteTexture, data: &[u8]) -> Executed {
        let result = self.global.queue_write_texture(
            self.core(call.queue)?,
            &self.copy_texture(&call.destination, TextureUsage::COPY_DST)?,
            data,
            &call.layout.wgpu(),
            &call.size.wgpu(),
        );
        Ok(Done::of(result.err(), "Queue::write_texture", ""))
    }

    pub(super) fn submit(&self, call: &Submit) -> Executed {
        let queue = self.get(call.queue)?;
        let held = call.command_buffers.iter().map(|&buffer| self.get(buffer));
        let held = held.collect::<Result<Vec<_>, _>>()?;
        let builds = || held.iter().flat_map(|buffer| buffer.iter());
        let marks = queue.skips_builds.then(|| self.mark_built(&queue, builds())).flatten();
        let buffers = held.iter().map(|buffer| buffer.id);
        let buffers = Vec::from_iter(marks.iter().map(|marks| marks.id).chain(buffers));
        let (index, error) = match self.global.queue_submit(queue.id, &buffers) {
            Ok(index) => (index, None),
            Err((index, error)) => (index, Some(error)),
        };
        for build in builds().filter(|_| error.is_none()) {
            if let Build::Blas(blas, inputs) = build {
                blas.inputs.lock().clone_from(inputs);
            }
        }
        if call.id.0 < super::objects::FIRST_PRIVATE_ID {
            queue.note_submit(call.id, index);
        }
        Ok(Done::of(error, "Queue::submit", ""))
    }

    pub(super) fn on_submitted_work_done(
        &self,
        call: &OnSubmittedWorkDone,
        extra: Extra<'_>,
    ) -> Executed {
        let callback = match extra {
            Extra::WorkDone(callback) => callback,
            _ => Box::new(|| ()),
        };
        self.global.queue_on_submitted_work_done(self.core(call.queue)?, callback);
        Ok(Done::default())
    }

    pub(super) fn work_done(&self, call: &WorkDone) -> Executed {
        // The program may hear of it after it has released the queue.
        if let (Ok(queue), Some(submit)) = (self.get(call.queue), call.submit) {
            wait_for(&queue, Some(queue.index_of(submit)?));
        }
        Ok(Done::default())
    }

    /// Sends off the uploads that wait for a submit.
    pub fn flush_uploads(&self) {
        self.all::<QueueId>()
            .iter()
            .for_each(|queue| drop(self.global.queue_submit(queue.id, &[])));
    }

    /// Waits until no more than so many of a queue's submits are unfinished.
    pub fn limit_submits_in_flight(&self, queue: QueueId, most: usize) -> Result<(), Fault> {
        let queue = self.get(queue)?;
        if let Some(index) = queue.index_before(most) {
            wait_for(&queue, Some(index));
        }
        Ok(())
    }

    /// The nanoseconds in one tick of a queue's timestamps.
    pub fn timestamp_period(&self, queue: QueueId) -> Result<f32, Fault> {
        Ok(self.global.queue_get_timestamp_period(self.core(queue)?))
    }
}
