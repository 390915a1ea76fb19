//! A device's error scopes, and its handler for the errors that none of them catches.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU32, Ordering},
    },
    thread::ThreadId,
};

use gputape_traces::vocabulary::{ErrorKind, ErrorScopeId};
use rustc_hash::FxHashMap;

use crate::executor::Raised;

/// Gets the errors that no scope catches.
pub type ErrorHandler = Arc<dyn Fn(Box<Raised>) + Send + Sync>;

pub(super) struct Scope {
    pub id: ErrorScopeId,
    filter: ErrorKind,
    /// The first error that it caught.
    pub error: Option<Box<Raised>>,
}

pub(super) struct Scopes {
    stacks: FxHashMap<ThreadId, Vec<Scope>>,
    pub handler: ErrorHandler,
}

impl Scopes {
    pub(super) fn new(handler: ErrorHandler) -> Self {
        Self { stacks: FxHashMap::default(), handler }
    }

    /// How many scopes this thread has open.
    pub(super) fn depth(&self) -> usize {
        self.stacks.get(&std::thread::current().id()).map_or(0, Vec::len)
    }

    pub(super) fn push(&mut self, id: ErrorScopeId, filter: ErrorKind) {
        let stack = self.stacks.entry(std::thread::current().id()).or_default();
        stack.push(Scope { id, filter, error: None });
    }

    pub(super) fn pop(&mut self) -> Option<Scope> {
        let thread = std::thread::current().id();
        let mut stack = self.stacks.remove(&thread)?;
        let scope = stack.pop();
        if !stack.is_empty() {
            self.stacks.insert(thread, stack);
        }
        scope
    }

    /// This thread's innermost scope for a kind of error.
    pub(super) fn catching(&mut self, kind: ErrorKind) -> Option<&mut Scope> {
        let stack = self.stacks.get_mut(&std::thread::current().id())?;
        stack.iter_mut().rfind(|scope| scope.filter == kind)
    }
}

/// This thread's number in the trace.
pub(super) fn thread_number() -> u32 {
    static NEXT: AtomicU32 = AtomicU32::new(0);
    thread_local!(static NUMBER: u32 = NEXT.fetch_add(1, Ordering::Relaxed));
    NUMBER.with(|number| *number)
}
