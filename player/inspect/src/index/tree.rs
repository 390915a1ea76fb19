//! Frames, submits, passes and debug groups, as ranges of events that nest.
//!
//! A submit holds all since the one before it. A pass that another thread's pass interrupts, or
//! that is open at a submit, goes on in a second node.

use std::ops::Range;

use rustc_hash::FxHashMap;

use gputape_traces::{
    Entry, Item, Summary,
    vocabulary::{Call, Command, CommandEncoderId, Object, PassId},
};

/// What a range of events is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum NodeKind {
    /// A frame.
    Frame,
    /// A submit, and all since the one before it.
    Submit,
    /// A debug group of an encoder.
    OuterGroup,
    /// A pass or a bundle, or one stretch of it.
    Pass,
    /// A debug group in a pass.
    Group,
}

/// A range of events.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Node {
    /// What it is.
    pub kind: NodeKind,
    /// What it holds.
    pub events: Range<u64>,
    /// The event that says what it is: the submit, or the one that begins the pass or group.
    pub head: u64,
}

#[derive(Default)]
pub(super) struct TreeBuilder {
    nodes: Vec<Node>,
    /// The outermost first, each with its encoder or pass.
    open: Vec<(Node, Object)>,
    frame: Option<Range<u64>>,
    submit_start: u64,
    /// Each unfinished pass's first event and encoder.
    passes: FxHashMap<PassId, (u64, Option<CommandEncoderId>)>,
}

impl TreeBuilder {
    pub(super) fn add(&mut self, item: Item<'_>, summary: &Summary) {
        let event = item.event;
        if self.frame.as_ref().is_none_or(|frame| event >= frame.end) {
            self.end_frame(event);
            let frame = summary.frame_of(event);
            self.frame = Some(event..summary.events_of(frame..frame + 1).end);
            self.submit_start = event;
        }
        match item.entry {
            Entry::Call(call, _) => self.add_call(event, call),
            Entry::Commands(pass, commands) => {
                self.enter(pass, event);
                for (event, command) in (event..).zip(commands) {
                    match command {
                        Command::PushDebugGroup(_) => {
                            self.push(NodeKind::Group, pass, event, event)
                        }
                        Command::PopDebugGroup(_) => self.pop(NodeKind::Group, pass, event + 1),
                        _ => {}
                    }
                }
            }
            Entry::Outcome(_) => {}
        }
    }

    fn add_call(&mut self, event: u64, call: &Call) {
        match call {
            _ if let Some(pass) = call.begins() => {
                self.passes.insert(pass, (event, call.encoder()));
                self.enter(pass, event);
            }
            _ if let Some(pass) = call.ends() => {
                self.enter(pass, event);
                self.pop(NodeKind::Pass, pass, event + 1);
                self.passes.remove(&pass);
            }
            Call::EncoderPushDebugGroup(it) => {
                self.leave_others(Some(it.encoder), event);
                self.push(NodeKind::OuterGroup, it.encoder, event, event);
            }
            Call::EncoderPopDebugGroup(it) => self.pop(NodeKind::OuterGroup, it.encoder, event + 1),
            Call::Submit(_) => {
                self.close_from(0, event);
                let events = std::mem::replace(&mut self.submit_start, event + 1)..event + 1;
                self.nodes.push(Node { kind: NodeKind::Submit, events, head: event });
            }
            _ => {}
        }
    }

    fn enter(&mut self, pass: PassId, event: u64) {
        if self.open.last().is_none_or(|(_, owner)| *owner != pass.into()) {
            let (head, encoder) = self.passes.get(&pass).copied().unwrap_or((event, None));
            self.leave_others(encoder, event);
            self.push(NodeKind::Pass, pass, event, head);
        }
    }

    /// Closes all but the groups of this encoder.
    fn leave_others(&mut self, encoder: Option<CommandEncoderId>, end: u64) {
        let own =
            self.open.iter().take_while(|(_, owner)| Some(*owner) == encoder.map(Object::from));
        self.close_from(own.count(), end);
    }

    fn push(&mut self, kind: NodeKind, owner: impl Into<Object>, event: u64, head: u64) {
        self.open.push((Node { kind, events: event..event, head }, owner.into()));
    }

    fn pop(&mut self, kind: NodeKind, owner: impl Into<Object>, end: u64) {
        let meant = (kind, owner.into());
        if let Some(at) = self.open.iter().rposition(|(node, owner)| (node.kind, *owner) == meant) {
            self.close_from(at, end);
        }
    }

    fn close_from(&mut self, depth: usize, end: u64) {
        let closed = self.open.drain(depth..);
        self.nodes.extend(closed.map(|(node, _)| Node { events: node.events.start..end, ..node }));
    }

    fn end_frame(&mut self, end: u64) {
        self.close_from(0, end);
        if let Some(Range { start, .. }) = self.frame.take() {
            self.nodes.push(Node { kind: NodeKind::Frame, events: start..end, head: start });
        }
    }

    pub(super) fn finish(mut self, events: u64) -> Vec<Node> {
        self.end_frame(events);
        self.nodes.sort_by_key(|node| (node.events.start, !node.events.end, node.kind));
        self.nodes
    }
}
