//! Finds the first event after which two adapters disagree.
//!
//! The program's own results come from replays with its own usage. Two more, in which everything
//! can be read, then look at what each submit wrote.

use std::fmt;

use gputape_traces::{
    Ending, Trace,
    vocabulary::{AdapterInfo, Object},
};
use serde::{Deserialize, Serialize};

use crate::{
    Backend, Coverage, DifferenceKind, Error, Need, Observer, PlayOptions, Report, Tolerance,
    Verdict,
    divergence::Search,
    pairing::{Excuse, Side, pair},
    replayer::events_of,
};

/// What two adapters made of one trace.
#[derive(Debug, Default, Serialize)]
pub struct Comparison {
    pub adapters: [AdapterInfo; 2],
    pub verdict: Verdict,
    /// Why it could not tell.
    pub doubt: Option<String>,
    /// What either adapter lacks, and a call needs.
    pub needs: Vec<Need>,
    pub parting: Option<Parting>,
    /// The program's read-backs and frames.
    pub bytes: Coverage,
    /// Whether those differ, and not only something on the way to them.
    pub results_differ: bool,
    /// How many resources were compared after each submit that wrote them.
    pub resources_compared: usize,
    /// What varies between two replays on one adapter, and so was left out.
    pub nondeterministic: Vec<String>,
    /// Resources that an adapter cannot read, each with the reason.
    pub unreadable: Vec<String>,
}

/// Where the adapters part.
#[derive(Debug, Serialize)]
pub struct Parting {
    pub event: u64,
    pub frame: u64,
    pub call: &'static str,
    /// None if they differ in an error, or only with the program's own usage.
    pub resource: Option<String>,
    pub message: String,
}

impl fmt::Display for Parting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { event, frame, call, resource, message } = self;
        let subject = resource.as_deref().unwrap_or("it");
        write!(f, "event {event} (frame {frame}), {call}: {subject} {message}")
    }
}

/// The first call that fails on one adapter alone.
fn lone_error(trace: &Trace, reports: [&Report; 2]) -> Option<Parting> {
    let alone = |side: usize| {
        let (own, other) = (reports[side], &reports[1 - side].raised);
        let is_alone = |event| other.binary_search_by_key(event, |error| error.event).is_err();
        let error = own.raised.iter().find(|error| is_alone(&error.event))?;
        let message = format!("raises an error only on {}\n  {}", own.adapter.title(), error.cause);
        let (event, call) = (error.event, error.call);
        Some(Parting {
            event,
            frame: trace.summary().frame_of(event),
            call,
            resource: None,
            message,
        })
    };
    [0, 1].into_iter().filter_map(alone).min_by_key(|parting| parting.event)
}

/// Why adapters that do not part have still not been seen to agree.
fn doubt(result: &Comparison, reports: [&Report; 2]) -> Option<String> {
    let left_out = result.nondeterministic.len() + result.unreadable.len();
    reports.iter().find_map(|report| report.failure()).or_else(|| {
        let why = if result.bytes.unchecked() > 0 {
            "some of the program's own results were not compared"
        } else if result.bytes.compared() > 0 {
            return None;
        } else if left_out > 0 {
            "the program reads nothing back, and some of what it writes was left out"
        } else if result.resources_compared == 0 && reports[1].raised.is_empty() {
            "there was nothing to compare"
        } else {
            return None;
        };
        Some(why.into())
    })
}

