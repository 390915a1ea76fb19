//! `gputape play`

use std::{
    ops::{ControlFlow, Range},
    path::PathBuf,
    process::ExitCode,
};

use anyhow::Context;
use gputape::{Error, Frame, Observer, Picture, Report, Verdict};

use crate::{
    arguments, finding,
    progress::{Progress, Timeout},
    terminal::{self, ERROR_FRAMES, count},
    window::{self, Screen},
};

/// The terminal gets this many differences in full.
const MOST_SHOWN: usize = 10;

#[derive(clap::Args)]
pub struct Arguments {
    trace: PathBuf,
    /// Compare and show only these frames, counted from 0. B is left out
    #[arg(long, value_name = "A..B", value_parser = arguments::range)]
    frames: Option<Range<u64>>,
    /// Do not replay the frames before those: work out only what they build on
    #[arg(long, requires = "frames")]
    seek: bool,
    /// Write each frame to this folder, as frame-00000.png and on
    #[arg(long, value_name = "DIR")]
    png: Option<PathBuf>,
    /// Show the frames in a window, at the recorded pace
    #[arg(long)]
    window: bool,
    /// Keep the window open after the last frame
    #[arg(long, requires = "window")]
    hold: bool,
    #[command(flatten)]
    tolerance: arguments::Tolerances,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    timeout: Timeout,
    #[command(flatten)]
    replay: arguments::Replay,
    #[command(flatten)]
    shaders: arguments::Shaders,
}

struct Output<'a> {
    progress: Progress,
    folder: Option<&'a PathBuf>,
    screen: Option<Screen>,
    pictures: u64,
    added_usage: Option<String>,
}

impl Observer for Output<'_> {
    fn reached(&mut self, event: u64) {
        self.progress.reached(event);
    }

    fn frame(&mut self, frame: Frame) -> Result<ControlFlow<()>, Error> {
        let name = frame.file_name();
        self.added_usage = self.added_usage.take().or(frame.added_usage);
        let picture =
            match frame.texels.and_then(|texels| Picture::for_viewing(&texels, frame.alpha_mode)) {
                Ok(picture) => picture,
                Err(why) => {
                    let warn = || {
                        terminal::complain("warning", format_args!("frame {}: {why}", frame.number))
                    };
                    self.progress.suspend(warn);
                    return Ok(ControlFlow::Continue(()));
                }
            };
        self.pictures += 1;
        if let Some(folder) = self.folder {
            let path = folder.join(name);
            let failed =
                |error| Error::Request(format!("cannot write {}: {error}", path.display()));
            picture.save(&path).map_err(failed)?;
        }
        Ok(match self.screen.as_mut().filter(|_| frame.other_surface.is_none()) {
            Some(screen) => screen.show(picture, frame.number, frame.time_ns),
            None => ControlFlow::Continue(()),
        })
    }
}

pub fn run(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    let trace = arguments.shaders.open(&arguments.trace)?;
    let mut options = arguments.replay.options()?;
    arguments.timeout.start(&mut options);
    options.tolerance = arguments.tolerance.given();
    options.frames = arguments.frames.clone();
    options.seek = arguments.seek;
    options.pictures = arguments.png.is_some() || arguments.window;
    if let Some(folder) = &arguments.png {
        std::fs::create_dir_all(folder)
            .with_context(|| format!("cannot make the folder {}", folder.display()))?;
    }
    let replay = |screen| {
        let (progress, folder) = (Progress::new(&trace), arguments.png.as_ref());
        let mut output = Output { progress, folder, screen, pictures: 0, added_usage: None };
        let played = gputape::play(&trace, &options, &mut output);
        // A window may be held open for longer.
        Timeout::end();
        played.map(|report| (report, output.pictures, output.added_usage))
    };
    let (report, pictures, added_usage) = match arguments.window {
        true => window::during(&arguments.trace, arguments.hold, |screen| replay(Some(screen)))??,
        false => replay(None)?,
    };
    if options.pictures && pictures == 0 {
        terminal::complain("warning", format_args!("no frame has a picture"));
    }
    finding::note_first(&arguments.trace, &report);
    if arguments.json {
        terminal::json(&report)?;
    } else {
        print(&report)?;
        let elsewhere = report.recorded_elsewhere(trace.summary());
        if let Some(warning) = elsewhere.filter(|_| options.tolerance.is_none()) {
            say!("{warning} --tolerance allows for that.");
        }
        if let Some(folder) = &arguments.png {
            say!("Wrote {} to {}", count(pictures, "picture"), folder.display());
            if report.errors.new > 0 {
                say!("  They are of a replay that failed, and may not be the program's.");
            } else if let Some(added) = added_usage {
                say!("  They were read with usage that the program did not give, first {added}.");
            }
        }
    }
    Ok(crate::status_of(report.verdict()))
}

/// Tells where the program raised the errors that the replay has raised again.
fn print_recorded_errors(report: &Report) -> anyhow::Result<()> {
    let differs = |event| report.differences.iter().any(|difference| difference.event == event);
    let reproduced = report.recorded_errors.iter().filter(|error| !differs(error.event));
    for error in reproduced.take(MOST_SHOWN) {
        say!("{error}");
        terminal::stack(error.stack.as_ref(), ERROR_FRAMES, "    ")?;
    }
    Ok(())
}

fn print(report: &Report) -> anyhow::Result<()> {
    for need in &report.needs {
        say!("{}", terminal::sentence(need));
    }
    for difference in report.differences.iter().take(MOST_SHOWN) {
        say!("{difference}");
        terminal::stack(difference.stack.as_ref(), ERROR_FRAMES, "    ")?;
    }
    if let (more @ 1.., true) =
        (report.difference_count().saturating_sub(MOST_SHOWN as u64), report.needs.is_empty())
    {
        say!("and {more} more");
    }
    print_recorded_errors(report)?;
    let (readbacks, errors) = (report.readbacks, report.errors);
    let (events, frames) = (count(report.events, "event"), count(report.frames, "frame"));
    let adapters = [&report.adapter].into_iter().chain(&report.other_adapters);
    let adapters = Vec::from_iter(adapters.map(|adapter| adapter.title())).join(" and ");
    say!("Replayed {events} in {frames} on {adapters}");
    let skipped = if readbacks.skipped > 0 {
        format!(", {} skipped", readbacks.skipped)
    } else {
        String::new()
    };
    say!("  read-backs: {} checked, {} differing{skipped}", readbacks.checked, readbacks.differing);
    say!("  compared: {}", report.bytes);
    say!(
        "  errors: {} reproduced, {} missing, {} new",
        errors.reproduced,
        errors.missing,
        errors.new
    );
    let incomplete = if report.complete { "" } else { ", which is incomplete" };
    match report.verdict() {
        Verdict::Matches if report.bytes.compared() == 0 => {
            let comma = if report.complete { "" } else { "," };
            say!(
                "The replay matches the recording{incomplete}{comma} in its errors; no byte was compared."
            );
        }
        Verdict::Matches => say!("The replay matches the recording{incomplete}."),
        Verdict::Differs => say!("The replay differs from the recording{incomplete}."),
        Verdict::CouldNotTell => say!("It could not tell: this adapter cannot run the trace."),
    }
    Ok(())
}
