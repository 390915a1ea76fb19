//! Each trace is checked in a process of its own, so that a driver's crash or hang is only that
//! trace's failure. The child leaves its news in files of a folder that the parent makes.

use std::{
    fs::{self, File},
    io::{Seek, Write},
    path::{Path, PathBuf},
    process::{Command, ExitCode, ExitStatus, Stdio},
    time::{Duration, Instant},
};

use gputape::{Error, Object, Observer, PlayOptions, Trace, questions::Sanitized};
use gputape_replay::check::{Checked, Listener, Settings, Status};
use gputape_traces::vocabulary::AdapterInfo;

use super::search::Job;
use crate::{arguments, finding, outcome::Outcome, progress};

const EVENT: &str = "event";
const ADAPTER: &str = "adapter.json";
const RESULT: &str = "result.json";
const SANITIZED: &str = "sanitized.json";
const LOG: &str = "log";

/// The search for the first draw gets so long, or ten times what the check took.
const LEAST_SEARCH: Duration = Duration::from_secs(60);

/// What sets one gate apart from another, for the parent.
pub struct Gate {
    pub verb: &'static str,
    /// For its child.
    pub flags: Vec<String>,
    /// What it means that the child has crashed.
    pub crashed: Status,
}

/// What every gate's child is given.
#[derive(clap::Args)]
pub struct Arguments {
    folder: PathBuf,
    pub trace: PathBuf,
    pub against: Option<PathBuf>,
    #[command(flatten)]
    replay: arguments::Replay,
    #[command(flatten)]
    shaders: arguments::Shaders,
}

/// What a child has to work with.
pub struct Task<'a> {
    pub trace: &'a Trace,
    pub options: PlayOptions,
    pub adapter: AdapterInfo,
    pub news: News<'a>,
}

/// Leaves the child's news in the folder.
pub struct News<'a> {
    folder: &'a Path,
    events: File,
    own: &'a Trace,
    is_in_old: bool,
    start: Instant,
    search_end: Option<Instant>,
}

impl News<'_> {
    /// Leaves what the sanitizer has found.
    pub fn sanitized(&self, sanitized: &Sanitized) -> anyhow::Result<()> {
        crate::output::write_file(&self.folder.join(SANITIZED), &serde_json::to_vec(sanitized)?)
    }
}

impl Observer for News<'_> {
    fn reached(&mut self, event: u64) {
        let mut note = [u8::from(self.is_in_old); 9];
        note[..8].copy_from_slice(&event.to_le_bytes());
        // It matters only after a crash, and the check can go on without it.
        let _ = self.events.rewind().and_then(|()| self.events.write_all(&note));
    }

    fn switched(&mut self, trace: &Trace) {
        self.is_in_old =
            trace.path() != self.own.path() || trace.replacements() != self.own.replacements();
    }

    fn is_cancelled(&self) -> bool {
        self.search_end.is_some_and(|end| Instant::now() > end)
    }
}

impl Listener for News<'_> {
    fn decided(&mut self, checked: &Checked) -> Result<(), Error> {
        self.search_end = Some(Instant::now() + LEAST_SEARCH.max(10 * self.start.elapsed()));
        leave(self.folder, checked).map_err(|error| Error::Request(format!("{error:#}")))
    }
}

fn picture_file(folder: &Path, difference: usize, which: usize) -> PathBuf {
    folder.join(format!("{difference}-{which}.png"))
}

fn leave(folder: &Path, checked: &Checked) -> anyhow::Result<()> {
    let differences = checked.report.iter().flat_map(|report| &report.differences);
    for (index, difference) in differences.chain(&checked.nondeterministic).enumerate() {
        let Some([expected, actual]) = difference.pictures.as_deref() else { continue };
        if !picture_file(folder, index, 2).exists() {
            for (which, picture) in
                [expected, actual, &expected.difference(actual)].iter().enumerate()
            {
                picture.save(picture_file(folder, index, which))?;
            }
        }
    }
    crate::output::write_file(&folder.join(RESULT), &serde_json::to_vec(checked)?)
}

