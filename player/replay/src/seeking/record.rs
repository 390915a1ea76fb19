//! Turns calls that have run into the steps and objects of a timeline.

use std::{collections::BTreeMap, io, ops::Range};

use gputape_traces::{
    Entry, Item,
    analysis::{Usage, Use},
    vocabulary::*,
};
use rustc_hash::FxHashMap;
use twox_hash::XxHash3_128;

use super::{
    cache::{Blob, Cache},
    depth::DepthDraws,
    effects::{Effects, extent},
    script::Script,
    timeline::{Batch, Origin, Step, Timeline},
};
use crate::replayer::Replayer;

/// Calls and uploads past this go to disk.
const MEMORY_BYTES: usize = 256 << 20;
/// A smaller payload is not worth looking for among the earlier ones.
const LEAST_SHARED_BYTES: usize = 4096;

/// What has become of an encoder.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Fate {
    Open,
    Dropped,
    /// Its finish or its submit failed.
    Failed,
    Submitted {
        event: u64,
        steps: Range<usize>,
    },
}

/// An encoder, and then its command buffer.
struct Encoding {
    encoder: CommandEncoderId,
    device: DeviceId,
    steps: Vec<Step>,
    /// The timeline's position at its finish.
    finished: usize,
}

/// A pass or a bundle that has not ended.
struct OpenPass {
    script: Script,
    step: Step,
}

/// What a survey has found.
pub(super) struct Record {
    pub timeline: Timeline,
    pub cache: Cache,
    /// The first event of each run of events that go to one encoder, or to none.
    owners: BTreeMap<u64, Option<CommandEncoderId>>,
    fates: FxHashMap<CommandEncoderId, Fate>,
    encodings: FxHashMap<Object, Encoding>,
    passes: FxHashMap<PassId, OpenPass>,
    payloads: FxHashMap<u128, Blob>,
}

impl Record {
    pub(super) fn new() -> Self {
        let (timeline, owners, fates, encodings, passes, payloads) = Default::default();
        Self {
            timeline,
            cache: Cache::new(MEMORY_BYTES),
            owners,
            fates,
            encodings,
            passes,
            payloads,
        }
    }

    /// What has become of the encoder that an event goes to, if it goes to one.
    pub(super) fn fate_at(&self, event: u64) -> Option<&Fate> {
        self.fates.get(self.owners.range(..=event).next_back()?.1.as_ref()?)
    }

    fn store_payload(&mut self, data: &[u8]) -> io::Result<Blob> {
        if data.len() < LEAST_SHARED_BYTES {
            return self.cache.put(data);
        }
        let hash = XxHash3_128::oneshot(data);
        let blob = self.payloads.get(&hash).copied().map_or_else(|| self.cache.put(data), Ok)?;
        self.payloads.insert(hash, blob);
        Ok(blob)
    }

    fn finished(&mut self, script: &Script, data: &[u8], mut step: Step) -> io::Result<Step> {
        let payload = self.store_payload(data)?;
        (step.stored, step.objects) = (script.store(payload, &mut self.cache)?, script.objects());
        step.objects.retain(|object| !matches!(object.kind(), Kind::Pass | Kind::CommandEncoder));
        step.effects = step.effects.merged();
        Ok(step)
    }

    fn add_object(
        &mut self,
        object: Object,
        script: &Script,
        data: &[u8],
        event: u64,
    ) -> io::Result<()> {
        let Step { stored, objects: mut parents, .. } =
            self.finished(script, data, Step::default())?;
        parents.retain(|parent| *parent != object && parent.kind() != Kind::Queue);
        let origin = Origin { event, stored: Some(stored), parents, ..Origin::default() };
        self.timeline.objects.insert(object, origin);
        Ok(())
    }

    /// Notes where an entry goes, before it has run.
    pub(super) fn note_owner(&mut self, item: Item<'_>) {
        let of_pass = |pass: PassId| self.passes.get(&pass)?.script.call.encoder();
        let owner = match item.entry {
            Entry::Commands(pass, _) | Entry::Call(&Call::EndPass(EndPass { pass }), _) => {
                of_pass(pass)
            }
            Entry::Call(call, _) => call.encoder(),
            Entry::Outcome(_) => return,
        };
        if self.owners.last_key_value().map(|(_, last)| *last) != Some(owner) {
            self.owners.insert(item.event, owner);
        }
    }

    fn end_encoding(&mut self, object: impl Into<Object>, fate: Fate) {
        if let Some(encoding) = self.encodings.remove(&object.into()) {
            self.fates.insert(encoding.encoder, fate);
        }
    }

    fn submit(&mut self, event: u64, submit: &Submit) {
        for &buffer in &submit.command_buffers {
            let Some(Encoding { encoder, device, steps, finished }) =
                self.encodings.remove(&buffer.into())
            else {
                continue;
            };
            let (first, batch) =
                (self.timeline.steps.len(), Some(Batch { encoder, device, queue: submit.queue }));
            self.timeline.submit(steps.into_iter().map(|it| Step { event, batch, ..it }), finished);
            self.fates.insert(
                encoder,
                Fate::Submitted { event, steps: first..self.timeline.steps.len() },
            );
        }
    }

    fn encode(&mut self, script: &Script, step: Step) -> io::Result<()> {
        let step = self.finished(script, &[], step)?;
        let encoding =
            script.call.encoder().and_then(|encoder| self.encodings.get_mut(&encoder.into()));
        if let Some(encoding) = encoding {
            encoding.steps.push(step);
        }
        Ok(())
    }

