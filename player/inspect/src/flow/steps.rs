//! What the GPU runs at some events, in its order.

use std::ops::Range;

use gputape_replay::{Effects, Observer};
use gputape_traces::{
    Event,
    analysis::Tracker,
    vocabulary::{Call, Command, EndPass, Kind, Object, PassId, Payload, SetBindGroup},
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{GraphStep, StepKind};
use crate::{error::InspectError, index::Index};

/// Something that reads or writes resources.
pub(super) struct Action {
    /// Its own event, or its submit.
    pub event: u64,
    /// None for what the program does itself: an upload or a read-back.
    pub step: Option<GraphStep>,
    pub effects: Effects,
}

struct OpenPass {
    encoder: Object,
    step: GraphStep,
    effects: Effects,
    /// The query set of its timestamps, which only measure it.
    timed_by: Option<Object>,
}

struct Lister<'a> {
    index: &'a Index,
    tracker: Tracker,
    passes: FxHashMap<PassId, OpenPass>,
    /// By encoder, and then by command buffer.
    encoded: FxHashMap<Object, Vec<Action>>,
    actions: Vec<Action>,
}

fn step(kind: StepKind, event: u64, name: &str) -> GraphStep {
    let (name, inputs, outputs) = (name.to_owned(), Vec::new(), Vec::new());
    GraphStep { kind, event, last_event: event, name, work: 0, inputs, outputs, waste: None }
}

impl Lister<'_> {
    fn add_command(&mut self, event: u64, pass: PassId, command: &Command) {
        let Some(OpenPass { step, .. }) = self.passes.get_mut(&pass) else { return };
        self.tracker.add_commands(event, pass, std::slice::from_ref(command));
        step.work += u64::from(command.is_draw() || command.is_dispatch());
        let has_pipeline = self.tracker.pass(pass).is_some_and(|state| state.pipeline.is_some());
        let named = match command {
            Command::SetRenderPipeline(set) if step.name.is_empty() => set.pipeline.into(),
            Command::SetComputePipeline(set) if step.name.is_empty() => Object::from(set.pipeline),
            Command::SetBindGroup(SetBindGroup { group: Some(group), .. })
                if step.name.is_empty() && has_pipeline =>
            {
                Object::from(*group)
            }
            _ => return,
        };
        step.name.extend(self.index.objects.get(named).map(|life| &*life.label));
    }

    fn add_call(&mut self, event: u64, call: &Call) {
        match call {
            Call::EndPass(end) => self.end_pass(event, end.pass),
            Call::Finish(finish) => {
                let actions = self.encoded.remove(&finish.encoder.into()).unwrap_or_default();
                self.encoded.insert(finish.id.into(), actions);
            }
            Call::Submit(submit) => {
                let buffers = submit.command_buffers.iter();
                let actions = buffers.filter_map(|&id| self.encoded.remove(&id.into())).flatten();
                self.actions.extend(actions.map(|action| Action { event, ..action }));
            }
            _ if let Some(encoder) = call.encoder() => self.encode(event, encoder.into(), call),
            _ => {
                let bytes =
                    if let Some(&Payload::Stored(bytes)) = call.payload() { bytes } else { 0 };
                let mut effects = Effects::default();
                effects.add_call(call, bytes, &self.tracker);
                if !effects.0.is_empty() {
                    self.actions.push(Action { event, step: None, effects: effects.merged() });
                }
            }
        }
    }

    fn encode(&mut self, event: u64, encoder: Object, call: &Call) {
        let mut effects = Effects::default();
        effects.add_call(call, 0, &self.tracker);
        let (pass, kind, label, timestamps) = match call {
            Call::BeginRenderPass(pass) => {
                (pass.id, StepKind::Render, &pass.label, &pass.timestamp_writes)
            }
            Call::BeginComputePass(pass) => {
                (pass.id, StepKind::Compute, &pass.label, &pass.timestamp_writes)
            }
            _ if effects.0.is_empty() => return,
            _ => return self.push(encoder, step(StepKind::Transfer, event, call.name()), effects),
        };
        self.tracker.add_call(event, call, &[]);
        let timed_by = timestamps.as_ref().map(|writes| writes.query_set.into());
        self.passes
            .insert(pass, OpenPass { encoder, step: step(kind, event, label), effects, timed_by });
    }

    fn end_pass(&mut self, event: u64, pass: PassId) {
        let Some(OpenPass { encoder, mut step, mut effects, timed_by }) = self.passes.remove(&pass)
        else {
            return;
        };
        let is_query = |object: Object| object.kind() == Kind::QuerySet;
        let uses = self.tracker.pass_uses(pass);
        self.tracker.add_call(event, &EndPass { pass }.into(), &[]);
        // What a command writes to a query set only measures the pass too.
        let (queries, others): (Vec<_>, Vec<_>) =
            uses.iter().partition(|used| is_query(used.target.object));
        others.into_iter().for_each(|used| effects.add_use(used));
        if effects
            .0
            .iter()
            .any(|effect| !effect.writes.is_empty() && Some(effect.resource) != timed_by)
        {
            effects.0.retain(|effect| Some(effect.resource) != timed_by);
        } else {
            queries.into_iter().for_each(|used| effects.add_use(used));
        }
        if step.name.is_empty() {
            step.name += if step.kind == StepKind::Render { "Render pass" } else { "Compute pass" };
        }
        step.last_event = event;
        self.push(encoder, step, effects);
    }

    fn push(&mut self, encoder: Object, step: GraphStep, effects: Effects) {
        let action = Action { event: step.event, step: Some(step), effects: effects.merged() };
        self.encoded.entry(encoder).or_default().push(action);
    }
}

/// What is submitted, uploaded and read back at these events, wherever it was encoded.
pub(super) fn actions(
    index: &Index,
    events: Range<u64>,
    observer: &mut dyn Observer,
) -> Result<Vec<Action>, InspectError> {
    let reach = index.submit_reach.most(events.clone());
    let mut visit = |each: &mut dyn FnMut(u64, &Event)| {
        for (at, event) in index.range(events.start.saturating_sub(reach)..events.end) {
            observer.reached(at);
            if observer.is_cancelled() {
                return Err(InspectError::Cancelled);
            }
            if index.refused_by(at).is_none() {
                each(at, &event);
            }
        }
        Ok(())
    };
    let mut named = FxHashSet::default();
    visit(&mut |_, event| event.objects(&mut |object| _ = named.insert(object)))?;
    let (passes, encoded, actions) = Default::default();
    let tracker = index.tracker_with(named.into_iter().collect());
    let mut lister = Lister { index, tracker, passes, encoded, actions };
    visit(&mut |at, event| match event {
        Event::Call(call) => lister.add_call(at, call),
        Event::Command(pass, command) => lister.add_command(at, *pass, command),
    })?;
    lister.actions.retain(|action| events.contains(&action.event));
    Ok(lister.actions)
}
