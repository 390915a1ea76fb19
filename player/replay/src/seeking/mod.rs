//! Goes to any event quickly, by running only what the resources in question depend on.
//!
//! A survey reads the trace once into a timeline of the GPU's steps. For each question, a plan
//! slices that, back to a clear, a whole overwrite or a checkpoint, and a stage runs the slice. What
//! a timeline cannot follow gets a full replay, which gives the same bytes.

mod cache;
mod checkpoints;
mod depth;
mod effects;
mod full;
mod paused;
mod plan;
mod ranges;
mod record;
mod script;
mod setback;
mod slicer;
mod stage;
mod survey;
mod timeline;

use std::collections::BTreeSet;

use gputape_traces::{Trace, vocabulary::Object};

pub(crate) use self::effects::{attached, extent};
pub use self::{
    checkpoints::CHECKPOINT_MEMORY_BYTES,
    effects::{Effect, Effects},
    full::{is_bracket, seek, storing},
    paused::Paused,
    ranges::Ranges,
};
use self::{
    record::Fate,
    setback::Setback,
    slicer::{Slicer, Target},
    survey::Survey,
};
use crate::{AdapterChoice, Backend, Error, Observer, PlayOptions, replayer::Replayer};

/// Which moment is meant by an event.
#[derive(Clone, Copy, PartialEq, Eq)]
enum When {
    /// Once the GPU has run it, which for a command is at its submit.
    After(u64),
    /// Once the program has made the calls before it.
    Before(u64),
    /// As `After`, for the begin of a pass whose draws the caller will run.
    Inside(u64),
}

/// Goes from event to event of one trace, on one adapter. It keeps its devices, pipelines,
/// resources and checkpoints from one seek to the next.
pub struct Seeker {
    trace: Trace,
    options: PlayOptions,
    is_stepping: bool,
    /// It has entered a pass, so its slices run on devices that take variants.
    instruments: bool,
    checkpoint_memory_bytes: usize,
    /// Noop has judged a call otherwise than the recording or this adapter.
    distrusts_noop: bool,
    survey: Option<Survey>,
    sliced: Option<(Slicer, Paused)>,
    /// The frame that has been made ready to step in.
    prepared: Option<u64>,
    /// A full replay, and where it has stopped.
    replayed: Option<(When, Paused)>,
}

impl Seeker {
    /// One that has not started a replay yet.
    pub fn new(trace: &Trace, options: &PlayOptions) -> Self {
        Self {
            trace: trace.clone(),
            options: PlayOptions { frames: None, seek: false, ..options.clone() },
            is_stepping: false,
            instruments: false,
            checkpoint_memory_bytes: CHECKPOINT_MEMORY_BYTES,
            distrusts_noop: false,
            survey: None,
            sliced: None,
            prepared: None,
            replayed: None,
        }
    }

    /// Has it run the picture before a frame as it first gets there, and all of the frame so far,
    /// so that a later step within it seldom waits for a compile, an upload or an earlier frame.
    #[must_use]
    pub fn for_stepping(self) -> Self {
        Self { is_stepping: true, ..self }
    }

    /// Has its checkpoints hold so much memory at most, and not [`CHECKPOINT_MEMORY_BYTES`].
    #[must_use]
    pub fn with_checkpoint_memory(self, bytes: usize) -> Self {
        Self { checkpoint_memory_bytes: bytes, ..self }
    }

    /// How many uploads, copies and passes its slices have run. `None` if the last seek took a full
    /// replay.
    pub fn steps_run(&self) -> Option<u64> {
        self.sliced.as_ref().filter(|_| self.replayed.is_none()).map(|(slicer, _)| slicer.steps_run)
    }

    /// Goes to just after an event, as [`seek`] does. Only the `wanted` resources can then be read.
    pub fn seek(
        &mut self,
        event: u64,
        wanted: &[Object],
        observer: &mut dyn Observer,
    ) -> Result<&Paused, Error> {
        full::require_event(&self.trace, event)?;
        self.go(When::After(event), wanted, observer)
    }

    /// Goes to just before an event. Commands that are not submitted by then have not run.
    pub(crate) fn seek_before(
        &mut self,
        event: u64,
        wanted: &[Object],
        observer: &mut dyn Observer,
    ) -> Result<&Paused, Error> {
        self.go(When::Before(event), wanted, observer)
    }

