//! Follows a program, and keeps what a snapshot of it needs.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Contents, Needs, Step, run::Run};
use crate::{
    Entry, Item,
    analysis::{Origins, Parser, Tracker},
    vocabulary::*,
};

/// An outcome is matched with its call if that is among so many before it.
const RECENT_CALLS: usize = 256;
/// Between two snapshots, large writes may fill a buffer's copy so many times.
const MOST_REWRITES: u64 = 4;
const LARGE_WRITE_BYTES: usize = 64 << 10;

#[derive(Clone, Debug, Default)]
pub(super) enum Mapping {
    #[default]
    None,
    AtCreation,
    /// The event that asked, and whether the program has heard that it is done.
    Asked(u64, MapAsync, bool),
}

/// A step's place in a snapshot: its event, and its place among the builds of a submit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Turn {
    pub event: u64,
    pub place: usize,
}

impl From<u64> for Turn {
    fn from(event: u64) -> Self {
        Self { event, place: 0 }
    }
}

/// An object that the program holds, or that something which it holds was made from.
#[derive(Debug, Default)]
pub(super) struct Node {
    /// The calls that make it as it is. An encoder has those of its passes too.
    pub steps: Vec<(u64, Step)>,
    /// The commands of those passes, or of a bundle.
    pub runs: Vec<Run>,
    pub parents: FxHashSet<Object>,
    pub children: u32,
    pub is_released: bool,
    /// It is destroyed or invalid, and so holds nothing.
    pub is_void: bool,
    pub bytes: u64,
    pub contents: Contents,
    /// What large writes have copied into `contents` since the last snapshot.
    pub written_bytes: u64,
    /// `contents` is out of date.
    pub is_stale: bool,
    pub mapping: Mapping,
    /// When an acceleration structure was last built, or else made.
    pub built: Turn,
    /// The event that has prepared it for compaction since.
    pub prepared: Option<u64>,
}

/// The state of a program after the entries that it was given. Its memory follows the objects
/// that are alive, and holds a copy of what was uploaded to their textures.
#[derive(Debug)]
pub struct Ledger {
    pub(super) nodes: FxHashMap<Object, Node>,
    /// The encoder of each pass that has not ended.
    pub(super) encoders: FxHashMap<Object, Object>,
    pub(super) last_submits: FxHashMap<QueueId, SubmitId>,
    /// The last submit that builds acceleration structures, and those.
    pub(super) last_built: (u64, Vec<Object>),
    pub(super) origins: Origins,
    pub(super) tracker: Tracker,
    recent: VecDeque<(u64, Object)>,
    keeps_buffers: bool,
    /// With some, no other resource's contents are kept.
    pub(super) needs: Option<Needs>,
    gone: Vec<Object>,
}

impl Ledger {
    /// One that `keeps_buffers` holds a copy of each too, and reads only what the GPU has changed.
    pub fn new(keeps_buffers: bool, needs: Option<Needs>, parser: Parser) -> Self {
        let (nodes, encoders, last_submits, last_built, origins, recent, gone) = Default::default();
        let tracker = Tracker::new(parser);
        Self {
            nodes,
            encoders,
            last_submits,
            last_built,
            origins,
            tracker,
            recent,
            keeps_buffers,
            needs,
            gone,
        }
    }

    /// The resources that nothing can use any more, since this was last asked.
    pub fn take_gone(&mut self) -> Vec<Object> {
        std::mem::take(&mut self.gone)
    }

    /// Takes the next entry of the trace.
    pub fn add(&mut self, item: Item<'_>) {
        match item.entry {
            Entry::Call(call, data) => {
                self.end_surface_texture(item.event, call);
                self.tracker.add(item);
                self.origins.add(call, data.len() as u64);
                self.add_call(item.event, call, data);
            }
            Entry::Commands(pass, commands) => {
                self.tracker.add(item);
                self.keep_run(Run { first_event: item.event, pass, commands: commands.to_vec() });
            }
            Entry::Outcome(outcome) => self.add_outcome(item.event, outcome),
        }
    }

    /// Adds a step to an object, which from then on holds all that the step names.
    fn keep(&mut self, owner: Object, event: u64, step: Step) {
        let Some(mut node) = self.nodes.remove(&owner) else { return };
        self.hold_named(&mut node, &step);
        if step.event.call().is_some() {
            self.note_recent(event, owner);
        }
        node.steps.push((event, step));
        self.nodes.insert(owner, node);
    }

