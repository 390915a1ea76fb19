//! `gputape trim`

use std::{ops::Range, path::PathBuf, process::ExitCode};

use gputape::Verdict;

use crate::{
    arguments,
    output::spare_trace,
    progress::{Progress, Timeout},
    terminal::{self, count},
};

/// The terminal gets this many differences.
const MOST_SHOWN: usize = 5;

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
    timeout: Timeout,
    #[command(flatten)]
    replay: arguments::Replay,
    #[command(flatten)]
    shaders: arguments::Shaders,
}

pub fn run(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    let trace = arguments.shaders.open(&arguments.trace)?;
    spare_trace(&trace, &arguments.output)?;
    let mut options = arguments.replay.options()?;
    options.frames = Some(arguments.frames.clone());
    arguments.timeout.start(&mut options);
    let trimmed = gputape::trim(&trace, &options, &arguments.output, &mut Progress::new(&trace))?;
    terminal::warn_of_unrestored(&trimmed);
    let checked = gputape::check_trimmed(&trace, &trimmed, &options, &mut Progress::new(&trace))?;
    for need in &checked.beside_recording.needs {
        say!("{}", terminal::sentence(need));
    }
    let (summary, size) =
        (trimmed.summary(), indicatif::HumanBytes(arguments.output.metadata()?.len()));
    let (frames, events) =
        (count(summary.frames(), "frame"), count(summary.counts.events, "event"));
    say!("Wrote {frames} to {}: {events}, {size}", arguments.output.display());
    for difference in checked.differences().take(MOST_SHOWN) {
        say!("{difference}");
    }
    say!("  beside the whole trace: {}", checked.beside_whole.bytes);
    say!("  beside the recording: {}", checked.beside_recording.bytes);
    let compared =
        checked.beside_whole.bytes.compared() + checked.beside_recording.bytes.compared();
    say!(
        "{}",
        match checked.verdict() {
            Verdict::Matches if compared == 0 =>
                "It replays with no new error; no byte was compared.",
            Verdict::Matches => "Its replay matches.",
            Verdict::Differs if checked.is_faithful() => {
                "Its replay differs from the recording, as the whole trace's results do there."
            }
            Verdict::Differs =>
                "Its replay differs from the whole trace's. Start at an earlier frame.",
            Verdict::CouldNotTell =>
                "It could not tell whether that is right: this adapter cannot run it.",
        }
    );
    Ok(crate::status_of(checked.verdict()))
}
