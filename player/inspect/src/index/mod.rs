//! A trace in memory, without its payloads, so that any event can be looked at in any order.

mod errors;
mod events;
mod objects;
mod state;
mod tree;
mod upload;

use std::ops::{ControlFlow, Range};

use self::{errors::ErrorsBuilder, events::Events, tree::TreeBuilder};
pub use self::{
    errors::{Clue, ErrorGroup, Errors, Occurrence},
    objects::{Life, Objects, UseRun},
    state::State,
    tree::{Node, NodeKind},
    upload::Upload,
};
use gputape_traces::{
    Entry, Error, Event, Item, Summary, Trace,
    analysis::{Memory, Tracker, Use},
    vocabulary::*,
};

use crate::findings::{Finding, Survey};

/// A value that changes at some events, in their order.
#[derive(Debug, Default)]
pub struct Steps(Vec<(u64, u64)>);

impl Steps {
    fn set(&mut self, event: u64, value: u64) {
        if self.last() != value {
            self.0.push((event, value));
        }
    }

    /// Its value at the end.
    pub fn last(&self) -> u64 {
        self.0.last().map_or(0, |it| it.1)
    }

    /// Its value just before an event. It starts at 0.
    pub fn before(&self, event: u64) -> u64 {
        self.0[..self.0.partition_point(|it| it.0 < event)].last().map_or(0, |it| it.1)
    }

    /// The changes at these events.
    pub fn within(&self, events: Range<u64>) -> &[(u64, u64)] {
        let rest = &self.0[self.0.partition_point(|it| it.0 < events.start)..];
        &rest[..rest.partition_point(|it| it.0 < events.end)]
    }

    /// The first event at which a value that only grows has reached this.
    pub fn reaches(&self, value: u64) -> Option<u64> {
        let first = self.0.get(self.0.partition_point(|it| it.1 < value));
        if value == 0 { Some(0) } else { first.map(|it| it.0) }
    }
}

/// All that is known about a trace with no GPU.
#[derive(Debug)]
pub struct Index {
    pub trace: Trace,
    events: Events,
    pub objects: Objects,
    pub errors: Errors,
    /// In the order of their first events, each before those that it holds.
    pub nodes: Vec<Node>,
    pub findings: Vec<Finding>,
    pub time_ns: Steps,
    /// The bytes that live buffers and textures hold.
    pub memory_bytes: Steps,
    pub peak_memory_bytes: u64,
    /// The bytes uploaded so far.
    pub uploaded_bytes: Steps,
    /// The draws and dispatches.
    pub work: Vec<u64>,
    /// The calls that read bytes back.
    pub readbacks: Vec<u64>,
    /// The textures that were drawn or stored to, from each event on.
    pictures: Vec<(u64, TextureId)>,
    /// Why the rest cannot be read.
    pub damage: Option<Error>,
}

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
        Self { nodes, errors, peak_memory_bytes, damage: read.err(), ..index }
    }

    pub fn summary(&self) -> &Summary {
        self.trace.summary()
    }

    /// How many events it has.
    pub fn events(&self) -> u64 {
        self.events.len()
    }

    pub fn event(&self, event: u64) -> Option<Event> {
        self.events.from(event).next()
    }

    /// These events, each with its number.
    pub fn range(&self, events: Range<u64>) -> impl Iterator<Item = (u64, Event)> {
        events.clone().zip(self.events.from(events.start))
    }

    /// The events of the frame that an event is in.
    pub fn frame_around(&self, event: u64) -> Range<u64> {
        let frame = self.summary().frame_of(event);
        let events = self.summary().events_of(frame..frame + 1);
        events.start.min(event)..events.end.min(self.events())
    }

    /// The call that made an object. For a surface's texture, one that would give its like.
    pub fn descriptor(&self, object: Object) -> Option<Call> {
        let life = self.objects.get(object)?;
        match self.event(life.configured.unwrap_or(life.created))?.call()? {
            Call::ConfigureSurface(it) => Some(it.texture(object.number().into()).into()),
            call => Some(call.clone()),
        }
    }

    /// The colour or storage texture that was written last, up to an event.
    pub fn picture_at(&self, event: u64) -> Option<TextureId> {
        let earlier = &self.pictures[..self.pictures.partition_point(|it| it.0 <= event)];
        earlier.last().map(|it| it.1)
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
                (item.event..).zip(commands).for_each(|(at, it)| self.add_command(at, pass, it));
            }
            Entry::Outcome(outcome) => self.errors.add_outcome(item.event, outcome, index),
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
        if let Some(used) = self.uses.iter().rfind(|it| it.makes_picture())
            && let Object::Texture(texture) = used.resource().object
            && pictures.last().is_none_or(|it| it.1 != texture)
        {
            pictures.push((event, texture));
        }
        self.uses.drain(..).for_each(|used| objects.add_use(&used, event, begun));
    }
}
