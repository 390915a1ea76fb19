//! A buffer or a texture by its name, in one pass that does as little as it can.

use gputape_replay::Observer;
use gputape_traces::{
    Entry, Item,
    analysis::{Tracker, Usage},
    vocabulary::{AlphaMode, BufferUsage, Call, Object, SurfaceId, TextureUsage},
};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::{
    error::InspectError,
    inspector::{Inspector, Question},
};

/// The newest buffer or texture of a name, and the event to read it at.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FindResource {
    /// A label, or a kind and a number, as `buffer:7`. A view stands for its texture.
    pub name: String,
    /// Only what is made by this event counts.
    pub event: Option<u64>,
}

/// The answer to [`FindResource`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FoundResource {
    /// A buffer or a texture.
    pub object: Object,
    /// The event that was given, else the last that writes it.
    pub event: u64,
    /// For a surface's texture, how the surface treats alpha.
    #[serde(default)]
    pub alpha_mode: Option<AlphaMode>,
}

struct Search<'a> {
    question: &'a FindResource,
    /// The name as an object, if it is one.
    object: Option<Object>,
    /// For the last write, if no event is given.
    tracker: Option<Tracker>,
    found: Option<FoundResource>,
    /// An acceleration structure that has the name.
    structure: Option<Object>,
    /// Until a shader can write the resource, bind groups and commands do not matter.
    follows_shaders: bool,
    alpha_modes: FxHashMap<SurfaceId, AlphaMode>,
    /// The newest texture of each surface.
    acquired: FxHashMap<SurfaceId, Object>,
}

impl<'a> Search<'a> {
    fn new(question: &'a FindResource) -> Self {
        let tracker = question.event.is_none().then(|| Tracker::new(gputape_shaders::parse));
        let object = question.name.parse().ok();
        let (found, structure, alpha_modes, acquired) = Default::default();
        Self {
            question,
            object,
            tracker,
            found,
            structure,
            follows_shaders: false,
            alpha_modes,
            acquired,
        }
    }

    /// `buffer:7` is made once. A label, even one like `buffer 7`, may be given again.
    fn is_over(&self) -> bool {
        let is_id = self.object.is_some() && self.question.name.contains(':');
        self.found.is_some() && self.tracker.is_none() && is_id
    }

    fn made_under_name(&self, call: &Call) -> Option<Object> {
        let (object, label) = call.creates()?;
        (label == self.question.name || Some(object) == self.object).then_some(object)
    }

    /// The resource that a call makes, or makes a view of, under the name.
    fn named_by(&self, call: &Call) -> Option<Object> {
        let object = self.made_under_name(call)?;
        match (call, object) {
            (Call::CreateView(view), _) => Some(view.texture.into()),
            (_, Object::Buffer(_) | Object::Texture(_)) => Some(object),
            _ => None,
        }
    }

    fn add(&mut self, item: Item<'_>) {
        let call = if let Entry::Call(call, _) = item.entry { Some(call) } else { None };
        match call {
            Some(Call::ConfigureSurface(configure)) => {
                self.alpha_modes.insert(configure.surface, configure.alpha_mode);
            }
            Some(Call::GetCurrentTexture(get)) => {
                _ = self.acquired.insert(get.surface, get.id.into())
            }
            _ => {}
        }
        if let Some(object) = call.and_then(|call| self.named_by(call)) {
            let event = self.question.event.unwrap_or(item.event);
            let surface = self.acquired.iter().find(|(_, texture)| **texture == object);
            let alpha_mode =
                surface.and_then(|(surface, _)| self.alpha_modes.get(surface).copied());
            self.found = Some(FoundResource { object, event, alpha_mode });
        }
        let named = call.and_then(|call| self.made_under_name(call));
        self.structure = named.filter(|object| object.kind().is_built()).or(self.structure);
        let Some(tracker) = &mut self.tracker else { return };
        if self.follows_shaders || !matches!(call, None | Some(Call::CreateBindGroup(_))) {
            tracker.add(item);
        }
        let Some(call) = call else { return };
        let is_found = |object| self.found.is_some_and(|found| found.object == object);
        if let Some(created) = call.creates().and_then(|(object, _)| tracker.get(object)) {
            self.follows_shaders |= match created.usage() {
                Usage::Buffer(usage) => {
                    usage.contains(BufferUsage::STORAGE) && is_found(created.object)
                }
                // A view that comes later may name any texture.
                Usage::Texture(usage) => usage.contains(TextureUsage::STORAGE_BINDING),
                Usage::None => false,
            };
        }
        if let Some(found) = self.found.as_mut().filter(|_| call.encoder().is_none()) {
            tracker.call_uses(item.event, call, |used| {
                if used.access.writes() && used.resource().object == found.object {
                    found.event = item.event;
                }
            });
        }
    }
}

