//! `gputape shrink`

use std::{
    path::{Path, PathBuf},
    process::{Command, ExitCode, Stdio},
    sync::atomic::{AtomicBool, Ordering},
    time::{Duration, Instant},
};

use anyhow::ensure;
use gputape::Error;
use gputape_replay::shrink::{Candidate, Condition, shrink};

use crate::{
    arguments, finding,
    output::spare_trace,
    progress::{Progress, Timeout},
    terminal::{self, count},
};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("condition").required(true))]
pub struct Arguments {
    trace: PathBuf,
    /// Keep an error whose message holds this text
    #[arg(long, value_name = "TEXT", group = "condition")]
    error: Option<String>,
    /// Keep whatever makes this shell command exit with 0. {} stands for the candidate
    #[arg(long, value_name = "COMMAND", group = "condition")]
    test: Option<String>,
    /// End a test after so long, as not failing [default: ten times its first run, and 10 more].
    /// With --error, give up after so long
    #[arg(long, value_name = "SECONDS", value_parser = arguments::amount)]
    timeout: Option<f64>,
    /// Also cut statements and declarations out of the shaders
    #[arg(long = "shaders")]
    reduces_shaders: bool,
    /// The trace to write; as text, if it ends in .ron
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    replay: arguments::Replay,
    #[command(flatten)]
    shaders: arguments::Shaders,
}

/// Whether the command exits with 0 in time.
fn passes(
    test: &str,
    candidate: &Path,
    limit: Option<Duration>,
    stopped: &AtomicBool,
) -> std::io::Result<bool> {
    // The path goes by a variable, so that the shell takes none of it for a command.
    let (shell, path) = match cfg!(windows) {
        true => ("cmd", "\"%GPUTAPE_CANDIDATE%\""),
        false => ("sh", "\"$GPUTAPE_CANDIDATE\""),
    };
    let test =
        ["'{}'", "\"{}\"", "{}"].iter().fold(test.to_owned(), |test, it| test.replace(it, path));
    let mut command = Command::new(shell);
    command.env(finding::CANDIDATE_VARIABLE, candidate);
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command.args(["-c", &test]), 0);
    // cmd does not understand the escapes that `args` would add.
    #[cfg(windows)]
    std::os::windows::process::CommandExt::raw_arg(&mut command, format!("/S /C \"{test}\""));
    let mut child =
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    let start = Instant::now();
    let patient =
        || limit.is_none_or(|it| start.elapsed() < it) && !stopped.load(Ordering::Relaxed);
    if let Some(status) = crate::process::wait_while(&mut child, patient)? {
        return Ok(status.success());
    }
    #[cfg(unix)]
    // SAFETY: it takes no pointers. The group is the shell's own, which has not been reaped.
    unsafe {
        libc::kill(-(child.id() as libc::pid_t), libc::SIGKILL)
    };
    child.kill().and_then(|()| child.wait()).map(|_| false)
}

pub fn run(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    let trace = arguments.shaders.open(&arguments.trace)?;
    spare_trace(&trace, &arguments.output)?;
    let folder = std::path::absolute(&arguments.output)?.with_file_name("");
    ensure!(
        folder.is_dir(),
        "cannot write {}: there is no such folder",
        arguments.output.display()
    );
    ensure!(
        arguments.test.as_ref().is_none_or(|it| it.contains("{}")),
        "--test needs a {{}}, where the candidate's path goes"
    );
    let stopped = crate::process::stop_flag()?;
    let (scratch, mut limit) =
        (tempfile::tempdir()?, arguments.timeout.map(Duration::from_secs_f64));
    let mut test = |candidate: &Candidate<'_>| {
        let (path, start) = (scratch.path().join("candidate.ron.zst"), Instant::now());
        candidate.save(&path)?;
        let fails = passes(arguments.test.as_deref().unwrap_or_default(), &path, limit, &stopped);
        limit.get_or_insert(10 * start.elapsed() + Duration::from_secs(10));
        let fails =
            fails.map_err(|error| Error::Request(format!("cannot run the test: {error}")))?;
        Ok(Some(finding::take(&path)).filter(|_| fails))
    };
    let condition = arguments.error.as_deref().map_or(Condition::Test(&mut test), Condition::Error);
    let (before, bar) = (trace.summary().counts.events, terminal::spinner("Shrinking"));
    let mut progress = |stage: &str, events: usize| {
        bar.set_message(format!(
            "{events} of {before} events are left; trying {stage}. Ctrl-C keeps these"
        ));
        !stopped.load(Ordering::Relaxed)
    };
    let (mut options, mut observer) = (arguments.replay.options()?, Progress::hidden(&trace));
    Timeout { timeout: arguments.timeout.filter(|_| arguments.error.is_some()) }
        .start(&mut options);
    let after = shrink(
        &trace,
        &options,
        condition,
        arguments.reduces_shaders,
        &arguments.output,
        &mut progress,
        &mut observer,
    )?;
    drop(bar);
    let how = if stopped.load(Ordering::Relaxed) { "Stopped early. " } else { "" };
    say!(
        "{how}Wrote {} of {before} to {}",
        count(after as u64, "event"),
        arguments.output.display()
    );
    Ok(ExitCode::SUCCESS)
}
