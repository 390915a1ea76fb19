//! Reads a trace into an index.
//!
//! One thread decodes the file, the caller's follows its objects, and a third sorts their uses.

use std::ops::ControlFlow;

use gputape_traces::{
    Entry, Item, Trace,
    analysis::{Memory, Tracker, Use},
    vocabulary::{Call, Command, Field, Outcome, PassId},
};

use super::{
    encodings::Encodings,
    errors::ErrorsBuilder,
    frame_costs::FrameCosts,
    lane::tracks,
    lookup::Index,
    tree::{NodeKind, TreeBuilder},
    uses::{UseSorter, When},
};
use crate::findings::Survey;

/// A lane with more than this in it is sorted once.
const LONG_LANE: usize = 512;

struct Builder {
    index: Index,
    tracker: Tracker,
    memory: Memory,
    tree: TreeBuilder,
    errors: ErrorsBuilder,
    encodings: Encodings,
    survey: Survey,
    uses: Vec<Use>,
    sorter: UseSorter,
    /// The pass of the newest command, and the event after which no other pass has come between.
    stretch: Option<(PassId, u64)>,
}

impl Index {
    /// Reads a trace. `reached` hears of the events as they go by, and may end the index there.
    pub fn new(trace: Trace, mut reached: impl FnMut(u64) -> ControlFlow<()>) -> Self {
        let reader = trace.read_ahead_with_stacks();
        let mut builder = Builder::new(trace);
        let read = reader.and_then(|mut reader| {
            while let Some(item) = reader.next_item()? {
                if item.entry.events() > 0 && reached(item.event).is_break() {
                    return Ok(false);
                }
                builder.add(item);
            }
            Ok(true)
        });
        let Builder { mut index, tree, errors, encodings, survey, memory, sorter, .. } = builder;
        index.objects.set_uses(sorter.finish());
        // In a part of a trace, whatever is used later would seem unused.
        if read == Ok(true) {
            index.findings = survey.finish(index.trace.summary());
        }
        let nodes = tree.finish(index.events());
        let (errors, peak_memory_bytes) = (errors.finish(), memory.peak_bytes());
        let spans: [Vec<usize>; 3] = [NodeKind::Frame, NodeKind::Submit, NodeKind::Pass]
            .map(|kind| (0..nodes.len()).filter(|&at| nodes[at].kind == kind).collect());
        let all = index.objects.all();
        let resources = Vec::from_iter((0..all.len()).filter(|&at| all[at].is_listed()));
        (index.refusals, index.submit_reach) = encodings.finish();
        let long = resources.iter().map(|&at| &all[at]);
        let long = long
            .filter(|life| life.uses.len() + life.errors.len() + life.mappings.len() > LONG_LANE);
        index.long_lanes = long.map(|life| (life.object, tracks(life, &index.refusals))).collect();
        let mut frames = Vec::from_iter(spans[0].iter().map(|&at| nodes[at].events.clone()));
        // The program's clean-up is no part of its last frame's time.
        if let Some((frame, &submit)) = frames.last_mut().zip(spans[1].last()) {
            frame.end = nodes[submit].events.end.max(frame.start + 1);
        }
        index.frame_costs = FrameCosts::new(&frames, &index.time_ns, &index.uploaded_bytes);
        Self { nodes, spans, resources, errors, peak_memory_bytes, damage: read.err(), ..index }
    }
}

impl Builder {
    fn new(trace: Trace) -> Self {
        let (events, objects, errors, nodes, findings, work, readbacks, pictures) =
            Default::default();
        let [time_ns, memory_bytes, uploaded_bytes, submit_reach] = Default::default();
        let (frame_costs, destroys, refusals, long_lanes) = Default::default();
        let index = Index {
            trace,
            events,
            objects,
            errors,
            nodes,
            findings,
            stacks: Default::default(),
            time_ns,
            memory_bytes,
            peak_memory_bytes: 0,
            uploaded_bytes,
            frame_costs,
            destroys,
            refusals,
            submit_reach,
            long_lanes,
            work,
            pipelines: Vec::new(),
            readbacks,
            pictures,
            spans: Default::default(),
            resources: Vec::new(),
            damage: None,
        };
        let (memory, tree, errors, encodings, survey, uses) = Default::default();
        let (tracker, sorter) = (Tracker::new(gputape_shaders::parse), UseSorter::new());
        Self {
            index,
            tracker,
            memory,
            tree,
            errors,
            encodings,
            survey,
            uses,
            sorter,
            stretch: None,
        }
    }

