//! Follows each write of a frame to those that read it, in that frame and after it.

use gputape_replay::{Effect, Observer, Ranges};
use gputape_traces::{
    analysis::Usage,
    vocabulary::{BufferUsage, Object, TextureUsage},
};
use rustc_hash::FxHashMap;

use super::{
    graph::{Fate, Graph, GraphInput, GraphOutput, GraphStep, Waste},
    steps::{Action, actions},
};
use crate::{
    error::InspectError,
    index::{Index, Life, UseRun},
};

/// A resource with more writes than this in force has the oldest taken as read.
const MOST_WRITES: usize = 1024;

/// The parts of a resource that still hold what a step wrote.
struct Write {
    step: usize,
    output: usize,
    parts: Ranges,
}

#[derive(Default)]
struct Linker {
    steps: Vec<GraphStep>,
    in_force: FxHashMap<Object, Vec<Write>>,
}

impl Write {
    fn output<'a>(&self, steps: &'a mut [GraphStep]) -> &'a mut GraphOutput {
        &mut steps[self.step].outputs[self.output]
    }

    fn meets(&self, fate: Fate, steps: &mut [GraphStep]) {
        let output = self.output(steps);
        output.fate = output.fate.max(fate);
    }
}

impl Linker {
    /// Takes a step of the frame.
    fn add_step(&mut self, mut step: GraphStep, effects: &[Effect]) {
        let place = self.steps.len();
        for effect in effects {
            let (resource, writes) =
                (effect.resource, self.in_force.entry(effect.resource).or_default());
            if !effect.reads.is_empty() {
                let read = writes.iter().filter(|write| write.parts.intersects(&effect.reads));
                read.clone().for_each(|write| write.output(&mut self.steps).readers.push(place));
                step.inputs
                    .push(GraphInput { resource, writers: read.map(|write| write.step).collect() });
            }
            let mut parts = effect.writes.clone();
            parts.remove(&effect.discards);
            // What it both reads and writes, later steps have from it: that keeps a chain a chain.
            let mut carried = parts.clone();
            carried.remove(&without(&parts, &effect.reads));
            [&carried, &effect.replaces, &effect.discards]
                .into_iter()
                .for_each(|gone| replace(writes, gone));
            if effect.writes.is_empty() {
                continue;
            }
            let fate = if parts.is_empty() { Fate::Discarded } else { Fate::Overwritten };
            let write = Write { step: place, output: step.outputs.len(), parts };
            step.outputs.push(GraphOutput { resource, readers: Vec::new(), fate });
            writes.extend(Some(write).filter(|write| !write.parts.is_empty()));
            if writes.len() > MOST_WRITES {
                writes.remove(0).meets(Fate::ReadLater, &mut self.steps);
            }
        }
        self.steps.push(step);
    }

    /// Takes what is no step of the frame. What it reads meets this fate.
    fn add_other(&mut self, effects: &[Effect], fate: Fate) {
        for effect in effects {
            let Some(writes) = self.in_force.get_mut(&effect.resource) else { continue };
            let read = writes.iter().filter(|write| write.parts.intersects(&effect.reads));
            read.for_each(|write| write.meets(fate, &mut self.steps));
            replace(writes, &effect.replaces);
            replace(writes, &effect.discards);
        }
    }

    /// All that is in force meets the fate of its resource.
    fn settle(&mut self, fate_of: impl Fn(Object) -> Option<Fate>) {
        for (&resource, writes) in &self.in_force {
            if let Some(fate) = fate_of(resource) {
                writes.iter().for_each(|write| write.meets(fate, &mut self.steps));
            }
        }
    }

    fn mark_waste(&mut self) {
        for place in (0..self.steps.len()).rev() {
            let outputs = &self.steps[place].outputs;
            let mut readers = outputs.iter().flat_map(|output| &output.readers).peekable();
            self.steps[place].waste = match readers.peek() {
                _ if outputs.is_empty() => Some(Waste::WritesNothing),
                _ if outputs.iter().any(|output| output.fate.is_needed()) => None,
                None => Some(Waste::Unread),
                _ => readers
                    .all(|&reader| self.steps[reader].waste.is_some())
                    .then_some(Waste::FeedsUnread),
            };
        }
    }
}

fn without(all: &Ranges, some: &Ranges) -> Ranges {
    let mut rest = all.clone();
    rest.remove(some);
    rest
}

fn replace(writes: &mut Vec<Write>, parts: &Ranges) {
    writes.retain_mut(|write| {
        write.parts.remove(parts);
        !write.parts.is_empty()
    });
}

/// What becomes of a write that is still in force at `horizon`. `start` is that of its frame.
fn far_fate(index: &Index, life: &Life, start: u64, horizon: u64) -> Fate {
    let attached = Usage::from(TextureUsage::RENDER_ATTACHMENT);
    // A draw reads its target only as far as its pass has loaded that.
    let is_draw = |run: &UseRun| index.work.binary_search(&run.first).is_ok();
    let reads = |run: &UseRun| {
        run.access.reads() && !(life.usage.with_bits(run.bits) == attached && is_draw(run))
    };
    // What is encoded before the horizon may be submitted after it.
    let encoded_from = horizon.saturating_sub(index.submit_reach.most(horizon..u64::MAX));
    let has_later = horizon < index.events();
    let later = life.uses.partition_point(|run| run.first < encoded_from);
    let is_mappable =
        matches!(life.usage, Usage::Buffer(usage) if usage.contains(BufferUsage::MAP_READ));
    if has_later && life.uses[later..].iter().any(reads) {
        Fate::ReadLater
    } else if !has_later
        && (is_mappable || life.uses.iter().any(|run| run.first < start && reads(run)))
    {
        Fate::Unknown
    } else {
        Fate::Unread
    }
}

pub(crate) fn graph_of(
    index: &Index,
    frame: u64,
    observer: &mut dyn Observer,
) -> Result<Graph, InspectError> {
    let events_of = |frames| {
        let events = index.summary().events_of(frames);
        events.start.min(index.events())..events.end.min(index.events())
    };
    let (own, horizon) = (events_of(frame..frame + 1), events_of(frame..frame + 2).end);
    let (mut linker, mut all) = (Linker::default(), actions(index, own.start..horizon, observer)?);
    let next = all.split_off(all.partition_point(|action| action.event < own.end));
    for Action { step, effects, .. } in all {
        match step {
            Some(step) => linker.add_step(step, &effects.0),
            None => linker.add_other(&effects.0, Fate::ReadBack),
        }
    }
    let picture = index.picture_of(frame).map(|(_, part)| Object::from(part.texture));
    linker.settle(|resource| match index.objects.get(resource)?.configured {
        Some(_) => Some(Fate::Presented),
        None => (Some(resource) == picture).then_some(Fate::Picture),
    });
    for Action { step, effects, .. } in next {
        linker.add_other(&effects.0, if step.is_some() { Fate::ReadLater } else { Fate::ReadBack });
    }
    linker.settle(|resource| {
        let life = index.objects.get(resource);
        Some(life.map_or(Fate::Unknown, |life| far_fate(index, life, own.start, horizon)))
    });
    linker.mark_waste();
    Ok(Graph { frame, steps: linker.steps })
}
