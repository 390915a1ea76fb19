//! What a draw's pipeline and settings say of its fragments.

use gputape_replay::variants::{Hit, Work};
use gputape_traces::{analysis::Usage, texel::Decoder, vocabulary::*};

use super::{
    answer::Touch,
    step::{Attachment, Target},
};
use crate::{explain::reason::Reason, number::Number};

/// What tells the variants of a pipeline apart.
pub(super) type Key = (Object, Option<IndexFormat>);

/// The draw that is being looked into.
pub(super) struct Draw<'a> {
    pub work: &'a Work,
    pub pipeline: &'a CreateRenderPipeline,
}

impl Draw<'_> {
    pub(super) fn key(&self, hit: &Hit) -> Key {
        (self.pipeline.id.into(), hit.strip_index_format)
    }

    pub(super) fn descriptor(&self, hit: &Hit) -> CreateRenderPipeline {
        let mut pipeline = self.pipeline.clone();
        let format = &mut pipeline.primitive.strip_index_format;
        *format = hit.strip_index_format.or(*format);
        pipeline
    }

    pub(super) fn is_culled(&self, is_front: bool) -> bool {
        use PrimitiveTopology::{TriangleList, TriangleStrip};

        let PrimitiveState { topology, cull_mode, .. } = self.pipeline.primitive;
        matches!(topology, TriangleList | TriangleStrip)
            && cull_mode == Some(if is_front { Face::Front } else { Face::Back })
    }

    /// The event of a scissor that leaves the texel out.
    pub(super) fn scissor_without(&self, [x, y]: [u32; 2]) -> Option<u64> {
        let is_outside =
            |at: u32, start, length| at.checked_sub(start).is_none_or(|far| far >= length);
        self.work.settings.iter().find_map(|(event, command)| match command {
            Command::SetScissorRect(rect) => (is_outside(x, rect.x, rect.width)
                || is_outside(y, rect.y, rect.height))
            .then_some(*event),
            _ => None,
        })
    }

    pub(super) fn writes_depth(&self) -> bool {
        self.pipeline.depth_stencil.as_ref().is_some_and(|state| state.writes_depth())
    }

    pub(super) fn stencil_reference(&self) -> Number {
        let reference = self.work.settings.iter().find_map(|(_, command)| match command {
            Command::SetStencilReference(set) => Some(set.reference),
            _ => None,
        });
        Number(reference.unwrap_or(0).into())
    }

    pub(super) fn stencil_face(&self, is_front: bool) -> Option<&StencilFaceState> {
        let state = self.pipeline.depth_stencil.as_ref()?;
        Some(if is_front { &state.stencil_front } else { &state.stencil_back })
    }

    pub(super) fn color_target(&self, target: Target) -> Option<&ColorTargetState> {
        let Target::Color(location) = target else { return None };
        self.pipeline.targets.get(location as usize)?.as_ref()
    }

    pub(super) fn sampled(&self) -> Vec<TextureId> {
        let sampled = Usage::Texture(TextureUsage::TEXTURE_BINDING);
        let uses = self.work.uses.iter().filter(|used| used.usage == sampled);
        let mut textures =
            Vec::from_iter(uses.filter_map(|used| Some(used.resource().texture()?.id)));
        textures.sort_unstable();
        textures.dedup();
        textures
    }

    /// Whether the shader is to blame for a fragment with no sample left, and not the sample mask.
    pub(super) fn may_drop_samples(&self) -> bool {
        let MultisampleState { count, mask, alpha_to_coverage_enabled } = self.pipeline.multisample;
        alpha_to_coverage_enabled || mask.trailing_ones() >= count
    }

    /// Why a fragment that passed every test left the texel as it was.
    pub(super) fn why_unchanged(
        &self,
        drawn: &Attachment,
        touch: &Touch,
        is_front: bool,
    ) -> Reason {
        let state = self.pipeline.depth_stencil.as_ref();
        let is_masked = match drawn.target {
            Target::Depth => !self.writes_depth(),
            Target::Stencil => {
                state.is_none_or(|state| state.stencil_write_mask & 0xff == 0)
                    || self
                        .stencil_face(is_front)
                        .is_none_or(|face| face.pass_op == StencilOperation::Keep)
            }
            color => self.color_target(color).is_none_or(|target| masks_change(target, touch)),
        };
        if is_masked { Reason::WriteMask } else { Reason::Blend }
    }
}

/// Whether a target writes no channel, or leaves out one that the output would change.
fn masks_change(target: &ColorTargetState, touch: &Touch) -> bool {
    let masked = (0..touch.before.len()).filter(|channel| target.write_mask.0 >> channel & 1 == 0);
    let (Some(output), Some(decoder)) = (&touch.output, Decoder::of(target.format)) else {
        return true;
    };
    let mut values = [0.0; 4];
    values.iter_mut().zip(output).for_each(|(value, output)| *value = output.0);
    if decoder.can_encode() {
        let mut bytes = Vec::new();
        decoder.encode(values, &mut bytes);
        values = decoder.values(&bytes);
    }
    let differs = |channel: usize| Number(values[channel]) != touch.before[channel];
    masked.clone().count() == touch.before.len()
        || (target.blend.is_none() && masked.into_iter().any(differs))
}
