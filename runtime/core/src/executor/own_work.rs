//! Calls that the executor makes for itself, with ids that no trace can name.

use gputape_traces::vocabulary::{Call, Id, Object};

use super::{Done, Executor, Extra, Fault, objects::Key};

/// Runs the executor's own calls, and releases what they made when it is dropped.
pub(super) struct OwnWork<'a> {
    pub executor: &'a Executor,
    created: Vec<Object>,
}

impl<'a> OwnWork<'a> {
    pub(super) fn new(executor: &'a Executor) -> Self {
        Self { executor, created: Vec::new() }
    }

    /// An id for an object that goes with this work.
    pub(super) fn id<K: Id>(&mut self) -> K {
        let id = self.executor.private_id::<K>();
        self.created.push(id.into());
        id
    }

    /// A second id for an object. Under it, a resource has the usage that was added to it.
    pub(super) fn alias<K: Key + Eq + std::hash::Hash>(
        &mut self,
        object: super::objects::Shared<K>,
    ) -> K {
        let id = self.id();
        self.executor.share(id, object);
        id
    }

    /// Runs a call, whether or not it fails.
    pub(super) fn attempt(&self, call: impl Into<Call>, data: &[u8]) -> Result<Done, Fault> {
        self.executor.run(&call.into(), data, Extra::None)
    }

    /// Runs a call that must not fail.
    pub(super) fn run(&self, call: impl Into<Call>) -> Result<(), Fault> {
        self.run_with(call, &[])
    }

    /// The same, with a payload.
    pub(super) fn run_with(&self, call: impl Into<Call>, data: &[u8]) -> Result<(), Fault> {
        let done = self.attempt(call, data)?;
        match &done.error {
            Some(error) => Err(Fault::Impossible(error.cause())),
            None if done.failed() => Err(Fault::Impossible("its device is lost".into())),
            None => Ok(()),
        }
    }
}

impl Drop for OwnWork<'_> {
    fn drop(&mut self) {
        // Some were never made, and a pass goes as it ends.
        self.created.drain(..).rev().for_each(|object| drop(self.executor.release(object)));
    }
}