    fn keep_run(&mut self, run: Run) {
        let owner = self.encoders.get(&run.pass.into()).copied().unwrap_or(run.pass.into());
        let Some(mut node) = self.nodes.remove(&owner) else { return };
        let mut last = None;
        run.commands.objects(&mut |named| {
            if last.replace(named) != Some(named) {
                self.hold(&mut node, named);
            }
        });
        node.runs.push(run);
        self.nodes.insert(owner, node);
    }

    /// Has a node, which is taken out of the ledger, hold all that a step names.
    pub(super) fn hold_named(&mut self, node: &mut Node, step: &Step) {
        step.event.objects(&mut |named| self.hold(node, named));
    }

    fn hold(&mut self, node: &mut Node, object: Object) {
        if let Some(parent) = self.nodes.get_mut(&object) {
            parent.children += u32::from(node.parents.insert(object));
        }
    }

    fn note_recent(&mut self, event: u64, object: Object) {
        if self.recent.len() == RECENT_CALLS {
            self.recent.pop_front();
        }
        self.recent.push_back((event, object));
    }

    /// The same, in place of the object's earlier steps of this name but the last `spared`.
    fn replace(&mut self, owner: Object, event: u64, call: &Call, spared: usize) {
        if let Some(node) = self.nodes.get_mut(&owner) {
            let is_such = |kept: &(u64, Step)| kept.1.event.name() == call.name();
            let mut surplus =
                node.steps.iter().filter(|it| is_such(it)).count().saturating_sub(spared);
            node.steps.retain(|kept| {
                let goes = surplus > 0 && is_such(kept);
                surplus -= usize::from(goes);
                !goes
            });
        }
        self.keep(owner, event, Step::new(call.clone(), &[]));
    }

    fn add_call(&mut self, event: u64, call: &Call, data: &[u8]) {
        let step = || Step::new(call.clone(), data);
        let encoder = call.encoder().map(Object::from).filter(|_| !matches!(call, Call::Finish(_)));
        match call {
            Call::Release(it) => self.release(it.object),
            Call::PopErrorScope(it) => self.release(it.scope.into()),
            Call::Submit(it) => self.submit(event, it, call),
            Call::SetLabel(it) => self.replace(it.object, event, call, 0),
            Call::Destroy(it)
                if let Some(node) = self.nodes.get_mut(&it.object).filter(|it| !it.is_void) =>
            {
                (node.is_void, node.contents, node.mapping) =
                    (true, Contents::default(), Mapping::None);
                self.keep(it.object, event, step());
            }
            // The one before is needed again if the window system turns this one down.
            Call::ConfigureSurface(it) => self.replace(it.surface.into(), event, call, 1),
            Call::UnconfigureSurface(it) => self.replace(it.surface.into(), event, call, 0),
            Call::SurfaceFailed(it) => self.undo(it.surface),
            Call::RestoreBlas(RestoreBlas { blas, .. }) => {
                self.build((*blas).into(), event.into(), Some(step()))
            }
            Call::RestoreTlas(RestoreTlas { tlas, .. }) => {
                self.build((*tlas).into(), event.into(), Some(step()))
            }
            Call::CompactBlas(compact) if let Some(create) = self.uncompacted(compact) => {
                self.create(compact.id.into(), event, call, Step::new(create, &[]));
                self.build(compact.id.into(), event.into(), None);
            }
            Call::EndPass(it) if let Some(encoder) = self.encoders.remove(&it.pass.into()) => {
                self.keep(encoder, event, step());
            }
            _ if let Some(encoder) = encoder => {
                self.encoders.extend(call.begins().map(|pass| (pass.into(), encoder)));
                self.keep(encoder, event, step());
            }
            _ if let Some((object, _)) = call.creates() => self.create(object, event, call, step()),
            _ => self.touch(event, call, data),
        }
    }

