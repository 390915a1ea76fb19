//! Sorts calls by how much their place says. Two runs of one program differ in the rest.

use std::collections::HashSet;

use gputape_traces::vocabulary::{
    BufferId, BufferUsage, Call, Destroy, DeviceLostReason, MapStatus, Object, Unmap,
};

/// How an event is compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Lane {
    /// The program chose its place among the others.
    Ordered,
    /// It follows a map for reading, whenever that ends. Only its place on its buffer counts.
    Readback,
    /// A collector, another thread or the driver chose its place. It only has to be there.
    Unordered,
}

pub(super) struct Lanes {
    /// A page has no call to release with, and its collector may not run at all.
    compares_releases: bool,
    readable: HashSet<BufferId>,
    /// The kinds of wait that have raised an error. How often one did depends on timing.
    failed_waits: HashSet<&'static str>,
}

impl Lanes {
    pub(super) fn new(compares_releases: bool) -> Self {
        Self { compares_releases, readable: HashSet::new(), failed_waits: HashSet::new() }
    }

    /// The lane of the next call, or none if it only tells of timing.
    pub(super) fn sort(&mut self, call: &Call, has_error: bool) -> Option<Lane> {
        match call {
            Call::Poll(_)
            | Call::PollAll(_)
            | Call::Wait(_)
            | Call::OnSubmittedWorkDone(_)
            | Call::WorkDone(_) => {
                (has_error && self.failed_waits.insert(call.name())).then_some(Lane::Unordered)
            }
            // Whether a map ends before it is given up is a race.
            Call::MapDone(done) => (done.status == MapStatus::Failed).then_some(Lane::Unordered),
            // A program hears of its own `Destroy` only if it polls once more.
            Call::DeviceLost(lost) => {
                (lost.reason != DeviceLostReason::Destroyed).then_some(Lane::Unordered)
            }
            Call::Release(_) => self.compares_releases.then_some(Lane::Unordered),
            Call::ReadMapped(_) => Some(Lane::Readback),
            Call::Unmap(Unmap { buffer })
            | Call::Destroy(Destroy { object: Object::Buffer(buffer) })
                if self.readable.contains(buffer) =>
            {
                Some(Lane::Readback)
            }
            Call::CreateBuffer(buffer) if buffer.usage.contains(BufferUsage::MAP_READ) => {
                self.readable.insert(buffer.id);
                Some(Lane::Ordered)
            }
            _ => Some(Lane::Ordered),
        }
    }
}

#[cfg(test)]
mod tests {
    use gputape_traces::vocabulary::{CreateBuffer, Wait};

    use super::*;

    #[test]
    fn a_wait_counts_only_for_its_first_error() {
        let (mut lanes, wait) = (Lanes::new(true), Wait::default().into());
        let sorted = [false, true, true].map(|has_error| lanes.sort(&wait, has_error));
        assert_eq!(sorted, [None, Some(Lane::Unordered), None]);
    }

    #[test]
    fn only_a_readable_buffer_is_unmapped_out_of_order() {
        let mut lanes = Lanes::new(true);
        let sorted =
            [(0, BufferUsage::MAP_READ), (1, BufferUsage::MAP_WRITE)].map(|(id, usage)| {
                let buffer = BufferId(id);
                lanes.sort(&CreateBuffer { id: buffer, usage, ..Default::default() }.into(), false);
                lanes.sort(&Unmap { buffer }.into(), false)
            });
        assert_eq!(sorted, [Some(Lane::Readback), Some(Lane::Ordered)]);
    }
}
