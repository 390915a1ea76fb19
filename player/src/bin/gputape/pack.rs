//! `gputape unpack` and `gputape pack`

use std::{
    path::{Path, PathBuf},
    process::ExitCode,
};

use gputape::Trace;
use gputape_traces::{Item, TextWriter, Writer};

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
}

fn copy(
    trace: &Trace,
    mut write: impl FnMut(Item<'_>) -> Result<(), gputape_traces::Error>,
) -> anyhow::Result<()> {
    let bar = terminal::progress("Writing", trace.summary().counts.events);
    let mut reader = trace.read()?;
    while let Some(item) = reader.next_item()? {
        bar.set_position(item.event);
        write(item)?;
    }
    Ok(())
}

fn report(trace: &Trace, output: &Path) -> anyhow::Result<ExitCode> {
    say!("Wrote {} to {}", count(trace.summary().counts.events, "event"), output.display());
    Ok(ExitCode::SUCCESS)
}

pub fn unpack(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    let trace = terminal::open(&arguments.trace)?;
    let mut writer = TextWriter::create(&arguments.output, trace.header())?;
    copy(&trace, |item| writer.write(item.entry))?;
    writer.finish()?;
    report(&trace, &arguments.output)
}

pub fn pack(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    let trace = terminal::open(&arguments.trace)?;
    spare_trace(&trace, &arguments.output)?;
    let mut writer = Writer::create(&arguments.output, trace.header())?;
    copy(&trace, |item| writer.write(item.entry, item.time_ns))?;
    writer.finish(&trace.summary().ending)?;
    report(&trace, &arguments.output)
}
