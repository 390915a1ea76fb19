//! One draw or dispatch, with all that is in force for it.

use std::{collections::BTreeSet, sync::Arc};

use gputape_traces::{
    analysis::{Created, PassState, Use},
    vocabulary::{
        Call, Command, DeviceId, DrawIndexedIndirect, DrawIndirect, DrawMeshTasksIndirect, Object,
        ProgrammableStage, ShaderStage,
    },
};

/// A draw or a dispatch. It keeps the descriptors of all that it uses.
#[derive(Clone, Debug)]
pub struct Work {
    /// The event in the pass: the command itself, or the `ExecuteBundles` that runs it.
    pub event: u64,
    /// Which of that event's draws it is, counted from 0.
    pub draw: u32,
    /// The command's own event, which for one in a bundle is earlier.
    pub encoded: u64,
    /// Never an `ExecuteBundles`.
    pub command: Command,
    /// The commands that put a new pass in its state, each with its event.
    pub settings: Arc<[(u64, Command)]>,
    /// The pipeline, the bind groups and the buffers that these set.
    pub state: Arc<PassState>,
    /// What it reads and writes. For a draw in a bundle, the attachments are not among them.
    pub uses: Arc<[Use]>,
    /// The debug groups that are open in its pass, outermost first. A bundle's label counts as one.
    pub groups: Arc<[String]>,
}

impl Work {
    /// Its pipeline, unless none is set.
    pub fn pipeline(&self) -> Option<&Arc<Created>> {
        self.state.pipeline.as_ref()
    }

    /// The shader module of one of its stages, and what the pipeline says of it.
    pub fn stage(&self, wanted: ShaderStage) -> Option<(&Arc<Created>, &ProgrammableStage)> {
        let pipeline = self.pipeline()?;
        let (_, stage) = pipeline.stages().into_iter().find(|(stage, _)| *stage == wanted)?;
        Some((pipeline.parent(stage.module)?, stage))
    }

    /// The device of its pipeline.
    pub fn device(&self) -> Option<DeviceId> {
        self.pipeline()?.parents.iter().find_map(|parent| match parent.call {
            Call::RequestDevice(ref device) => Some(device.id),
            _ => None,
        })
    }

    /// The commands that run it as it is, in a pass of any state.
    pub fn commands(&self) -> Vec<Command> {
        let settings = self.settings.iter().map(|(_, command)| command);
        settings.chain([&self.command]).cloned().collect()
    }

    /// Adds each object that must exist for it to run, and all that those were made from.
    pub(crate) fn add_objects(&self, objects: &mut BTreeSet<Object>) {
        let state = &self.state;
        let groups = state.groups.values().map(|bound| &bound.group);
        let vertices = state.vertex_buffers.values().map(|(buffer, _)| buffer);
        let indices = state.index_buffer.iter().map(|(buffer, _)| buffer);
        let used = self.uses.iter().map(|used| &used.target);
        let named = state.pipeline.iter().chain(groups).chain(vertices).chain(indices).chain(used);
        add_ancestry(named, objects);
    }

    /// One of the draws of a multi-draw, as a command of its own.
    pub(super) fn single(&self, index: u32) -> Option<Command> {
        let at = |offset: u64, stride: u64| offset.saturating_add(stride * u64::from(index));
        let draw = |indexed, buffer, offset| match indexed {
            true => DrawIndexedIndirect { buffer, offset: at(offset, 20) }.into(),
            false => DrawIndirect { buffer, offset: at(offset, 16) }.into(),
        };
        let mesh = |buffer, offset| DrawMeshTasksIndirect { buffer, offset: at(offset, 12) }.into();
        Some(match &self.command {
            Command::MultiDrawIndirect(all) => draw(all.indexed, all.buffer, all.offset),
            Command::MultiDrawIndirectCount(all) => draw(all.indexed, all.buffer, all.offset),
            Command::MultiDrawMeshTasksIndirect(all) => mesh(all.buffer, all.offset),
            Command::MultiDrawMeshTasksIndirectCount(all) => mesh(all.buffer, all.offset),
            _ => return None,
        })
    }
}

pub(super) fn add_ancestry<'a>(
    named: impl Iterator<Item = &'a Arc<Created>>,
    objects: &mut BTreeSet<Object>,
) {
    let mut waiting = Vec::from_iter(named);
    while let Some(created) = waiting.pop() {
        if objects.insert(created.object) {
            waiting.extend(&created.parents);
        }
    }
}
