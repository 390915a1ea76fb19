//! What is bound just after one event, worked out from the objects that it needs alone.

use std::collections::{BTreeMap, BTreeSet};

use gputape_traces::{
    Event, Item,
    analysis::{PassState, Settings, Tracker, Use},
    vocabulary::{BufferId, Call, Command, Draw, Field, Object},
};

use super::{
    lookup::{Index, TexturePart},
    tree::NodeKind,
};

/// The state just after an event.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct State {
    /// That event.
    pub event: u64,
    /// The pass or bundle that the event is in.
    pub pass: Option<PassState>,
    /// The commands that are in force, each with its event.
    pub settings: Vec<(u64, Command)>,
    /// What the event reads and writes. In a pass, that is what a draw there would.
    pub uses: Vec<Use>,
}

/// A texture that an event uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UsedTexture {
    /// Where its view starts.
    pub target: TexturePart,
    /// Whether the event may write it.
    pub is_output: bool,
}

impl State {
    /// The outputs, the picture among them first, and then the inputs. Each is there once.
    pub fn textures(&self, index: &Index, most: usize) -> Vec<UsedTexture> {
        let outputs = self.uses.iter().filter(|used| used.access.writes()).rev();
        let inputs = self.uses.iter().filter(|used| !used.access.writes());
        let mut found = Vec::<UsedTexture>::new();
        for used in outputs.chain(inputs) {
            if found.len() < most
                && let Some(target) = index.part_of(used.target.object)
                && found.iter().all(|known| known.target != target)
            {
                found.push(UsedTexture { target, is_output: used.access.writes() });
            }
        }
        found
    }

    /// The buffers that it uses, those that it may write first. Each is there once.
    pub fn buffers(&self) -> Vec<BufferId> {
        let mut uses = Vec::from_iter(&self.uses);
        uses.sort_by_key(|used| !used.access.writes());
        let mut found = Vec::new();
        for used in uses {
            if let Object::Buffer(buffer) = used.target.object
                && !found.contains(&buffer)
            {
                found.push(buffer);
            }
        }
        found
    }
}

impl Index {
    /// The event that begins the pass which an event is in.
    pub fn pass_begun(&self, event: u64) -> Option<u64> {
        self.event(event)?.pass()?;
        let earlier = &self.nodes[..self.nodes.partition_point(|node| node.events.start <= event)];
        earlier.iter().rfind(|node| node.kind == NodeKind::Pass).map(|node| node.head)
    }

    /// A tracker that has these objects, and all that they were made from.
    pub(crate) fn tracker_with(&self, mut wanted: Vec<Object>) -> Tracker {
        let (mut calls, mut seen) = (BTreeMap::new(), BTreeSet::new());
        while let Some(object) = wanted.pop() {
            let life = self.objects.get(object).filter(|_| seen.insert(object));
            if let Some((life, call)) = life.and_then(|life| Some((life, self.descriptor(object)?)))
            {
                call.objects(&mut |parent| wanted.push(parent));
                calls.insert(life.created, (object, call));
            }
        }
        let mut tracker = Tracker::new(gputape_shaders::parse);
        for (event, (object, call)) in calls {
            // A bundle's work is in its commands.
            if let Some((begun, Call::FinishRenderBundle(it))) =
                self.pass_begun(event).zip(Some(&call))
            {
                let steps =
                    self.range(begun..event).filter(|(_, step)| step.pass() == Some(it.pass));
                let steps = Vec::from_iter(steps.filter(|(_, step)| !is_bundle_run(step)));
                tracker.adopt(self.tracker_after(&steps));
            }
            tracker.add_call(event, &call, self.objects.code(object));
        }
        tracker
    }

    fn tracker_after(&self, steps: &[(u64, Event)]) -> Tracker {
        let mut named = Vec::new();
        steps.iter().for_each(|(_, step)| step.objects(&mut |object| named.push(object)));
        let mut tracker = self.tracker_with(named);
        steps.iter().for_each(|(at, step)| tracker.add(Item::new(*at, step.entry(&[]))));
        tracker
    }

    /// This reads the event's pass from its start, which takes time if that is long.
    pub fn state(&self, event: u64) -> Option<State> {
        let (this, mut uses) = (self.event(event)?, Vec::new());
        let Some((pass, begun)) = this.pass().zip(self.pass_begun(event)) else {
            let tracker = self.tracker_after(&[(event, this.clone())]);
            tracker.call_uses(event, this.call()?, |used| uses.push(used));
            return Some(State { event, pass: None, settings: Vec::new(), uses });
        };
        let mut settings = Settings::default();
        for (at, step) in self.range(begun..event + 1) {
            if let Event::Command(owner, command) = step
                && owner == pass
            {
                settings.add(at, &command);
            }
        }
        let settings = settings.in_order();
        let commands =
            settings.iter().map(|(at, command)| (*at, Event::Command(pass, command.clone())));
        let mut steps = Vec::from_iter(self.range(begun..begun + 1).chain(commands));
        steps.extend(this.runs_shaders().then(|| (event, this.clone())));
        let tracker = self.tracker_after(&steps);
        let command = match this {
            Event::Command(_, command) if this.runs_shaders() => command,
            _ => Draw::default().into(),
        };
        tracker.command_uses(event, pass, &command, |used| uses.push(used));
        Some(State { event, pass: tracker.pass(pass).cloned(), settings, uses })
    }
}

/// No bundle may run bundles. One that runs itself must not be followed for ever.
fn is_bundle_run(event: &Event) -> bool {
    matches!(event, Event::Command(_, Command::ExecuteBundles(_)))
}
