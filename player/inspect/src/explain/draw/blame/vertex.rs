//! What is lost before it becomes a fragment.

use gputape_traces::vocabulary::{Command, Extent, FrontFace, ShaderStage};

use super::words::{ARE, Blame, in_setting, in_shader, the_last};
use crate::{
    display::numbers,
    explain::{
        draw::{
            answer::{Cause, Explanation, Unit},
            primitives::{Fate, Outside, culled_winding, shape},
            state::Draw,
            vertices::{Geometry, Group},
        },
        reason::Reason,
    },
};

pub(crate) const DRAWN_ANYWAY: &str =
    "by their positions none should be drawn, and yet this driver draws some";

pub(crate) fn no_primitive(explanation: &Explanation, draw: &Draw) -> Blame {
    let (topology, count) =
        (draw.state.primitive.topology, explanation.arguments.map_or(0, |own| own.count));
    let (corners, unit) = shape(topology);
    let between = if count as usize >= corners { " between two restarts" } else { "" };
    let summary = format!(
        "it has {}, and {} needs {corners}{between}",
        Unit::Vertices.count(count.into()),
        unit.count(1)
    );
    Blame {
        summary,
        causes: vec![Cause::field(&draw.pipeline, "topology", format!("{topology:?}"))],
    }
}

fn side(outside: Outside) -> &'static str {
    match outside {
        Outside::Behind => "behind the eye (w <= 0)",
        Outside::Left => "to the left (x < -w)",
        Outside::Right => "to the right (x > w)",
        Outside::Below => "below (y < -w)",
        Outside::Above => "above (y > w)",
        Outside::Near => "before the near plane (z < 0)",
        Outside::Far => "beyond the far plane (z > w)",
        Outside::ClipDistance => "cut off by a clip distance",
        Outside::Corner => "past an edge or a corner",
    }
}

/// The positions of a group's first primitive.
fn positions(draw: &Draw, group: &Group) -> Option<Cause> {
    let each = group.corners.iter().map(|(vertex, position)| {
        format!("vertex {vertex} at ({})", numbers(&position.map(f64::from)))
    });
    let of = if group.instance == 0 {
        String::new()
    } else {
        format!(", in instance {}", group.instance)
    };
    let text = format!("puts {}{of}", Vec::from_iter(each).join(", "));
    in_shader(draw, ShaderStage::Vertex, "position", &text)
}

fn culling(draw: &Draw) -> (&'static str, Vec<Cause>) {
    let primitive = &draw.state.primitive;
    let is_clockwise = culled_winding(primitive) == Some(FrontFace::Cw);
    let face = primitive.cull_mode.map_or(String::new(), |face| format!("{face:?}"));
    let causes = vec![
        Cause::field(&draw.pipeline, "front_face", format!("{:?}", primitive.front_face)),
        Cause::field(&draw.pipeline, "cull_mode", face),
    ];
    (if is_clockwise { "clockwise" } else { "counter-clockwise" }, causes)
}

/// The account of a stage before rasterization.
pub(crate) fn primitives(draw: &Draw, geometry: &Geometry, reason: Reason) -> Blame {
    let mut groups =
        Vec::from_iter(geometry.iter().filter(|(fate, _)| fate.reason() == Some(reason)));
    groups.sort_by_key(|(_, group)| std::cmp::Reverse(group.count));
    let (last, all) = (groups.iter().map(|(_, group)| group.count).sum(), count(geometry));
    let (_, unit) = shape(draw.state.primitive.topology);
    let mut causes = Vec::from_iter(groups.first().and_then(|(_, group)| positions(draw, group)));
    let (verb, rest) = match reason {
        Reason::NanPosition => (["has", "have"], "a position that is not finite".into()),
        Reason::Degenerate if unit == Unit::Lines => (["has", "have"], "no length".into()),
        Reason::Degenerate => (["has", "have"], "no area".into()),
        Reason::Culled => {
            let winding;
            (winding, causes) = culling(draw);
            (ARE, format!("culled: {} {winding}", if last == 1 { "it winds" } else { "they wind" }))
        }
        _ => {
            let sides = groups.iter().filter_map(|(fate, group)| match fate {
                Fate::Outside(own) if group.count == last => Some(side(*own).into()),
                Fate::Outside(own) => Some(format!("{} {}", group.count, side(*own))),
                _ => None,
            });
            (ARE, format!("outside the view: {}", Vec::from_iter(sides).join(", ")))
        }
    };
    Blame { summary: format!("{} {rest}", the_last(unit, last, all, verb)), causes }
}

fn count(geometry: &Geometry) -> u64 {
    geometry.values().map(|group| group.count).sum()
}

/// The account of culling, where no positions were logged.
pub(crate) fn culled_unlogged(draw: &Draw) -> Blame {
    let (winding, causes) = culling(draw);
    Blame {
        summary: format!("each triangle that would be seen is culled: they wind {winding}"),
        causes,
    }
}

pub(crate) fn not_covered(draw: &Draw, geometry: Option<&Geometry>) -> Blame {
    let (Extent { width, height, .. }, (samples, all_samples)) =
        (draw.size(), draw.state.sample_masks());
    let mask = format!("{:#x}", draw.state.multisample.mask);
    let mask =
        (samples != all_samples).then(|| Cause::field(&draw.pipeline, "multisample.mask", mask));
    let viewport = in_setting(draw, |command| {
        let Command::SetViewport(own) = command else { return None };
        let (x, y, size) = (own.x, own.y, [own.width, own.height]);
        let is_whole = (x, y, size) == (0.0, 0.0, [width as f32, height as f32]);
        let text = format!(
            "the viewport is {}x{} at {x}, {y}, in a target of {width}x{height}",
            size[0], size[1]
        );
        (!is_whole).then_some(text)
    });
    let mut causes = Vec::from_iter(mask.into_iter().chain(viewport));
    let Some((geometry, group)) = geometry.and_then(|own| Some((own, own.get(&Fate::Rasterized)?)))
    else {
        let summary = "it makes no fragment: its primitives, if it has any, are out of view or cover no sample";
        return Blame { summary: summary.into(), causes };
    };
    causes.extend(positions(draw, group).filter(|_| samples != 0));
    let (_, unit) = shape(draw.state.primitive.topology);
    let subject = the_last(unit, group.count, count(geometry), ARE);
    let masked = if samples == all_samples { "" } else { " that the sample mask lets through" };
    Blame { summary: format!("{subject} in view, but over no sample{masked}"), causes }
}
