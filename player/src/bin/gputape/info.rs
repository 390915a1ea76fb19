//! `gputape info`

use std::{path::PathBuf, process::ExitCode};

use gputape::{
    Inspector, Observer, Trace,
    questions::{Describe, Finding, Findings, Overview, counted_objects},
};
use gputape_traces::Ending;
use indicatif::{HumanBytes, ProgressBar};
use serde_json::json;

use crate::terminal::{self, count};

/// Of each kind. JSON and the viewer have them all.
const MOST_FINDINGS: usize = 5;

#[derive(clap::Args)]
pub struct Arguments {
    trace: PathBuf,
    /// Leave out the findings, for which the whole trace is read
    #[arg(long)]
    summary: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

struct Bar(ProgressBar);

impl Observer for Bar {
    fn reached(&mut self, event: u64) {
        self.0.set_position(event);
    }
}

pub fn run(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    let inspector = Inspector::open(&arguments.trace)?;
    let (trace, overview) = (inspector.trace(), inspector.ask(Describe)?);
    if !arguments.json {
        print(trace, &overview)?;
    }
    let is_damaged = matches!(trace.summary().ending, Ending::Damaged(_));
    let found = (!arguments.summary && !is_damaged).then(|| {
        let mut bar = Bar(terminal::progress("Surveying", overview.counts.events));
        inspector.ask_with(Findings, &mut bar)
    });
    if arguments.json {
        let mut report = json!(overview);
        if trace.summary().has_stacks {
            report["stacks"] = true.into();
        }
        found.iter().flatten().for_each(|found| report["findings"] = json!(found));
        terminal::json(&report)?;
    }
    if let Some(found) = found.transpose()?.filter(|_| !arguments.json) {
        print_findings(trace, &found)?;
    }
    match &trace.summary().ending {
        Ending::Damaged(error) => Err(error.clone().into()),
        _ => Ok(ExitCode::SUCCESS),
    }
}

fn print(trace: &Trace, overview: &Overview) -> anyhow::Result<()> {
    let (summary, path) = (trace.summary(), trace.path().display());
    let (counts, size) = (&overview.counts, HumanBytes(overview.file_bytes));
    say!("{path}: {size}, format version {}, {}", overview.format_version, summary.ending);
    if !overview.program.is_empty() {
        let versions = format!("gputape {}, wgpu-core {}", overview.gputape, overview.wgpu_core);
        say!("  program     {} ({versions})", overview.program.escape_debug());
    }
    let mut adapters: Vec<_> =
        overview.devices.iter().filter_map(|device| device.adapter.as_ref()).collect();
    adapters.dedup();
    for adapter in adapters {
        say!("  adapter     {}", adapter.with_driver().escape_debug());
    }
    if let Some(device) = overview.devices.first().filter(|device| !device.features.is_empty()) {
        say!("  features    {}", device.features.join(", ").escape_debug());
    }
    let duration = Some(overview.duration_ns).filter(|&it| it > 0);
    let duration = duration.map_or(String::new(), |it| format!(", over {}", terminal::seconds(it)));
    say!(
        "  length      {} in {}{duration}",
        count(counts.events, "event"),
        count(overview.frames, "frame")
    );
    if let Some(snapshot) = &overview.snapshot {
        say!(
            "  snapshot    the first {} stand for the run before its frame {}",
            count(snapshot.events, "event"),
            snapshot.first_frame
        );
        for what in &snapshot.unrestored {
            say!("  unrestored  {what}");
        }
    }
    let work = [
        count(counts.submits, "submit"),
        count(counts.passes, "pass"),
        count(counts.draws, "draw"),
        count(counts.dispatches, "dispatch"),
    ];
    say!("  work        {}", work.join(", "));
    say!("  uploads     {}, {}", counts.uploads, HumanBytes(counts.upload_bytes));
    say!("  read-backs  {}, {}", counts.readbacks, HumanBytes(counts.readback_bytes));
    let objects: Vec<_> =
        counted_objects(summary).map(|(kind, number)| count(number, kind.words())).collect();
    say!("  objects     {}", if objects.is_empty() { "none".into() } else { objects.join(", ") });
    if summary.has_stacks {
        say!("  stacks      recorded, so it shows the paths of the program's source files");
    }
    match counts.errors {
        0 => say!("  errors      none"),
        errors => say!("  errors      {errors}; see them: gputape dump {path} --errors"),
    }
    Ok(())
}

fn print_findings(trace: &Trace, findings: &[Finding]) -> anyhow::Result<()> {
    let Some(first) = findings.first() else {
        say!("  findings    none");
        return Ok(());
    };
    for kind in findings.chunk_by(|a, b| a.kind == b.kind) {
        say!("{}", kind[0].kind.words());
        for finding in kind.iter().take(MOST_FINDINGS) {
            say!("  {finding}");
            terminal::stack(finding.stack.as_ref(), 1, "    ")?;
        }
        if kind.len() > MOST_FINDINGS {
            say!("  and {} more", kind.len() - MOST_FINDINGS);
        }
    }
    say!("See one: gputape view {} --event {}", trace.path().display(), first.event);
    Ok(())
}
