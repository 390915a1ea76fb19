//! The draws of the current frame that change nothing.
//!
//! That takes a replay of the whole frame, so it has a child process of its own: the picture's
//! questions never wait for it, and it starts only once they have been answered.

use std::{collections::HashMap, ops::Range, sync::Arc, time::Duration};

use eframe::egui::{self, Id};
use gputape_inspect::{
    Inspector,
    index::Index,
    questions::{ExplainFrame, ExplainedFrame, Explanation},
};
use gputape_traces::Event;

use crate::worker::{Failure, Progress, Worker};

/// A frame may hang after the event that the user looks at.
const TIME_LIMIT: Duration = Duration::from_secs(120);

/// The most draws and dispatches of a frame that is looked at.
const MOST_WORK: usize = 5000;

pub struct Unchanged {
    worker: Worker,
    inspector: Option<Inspector>,
    /// Stands for the adapter that the answers are of.
    adapter: Option<Id>,
    /// The frame that is being asked about.
    asked: Option<u64>,
    frames: HashMap<u64, Result<Arc<ExplainedFrame>, Failure>>,
    /// There is none once the user has asked again.
    time_limit: Option<Duration>,
}

/// Whether an event's frame has draws. With too many to be explained unasked, it says so.
fn has_draws(index: &Index, event: u64) -> Result<bool, String> {
    let frame = index.frame_around(event);
    let [first, end] =
        [frame.start, frame.end].map(|at| index.work.partition_point(|work| *work < at));
    let is_draw =
        |&work: &u64| matches!(index.event(work), Some(Event::Command(_, own)) if own.is_draw());
    match index.work[first..end].iter().rev().any(is_draw) {
        true if end - first > MOST_WORK => {
            Err(format!("it has more than {MOST_WORK} draws and dispatches. Use gputape explain"))
        }
        has_draws => Ok(has_draws),
    }
}

impl Unchanged {
    pub fn new(context: &egui::Context) -> Self {
        let (inspector, adapter, asked, frames) = Default::default();
        Self {
            worker: Worker::new(context),
            inspector,
            adapter,
            asked,
            frames,
            time_limit: Some(TIME_LIMIT),
        }
    }

    /// Asks about an event's frame, as `like` would. It begins only if `may_begin`, and says
    /// whether the answer has just come.
    pub fn ask(
        &mut self,
        like: &Inspector,
        index: &Arc<Index>,
        event: u64,
        may_begin: bool,
    ) -> bool {
        let (frame, adapter) =
            (index.summary().frame_of(event), Id::unique(&like.options().adapter));
        if self.adapter.replace(adapter) != Some(adapter) {
            (self.frames, self.asked) = Default::default();
        }
        self.asked.take_if(|asked| *asked != frame);
        if self.frames.contains_key(&frame) || (self.asked.is_none() && !may_begin) {
            return false;
        }
        let mut options = like.options().clone();
        (options.stepping, options.time_limit) = (false, self.time_limit);
        let own = self.inspector.get_or_insert_with(|| Inspector::new(like.trace().clone()));
        let (inspector, question) =
            (own.with_options(options), ExplainFrame { frame: Some(frame) });
        let index = Arc::clone(index);
        let job = move |progress: &mut Progress| match has_draws(&index, event)? {
            true => Ok(inspector.ask_with(question, progress)?),
            false => Ok(ExplainedFrame::default()),
        };
        let answer = self.worker.ask("frame", (frame, adapter), job).only_fresh().value;
        self.asked = answer.is_none().then_some(frame);
        answer.map(|answer| self.frames.insert(frame, answer)).is_some()
    }

    /// So that they are asked again.
    pub fn forget_failures(&mut self) {
        self.time_limit.take_if(|_| self.frames.values().any(Result::is_err));
        self.frames.retain(|_, answer| answer.is_ok());
        self.worker.forget_failures();
    }

    /// Whether an answer is still to come.
    pub fn end_frame(&self) -> bool {
        self.worker.end_frame()
    }

    /// What is known of a frame. A replay that failed tells nothing of the program's draws.
    pub fn of_frame(&self, frame: u64) -> Option<Result<&ExplainedFrame, &str>> {
        Some(match self.frames.get(&frame)? {
            Ok(answer) => answer.caveats.failure.as_deref().map_or(Ok(answer), Err),
            Err(failure) => Err(&failure.why),
        })
    }

    pub fn can_retry(&self, frame: u64) -> bool {
        matches!(self.frames.get(&frame), Some(Err(failure)) if failure.can_retry)
    }

    /// Those among these events of a frame.
    pub fn among(&self, frame: u64, events: Range<u64>) -> impl Iterator<Item = &Explanation> {
        let known = self.of_frame(frame).and_then(Result::ok).into_iter();
        known.flat_map(|answer| &answer.draws).filter(move |draw| events.contains(&draw.event))
    }
}