/// The tolerance of the first options counts.
pub fn compare(
    trace: &Trace,
    options: &[PlayOptions; 2],
    observer: &mut dyn Observer,
) -> Result<Comparison, Error> {
    let (sides, tolerance) =
        (options.each_ref().map(|options| Side { trace, options }), options[0].tolerance);
    let paired = pair(sides, &|at| at.rules(tolerance), Excuse::Either, observer)?;
    let reports = [&paired.first, &paired.tally.report];
    let is_result = |kind| matches!(kind, DifferenceKind::Readback | DifferenceKind::Frame);
    let differing = reports[1].differences.iter().find(|difference| is_result(difference.kind));
    let error = lone_error(trace, reports);
    let needs = [&reports[0].needs[..], &reports[1].needs].concat();
    let first_need = needs.iter().map(|need| need.event).min().unwrap_or(u64::MAX);
    let end = match reports.iter().any(|report| report.adapter.backend == Backend::Noop) {
        true => 0,
        false => error.as_ref().map_or(first_need, |error| error.event.min(first_need)),
    };
    let last = events_of(trace.summary(), options[0].frames.as_ref())?.end;
    let end = end.min(last);
    let search = Search::run(sides, [end; 2], tolerance, observer)?;

    let in_resource = search.divergence.map(|found| {
        let work = found.work[1];
        let (frame, resource) = (trace.summary().frame_of(work.event), found.resource.to_string());
        let (event, call, message) = (work.event, work.call, found.mismatch.text);
        Parting { event, frame, call, resource: Some(resource), message }
    });
    let in_result = differing.map(|difference| Parting {
        event: difference.event,
        frame: difference.frame,
        call: if difference.kind == DifferenceKind::Frame { "EndFrame" } else { "ReadMapped" },
        resource: None,
        message: format!(
            "shows that {}\n  no command is to blame once resources have the usage to be read",
            difference.message
        ),
    });
    let varying = paired.tally.nondeterministic.iter().take(10);
    let varying = varying.map(|difference| format!("the result at event {}", difference.event));
    let mut result = Comparison {
        adapters: reports.map(|report| report.adapter.clone()),
        parting: in_resource.or([error, in_result].into_iter().flatten().min_by_key(|it| it.event)),
        bytes: reports[1].bytes.clone(),
        results_differ: differing.is_some(),
        resources_compared: search.compared.len(),
        nondeterministic: search.nondeterministic.into_iter().chain(varying).collect(),
        unreadable: search.unreadable,
        needs,
        ..Comparison::default()
    };
    // What is drawn from a race differs too, and says nothing of the adapters.
    let follows_race = !paired.tally.nondeterministic.is_empty() && !result.results_differ;
    result.parting.take_if(|parting| follows_race && parting.resource.is_some());
    if result.parting.as_ref().is_some_and(|parting| parting.event < first_need) {
        result.verdict = Verdict::Differs;
    } else {
        let (summary, path) = (trace.summary(), trace.path().display());
        let is_cut_off = summary.ending != Ending::Complete && last == summary.counts.events;
        result.doubt = doubt(&result, reports);
        result.doubt = result.doubt.or(is_cut_off.then(|| format!("{path} lacks its end")));
        result.verdict =
            if result.doubt.is_some() { Verdict::CouldNotTell } else { Verdict::Matches };
    }
    Ok(result)
}

/// The first command after which two replays hold different things.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FirstDraw {
    /// In the second trace.
    pub event: u64,
    /// In the first trace.
    pub other_event: u64,
    /// The second trace's.
    pub resource: Object,
    /// How it differs.
    pub message: String,
}

/// What a search for that found, and what it did not look at.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Searched {
    /// `None` says nothing of what was left out.
    pub first: Option<FirstDraw>,
    /// How many resources were compared after each submit that wrote them.
    pub resources_compared: usize,
    /// Each with its reason.
    pub left_out: Vec<String>,
}

/// Runs two traces in step. Their submits pair off in order, and so do the commands in them.
pub fn first_difference(
    traces: [&Trace; 2],
    options: [&PlayOptions; 2],
    tolerance: Option<Tolerance>,
    observer: &mut dyn Observer,
) -> Result<Searched, Error> {
    let sides = [0, 1].map(|side| Side { trace: traces[side], options: options[side] });
    let search = Search::run(sides, [u64::MAX; 2], tolerance, observer)?;
    let varying = search.nondeterministic.iter().map(|name| format!("{name} is nondeterministic"));
    let unpaired =
        search.has_unpaired.then(|| "one side has submits that the other lacks".to_owned());
    Ok(Searched {
        resources_compared: search.compared.len(),
        left_out: unpaired.into_iter().chain(varying).chain(search.unreadable).collect(),
        first: search.divergence.map(|found| FirstDraw {
            event: found.work[1].event,
            other_event: found.work[0].event,
            resource: found.resource.object,
            message: found.mismatch.text,
        }),
    })
}