    fn create(&mut self, object: Object, event: u64, call: &Call, step: Step) {
        let bytes = self.tracker.get(object).map_or(0, |created| created.memory_bytes());
        let is_mapped = matches!(call, Call::CreateBuffer(it) if it.mapped_at_creation);
        let mapping = if is_mapped { Mapping::AtCreation } else { Mapping::None };
        if self.nodes.contains_key(&object) {
            return;
        }
        self.nodes.insert(object, Node { bytes, mapping, built: event.into(), ..Node::default() });
        self.keep(object, event, step);
        match call {
            Call::FinishRenderBundle(it) => self.release(it.pass.into()),
            Call::RequestDevice(it) => {
                self.nodes.insert(
                    it.queue.into(),
                    Node { parents: [object].into_iter().collect(), ..Node::default() },
                );
                self.nodes.entry(object).or_default().children += 1;
            }
            _ => {}
        }
    }

    /// Takes what changes a resource's contents or its mapping.
    fn touch(&mut self, event: u64, call: &Call, data: &[u8]) {
        let object: Object = match call {
            Call::WriteBuffer(WriteBuffer { buffer, .. })
            | Call::WriteMapped(WriteMapped { buffer, .. })
            | Call::MapAsync(MapAsync { buffer, .. })
            | Call::MapDone(MapDone { buffer, .. })
            | Call::Unmap(Unmap { buffer }) => (*buffer).into(),
            Call::WriteTexture(it) => it.destination.texture.into(),
            Call::RestoreTexture(it) => it.texture.into(),
            Call::RestoreQueries(restore) => restore.query_set.into(),
            Call::PrepareCompaction(prepare) => prepare.blas.into(),
            Call::Unrestored(it) => it.object,
            _ => return,
        };
        self.note_recent(event, object);
        let is_needed = self.needs.as_ref().is_none_or(|needs| needs.contents.contains(&object));
        let Some(node) = self.nodes.get_mut(&object).filter(|it| !it.is_void) else { return };
        let is_writable = |step: &Step| matches!(step.event.call(), Some(Call::CreateBuffer(step)) if step.usage.contains(BufferUsage::MAP_WRITE));
        // Memory that the program may be writing to cannot be read under its hands.
        let keeps = (self.keeps_buffers && !node.is_streamed_to(call, data))
            || object.kind() != Kind::Buffer
            || matches!(node.mapping, Mapping::AtCreation)
            || node.steps.first().is_some_and(|it| is_writable(&it.1));
        match (call, &mut node.mapping) {
            (Call::MapAsync(it), Mapping::None) => {
                node.mapping = Mapping::Asked(event, it.clone(), false)
            }
            (Call::MapDone(it), Mapping::Asked(.., is_done)) if it.status == MapStatus::Mapped => {
                *is_done = true
            }
            (Call::MapAsync(_) | Call::MapDone(_), _) => {}
            // It is sure to fail.
            (Call::WriteBuffer(_), Mapping::AtCreation | Mapping::Asked(..)) => {}
            (Call::Unmap(_), _) => {
                let was_kept_for_this =
                    matches!(std::mem::take(&mut node.mapping), Mapping::AtCreation)
                        && !self.keeps_buffers
                        && !node.steps.first().is_some_and(|it| is_writable(&it.1));
                if was_kept_for_this && !node.contents.bytes.is_empty() {
                    node.go_stale();
                }
            }
            (Call::PrepareCompaction(_), _) => _ = node.prepared.get_or_insert(event),
            (Call::Unrestored(it), _) => node.contents.lost = Some(it.reason.clone()),
            _ if is_needed
                && keeps
                && !node.is_stale
                && node.contents.apply(call, data, node.bytes) => {}
            _ => node.go_stale(),
        }
    }

    fn submit(&mut self, event: u64, submit: &Submit, call: &Call) {
        self.last_submits.insert(submit.queue, submit.id);
        self.tracker.call_uses(event, call, |used| {
            let object = used.resource().object;
            if used.access.writes() && !object.kind().is_built() {
                self.nodes.get_mut(&object).into_iter().for_each(Node::go_stale);
            }
        });
        self.submit_builds(event, submit);
        // What is left of a command buffer is an empty one, for the program to release.
        for &buffer in &submit.command_buffers {
            let finish =
                self.nodes.get(&buffer.into()).and_then(|it| it.steps.first()?.1.event.call());
            let Some(node) =
                finish.and_then(Call::encoder).and_then(|it| self.nodes.get_mut(&it.into()))
            else {
                continue;
            };
            node.steps.truncate(1);
            node.runs.clear();
            let used = Vec::from_iter(node.parents.extract_if(|it| it.kind() != Kind::Device));
            self.let_go(used);
        }
    }

