//! Finds, with no GPU, the steps that may write a texel, in the order in which the GPU runs them.

use std::ops::Range;

use gputape_replay::Part;
use gputape_traces::{Event, vocabulary::*};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::{
    answer::Texel,
    reach::{action, attachments},
    step::{Action, PassStep, Step},
};
use crate::index::Index;

/// So many steps before the frame are searched for the one that last wrote the texel.
const MOST_EARLIER: usize = 8;

/// What to go through for a texel's history in one frame.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub texel: Texel,
    pub format: TextureFormat,
    /// The event that makes the texture.
    pub created: u64,
    pub frame: Range<u64>,
    /// The last steps before the frame.
    pub earlier: Vec<Step>,
    /// The event of the step before those, if there is one.
    pub unsearched: Option<u64>,
    pub steps: Vec<Step>,
}

/// Follows encoders to their submits.
struct Scan<'a> {
    index: &'a Index,
    texel: Texel,
    texture: CreateTexture,
    /// Among these is an event of each call and pass that may write the texture.
    writes: FxHashSet<u64>,
    /// Those of `writes` that may be a shader's.
    stores: FxHashSet<u64>,
    /// The begin of each pass that has not ended, and whether its shaders may store.
    passes: FxHashMap<PassId, (u64, bool)>,
    /// By encoder, and then by command buffer.
    encoded: FxHashMap<Object, Vec<Step>>,
    submitted: Vec<Step>,
}

impl Scan<'_> {
    fn end_pass(&mut self, begin: u64, end: u64, may_store: bool) -> Option<()> {
        let begun = self.index.event(begin)?;
        let mut pass = PassStep { end, ..PassStep::default() };
        let mut texel = self.texel;
        if let Some(Call::BeginRenderPass(render)) = begun.call() {
            pass.attachments = attachments(self.index, render, texel.at);
        }
        for (place, attachment) in pass.attachments.iter().enumerate() {
            if attachment.resolved.is_some_and(|resolved| resolved.is(&self.texel)) {
                (pass.drawn, pass.resolved) = (Some(place), Some(self.texel));
                texel = attachment.texel;
            } else if attachment.texel.is(&self.texel) && attachment.load.is_some() {
                pass.drawn = Some(place);
            }
        }
        let is_discarded = pass.attachment().is_some_and(|drawn| drawn.is_discarded);
        let is_discarded = is_discarded && pass.resolved.is_none();
        let steps = self.encoded.entry(begun.call()?.encoder()?.into()).or_default();
        let step = |event, action| Step { event, submit: end, texel, action };
        steps.extend((pass.drawn.is_some() || may_store).then(|| step(begin, Action::Pass(pass))));
        steps.extend(is_discarded.then(|| step(end, Action::Discard)));
        Some(())
    }

    fn add_call(&mut self, event: u64, call: &Call) {
        let has_failed = self.index.errors.at(event).is_some();
        match call {
            Call::Finish(finish) => {
                let steps = self.encoded.remove(&finish.encoder.into()).filter(|_| !has_failed);
                self.encoded.extend(steps.map(|steps| (finish.id.into(), steps)));
            }
            Call::Submit(submit) => {
                let buffers = submit.command_buffers.iter();
                let steps = buffers.filter_map(|&buffer| self.encoded.remove(&buffer.into()));
                let steps = steps.flatten().filter(|_| !has_failed);
                self.submitted.extend(steps.map(|step| Step { submit: event, ..step }));
            }
            Call::Release(release) => drop(self.encoded.remove(&release.object)),
            _ if has_failed => {}
            Call::EndPass(end) => {
                if let Some((begin, may_store)) = self.passes.remove(&end.pass)
                    && (may_store || self.writes.contains(&begin))
                {
                    self.end_pass(begin, event, may_store);
                }
            }
            _ if let Some(pass) = call.begins() => _ = self.passes.insert(pass, (event, false)),
            _ if self.writes.contains(&event) => {
                let steps = match call.encoder() {
                    Some(encoder) => self.encoded.entry(encoder.into()).or_default(),
                    None => &mut self.submitted,
                };
                let (texel, action) = (self.texel, action(call, self.texel, &self.texture));
                steps.extend(action.map(|action| Step { event, submit: event, texel, action }));
            }
            _ => {}
        }
    }
}

