//! A live program's device: its request, its loss and its error scopes.

use std::sync::Arc;

use gputape_traces::vocabulary::{
    DeviceId, DeviceLost, DeviceLostReason, ErrorKind, PopErrorScope, PushErrorScope, RequestDevice,
};
use parking_lot::Mutex;

use super::{Context, ErrorHandler, Handle, Queue, Session, callbacks, scopes::thread_number};
use crate::executor::{Adapter, Extra, Raised};

type LossCallback = Box<dyn FnOnce(DeviceLostReason, String) + Send>;

/// A program's device.
pub struct Device {
    /// Releases the device when it is dropped.
    pub handle: Handle<DeviceId>,
    /// The adapter that it came from.
    pub adapter: Arc<Adapter>,
    on_loss: Arc<Mutex<Option<LossCallback>>>,
}

impl Device {
    /// Makes a device and its queue. `request` needs only what the program asked for.
    pub fn request(
        session: &Arc<Session>,
        adapter: &Arc<Adapter>,
        mut request: RequestDevice,
        experimental: bool,
        handler: ErrorHandler,
    ) -> Result<(Self, Queue), Box<Raised>> {
        let session = &session.in_this_process();
        let (device, queue) = (session.tape.id(), session.tape.id());
        (request.id, request.queue) = (device, queue);
        request.adapter = Some(adapter.info());
        request.instance_flags = session.executor.instance_flags();
        request.refusal =
            request.refusal.take().or_else(|| adapter.refusal(&request, experimental));

        let on_loss = Arc::new(Mutex::new(None::<LossCallback>));
        let (tape, callback) = (Arc::clone(&session.tape), Arc::clone(&on_loss));
        let lost = move |reason, message: String| {
            callbacks::deliver(move || {
                tape.note(DeviceLost { device, reason, message: message.clone() }, &[]);
                let callback = callback.lock().take();
                callback.into_iter().for_each(|callback| callback(reason, message.clone()));
            });
        };
        if let Some(error) = session.run(request, Extra::Adapter(adapter, Box::new(lost))).error {
            return Err(error);
        }
        let context = Context::new(session, device, handler);
        let handle = Handle::new(device, &context);
        let queue = Queue::new(Handle::new(queue, &context));
        Ok((Self { handle, adapter: Arc::clone(adapter), on_loss }, queue))
    }

    /// What its objects share.
    pub fn context(&self) -> &Arc<Context> {
        self.handle.context()
    }

    /// Replaces what is called when the device is lost.
    pub fn on_loss(&self, callback: LossCallback) {
        let _replaced = self.on_loss.lock().replace(callback);
    }

    /// Replaces what gets the errors that no scope catches.
    pub fn on_uncaught_error(&self, handler: ErrorHandler) {
        let _replaced = std::mem::replace(&mut self.context().scopes.lock().handler, handler);
    }

    /// How many error scopes this thread has open.
    pub fn scope_depth(&self) -> usize {
        self.context().scopes.lock().depth()
    }

    /// Opens a scope on this thread, for errors of one kind.
    pub fn push_scope(&self, filter: ErrorKind) {
        let context = self.context();
        let id = context.id();
        context.run(PushErrorScope { id, device: context.device, filter, thread: thread_number() });
        context.scopes.lock().push(id, filter);
    }

    /// Closes this thread's innermost scope, if it has one, and gives the error that it caught.
    pub fn pop_scope(&self) -> Option<Option<Box<Raised>>> {
        let scope = self.context().scopes.lock().pop()?;
        self.context().run(PopErrorScope { scope: scope.id });
        Some(scope.error)
    }
}