fn work_here(
    arguments: &Arguments,
    work: impl FnOnce(&mut Task<'_>) -> anyhow::Result<Checked>,
) -> anyhow::Result<Checked> {
    let Arguments { folder, trace, replay, shaders, .. } = arguments;
    let (trace, mut options) =
        (Trace::open(trace)?.with_shaders(&shaders.replace_shader)?, replay.options()?);
    options.synchronous = true;
    let adapter = gputape_replay::check::adapter_for(&trace, &options)?;
    fs::write(folder.join(ADAPTER), serde_json::to_vec(&adapter)?)?;
    let (events, start) = (File::create(folder.join(EVENT))?, Instant::now());
    let news = News { folder, events, own: &trace, is_in_old: false, start, search_end: None };
    let mut checked = work(&mut Task { trace: &trace, options, adapter, news })?;
    let unrestored = trace.summary().snapshot.iter().flat_map(|snapshot| &snapshot.unrestored);
    checked.notes.extend(unrestored.map(|what| format!("it does not restore {what}")));
    let replaced = trace.replacements().keys();
    checked.notes.extend(replaced.map(|id| format!("{} is replaced", Object::from(*id))));
    Ok(checked)
}

/// The child's side.
pub fn run(
    arguments: &Arguments,
    work: impl FnOnce(&mut Task<'_>) -> anyhow::Result<Checked>,
) -> anyhow::Result<ExitCode> {
    let failed = |error| Checked { summary: format!("{error:#}"), ..Checked::default() };
    leave(&arguments.folder, &work_here(arguments, work).unwrap_or_else(failed))?;
    Ok(ExitCode::SUCCESS)
}

/// `None` if it had to be ended.
fn run_within(command: &mut Command, limit: Duration) -> std::io::Result<Option<ExitStatus>> {
    let (start, mut child) = (Instant::now(), command.spawn()?);
    match crate::process::wait_while(&mut child, || start.elapsed() < limit)? {
        None => child.kill().and_then(|()| child.wait()).map(|_| None),
        ended => Ok(ended),
    }
}

fn supervise(
    outcome: &mut Outcome,
    trace: &Path,
    old: Option<&Path>,
    gate: &Gate,
    timeout_s: f64,
) -> anyhow::Result<()> {
    let (settings, temporary) = (Settings::of(trace)?, tempfile::tempdir()?);
    let (folder, limit) = (temporary.path(), settings.timeout_s.unwrap_or(timeout_s));
    let mut command = Command::new(std::env::current_exe()?);
    command
        .arg(format!("{}-one", gate.verb))
        .args(&gate.flags)
        .args(&outcome.replay_flags)
        .arg("--")
        .args([folder, trace])
        .args(old);
    command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(File::create(folder.join(LOG))?);
    let ended = run_within(&mut command, Duration::from_secs_f64(limit))?;

    let read = |name| fs::read(folder.join(name)).unwrap_or_default();
    outcome.adapter = serde_json::from_slice(&read(ADAPTER)).ok();
    let log = String::from_utf8_lossy(&read(LOG)).into_owned();
    outcome.warnings =
        log.lines().filter_map(|line| line.strip_prefix("warning: ")).map(Into::into).collect();
    if let Ok(checked) = serde_json::from_slice(&read(RESULT)) {
        outcome.checked = checked;
        outcome.sanitized = serde_json::from_slice(&read(SANITIZED)).ok();
        let pictures =
            |index| match [0, 1, 2].map(|which| fs::read(picture_file(folder, index, which))) {
                [Ok(expected), Ok(actual), Ok(difference)] => Some([expected, actual, difference]),
                _ => None,
            };
        outcome.pictures = (0..outcome.differences().count()).map(pictures).collect();
        return Ok(());
    }
    let note = read(EVENT);
    outcome.event = note.first_chunk().copied().map(u64::from_le_bytes);
    let path = old.filter(|_| note.last() == Some(&1)).unwrap_or(trace);
    let place = match outcome.event {
        Some(event) if path == trace => {
            format!("at {}", progress::place(&Trace::open(path)?, event))
        }
        Some(event) => {
            format!("in the old trace at {}", progress::place(&Trace::open(path)?, event))
        }
        None => "before its first event".into(),
    };
    let (status, summary) = match ended {
        Some(status) => (
            gate.crashed,
            format!("the replay ended {place} with {status}\n{}", log.lines().last().unwrap_or("")),
        ),
        None => (
            Status::TimedOut,
            format!(
                "after {limit} s the replay was still {place}; {} allows more",
                if settings.timeout_s.is_some() {
                    "timeout_s in its settings"
                } else {
                    "--timeout"
                }
            ),
        ),
    };
    finding::note(path, outcome.event.unwrap_or(0), status.words(), 0);
    let known = outcome
        .adapter
        .as_ref()
        .and_then(|it| settings.known_failure(it))
        .filter(|it| it.events.is_empty());
    outcome.checked.status = if known.is_some() { Status::KnownFailure } else { status };
    outcome.checked.summary =
        known.map_or(String::new(), |it| format!("{}; ", it.reason)) + summary.trim_end();
    Ok(())
}

/// The parent's side.
pub fn check(job: &Job, gate: &Gate, replay_flags: &[String], timeout_s: f64) -> Outcome {
    let mut outcome = Outcome { replay_flags: replay_flags.to_vec(), ..Outcome::default() };
    let start = Instant::now();
    let mut run = |trace, old| {
        if let Err(error) = supervise(&mut outcome, trace, old, gate, timeout_s) {
            outcome.checked.summary = format!("{error:#}");
        }
    };
    match job {
        Job::Alone(trace) => run(trace, None),
        Job::Against { new, old } => run(new, Some(old)),
        Job::Decided { status, summary, .. } => {
            (outcome.checked.status, outcome.checked.summary) = (*status, summary.clone());
        }
    }
    let trace = job.trace().display().to_string();
    Outcome { trace, seconds: start.elapsed().as_secs_f64(), ..outcome }
}
