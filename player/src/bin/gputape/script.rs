//! `gputape script`

use std::{path::PathBuf, process::ExitCode};

#[derive(clap::Args)]
pub struct Arguments {
    /// The file to write
    #[arg(short, long, value_name = "FILE", default_value = "gputape.js")]
    output: PathBuf,
}

pub fn run(Arguments { output }: &Arguments) -> anyhow::Result<ExitCode> {
    crate::output::write_file(output, gputape_recorder::web::script().as_bytes())?;
    say!("Put this before the page's own scripts, and call gputape.save() at the end:");
    say!(
        "  <script src=\"{}\" data-start></script>",
        output.file_name().unwrap_or_default().display()
    );
    Ok(ExitCode::SUCCESS)
}
