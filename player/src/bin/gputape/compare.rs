//! `gputape compare`

use std::{path::PathBuf, process::ExitCode};

use anyhow::bail;
use gputape::{AdapterChoice, PlayOptions};

use crate::{arguments, play::Progress, terminal};

#[derive(clap::Args)]
pub struct Arguments {
    trace: PathBuf,
    /// Give it twice: a backend, a part of an adapter's name, or BACKEND:NAME
    #[arg(long, value_name = "ADAPTER", required = true, value_parser = arguments::adapter)]
    on: Vec<AdapterChoice>,
    /// Compare byte for byte, not by meaning
    #[arg(long, conflicts_with_all = ["tolerance", "float_tolerance"])]
    exact: bool,
    #[command(flatten)]
    tolerance: arguments::Tolerances,
    /// Trust the trace's sender: run its unchecked shaders, and load its pipeline caches
    #[arg(long)]
    trust: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    let [first, second] = &arguments.on[..] else {
        bail!("give --on twice, as in --on vulkan --on gl")
    };
    let trace = terminal::open(&arguments.trace)?;
    let options = [first, second].map(|adapter| {
        let mut options = PlayOptions::default();
        (options.adapter, options.trust) = (adapter.clone(), arguments.trust);
        options.tolerance =
            (!arguments.exact).then(|| arguments.tolerance.given().unwrap_or_default());
        options
    });
    let result = gputape::compare::compare(&trace, &options, &mut Progress::new(&trace))?;
    if arguments.json {
        terminal::json(&result)?;
        return Ok(crate::status(result.parting.is_none()));
    }
    say!("expected: {}\ngot:      {}", result.adapters[0].title(), result.adapters[1].title());
    for resource in &result.nondeterministic {
        say!("Left out: {resource} is nondeterministic");
    }
    for why in &result.unreadable {
        say!("Left out: {why}");
    }
    match &result.parting {
        Some(it) => {
            let subject = it.resource.as_deref().unwrap_or("it");
            say!(
                "They part at event {} (frame {}), {}: {subject} {}",
                it.event,
                it.frame,
                it.call,
                it.message
            );
        }
        None => say!("They agree after every submit."),
    }
    Ok(crate::status(result.parting.is_none()))
}