/// The steps that the GPU gets before the event `end`.
fn steps_until(index: &Index, texel: Texel, end: u64) -> Vec<Step> {
    let object = Object::from(texel.texture);
    let Some((life, (texture, _))) = index.objects.get(object).zip(index.texture_of(object)) else {
        return Vec::new();
    };
    let runs = life.uses.iter().filter(|run| run.access.writes());
    let stores = runs.clone().filter(|run| run.bits != TextureUsage::RENDER_ATTACHMENT.0);
    let (writes, stores) =
        (runs.map(|run| run.first).collect(), stores.map(|run| run.first).collect());
    let (passes, encoded, submitted) = Default::default();
    let mut scan = Scan { index, texel, texture, writes, stores, passes, encoded, submitted };
    let first = life.uses.iter().find(|run| run.access.writes()).map_or(end, |run| run.first);
    // The first may be a bundle's, and the pass that runs it may have been begun before that.
    let start = if scan.stores.is_empty() { first } else { 0 };
    for (event, step) in index.range(start.min(end)..end) {
        match step {
            Event::Call(call) => scan.add_call(event, &call),
            Event::Command(pass, _) if scan.stores.contains(&event) => {
                scan.passes.entry(pass).and_modify(|(_, may_store)| *may_store = true);
            }
            Event::Command(..) => {}
        }
    }
    scan.submitted
}

/// Puts before each resolve the steps of the frame that drew what it resolves.
fn follow_resolves(index: &Index, steps: Vec<Step>, frame: &Range<u64>) -> Vec<Step> {
    let mut sources = FxHashMap::<Texel, Vec<Step>>::default();
    let (mut all, mut resolves) = (Vec::new(), FxHashSet::default());
    for step in steps {
        if matches!(&step.action, Action::Pass(pass) if pass.resolved.is_some()) {
            if !step.replaces() {
                let own = sources.entry(step.texel);
                let own = own.or_insert_with(|| steps_until(index, step.texel, frame.end));
                let before =
                    &own[..own.iter().position(|own| own.event == step.event).unwrap_or(0)];
                let listed = |own: &Step| own.submit < frame.start || resolves.contains(&own.event);
                let new = &before[before.iter().rposition(listed).map_or(0, |last| last + 1)..];
                all.extend_from_slice(&new[new.iter().rposition(Step::replaces).unwrap_or(0)..]);
            }
            resolves.insert(step.event);
        }
        all.push(step);
    }
    all
}

/// The texture's descriptor, if it has this texel.
pub(crate) fn texture_with(index: &Index, texel: Texel) -> Result<CreateTexture, String> {
    let object = Object::from(texel.texture);
    let (texture, _) =
        index.texture_of(object).ok_or_else(|| format!("the trace has no {object}"))?;
    let (Part { mip_level, layer, sample, aspect, .. }, [x, y]) = (texel.part, texel.at);
    let Extent { width, height, depth_or_array_layers: layers } = texture.mip_size(mip_level);
    for (what, asked, count) in [
        ("mip level", mip_level, texture.mip_level_count),
        ("layer", layer, layers),
        ("sample", sample.unwrap_or(0), texture.sample_count),
    ] {
        if asked >= count {
            return Err(format!("{object} has no {what} {asked}: it has {count}, counted from 0"));
        }
    }
    let has_aspect = match aspect {
        TextureAspect::All => true,
        TextureAspect::DepthOnly => texture.format.has_depth(),
        TextureAspect::StencilOnly => texture.format.has_stencil(),
        _ => matches!(texture.format, TextureFormat::NV12 | TextureFormat::P010),
    };
    if !has_aspect {
        return Err(format!("{object} has no aspect {aspect:?}: it is {}", texture.format.name()));
    }
    if x >= width || y >= height {
        return Err(format!("{object} has no texel {x}, {y}: it is {width}x{height}"));
    }
    Ok(texture)
}

impl Plan {
    /// The event that hands the GPU the last step which may write a texel.
    pub(crate) fn last_write(index: &Index, texel: Texel) -> Option<u64> {
        let texel = texel.with_aspect(texture_with(index, texel).ok()?.format);
        Some(steps_until(index, texel, index.events()).last()?.submit)
    }

    /// Whether what the texel holds before the frame makes a difference in it.
    pub(crate) fn keeps_earlier_value(&self) -> bool {
        self.steps.first().is_none_or(|first| first.texel == self.texel && !first.replaces())
    }

    pub(crate) fn new(index: &Index, texel: Texel, frame: Range<u64>) -> Result<Self, String> {
        let format = texture_with(index, texel)?.format;
        let texel = texel.with_aspect(format);
        let created = index.objects.get(texel.texture).map_or(0, |life| life.created);
        let mut all = steps_until(index, texel, frame.end);
        let own = all.split_off(all.partition_point(|step| step.submit < frame.start));
        let earlier = all.split_off(all.len().saturating_sub(MOST_EARLIER));
        let unsearched = all.last().map(|step| step.submit);
        let steps = follow_resolves(index, own, &frame);
        Ok(Self { texel, format, created, frame, earlier, unsearched, steps })
    }
}
