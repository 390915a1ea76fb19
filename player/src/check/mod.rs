//! The regression gate, for one trace.

mod blessed;
mod settings;

use std::{
    collections::BTreeMap,
    ops::ControlFlow,
    path::{Path, PathBuf},
    time::Instant,
};

use gputape_traces::{Trace, vocabulary::AdapterInfo};
use serde::{Deserialize, Serialize};

use self::blessed::Blessed;
pub use self::settings::Settings;
use crate::{
    Difference, DifferenceKind, Error, Frame, Observer, Picture, PlayOptions, Report, Tolerance,
    meaning::compare_pictures,
    replay::Replayer,
    report::{MOST_DIFFERENCES, MOST_PICTURES, fingerprint},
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
    Failed,
    NothingToCompare,
    Crashed,
    TimedOut,
    /// It could not be run.
    #[default]
    Error,
}

impl Status {
    pub fn is_failure(self) -> bool {
        !matches!(self, Self::Passed | Self::Blessed | Self::Nondeterministic | Self::KnownFailure)
    }

    pub fn words(self) -> &'static str {
        match self {
            Self::Passed => "passed",
            Self::Blessed => "blessed",
            Self::Nondeterministic => "nondeterministic",
            Self::KnownFailure => "known failure",
            Self::Failed => "failed",
            Self::NothingToCompare => "nothing to compare",
            Self::Crashed => "crashed",
            Self::TimedOut => "timed out",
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
    /// Blessed frames that were compared.
    pub frames_compared: u64,
    pub nondeterministic: Vec<Difference>,
    /// How long each frame took to replay and read back.
    pub frame_ms: Vec<f32>,
}

/// `bug.ron.zst` with another ending, such as `bug.check.ron`.
pub fn beside(trace: &Path, ending: &str) -> PathBuf {
    let name = trace.file_name().unwrap_or_default().to_string_lossy();
    let stem = name.strip_suffix(".zst").unwrap_or(&name);
    trace.with_file_name(format!("{}.{ending}", stem.strip_suffix(".ron").unwrap_or(stem)))
}

/// Takes a replay's frames: compares them with blessed ones, stores them, or both.
struct Frames<'a> {
    trace: &'a Trace,
    progress: &'a mut dyn Observer,
    expected: Option<(&'a Blessed, Option<Tolerance>)>,
    store: Option<&'a Path>,
    seen: Vec<String>,
    differences: Vec<Difference>,
    /// Of each frame that differs, by its last event.
    fingerprints: BTreeMap<u64, u64>,
    frame_ms: Vec<f32>,
    frame_start: Instant,
}

impl Frames<'_> {
    fn differs(
        &mut self,
        frame: u64,
        text: String,
        pictures: Option<Box<[Picture; 2]>>,
        hash: u64,
    ) {
        let event =
            self.trace.summary().events_of(frame..frame.saturating_add(1)).end.saturating_sub(1);
        *self.fingerprints.entry(event).or_default() ^= hash;
        if self.differences.len() < MOST_DIFFERENCES {
            let pictures = pictures.filter(|_| self.differences.len() < MOST_PICTURES);
            self.differences.push(Difference {
                event,
                frame,
                kind: DifferenceKind::Frame,
                message: text,
                pictures,
            });
        }
    }
}

impl Observer for Frames<'_> {
    fn reached(&mut self, event: u64) {
        self.progress.reached(event);
    }

    fn frame(&mut self, frame: Frame) -> Result<ControlFlow<()>, Error> {
        self.frame_ms.push(self.frame_start.elapsed().as_secs_f32() * 1e3);
        let name = frame.file_name();
        if let Ok(actual) = frame.texels.and_then(|texels| Picture::of(&texels)) {
            if let Some(folder) = self.store {
                actual
                    .save(folder.join(&name))
                    .map_err(|error| Error::file("write", folder, &error))?;
            }
            if let Some((blessed, tolerance)) = self.expected {
                let mismatch = match blessed.picture(&name)? {
                    Some(expected) => compare_pictures(&expected, &actual, tolerance.as_ref()),
                    None => Some("was not blessed".to_owned().into()),
                };
                if let Some(it) = mismatch {
                    self.differs(
                        frame.number,
                        format!("{name} {}", it.text),
                        it.pictures,
                        fingerprint(&actual.rgba),
                    );
                }
            }
            self.seen.push(name);
        }
        self.frame_start = Instant::now();
        Ok(ControlFlow::Continue(()))
    }
}

struct Run<'a> {
    trace: &'a Trace,
    options: PlayOptions,
    expected: Option<(&'a Blessed, Option<Tolerance>)>,
    /// Frames that differ are then stored, and are no failure.
    blesses: bool,
}

