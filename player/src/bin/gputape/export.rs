//! `gputape export`

use std::{path::PathBuf, process::ExitCode};

use crate::{output::spare_trace, progress::Progress, reports::markup, terminal};

#[derive(clap::Args)]
pub struct Arguments {
    trace: PathBuf,
    /// The page to write
    #[arg(long, value_name = "FILE")]
    html: PathBuf,
}

pub fn run(Arguments { trace, html }: &Arguments) -> anyhow::Result<ExitCode> {
    let title = markup(&trace.file_name().unwrap_or_default().to_string_lossy());
    let trace = terminal::open(trace)?;
    spare_trace(&trace, html)?;
    let page = gputape_replay::export::export(&trace, &title, &mut Progress::new(&trace))?;
    crate::output::write_file(html, page.as_bytes())?;
    say!(
        "Wrote {}, {}. Open it in a browser with WebGPU.",
        html.display(),
        indicatif::HumanBytes(page.len() as u64)
    );
    Ok(ExitCode::SUCCESS)
}
