//! Follows a replay's objects, and keeps its resources readable while anything can use them.

use std::{
    collections::HashMap,
    sync::{Arc, Weak},
};

use gputape_runtime::executor::{Executor, Resource};
use gputape_traces::{
    Entry, Item,
    analysis::{Made, Origins, Tracker},
    vocabulary::*,
};

use crate::PlayOptions;

/// What is known about a replay's objects. A plain replay follows only its timestamps.
#[derive(Default)]
pub struct Inspection {
    pub tracker: Tracker,
    pub origins: Origins,
    tracks: bool,
    keeps_resources: bool,
    /// Nothing more is let go.
    pub(crate) pinned: bool,
    resources: HashMap<Object, Resource>,
    /// Those that the program has released. A view or a command buffer may still hold them.
    released: Vec<(Object, Weak<Made>)>,
}

impl Inspection {
    pub(crate) fn new(options: &PlayOptions) -> Self {
        let tracks = options.pictures || options.tolerance.is_some();
        Self { tracks, keeps_resources: options.pictures, ..Self::default() }
    }

    pub(super) fn add(&mut self, item: Item<'_>, executor: &Executor) {
        if let (Entry::Call(call, _), true) = (item.entry, self.keeps_resources) {
            self.keep_or_let_go(call, executor);
        }
        self.follow(item);
    }

    /// The part that needs no replay.
    pub(crate) fn follow(&mut self, item: Item<'_>) {
        match item.entry {
            Entry::Call(call, data) => {
                self.origins.add(call, data.len() as u64);
                if self.tracks {
                    self.tracker.add(item);
                    self.origins.add_images(call, &self.tracker);
                }
            }
            Entry::Commands(pass, commands) if self.tracks => {
                self.add_commands(item.event, pass, commands)
            }
            _ => {}
        }
    }

    /// Stops at each draw or dispatch only while a pipeline writes to buffers.
    fn add_commands(&mut self, mut event: u64, pass: PassId, mut commands: &[Command]) {
        while !commands.is_empty() {
            let pipeline = self.tracker.pass(pass).and_then(|state| state.pipeline.as_ref());
            let bindings = pipeline.and_then(|it| it.shader_bindings()).unwrap_or_default();
            let writes = bindings.iter().any(|it| it.access.writes() && it.shape.is_some());
            let runs = |it: &Command| writes && (it.is_draw() || it.is_dispatch());
            let stops = |it: &Command| {
                runs(it)
                    || matches!(it, Command::SetRenderPipeline(_) | Command::SetComputePipeline(_))
            };
            let (run, rest) = commands
                .split_at(commands.iter().position(stops).map_or(commands.len(), |at| at + 1));
            self.tracker.add_commands(event, pass, run);
            if run.last().is_some_and(runs) {
                self.origins.add_types(pass, &self.tracker);
            }
            (event, commands) = (event + run.len() as u64, rest);
        }
    }

    fn keep_or_let_go(&mut self, call: &Call, executor: &Executor) {
        match (call, call.creates()) {
            (_, Some((object @ (Object::Texture(_) | Object::Buffer(_)), _))) => {
                self.resources.extend(executor.resource(object).map(|held| (object, held)));
            }
            (Call::Release(Release { object }), _) if self.resources.contains_key(object) => {
                let made = self.tracker.get(*object).map_or(Weak::new(), Arc::downgrade);
                self.released.push((*object, made));
            }
            (Call::Submit(_), _) if !self.pinned => {
                for (object, _) in
                    self.released.extract_if(.., |(_, made)| made.strong_count() == 0)
                {
                    self.resources.remove(&object);
                }
            }
            _ => {}
        }
    }

    /// The hold on a resource, or why there is none.
    pub fn resource(&self, object: Object) -> Result<&Resource, String> {
        self.resources.get(&object).ok_or_else(|| format!("{object} does not exist at this event"))
    }
}