    /// Goes to just after the begin of a pass. These objects then exist, even if the program has
    /// released them, and the caller may write whatever the pass does.
    pub(crate) fn enter_pass(
        &mut self,
        begin: u64,
        objects: &BTreeSet<Object>,
        observer: &mut dyn Observer,
    ) -> Result<&Paused, Error> {
        self.expect_variants();
        self.replayed = None;
        self.go(When::Inside(begin), &Vec::from_iter(objects.iter().copied()), observer)
    }

    /// Has its slices run on devices that take variants, as they do from the first pass that it
    /// isolates. What was compiled until then is lost.
    pub fn expect_variants(&mut self) {
        if !std::mem::replace(&mut self.instruments, true) {
            (self.sliced, self.prepared) = (None, None);
        }
    }

    /// Says that the caller has run all of the pass that was entered.
    pub(crate) fn leave_pass(&mut self) {
        if let Some((slicer, _)) = self.sliced.as_mut().filter(|_| self.replayed.is_none()) {
            slicer.state.complete_step();
        }
    }

    fn stage_options(&self) -> PlayOptions {
        PlayOptions { instruments: self.instruments, ..self.options.clone() }
    }

    fn go(
        &mut self,
        when: When,
        wanted: &[Object],
        observer: &mut dyn Observer,
    ) -> Result<&Paused, Error> {
        observer.switched(&self.trace);
        self.replayed.take_if(|(at, _)| *at != when);
        while self.replayed.is_none() {
            let is_final = match self.slice(when, wanted, observer) {
                Ok(()) => return Ok(&self.sliced.as_ref().expect("a slice has run").1),
                Err(Setback::Error(error)) => return Err(error),
                Err(Setback::Misjudged) => std::mem::replace(&mut self.distrusts_noop, true),
                Err(Setback::Unsliceable) => true,
            };
            if is_final {
                let paused = match when {
                    When::After(event) => seek(&self.trace, &self.options, event, observer)?,
                    When::Inside(event) => {
                        full::enter(&self.trace, &self.stage_options(), event, wanted, observer)?
                    }
                    When::Before(event) => {
                        full::seek_before(&self.trace, &self.options, event, observer)?
                    }
                };
                self.replayed = Some((when, paused));
            } else {
                (self.survey, self.sliced, self.prepared) = (None, None, None);
            }
        }
        Ok(&self.replayed.as_ref().expect("the loop ends with one").1)
    }

    /// Surveys the events before `end`.
    fn survey_until(&mut self, end: u64, observer: &mut dyn Observer) -> Result<&Survey, Setback> {
        let survey = match &mut self.survey {
            Some(survey) => survey,
            None => {
                let mut options = self.options.clone();
                if !self.distrusts_noop {
                    options.adapter = AdapterChoice { backends: vec![Backend::Noop], name: None };
                }
                self.survey.insert(Survey::new(&self.trace, &options)?)
            }
        };
        match survey.extend(end, observer) {
            // Half a call may be in it.
            Err(Setback::Unsliceable) => {
                (self.survey, self.sliced, self.prepared) = (None, None, None);
                Err(Setback::Unsliceable)
            }
            Ok(()) if !self.distrusts_noop && !survey.errors().matches() => Err(Setback::Misjudged),
            extended => extended.map(|()| self.survey.as_ref().expect("it has just been made")),
        }
    }

