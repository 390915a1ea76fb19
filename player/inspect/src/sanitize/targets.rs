//! What of a fragment's work a pipeline lets become a result.

use gputape_replay::variants::Rig;
use gputape_shaders::instrument::sanitize::EarlyDepth;
use gputape_traces::{texel::Decoder, vocabulary::*};

const ALPHA: u8 = 8;

/// The state that follows a fragment stage.
pub(super) struct Targets<'a> {
    colours: &'a [Option<ColorTargetState>],
    depth_stencil: Option<&'a DepthStencilState>,
    has_alpha_coverage: bool,
}

/// The channels that a format has, with red as bit 0.
fn channels_of(format: TextureFormat) -> u8 {
    Decoder::of(format).map_or(0b1111, |decoder| (1 << decoder.channels) - 1)
}

fn blends_by_alpha(blend: &BlendState) -> bool {
    use BlendFactor::{OneMinusSrcAlpha, SrcAlpha, SrcAlphaSaturated};

    let factors = [blend.color.src_factor, blend.color.dst_factor];
    factors.iter().any(|factor| matches!(factor, SrcAlpha | OneMinusSrcAlpha | SrcAlphaSaturated))
}

impl<'a> Targets<'a> {
    pub(super) fn of(pipeline: &'a Call) -> Self {
        let (colours, depth_stencil, multisample) = match pipeline {
            Call::CreateRenderPipeline(own) => (&own.targets, &own.depth_stencil, &own.multisample),
            Call::CreateMeshPipeline(own) => (&own.targets, &own.depth_stencil, &own.multisample),
            _ => return Self { colours: &[], depth_stencil: None, has_alpha_coverage: false },
        };
        let has_alpha_coverage = multisample.alpha_to_coverage_enabled;
        Self { colours, depth_stencil: depth_stencil.as_ref(), has_alpha_coverage }
    }

    /// For each location, the channels that matter.
    pub(super) fn channels(&self) -> [u8; 8] {
        let mut all = std::array::from_fn(|location| {
            let Some(Some(target)) = self.colours.get(location) else { return 0 };
            let written = channels_of(target.format) & target.write_mask.0 as u8;
            let needs_alpha = written != 0 && target.blend.as_ref().is_some_and(blends_by_alpha);
            if needs_alpha { written | ALPHA } else { written }
        });
        all[0] |= if self.has_alpha_coverage { ALPHA } else { 0 };
        all
    }

    /// `has_queries` says that an occlusion query may count the fragments.
    pub(super) fn early_depth(&self, rig: &Rig, has_queries: bool) -> EarlyDepth {
        let can_force = rig.has_feature("SHADER_EARLY_DEPTH_TEST") && !self.has_alpha_coverage;
        let Some(tests) = self.depth_stencil.filter(|_| can_force) else {
            return EarlyDepth::Never;
        };
        let writes = tests.writes_depth() || tests.writes_stencil();
        if writes || has_queries { EarlyDepth::UnlessDiscarding } else { EarlyDepth::Always }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_channel_matters_if_it_is_stored_or_blended_by() {
        use TextureFormat::{Bgra8Unorm, R16Float, Rg8Unorm, Rg11b10Ufloat};

        let color = BlendComponent { src_factor: BlendFactor::SrcAlpha, ..Default::default() };
        let blend = Some(BlendState { color, ..Default::default() });
        let target = |format| ColorTargetState { format, ..Default::default() };
        let colours = [
            Some(ColorTargetState { write_mask: ColorWrites(0b0101), ..target(Bgra8Unorm) }),
            Some(ColorTargetState { blend, ..target(R16Float) }),
            None,
            Some(target(Rg8Unorm)),
            Some(target(Rg11b10Ufloat)),
        ];
        let targets = Targets { colours: &colours, depth_stencil: None, has_alpha_coverage: false };
        assert_eq!(targets.channels(), [0b0101, 0b1001, 0, 0b0011, 0b0111, 0, 0, 0]);
    }
}
