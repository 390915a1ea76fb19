//! The queue.

use std::sync::Arc;

use gputape_traces::vocabulary::{
    BufferId, CommandBufferId, Extent, OnSubmittedWorkDone, Payload, QueueId, Submit, SubmitId,
    TexelCopyTexture, TexelLayout, WorkDone, WriteBuffer, WriteTexture,
};
use parking_lot::Mutex;

use super::{Handle, callbacks};
use crate::executor::{Done, Extra};

/// A program's queue.
pub struct Queue {
    /// Releases the queue when it is dropped.
    pub handle: Handle<QueueId>,
    last_submit: Mutex<Option<SubmitId>>,
}

impl Queue {
    pub(super) fn new(handle: Handle<QueueId>) -> Self {
        Self { handle, last_submit: Mutex::new(None) }
    }

    /// Uploads bytes. `staged` says that the program wrote them into a staging buffer.
    #[inline]
    pub fn write_buffer(&self, buffer: BufferId, offset: u64, bytes: &[u8], staged: bool) {
        let (queue, data) = (self.handle.id(), Payload::of(bytes));
        let call = WriteBuffer { queue, buffer, offset, staged, data }.into();
        self.handle.context().run_with(&call, bytes, Extra::None);
    }

    /// Uploads texels.
    pub fn write_texture(
        &self,
        destination: TexelCopyTexture,
        layout: TexelLayout,
        size: Extent,
        bytes: &[u8],
    ) {
        let (queue, data) = (self.handle.id(), Payload::of(bytes));
        let call = WriteTexture { queue, destination, layout, size, data }.into();
        self.handle.context().run_with(&call, bytes, Extra::None);
    }

    /// Submits the work, and gives the id by which to wait for it.
    pub fn submit(&self, command_buffers: Vec<CommandBufferId>) -> (SubmitId, Done) {
        let (context, mut id) = (self.handle.context(), SubmitId(0));
        let stack = context.session.tape.stack();
        let done = context.report(|| {
            // Held while the id is taken, so that a higher id is always a later submit.
            let _order = context.queue_order.lock();
            id = context.id();
            let call = Submit { id, queue: self.handle.id(), command_buffers }.into();
            let ran = context.run_in_order(&call, &[], stack, Extra::None);
            *self.last_submit.lock() = Some(id);
            ran
        });
        (id, done)
    }

    /// Calls back once the work submitted so far is done.
    pub fn on_work_done(&self, callback: impl FnOnce() + Send + 'static) {
        let (queue, context) = (self.handle.id(), self.handle.context());
        let (tape, submit) = (Arc::clone(&context.session.tape), *self.last_submit.lock());
        let done = move || {
            callbacks::deliver(move || {
                tape.note(WorkDone { queue, submit }, &[]);
                callback();
            });
        };
        let call = OnSubmittedWorkDone { queue }.into();
        context.run_with(&call, &[], Extra::WorkDone(Box::new(done)));
    }
}
