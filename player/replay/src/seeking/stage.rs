//! The replay that slices run on. It makes each object when it is first needed, and keeps it.
//!
//! Only calls that are known to succeed get here. So no buffer is ever mapped: all can be copied
//! to and from, and what the program wrote through a mapping is uploaded.

use gputape_traces::{Entry, Item, vocabulary::*};
use rustc_hash::FxHashMap;

use super::{
    cache::Cache,
    full::{is_bracket, storing},
    ranges::Ranges,
    record::Record,
    script::{Script, Stored},
    setback::Setback,
    timeline::{Batch, Known},
};
use crate::replayer::Replayer;

/// An object that exists on the stage.
#[derive(Default)]
struct Present {
    /// Those that were made from it, and may still exist.
    children: Vec<Object>,
    known: Known,
}

pub(super) struct Stage<'a> {
    pub replayer: &'a mut Replayer,
    pub state: &'a mut State,
    pub record: &'a Record,
}

/// What a stage keeps from one plan to the next.
#[derive(Default)]
pub(super) struct State {
    present: FxHashMap<Object, Present>,
    queues: FxHashMap<Object, QueueId>,
    /// The command buffer that is being encoded, and its submit's event.
    open: Option<(Batch, u64)>,
    submits: u64,
    /// What would be known of each resource if the pass that was cut short had run to its end.
    pub unfinished: Vec<(Object, Known)>,
}

impl State {
    /// Says that the rest of the pass that was cut short has run.
    pub(super) fn complete_step(&mut self) {
        for (resource, known) in self.unfinished.drain(..) {
            self.present.entry(resource).and_modify(|present| present.known = known);
        }
    }

    pub(super) fn known(&self, resource: Object) -> Option<&Known> {
        self.present.get(&resource).map(|present| &present.known)
    }

    pub(super) fn resources(&self) -> impl Iterator<Item = Object> {
        self.present.keys().copied().filter(|object| object.kind().has_contents())
    }
}

