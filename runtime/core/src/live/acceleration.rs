//! Bottom-level acceleration structures, and their compaction.

use std::sync::Arc;

use gputape_traces::vocabulary::{BlasId, Call, CompactBlas, PrepareCompaction};

use super::{Context, Handle, Queue, callbacks};
use crate::executor::{Extra, Reply};

/// A program's BLAS.
pub struct Blas {
    /// Releases the BLAS when it is dropped.
    pub handle: Handle<BlasId>,
    /// Where it is on the device, unless it is invalid.
    pub address: Option<u64>,
}

impl Blas {
    /// Runs a call that makes one.
    pub fn create<C: Into<Call>>(context: &Arc<Context>, call: impl FnOnce(BlasId) -> C) -> Self {
        let handle = Handle::new(context.id(), context);
        let reply = context.run(call(handle.id())).reply;
        Self {
            handle,
            address: if let Reply::Address(address) = reply { Some(address) } else { None },
        }
    }

    /// Asks for its compacted size. The callback hears whether that worked, in a later poll.
    pub fn prepare_compaction(&self, callback: impl FnOnce(bool) + Send + 'static) {
        let done = move |is_ready| callbacks::deliver(move || callback(is_ready));
        let call = PrepareCompaction { blas: self.handle.id() }.into();
        self.handle.context().run_with(&call, &[], Extra::Prepared(Box::new(done)));
    }

    fn readiness(&self) -> Result<bool, String> {
        self.handle.context().session.executor.is_ready_for_compaction(self.handle.id())
    }

    /// Whether it can be compacted now. Only an error is logged, for programs ask in a loop.
    pub fn is_ready_for_compaction(&self) -> bool {
        self.readiness().unwrap_or_else(|why| {
            let context = self.handle.context();
            context.run(context.refusal("Blas::ready_for_compaction", &why));
            false
        })
    }

    /// Its compacted copy.
    pub fn compact(&self, queue: &Queue) -> Self {
        let (blas, too_early) = (self.handle.id(), self.readiness() == Ok(false));
        let call = |id| CompactBlas { id, queue: queue.handle.id(), blas, too_early };
        Self::create(queue.handle.context(), call)
    }
}
