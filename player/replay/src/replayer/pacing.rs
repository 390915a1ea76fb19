//! Keeps a replay from running far ahead of the GPU.
//!
//! A program with a window is held back by its presents. A replay has none, and wgpu-core frees
//! nothing that unfinished work may use.

use gputape_core::executor::Fault;
use gputape_traces::vocabulary::Call;

use crate::{Gpu, PlayOptions};

const MOST_SUBMITS_IN_FLIGHT: usize = 16;
const MOST_BYTES_IN_FLIGHT: u64 = 256 << 20;

#[derive(Default)]
pub(crate) struct Pacing {
    /// Allocated or uploaded since the GPU last caught up.
    bytes: u64,
    is_synchronous: bool,
}

impl Pacing {
    pub(crate) fn new(options: &PlayOptions) -> Self {
        Self { bytes: 0, is_synchronous: options.synchronous }
    }

    pub(crate) fn follow(&mut self, call: &Call, data: &[u8], executor: &Gpu) -> Result<(), Fault> {
        let bytes = match call {
            Call::CreateBuffer(buffer) => buffer.size,
            Call::CreateTexture(texture) => texture.memory_bytes(),
            Call::Submit(submit) if self.is_synchronous || self.bytes > MOST_BYTES_IN_FLIGHT => {
                self.bytes = 0;
                return executor.limit_submits_in_flight(submit.queue, 0);
            }
            Call::Submit(submit) => {
                return executor.limit_submits_in_flight(submit.queue, MOST_SUBMITS_IN_FLIGHT);
            }
            _ => data.len() as u64,
        };
        self.bytes = self.bytes.saturating_add(bytes);
        Ok(())
    }
}
