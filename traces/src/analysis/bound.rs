//! What is bound in a pass.

use std::{collections::BTreeMap, sync::Arc};

use super::{Created, ShaderBinding, work::Work};
use crate::vocabulary::{
    BindingLayout, BindingResource, BufferBinding, BufferId, Call, Command, DynamicOffsets, Object,
    SetIndexBuffer, SetVertexBuffer,
};

/// A bind group in its slot.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BoundGroup {
    /// The bind group.
    pub group: Arc<Created>,
    /// One for each dynamic binding, in the order of their numbers.
    pub offsets: DynamicOffsets,
}

/// A range of a buffer that the pipeline's shaders use.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BoundBuffer<'a> {
    /// The shader's variable.
    pub binding: &'a ShaderBinding,
    /// The buffer behind it.
    pub buffer: BufferId,
    /// With its dynamic offset.
    pub offset: u64,
    /// In bytes; `None` is the rest of the buffer.
    pub size: Option<u64>,
}

impl BoundGroup {
    /// What this use of the group adds to the offset of a binding.
    pub fn dynamic_offset(&self, binding: u32) -> Option<u64> {
        let Call::CreateBindGroup(group) = &self.group.call else { return None };
        let entries = self.group.parent(group.layout)?.layout_entries()?.iter();
        let dynamic = entries.filter(
            |entry| matches!(&entry.ty, BindingLayout::Buffer(buffer) if buffer.has_dynamic_offset),
        );
        dynamic.clone().find(|entry| entry.binding == binding)?;
        self.offsets
            .get(dynamic.filter(|entry| entry.binding < binding).count())
            .map(|&offset| offset.into())
    }
}

/// The state of a pass or a render bundle that has not ended.
#[derive(Clone, Debug)]
pub struct PassState {
    /// The pass. Its call says what it draws to.
    pub pass: Arc<Created>,
    /// The pipeline that was set last.
    pub pipeline: Option<Arc<Created>>,
    /// The bind groups, by slot.
    pub groups: BTreeMap<u32, BoundGroup>,
    /// By slot, each with the command that set it.
    pub vertex_buffers: BTreeMap<u32, (Arc<Created>, SetVertexBuffer)>,
    /// With the command that set it.
    pub index_buffer: Option<(Arc<Created>, SetIndexBuffer)>,
    /// Counts the changes to which objects are bound.
    pub(super) generation: u64,
    /// The generation whose bindings are in `work`.
    pub(super) noted_generation: u64,
    pub(super) work: Work,
}

impl PassState {
    pub(super) fn new(pass: Arc<Created>) -> Self {
        Self {
            pass,
            pipeline: None,
            groups: BTreeMap::new(),
            vertex_buffers: BTreeMap::new(),
            index_buffer: None,
            generation: 1,
            noted_generation: 0,
            work: Work::default(),
        }
    }

    /// A copy of what is bound, without the uses so far.
    pub fn without_uses(&self) -> Self {
        Self {
            pipeline: self.pipeline.clone(),
            groups: self.groups.clone(),
            vertex_buffers: self.vertex_buffers.clone(),
            index_buffer: self.index_buffer.clone(),
            ..Self::new(Arc::clone(&self.pass))
        }
    }

    /// The buffers that the pipeline's shaders use, if they can be reflected.
    pub fn bound_buffers(&self) -> impl Iterator<Item = BoundBuffer<'_>> {
        let bindings = self.pipeline.as_ref().and_then(|pipeline| pipeline.shader_bindings());
        bindings.into_iter().flatten().filter_map(|binding| {
            let bound = self.groups.get(&binding.group)?;
            let Call::CreateBindGroup(group) = &bound.group.call else { return None };
            let entry = group.entries.iter().find(|entry| entry.binding == binding.binding)?;
            let BindingResource::Buffer(BufferBinding { buffer, offset, size }) = entry.resource
            else {
                return None;
            };
            let offset = offset.saturating_add(bound.dynamic_offset(binding.binding).unwrap_or(0));
            Some(BoundBuffer { binding, buffer, offset, size })
        })
    }

    pub(super) fn bind(
        &mut self,
        command: &Command,
        find: impl Fn(Object) -> Option<Arc<Created>>,
    ) {
        match command {
            Command::SetBindGroup(set) => {
                if let Some(bound) = self.groups.get_mut(&set.index)
                    && Some(bound.group.object) == set.group.map(Object::from)
                {
                    return bound.offsets.clone_from(&set.offsets);
                }
                let offsets = set.offsets.clone();
                match set.group.and_then(|group| find(group.into())) {
                    Some(group) => self.groups.insert(set.index, BoundGroup { group, offsets }),
                    None => self.groups.remove(&set.index),
                };
            }
            Command::SetRenderPipeline(set) => self.pipeline = find(set.pipeline.into()),
            Command::SetComputePipeline(set) => self.pipeline = find(set.pipeline.into()),
            Command::SetVertexBuffer(set) => {
                match set.buffer.and_then(|buffer| find(buffer.into())) {
                    Some(buffer) => self.vertex_buffers.insert(set.slot, (buffer, set.clone())),
                    None => self.vertex_buffers.remove(&set.slot),
                };
            }
            Command::SetIndexBuffer(set) => {
                self.index_buffer = find(set.buffer.into()).map(|buffer| (buffer, set.clone()));
            }
            Command::ExecuteBundles(_) => {
                (self.pipeline, self.index_buffer) = (None, None);
                self.groups.clear();
                self.vertex_buffers.clear();
            }
            _ => return,
        }
        self.generation += 1;
    }
}