    /// The target for a moment, the last event that has run by then, and whether the moment's
    /// command is never submitted.
    fn locate(
        &mut self,
        when: When,
        observer: &mut dyn Observer,
    ) -> Result<(Target, u64, bool), Setback> {
        let end = match when {
            When::After(event) | When::Inside(event) => event + 1,
            When::Before(event) => event,
        };
        let survey = self.survey_until(end, observer)?;
        let (timeline, mut until) = (&survey.record.timeline, None);
        let fate = if let When::Before(_) = when { None } else { survey.record.fate_at(end - 1) };
        let (position, last) = match fate {
            _ if end > survey.limit => return Err(Setback::Unsliceable),
            Some(Fate::Open) if !survey.is_whole() => return Err(Setback::Unsliceable),
            // Cut short, it may not fail.
            Some(Fate::Failed) => return Err(Setback::Unsliceable),
            Some(Fate::Submitted { event: submit, steps }) => {
                let own = &timeline.steps[steps.clone()];
                let begun = own.partition_point(|step| step.encoded.start < end);
                let is_pass = |step: &&timeline::Step| step.encoded.end - step.encoded.start > 1;
                until = own[..begun]
                    .last()
                    .filter(is_pass)
                    .filter(|step| end <= step.encoded.end)
                    .map(|_| end - 1);
                (steps.start + begun - usize::from(until.is_some()), *submit)
            }
            _ => (timeline.before(end), end.saturating_sub(1)),
        };
        if timeline.first_unsliceable.is_some_and(|it| it < position + usize::from(until.is_some()))
        {
            return Err(Setback::Unsliceable);
        }
        let is_unsubmitted = matches!(fate, Some(Fate::Open | Fate::Dropped));
        let frame = self.trace.summary().frame_of(last);
        let frame_start = self.trace.summary().events_of(frame..frame + 1).start.min(last);
        Ok((Target { position, until, frame_start }, last, is_unsubmitted))
    }

    fn slice(
        &mut self,
        when: When,
        wanted: &[Object],
        observer: &mut dyn Observer,
    ) -> Result<(), Setback> {
        let (target, last, is_unsubmitted) = self.locate(when, observer)?;
        if self.is_stepping && self.prepared != Some(target.frame_start) {
            self.prepare(target, observer)?;
            self.prepared = Some(target.frame_start);
        }
        let survey = self.survey.as_ref().expect("the moment has been located");
        let (When::After(event) | When::Before(event) | When::Inside(event)) = when;
        let is_readable = |resource: &&Object| {
            let origin = survey
                .record
                .timeline
                .objects
                .get(resource)
                .filter(|_| resource.kind().has_contents());
            let is_gone = |destroyed: u64| destroyed < event || When::After(destroyed) == when;
            origin.is_some_and(|origin| {
                origin.event <= last && !origin.destroyed.is_some_and(is_gone)
            })
        };
        let readable = Vec::from_iter(wanted.iter().filter(is_readable).copied());
        let errors = survey.errors().until(last);
        self.run(target, &readable, observer)?;
        let (slicer, paused) = self.sliced.as_mut().expect("a slice has run");
        if let (When::Inside(_), Some(survey)) = (when, &self.survey) {
            slicer.make(&mut paused.replayer, &survey.record, wanted)?;
        }
        slicer.takes_checkpoints = true;
        paused.stop(readable, errors, is_unsubmitted);
        Ok(())
    }

    /// Runs the picture before a frame, and then all of the frame up to the target. What comes
    /// later may hang or crash, and is often why the user looks.
    fn prepare(&mut self, target: Target, observer: &mut dyn Observer) -> Result<(), Setback> {
        let timeline = &self.survey.as_ref().expect("the moment has been located").record.timeline;
        let (first, end) = (timeline.before(target.frame_start), target.position);
        let before =
            Vec::from_iter(timeline.steps[..first].iter().rev().find_map(|step| step.picture));
        let effects = timeline.steps[first..end].iter().flat_map(|step| &step.effects.0);
        let mut used = Vec::from_iter(effects.map(|effect| effect.resource));
        used.sort_unstable();
        used.dedup();
        self.run(Target { position: first, until: None, ..target }, &before, observer)?;
        self.run(Target { position: end, until: None, ..target }, &used, observer)
    }

    fn run(
        &mut self,
        target: Target,
        wanted: &[Object],
        observer: &mut dyn Observer,
    ) -> Result<(), Setback> {
        let options = self.stage_options();
        let (slicer, paused) = match &mut self.sliced {
            Some(sliced) => sliced,
            None => {
                let mut slicer = Slicer::new(self.checkpoint_memory_bytes);
                // One that is asked only once would take them in vain.
                slicer.takes_checkpoints = self.is_stepping;
                self.sliced.insert((
                    slicer,
                    Paused::of_slices(Replayer::restoring(&self.trace, &options)?),
                ))
            }
        };
        let record = &self.survey.as_ref().expect("the moment has been located").record;
        let gone = slicer.go(
            (&mut paused.replayer, record, self.trace.summary()),
            target,
            wanted,
            observer,
        );
        if matches!(gone, Err(Setback::Misjudged | Setback::Unsliceable)) {
            (self.sliced, self.prepared) = (None, None);
        }
        gone
    }
}
