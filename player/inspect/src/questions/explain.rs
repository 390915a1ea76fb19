//! Why a draw shows nothing.

use gputape_replay::{
    Error, Observer, events_of,
    variants::{Fate, Routed, passes_in},
};
use gputape_traces::vocabulary::Call;
use serde::{Deserialize, Serialize};

use super::contents::Caveats;
use crate::{
    child::gpu::{Gpu, GpuQuestion},
    error::InspectError,
    explain::draw::{
        Examiner, Located, answer::Explanation, doubtful_draws, last_frame_that_draws, locate,
        mesh::Mesh,
    },
    inspector::{Inspector, Question},
};

/// What survives each stage of a draw, and which stage loses the last of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ExplainDraw {
    /// A draw or a dispatch. One in a bundle stands for the first time that the bundle is run.
    pub event: u64,
    /// Which draw of an `ExecuteBundles` or a multi-draw, counted from 0.
    pub draw: u32,
}

/// The answer to [`ExplainDraw`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ExplainedDraw {
    /// What became of it.
    pub explanation: Explanation,
    /// Whether the same became of the program's.
    pub caveats: Caveats,
}

/// Each draw of a frame that changes nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ExplainFrame {
    /// Counted from 0. With none, the last that draws.
    pub frame: Option<u64>,
}

/// The answer to [`ExplainFrame`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ExplainedFrame {
    /// The frame that was looked at.
    pub frame: u64,
    /// How many draws it has.
    pub total: u64,
    /// Those that change nothing, in the order in which the GPU gets them.
    pub draws: Vec<Explanation>,
    /// Those of which that is not known, or not why.
    pub unchecked: Vec<UncheckedDraw>,
    /// Whether the same became of the program's.
    pub caveats: Caveats,
}

/// A draw that could not be explained.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct UncheckedDraw {
    /// Its event.
    pub event: u64,
    /// Which of that event's draws it is.
    pub draw: u32,
    /// What stood in the way.
    pub why: String,
}

/// A draw's vertices, with what its vertex stage takes and gives for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct DrawMesh {
    /// As for [`ExplainDraw`].
    pub event: u64,
    /// Which draw of an `ExecuteBundles` or a multi-draw, counted from 0.
    pub draw: u32,
}

/// The answer to [`DrawMesh`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MeshContents {
    /// The vertices and their primitives.
    pub mesh: Mesh,
    /// Whether the program had the same.
    pub caveats: Caveats,
}

macro_rules! asked_of_the_child {
    ($($question:ty => $answer:ty),*) => {$(
        impl Question for $question {
            type Answer = $answer;

            fn answer(
                self,
                inspector: &Inspector,
                observer: &mut dyn Observer,
            ) -> Result<Self::Answer, InspectError> {
                inspector.ask_child(&self, observer)
            }
        }
    )*};
}

asked_of_the_child!(ExplainDraw => ExplainedDraw, ExplainFrame => ExplainedFrame, DrawMesh => MeshContents);

impl GpuQuestion for ExplainDraw {
    type Output = ExplainedDraw;

    fn run(
        self,
        gpu: &mut Gpu,
        observer: &mut dyn Observer,
    ) -> Result<ExplainedDraw, InspectError> {
        let (trace, mut examiner) = (gpu.trace()?, Examiner::default());
        let Located { routed, event, draw } = locate(&trace, self.event, self.draw, observer)?;
        let mut caveats =
            Caveats { is_unsubmitted: routed.fate == Fate::Unsubmitted, ..Caveats::default() };
        if let Fate::Submitted(_) = routed.fate {
            let mut isolated = gpu.seeker()?.isolate(&routed, observer)?;
            caveats = Caveats::of_report(isolated.errors())?;
            let position = isolated.find(event, draw)?;
            observer.reached(event);
            examiner
                .examine(&mut isolated, &routed, position)
                .map_err(|why| caveats.explain(why))?;
        } else {
            let own = routed.pass.works.iter().filter(|work| work.event == event);
            // A multi-draw that never ran has not been split.
            let work = own.take(draw as usize + 1).last();
            work.into_iter().for_each(|work| examiner.never_ran(&routed, work));
        }
        let explanation = examiner.finish(&trace, observer)?.pop().unwrap_or_default();
        Ok(ExplainedDraw { explanation, caveats })
    }
}

