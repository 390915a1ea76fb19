//! What becomes of a draw or a dispatch as a whole.

use gputape_replay::variants::{Fate, Rig, Routed, Work};
use gputape_traces::{
    display::count,
    vocabulary::{Kind, StoreOp, TextureAspect},
};

use super::words::Blame;
use crate::explain::{
    draw::{
        answer::{Cause, Changed, Explanation},
        changes::stored,
        state::Draw,
    },
    reason::Reason,
};

pub(crate) fn never_ran(routed: &Routed) -> (Reason, Blame) {
    let (reason, summary, cause) = match &routed.fate {
        Fate::Refused { event, message } => {
            let text = Vec::from_iter(message.split_whitespace()).join(" ");
            let summary = "it never ran, for an error spoilt its command buffer";
            (Reason::Refused, summary, Cause::new("error", text, Some(*event)))
        }
        _ => {
            let pass = &routed.pass.created;
            let encoder = pass.call.encoder().and_then(|encoder| pass.parent(encoder));
            let encoder = encoder.unwrap_or(pass);
            let text = format!("no Submit takes the commands of {encoder}");
            let cause = Cause::new("Submit", text, Some(encoder.event));
            (Reason::NotSubmitted, "it never ran, for the program did not submit it", cause)
        }
    };
    (reason, Blame { summary: summary.into(), causes: vec![cause] })
}

/// The account of arguments that ask for no work at all.
pub(crate) fn nothing_asked(explanation: &Explanation, work: &Work) -> Option<(Reason, Blame)> {
    let (reason, lacking, field) = match (explanation.arguments, explanation.workgroups) {
        (Some(own), _) if own.count == 0 && own.base_vertex.is_some() => {
            (Reason::NoVertices, "indices", "index_count")
        }
        (Some(own), _) if own.count == 0 => (Reason::NoVertices, "vertices", "vertex_count"),
        (Some(own), _) if own.instance_count == 0 => {
            (Reason::NoInstances, "instances", "instance_count")
        }
        (_, Some(counts)) => {
            let axis = counts.iter().position(|&count| count == 0)?;
            (Reason::NoInstances, "workgroups", ["x", "y", "z"][axis])
        }
        (None, None) => (Reason::NoInstances, "draws", "count"),
        _ => return None,
    };
    let text = format!("{} has {field} 0", explanation.command);
    let cause = explanation.indirect.is_none().then(|| Cause::new(field, text, Some(work.encoded)));
    let summary = format!("it has no {lacking}: its {field} is 0");
    Some((reason, Blame { summary, causes: Vec::from_iter(cause) }))
}

pub(crate) fn dropped(cause: Cause) -> Blame {
    let summary = "it is dropped with no error, for its indirect arguments are not valid";
    Blame { summary: summary.into(), causes: vec![cause] }
}

/// The account of a dispatch that changes nothing.
pub(crate) fn dispatch(rig: &Rig, explanation: &Explanation, work: &Work) -> Blame {
    let most = rig.limits().map_or(u32::MAX, |limits| limits.max_compute_workgroups_per_dimension);
    if explanation.workgroups.iter().flatten().any(|&count| count > most) {
        let text = format!("a dispatch may have {most} workgroups in each dimension");
        return dropped(Cause::new("max_compute_workgroups_per_dimension", text, None));
    }
    let summary = match stored(work).is_empty() {
        true => "it runs, but its shader writes to no buffer and no texture",
        false => "it runs, but leaves each buffer and texture as it was",
    };
    Blame { summary: summary.into(), causes: Vec::new() }
}

pub(crate) fn change(change: &Changed) -> String {
    let Changed { resource, aspect, .. } = change;
    let noun = match aspect {
        _ if resource.object.kind() == Kind::QuerySet => {
            return format!("it adds to an occlusion query of {resource}");
        }
        Some(TextureAspect::DepthOnly) => "depth",
        Some(TextureAspect::StencilOnly) => "stencil value",
        Some(_) => "texel",
        None => "byte",
    };
    format!("it changes {} of {resource}", count(change.count.unwrap_or(0), noun))
}

/// A note on each colour attachment whose contents the pass throws away.
pub(crate) fn discarded_targets(draw: &Draw) -> impl Iterator<Item = String> {
    draw.begin.color_attachments.iter().enumerate().filter_map(|(location, attachment)| {
        let attachment = attachment.as_ref()?;
        let is_lost =
            attachment.store_op == StoreOp::Discard && attachment.resolve_target.is_none();
        let (texture, event) = (draw.color(location).filter(|_| is_lost)?.texture, draw.pass.event);
        Some(format!(
            "its pass has store_op Discard for {texture}, which so keeps nothing (event {event})"
        ))
    })
}
