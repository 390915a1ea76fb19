//! Each trace is checked in a process of its own, so that a driver's crash or hang is only that
//! trace's failure. The child leaves its news in files of a folder that the parent makes.

use std::{
    fs::{self, File},
    io::{Seek, Write},
    path::{Path, PathBuf},
    process::{Command, ExitCode, ExitStatus, Stdio},
    time::{Duration, Instant},
};

use gputape::{
    Observer, Trace,
    check::{Checked, Settings, Status},
};
use gputape_traces::vocabulary::AdapterInfo;

use crate::arguments;

const EVENT: &str = "event";
const ADAPTER: &str = "adapter.json";
const RESULT: &str = "result.json";
const LOG: &str = "log";

/// A difference's expected, actual and difference picture, as PNG.
pub type Pictures = [Vec<u8>; 3];

/// How a trace's check went.
pub struct Outcome {
    pub trace: String,
    pub checked: Checked,
    pub adapter: Option<AdapterInfo>,
    /// Where a crash or a hang was.
    pub event: Option<u64>,
    /// For each difference that counts, and then for each that is nondeterministic.
    pub pictures: Vec<Option<Pictures>>,
    /// What the backend complained of.
    pub warnings: Vec<String>,
    pub seconds: f64,
}

impl Outcome {
    pub fn differences(&self) -> impl Iterator<Item = &gputape::Difference> {
        self.checked
            .report
            .iter()
            .flat_map(|it| &it.differences)
            .chain(&self.checked.nondeterministic)
    }
}

#[derive(clap::Args)]
pub struct Arguments {
    folder: PathBuf,
    trace: PathBuf,
    #[arg(long)]
    bless: bool,
    #[command(flatten)]
    replay: arguments::Replay,
}

struct EventFile(File);

impl Observer for EventFile {
    fn reached(&mut self, event: u64) {
        // It matters only after a crash, and the check can go on without it.
        let _ = self.0.rewind().and_then(|()| self.0.write_all(&event.to_le_bytes()));
    }
}

fn picture_file(folder: &Path, difference: usize, which: usize) -> PathBuf {
    folder.join(format!("{difference}-{which}.png"))
}

/// The child's side.
pub fn run(Arguments { folder, trace, bless, replay }: &Arguments) -> anyhow::Result<ExitCode> {
    let check = || {
        let options = replay.options()?;
        let adapter = gputape::check::adapter_for(&Trace::open(trace)?, &options)?;
        fs::write(folder.join(ADAPTER), serde_json::to_vec(&adapter)?)?;
        let mut progress = EventFile(File::create(folder.join(EVENT))?);
        anyhow::Ok(gputape::check::check(trace, &options, adapter, *bless, &mut progress)?)
    };
    let checked = check()
        .unwrap_or_else(|error| Checked { summary: format!("{error:#}"), ..Checked::default() });
    let differences =
        checked.report.iter().flat_map(|it| &it.differences).chain(&checked.nondeterministic);
    for (index, pictures) in
        differences.enumerate().filter_map(|(index, it)| Some((index, it.pictures.as_deref()?)))
    {
        for (which, picture) in [&pictures[0], &pictures[1], &pictures[0].difference(&pictures[1])]
            .into_iter()
            .enumerate()
        {
            picture.save(picture_file(folder, index, which))?;
        }
    }
    fs::write(folder.join(RESULT), serde_json::to_vec(&checked)?)?;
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
    flags: &[String],
    timeout_s: f64,
) -> anyhow::Result<()> {
    let (settings, temporary) = (Settings::of(trace)?, tempfile::tempdir()?);
    let (folder, limit) = (temporary.path(), settings.timeout_s.unwrap_or(timeout_s));
    let mut command = Command::new(std::env::current_exe()?);
    command.arg("check-one").args(flags).arg("--").args([folder, trace]);
    command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(File::create(folder.join(LOG))?);
    let ended = run_within(&mut command, Duration::from_secs_f64(limit))?;

    let read = |name| fs::read(folder.join(name)).unwrap_or_default();
    outcome.adapter = serde_json::from_slice(&read(ADAPTER)).ok();
    let log = String::from_utf8_lossy(&read(LOG)).into_owned();
    outcome.warnings =
        log.lines().filter_map(|line| line.strip_prefix("warning: ")).map(Into::into).collect();
    if let Ok(checked) = serde_json::from_slice(&read(RESULT)) {
        outcome.checked = checked;
        let pictures =
            |index| match [0, 1, 2].map(|which| fs::read(picture_file(folder, index, which))) {
                [Ok(expected), Ok(actual), Ok(difference)] => Some([expected, actual, difference]),
                _ => None,
            };
        outcome.pictures = (0..outcome.differences().count()).map(pictures).collect();
        return Ok(());
    }
    outcome.event = read(EVENT).try_into().ok().map(u64::from_le_bytes);
    let place =
        outcome.event.map_or("before its first event".into(), |event| format!("at event {event}"));
    let (status, summary) = match ended {
        Some(status) => (
            Status::Crashed,
            format!("the replay ended {place} with {status}\n{}", log.lines().last().unwrap_or("")),
        ),
        None => (
            Status::TimedOut,
            format!("the replay was still {place} after {limit} s; --timeout allows more"),
        ),
    };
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
pub fn check(trace: &Path, flags: &[String], timeout_s: f64) -> Outcome {
    let (start, (checked, adapter, event, pictures, warnings, seconds)) =
        (Instant::now(), Default::default());
    let mut outcome = Outcome {
        trace: trace.display().to_string(),
        checked,
        adapter,
        event,
        pictures,
        warnings,
        seconds,
    };
    if let Err(error) = supervise(&mut outcome, trace, flags, timeout_s) {
        outcome.checked.summary = format!("{error:#}");
    }
    Outcome { seconds: start.elapsed().as_secs_f64(), ..outcome }
}
