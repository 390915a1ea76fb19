//! How the check of one trace ended.

use gputape_traces::{Trace, vocabulary::AdapterInfo};
use serde::{Deserialize, Serialize};

use super::Settings;
use crate::{
    Difference, Report, Verdict,
    compare::Parting,
    divergence::{Divergence, Work},
    replayer::Tally,
};

/// How the check of a trace ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Passed,
    Blessed,
    /// All that differs also varies from one replay to the next.
    Nondeterministic,
    /// It fails as its settings say that it does.
    KnownFailure,
    /// There is no older trace of its name to check it against.
    New,
    Failed,
    NothingToCompare,
    Crashed,
    TimedOut,
    /// It is cut off or empty, or the adapter lacks what it needs.
    CouldNotTell,
    /// It could not be run.
    #[default]
    Error,
}

impl Status {
    pub fn verdict(self) -> Verdict {
        match self {
            Self::Passed
            | Self::Blessed
            | Self::Nondeterministic
            | Self::KnownFailure
            | Self::New => Verdict::Matches,
            Self::Failed | Self::NothingToCompare | Self::Crashed => Verdict::Differs,
            Self::TimedOut | Self::CouldNotTell | Self::Error => Verdict::CouldNotTell,
        }
    }

    pub fn is_failure(self) -> bool {
        self.verdict() != Verdict::Matches
    }

    pub fn words(self) -> &'static str {
        match self {
            Self::Passed => "passed",
            Self::Blessed => "blessed",
            Self::Nondeterministic => "nondeterministic",
            Self::KnownFailure => "known failure",
            Self::New => "new",
            Self::Failed => "failed",
            Self::NothingToCompare => "nothing to compare",
            Self::Crashed => "crashed",
            Self::TimedOut => "timed out",
            Self::CouldNotTell => "could not tell",
            Self::Error => "could not run",
        }
    }
}

/// What the check of one trace found.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Checked {
    pub status: Status,
    /// What was compared and how, or what went wrong.
    pub summary: String,
    /// Its differences are those that count.
    pub report: Option<Report>,
    /// Frames that were compared with blessed ones, or with another trace's.
    pub frames_compared: u64,
    pub nondeterministic: Vec<Difference>,
    /// The command that the first difference comes of, if that was looked for and found.
    pub first_draw: Option<FirstDraw>,
    /// What else the reader should know, and what to do.
    pub notes: Vec<String>,
    /// How long each frame took to replay and read back.
    pub frame_ms: Vec<f32>,
}

/// The first command after which two replays hold different things.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FirstDraw {
    pub event: u64,
    pub frame: u64,
    pub call: String,
    /// The command in its place in the older trace.
    pub old_event: Option<u64>,
    pub resource: Option<String>,
    pub message: String,
}

impl FirstDraw {
    /// Where a trace parts from its older self.
    pub(super) fn against(found: Divergence, trace: &Trace) -> Self {
        let ([old, Work { event, call }], resource) = (found.work, found.resource.to_string());
        let frame = trace.summary().frame_of(event);
        let message = format!(
            "the first that differs is event {event} (frame {frame}), {call}, beside event {}, {}, \
             of the old trace: {resource} {}",
            old.event, old.call, found.mismatch.text
        );
        Self {
            event,
            frame,
            call: call.into(),
            old_event: Some(old.event),
            resource: Some(resource),
            message,
        }
    }

    /// Where this adapter parts from another.
    pub(super) fn beside(other: &AdapterInfo, parting: Parting) -> Self {
        let message = format!("this adapter and {} first part at {parting}", other.title());
        let Parting { event, frame, call, resource, .. } = parting;
        Self { event, frame, call: call.into(), old_event: None, resource, message }
    }
}

/// What a check knows besides its tally.
pub(super) struct Evidence<'a> {
    pub settings: &'a Settings,
    pub strict: bool,
    /// Why nothing can be said of the trace, whatever its results were.
    pub doubt: Option<String>,
    /// What to say if nothing was compared.
    pub if_nothing: &'static str,
}

impl Checked {
    pub(super) fn of(tally: Tally, evidence: Evidence<'_>) -> Self {
        let (status, summary) = judge(&tally, &evidence);
        let added_usage = tally.added_usage.map(|first| {
            format!("frames were read with usage that the program did not give, first {first}")
        });
        Self {
            status,
            summary,
            report: Some(tally.report),
            frames_compared: tally.frames,
            nondeterministic: tally.nondeterministic,
            notes: Vec::from_iter(added_usage),
            ..Self::default()
        }
    }
}

fn judge(tally: &Tally, evidence: &Evidence<'_>) -> (Status, String) {
    let (report, Evidence { settings, strict, .. }) = (&tally.report, evidence);
    let manner = if report.bytes.tolerance > 0 { "with tolerance" } else { "exactly" };
    let summary = format!(
        "read-backs: {} ({manner}), frames: {}, errors: {}",
        report.readbacks.checked, tally.frames, report.errors.reproduced,
    );
    let shown = report.differences.iter().map(|difference| difference.event);
    let events = Vec::from_iter(shown.chain(tally.events.iter().copied()));
    let errors = report.errors.new + report.errors.missing;
    let is_unlisted = report.needs.is_empty() && errors > tally.errors_listed();
    let known = settings.known_failure(&report.adapter);
    let is_known = |known: &&super::KnownFailure| {
        !events.is_empty() && (known.events.is_empty() || (!is_unlisted && known.covers(&events)))
    };
    match (&evidence.doubt, known.filter(is_known)) {
        (Some(doubt), _) => (Status::CouldNotTell, doubt.clone()),
        (_, Some(known)) => (Status::KnownFailure, known.reason.clone()),
        _ if report.verdict() == Verdict::CouldNotTell => (Status::CouldNotTell, summary),
        _ if !events.is_empty() => (Status::Failed, summary),
        _ if *strict && report.bytes.unchecked() > 0 => {
            (Status::Failed, format!("{summary}; --strict lets no byte go unchecked"))
        }
        _ if !tally.nondeterministic.is_empty() => (Status::Nondeterministic, summary),
        _ if report.bytes.compared() + report.errors.reproduced == 0
            && !settings.may_compare_nothing =>
        {
            (Status::NothingToCompare, evidence.if_nothing.into())
        }
        _ if let Some(known) = known => {
            (Status::Passed, format!("{summary}; its known failure is gone: {}", known.reason))
        }
        _ => (Status::Passed, summary),
    }
}
