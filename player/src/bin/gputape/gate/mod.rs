//! What `check` and `sanitize` share: finding traces, a process for each, shards and reports.

pub mod child;
pub mod pairs;
pub mod search;

use std::{
    path::{Path, PathBuf},
    process::ExitCode,
    sync::{
        atomic::{AtomicUsize, Ordering},
        mpsc,
    },
};

use gputape::Verdict;
use gputape_replay::check::Settings;

use self::{child::Gate, search::Job};
use crate::{arguments, outcome::Outcome, output, reports, terminal};

#[derive(clap::Args)]
pub struct Arguments {
    /// Traces, and folders to search for them
    #[arg(required = true, value_name = "TRACE|DIR")]
    pub paths: Vec<PathBuf>,
    /// Run so many traces at once
    #[arg(short, long, value_name = "N", default_value = "1")]
    jobs: std::num::NonZeroUsize,
    /// Run only the Ith of N shares of the traces, counted from 1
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
    /// Write DIR/index.html, one page with all that was found
    #[arg(long, value_name = "DIR")]
    html: Option<PathBuf>,
    #[command(flatten)]
    replay: arguments::Replay,
    #[command(flatten)]
    shaders: arguments::Shaders,
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers =
        text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
    numbers
        .filter(|(index, count)| (1..=*count).contains(index))
        .ok_or("write I/N, with I from 1 to N")
}

fn share(all: Vec<Job>, shard: Option<(usize, usize)>) -> Vec<Job> {
    let (index, count) = shard.unwrap_or((1, 1));
    all.into_iter().skip(index - 1).step_by(count).collect()
}

fn check_all(traces: &[Job], arguments: &Arguments, gate: &Gate) -> anyhow::Result<Vec<Outcome>> {
    let (next, (sender, finished)) = (AtomicUsize::new(0), mpsc::channel());
    let bar = terminal::progress("Checking", traces.len() as u64);
    let mut flags = arguments.replay.to_flags();
    flags.extend(arguments.shaders.to_flags());
    std::thread::scope(|scope| {
        for sender in vec![sender; arguments.jobs.get()] {
            let (next, flags) = (&next, &flags);
            scope.spawn(move || {
                let taken = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                let mut own = taken.take_while(|&index| index < traces.len());
                own.try_for_each(|index| {
                    sender
                        .send((index, child::check(&traces[index], gate, flags, arguments.timeout)))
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

/// Runs this shard's share of all the jobs, and reports.
pub fn run(arguments: &Arguments, gate: Gate, all: Vec<Job>) -> anyhow::Result<ExitCode> {
    arguments.replay.options()?;
    let traces = share(all, arguments.shard);
    for report in [&arguments.junit, &arguments.markdown].into_iter().flatten() {
        traces.iter().flat_map(Job::inputs).try_for_each(|trace| spare_inputs(trace, report))?;
    }
    let outcomes = check_all(&traces, arguments, &gate)?;
    match arguments.json {
        true => terminal::json(&reports::json(gate.verb, &outcomes))?,
        false => say!("{}", reports::tally(&outcomes)),
    }
    type Render = fn(&str, &[Outcome]) -> String;
    let files: [(_, Render); 3] = [
        (arguments.junit.clone(), |_, outcomes| reports::junit::render(outcomes)),
        (arguments.markdown.clone(), reports::markdown::render),
        (
            arguments.html.as_ref().map(|folder| folder.join("index.html")),
            reports::html::render_gate,
        ),
    ];
    for (path, render) in files {
        let write =
            |path: PathBuf| output::write_file(&path, render(gate.verb, &outcomes).as_bytes());
        path.map(write).transpose()?;
    }
    let worst = outcomes.iter().map(|outcome| outcome.checked.status.verdict()).max();
    Ok(crate::status_of(worst.unwrap_or(Verdict::Matches)))
}
