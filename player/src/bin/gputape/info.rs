//! `gputape info`

use std::{collections::BTreeMap, path::PathBuf, process::ExitCode};

use gputape::Trace;
use gputape_inspect::findings::{Finding, findings};
use gputape_traces::{Ending, vocabulary::Kind};
use indicatif::HumanBytes;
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

pub fn run(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    let trace = Trace::open(&arguments.trace)?;
    if !arguments.json {
        print(&trace)?;
    }
    let is_damaged = matches!(trace.summary().ending, Ending::Damaged(_));
    let found = (!arguments.summary && !is_damaged).then(|| {
        let bar = terminal::progress("Surveying", trace.summary().counts.events);
        findings(&trace, |event| bar.set_position(event))
    });
    if arguments.json {
        let mut report = as_json(&trace)?;
        found.iter().flatten().for_each(|found| report["findings"] = json!(found));
        terminal::json(&report)?;
    }
    if let Some(found) = found.transpose()?.filter(|_| !arguments.json) {
        print_findings(&trace, &found)?;
    }
    match &trace.summary().ending {
        Ending::Damaged(error) => Err(error.clone().into()),
        _ => Ok(ExitCode::SUCCESS),
    }
}

fn objects(trace: &Trace) -> impl Iterator<Item = (&'static str, u64)> {
    let counted = trace.summary().objects.iter();
    let real =
        counted.filter(|(kind, _)| !matches!(kind, Kind::Submit | Kind::ErrorScope | Kind::Pass));
    real.map(|(kind, &number)| (kind.words(), number))
}

fn as_json(trace: &Trace) -> anyhow::Result<serde_json::Value> {
    let (header, summary) = (trace.header(), trace.summary());
    let objects = objects(trace).map(|(kind, number)| (kind.replace(' ', "_"), number));
    let devices = summary.devices.iter().map(|device| {
        json!({ "label": device.label, "adapter": device.adapter, "features": device.features })
    });
    let mut report = json!({
        "format_version": header.format, "complete": summary.ending == Ending::Complete,
        "program": header.program, "gputape": header.gputape, "wgpu_core": header.wgpu_core,
        "frames": summary.frames(), "snapshot": summary.snapshot, "duration_ns": summary.duration_ns,
        "file_bytes": trace.path().metadata()?.len(),
        "objects": objects.collect::<BTreeMap<_, _>>(), "devices": devices.collect::<Vec<_>>(),
    });
    if let (Some(report), serde_json::Value::Object(counts)) =
        (report.as_object_mut(), json!(summary.counts))
    {
        report.extend(counts);
    }
    Ok(report)
}

fn print(trace: &Trace) -> anyhow::Result<()> {
    let (header, summary, path) = (trace.header(), trace.summary(), trace.path().display());
    let counts = &summary.counts;
    let size = HumanBytes(trace.path().metadata()?.len());
    say!("{path}: {size}, format version {}, {}", header.format, summary.ending);
    if !header.program.is_empty() {
        let versions = format!("gputape {}, wgpu-core {}", header.gputape, header.wgpu_core);
        say!("  program     {} ({versions})", header.program.escape_debug());
    }
    let mut adapters: Vec<_> =
        summary.devices.iter().filter_map(|it| it.adapter.as_ref()).collect();
    adapters.dedup();
    for adapter in adapters {
        say!("  adapter     {}", adapter.with_driver().escape_debug());
    }
    if let Some(device) = summary.devices.first().filter(|device| !device.features.is_empty()) {
        say!("  features    {}", device.features.join(", ").escape_debug());
    }
    let duration = Some(summary.duration_ns).filter(|&it| it > 0);
    let duration = duration.map_or(String::new(), |it| format!(", over {}", terminal::seconds(it)));
    say!(
        "  length      {} in {}{duration}",
        count(counts.events, "event"),
        count(summary.frames(), "frame")
    );
    if let Some(snapshot) = &summary.snapshot {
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
    let objects: Vec<_> = objects(trace).map(|(kind, number)| count(number, kind)).collect();
    say!("  objects     {}", if objects.is_empty() { "none".into() } else { objects.join(", ") });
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
        }
        if kind.len() > MOST_FINDINGS {
            say!("  and {} more", kind.len() - MOST_FINDINGS);
        }
    }
    say!("See one: gputape view {} --event {}", trace.path().display(), first.event);
    Ok(())
}