    fn add(&mut self, item: Item<'_>) {
        let index = &mut self.index;
        if let Entry::Outcome(Outcome::Caller(caller)) = item.entry {
            return drop(index.stacks.insert(item.event, caller.frames.clone()));
        }
        if item.entry.events() > 0 {
            index.time_ns.set(item.event, item.time_ns.max(index.time_ns.last()));
            index.events.push(item.entry);
            self.tree.add(item, index.trace.summary());
        }
        match item.entry {
            Entry::Call(call, data) => self.add_call(item.event, call, data),
            Entry::Commands(pass, commands) => {
                self.encodings.add_commands(pass, item.event..item.event + commands.len() as u64);
                self.tracker.prefetch(commands);
                (item.event..)
                    .zip(commands)
                    .for_each(|(at, command)| self.add_command(at, pass, command));
            }
            Entry::Outcome(outcome) => {
                self.errors.add_outcome(item.event, outcome, &index.events);
                if let Outcome::Error(_) = outcome {
                    self.take_back(item.event);
                }
            }
        }
        self.survey.add(item, &self.tracker, self.index.trace.summary());
    }

    /// Takes back what was counted for a call that has raised an error.
    fn take_back(&mut self, event: u64) {
        let (refused, index) = (self.index.event(event), &mut self.index);
        let Some(call) = refused.as_ref().and_then(|refused| refused.call()) else { return };
        index.objects.add_error(event, call);
        self.encodings.add_error(event, call);
        index.memory_bytes.subtract_from(event, self.memory.refuse(event));
        let total = &mut index.uploaded_bytes;
        total.subtract_from(event, total.before(event + 1).saturating_sub(total.before(event)));
    }

    fn add_call(&mut self, event: u64, call: &Call, data: &[u8]) {
        let index = &mut self.index;
        self.encodings.add_call(event, call);
        self.stretch.take_if(|_| call.begins().is_some());
        index.destroys.extend(matches!(call, Call::Destroy(_)).then_some(event));
        self.tracker.add_call(event, call, data);
        self.memory.add(call, &self.tracker);
        index.memory_bytes.set(event, self.memory.bytes());
        let known = index.objects.all().len();
        index.objects.add_call(event, call, data, &self.tracker);
        for life in &index.objects.all()[known..] {
            self.sorter.add_object(life.object, life.is_resource());
        }
        if call.is_upload() {
            index.uploaded_bytes.set(event, index.uploaded_bytes.last() + data.len() as u64);
        }
        if matches!(call, Call::ReadMapped(_) | Call::Screenshot(_)) {
            index.readbacks.push(event);
        }
        self.tracker.call_uses(event, call, |used| self.uses.push(used));
        self.errors.add_call(event, call, &self.uses, &self.tracker);
        let frame = index.summary().frame_of(event);
        index.pictures.add_call(frame, event, call, &self.uses, &self.tracker);
        // A submit's uses stand where they were encoded.
        if matches!(call, Call::Submit(_)) {
            self.uses.clear();
        }
        self.note_uses(When { event, begun: event });
    }

    fn add_command(&mut self, event: u64, pass: PassId, command: &Command) {
        self.tracker.add_commands(event, pass, std::slice::from_ref(command));
        self.tracker.command_uses(event, pass, command, |used| self.uses.push(used));
        self.errors.add_command(event, pass, command, &self.uses, &self.tracker);
        if command.is_draw() || command.is_dispatch() {
            self.index.work.push(event);
            let pipeline =
                self.tracker.pass(pass).and_then(|state| Some(state.pipeline.as_ref()?.object));
            if self.index.pipelines.last().is_none_or(|(_, last)| *last != pipeline) {
                self.index.pipelines.push((event, pipeline));
            }
        }
        self.stretch.take_if(|(owner, _)| *owner != pass);
        let (_, begun) = *self.stretch.get_or_insert((pass, event.saturating_sub(1)));
        command.objects(&mut |object| self.sorter.add_mention(object, When { event, begun }));
        self.note_uses(When { event, begun });
    }

    fn note_uses(&mut self, when: When) {
        self.index.pictures.add_uses(when.event, &self.uses);
        self.uses.drain(..).for_each(|used| self.sorter.add_use(&used, when));
    }
}
