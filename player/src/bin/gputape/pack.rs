//! `gputape unpack` and `gputape pack`

use std::{
    path::{Path, PathBuf},
    process::ExitCode,
};

use gputape::Trace;
use gputape_traces::TextWriter;

use crate::{
    output::spare_trace,
    terminal::{self, count},
};

#[derive(clap::Args)]
pub struct Arguments {
    /// A trace in either form, or a folder that holds trace.ron
    trace: PathBuf,
    /// What to write: a new folder for unpack, a file for pack
    #[arg(short, long, value_name = "PATH")]
    output: PathBuf,
    /// Leave out the stacks, and so the paths in them
    #[arg(long)]
    no_stacks: bool,
}

#[derive(clap::Args)]
pub struct PackArguments {
    #[command(flatten)]
    common: Arguments,
    /// Store no payload in byte planes, so that an older gputape opens the file
    #[arg(long)]
    no_planes: bool,
}

fn open(arguments: &Arguments) -> anyhow::Result<Trace> {
    let trace = terminal::open(&arguments.trace)?;
    Ok(if arguments.no_stacks { trace.without_stacks() } else { trace })
}

fn report(trace: &Trace, output: &Path) -> anyhow::Result<ExitCode> {
    say!("Wrote {} to {}", count(trace.summary().counts.events, "event"), output.display());
    Ok(ExitCode::SUCCESS)
}

pub fn unpack(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    let trace = open(arguments)?;
    let mut writer = TextWriter::create(&arguments.output, trace.header())?;
    let bar = terminal::progress("Writing", trace.summary().counts.events);
    let mut reader = trace.read_with_stacks()?;
    while let Some(item) = reader.next_item()? {
        bar.set_position(item.event);
        writer.write(item.entry)?;
    }
    drop(bar);
    writer.finish()?;
    report(&trace, &arguments.output)
}

pub fn pack(arguments: &PackArguments) -> anyhow::Result<ExitCode> {
    let PackArguments { common: arguments, no_planes } = arguments;
    let trace = open(arguments)?;
    let trace = if *no_planes { trace.without_planes() } else { trace };
    spare_trace(&trace, &arguments.output)?;
    let bar = terminal::progress("Writing", trace.summary().counts.events);
    trace.save(&arguments.output, |event| bar.set_position(event))?;
    drop(bar);
    report(&trace, &arguments.output)
}
