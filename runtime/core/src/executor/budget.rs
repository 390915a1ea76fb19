//! Keeps a replay's buffers and textures within the limit on GPU memory.

use std::sync::{
    Arc,
    atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
};

use gputape_traces::{
    Limit, display,
    vocabulary::{Call, CreateBuffer, CreateTexture, ErrorKind, Refused},
};

use super::{Executor, Fault, refuse, result::Executed};

/// A resource's share of the limit, until it is destroyed, or it and its views and bind groups
/// are dropped.
#[derive(Default)]
pub(super) struct Lease {
    total: Arc<AtomicU64>,
    bytes: AtomicU64,
    has_ended: AtomicBool,
}

impl Lease {
    pub(super) fn end(&self) {
        self.total.fetch_sub(self.bytes.swap(0, Relaxed), Relaxed);
        self.has_ended.store(true, Relaxed);
    }

    /// Whether its resource is destroyed, or was never valid.
    pub(super) fn has_ended(&self) -> bool {
        self.has_ended.load(Relaxed)
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.end();
    }
}

impl Executor {
    /// A live program has no limit. Nor has what is too large to be made, for that is an error.
    pub(super) fn lease(
        &self,
        bytes: u64,
        can_be_made: impl FnOnce() -> bool,
    ) -> Result<Arc<Lease>, Fault> {
        if !self.is_replay() {
            return Ok(Arc::default());
        }
        let total = self.leased_bytes.load(Relaxed).saturating_add(bytes);
        if total <= Limit::GpuMemory.get() {
            self.leased_bytes.fetch_add(bytes, Relaxed);
            return Ok(Arc::new(Lease {
                total: Arc::clone(&self.leased_bytes),
                bytes: bytes.into(),
                has_ended: false.into(),
            }));
        }
        let what = format_args!("{} of buffers and textures", display::bytes(total));
        if can_be_made() {
            Err(Fault::TooLarge(Limit::GpuMemory.refusal(what)))
        } else {
            Ok(Arc::default())
        }
    }

    /// A program may have asked for more than there is, and so may its trace.
    #[cold]
    pub(super) fn past_limit(&self, call: &Call, reason: String) -> Executed {
        let device = match call {
            Call::CreateBuffer(CreateBuffer { device, .. })
            | Call::CreateTexture(CreateTexture { device, .. })
                if self.options.runs_out_of_memory =>
            {
                *device
            }
            _ => return Err(Fault::TooLarge(reason)),
        };
        let (kind, creates) = (ErrorKind::OutOfMemory, call.creates().map(|it| it.0));
        refuse(
            self,
            &Refused { device, call: call.name().into(), reason, kind, creates, encoder: None },
        )
    }
}