impl GpuQuestion for DrawMesh {
    type Output = MeshContents;

    fn run(self, gpu: &mut Gpu, observer: &mut dyn Observer) -> Result<MeshContents, InspectError> {
        let Located { routed, event, draw } =
            locate(&*gpu.trace()?, self.event, self.draw, observer)?;
        let mut isolated = gpu.seeker()?.isolate(&routed, observer)?;
        let (caveats, position) =
            (Caveats::of_report(isolated.errors())?, isolated.find(event, draw)?);
        observer.reached(event);
        let mesh =
            Mesh::of(&mut isolated, &routed, position).map_err(|why| caveats.explain(why))?;
        Ok(MeshContents { mesh, caveats })
    }
}

impl GpuQuestion for ExplainFrame {
    type Output = ExplainedFrame;

    fn run(
        self,
        gpu: &mut Gpu,
        observer: &mut dyn Observer,
    ) -> Result<ExplainedFrame, InspectError> {
        let trace = gpu.trace()?;
        let frame = self.frame.map_or_else(|| last_frame_that_draws(&trace, observer), Ok)?;
        let events = events_of(trace.summary(), Some(&(frame..frame.saturating_add(1))))?;
        let mut passes = passes_in(&trace, events, observer)?;
        passes.retain(|routed| {
            matches!(routed.pass.created.call, Call::BeginRenderPass(_))
                && !routed.pass.works.is_empty()
        });
        let (mut answer, mut examiner) =
            (ExplainedFrame { frame, ..Default::default() }, Examiner::default());
        // Each round goes forwards, so that a pass finds what the ones before it have drawn.
        let doubtful = passes.iter().map(|routed| answer.sweep(gpu, routed, observer));
        let doubtful = doubtful.collect::<Result<Vec<_>, _>>()?;
        for (routed, positions) in passes.iter().zip(doubtful) {
            if !matches!(routed.fate, Fate::Submitted(_)) {
                routed.pass.works.iter().for_each(|work| examiner.never_ran(routed, work));
            } else if !positions.is_empty() {
                answer.examine(gpu, &mut examiner, routed, &positions, observer)?;
            }
        }
        answer.draws = examiner.finish(&trace, observer)?;
        answer.draws.retain(|draw| draw.reason.is_some());
        Ok(answer)
    }
}

impl ExplainedFrame {
    /// Counts a pass's draws, and gives the places of those that need a closer look.
    fn sweep(
        &mut self,
        gpu: &mut Gpu,
        routed: &Routed,
        observer: &mut dyn Observer,
    ) -> Result<Vec<usize>, InspectError> {
        if !matches!(routed.fate, Fate::Submitted(_)) {
            self.total += routed.pass.works.len() as u64;
            return Ok(Vec::new());
        }
        let isolated = gpu.seeker()?.isolate(routed, observer)?;
        self.caveats = Caveats::of_report(isolated.errors())?;
        self.total += isolated.works().len() as u64;
        doubtful_draws(&isolated, &routed.pass.created, observer)
            .map_err(|why| self.caveats.explain(why))
    }

    fn examine(
        &mut self,
        gpu: &mut Gpu,
        examiner: &mut Examiner,
        routed: &Routed,
        positions: &[usize],
        observer: &mut dyn Observer,
    ) -> Result<(), InspectError> {
        let mut isolated = gpu.seeker()?.isolate(routed, observer)?;
        examiner.begin_pass();
        for &position in positions {
            let (event, draw) = (isolated.works()[position].event, isolated.works()[position].draw);
            observer.reached(event);
            if observer.is_cancelled() {
                return Err(Error::cancelled().into());
            }
            if let Err(why) = examiner.examine(&mut isolated, routed, position) {
                self.unchecked.push(UncheckedDraw { event, draw, why: why.to_string() });
            }
        }
        Ok(())
    }
}
