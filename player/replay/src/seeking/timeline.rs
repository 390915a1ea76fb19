//! What the GPU does in a trace, step by step and in its own order.
//!
//! A step is an upload, a copy or a pass. A *position* counts the steps that have been done. Calls
//! that fail are no steps, and nor is what they would have submitted.

use std::ops::Range;

use gputape_traces::vocabulary::{CommandEncoderId, DeviceId, Object, QueueId};
use rustc_hash::FxHashMap;

use super::{depth::DepthDraws, effects::Effects, ranges::Ranges, script::Stored};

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
    pub depth: Option<DepthDraws>,
}

/// How an object is made, and what becomes of it.
#[derive(Debug, Default)]
pub(super) struct Origin {
    pub event: u64,
    /// A queue has none, for it comes with its device, and a compacted BLAS comes with its step.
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
    /// The first step whose result depends on when it was encoded.
    pub first_unsliceable: Option<usize>,
}

impl Timeline {
    /// Whether a step that is about to be added leaves its depth target as it is.
    fn keeps_depth(&self, step: &Step, depth: &DepthDraws) -> bool {
        let now = self.steps.len();
        let repeats = |last: usize| {
            let is_same = |input: &Object| {
                self.writers(*input, last..now).is_empty()
                    && step.effects.on(*input).is_none_or(|effect| effect.writes.is_empty())
            };
            let before = self.steps[last].depth.as_ref();
            before
                .is_some_and(|before| (before.texture, before.hash) == (depth.texture, depth.hash))
                && depth.inputs.iter().all(is_same)
        };
        depth.loads
            && (depth.hash.is_none() || self.last_writer(depth.texture, now).is_some_and(repeats))
    }

    /// Whether a step uses what another command buffer has discarded since its own was finished.
    ///
    /// wgpu-core decides at `finish` what must be zeroed. It then misses that discard, and later
    /// zeroes what the step wrote. A slice finishes each buffer just before its submit, so would not.
    fn misses_a_discard(&self, step: &Step, since_finish: &Range<usize>) -> bool {
        step.effects.0.iter().any(|effect| {
            let effect_of = |step: usize| self.steps[step].effects.on(effect.resource);
            let mut used = effect.writes.clone();
            used.remove(&effect.discards);
            used.add(&effect.reads);
            let mut missed = used.clone();
            let writers = self.writers(effect.resource, since_finish.clone());
            writers.iter().filter_map(|&it| effect_of(it)).for_each(|it| used.remove(&it.discards));
            missed.remove(&used);
            let made = self.objects.get(&effect.resource).map_or(0, |origin| origin.event);
            // What held nothing at the finish is zeroed anyway.
            !missed.is_empty()
                && (self.before(made)..since_finish.start)
                    .rev()
                    .find_map(effect_of)
                    .is_some_and(|last| !last.discards.covers(&missed))
        })
    }

    /// Adds the steps of a command buffer that was finished at this position.
    pub(super) fn submit(&mut self, steps: impl Iterator<Item = Step>, finished: usize) {
        let since_finish = finished..self.steps.len();
        for step in steps {
            if self.first_unsliceable.is_none() && self.misses_a_discard(&step, &since_finish) {
                self.first_unsliceable = Some(self.steps.len());
            }
            self.push(step);
        }
    }

    pub(super) fn push(&mut self, mut step: Step) {
        let kept = step.depth.as_ref().filter(|depth| self.keeps_depth(&step, depth));
        if let Some(texture) = kept.map(|depth| depth.texture) {
            let on_texture = step.effects.0.iter_mut().filter(|effect| effect.resource == texture);
            on_texture.for_each(|effect| effect.writes = Ranges::default());
        }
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
