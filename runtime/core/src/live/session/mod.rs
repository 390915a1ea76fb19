//! One instance of a live program.

mod polls;

use std::{panic::resume_unwind, sync::Arc};

use gputape_traces::vocabulary::{
    Call, Diagnostics, ErrorScopeId, Object, Outcome, RecordedError, RequestAdapter, Stack,
};

use self::polls::{Polls, Request};
use super::{Tape, callbacks, capture::Reader};
use crate::{
    executor::{Adapter, Done, Executor, Extra, Options, Panic, Raised},
    wgt,
};

/// An executor, and the tape that its calls go on.
pub struct Session {
    /// Where its calls are logged.
    pub tape: Arc<Tape>,
    /// What runs them.
    pub executor: Arc<Executor>,
    polls: Polls,
}

/// Whether nothing can be freed on this thread. In a debug build, wgpu-core keeps a value for each
/// thread, and panics once the thread's end has dropped that.
#[inline]
fn must_leak() -> bool {
    cfg!(debug_assertions) && callbacks::is_thread_ending()
}

impl Drop for Session {
    fn drop(&mut self) {
        if must_leak() {
            std::mem::forget(Arc::clone(&self.executor));
        }
    }
}

impl Session {
    /// Makes an instance whose calls go on this tape.
    pub fn new(tape: Arc<Tape>, descriptor: wgt::InstanceDescriptor) -> Arc<Self> {
        let options = Options {
            trust: true,
            screenshots: tape.screenshots,
            inspect: tape.takes_snapshots(),
            ..Options::default()
        };
        Arc::new(Self {
            tape,
            executor: Arc::new(Executor::new(descriptor, options)),
            polls: Polls::default(),
        })
    }

    /// This, or in a forked child, the same instance on the child's own tape.
    pub(super) fn in_this_process(self: &Arc<Self>) -> Arc<Self> {
        let tape = self.tape.in_this_process();
        if Arc::ptr_eq(tape, &self.tape) {
            return Arc::clone(self);
        }
        let (tape, executor) = (Arc::clone(tape), Arc::clone(&self.executor));
        Arc::new(Self { tape, executor, polls: Polls::default() })
    }

    /// Logs and runs a call that belongs to no device. Its error is given back.
    pub fn run(self: &Arc<Self>, call: impl Into<Call>, extra: Extra<'_>) -> Done {
        callbacks::held_during(|| {
            let call = call.into();
            let (event, done) = self.log_and_run(&call, &[], self.tape.stack_for(&call), extra);
            done.error.iter().for_each(|error| self.log_error(event, error, None));
            done
        })
    }

    #[inline]
    pub(super) fn log_and_run(
        self: &Arc<Self>,
        call: &Call,
        data: &[u8],
        stack: Option<Stack>,
        extra: Extra<'_>,
    ) -> (u64, Done) {
        let is_recording = self.tape.is_recording() && !callbacks::is_stranded();
        if is_recording && let Some(request) = Request::of(call) {
            let (event, done) = self.poll(call, request);
            self.tape.log_stack(event, done.error.as_ref().and_then(|_| self.tape.stack()));
            return (event, done);
        }
        let staging = match call {
            Call::WriteBuffer(write) if is_recording => self.executor.staging_for(write, data),
            _ => None,
        };
        let extra = staging.as_ref().map_or(extra, Extra::Staging);
        let run = || match call {
            Call::Release(_) | Call::Destroy(_) if must_leak() => Ok(Ok(Done::default())),
            _ => self.executor.execute_catching(call, data, extra),
        };
        let has_stack = stack.is_some();
        let (event, ran) = match &staging {
            Some(staging) => self.tape.log_staging(call, data, stack, staging, run),
            None => self.log_around(call, data, stack, run),
        };
        if !has_stack && !matches!(&ran, Ok(Ok(done)) if done.error.is_none()) {
            self.tape.log_stack(event, self.tape.stack());
        }
        let done =
            ran.unwrap_or_else(|panic| self.unwind(event, *panic)).unwrap_or_else(Done::from);
        if is_recording {
            self.polls.follow(call);
            self.tape.follow(call);
        }
        if !done.diagnostics.is_empty() {
            let messages = done.diagnostics.clone();
            self.tape
                .log_outcome(event, || Outcome::Diagnostics(Diagnostics { back: 0, messages }));
        }
        (event, done)
    }

    /// Logs a panic of wgpu-core's, and then lets the program have it.
    #[cold]
    fn unwind(&self, event: u64, Panic { done, payload }: Panic) -> ! {
        done.error.iter().for_each(|error| self.log_error(event, error, None));
        resume_unwind(payload)
    }

    #[inline]
    pub(super) fn log_around<R>(
        self: &Arc<Self>,
        call: &Call,
        data: &[u8],
        stack: Option<Stack>,
        run: impl FnOnce() -> R,
    ) -> (u64, R) {
        self.tape.log_around(call, data, stack, run, |object| self.reader_of(object))
    }

    /// Keeps a new resource readable, for snapshots.
    fn reader_of(self: &Arc<Self>, object: Object) -> Option<Reader> {
        let (resource, session) = (self.executor.resource(object).ok()?, Arc::downgrade(self));
        Some(Box::new(move |mapped| Some(session.upgrade()?.executor.contents(&resource, mapped))))
    }

    #[inline]
    pub(super) fn execute(&self, call: &Call, data: &[u8], extra: Extra<'_>) -> Done {
        self.executor.execute_with(call, data, extra).unwrap_or_else(Done::from)
    }

    pub(super) fn log_error(&self, event: u64, error: &Raised, scope: Option<ErrorScopeId>) {
        self.tape.log_outcome(event, || {
            let (kind, message) = (error.kind, error.message());
            Outcome::Error(RecordedError { back: 0, kind, scope, message })
        });
    }

    /// The adapter of these backends that suits the request best.
    pub fn request_adapter(
        &self,
        call: RequestAdapter,
        backends: wgt::Backends,
    ) -> Result<Result<Adapter, wgt::RequestAdapterError>, crate::executor::Fault> {
        self.tape.in_this_process().note(call.clone(), &[]);
        self.executor.request_adapter(&call, backends)
    }
}
