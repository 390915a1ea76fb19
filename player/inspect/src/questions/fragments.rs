//! What one draw did at one texel.

use gputape_replay::{Observer, variants::Fate};
use gputape_traces::{
    Event,
    vocabulary::{Call, Object},
};
use serde::{Deserialize, Serialize};

use super::{contents::Caveats, explain::ExplainDraw};
use crate::{
    child::gpu::{Gpu, GpuQuestion},
    error::InspectError,
    explain::{
        draw::{Located, locate},
        pixel::{
            answer::{HistoryGap, Texel, Touch, TouchKind},
            pass::walk_draw,
            plan::texture_with,
            reach::attachments,
            step::PassStep,
        },
        reason::Reason,
    },
    index::{Index, TexturePart},
    inspector::{Inspector, Question},
};

/// The fragments that one draw has at one texel, and what became of each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ExplainFragments {
    /// A draw. One in a bundle stands for the first time that the bundle is run.
    pub event: u64,
    /// Which of that event's draws, counted from 0.
    pub draw: u32,
    /// The texel's column and row, from the top left.
    pub at: [u32; 2],
    /// An attachment, or what one is resolved to. With none, the first. Of its part, only the
    /// aspect and the sample count: the pass says which level and layer.
    pub target: Option<TexturePart>,
}

/// The answer to [`ExplainFragments`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FragmentsExplanation {
    /// The draw's event.
    pub event: u64,
    /// Which of that event's draws it is.
    pub draw: u32,
    /// The texel of the attachment.
    pub texel: Texel,
    /// The stage at which the last of its work there was lost. `None` if it changed the texel in
    /// any attachment.
    pub reason: Option<Reason>,
    /// How many of its fragments there passed every test, if they could all be told apart.
    pub fragments: Option<u64>,
    /// Each of its fragments there.
    pub history: Vec<Touch>,
    /// The texel in each other attachment where it changed.
    pub also_changed: Vec<Texel>,
    /// What could not be looked into.
    pub unchecked: Vec<HistoryGap>,
    /// Whether the program had the same.
    pub caveats: Caveats,
}

/// The question, with what the index knows of it.
#[derive(Serialize, Deserialize)]
pub(super) struct WatchDraw {
    event: u64,
    draw: u32,
    texel: Texel,
    pass: PassStep,
}

impl ExplainFragments {
    fn watch(&self, index: &Index) -> Result<WatchDraw, String> {
        let Self { event, draw, target, .. } = *self;
        let begun = index.pass_begun(event).and_then(|begun| index.event(begun));
        let Some(Call::BeginRenderPass(pass)) = begun.as_ref().and_then(Event::call) else {
            return Err(format!(
                "event {event} is a dispatch, and has no fragments; with no event, a texel's history \
                 has its stores too"
            ));
        };
        let attachments = attachments(index, pass, self.at);
        let is_meant = |texel: &Texel| {
            target.is_none_or(|TexturePart { texture, part }| {
                texel.texture == texture
                    && [Default::default(), texel.part.aspect].contains(&part.aspect)
            })
        };
        let drawn = attachments.iter().position(|attachment| {
            is_meant(&attachment.texel) || attachment.resolved.iter().any(is_meant)
        });
        let Some(mut texel) = drawn.map(|drawn| attachments[drawn].texel) else {
            let name = |texel: Texel| index.objects.name(Object::from(texel.texture));
            let mut names = Vec::from_iter(attachments.iter().map(|own| name(own.texel)));
            names.dedup();
            return Err(format!(
                "event {event} does not draw to that, but to {}",
                names.join(", ")
            ));
        };
        texel.part.sample = target.and_then(|target| target.part.sample);
        texture_with(index, texel)?;
        Ok(WatchDraw {
            event,
            draw,
            texel,
            pass: PassStep { attachments, drawn, ..PassStep::default() },
        })
    }
}

impl Question for ExplainFragments {
    type Answer = FragmentsExplanation;

    fn answer(
        self,
        inspector: &Inspector,
        observer: &mut dyn Observer,
    ) -> Result<FragmentsExplanation, InspectError> {
        let Located { event, draw, .. } =
            locate(inspector.trace(), self.event, self.draw, observer)?;
        let watch = Self { event, draw, ..self }.watch(&*inspector.index(observer)?);
        let mut answer = inspector.ask_child(&watch.map_err(InspectError::Request)?, observer)?;
        // All of it may have been lost before the rasterizer.
        if answer.history.is_empty()
            && answer.reason == Some(Reason::NotCovered)
            && let Ok(whole) = inspector.ask_with(ExplainDraw { event, draw }, observer)
        {
            answer.reason = answer.reason.min(whole.explanation.reason.or(answer.reason));
        }
        Ok(answer)
    }
}

impl FragmentsExplanation {
    /// Works out `reason` and `fragments` from the rest.
    fn summed_up(self) -> Result<Self, InspectError> {
        let all = &self.history;
        let is_whole =
            all.iter().all(|touch| touch.kind == TouchKind::Fragment) && self.unchecked.is_empty();
        let has_passed = |touch: &&Touch| touch.reason.is_none_or(|reason| reason > Reason::Depth);
        let fragments = is_whole.then(|| all.iter().filter(has_passed).count() as u64);
        let is_changed =
            all.first().zip(all.last()).is_some_and(|(first, last)| first.before != last.after);
        let reason = match self.unchecked.first() {
            _ if is_changed || !self.also_changed.is_empty() => None,
            Some(gap) => {
                return Err(InspectError::Request(format!(
                    "event {} leaves the texel as it was, and {}",
                    self.event, gap.why
                )));
            }
            // Fragments that undo each other count as blended away.
            None => {
                let last = all.iter().map(|touch| touch.reason.unwrap_or(Reason::Blend)).max();
                Some(last.unwrap_or(Reason::NotCovered))
            }
        };
        Ok(Self { reason, fragments, ..self })
    }
}

impl GpuQuestion for WatchDraw {
    type Output = FragmentsExplanation;

    fn run(
        self,
        gpu: &mut Gpu,
        observer: &mut dyn Observer,
    ) -> Result<FragmentsExplanation, InspectError> {
        let Self { event, draw, texel, pass } = self;
        let (history, also_changed, unchecked, caveats) = Default::default();
        let (reason, fragments) = (Some(Reason::NotSubmitted), Some(0));
        let lost = FragmentsExplanation {
            event,
            draw,
            texel,
            reason,
            fragments,
            history,
            also_changed,
            unchecked,
            caveats,
        };
        let Located { routed, .. } = locate(&*gpu.trace()?, event, draw, observer)?;
        match routed.fate {
            Fate::Submitted(_) => {}
            Fate::Unsubmitted => return Ok(lost),
            Fate::Refused { .. } => {
                return Ok(FragmentsExplanation { reason: Some(Reason::Refused), ..lost });
            }
        }
        let mut isolated = gpu.seeker()?.isolate(&routed, observer)?;
        let (caveats, position) =
            (Caveats::of_report(isolated.errors())?, isolated.find(event, draw)?);
        let walked = walk_draw(&mut isolated, &pass, position, texel, observer);
        let (history, also_changed) = walked.map_err(|error| caveats.explain(error))?;
        let (history, unchecked) = (history.touches, history.gaps);
        FragmentsExplanation { history, also_changed, unchecked, caveats, ..lost }.summed_up()
    }
}
