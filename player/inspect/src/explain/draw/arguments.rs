//! What a draw or a dispatch asks for, be that in its command or in a buffer.

use gputape_replay::{
    Error,
    variants::{Arguments, Rig, Work, index_bytes},
};
use gputape_traces::vocabulary::{Call, Command, Object, VertexBufferLayout, VertexStepMode};

use super::answer::{Cause, Explanation, IndirectRead, Named, Unit};
use crate::{explain::reason::Reason, tables::vertex_bytes};

fn indirect(rig: &Rig, work: &Work) -> Result<Option<IndirectRead>, Error> {
    let (buffer, offset, count) = match &work.command {
        Command::DrawIndirect(from) => (from.buffer, from.offset, 4),
        Command::DrawIndexedIndirect(from) => (from.buffer, from.offset, 5),
        Command::DrawMeshTasksIndirect(from) => (from.buffer, from.offset, 3),
        Command::DispatchWorkgroupsIndirect(from) => (from.buffer, from.offset, 3),
        // One that has any draws has been split into them.
        Command::MultiDrawIndirectCount(from) => (from.count_buffer, from.count_offset, 1),
        Command::MultiDrawMeshTasksIndirectCount(from) => (from.count_buffer, from.count_offset, 1),
        _ => return Ok(None),
    };
    let (words, object) = (rig.read_words(buffer, offset, count)?, Object::from(buffer));
    let used = work.uses.iter().find(|used| used.target.object == object);
    let buffer = Named { object, label: used.map_or("", |used| used.target.label()).into() };
    Ok(Some(IndirectRead { buffer, offset, words, written_by: None }))
}

impl Explanation {
    /// Takes the arguments of one of an isolated pass's works, just before it.
    pub(super) fn read_arguments(&mut self, rig: &Rig, work: &Work) -> Result<(), Error> {
        (self.arguments, self.indirect) = (rig.arguments(&work.command)?, indirect(rig, work)?);
        self.workgroups = match &work.command {
            Command::DrawMeshTasks(all) => Some([all.x, all.y, all.z]),
            Command::DispatchWorkgroups(all) => Some([all.x, all.y, all.z]),
            _ => self.indirect.as_ref().and_then(|read| read.words[..].try_into().ok()),
        };
        Ok(())
    }
}

/// How many elements a vertex buffer of this size holds, unless it serves for any number.
fn elements(layout: &VertexBufferLayout, size: u64) -> Option<u64> {
    let ends = layout
        .attributes
        .iter()
        .map(|attribute| attribute.offset.saturating_add(vertex_bytes(attribute.format)));
    match size.checked_sub(ends.max().unwrap_or(0)) {
        Some(spare) => Some(spare.checked_div(layout.array_stride)? + 1),
        None => Some(0),
    }
}

/// Why wgpu would drop an indirect draw with these arguments. It raises no error as it does.
pub(super) fn dropped(rig: &Rig, work: &Work, draw: Arguments) -> Option<(Reason, Cause)> {
    let pipeline = work.pipeline()?;
    if draw.first_instance != 0 && !rig.has_feature("INDIRECT_FIRST_INSTANCE") {
        let text = format!(
            "first_instance is {}, and the device lacks the feature indirect-first-instance",
            draw.first_instance
        );
        let device = work.device().and_then(|device| pipeline.parent(device));
        let cause = Cause::new("first_instance", text, device.map(|device| device.event));
        return Some((Reason::NoInstances, cause));
    }
    let overrun = |unit: Unit, held: u64, buffer: String, is_own: &dyn Fn(&Command) -> bool| {
        let (reason, first, count) = match unit {
            Unit::Instances => (Reason::NoInstances, draw.first_instance, draw.instance_count),
            _ => (Reason::NoVertices, draw.first, draw.count),
        };
        let needed = u64::from(first) + u64::from(count);
        let (event, set) = work.settings.iter().rfind(|(_, command)| is_own(command))?;
        let text = format!("it needs {}, and {buffer} is bound with {held}", unit.count(needed));
        (needed > held).then(|| (reason, Cause::new(set.name(), text, Some(*event))))
    };
    let of_indices = work.state.index_buffer.iter().filter(|_| draw.base_vertex.is_some());
    let mut of_indices = of_indices.filter_map(|(buffer, set)| {
        let size = set.size.unwrap_or(buffer.memory_bytes().saturating_sub(set.offset));
        let is_own = |command: &Command| matches!(command, Command::SetIndexBuffer(_));
        overrun(Unit::Vertices, size / index_bytes(set.format) as u64, buffer.to_string(), &is_own)
    });
    let Call::CreateRenderPipeline(call) = &pipeline.call else { return None };
    let mut of_vertices = work.state.vertex_buffers.iter().filter_map(|(&slot, (buffer, set))| {
        let layout = call.buffers.get(slot as usize)?.as_ref()?;
        let unit = match layout.step_mode {
            VertexStepMode::Instance => Unit::Instances,
            VertexStepMode::Vertex if draw.base_vertex.is_none() => Unit::Vertices,
            VertexStepMode::Vertex => return None,
        };
        let size = set.size.unwrap_or(buffer.memory_bytes().saturating_sub(set.offset));
        let is_own =
            |command: &Command| matches!(command, Command::SetVertexBuffer(set) if set.slot == slot);
        overrun(unit, elements(layout, size)?, buffer.to_string(), &is_own)
    });
    of_indices.next().or_else(|| of_vertices.next())
}
