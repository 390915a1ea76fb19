//! Finds what is wrong in a trace, though no error shows it.
//!
//! One replay *screens* every shader. Only if that leaves suspects does a second *follow* them.
//! Resources that nothing wrote are found with no GPU, and where a shader may read one, a third
//! replay tells whether it does.

mod answer;
mod question;
mod runs;
mod shader;
mod sharing;
mod stages;
mod tally;
mod targets;
mod unwritten;

use gputape_replay::{
    DifferenceKind, Observer, PlayOptions, Report,
    check::{Settings, shortcoming},
    events_of,
    unwritten::Variable,
    variants::whole::{Instrumenter, play_instrumented},
};
use gputape_traces::Trace;

pub use self::{
    answer::{ComparedResults, Defect, DefectKind, Sanitized, ShaderCounts, Unchecked},
    question::Sanitize,
};
use self::{runs::Run, shader::Shader, tally::Tally, unwritten::Probes};
use crate::{child::gpu::check_device, error::InspectError};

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

    let mut screening = Run::screening(question, &mut tally);
    let report = replays.play(&mut screening, observer)?;
    if let Some(mut following) = screening.following() {
        replays.play(&mut following, observer)?;
    }
    if kinds.contains(&DefectKind::Unwritten) {
        let mut reads = gputape_replay::unwritten::find(trace, events, &report, observer)?;
        reads.retain(|read| {
            let is_named = |own: &Variable| Shader::of(own).is_among(&question.shaders);
            question.shaders.is_empty() || read.variable.as_ref().is_some_and(is_named)
        });
        let mut probes = Probes::new(reads);
        if tally.has_finding(DefectKind::EndlessLoop) {
            probes.give_up("the replay that would tell has a loop that does not end");
        } else if probes.are_needed() {
            replays.play(&mut probes, observer)?;
        }
        probes.report(&mut tally);
    }

    if let Some(name) = question.shaders.iter().find(|name| !tally.knows(name)) {
        let why = format!("no shader named {name:?} runs; give its label, or a number as shader:3");
        return Err(InspectError::Request(replays.failure.map_or(why, |(_, failure)| failure)));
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
