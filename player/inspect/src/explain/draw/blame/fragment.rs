//! What is lost once it is a fragment.

use gputape_traces::vocabulary::{
    BlendComponent, BlendFactor, BlendState, Command, ShaderStage, TextureAspect,
};

use super::words::{ARE, Blame, in_setting, in_shader, range, the_last};
use crate::{
    display::numbers,
    explain::draw::{
        answer::{Cause, Unit},
        fragments::{Fragments, Unseen},
        state::{Draw, channel_masks},
    },
};

pub(crate) const ENTWINED: &str = "what fails the stencil test is counted with what fails the depth test, for each bears on the other";
pub(crate) const PILED_UP: &str =
    "one pixel has more fragments than can be counted, so there may be more than is said";

pub(crate) fn disagreement(has_passed: bool) -> String {
    let [real, counted] = if has_passed { ["some", "none"] } else { ["no", "some"] };
    format!(
        "{real} samples pass in the draw as it is, and {counted} as it is counted, so the counts are in doubt"
    )
}

fn lost(fragments: &Fragments, last: u64, verb: [&str; 2]) -> String {
    the_last(Unit::Fragments, last, fragments.covered.shaded(), verb)
}

pub(crate) fn scissor(draw: &Draw, fragments: &Fragments) -> Blame {
    let cause = in_setting(draw, |command| {
        let Command::SetScissorRect(own) = command else { return None };
        Some(format!(
            "the scissor rectangle is {}x{} at {}, {}",
            own.width, own.height, own.x, own.y
        ))
    });
    let subject = lost(fragments, fragments.covered.shaded(), ARE);
    let [x, y] = fragments.covered.first_pixel;
    let first =
        if fragments.covered.kept() > 0 { format!(", from {x}, {y} on") } else { String::new() };
    Blame {
        summary: format!("{subject} outside the scissor rectangle{first}"),
        causes: Vec::from_iter(cause),
    }
}

pub(crate) fn discard(draw: &Draw, fragments: &Fragments) -> Blame {
    let Fragments { shaded, tally, .. } = fragments;
    let in_fragment = |state, text: &str| in_shader(draw, ShaderStage::Fragment, state, text);
    let mut discards = shaded.discarded.clone();
    discards.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    let generated = tally.generated_from.map_or(String::new(), |language| {
        format!(" of the WGSL that is generated from its {language}")
    });
    let mut causes = Vec::from_iter(discards.into_iter().filter_map(|(line, count)| {
        let place = line.map_or(String::new(), |line| format!(" at line {line}{generated}"));
        let text = format!("discards {}{place}", Unit::Fragments.count(count));
        Some(Cause { line, ..in_fragment("discard", &text)? })
    }));
    let mut what = "discarded";
    if shaded.kept() > 0 {
        what = "discarded, or left with no sample";
        if draw.state.multisample.alpha_to_coverage_enabled {
            causes.push(Cause::field(&draw.pipeline, "alpha_to_coverage_enabled", true));
        }
        if tally.writes_sample_mask {
            causes.extend(in_fragment("sample_mask", "gives a sample_mask"));
        }
    }
    Blame { summary: format!("{} {what}", lost(fragments, shaded.shaded(), ARE)), causes }
}

pub(crate) fn stencil(draw: &Draw, fragments: &Fragments) -> Blame {
    let faces =
        [("stencil_front", fragments.shaded.front), ("stencil_back", fragments.shaded.back)];
    let met =
        faces.into_iter().zip(draw.state.stencil_faces()).filter(|((_, count), _)| *count > 0);
    let mut causes = Vec::from_iter(met.map(|((name, _), face)| {
        Cause::field(&draw.pipeline, &format!("{name}.compare"), format!("{:?}", face.compare))
    }));
    let read_mask =
        draw.state.depth_stencil.as_ref().map_or(0xff, |own| own.stencil_read_mask & 0xff);
    if read_mask != 0xff {
        causes.push(Cause::field(&draw.pipeline, "stencil_read_mask", format!("{read_mask:#x}")));
    }
    let reference = in_setting(draw, |command| {
        let Command::SetStencilReference(own) = command else { return None };
        Some(format!("the stencil reference is {}", own.reference))
    });
    let unset = "the stencil reference is 0, for nothing in the pass sets it";
    causes.push(reference.unwrap_or_else(|| Cause::new("SetStencilReference", unset.into(), None)));
    let subject = lost(fragments, fragments.alive, ["fails", "fail"]);
    Blame { summary: format!("{subject} the stencil test"), causes }
}

