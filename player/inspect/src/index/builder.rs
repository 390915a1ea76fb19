//! Reads a trace into an index.

use std::ops::ControlFlow;

use gputape_traces::{
    Entry, Item, Trace,
    analysis::{Memory, Tracker, Use},
    vocabulary::{Call, Command, Field, PassId},
};

use super::{
    errors::ErrorsBuilder,
    lookup::Index,
    tree::{NodeKind, TreeBuilder},
};
use crate::findings::Survey;

struct Builder {
    index: Index,
    tracker: Tracker,
    memory: Memory,
    tree: TreeBuilder,
    errors: ErrorsBuilder,
    survey: Survey,
    uses: Vec<Use>,
}

impl Index {
    /// Reads a trace. `reached` hears of the events as they go by, and may end the index there.
    pub fn new(trace: Trace, mut reached: impl FnMut(u64) -> ControlFlow<()>) -> Self {
        let reader = trace.read();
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
        let Builder { mut index, tree, errors, survey, memory, .. } = builder;
        // In a part of a trace, whatever is used later would seem unused.
        if read == Ok(true) {
            index.findings = survey.finish(index.trace.summary());
        }
        let nodes = tree.finish(index.events());
        let (errors, peak_memory_bytes) = (errors.finish(), memory.peak_bytes());
        let spans = [NodeKind::Frame, NodeKind::Submit, NodeKind::Pass]
            .map(|kind| (0..nodes.len()).filter(|&at| nodes[at].kind == kind).collect());
        let all = index.objects.all();
        let resources = (0..all.len()).filter(|&at| all[at].is_listed()).collect();
        Self { nodes, spans, resources, errors, peak_memory_bytes, damage: read.err(), ..index }
    }
}

impl Builder {
    fn new(trace: Trace) -> Self {
        let (events, objects, errors, nodes, findings, work, readbacks, pictures) =
            Default::default();
        let [time_ns, memory_bytes, uploaded_bytes] = Default::default();
        let index = Index {
            trace,
            events,
            objects,
            errors,
            nodes,
            findings,
            time_ns,
            memory_bytes,
            peak_memory_bytes: 0,
            uploaded_bytes,
            work,
            readbacks,
            pictures,
            spans: Default::default(),
            resources: Vec::new(),
            damage: None,
        };
        let (memory, tree, errors, survey, uses) = Default::default();
        let tracker = Tracker::new(gputape_shaders::parse);
        Self { index, tracker, memory, tree, errors, survey, uses }
    }

    fn add(&mut self, item: Item<'_>) {
        let index = &mut self.index;
        if item.entry.events() > 0 {
            index.time_ns.set(item.event, item.time_ns.max(index.time_ns.last()));
            index.events.push(item.entry);
            self.tree.add(item, index.trace.summary());
        }
        match item.entry {
            Entry::Call(call, data) => self.add_call(item.event, call, data),
            Entry::Commands(pass, commands) => {
                (item.event..)
                    .zip(commands)
                    .for_each(|(at, command)| self.add_command(at, pass, command));
            }
            Entry::Outcome(outcome) => self.errors.add_outcome(item.event, outcome, &index.events),
        }
        self.survey.add(item, &self.tracker, self.index.trace.summary());
    }

    fn add_call(&mut self, event: u64, call: &Call, data: &[u8]) {
        let index = &mut self.index;
        self.tracker.add_call(event, call, data);
        self.memory.add(call, &self.tracker);
        index.memory_bytes.set(event, self.memory.bytes());
        index.objects.add_call(event, call, data, &self.tracker);
        if call.is_upload() {
            index.uploaded_bytes.set(event, index.uploaded_bytes.last() + data.len() as u64);
        }
        if matches!(call, Call::ReadMapped(_) | Call::Screenshot(_)) {
            index.readbacks.push(event);
        }
        self.tracker.call_uses(event, call, |used| self.uses.push(used));
        self.errors.add_call(event, call, &self.uses, &self.tracker, &index.objects);
        let frame = index.summary().frame_of(event);
        index.pictures.add_call(frame, event, call, &self.uses, &self.tracker);
        // A submit's uses stand where they were encoded.
        if matches!(call, Call::Submit(_)) {
            self.uses.clear();
        }
        self.note_uses(event, event);
    }

    fn add_command(&mut self, event: u64, pass: PassId, command: &Command) {
        self.tracker.add_commands(event, pass, std::slice::from_ref(command));
        self.tracker.command_uses(event, pass, command, |used| self.uses.push(used));
        self.errors.add_command(event, pass, command, &self.uses, &self.tracker);
        if command.is_draw() || command.is_dispatch() {
            self.index.work.push(event);
        }
        let begun = self.tracker.pass(pass).map_or(event, |state| state.pass.event);
        command.objects(&mut |object| self.index.objects.add_mention(object, event, begun));
        self.note_uses(event, begun);
    }

    /// Like uses after the event `begun` are kept as one run.
    fn note_uses(&mut self, event: u64, begun: u64) {
        let Index { objects, pictures, .. } = &mut self.index;
        pictures.add_uses(event, &self.uses);
        self.uses.drain(..).for_each(|used| objects.add_use(&used, event, begun));
    }
}
