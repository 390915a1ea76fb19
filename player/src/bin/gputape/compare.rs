//! `gputape compare`

use std::{path::PathBuf, process::ExitCode};

use anyhow::bail;
use gputape::{AdapterChoice, PlayOptions};
use gputape_replay::compare::Comparison;

use crate::{
    arguments, finding,
    progress::{Progress, Timeout},
    terminal,
};

#[derive(clap::Args)]
pub struct Arguments {
    trace: PathBuf,
    /// Give it twice: a backend, a part of an adapter's name, or BACKEND:NAME
    #[arg(long, value_name = "ADAPTER", required = true)]
    on: Vec<AdapterChoice>,
    /// The program for `--on browser`: a file, chromium or firefox
    #[arg(long, value_name = "FILE")]
    browser: Option<PathBuf>,
    /// Compare byte for byte, with no tolerance
    #[arg(long, conflicts_with_all = ["tolerance", "float_tolerance"])]
    exact: bool,
    #[command(flatten)]
    tolerance: arguments::Tolerances,
    /// Trust the trace's sender: run its unchecked shaders, and load its pipeline caches
    #[arg(long)]
    trust: bool,
    #[command(flatten)]
    timeout: Timeout,
    #[command(flatten)]
    shaders: arguments::Shaders,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    let [first, second] = &arguments.on[..] else {
        bail!("give --on twice, as in --on vulkan --on gl")
    };
    let trace = arguments.shaders.open(&arguments.trace)?;
    let options = [first, second].map(|adapter| {
        let mut options = PlayOptions::default();
        (options.adapter, options.trust) = (adapter.clone(), arguments.trust);
        options.browser.clone_from(&arguments.browser);
        options.tolerance =
            (!arguments.exact).then(|| arguments.tolerance.given().unwrap_or_default());
        arguments.timeout.start(&mut options);
        options
    });
    let result = gputape_replay::compare::compare(&trace, &options, &mut Progress::new(&trace))?;
    if let Some(parting) = &result.parting {
        let what = format!("{:?} {:?}", result.verdict, parting.resource);
        finding::note(&arguments.trace, parting.event, &what, 0);
    }
    match arguments.json {
        true => terminal::json(&result)?,
        false => print(&result)?,
    }
    Ok(crate::status_of(result.verdict))
}

fn print(result: &Comparison) -> anyhow::Result<()> {
    for need in &result.needs {
        say!("{}", terminal::sentence(need));
    }
    say!("expected: {}\ngot:      {}", result.adapters[0].title(), result.adapters[1].title());
    say!("read-backs and frames: {}", result.bytes);
    for resource in &result.nondeterministic {
        say!("Left out: {resource} is nondeterministic");
    }
    for why in &result.unreadable {
        say!("Left out: {why}");
    }
    if let Some(parting) = &result.parting {
        say!("They part at {parting}");
        if parting.resource.is_some() && !result.results_differ && result.bytes.compared() > 0 {
            say!("That does not show in the read-backs and frames that were compared.");
        }
    }
    let resources = terminal::count(result.resources_compared as u64, "resource");
    match &result.doubt {
        Some(_) if !result.needs.is_empty() => say!("It could not tell: one cannot run the trace."),
        Some(doubt) => say!("It could not tell: {doubt}"),
        None if result.parting.is_some() => {}
        None if result.nondeterministic.is_empty() && result.unreadable.is_empty() => {
            say!("They agree after every submit, in {resources}.");
        }
        None => say!(
            "The read-backs, the frames and {resources} match. Nothing is known of what was left out."
        ),
    }
    Ok(())
}
