//! What the GPU does in a trace, step by step and in its own order.
//!
//! A step is an upload, a copy or a pass. A *position* counts the steps that have been done. Calls
//! that fail are no steps, and nor is what they would have submitted.

use std::ops::Range;

use gputape_traces::vocabulary::{CommandEncoderId, DeviceId, Object, QueueId};
use rustc_hash::FxHashMap;

use super::{effects::Effects, ranges::Ranges, script::Stored};

/// The command buffer that a step is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Batch {
    pub encoder: CommandEncoderId,
    pub device: DeviceId,
    pub queue: QueueId,
}

#[derive(Debug, Default)]
pub(super) struct Step {
    /// The event that hands it to the GPU: its own, or its submit.
    pub event: u64,
    /// The events that encode it.
    pub encoded: Range<u64>,
    pub batch: Option<Batch>,
    pub effects: Effects,
    /// What must exist for it to run.
    pub objects: Vec<Object>,
    pub stored: Stored,
    /// The colour texture that it draws or stores to.
    pub picture: Option<Object>,
}

/// How an object is made, and what becomes of it.
#[derive(Debug, Default)]
pub(super) struct Origin {
    pub event: u64,
    /// A queue has none, for it comes with its device.
    pub stored: Option<Stored>,
    pub parents: Vec<Object>,
    /// All of a resource.
    pub extent: Ranges,
    /// The steps that may change it, in order.
    pub writers: Vec<usize>,
    pub destroyed: Option<u64>,
    pub released: Option<u64>,
}

#[derive(Default)]
pub(super) struct Timeline {
    pub steps: Vec<Step>,
    /// The valid objects.
    pub objects: FxHashMap<Object, Origin>,
}

impl Timeline {
    pub(super) fn push(&mut self, step: Step) {
        for effect in step.effects.0.iter().filter(|effect| !effect.writes.is_empty()) {
            self.objects.entry(effect.resource).or_default().writers.push(self.steps.len());
        }
        self.steps.push(step);
    }

    /// The position just before an event, for all that is not encoded.
    pub(super) fn before(&self, event: u64) -> usize {
        self.steps.partition_point(|step| step.event < event)
    }

    /// The steps between two positions that may change a resource.
    pub(super) fn writers(&self, resource: Object, between: Range<usize>) -> &[usize] {
        let all = self.objects.get(&resource).map_or(&[][..], |origin| &origin.writers);
        let rest = &all[all.partition_point(|&step| step < between.start)..];
        &rest[..rest.partition_point(|&step| step < between.end)]
    }

    /// The step that gave a resource what it holds at a position.
    pub(super) fn last_writer(&self, resource: Object, position: usize) -> Option<usize> {
        self.writers(resource, 0..position).last().copied()
    }
}

/// The parts of a resource that hold what they do in the program at a position.
#[derive(Clone, Debug, Default)]
pub(super) struct Known {
    pub position: usize,
    pub parts: Ranges,
}

impl Known {
    /// Those of them that hold the same at another position, earlier or later.
    pub(super) fn at(&self, position: usize, resource: Object, timeline: &Timeline) -> Ranges {
        let (mut parts, between) =
            (self.parts.clone(), self.position.min(position)..self.position.max(position));
        for &writer in timeline.writers(resource, between) {
            match timeline.steps[writer].effects.on(resource) {
                Some(effect) if !parts.is_empty() => parts.remove(&effect.writes),
                _ => break,
            }
        }
        parts
    }
}