impl Stage<'_> {
    fn call(&mut self, event: u64, call: &Call, data: &[u8]) -> Result<(), Setback> {
        let ran = self.replayer.run(Item::new(event, Entry::Call(call, data)));
        if ran.is_err() || self.replayer.has_failed() { Err(Setback::Misjudged) } else { Ok(()) }
    }

    fn script(&mut self, event: u64, script: &Script, data: &[u8]) -> Result<(), Setback> {
        match script.call {
            Call::CreateBuffer(ref buffer) => {
                let unmapped = buffer.usage.0 & !(BufferUsage::MAP_READ | BufferUsage::MAP_WRITE).0;
                let usage = BufferUsage(unmapped) | BufferUsage::COPY_SRC | BufferUsage::COPY_DST;
                let queue =
                    self.state.queues.get(&buffer.device.into()).copied().unwrap_or_default();
                self.state.queues.insert(buffer.id.into(), queue);
                self.call(
                    event,
                    &CreateBuffer { usage, mapped_at_creation: false, ..buffer.clone() }.into(),
                    &[],
                )
            }
            Call::WriteMapped(WriteMapped { buffer, offset, .. }) => {
                let queue = self.state.queues.get(&buffer.into()).copied().unwrap_or_default();
                let upload =
                    WriteBuffer { queue, buffer, offset, staged: false, data: Payload::of(data) };
                self.call(event, &upload.into(), data)
            }
            Call::CompactBlas(CompactBlas { blas, .. }) => {
                // This fails if an earlier slice has prepared it, which serves as well.
                let _ = self.call(event, &PrepareCompaction { blas }.into(), &[]);
                self.call(event, &script.call, &[])
            }
            ref call => {
                if let Call::RequestDevice(device) = call {
                    self.state.queues.insert(device.id.into(), device.queue);
                }
                self.call(event, call, data)?;
                if let Some(pass) = call.begins().filter(|_| !script.commands.is_empty()) {
                    let commands = Item::new(event, Entry::Commands(pass, &script.commands));
                    self.replayer.run(commands).map_err(|_| Setback::Misjudged)?;
                }
                script.end.iter().try_for_each(|end| self.call(event, end, &[]))
            }
        }
    }

    pub(super) fn stored(
        &mut self,
        event: u64,
        stored: Stored,
        cache: &Cache,
    ) -> Result<(), Setback> {
        self.script(event, &Script::load(stored, cache)?, &cache.get(stored.payload)?)
    }

    /// Makes an object, and what it is made from, unless it exists.
    pub(super) fn make(&mut self, object: Object) -> Result<(), Setback> {
        let (record, mut waiting) = (self.record, vec![object]);
        while let Some(&object) = waiting.last() {
            if self.state.present.contains_key(&object) {
                waiting.pop();
                continue;
            }
            let origin = record.timeline.objects.get(&object).ok_or(Setback::Unsliceable)?;
            let before = waiting.len();
            waiting.extend(
                origin.parents.iter().filter(|parent| !self.state.present.contains_key(parent)),
            );
            if waiting.len() == before {
                origin
                    .stored
                    .map_or(Ok(()), |stored| self.stored(origin.event, stored, &record.cache))?;
                for parent in origin.parents.iter().filter(|parent| holds_contents(**parent)) {
                    self.state.present.entry(*parent).or_default().children.push(object);
                }
                let known = Known { position: 0, parts: origin.extent.clone() };
                self.state.present.insert(object, Present { children: Vec::new(), known });
            }
        }
        Ok(())
    }

    /// Releases a resource, with all that was made from it.
    pub(super) fn release(&mut self, resource: Object) -> Result<(), Setback> {
        let mut waiting = vec![resource];
        while let Some(object) = waiting.pop() {
            let Some(present) = self.state.present.remove(&object) else { continue };
            for parent in
                self.record.timeline.objects.get(&object).into_iter().flat_map(|it| &it.parents)
            {
                if let Some(parent) = self.state.present.get_mut(parent) {
                    parent.children.retain(|child| *child != object);
                }
            }
            waiting.extend(present.children);
            self.state.queues.remove(&object);
            // A compacted BLAS is not there until its step has run.
            if object.kind() != Kind::Blas
                || self.replayer.inspection().tracker.get(object).is_some()
            {
                self.call(0, &Release { object }.into(), &[])?;
            }
        }
        Ok(())
    }

    /// Gives a resource the zeros that it started with.
    pub(super) fn reset(&mut self, resource: Object) -> Result<(), Setback> {
        let timeline = &self.record.timeline;
        let extent = &timeline.objects.get(&resource).ok_or(Setback::Unsliceable)?.extent;
        if self
            .state
            .known(resource)
            .is_some_and(|known| !known.at(0, resource, timeline).covers(extent))
        {
            self.submit()?;
            self.release(resource)?;
        }
        self.make(resource)
    }

    pub(super) fn set_known(&mut self, resource: Object, position: usize, parts: Ranges) {
        self.state.present.entry(resource).or_default().known = Known { position, parts };
    }

    /// Submits what has been encoded.
    pub(super) fn submit(&mut self) -> Result<(), Setback> {
        let Some((Batch { encoder, queue, .. }, event)) = self.state.open.take() else {
            return Ok(());
        };
        let (id, buffer) = (SubmitId(self.state.submits), CommandBufferId(0));
        self.state.submits += 1;
        self.call(event, &Finish { id: buffer, encoder, label: String::new() }.into(), &[])?;
        self.call(event, &Submit { id, queue, command_buffers: vec![buffer] }.into(), &[])?;
        [buffer.into(), encoder.into()]
            .into_iter()
            .try_for_each(|object| self.call(event, &Release { object }.into(), &[]))
    }

    /// Whether a step would go into the command buffer that is being encoded.
    pub(super) fn goes_on_with(&self, step: usize) -> bool {
        let batch = self.record.timeline.steps[step].batch;
        batch.is_some() && batch == self.state.open.map(|(open, _)| open)
    }

    /// Runs a step; a pass only up to the event `until`, and so that it keeps what it has drawn.
    pub(super) fn run(&mut self, index: usize, until: Option<u64>) -> Result<(), Setback> {
        let Record { timeline, cache, .. } = self.record;
        let step = &timeline.steps[index];
        step.objects.iter().try_for_each(|object| self.make(*object))?;
        if !self.goes_on_with(index) {
            self.submit()?;
            if let Some(batch @ Batch { encoder: id, device, .. }) = step.batch {
                self.make(device.into())?;
                self.call(
                    step.event,
                    &CreateCommandEncoder { id, device, label: String::new() }.into(),
                    &[],
                )?;
                self.state.open = Some((batch, step.event));
            }
        }
        let mut script = Script::load(step.stored, cache)?;
        if let Some(event) = until {
            let rest = script.commands.split_off(script.commands_until(event));
            script.commands.extend(rest.iter().filter(is_bracket).cloned());
            if let Call::BeginRenderPass(pass) = &mut script.call {
                *pass = storing(pass, self.replayer);
            }
        }
        self.script(step.encoded.start, &script, &cache.get(step.stored.payload)?)?;
        for effect in step.effects.0.iter().filter(|effect| !effect.writes.is_empty()) {
            let known = self.state.known(effect.resource);
            let mut parts =
                known.map(|known| known.at(index, effect.resource, timeline)).unwrap_or_default();
            parts.add(&effect.replaces);
            if until.is_some() {
                // Whoever runs the rest keeps what it would discard, and takes no queries.
                parts.remove(&effect.discards);
                if effect.resource.kind() != Kind::QuerySet {
                    let known = Known { position: index + 1, parts: parts.clone() };
                    self.state.unfinished.push((effect.resource, known));
                }
                parts.remove(&effect.writes);
            }
            self.set_known(effect.resource, index + 1, parts);
        }
        Ok(())
    }
}

/// Whether an object is a resource, or keeps one.
fn holds_contents(object: Object) -> bool {
    object.kind().has_contents()
        || matches!(object.kind(), Kind::TextureView | Kind::ExternalTexture | Kind::BindGroup)
}
