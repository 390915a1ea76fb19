//! Every object that a trace makes, and what happens to it.

use std::{ops::Range, sync::Arc};

use rustc_hash::{FxHashMap, FxHashSet};

use gputape_traces::{
    analysis::{ObjectMap, Tracker, Usage},
    vocabulary::{Call, Field, Kind, MapStatus, Object, SurfaceId},
};

use super::uses::{UseRun, Uses};

/// An object, from the event that makes it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Life {
    /// Its kind and number.
    pub object: Object,
    /// The last that it was given.
    pub label: Arc<str>,
    /// The event that makes it.
    pub created: u64,
    /// The first that destroys it.
    pub destroyed: Option<u64>,
    /// The one at which the program lets it go.
    pub released: Option<u64>,
    /// For a surface's texture, the `ConfigureSurface` that describes it.
    pub configured: Option<u64>,
    /// Whether the call that makes it raised an error, so that it is invalid.
    pub is_refused: bool,
    /// The size of a buffer or a texture. One that was refused has none.
    pub bytes: u64,
    /// The bits that it was made with.
    pub usage: Usage,
    /// The bits that its uses need, declared or not.
    pub needed_bits: u64,
    /// In the order of their first events.
    pub uses: Vec<UseRun>,
    /// The events for which a buffer is mapped. The last may end at `u64::MAX`.
    pub mappings: Vec<Range<u64>>,
    /// The calls that name it and raised an error.
    pub errors: Vec<u64>,
    /// The objects that were made from it.
    pub children: Vec<Object>,
}

impl Life {
    /// The event that destroys it or releases it, whichever is first.
    pub fn end(&self) -> Option<u64> {
        self.destroyed.into_iter().chain(self.released).min()
    }

    /// Whether it is a buffer or a texture.
    pub fn is_resource(&self) -> bool {
        self.usage != Usage::None
    }

    /// Whether it is that, or an acceleration structure.
    pub fn is_listed(&self) -> bool {
        self.is_resource() || self.object.kind().is_built()
    }

    fn map(&mut self, event: u64) {
        self.unmap(event.saturating_sub(1));
        self.mappings.push(event..u64::MAX);
    }

    fn unmap(&mut self, event: u64) {
        if let Some(open) = self.mappings.last_mut().filter(|span| span.end == u64::MAX) {
            open.end = event + 1;
        }
    }
}

/// The objects, in the order in which they were made.
#[derive(Debug, Default)]
pub struct Objects {
    lives: Vec<Life>,
    places: ObjectMap<usize>,
    labels: FxHashSet<Arc<str>>,
    code: FxHashMap<Object, Arc<[u8]>>,
    configurations: FxHashMap<SurfaceId, u64>,
}

impl Objects {
    /// All but passes, encoders and command buffers.
    pub fn all(&self) -> &[Life] {
        &self.lives
    }

    /// One of them.
    pub fn get(&self, object: impl Into<Object>) -> Option<&Life> {
        self.lives.get(*self.places.get(&object.into())?)
    }

    fn get_mut(&mut self, object: Object) -> Option<&mut Life> {
        self.lives.get_mut(*self.places.get(&object)?)
    }

    /// Its kind, its number and its label: `buffer 7 "camera"`.
    pub fn name(&self, object: Object) -> String {
        object.with_label(self.get(object).map_or("", |it| &it.label))
    }

    /// A shader module's code.
    pub fn code(&self, shader: Object) -> &[u8] {
        self.code.get(&shader).map_or(&[], |code| code)
    }

    fn intern(&mut self, label: &str) -> Arc<str> {
        self.labels.get(label).cloned().unwrap_or_else(|| {
            let label = Arc::<str>::from(label);
            self.labels.insert(Arc::clone(&label));
            label
        })
    }

    pub(super) fn add_call(&mut self, event: u64, call: &Call, data: &[u8], tracker: &Tracker) {
        match call {
            Call::Release(it) if let Some(life) = self.get_mut(it.object) => {
                life.released = Some(event);
                life.unmap(event);
            }
            Call::Destroy(it) if let Some(life) = self.get_mut(it.object) => {
                life.destroyed.get_or_insert(event);
                life.unmap(event);
            }
            Call::MapDone(done)
                if done.status == MapStatus::Mapped
                    && let Some(life) = self.get_mut(done.buffer.into()) =>
            {
                life.map(event)
            }
            Call::Unmap(unmap) if let Some(life) = self.get_mut(unmap.buffer.into()) => {
                life.unmap(event)
            }
            Call::SetLabel(it) => {
                let label = self.intern(&it.label);
                self.get_mut(it.object).into_iter().for_each(|life| life.label = label.clone());
            }
            Call::ConfigureSurface(it) => drop(self.configurations.insert(it.surface, event)),
            Call::CreateShaderModule(it) => drop(self.code.insert(it.id.into(), data.into())),
            Call::RequestDevice(it) => self.create(it.queue.into(), event, call, tracker),
            _ => {}
        }
        call.creates()
            .into_iter()
            .for_each(|(object, _)| self.create(object, event, call, tracker));
    }

    fn create(&mut self, object: Object, event: u64, call: &Call, tracker: &Tracker) {
        // Passes and the like are many, and the event that makes one says all about it.
        let is_passing = matches!(object, Object::CommandEncoder(_) | Object::CommandBuffer(_));
        let Some(created) = tracker.get(object).filter(|_| !is_passing && call.begins().is_none())
        else {
            return;
        };
        for parent in created.parents.iter().filter(|parent| parent.object.kind() != Kind::Device) {
            let parent = self.get_mut(parent.object);
            let parent = parent.filter(|parent| parent.children.last() != Some(&object));
            parent.into_iter().for_each(|parent| parent.children.push(object));
        }
        let configured = match call {
            Call::GetCurrentTexture(it) => self.configurations.get(&it.surface).copied(),
            _ => None,
        };
        let is_mapped = matches!(call, Call::CreateBuffer(buffer) if buffer.mapped_at_creation);
        let life = Life {
            object,
            label: self.intern(created.label()),
            created: event,
            destroyed: None,
            released: None,
            configured,
            is_refused: false,
            mappings: Vec::from_iter(is_mapped.then_some(event..u64::MAX)),
            errors: Vec::new(),
            bytes: created.memory_bytes(),
            usage: created.usage(),
            needed_bits: created.usage().modifier_bits(),
            uses: Vec::new(),
            children: Vec::new(),
        };
        self.places.insert(object, self.lives.len());
        self.lives.push(life);
    }

    /// Takes a call that has raised an error.
    pub(super) fn add_error(&mut self, event: u64, call: &Call) {
        call.objects(&mut |object| {
            let Some(life) = self.get_mut(object).filter(|life| life.is_listed()) else { return };
            life.errors.extend((life.errors.last() != Some(&event)).then_some(event));
        });
        if let Some(life) = call.creates().and_then(|(object, _)| self.get_mut(object)) {
            (life.is_refused, life.bytes) = (true, 0);
            life.mappings.clear();
        }
    }

    /// Takes the uses of each object, in their order.
    pub(super) fn set_uses(&mut self, all: Vec<Uses>) {
        for (life, uses) in self.lives.iter_mut().zip(all) {
            (life.uses, life.needed_bits) = (uses.runs, life.needed_bits | uses.needed_bits);
        }
    }
}
