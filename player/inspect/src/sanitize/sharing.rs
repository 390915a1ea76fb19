//! What the search for races needs to know of a draw or a dispatch.

use std::cell::Cell;

use gputape_replay::variants::Work;
use gputape_shaders::instrument::{
    Slot,
    naga::ResourceBinding,
    sanitize::{Races, Resource, Shadow, Sharing},
};
use gputape_traces::{
    analysis::{BoundGroup, Created},
    vocabulary::{
        BindGroupEntry, BindingResource, Call, Command, Extent, Limits, ShaderStage,
        TextureDimension,
    },
};

/// The most shadow memory for one dispatch, or for one pipeline's draws in a pass.
const MOST_BYTES: u64 = 512 << 20;

/// How much shadow memory a pipeline may have.
#[derive(Default)]
pub(super) struct Allowance {
    binding_bytes: u64,
    /// Dispatches use one buffer in turn. Each draw has its own, so those of a pass add up.
    pass: Cell<u64>,
    spent: Cell<u64>,
}

impl Allowance {
    pub(super) fn new(limits: &Limits) -> Self {
        let binding_bytes = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size);
        Self { binding_bytes, ..Self::default() }
    }

    /// What one draw or dispatch gets.
    pub(super) fn shadow(&self, races: &Races, work: &Work) -> Shadow {
        if !races.is_watching() {
            return Shadow::default();
        }
        let pass = work.state.pass.event;
        if self.pass.replace(pass) != pass || work.command.is_dispatch() {
            self.spent.set(0);
        }
        let most_bytes = MOST_BYTES.saturating_sub(self.spent.get()).min(self.binding_bytes);
        let shadow = races.shadow(&resources(work), grid(work), most_bytes);
        self.spent.set(self.spent.get() + shadow.bytes);
        shadow
    }
}

/// How a stage shares memory, as its pipeline's first draw or dispatch has it.
pub(super) fn sharing(work: &Work, stage: ShaderStage, shadow: Slot) -> Sharing {
    let zeroes = work.stage(stage).is_none_or(|(_, own)| own.zero_initialize_workgroup_memory);
    let overlapping = Resource::overlapping(&resources(work));
    Sharing { shadow, zeroes_workgroup_memory: zeroes, overlapping }
}

/// Each buffer and texture that is bound.
fn resources(work: &Work) -> Vec<Resource> {
    let groups = work.state.groups.iter().filter_map(|(&group, bound)| match &bound.group.call {
        Call::CreateBindGroup(created) => {
            Some(created.entries.iter().filter_map(move |entry| resource(group, bound, entry)))
        }
        _ => None,
    });
    groups.flatten().collect()
}

/// A direct dispatch's workgroups, or the size of a draw's attachments.
fn grid(work: &Work) -> Option<[u32; 3]> {
    match &work.command {
        Command::DispatchWorkgroups(dispatch) => Some([dispatch.x, dispatch.y, dispatch.z]),
        _ => {
            let size = work.state.pass.parents.iter().find_map(|parent| size_of_view(parent))?;
            Some([size.width, size.height, 1])
        }
    }
}

fn resource(group: u32, bound: &BoundGroup, entry: &BindGroupEntry) -> Option<Resource> {
    let binding = ResourceBinding { group, binding: entry.binding };
    match &entry.resource {
        BindingResource::Buffer(part) => {
            let whole = bound.group.parent(part.buffer)?.memory_bytes();
            let size = part.size.unwrap_or(whole.saturating_sub(part.offset));
            let start =
                part.offset.saturating_add(bound.dynamic_offset(entry.binding).unwrap_or(0));
            let range = start..start.saturating_add(size);
            Some(Resource { binding, buffer: Some(part.buffer.0), range })
        }
        BindingResource::TextureView(view) => {
            let size = size_of_view(bound.group.parent(*view)?)?;
            let lengths = [size.width, size.height, size.depth_or_array_layers];
            let texels = lengths.into_iter().map(u64::from).fold(1, u64::saturating_mul);
            Some(Resource { binding, buffer: None, range: 0..texels })
        }
        _ => None,
    }
}

fn size_of_view(view: &Created) -> Option<Extent> {
    let Call::CreateView(created) = &view.call else { return None };
    let texture = view.parent(created.texture)?.texture()?;
    let mut size = texture.mip_size(created.range.base_mip_level);
    if let (Some(layers), TextureDimension::D2) =
        (created.range.array_layer_count, texture.dimension)
    {
        size.depth_or_array_layers = layers;
    }
    Some(size)
}
