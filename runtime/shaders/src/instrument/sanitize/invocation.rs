//! An invocation as one word, of which the least is the first.

use naga::{BuiltIn, ShaderStage};

use super::Invocation;
use crate::instrument::Body;

/// `gputape_key` and `gputape_grid`, and what sets them.
///
/// A vertex's key starts with the length of its instance in 5 bits. That instance follows, and the
/// vertex has the rest, so either can be large.
pub const WGSL: &str = "
var<private> gputape_key: u32;
var<private> gputape_grid: vec2u;
fn gputape_compute_key(id: vec3u, groups: vec3u, width: u32, height: u32) {
    gputape_grid = groups.xy * vec2(width, height);
    gputape_key = (id.z * gputape_grid.y + id.y) * gputape_grid.x + id.x;
}
fn gputape_fragment_key(position: vec4f) {
    gputape_key = u32(position.y) << 16u | u32(position.x);
}
fn gputape_vertex_key(vertex: u32, given: u32) {
    let instance = min(given, 0x7ffffffu);
    let rest = countLeadingZeros(instance) - 5u;
    gputape_key = (27u - rest) << 27u | instance << rest | min(vertex, (1u << rest) - 1u);
}";

/// Sets the key, in the entry point.
pub fn set_key(body: &mut Body<'_>) {
    let entry = &body.editor.module.entry_points[0];
    let (stage, [width, height, _]) = (entry.stage, entry.workgroup_size);
    let (helper, builtins, numbers): (_, &[_], &[_]) = match stage {
        ShaderStage::Vertex => {
            ("gputape_vertex_key", &[BuiltIn::VertexIndex, BuiltIn::InstanceIndex], &[])
        }
        ShaderStage::Fragment => {
            ("gputape_fragment_key", &[BuiltIn::Position { invariant: false }], &[])
        }
        _ => (
            "gputape_compute_key",
            &[BuiltIn::GlobalInvocationId, BuiltIn::NumWorkGroups],
            &[width, height],
        ),
    };
    let mut arguments = Vec::from_iter(builtins.iter().map(|&builtin| body.builtin(builtin)));
    arguments.extend(numbers.iter().map(|&number| body.u32(number)));
    body.call(helper, &arguments);
}

/// The invocation that has this key. `grid` is a dispatch's width and height in invocations.
pub fn of_key(stage: ShaderStage, key: u32, grid: [u32; 2]) -> Invocation {
    match stage {
        ShaderStage::Vertex => {
            let rest = 27u32.saturating_sub(key >> 27);
            Invocation::Vertex { vertex: key % (1 << rest), instance: (key % (1 << 27)) >> rest }
        }
        ShaderStage::Fragment => Invocation::Fragment([key & 0xffff, key >> 16]),
        _ => {
            let [width, height] = grid.map(|length| length.max(1));
            Invocation::Compute([key % width, key / width % height, key / width / height])
        }
    }
}
