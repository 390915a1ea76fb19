//! A draw, with its pipeline's state and its pass's attachments at hand.

use std::sync::Arc;

use gputape_replay::{Error, Part, variants::Work};
use gputape_traces::{
    analysis::Created,
    texel::Decoder,
    vocabulary::{
        BeginRenderPass, Call, ColorTargetState, Command, CompareFunction, CreateMeshPipeline,
        CreateRenderPipeline, DepthStencilState, Extent, MultisampleState, PrimitiveState,
        SetScissorRect, StencilFaceState, TextureAspect, TextureDimension, TextureViewId,
    },
};

use crate::index::TexturePart;

/// What the two kinds of render pipeline have in common.
#[derive(Clone, Debug)]
pub(crate) struct State {
    pub primitive: PrimitiveState,
    pub depth_stencil: Option<DepthStencilState>,
    pub multisample: MultisampleState,
    pub targets: Vec<Option<ColorTargetState>>,
}

/// The pattern of either kind's call.
macro_rules! render_pipeline {
    ($($field:ident),*) => {
        Call::CreateRenderPipeline(CreateRenderPipeline { $($field,)* .. })
            | Call::CreateMeshPipeline(CreateMeshPipeline { $($field,)* .. })
    };
}

impl State {
    pub(super) fn of(pipeline: &Created) -> Option<Self> {
        let render_pipeline!(primitive, depth_stencil, multisample, targets) =
            pipeline.call.clone()
        else {
            return None;
        };
        Some(Self { primitive, depth_stencil, multisample, targets })
    }

    /// A pipeline's call, with this state in the place of its own.
    pub(super) fn put_in(self, pipeline: &Created) -> Call {
        let mut call = pipeline.call.clone();
        if let render_pipeline!(primitive, depth_stencil, multisample, targets) = &mut call {
            (*primitive, *depth_stencil) = (self.primitive, self.depth_stencil);
            (*multisample, *targets) = (self.multisample, self.targets);
        }
        call
    }

    pub(super) fn depth_compare(&self) -> CompareFunction {
        self.depth_stencil.as_ref().and_then(|state| state.depth_compare).unwrap_or_default()
    }

    pub(super) fn tests_depth(&self) -> bool {
        self.depth_compare() != CompareFunction::Always
    }

    /// The front's, and then the back's.
    pub(super) fn stencil_faces(&self) -> impl Iterator<Item = &StencilFaceState> {
        self.depth_stencil.iter().flat_map(|state| [&state.stencil_front, &state.stencil_back])
    }

    pub(super) fn tests_stencil(&self) -> bool {
        self.stencil_faces().any(|face| face.compare != CompareFunction::Always)
    }

    /// Whether a fragment may write to the depth, or else to the stencil.
    pub(super) fn writes(&self, aspect: TextureAspect) -> bool {
        let Some(state) = &self.depth_stencil else { return false };
        match aspect {
            TextureAspect::DepthOnly => state.writes_depth(),
            _ => state.writes_stencil(),
        }
    }

    /// The colour targets, each with its location.
    pub(super) fn colors(&self) -> impl Iterator<Item = (usize, &ColorTargetState)> {
        self.targets
            .iter()
            .enumerate()
            .filter_map(|(index, target)| Some((index, target.as_ref()?)))
    }

    /// The samples that the sample mask lets through, and all that there are, as masks.
    pub(super) fn sample_masks(&self) -> (u64, u64) {
        let all = u64::MAX >> (64 - self.multisample.count.clamp(1, 64));
        (self.multisample.mask & all, all)
    }
}

/// The channels that a target's write mask lets through, and all that its format has, as masks.
pub(super) fn channel_masks(target: &ColorTargetState) -> (u64, u64) {
    let all = (1 << Decoder::of(target.format).map_or(4, |decoder| decoder.channels)) - 1;
    (target.write_mask.0 & all, all)
}

