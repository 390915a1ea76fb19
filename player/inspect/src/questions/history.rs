//! What touched one texel in a frame.

use gputape_replay::{Observer, Part, events_of};
use gputape_traces::vocabulary::TextureId;
use serde::{Deserialize, Serialize};

use super::contents::Caveats;
use crate::{
    child::gpu::{Gpu, GpuQuestion},
    encodings::PartFields,
    error::InspectError,
    explain::pixel::{
        answer::{EarlierWrite, HistoryGap, Texel, Touch, TouchKind},
        occluders::name_occluders,
        plan::Plan,
        walk::Walk,
    },
    index::TexturePart,
    inspector::{Inspector, Question},
    number::Number,
};

/// Why a texel is as it is: each clear, copy and fragment of a frame that touched it, or would have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ExplainTexel {
    /// With none, the frame's picture.
    pub target: Option<TexturePart>,
    /// The texel's column and row, from the top left.
    pub at: [u32; 2],
    /// Counted from 0. With none, the last that has a picture, or that may write the target.
    pub frame: Option<u64>,
}

/// The answer to [`ExplainTexel`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TexelExplanation {
    /// The texel.
    pub texel: Texel,
    /// The frame.
    pub frame: u64,
    /// What it holds as the frame starts.
    pub before: Vec<Number>,
    /// What wrote that. `None` if nothing did, or if the frame starts by replacing it.
    pub written_by: Option<EarlierWrite>,
    /// In the order in which the GPU runs them. The draws behind a resolve come just before it.
    pub history: Vec<Touch>,
    /// What it holds as the frame ends.
    pub after: Vec<Number>,
    /// What could not be looked into.
    pub unchecked: Vec<HistoryGap>,
    /// Whether the program had the same.
    pub caveats: Caveats,
}

/// The events of a frame after which a texel is not what it was.
///
/// It is the part of [`ExplainTexel`] that is quick, and that any adapter can give.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct TexelHistory {
    /// The texture.
    pub texture: TextureId,
    /// The part of it that the texel is in.
    #[serde(with = "PartFields")]
    pub part: Part,
    /// The texel's column and row, from the top left.
    pub at: [u32; 2],
    /// Counted from 0.
    pub frame: u64,
}

/// An event after which a texel is not what it was.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TexelChange {
    /// The clear, draw, dispatch, copy or upload.
    pub event: u64,
    /// Its channels afterwards.
    pub values: Vec<f64>,
}

/// The answer to [`TexelHistory`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TexelChanges {
    /// In the order in which the GPU makes them.
    pub changes: Vec<TexelChange>,
    /// The replay raised an error that the program did not, so the program may have had others.
    pub failure: Option<String>,
}

/// Either question, with what the index knows of it.
#[derive(Serialize, Deserialize)]
pub(super) struct WatchTexel {
    plan: Plan,
    frame: u64,
    is_detailed: bool,
}

fn watch(
    inspector: &Inspector,
    texel: Texel,
    frame: u64,
    is_detailed: bool,
    observer: &mut dyn Observer,
) -> Result<TexelExplanation, InspectError> {
    let events = events_of(inspector.summary(), Some(&(frame..frame.saturating_add(1))))?;
    let plan =
        Plan::new(&*inspector.index(observer)?, texel, events).map_err(InspectError::Request)?;
    inspector.ask_child(&WatchTexel { plan, frame, is_detailed }, observer)
}

impl Question for ExplainTexel {
    type Answer = TexelExplanation;

    fn answer(
        self,
        inspector: &Inspector,
        observer: &mut dyn Observer,
    ) -> Result<TexelExplanation, InspectError> {
        let (index, summary) = (inspector.index(observer)?, inspector.summary());
        let texel = |TexturePart { texture, part }| Texel { texture, part, at: self.at };
        let frame = self.frame.or_else(|| match self.target {
            Some(target) => Some(summary.frame_of(Plan::last_write(&index, texel(target))?)),
            None => (0..summary.frames()).rfind(|&frame| index.picture_of(frame).is_some()),
        });
        let frame = frame.unwrap_or(summary.frames().saturating_sub(1));
        events_of(summary, Some(&(frame..frame.saturating_add(1))))?;
        let Some(target) = self.target.or_else(|| Some(index.picture_of(frame)?.1)) else {
            return Err(InspectError::Request(format!(
                "frame {frame} has no picture: it presents nothing, and draws no colour; name a \
                 texture"
            )));
        };
        watch(inspector, texel(target), frame, true, observer)
    }
}

impl Question for TexelHistory {
    type Answer = TexelChanges;

    fn answer(
        self,
        inspector: &Inspector,
        observer: &mut dyn Observer,
    ) -> Result<TexelChanges, InspectError> {
        let Self { texture, part, at, frame } = self;
        let watched = watch(inspector, Texel { texture, part, at }, frame, false, observer)?;
        let mut changes = Vec::<TexelChange>::new();
        // A look at the end of a pass shows what it would discard.
        let is_listed = |touch: &&Touch| touch.is_change() && touch.kind != TouchKind::StoreDiscard;
        for Touch { event, after, .. } in watched.history.iter().filter(is_listed) {
            changes.pop_if(|last| last.event == *event);
            let values = after.iter().map(|channel| channel.0).collect();
            changes.push(TexelChange { event: *event, values });
        }
        Ok(TexelChanges { changes, failure: watched.caveats.failure })
    }
}

impl GpuQuestion for WatchTexel {
    type Output = TexelExplanation;

    fn run(
        self,
        gpu: &mut Gpu,
        observer: &mut dyn Observer,
    ) -> Result<TexelExplanation, InspectError> {
        let Self { plan, frame, is_detailed } = self;
        let (trace, last) = (gpu.trace()?, plan.frame.end.saturating_sub(1));
        let seeker = gpu.seeker()?;
        seeker.expect_variants();
        let caveats = Caveats::of(seeker.seek(last, &[], observer)?)?;
        let caveats = Caveats { is_unsubmitted: false, ..caveats };
        let mut walk = Walk { trace: &trace, seeker, observer };
        let mut walk_all = || {
            let is_inherited = is_detailed && plan.keeps_earlier_value();
            let written_by = if is_inherited { walk.earlier_write(&plan)? } else { None };
            Ok((written_by, walk.history(&plan, is_detailed)?))
        };
        let (written_by, mut history) = walk_all().map_err(|error| caveats.explain(error))?;
        name_occluders(&mut history.touches);
        Ok(TexelExplanation {
            texel: plan.texel,
            frame,
            before: history.touches.first().map_or(&history.value, |first| &first.before).clone(),
            written_by,
            history: history.touches,
            after: history.value,
            unchecked: history.gaps,
            caveats,
        })
    }
}
