//! How many of a draw's fragments get past each stage, and what keeps the rest from showing.

use gputape_replay::{
    Error,
    variants::{Change, Isolated, Run},
};
use gputape_shaders::instrument::tally::{Counted, Passed, Tally};
use gputape_traces::{
    texel::Decoder,
    vocabulary::{ColorTargetState, ColorWrites, TextureAspect},
};

use super::{
    answer::{Named, StoredValue},
    changes::changes_color,
    counting::{Counter, Counting, Logs, Recipe, Tests},
    state::{Draw, channel_masks},
};

pub(crate) struct Fragments {
    /// What the shader counts with no scissor rectangle.
    pub covered: Counted,
    /// What it counts with the real one.
    pub shaded: Counted,
    /// Those that it keeps, and leaves a sample.
    pub alive: u64,
    /// Unless the two tests cannot be told apart.
    pub past_stencil: Option<u64>,
    pub passed: Passed,
    pub tally: Tally,
}

pub(super) fn count(
    isolated: &mut Isolated<'_>,
    counter: &Counter<'_>,
    counting: &Counting,
) -> Result<Fragments, Error> {
    let (draw, state, tally) = (counter.draw, &counter.draw.state, counting.tally.clone());
    let (samples, all_samples) = state.sample_masks();
    let covered = match samples {
        0 => Counted::default(),
        _ => counter.count(isolated, counting, vec![draw.whole_scissor().into()])?,
    };
    let shaded = match draw.scissor() {
        Some(_) if covered.shaded() > 0 => counter.count(isolated, counting, Vec::new())?,
        _ => covered.clone(),
    };
    let (kept, has_tests) = (shaded.kept(), state.tests_depth() || state.tests_stencil());
    let is_masked = samples != all_samples
        || tally.writes_sample_mask
        || state.multisample.alpha_to_coverage_enabled;
    let passed = match kept > 0 && (has_tests || is_masked || state.multisample.count > 1) {
        true => counter.passed(isolated, counting)?,
        false => Passed::all(kept),
    };
    let mut left_with = |tests| {
        let passed = counter.passed_with(isolated, Recipe::new(tests, Logs::Nothing));
        passed.map(|passed| passed.fragments)
    };
    let alive = match (is_masked && passed.fragments < kept, has_tests) {
        (true, true) => left_with(Tests::Neither)?,
        (true, false) => passed.fragments,
        (false, _) => kept,
    };
    let depth_fails = passed.fragments == 0;
    let past_stencil = if !state.tests_stencil() || passed.fragments == alive {
        Some(alive)
    } else if !state.tests_depth() {
        Some(passed.fragments)
    } else if depth_fails || !depth_decides_stencil(draw) {
        Some(left_with(Tests::Stencil { depth_fails })?)
    } else {
        None
    };
    Ok(Fragments { covered, shaded, alive, past_stencil, passed, tally })
}

/// Whether one fragment's depth test decides which stencil value the next one meets.
fn depth_decides_stencil(draw: &Draw) -> bool {
    draw.state.writes(TextureAspect::StencilOnly)
        && draw.state.stencil_faces().any(|face| face.pass_op != face.depth_fail_op)
}

/// What a texel of the depth or the stencil holds before the draw, if that can be read.
pub(super) fn stored(
    isolated: &mut Isolated<'_>,
    draw: &Draw,
    aspect: TextureAspect,
    at: [u32; 2],
) -> Option<StoredValue> {
    isolated.undo().ok()?;
    let layers = draw.depth_stencil(aspect)?;
    let texels = isolated.read_texture(layers.first.texture, layers.first.part).ok()?;
    let decoder = Decoder::of(texels.format)?;
    let place = at[1] as usize * texels.width as usize + at[0] as usize;
    let value = decoder.values(texels.bytes.chunks(decoder.bytes()).nth(place)?)[0];
    Some(StoredValue { texture: Named::of(&layers.texture), aspect, at, value })
}

/// Why fragments that pass every test change nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unseen {
    /// Nothing at all is written, or what is masked would have changed.
    Masked,
    /// With no blending, something would have changed.
    Blended,
    /// They bring what is there.
    Equal,
}

pub(super) fn why_unseen(isolated: &mut Isolated<'_>, draw: &Draw) -> Result<Unseen, Error> {
    let targets = Vec::from_iter(draw.state.colors().map(|(_, target)| target));
    let written = Vec::from_iter(targets.iter().filter(|target| channel_masks(target).0 != 0));
    if written.is_empty() {
        let aspects = [TextureAspect::DepthOnly, TextureAspect::StencilOnly];
        let writes = targets.is_empty() && aspects.into_iter().any(|own| draw.state.writes(own));
        return Ok(if writes { Unseen::Equal } else { Unseen::Masked });
    }
    let mut changes_with = |edit: fn(&mut ColorTargetState)| {
        let mut state = draw.state.clone();
        state.targets.iter_mut().flatten().for_each(edit);
        let change = Change { descriptor: Some(state.put_in(&draw.pipeline)), ..Change::default() };
        let variant = isolated.rig.variant(&draw.work, change)?;
        let changes =
            changes_color(isolated, draw, Run { variant: Some(&variant), ..Run::default() });
        isolated.rig.release_variant(variant);
        changes
    };
    if written.iter().any(|target| target.blend.is_some())
        && changes_with(|target| target.blend = None)?
    {
        return Ok(Unseen::Blended);
    }
    let is_partial = |target: &&&ColorTargetState| {
        let (written, all) = channel_masks(target);
        written != all
    };
    // A target that is not written at all need have no output, so it is left as it is.
    let unmask = |target: &mut ColorTargetState| {
        if target.write_mask.0 != 0 {
            (target.write_mask, target.blend) = (ColorWrites(0xf), None);
        }
    };
    // Engines mask later targets, such as one for picking, as a matter of course.
    let is_first_masked = channel_masks(targets[0]).0 == 0;
    let is_masked = is_first_masked || (written.iter().any(is_partial) && changes_with(unmask)?);
    Ok(if is_masked { Unseen::Masked } else { Unseen::Equal })
}
