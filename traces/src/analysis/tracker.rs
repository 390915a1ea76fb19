//! Follows a trace: the objects that are alive, and the work that is being encoded.

use std::{hint::black_box, sync::Arc};

use rustc_hash::FxHashMap;

use super::{Created, ObjectMap, Parser, PassState, Use, uses::Finder, work::Work};
use crate::{
    Entry, Item,
    vocabulary::{
        Call, Command, CommandEncoderId, ConfigureSurface, Field, Kind, Object, PassId, SurfaceId,
    },
};

/// The state of a program's objects after the events that it was given.
///
/// Its memory follows the objects that are alive, not the length of the trace. An id that names
/// nothing is passed over, so that a broken trace can still be looked at.
#[derive(Clone, Debug)]
pub struct Tracker {
    parser: Parser,
    objects: ObjectMap<Arc<Created>>,
    passes: FxHashMap<PassId, PassState>,
    encoders: FxHashMap<CommandEncoderId, Work>,
    surfaces: FxHashMap<SurfaceId, Surface>,
    /// The surface that the newest `ConfigureSurface` or `GetCurrentTexture` replaced.
    undo: FxHashMap<SurfaceId, Surface>,
}

#[derive(Clone, Debug, Default)]
struct Surface {
    configuration: Option<ConfigureSurface>,
    texture: Option<Arc<Created>>,
}

impl Tracker {
    /// One that has seen no event. A shader is parsed only once its bindings are asked for.
    pub fn new(parser: Parser) -> Self {
        let (objects, passes, encoders, surfaces, undo) = Default::default();
        Self { parser, objects, passes, encoders, surfaces, undo }
    }

    /// An object that the program holds.
    pub fn get(&self, object: impl Into<Object>) -> Option<&Arc<Created>> {
        self.objects.get(&object.into())
    }

    /// Every object that the program holds, in no order.
    pub fn objects(&self) -> impl Iterator<Item = &Arc<Created>> {
        self.objects.values()
    }

    /// A pass that has not ended.
    pub fn pass(&self, pass: PassId) -> Option<&PassState> {
        self.passes.get(&pass)
    }

    /// The texture that a surface handed out last.
    pub fn surface_texture(&self, surface: SurfaceId) -> Option<&Arc<Created>> {
        self.surfaces.get(&surface)?.texture.as_ref()
    }

    /// How a surface was configured last.
    pub fn surface_configuration(&self, surface: SurfaceId) -> Option<&ConfigureSurface> {
        self.surfaces.get(&surface)?.configuration.as_ref()
    }

    /// Takes over another's objects and passes.
    pub fn adopt(&mut self, other: Self) {
        self.objects.extend(other.objects);
        self.passes.extend(other.passes);
    }

    /// Takes the next entry.
    pub fn add(&mut self, item: Item<'_>) {
        match item.entry {
            Entry::Call(call, data) => self.add_call(item.event, call, data),
            Entry::Commands(pass, commands) => self.add_commands(item.event, pass, commands),
            Entry::Outcome(_) => {}
        }
    }

    /// The uses of the call that was added last. A submit's are those of its command buffers.
    pub fn call_uses(&self, event: u64, call: &Call, mut visit: impl FnMut(Use)) {
        let presented = match call {
            Call::Present(present) => self.surface_texture(present.surface),
            _ => None,
        };
        Finder { objects: &self.objects, event, visit: &mut visit }.call(call, presented);
    }

    /// The uses of the command that was added last, with all that is bound for it.
    pub fn command_uses(
        &self,
        event: u64,
        pass: PassId,
        command: &Command,
        mut visit: impl FnMut(Use),
    ) {
        let mut finder = Finder { objects: &self.objects, event, visit: &mut visit };
        finder.command(command);
        if let Some(state) = self.pass(pass).filter(|_| command.is_draw() || command.is_dispatch())
        {
            finder.bound(state);
            finder.targets(state);
        }
    }

    /// The uses in a pass so far, each once.
    pub fn pass_uses(&self, pass: PassId) -> Vec<Use> {
        self.pass(pass).map(|state| state.work.clone().in_order()).unwrap_or_default()
    }

    /// Takes commands, of which the first is `event`.
    pub fn add_commands(&mut self, event: u64, pass: PassId, commands: &[Command]) {
        let (objects, Some(state)) = (&self.objects, self.passes.get_mut(&pass)) else { return };
        let mut work = std::mem::take(&mut state.work);
        for (event, command) in (event..).zip(commands) {
            state.bind(command, |object| objects.get(&object).cloned());
            let mut finder = Finder { objects, event, visit: &mut |used| work.add(used) };
            finder.command(command);
            let runs = command.is_draw() || command.is_dispatch();
            if runs && state.noted_generation != state.generation {
                state.noted_generation = state.generation;
                finder.bound(state);
            }
        }
        state.work = work;
    }

