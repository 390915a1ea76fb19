//! Follows a replay's objects, and keeps its resources readable while anything can use them.

use std::{
    collections::HashMap,
    sync::{Arc, Weak},
};

use gputape_traces::{
    Entry, Item,
    analysis::{Created, Origins, Tracker},
    vocabulary::*,
};

use crate::gpu::{Gpu, Resource};

/// What is known about a replay's objects. A plain replay follows only its copies.
pub struct Inspection {
    pub tracker: Tracker,
    pub origins: Origins,
    tracks: bool,
    keeps_resources: bool,
    /// Nothing more is let go.
    pub(crate) pinned: bool,
    resources: HashMap<Object, Resource>,
    /// Those that the program has released. A view or a command buffer may still hold them.
    released: Vec<(Object, Weak<Created>)>,
    /// Each TLAS, and the BLASes that its last submit used, among which are those that it holds.
    instanced: HashMap<Object, (Weak<Created>, Vec<Arc<Created>>)>,
}

impl Inspection {
    /// One that `tracks` follows passes too. One that `keeps_resources` always does.
    pub(crate) fn new(tracks: bool, keeps_resources: bool) -> Self {
        let (origins, pinned, resources, released, instanced) = Default::default();
        let (tracker, tracks) = (Tracker::new(gputape_shaders::parse), tracks || keeps_resources);
        Self { tracker, origins, tracks, keeps_resources, pinned, resources, released, instanced }
    }

    pub(super) fn add(&mut self, item: Item<'_>, has_failed: bool, executor: &Gpu) {
        if let (Entry::Call(call, _), true) = (item.entry, self.keeps_resources) {
            self.hold_instances(call);
            self.keep_or_let_go(call, executor);
        }
        self.follow(item, has_failed);
    }

    /// The part that needs no replay.
    pub(crate) fn follow(&mut self, item: Item<'_>, has_failed: bool) {
        match item.entry {
            Entry::Call(call, data) => {
                if !has_failed {
                    self.origins.add(call, data.len() as u64);
                }
                if self.tracks {
                    self.tracker.add(item);
                }
            }
            Entry::Commands(pass, commands) if self.tracks => {
                self.origins.add_commands(&mut self.tracker, item.event, pass, commands);
            }
            _ => {}
        }
    }

    fn hold_instances(&mut self, call: &Call) {
        if !matches!(call, Call::Submit(_) | Call::RestoreTlas(_)) {
            return;
        }
        let (mut built, mut held) = (Vec::new(), Vec::new());
        self.tracker.call_uses(0, call, |used| match used.target.object {
            Object::Tlas(_) if used.access.writes() => built.push(used.target),
            Object::Blas(_) => held.push(used.target),
            _ => {}
        });
        self.instanced.retain(|_, (tlas, _)| tlas.strong_count() > 0);
        let holding = |tlas: &Arc<Created>| (tlas.object, (Arc::downgrade(tlas), held.clone()));
        self.instanced.extend(built.iter().map(holding));
    }

    fn keep_or_let_go(&mut self, call: &Call, executor: &Gpu) {
        match (call, call.creates()) {
            (_, Some((object, _))) if object.kind().has_contents() => {
                // A slice makes a resource again under its old id.
                if self.resources.contains_key(&object) {
                    self.released.retain(|(released, _)| *released != object);
                }
                self.resources.extend(executor.resource(object).map(|held| (object, held)));
            }
            (Call::Release(Release { object }), _) if self.resources.contains_key(object) => {
                let created = self.tracker.get(*object).map_or(Weak::new(), Arc::downgrade);
                self.released.push((*object, created));
            }
            (Call::Submit(_), _) if !self.pinned => {
                for (object, _) in
                    self.released.extract_if(.., |(_, created)| created.strong_count() == 0)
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
