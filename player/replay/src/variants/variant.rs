//! A pipeline that stands in for one of the program's, with storage buffers of ours added to it.
//!
//! They join group 0, for a program may use every group that an adapter has. So each draw gets a
//! twin of that bind group; with a derived layout, of each of them.

use std::{collections::BTreeSet, sync::Arc};

use gputape_shaders::instrument::{
    Instrumented, Slot,
    naga::{
        Module,
        valid::{Capabilities, ValidationFlags, Validator},
    },
};
use gputape_traces::{analysis::Created, vocabulary::*};

use super::{rig::Rig, work::Work};
use crate::Error;

/// How a variant differs from the program's pipeline.
#[derive(Default)]
pub struct Change {
    /// The pipeline's call, edited. Its id, device, layout and cache are set for it.
    pub descriptor: Option<Call>,
    /// What takes the place of these stages. A fragment stage may be new.
    pub shaders: Vec<(ShaderStage, Instrumented)>,
    /// How many storage buffers those may bind, from [`Rig::slot`] on.
    pub buffers: u32,
}

/// A group that must be bound anew for a variant.
struct Twin {
    index: u32,
    layout: BindGroupLayoutId,
    bindings: BTreeSet<u32>,
}

/// A pipeline of a rig's. It lasts as long as the rig, or until [`Rig::release_variant`].
pub struct Variant {
    pipeline: Object,
    slot: Slot,
    twins: Vec<Twin>,
    /// How many bytes of immediates its explicit layout has.
    immediate_size: u32,
    objects: Vec<Object>,
}

fn explicit_layout(pipeline: &Created) -> Option<(&Arc<Created>, &CreatePipelineLayout)> {
    pipeline.parents.iter().find_map(|parent| match &parent.call {
        Call::CreatePipelineLayout(layout) => Some((parent, layout)),
        _ => None,
    })
}

/// The entries of group 0 in an explicit layout.
fn first_entries(pipeline: &Created) -> Option<&[BindGroupLayoutEntry]> {
    let (created, layout) = explicit_layout(pipeline)?;
    match layout.bind_group_layouts.first().copied().flatten() {
        Some(first) => created.parent(first)?.layout_entries(),
        None => Some(&[]),
    }
}

fn pipeline_of(work: &Work) -> Result<&Arc<Created>, Error> {
    work.pipeline().ok_or_else(|| Error::Request(format!("event {} has no pipeline", work.event)))
}

fn visibility(stage: ShaderStage) -> ShaderStages {
    match stage {
        ShaderStage::Vertex => ShaderStages::VERTEX,
        ShaderStage::Fragment => ShaderStages::FRAGMENT,
        ShaderStage::Task => ShaderStages::TASK,
        ShaderStage::Mesh => ShaderStages::MESH,
        _ => ShaderStages::COMPUTE,
    }
}

/// The groups and bindings that a module's one entry point uses.
fn bindings(module: &Module) -> Vec<(u32, u32)> {
    let mut validator = Validator::new(ValidationFlags::empty(), Capabilities::all());
    let Ok(info) = validator.validate(module) else { return Vec::new() };
    let uses = info.get_entry_point(0);
    let used = module.global_variables.iter().filter(|(handle, _)| !uses[*handle].is_empty());
    used.filter_map(|(_, global)| global.binding.map(|place| (place.group, place.binding)))
        .collect()
}

/// The parts of a pipeline's call that each variant sets.
struct Parts<'a> {
    layout: &'a mut Option<PipelineLayoutId>,
    stages: Vec<(ShaderStage, &'a mut ProgrammableStage)>,
}

impl Rig {
    /// Where the buffers of a variant of this work's pipeline are bound.
    pub fn slot(work: &Work) -> Result<Slot, Error> {
        let pipeline = pipeline_of(work)?;
        let mut taken = Vec::from_iter(
            first_entries(pipeline).into_iter().flatten().map(|entry| entry.binding),
        );
        let used = pipeline.shader_bindings().into_iter().flatten();
        taken.extend(used.filter(|used| used.group == 0).map(|used| used.binding));
        taken.sort_unstable();
        let binding = taken.into_iter().fold(0_u32, |free, binding| {
            if binding < free.saturating_add(Slot::BINDINGS) {
                binding.saturating_add(1)
            } else {
                free
            }
        });
        Ok(Slot { group: 0, binding })
    }

