//! `gputape trim`

use std::{ops::Range, path::PathBuf, process::ExitCode};

use crate::{
    arguments,
    output::spare_trace,
    play::Progress,
    terminal::{self, count},
};

#[derive(clap::Args)]
pub struct Arguments {
    trace: PathBuf,
    /// The frames to keep, counted from 0. B is left out
    #[arg(long, value_name = "A..B", value_parser = arguments::range)]
    frames: Range<u64>,
    /// The trace to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    replay: arguments::Replay,
}

pub fn run(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    let trace = terminal::open(&arguments.trace)?;
    spare_trace(&trace, &arguments.output)?;
    let mut options = arguments.replay.options()?;
    options.frames = Some(arguments.frames.clone());
    let trimmed = gputape::trim(&trace, &options, &arguments.output, &mut Progress::new(&trace))?;
    terminal::warn_of_unrestored(&trimmed);
    let (summary, size) =
        (trimmed.summary(), indicatif::HumanBytes(arguments.output.metadata()?.len()));
    let (frames, events) =
        (count(summary.frames(), "frame"), count(summary.counts.events, "event"));
    say!("Wrote {frames} to {}: {events}, {size}", arguments.output.display());
    Ok(ExitCode::SUCCESS)
}