impl Run<'_> {
    /// A replay whose report has the differences of its frames too, and the frames that it saw.
    fn replay(
        &self,
        store: Option<&Path>,
        progress: &mut dyn Observer,
    ) -> Result<(Report, Vec<String>, Vec<f32>), Error> {
        let (seen, differences, fingerprints, frame_ms) = Default::default();
        let Self { trace, expected, .. } = *self;
        let frame_start = Instant::now();
        let mut frames = Frames {
            trace,
            progress,
            expected,
            store,
            seen,
            differences,
            fingerprints,
            frame_ms,
            frame_start,
        };
        let mut report = crate::play(trace, &self.options, &mut frames)?;
        for (name, number) in expected.iter().flat_map(|(blessed, _)| &blessed.frames) {
            if !frames.seen.contains(name) {
                frames.differs(*number, format!("{name} was blessed, and is not drawn"), None, 0);
            }
        }
        report.differences.extend(frames.differences);
        report.differences.sort_by_key(|it| it.event);
        frames
            .fingerprints
            .into_iter()
            .filter(|_| !self.blesses)
            .for_each(|(event, hash)| *report.fingerprints.entry(event).or_default() ^= hash);
        Ok((report, frames.seen, frames.frame_ms))
    }
}

/// The adapter that a trace would replay on.
pub fn adapter_for(trace: &Trace, options: &PlayOptions) -> Result<AdapterInfo, Error> {
    Ok(Replayer::new(trace, options)?.adapter())
}

/// Checks a trace on its [`adapter_for`]. `path` is how the user named it, and its settings and frames lie beside that.
pub fn check(
    path: &Path,
    options: &PlayOptions,
    adapter: AdapterInfo,
    bless: bool,
    progress: &mut dyn Observer,
) -> Result<Checked, Error> {
    let (trace, settings) = (Trace::open(path)?, Settings::of(path)?);
    let tolerance_against =
        |other: Option<&AdapterInfo>| settings.tolerance(&adapter, other == Some(&adapter));
    let options = PlayOptions {
        pictures: true,
        tolerance: tolerance_against(trace.summary().recorded_on()),
        ..options.clone()
    };

    let store = blessed::Store::new(beside(path, "expected"), &adapter);
    let blessed = if bless { store.of_another_adapter()? } else { store.find()? };
    let blessed = blessed.filter(|_| adapter.backend != crate::Backend::Noop);
    let expected = blessed.as_ref().map(|it| (it, tolerance_against(Some(&it.adapter))));
    let run = Run { trace: &trace, options, expected, blesses: bless };
    let draft = bless.then(|| store.draft()).transpose()?;
    let (mut report, seen, frame_ms) = run.replay(draft.as_ref().map(|it| it.path()), progress)?;

    let is_frame = |it: &Difference| it.kind == DifferenceKind::Frame;
    let own_frames = blessed.is_none() || report.differences.iter().any(is_frame);
    report.differences.retain(|it| !(bless && is_frame(it)));
    let frames_compared = if expected.is_some() && !bless { seen.len() as u64 } else { 0 };

    let mut nondeterministic = Vec::new();
    let is_output =
        |it: &Difference| matches!(it.kind, DifferenceKind::Readback | DifferenceKind::Frame);
    let mut steady_differences = report.errors.new + report.errors.missing;
    if report.differences.iter().any(is_output) {
        let (again, ..) = run.replay(None, progress)?;
        let varies = |event: &u64| report.fingerprints.get(event) != again.fingerprints.get(event);
        steady_differences +=
            report.fingerprints.keys().filter(|event| !varies(event)).count() as u64;
        nondeterministic =
            report.differences.extract_if(.., |it| is_output(it) && varies(&it.event)).collect();
    }

    let compared = report.readbacks.checked + frames_compared + report.errors.reproduced;
    let manner = if run.options.tolerance.is_some() { "by meaning" } else { "exactly" };
    let summary = format!(
        "read-backs: {} ({manner}), frames: {frames_compared}, errors: {}",
        report.readbacks.checked, report.errors.reproduced,
    );
    let known = settings.known_failure(&adapter);
    let fails = steady_differences > 0 && !known.is_some_and(|it| it.covers(&report.differences));
    let blessing = (draft.filter(|_| !fails && !seen.is_empty()))
        .map(|draft| store.commit(draft, seen.len(), blessed.is_some(), own_frames))
        .transpose()?;
    let (status, summary) = match (known, blessing) {
        _ if fails && bless => (Status::Failed, format!("{summary}; nothing was blessed")),
        _ if fails => (Status::Failed, summary),
        (Some(known), _) if steady_differences > 0 => (Status::KnownFailure, known.reason.clone()),
        _ if !nondeterministic.is_empty() => (Status::Nondeterministic, summary),
        (_, Some(blessing)) => (Status::Blessed, blessing),
        _ if compared == 0 && !settings.may_compare_nothing => {
            (Status::NothingToCompare, NOTHING.into())
        }
        (Some(known), _) => {
            (Status::Passed, format!("{summary}; its known failure is gone: {}", known.reason))
        }
        _ => (Status::Passed, summary),
    };
    Ok(Checked {
        status,
        summary,
        report: Some(report),
        frames_compared,
        nondeterministic,
        frame_ms,
    })
}

const NOTHING: &str = "it has no read-back, error or blessed frame that this adapter can check; \
    run `gputape check --bless`, or record with --screenshots";
