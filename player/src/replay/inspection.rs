//! Keeps a replay's resources readable for as long as anything can still use them.

use std::{
    collections::HashMap,
    sync::{Arc, Weak},
};

use gputape_runtime::executor::{Executor, Resource};
use gputape_traces::{
    Entry, Item,
    analysis::{Made, Tracker},
    vocabulary::*,
};

/// The objects of a replay.
#[derive(Default)]
pub struct Inspection {
    pub tracker: Tracker,
    resources: HashMap<Object, Resource>,
    /// Those that the program has released. A view or a command buffer may still hold them.
    released: Vec<(Object, Weak<Made>)>,
}

impl Inspection {
    pub(super) fn add(&mut self, item: Item<'_>, executor: &Executor) {
        if let Entry::Call(call, _) = item.entry {
            match (call, call.creates()) {
                (_, Some((object @ Object::Texture(id), _))) => {
                    self.resources.extend(executor.resource(id).map(|held| (object, held)));
                }
                (Call::Release(Release { object }), _) if self.resources.contains_key(object) => {
                    let made = self.tracker.get(*object).map_or(Weak::new(), Arc::downgrade);
                    self.released.push((*object, made));
                }
                (Call::Submit(_), _) => self.let_go(),
                _ => {}
            }
        }
        self.tracker.add(item);
    }

    fn let_go(&mut self) {
        for (object, _) in self.released.extract_if(.., |(_, made)| made.strong_count() == 0) {
            self.resources.remove(&object);
        }
    }

    /// The hold on a resource, or why there is none.
    pub fn resource(&self, object: Object) -> Result<&Resource, String> {
        self.resources.get(&object).ok_or_else(|| format!("{object} does not exist at this event"))
    }
}