    /// Takes a call that has run. `ended` are the uses of the pass that it ends.
    pub(super) fn add_call(
        &mut self,
        event: u64,
        call: &Call,
        data: &[u8],
        ended: &[Use],
        judge: &Replayer,
    ) -> io::Result<()> {
        let tracker = &judge.inspection().tracker;
        let begun = || {
            let (mut effects, mut picture) = (Effects::default(), None);
            effects.add_call(call, data.len() as u64, tracker);
            if call.begins().is_some() {
                tracker.call_uses(event, call, |used| picture = picture_of(&used).or(picture));
            }
            Step { event, encoded: event..event + 1, effects, picture, ..Step::default() }
        };
        match call {
            Call::Finish(finish) if judge.has_failed() => {
                self.end_encoding(finish.encoder, Fate::Failed)
            }
            Call::Submit(submit) if judge.has_failed() => {
                submit
                    .command_buffers
                    .iter()
                    .for_each(|&buffer| self.end_encoding(buffer, Fate::Failed));
            }
            _ if judge.has_failed() => {}
            Call::CreateCommandEncoder(CreateCommandEncoder { id, device, .. }) => {
                self.fates.insert(*id, Fate::Open);
                self.encodings.insert(
                    (*id).into(),
                    Encoding { encoder: *id, device: *device, steps: Vec::new(), finished: 0 },
                );
            }
            Call::Finish(finish) => {
                let (encoding, finished) =
                    (self.encodings.remove(&finish.encoder.into()), self.timeline.steps.len());
                self.encodings
                    .extend(encoding.map(|it| (finish.id.into(), Encoding { finished, ..it })));
            }
            Call::Submit(submit) => self.submit(event, submit),
            Call::Release(Release { object }) => {
                self.end_encoding(*object, Fate::Dropped);
                self.timeline
                    .objects
                    .entry(*object)
                    .and_modify(|origin| origin.released = Some(event));
            }
            Call::Destroy(Destroy { object }) => {
                self.timeline
                    .objects
                    .entry(*object)
                    .and_modify(|origin| _ = origin.destroyed.get_or_insert(event));
            }
            _ if let Some(pass) = call.begins() => {
                self.passes
                    .insert(pass, OpenPass { script: Script::new(call.clone()), step: begun() });
            }
            _ if let Some(pass) = call.ends() => {
                let Some(OpenPass { mut script, mut step }) = self.passes.remove(&pass) else {
                    return Ok(());
                };
                (script.end, step.encoded.end) = (Some(call.clone()), event + 1);
                if let Some((bundle, _)) = call.creates() {
                    return self.add_object(bundle, &script, &[], event);
                }
                // What it does to its attachments was taken as it began.
                let attached = Usage::Texture(TextureUsage::RENDER_ATTACHMENT);
                let others = ended.iter().filter(|used| used.usage != attached);
                others.for_each(|used| step.effects.add_use(used));
                step.picture = ended.iter().rev().find_map(picture_of).or(step.picture);
                if let Call::BeginRenderPass(pass) = &script.call {
                    step.depth = DepthDraws::of(pass, &script.commands, tracker);
                }
                self.encode(&script, step)?;
            }
            // What it makes holds what its source does now, so it is a step that makes an object.
            Call::CompactBlas(compact) => {
                let origin = Origin { event, extent: (0..1).into(), ..Origin::default() };
                self.timeline.objects.insert(compact.id.into(), origin);
                let step = self.finished(&Script::new(call.clone()), &[], begun())?;
                self.timeline.push(step);
            }
            _ if let Some((object, _)) = call.creates() => {
                let Some(created) = tracker.get(object).filter(|_| object.kind() != Kind::Surface)
                else {
                    return Ok(());
                };
                self.add_object(object, &Script::new(created.call.clone()), data, event)?;
                self.timeline.objects.entry(object).or_default().extent = extent(created);
                if let Call::RequestDevice(device) = call {
                    let queue = Origin { event, parents: vec![object], ..Origin::default() };
                    self.timeline.objects.insert(device.queue.into(), queue);
                }
            }
            _ => match begun() {
                step if step.effects.0.iter().all(|effect| effect.writes.is_empty()) => {}
                step if call.encoder().is_some() => {
                    self.encode(&Script::new(call.clone()), step)?
                }
                step => {
                    let step = self.finished(&Script::new(call.clone()), data, step)?;
                    self.timeline.push(step);
                }
            },
        }
        Ok(())
    }

    pub(super) fn add_commands(&mut self, event: u64, pass: PassId, commands: &[Command]) {
        if let Some(OpenPass { script, .. }) = self.passes.get_mut(&pass) {
            script.runs.push((event, commands.len()));
            script.commands.extend_from_slice(commands);
        }
    }

    /// Whether a call is one that a timeline cannot follow: it ends a device, or uses an id again.
    pub(super) fn is_beyond(&self, call: &Call) -> bool {
        match (call, call.creates()) {
            (Call::DeviceLost(_) | Call::Destroy(Destroy { object: Object::Device(_) }), _) => true,
            (_, Some((Object::CommandEncoder(encoder), _))) => self.fates.contains_key(&encoder),
            (_, Some((object, _))) => self.timeline.objects.contains_key(&object),
            _ => false,
        }
    }
}

fn picture_of(used: &Use) -> Option<Object> {
    used.makes_picture().then(|| used.resource().object)
}
