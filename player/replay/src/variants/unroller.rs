//! Follows a trace, and gives each pass as the list of its draws or dispatches.

use std::{collections::BTreeSet, sync::Arc};

use gputape_traces::{
    Entry, Item,
    analysis::{Created, PassState, Settings, Tracker},
    vocabulary::{Call, Command, Kind, Object, PassId, RenderBundleId},
};
use rustc_hash::FxHashMap;

use super::{
    groups::Groups,
    work::{Work, add_ancestry},
};

/// A pass that has ended.
#[derive(Clone, Debug)]
pub struct Pass {
    /// Its `BeginRenderPass` or `BeginComputePass`, that call's event, and its attachments.
    pub created: Arc<Created>,
    /// Its own commands, each with its event.
    pub commands: Vec<(u64, Command)>,
    /// Its draws or dispatches in order, with those of its bundles. A multi-draw is one.
    pub works: Vec<Work>,
}

impl Pass {
    /// Each object that must exist for it to run, and all that those were made from.
    pub(crate) fn objects(&self) -> BTreeSet<Object> {
        let mut objects = BTreeSet::new();
        add_ancestry(self.created.parents.iter(), &mut objects);
        self.works.iter().for_each(|work| work.add_objects(&mut objects));
        objects.retain(|object| object.kind() != Kind::CommandEncoder);
        objects
    }
}

/// A pass or a bundle that has not ended.
struct Open {
    pass: Pass,
    settings: Settings,
    groups: Groups,
    /// The last draw, while nothing has been set since: the next one shares its state.
    unchanged: Option<Work>,
}

/// Takes a trace's entries in order. Its memory follows the bundles and passes that are alive.
pub struct Unroller {
    tracker: Tracker,
    open: FxHashMap<PassId, Open>,
    bundles: FxHashMap<RenderBundleId, Vec<Work>>,
    only: Option<BTreeSet<PassId>>,
}

impl Default for Unroller {
    fn default() -> Self {
        let (open, bundles) = Default::default();
        Self { tracker: Tracker::new(gputape_shaders::parse), open, bundles, only: None }
    }
}

/// What a pipeline's layout is told apart by. One that is derived is the pipeline's own.
fn layout_of(state: &PassState) -> Option<Object> {
    let pipeline = state.pipeline.as_ref()?;
    let explicit =
        pipeline.parents.iter().find(|parent| parent.object.kind() == Kind::PipelineLayout);
    Some(explicit.unwrap_or(pipeline).object)
}

impl Unroller {
    /// One that passes over all but these passes.
    pub(super) fn only(passes: BTreeSet<PassId>) -> Self {
        Self { only: Some(passes), ..Self::default() }
    }

    /// The objects that the program holds.
    pub fn tracker(&self) -> &Tracker {
        &self.tracker
    }

    /// Takes the next entry, and gives the pass that it ends.
    pub fn add(&mut self, item: Item<'_>) -> Option<Pass> {
        match item.entry {
            Entry::Call(call, _) => {
                self.tracker.add(item);
                return self.add_call(call);
            }
            Entry::Commands(id, commands) => {
                let mut open = self.open.remove(&id)?;
                for (event, command) in (item.event..).zip(commands) {
                    self.add_command(&mut open, id, event, command);
                }
                self.open.insert(id, open);
            }
            Entry::Outcome(_) => {}
        }
        None
    }

    fn add_call(&mut self, call: &Call) -> Option<Pass> {
        match call {
            Call::EndPass(end) => return Some(self.open.remove(&end.pass)?.pass),
            Call::FinishRenderBundle(finish) => {
                let Pass { created, mut works, .. } = self.open.remove(&finish.pass)?.pass;
                let label =
                    [&*finish.label, created.label()].into_iter().find(|label| !label.is_empty());
                let mut own = Groups::default();
                label.into_iter().for_each(|label| own.push(label));
                works.iter_mut().for_each(|work| work.groups = own.around(&work.groups));
                self.bundles.insert(finish.id, works);
            }
            Call::Release(release) => match release.object {
                Object::RenderBundle(bundle) => drop(self.bundles.remove(&bundle)),
                Object::Pass(pass) => drop(self.open.remove(&pass)),
                _ => {}
            },
            _ => {
                let id = call.begins()?;
                let is_bundle = matches!(call, Call::CreateRenderBundleEncoder(_));
                if is_bundle || self.only.as_ref().is_none_or(|only| only.contains(&id)) {
                    let created = Arc::clone(self.tracker.get(id)?);
                    let pass = Pass { created, commands: Vec::new(), works: Vec::new() };
                    let (settings, groups, unchanged) = Default::default();
                    self.open.insert(id, Open { pass, settings, groups, unchanged });
                }
            }
        }
        None
    }

    fn add_command(&mut self, open: &mut Open, id: PassId, event: u64, command: &Command) {
        let layout = self.tracker.pass(id).and_then(layout_of);
        self.tracker.add_commands(event, id, std::slice::from_ref(command));
        let Some(state) = self.tracker.pass(id) else { return };
        // wgpu-core zeroes them as the layout changes.
        if layout_of(state) != layout {
            open.settings.forget_immediates();
        }
        open.settings.add(event, command);
        match command {
            Command::PushDebugGroup(group) => open.groups.push(&group.label),
            Command::PopDebugGroup(_) => open.groups.pop(),
            _ => {}
        }
        open.pass.commands.push((event, command.clone()));
        let unchanged = open.unchanged.take();
        if let Command::ExecuteBundles(execute) = command {
            let inherited = open.settings.in_order();
            let works = execute.bundles.iter().filter_map(|bundle| self.bundles.get(bundle));
            open.pass.works.extend((0..).zip(works.flatten()).map(|(draw, work)| Work {
                event,
                draw,
                settings: inherited.iter().chain(&*work.settings).cloned().collect(),
                groups: open.groups.around(&work.groups),
                ..work.clone()
            }));
        } else if command.is_draw() || command.is_dispatch() {
            let mut uses = Vec::new();
            self.tracker.command_uses(event, id, command, |used| uses.push(used));
            let (settings, state) = match unchanged {
                Some(last) => (last.settings, last.state),
                None => (open.settings.in_order().into(), Arc::new(state.without_uses())),
            };
            let (command, uses, groups) = (command.clone(), uses.into(), open.groups.around(&[]));
            let work =
                Work { event, draw: 0, encoded: event, command, settings, state, uses, groups };
            open.pass.works.push(work.clone());
            open.unchanged = Some(work);
        }
    }
}
