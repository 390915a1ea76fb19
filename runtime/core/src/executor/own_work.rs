//! Calls that a replay makes for itself, with ids that no trace can name.

use std::sync::atomic::Ordering;

use gputape_traces::vocabulary::{BufferId, Call, Command, Id, Object, PassId, Release};

use super::{Done, Executor, Extra, Fault};

/// An implementation of WebGPU that takes such calls. Reading, restoring and refusing are written
/// in them, and so work on any.
pub trait Implementation {
    /// A number for an id, from [`FIRST_PRIVATE_ID`](super::FIRST_PRIVATE_ID) on.
    fn private_number(&self) -> u64;

    /// Runs a call as it stands, and gives its error at once.
    fn run_own(&self, call: &Call, data: &[u8]) -> Result<Done, Fault>;

    /// Adds commands to a pass.
    fn run_own_commands(&self, pass: PassId, commands: &[Command]) -> Result<(), Fault>;

    /// Looks at a range of a buffer once it is mapped, or says why that cannot be done.
    fn look_at_mapped(
        &self,
        buffer: BufferId,
        offset: u64,
        size: usize,
        look: &mut dyn FnMut(&[u8]),
    ) -> Result<Result<(), String>, Fault>;
}

impl Implementation for Executor {
    fn private_number(&self) -> u64 {
        self.next_private_id.fetch_add(1, Ordering::Relaxed)
    }

    fn run_own(&self, call: &Call, data: &[u8]) -> Result<Done, Fault> {
        self.run(call, data, Extra::None)
    }

    fn run_own_commands(&self, pass: PassId, commands: &[Command]) -> Result<(), Fault> {
        self.execute_commands(pass, commands).map_err(|(_, fault)| fault)
    }

    fn look_at_mapped(
        &self,
        buffer: BufferId,
        offset: u64,
        size: usize,
        look: &mut dyn FnMut(&[u8]),
    ) -> Result<Result<(), String>, Fault> {
        self.read_mapped(buffer, offset, size, look)
    }
}

/// Runs a replay's own calls, and releases what they made when it is dropped.
pub(super) struct OwnWork<'a> {
    pub on: &'a dyn Implementation,
    created: Vec<Object>,
}

impl<'a> OwnWork<'a> {
    pub(super) fn new(on: &'a dyn Implementation) -> Self {
        Self { on, created: Vec::new() }
    }

    /// An id for an object that goes with this work.
    pub(super) fn id<K: Id>(&mut self) -> K {
        let id = K::from(self.on.private_number());
        self.created.push(id.into());
        id
    }

    /// Runs a call, whether or not it fails.
    pub(super) fn attempt(&self, call: impl Into<Call>, data: &[u8]) -> Result<Done, Fault> {
        self.on.run_own(&call.into(), data)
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

    /// A range of a buffer once it is mapped, or why there is none.
    pub(super) fn mapped(
        &self,
        buffer: BufferId,
        offset: u64,
        size: u64,
    ) -> Result<Result<Vec<u8>, String>, Fault> {
        let mut bytes = Vec::new();
        let seen =
            self.on.look_at_mapped(buffer, offset, size as usize, &mut |all| bytes = all.to_vec());
        Ok(seen?.map(|()| bytes))
    }
}

impl Drop for OwnWork<'_> {
    fn drop(&mut self) {
        // Some were never made, and a pass goes as it ends.
        for object in std::mem::take(&mut self.created).into_iter().rev() {
            let _ = self.attempt(Release { object }, &[]);
        }
    }
}