    /// A surface's texture that is given back is from then on like one that was destroyed.
    fn end_surface_texture(&mut self, event: u64, call: &Call) {
        let (Call::Present(Present { surface })
        | Call::DiscardTexture(DiscardTexture { surface })
        | Call::GetCurrentTexture(GetCurrentTexture { surface, .. })
        | Call::ConfigureSurface(ConfigureSurface { surface, .. })) = call
        else {
            return;
        };
        let Some(created) = self.tracker.surface_texture(*surface).cloned() else { return };
        let Some(node) = self.nodes.get_mut(&created.object).filter(|it| !it.is_void) else {
            return;
        };
        let is_given_back = matches!(call, Call::Present(_) | Call::DiscardTexture(_));
        if is_given_back && let Some(first) = node.steps.first_mut() {
            first.1 = first.1.with_call(created.call.clone());
            self.add_call(event, &Destroy { object: created.object }.into(), &[]);
        }
    }

    fn undo(&mut self, surface: SurfaceId) {
        let is_on_it = |entry: &&(u64, Object)| match self.nodes.get(&entry.1) {
            _ if entry.1 == surface.into() => true,
            node => {
                entry.1.kind() == Kind::Texture
                    && node.is_some_and(|it| it.parents.contains(&surface.into()))
            }
        };
        match self.recent.iter().rfind(is_on_it).copied() {
            Some((_, texture @ Object::Texture(_))) => self.release(texture),
            Some((event, _)) => {
                self.nodes.entry(surface.into()).or_default().steps.retain(|it| it.0 != event)
            }
            None => {}
        }
    }

    fn add_outcome(&mut self, event: u64, outcome: &Outcome) {
        let is_error = matches!(outcome, Outcome::Error(_));
        is_error.then(|| self.fail_builds(event));
        let object = self.recent.iter().rfind(|it| it.0 == event).map(|it| it.1);
        let Some(node) = object.and_then(|object| self.nodes.get_mut(&object)) else { return };
        match node.steps.iter().rposition(|it| it.0 == event) {
            Some(at) => {
                node.steps[at].1.add_outcome(outcome);
                node.is_void |= is_error && at == 0;
            }
            None if matches!(outcome, Outcome::Caller(_)) => {}
            None if matches!(node.mapping, Mapping::Asked(at, ..) if at == event) => {
                node.mapping = Mapping::None
            }
            None if object.is_some_and(|object| object.kind() == Kind::Blas) => {
                node.prepared.take_if(|prepared| *prepared == event);
            }
            // An upload that failed has left its bytes in the copy alone.
            None if matches!(node.mapping, Mapping::None) => node.go_stale(),
            None => {}
        }
    }

    fn release(&mut self, object: Object) {
        self.encoders.remove(&object);
        if let Some(node) = self.nodes.get_mut(&object) {
            (node.is_released, node.children) = (true, node.children + 1);
            self.let_go(vec![object]);
        }
    }

    /// Takes one hold off each of these.
    pub(super) fn let_go(&mut self, mut objects: Vec<Object>) {
        while let Some(object) = objects.pop() {
            let Some(node) = self.nodes.get_mut(&object) else { continue };
            node.children = node.children.saturating_sub(1);
            if node.is_released && node.children == 0 {
                objects.extend(self.nodes.remove(&object).into_iter().flat_map(|it| it.parents));
                match object {
                    _ if object.kind().has_contents() && self.needs.is_none() => {
                        self.gone.push(object)
                    }
                    Object::Queue(queue) => drop(self.last_submits.remove(&queue)),
                    _ => {}
                }
            }
        }
    }
}

impl Node {
    /// Counts a write, and says whether to read the buffer back once rather than copy each write.
    fn is_streamed_to(&mut self, call: &Call, data: &[u8]) -> bool {
        let is_large = matches!(call, Call::WriteBuffer(_)) && data.len() >= LARGE_WRITE_BYTES;
        self.written_bytes += if is_large { data.len() as u64 } else { 0 };
        is_large && self.written_bytes / MOST_REWRITES > self.bytes
    }

    fn go_stale(&mut self) {
        (self.contents.bytes, self.contents.uploads, self.is_stale) =
            (Default::default(), Vec::new(), true);
    }
}
