//! Finds what is wrong in a trace, though no error shows it.
//!
//! One replay *screens* every shader. Only if that leaves suspects does a second *follow* them.
//! Resources that nothing wrote are found with no GPU, and where a shader may read one, a third
//! replay tells whether it does.

mod answer;
mod runs;
mod shader;
mod stages;
mod tally;
mod targets;
mod unwritten;

use std::ops::Range;

use gputape_replay::{
    DifferenceKind, Observer, PlayOptions, Report,
    check::{Settings, shortcoming},
    events_of,
    variants::whole::{Instrumenter, play_instrumented},
};
use gputape_traces::Trace;
use serde::{Deserialize, Serialize};

pub use self::answer::{ComparedResults, Defect, DefectKind, Sanitized, ShaderCounts, Unchecked};
use self::{runs::Run, tally::Tally, unwritten::Probes};
use crate::{child::gpu::check_device, error::InspectError};

/// Runs a whole trace with its shaders instrumented, and says what is wrong in it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sanitize {
    /// What to look for: by default, all. Races cost the most time.
    pub kinds: Vec<DefectKind>,
    /// Looks only at what these frames submit. Those before them are replayed as they are.
    pub frames: Option<Range<u64>>,
    /// Also compares each frame and read-back with a plain replay's.
    pub compare: bool,
}

impl Default for Sanitize {
    fn default() -> Self {
        Self { kinds: DefectKind::ALL.into(), frames: None, compare: false }
    }
}

/// The replays of one question.
struct Replays<'a> {
    trace: &'a Trace,
    options: PlayOptions,
    compared: Option<ComparedResults>,
    /// The first event at which one of them is not the program's run, and why.
    failure: Option<(u64, String)>,
}

/// An error that only one of the recording and the replay has.
fn failure(report: &Report) -> Option<(u64, String)> {
    let errors = report.differences.iter().filter(|found| found.kind != DifferenceKind::Readback);
    let errors = errors.map(|error| (error.event, format!("the replay fails at {error}")));
    let needs = report.needs.iter().map(|need| (need.event, need.to_string()));
    needs.chain(errors).min_by_key(|(event, _)| *event)
}

impl Replays<'_> {
    fn play(
        &mut self,
        instrumenter: &mut impl Instrumenter,
        observer: &mut dyn Observer,
    ) -> Result<Report, InspectError> {
        let compares = self.compared.is_some();
        let (report, likeness) =
            play_instrumented(self.trace, &self.options, compares, instrumenter, observer)?;
        check_device(&report)?;
        if let Some((all, own)) = self.compared.as_mut().zip(likeness) {
            all.results += own.results;
            all.identical += own.identical;
            all.changed.extend(own.changed);
        }
        self.failure = self.failure.take().into_iter().chain(failure(&report)).min();
        Ok(report)
    }
}

/// Answers [`Sanitize`] in this process, which a driver may then crash or hang.
pub fn sanitize(
    trace: &Trace,
    options: &PlayOptions,
    question: &Sanitize,
    observer: &mut dyn Observer,
) -> Result<Sanitized, InspectError> {
    let (mut options, kinds) = (options.clone(), &question.kinds);
    options.frames.clone_from(&question.frames);
    let events = events_of(trace.summary(), question.frames.as_ref())?;
    let compared = question.compare.then(ComparedResults::default);
    let mut replays = Replays { trace, options, compared, failure: None };
    let mut tally = Tally::new(trace.summary());

    let mut screening = Run::screening(kinds, &mut tally);
    let report = replays.play(&mut screening, observer)?;
    if let Some(mut following) = screening.following() {
        replays.play(&mut following, observer)?;
    }
    if kinds.contains(&DefectKind::Unwritten) {
        let reads = gputape_replay::unwritten::find(trace, events, &report, observer)?;
        let mut probes = Probes::new(reads);
        if probes.are_needed() {
            replays.play(&mut probes, observer)?;
        }
        probes.report(&mut tally);
    }

    let (end, failure) = replays.failure.unzip();
    Ok(Sanitized {
        kinds: kinds.clone(),
        failure,
        is_whole: shortcoming(trace, &Settings::default()).is_none(),
        differing_readbacks: report.readbacks.differing,
        compared: replays.compared,
        ..tally.finish(end.unwrap_or(u64::MAX))
    })
}