pub(crate) fn depth(draw: &Draw, fragments: &Fragments) -> Blame {
    let compare = format!("{:?}", draw.state.depth_compare());
    let mut causes = vec![Cause::field(&draw.pipeline, "depth_compare", compare)];
    if fragments.tally.writes_depth {
        causes.extend(in_shader(
            draw,
            ShaderStage::Fragment,
            "frag_depth",
            "gives the depth itself",
        ));
    } else if let Some(own) = draw.state.depth_stencil.as_ref().filter(|own| own.depth_bias != 0) {
        causes.push(Cause::field(&draw.pipeline, "depth_bias", own.depth_bias));
    }
    causes.extend(in_setting(draw, |command| {
        let Command::SetViewport(own) = command else { return None };
        let depths = [own.min_depth, own.max_depth];
        (depths != [0.0, 1.0]).then(|| format!("the viewport's depths are {}", range(depths)))
    }));
    let last = fragments.past_stencil.unwrap_or(fragments.alive);
    let (subject, depths) =
        (lost(fragments, last, ["fails", "fail"]), range(fragments.shaded.depths));
    Blame { summary: format!("{subject} the depth test, at depth {depths}"), causes }
}

fn equation(component: &BlendComponent) -> String {
    let BlendComponent { operation, src_factor, dst_factor } = component;
    format!("{operation:?}({src_factor:?}, {dst_factor:?})")
}

fn uses_constant(blend: &BlendState) -> bool {
    let mut factors =
        [&blend.color, &blend.alpha].into_iter().flat_map(|own| [own.src_factor, own.dst_factor]);
    factors.any(|factor| matches!(factor, BlendFactor::Constant | BlendFactor::OneMinusConstant))
}

fn blending(draw: &Draw) -> Vec<Cause> {
    let blends =
        || draw.state.colors().filter_map(|(index, own)| Some((index, own.blend.as_ref()?)));
    let mut causes = Vec::from_iter(blends().map(|(location, blend)| {
        let value = format!("color {}, alpha {}", equation(&blend.color), equation(&blend.alpha));
        Cause::field(&draw.pipeline, &format!("targets[{location}].blend"), value)
    }));
    let constant = in_setting(draw, |command| {
        let Command::SetBlendConstant(own) = command else { return None };
        Some(format!("the blend constant is ({})", numbers(&own.color)))
    });
    causes.extend(constant.filter(|_| blends().any(|(_, blend)| uses_constant(blend))));
    causes
}

fn masking(draw: &Draw) -> Vec<Cause> {
    let masked = draw
        .state
        .colors()
        .filter(|(_, target)| channel_masks(target).0 != channel_masks(target).1);
    let mut causes = Vec::from_iter(masked.map(|(location, target)| {
        let value =
            if target.write_mask.0 == 0 { "0".into() } else { target.write_mask.to_string() };
        Cause::field(&draw.pipeline, &format!("targets[{location}].write_mask"), value)
    }));
    if causes.is_empty() {
        causes.push(Cause::field(&draw.pipeline, "targets", "with no colour"));
    }
    if draw.state.depth_stencil.is_some() && !draw.state.writes(TextureAspect::DepthOnly) {
        causes.push(Cause::field(&draw.pipeline, "depth_write_enabled", false));
    }
    causes
}

/// The account of fragments that pass every test.
pub(crate) fn unseen(draw: &Draw, unseen: Unseen, fragments: &Fragments) -> Blame {
    let (what, mut causes) = match unseen {
        Unseen::Masked => ("the pipeline does not write what would change", masking(draw)),
        Unseen::Blended => ("blending leaves each texel as it was", blending(draw)),
        Unseen::Equal => ("the values that are written were there already", Vec::new()),
    };
    if let Some((location, ranges)) =
        fragments.shaded.output.as_ref().filter(|_| unseen != Unseen::Masked)
    {
        let channels = Vec::from_iter(ranges.iter().copied().map(range)).join(", ");
        let text = format!("gives ({channels}) at location {location}");
        causes.extend(in_shader(draw, ShaderStage::Fragment, "output", &text));
    }
    let passed = fragments.passed.fragments;
    let verb = if passed == 1 { "passes" } else { "pass" };
    Blame {
        summary: format!("{} {verb} every test, but {what}", Unit::Fragments.count(passed)),
        causes,
    }
}