/// The layers of one mip level that a view shows.
#[derive(Clone, Debug)]
pub(crate) struct Layers {
    pub texture: Arc<Created>,
    pub first: TexturePart,
    pub size: Extent,
}

impl Layers {
    pub(super) fn of(view: &Arc<Created>) -> Option<Self> {
        let Call::CreateView(call) = &view.call else { return None };
        let (texture, range) = (view.resource(), call.range);
        let mut size = texture.texture()?.mip_size(range.base_mip_level);
        let rest = size.depth_or_array_layers.saturating_sub(range.base_array_layer);
        let is_3d = texture.texture()?.dimension == TextureDimension::D3;
        size.depth_or_array_layers = range.array_layer_count.filter(|_| !is_3d).unwrap_or(rest);
        let (mip_level, layer) = (range.base_mip_level, range.base_array_layer);
        let part = Part { mip_level, layer, ..Part::default() };
        let first = TexturePart { texture: call.texture, part };
        Some(Self { texture: Arc::clone(texture), first, size })
    }
}

/// A draw that the program submitted.
#[derive(Clone, Debug)]
pub(crate) struct Draw {
    pub work: Work,
    pub pipeline: Arc<Created>,
    pub state: State,
    pub pass: Arc<Created>,
    pub begin: BeginRenderPass,
}

impl Draw {
    pub(super) fn new(work: &Work, pass: &Arc<Created>) -> Result<Self, Error> {
        let state = work.pipeline().and_then(|pipeline| Some((pipeline, State::of(pipeline)?)));
        let (Some((pipeline, state)), Call::BeginRenderPass(begin)) = (state, &pass.call) else {
            return Err(Error::Request(format!("event {} is no draw with a pipeline", work.event)));
        };
        let (work, pipeline, pass) = (work.clone(), Arc::clone(pipeline), Arc::clone(pass));
        Ok(Self { work, pipeline, state, begin: begin.clone(), pass })
    }

    /// The command in force that `pick` takes, with its event.
    pub(super) fn setting<'a, T>(
        &'a self,
        pick: impl Fn(&'a Command) -> Option<T>,
    ) -> Option<(u64, T)> {
        self.work.settings.iter().rev().find_map(|(event, command)| Some((*event, pick(command)?)))
    }

    fn attached(&self, view: TextureViewId) -> Option<Layers> {
        Layers::of(self.pass.parent(view)?)
    }

    pub(super) fn color(&self, location: usize) -> Option<Layers> {
        let attachment = self.begin.color_attachments.get(location)?.as_ref()?;
        let mut layers = self.attached(attachment.view)?;
        if let Some(slice) = attachment.depth_slice {
            (layers.first.part.layer, layers.size.depth_or_array_layers) = (slice, 1);
        }
        Some(layers)
    }

    pub(super) fn depth_stencil(&self, aspect: TextureAspect) -> Option<Layers> {
        let mut layers = self.attached(self.begin.depth_stencil_attachment.as_ref()?.view)?;
        layers.first.part.aspect = aspect;
        Some(layers)
    }

    /// That of each attachment.
    pub(super) fn size(&self) -> Extent {
        let colors = (0..self.begin.color_attachments.len()).filter_map(|index| self.color(index));
        let first = colors.chain(self.depth_stencil(TextureAspect::All)).next();
        first.map_or_else(Extent::default, |layers| layers.size)
    }

    /// The scissor rectangle that cuts nothing off.
    pub(super) fn whole_scissor(&self) -> SetScissorRect {
        let Extent { width, height, .. } = self.size();
        SetScissorRect { x: 0, y: 0, width, height }
    }

    /// The one in force, unless it is that.
    pub(super) fn scissor(&self) -> Option<(u64, &SetScissorRect)> {
        let scissor = self.setting(|command| match command {
            Command::SetScissorRect(rectangle) => Some(rectangle),
            _ => None,
        });
        scissor.filter(|(_, rectangle)| **rectangle != self.whole_scissor())
    }
}
