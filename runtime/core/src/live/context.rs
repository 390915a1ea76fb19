//! The path that each call of a live device takes.

use std::{sync::Arc, time::Duration};

use gputape_traces::vocabulary::{
    Call, DeviceId, ErrorKind, Id, Object, Poll, Refused, Release, Stack, SubmitId, Wait,
};
use parking_lot::{Mutex, ReentrantMutex, RwLock};

use super::{ErrorHandler, Session, callbacks, scopes::Scopes};
use crate::executor::{Done, Extra, Raised};

/// What a device's objects share. It outlives the program's handle of the device.
pub struct Context {
    /// The instance that the device came from.
    pub session: Arc<Session>,
    /// The device's id.
    pub device: DeviceId,
    pub(super) scopes: Mutex<Scopes>,
    /// Held from logging a call to the end of running it, where order changes what the GPU gets.
    pub(super) queue_order: ReentrantMutex<()>,
    /// The same, between destroying a resource and the calls that check for that.
    destroy_order: RwLock<()>,
}

impl Context {
    pub(super) fn new(
        session: &Arc<Session>,
        device: DeviceId,
        handler: ErrorHandler,
    ) -> Arc<Self> {
        Arc::new(Self {
            session: Arc::clone(session),
            device,
            scopes: Mutex::new(Scopes::new(handler)),
            queue_order: ReentrantMutex::new(()),
            destroy_order: RwLock::new(()),
        })
    }

    /// The next id of a kind.
    pub fn id<K: Id>(&self) -> K {
        self.session.tape.id()
    }

    /// Runs a call. Its error goes to a scope or to the handler.
    #[inline]
    pub fn run(&self, call: impl Into<Call>) -> Done {
        self.run_with(&call.into(), &[], Extra::None)
    }

    /// The same, with a payload or with what a trace cannot hold.
    #[inline]
    pub fn run_with(&self, call: &Call, data: &[u8], extra: Extra<'_>) -> Done {
        let stack = self.session.tape.stack_for(call);
        self.report(|| self.run_in_order(call, data, stack, extra))
    }

    /// Runs a call whose error goes to its caller.
    pub fn attempt(&self, call: impl Into<Call>) -> Done {
        let call = call.into();
        let stack = self.session.tape.stack_for(&call);
        callbacks::held_during(|| {
            let (event, done) = self.run_in_order(&call, &[], stack, Extra::None);
            done.error.iter().for_each(|error| self.session.log_error(event, error, None));
            done
        })
    }

    /// The call that waits for a submit, or for all.
    pub fn wait(&self, submit: Option<SubmitId>, timeout: Option<Duration>) -> Call {
        let timeout_ns = timeout.map(|timeout| timeout.as_nanos().try_into().unwrap_or(u64::MAX));
        match submit.is_none_or(|submit| self.session.executor.has_submit(self.device, submit)) {
            true => Wait { device: self.device, submit, timeout_ns }.into(),
            false => self.refusal("a wait", "no submit of this device has that index").into(),
        }
    }

    /// Lets finished work call back, after waiting for it up to `timeout`. This is not logged:
    /// what the program hears is, and a loop that waits for it would fill the trace.
    pub fn poll_unlogged(&self, timeout: Option<Duration>) -> Done {
        let call = match timeout {
            Some(_) => self.wait(None, timeout),
            None => Poll { device: self.device }.into(),
        };
        let run = || self.session.execute(&call, &[], Extra::None);
        callbacks::held_during(|| self.session.tape.run_unlogged(run))
    }

    /// The call that stands for one which a door cannot express.
    pub fn refusal(&self, call: &str, reason: &str) -> Refused {
        Refused {
            device: self.device,
            call: call.into(),
            reason: reason.into(),
            ..Default::default()
        }
    }

    #[inline]
    pub(super) fn report(&self, run: impl FnOnce() -> (u64, Done)) -> Done {
        let (done, uncaught) = callbacks::held_during(|| {
            let (event, mut done) = run();
            let uncaught = done.error.is_some().then(|| self.catch(event, &mut done)).flatten();
            (done, uncaught)
        });
        if let Some((handler, error)) = uncaught {
            handler(error);
        }
        done
    }

    #[cold]
    fn catch(&self, event: u64, done: &mut Done) -> Option<(ErrorHandler, Box<Raised>)> {
        let mut scopes = self.scopes.lock();
        let scope = scopes.catching(done.error.as_ref()?.kind);
        self.session.log_error(event, done.error.as_ref()?, scope.as_ref().map(|scope| scope.id));
        let error = done.error.take_if(|error| error.kind != ErrorKind::Operation)?;
        match scope {
            Some(scope) => {
                scope.error.get_or_insert(error);
                None
            }
            None => Some((Arc::clone(&scopes.handler), error)),
        }
    }

    #[inline]
    pub(super) fn run_in_order(
        &self,
        call: &Call,
        data: &[u8],
        stack: Option<Stack>,
        extra: Extra<'_>,
    ) -> (u64, Done) {
        let run = || self.session.log_and_run(call, data, stack, extra);
        if !self.session.tape.is_recording() {
            return run();
        }
        if callbacks::is_stranded() {
            let frees = matches!(call, Call::Release(_) | Call::Destroy(_));
            return if frees && callbacks::forgoes_release() { Default::default() } else { run() };
        }
        match call {
            Call::WriteBuffer(_)
            | Call::BeginWriteBuffer(_)
            | Call::WriteTexture(_)
            | Call::Submit(_)
            | Call::MapAsync(_)
            | Call::Unmap(_)
            | Call::PrepareCompaction(_)
            | Call::CompactBlas(_)
            | Call::Release(Release { object: Object::Buffer(_) }) => {
                let _order = self.queue_order.lock();
                run()
            }
            Call::Destroy(_) => {
                let _order = (self.queue_order.lock(), self.destroy_order.write());
                run()
            }
            Call::CreateView(_)
            | Call::CreateBindGroup(_)
            | Call::CreateExternalTexture(_)
            | Call::Finish(_)
            | Call::FinishRenderBundle(_) => {
                let _order = self.destroy_order.read();
                run()
            }
            _ => run(),
        }
    }
}
