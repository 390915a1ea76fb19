//! `gputape import`

use std::{path::PathBuf, process::ExitCode};

use anyhow::ensure;

use crate::terminal::{self, count};

#[derive(clap::Args)]
pub struct Arguments {
    /// A folder that wgpu 30's own tracer wrote
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The trace to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub fn run(Arguments { folder, output }: &Arguments) -> anyhow::Result<ExitCode> {
    let is_input = output.canonicalize().is_ok_and(|output| {
        let is_tracers = output.file_name().is_some_and(|it| it == "trace.ron")
            || output.file_stem().is_some_and(|it| it.to_string_lossy().starts_with("data"));
        folder.canonicalize().is_ok_and(|folder| output.starts_with(folder)) && is_tracers
    });
    ensure!(!is_input, "{} is a part of the input; name another output", output.display());
    let bar = terminal::progress("Importing", 1);
    let reached = |done, all| bar.update(|state| _ = (state.set_len(all), state.set_pos(done)));
    let imported = gputape_replay::import(folder, output, reached).map_err(anyhow::Error::msg)?;
    drop(bar);
    say!("Wrote {} to {}. Of wgpu's trace:", count(imported.events, "event"), output.display());
    for note in &imported.notes {
        say!("  {note}");
    }
    Ok(ExitCode::SUCCESS)
}
