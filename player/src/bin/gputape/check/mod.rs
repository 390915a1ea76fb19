//! `gputape check`

pub mod child;

use std::{
    path::{Path, PathBuf},
    process::ExitCode,
    sync::{
        atomic::{AtomicUsize, Ordering},
        mpsc,
    },
};

use anyhow::{Context, ensure};
use gputape::check::{Settings, Status};

use self::child::Outcome;
use crate::{arguments, output, reports, terminal};

#[derive(clap::Args)]
pub struct Arguments {
    /// Traces, and folders to search for them
    #[arg(required = true, value_name = "TRACE|DIR")]
    paths: Vec<PathBuf>,
    /// Store each trace's frames beside it, as the expected ones
    #[arg(long)]
    bless: bool,
    /// Check so many traces at once
    #[arg(short, long, value_name = "N", default_value = "1")]
    jobs: std::num::NonZeroUsize,
    /// Check only the Ith of N shares of the traces, counted from 1
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
    /// The time limit of a trace whose settings give none
    #[arg(long, value_name = "SECONDS", default_value = "600", value_parser = arguments::amount)]
    timeout: f64,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    /// Write a JUnit report
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write a Markdown report, for a pull request
    #[arg(long, value_name = "FILE")]
    markdown: Option<PathBuf>,
    /// Write DIR/index.html, with pictures and plots
    #[arg(long, value_name = "DIR")]
    html: Option<PathBuf>,
    #[command(flatten)]
    replay: arguments::Replay,
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers =
        text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
    numbers
        .filter(|(index, count)| (1..=*count).contains(index))
        .ok_or("write I/N, with I from 1 to N")
}

/// Settings and baselines are RON too, and are told from text traces by their start.
fn is_trace(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let is_other = || {
        gputape_traces::read_value::<serde::de::IgnoredAny>(path).is_ok()
            && gputape::Trace::open(path).is_err()
    };
    name.ends_with(".ron.zst")
        || (name.ends_with(".ron") && !name.ends_with(".check.ron") && !is_other())
}

fn search(folder: &Path, found: &mut Vec<PathBuf>) -> std::io::Result<()> {
    let mut entries = std::fs::read_dir(folder)?.collect::<Result<Vec<_>, _>>()?;
    entries.sort_by_key(std::fs::DirEntry::file_name);
    for entry in entries.iter().filter(|it| !it.file_name().as_encoded_bytes().starts_with(b".")) {
        match (entry.path(), entry.file_type()?.is_dir()) {
            (path, true) if path.join("trace.ron").exists() => found.push(path),
            (path, true) => search(&path, found)?,
            (path, false) => found.extend(is_trace(&path).then_some(path)),
        }
    }
    Ok(())
}

fn traces(arguments: &Arguments) -> anyhow::Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for path in &arguments.paths {
        let before = found.len();
        ensure!(
            path.exists(),
            "{}: there is no such file or folder; check the path",
            path.display()
        );
        match path.is_dir() && !path.join("trace.ron").exists() {
            true => search(path, &mut found)
                .with_context(|| format!("cannot search {}", path.display()))?,
            false => found.push(path.components().collect()),
        }
        ensure!(
            found.len() > before,
            "{} holds no trace (NAME.ron.zst or NAME.ron)",
            path.display()
        );
    }
    let (index, count) = arguments.shard.unwrap_or((1, 1));
    Ok(found.into_iter().skip(index - 1).step_by(count).collect())
}

fn check_all(traces: &[PathBuf], arguments: &Arguments) -> anyhow::Result<Vec<Outcome>> {
    let (next, (sender, finished)) = (AtomicUsize::new(0), mpsc::channel());
    let bar = terminal::progress("Checking", traces.len() as u64);
    let mut flags = arguments.replay.to_flags();
    flags.extend(arguments.bless.then(|| "--bless".into()));
    std::thread::scope(|scope| {
        for sender in vec![sender; arguments.jobs.get()] {
            let (next, flags) = (&next, &flags);
            scope.spawn(move || {
                let taken = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                let mut own = taken.take_while(|&index| index < traces.len());
                own.try_for_each(|index| {
                    sender
                        .send((index, child::check(&traces[index], flags, arguments.timeout)))
                        .ok()
                })
            });
        }
        let mut outcomes = Vec::new();
        for (index, outcome) in finished {
            if !arguments.json {
                bar.suspend(|| reports::text::print(&outcome))?;
            }
            bar.inc(1);
            outcomes.push((index, outcome));
        }
        outcomes.sort_by_key(|(index, _)| *index);
        Ok(outcomes.into_iter().map(|(_, outcome)| outcome).collect())
    })
}

fn spare_inputs(trace: &Path, report: &Path) -> anyhow::Result<()> {
    output::spare_file(trace, report)?;
    output::spare_file(&Settings::path(trace), report)?;
    match report.exists().then(|| gputape::Trace::open(trace)) {
        Some(Ok(trace)) => output::spare_trace(&trace, report),
        _ => Ok(()),
    }
}

pub fn run(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    arguments.replay.options()?;
    let traces = traces(arguments)?;
    for report in [&arguments.junit, &arguments.markdown].into_iter().flatten() {
        traces.iter().try_for_each(|trace| spare_inputs(trace, report))?;
    }
    let outcomes = check_all(&traces, arguments)?;
    match arguments.json {
        true => terminal::json(&reports::json(&outcomes))?,
        false => say!("{}", reports::tally(&outcomes)),
    }
    type Render = fn(&[Outcome]) -> String;
    let files: [(_, Render); 3] = [
        (arguments.junit.clone(), reports::junit::render),
        (arguments.markdown.clone(), reports::markdown::render),
        (
            arguments.html.as_ref().map(|folder| folder.join("index.html")),
            reports::html::render_check,
        ),
    ];
    for (path, render) in files {
        path.map(|path| output::write_file(&path, render(&outcomes).as_bytes())).transpose()?;
    }
    Ok(match outcomes.iter().any(|it| it.checked.status == Status::Error) {
        true => ExitCode::from(crate::COULD_NOT_RUN),
        false => crate::status(!outcomes.iter().any(|it| it.checked.status.is_failure())),
    })
}