    /// Makes a variant of this work's pipeline. It serves for all work with that pipeline.
    pub fn variant(&self, work: &Work, change: Change) -> Result<Variant, Error> {
        let (original, slot) = (pipeline_of(work)?, Self::slot(work)?);
        let mut call = change.descriptor.unwrap_or_else(|| original.call.clone());
        let adds_fragment = change.shaders.iter().any(|(stage, _)| *stage == ShaderStage::Fragment);
        let (pipeline, Parts { layout, mut stages }) = self.adopt(&mut call, adds_fragment)?;
        let mut variant = Variant {
            pipeline,
            slot,
            twins: Vec::new(),
            immediate_size: 0,
            objects: vec![pipeline],
        };

        let is_kept = |stage: ShaderStage| {
            stages.iter().any(|(own, _)| *own == stage)
                && change.shaders.iter().all(|(replaced, _)| *replaced != stage)
        };
        let kept =
            original.shader_bindings().into_iter().flatten().filter(|used| is_kept(used.stage));
        let mut used = BTreeSet::from_iter(kept.map(|used| (used.group, used.binding)));
        let mut visible = ShaderStages(0);
        for (stage, shader) in change.shaders {
            let own = bindings(&shader.module);
            let ours = slot.binding..slot.binding + change.buffers;
            if own.iter().any(|(group, binding)| *group == slot.group && ours.contains(binding)) {
                self.require_stores(stage)?;
                visible = visible | visibility(stage);
            }
            used.extend(own);
            let missing = || Error::Request(format!("{original} has no {stage:?} stage"));
            let (_, program) =
                stages.iter_mut().find(|(own, _)| *own == stage).ok_or_else(missing)?;
            program.module = self.shader(shader.module)?;
            (program.entry_point, program.constants) = (Some(shader.entry_point), shader.constants);
            variant.objects.push(program.module.into());
        }

        let explicit = explicit_layout(original);
        *layout = explicit.map(|(_, layout)| layout.id);
        variant.immediate_size = explicit.map_or(0, |(_, layout)| layout.immediate_size);
        if explicit.is_some() && visible.0 != 0 {
            *layout = Some(self.widen_layout(original, &mut variant, visible, change.buffers)?);
        }
        self.run(call)?;
        if explicit.is_none() {
            self.derive_twins(&mut variant, &used)?;
        }
        Ok(variant)
    }

    /// A variant with as many of these shaders as the device takes: if it refuses them, it may
    /// still take the later ones. `refused` hears of each stage that stays as it is.
    pub fn variant_of_most(
        &self,
        work: &Work,
        mut shaders: Vec<(ShaderStage, Instrumented)>,
        buffers: u32,
        mut refused: impl FnMut(ShaderStage, &Error),
    ) -> Option<Variant> {
        while !shaders.is_empty() {
            let change = Change { descriptor: None, shaders: shaders.clone(), buffers };
            match self.variant(work, change) {
                Ok(variant) => return Some(variant),
                Err(error) => refused(shaders.remove(0).0, &error),
            }
        }
        None
    }

    fn require_stores(&self, stage: ShaderStage) -> Result<(), Error> {
        if stage != ShaderStage::Vertex || self.has_feature("VERTEX_WRITABLE_STORAGE") {
            return Ok(());
        }
        Err(Error::Request(format!(
            "{} lacks vertex-writable-storage, so a vertex shader cannot keep a log there",
            self.adapter()?.title()
        )))
    }