    /// Has the processor load what these commands bind, which pays in a scene of many objects. It
    /// can wait for many at once here, and for only one at a time when the commands are taken.
    pub fn prefetch(&self, commands: &[Command]) {
        let mut named = Vec::new();
        for command in commands {
            command.objects(&mut |object| named.extend(self.get(object)));
        }
        let bindings = Vec::from_iter(named.iter().map(|created| created.bindings()));
        named.extend(bindings.into_iter().flatten().map(|binding| &binding.target));
        for created in named {
            black_box((Arc::strong_count(created), created.object, created.usage()));
        }
    }

    /// Takes a call and its payload.
    pub fn add_call(&mut self, event: u64, call: &Call, data: &[u8]) {
        if let Some((object, _)) = call.creates() {
            self.create(object, event, call, data);
        }
        match call {
            Call::Release(release) => self.release(release.object),
            Call::EndPass(end) => self.end_pass(end.pass),
            Call::FinishRenderBundle(finish) => self.release(finish.pass.into()),
            Call::ConfigureSurface(configure) => {
                self.change_surface(configure.surface).configuration = Some(configure.clone());
            }
            Call::SurfaceFailed(failed) => {
                let before = self.undo.remove(&failed.surface).unwrap_or_default();
                let kept = before.texture.as_ref().map(|texture| texture.object);
                let undone = self.surfaces.insert(failed.surface, before).and_then(|it| it.texture);
                if let Some(texture) = undone.filter(|texture| Some(texture.object) != kept) {
                    self.release(texture.object);
                }
            }
            _ => self.encode(event, call),
        }
    }

    fn create(&mut self, object: Object, event: u64, call: &Call, data: &[u8]) {
        if matches!(object.kind(), Kind::Submit | Kind::ErrorScope) {
            return;
        }
        let mut parents = Vec::new();
        call.objects(&mut |named| parents.extend(self.get(named).cloned()));
        let mut created = Created::new(object, event, call.clone(), parents, self.parser);
        match call {
            Call::CreateShaderModule(_) => created.code = data.to_vec(),
            Call::Finish(finish) => {
                created.work = self.encoders.remove(&finish.encoder).unwrap_or_default().in_order();
            }
            Call::FinishRenderBundle(finish) => created.work = self.pass_uses(finish.pass),
            Call::GetCurrentTexture(get) => {
                let surface = self.surfaces.get(&get.surface);
                if let Some(configured) = surface.and_then(|it| it.configuration.as_ref()) {
                    created.call = configured.texture(get.id).into();
                }
            }
            _ => {}
        }
        let created = Arc::new(created);
        match (object, call) {
            (Object::Pass(pass), _) => {
                self.passes.insert(pass, PassState::new(Arc::clone(&created)));
            }
            (_, Call::GetCurrentTexture(get)) => {
                self.change_surface(get.surface).texture = Some(Arc::clone(&created));
            }
            (_, Call::RequestDevice(device)) => {
                let queue = Created::new(
                    device.queue.into(),
                    event,
                    call.clone(),
                    vec![created.clone()],
                    self.parser,
                );
                self.objects.insert(queue.object, Arc::new(queue));
            }
            _ => {}
        }
        self.objects.insert(object, created);
    }

    fn change_surface(&mut self, id: SurfaceId) -> &mut Surface {
        let surface = self.surfaces.entry(id).or_default();
        self.undo.insert(id, surface.clone());
        surface
    }

    fn encode(&mut self, event: u64, call: &Call) {
        let Some(encoder) = call.encoder() else { return };
        let mut work = self.encoders.remove(&encoder).unwrap_or_default();
        self.call_uses(event, call, |used| work.add(used));
        if !matches!(call, Call::Finish(_)) {
            self.encoders.insert(encoder, work);
        }
    }

    fn end_pass(&mut self, pass: PassId) {
        let encoder = self.get(pass).and_then(|created| created.call.encoder());
        let work = encoder.and_then(|encoder| self.encoders.get_mut(&encoder));
        if let Some((work, state)) = work.zip(self.passes.remove(&pass)) {
            work.append(state.work);
        }
        self.release(pass.into());
    }

    fn release(&mut self, object: Object) {
        self.objects.remove(&object);
        match object {
            Object::Pass(pass) => drop(self.passes.remove(&pass)),
            Object::CommandEncoder(encoder) => drop(self.encoders.remove(&encoder)),
            Object::Surface(id) => drop((self.surfaces.remove(&id), self.undo.remove(&id))),
            _ => {}
        }
    }
}