impl Question for FindResource {
    type Answer = FoundResource;

    fn answer(
        self,
        inspector: &Inspector,
        observer: &mut dyn Observer,
    ) -> Result<FoundResource, InspectError> {
        let (mut reader, mut search) = (inspector.trace().read()?, Search::new(&self));
        let last = self.event.unwrap_or(u64::MAX);
        while !search.is_over()
            && let Some(item) = reader.next_item()?.filter(|item| item.event <= last)
        {
            if observer.is_cancelled() {
                return Err(InspectError::Cancelled);
            }
            observer.reached(item.event);
            search.add(item);
        }
        search.found.ok_or_else(|| {
            if let Some(structure) = search.structure {
                return InspectError::Request(format!(
                    "{structure} cannot be read back; name a buffer that it is built from, and \
                     the event of that build"
                ));
            }
            let by_then = self.event.map_or(String::new(), |event| format!(" by event {event}"));
            InspectError::Request(format!(
                "no buffer or texture is {:?}{by_then}; give a label, or a name as buffer:7",
                self.name,
            ))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::typed;

    const TRACE: &str = r#"RequestDevice()
        CreateBuffer(id: 0, label: "sums", size: 4, usage: "COPY_DST")
        CreateTexture(id: 0, size: (width: 1), format: R8Unorm, usage: "RENDER_ATTACHMENT")
        CreateView(id: 0, label: "target", texture: 0)
        WriteBuffer(buffer: 0, data: U32([1]))
        CreateBuffer(id: 1, label: "sums", size: 4, usage: "STORAGE")
        CreateBindGroupLayout(id: 0, entries: [(binding: 0, visibility: 4, ty: Buffer(ty: Storage))])
        CreateBindGroup(id: 0, layout: 0, entries: [(binding: 0, resource: Buffer((buffer: 1)))])
        CreateCommandEncoder(id: 0) BeginComputePass(id: 0, encoder: 0)
        SetBindGroup(index: 0, group: 0) DispatchWorkgroups(x: 1) EndPass(pass: 0)
        Finish(id: 0, encoder: 0) Submit(id: 0, command_buffers: [0])
        CreateCommandEncoder(id: 1) BeginRenderPass(id: 1, encoder: 1, color_attachments: [(view: 0, load_op: Clear)])
        EndPass(pass: 1) Finish(id: 1, encoder: 1) Submit(id: 1, command_buffers: [1])"#;

    #[test]
    fn a_name_gives_its_newest_resource_and_the_last_write() {
        let (_file, trace) = typed(TRACE);
        let inspector = Inspector::new(trace);
        let find =
            |name: &str, event| match inspector.ask(FindResource { name: name.into(), event }) {
                Ok(found) => format!("{} at {}", found.object, found.event),
                Err(error) => error.to_string(),
            };
        assert_eq!(find("sums", None), "buffer 1 at 14");
        assert_eq!(find("sums", Some(4)), "buffer 0 at 4");
        assert_eq!(find("buffer:0", None), "buffer 0 at 4");
        assert_eq!(find("buffer:0", Some(9)), "buffer 0 at 9");
        assert_eq!(find("target", None), "texture 0 at 19");
        assert!(
            find("target", Some(2)).starts_with("no buffer or texture is \"target\" by event 2")
        );
    }
}