    /// Gives a pipeline's call an id and a device of ours.
    fn adopt<'a>(
        &self,
        call: &'a mut Call,
        adds_fragment: bool,
    ) -> Result<(Object, Parts<'a>), Error> {
        let fragment = |stage: &'a mut Option<ProgrammableStage>| {
            let stage =
                if adds_fragment { Some(stage.get_or_insert_default()) } else { stage.as_mut() };
            stage.map(|stage| (ShaderStage::Fragment, stage))
        };
        Ok(match call {
            Call::CreateComputePipeline(call) => {
                (call.id, call.device, call.cache) = (self.id(), self.device, None);
                let stages = vec![(ShaderStage::Compute, &mut call.compute)];
                (call.id.into(), Parts { layout: &mut call.layout, stages })
            }
            Call::CreateRenderPipeline(call) => {
                (call.id, call.device, call.cache) = (self.id(), self.device, None);
                let mut stages = vec![(ShaderStage::Vertex, &mut call.vertex)];
                stages.extend(fragment(&mut call.fragment));
                (call.id.into(), Parts { layout: &mut call.layout, stages })
            }
            Call::CreateMeshPipeline(call) => {
                (call.id, call.device, call.cache) = (self.id(), self.device, None);
                let mut stages = vec![(ShaderStage::Mesh, &mut call.mesh)];
                stages.extend(call.task.as_mut().map(|stage| (ShaderStage::Task, stage)));
                stages.extend(fragment(&mut call.fragment));
                (call.id.into(), Parts { layout: &mut call.layout, stages })
            }
            other => return Err(Error::Request(format!("{} makes no pipeline", other.name()))),
        })
    }

    /// The program's explicit layout, with our buffers in its first group.
    fn widen_layout(
        &self,
        original: &Created,
        variant: &mut Variant,
        visibility: ShaderStages,
        buffers: u32,
    ) -> Result<PipelineLayoutId, Error> {
        let unknown = || Error::Request(format!("the layout of {original} is another pipeline's"));
        let (_, explicit) = explicit_layout(original).ok_or_else(unknown)?;
        let mut entries = first_entries(original).ok_or_else(unknown)?.to_vec();
        let ty = BindingLayout::Buffer(BufferBindingLayout {
            ty: BufferBindingType::Storage,
            ..Default::default()
        });
        let ours = (variant.slot.binding..).take(buffers as usize);
        entries.extend(ours.map(|binding| BindGroupLayoutEntry {
            binding,
            visibility,
            ty: ty.clone(),
            count: None,
        }));
        let bindings = entries.iter().map(|entry| entry.binding).collect();
        let (layout, id, device) = (self.id(), self.id(), self.device);
        self.run(CreateBindGroupLayout { id: layout, device, entries, ..Default::default() })?;
        let others = explicit.bind_group_layouts.iter().skip(1).copied();
        let bind_group_layouts = [Some(layout)].into_iter().chain(others).collect();
        self.run(CreatePipelineLayout { id, device, bind_group_layouts, ..explicit.clone() })?;
        variant.twins.push(Twin { index: 0, layout, bindings });
        variant.objects.extend([Object::from(layout), id.into()]);
        Ok(id)
    }

    /// A derived layout takes only the bind groups that were made for it.
    fn derive_twins(
        &self,
        variant: &mut Variant,
        used: &BTreeSet<(u32, u32)>,
    ) -> Result<(), Error> {
        for index in BTreeSet::from_iter(used.iter().map(|&(group, _)| group)) {
            let layout = self.id();
            self.run(GetBindGroupLayout { id: layout, pipeline: variant.pipeline, index })?;
            let own = used.iter().filter(|(group, _)| *group == index);
            variant.twins.push(Twin {
                index,
                layout,
                bindings: own.map(|&(_, binding)| binding).collect(),
            });
            variant.objects.push(layout.into());
        }
        Ok(())
    }

    /// The commands that set a pass up for this work, with a variant and its buffers. They name
    /// new bind groups: give them to [`release_groups`](Self::release_groups) once they are encoded.
    pub fn settings(
        &self,
        work: &Work,
        variant: &Variant,
        buffers: &[BufferBinding],
    ) -> Result<Vec<Command>, Error> {
        let mut commands = vec![match variant.pipeline {
            Object::ComputePipeline(pipeline) => SetComputePipeline { pipeline }.into(),
            other => SetRenderPipeline { pipeline: other.number().into() }.into(),
        }];
        if variant.immediate_size > 0 {
            let data = Bytes(vec![0; variant.immediate_size as usize]);
            commands.push(SetImmediates { offset: 0, data }.into());
        }
        let is_kept = |command: &&Command| match command {
            Command::SetRenderPipeline(_) | Command::SetComputePipeline(_) => false,
            Command::SetBindGroup(set) => variant.twins.iter().all(|twin| twin.index != set.index),
            _ => true,
        };
        commands.extend(work.settings.iter().map(|(_, command)| command).filter(is_kept).cloned());
        for twin in &variant.twins {
            commands.push(self.bind_twin(work, twin, variant.slot, buffers)?.into());
        }
        Ok(commands)
    }

    fn bind_twin(
        &self,
        work: &Work,
        twin: &Twin,
        slot: Slot,
        buffers: &[BufferBinding],
    ) -> Result<SetBindGroup, Error> {
        let is_ours = |binding: u32| {
            twin.index == slot.group
                && (slot.binding..slot.binding + Slot::BINDINGS).contains(&binding)
        };
        let (mut entries, mut offsets) = (Vec::new(), DynamicOffsets::new());
        if let Some(bound) = work.state.groups.get(&twin.index)
            && let Call::CreateBindGroup(group) = &bound.group.call
            && twin.bindings.iter().any(|&binding| !is_ours(binding))
        {
            entries.extend(group.entries.iter().filter(|entry| !is_ours(entry.binding)).cloned());
            offsets.clone_from(&bound.offsets);
        }
        let ours = (slot.binding..).zip(buffers).filter(|&(binding, _)| is_ours(binding));
        entries.extend(ours.map(|(binding, buffer)| BindGroupEntry {
            binding,
            resource: BindingResource::Buffer(buffer.clone()),
        }));
        entries.retain(|entry| twin.bindings.contains(&entry.binding));
        let (id, device, layout) = (self.id(), self.device, twin.layout);
        self.run(CreateBindGroup { id, device, layout, entries, ..Default::default() })?;
        Ok(SetBindGroup { index: twin.index, group: Some(id), offsets })
    }

    /// Releases the bind groups of ours that these commands set.
    pub fn release_groups(&self, commands: &[Command]) {
        for command in commands {
            if let Command::SetBindGroup(SetBindGroup { group: Some(group), .. }) = command {
                self.release(*group);
            }
        }
    }

    /// Releases a variant early.
    pub fn release_variant(&self, variant: Variant) {
        variant.objects.into_iter().for_each(|object| self.release(object));
    }
}
