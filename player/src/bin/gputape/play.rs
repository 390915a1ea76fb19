//! `gputape play`

use std::{
    ops::{ControlFlow, Range},
    path::PathBuf,
    process::ExitCode,
};

use anyhow::Context;
use gputape::{Error, Frame, Observer, Picture, Report, Trace};
use indicatif::ProgressBar;

use crate::{
    arguments,
    terminal::{self, count},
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
    replay: arguments::Replay,
}

/// Shows how far a replay is.
pub struct Progress(ProgressBar);

impl Progress {
    pub fn new(trace: &Trace) -> Self {
        Self(terminal::progress("Replaying", trace.summary().counts.events))
    }
}

impl Observer for Progress {
    fn reached(&mut self, event: u64) {
        // Asking the clock at each call would show in a fast replay.
        if event >= self.0.position() + 64 {
            self.0.set_position(event);
        }
    }
}

struct Output<'a> {
    progress: Progress,
    folder: Option<&'a PathBuf>,
    screen: Option<Screen>,
    pictures: u64,
}

impl Observer for Output<'_> {
    fn reached(&mut self, event: u64) {
        self.progress.reached(event);
    }

    fn frame(&mut self, frame: Frame) -> Result<ControlFlow<()>, Error> {
        let name = frame.file_name();
        let picture = match frame.texels.and_then(|texels| Picture::of(&texels)) {
            Ok(picture) => picture,
            Err(why) => {
                let warn =
                    || terminal::complain("warning", format_args!("frame {}: {why}", frame.number));
                self.progress.0.suspend(warn);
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
    let trace = terminal::open(&arguments.trace)?;
    let mut options = arguments.replay.options()?;
    options.tolerance = arguments.tolerance.given();
    options.frames = arguments.frames.clone();
    options.pictures = arguments.png.is_some() || arguments.window;
    if let Some(folder) = &arguments.png {
        std::fs::create_dir_all(folder)
            .with_context(|| format!("cannot make the folder {}", folder.display()))?;
    }
    let replay = |screen| {
        let (progress, folder) = (Progress::new(&trace), arguments.png.as_ref());
        let mut output = Output { progress, folder, screen, pictures: 0 };
        gputape::play(&trace, &options, &mut output).map(|report| (report, output.pictures))
    };
    let (report, pictures) = match arguments.window {
        true => window::during(&arguments.trace, arguments.hold, |screen| replay(Some(screen)))??,
        false => replay(None)?,
    };
    if options.pictures && pictures == 0 {
        terminal::complain("warning", format_args!("no frame has a picture"));
    }
    if arguments.json {
        terminal::json(&report)?;
    } else {
        print(&report)?;
        let elsewhere = report.recorded_elsewhere(trace.summary());
        if let Some(warning) = elsewhere.filter(|_| options.tolerance.is_none()) {
            say!("{warning} --tolerance compares by meaning.");
        }
        if let Some(folder) = &arguments.png {
            say!("Wrote {} to {}", count(pictures, "picture"), folder.display());
        }
    }
    Ok(crate::status(report.matches()))
}

fn print(report: &Report) -> anyhow::Result<()> {
    for difference in report.differences.iter().take(MOST_SHOWN) {
        say!("{difference}");
    }
    if let more @ 1.. = report.difference_count().saturating_sub(MOST_SHOWN as u64) {
        say!("and {more} more");
    }
    if report.errors.new > 0 && !report.lacks.is_empty() {
        let more = if report.lacks.len() > MOST_SHOWN { ", and more; --json has all" } else { "" };
        let lacks = report.lacks[..report.lacks.len().min(MOST_SHOWN)].join(", ");
        say!("The recording had what this adapter lacks: {lacks}{more}");
    }
    let (readbacks, errors) = (report.readbacks, report.errors);
    let (events, frames) = (count(report.events, "event"), count(report.frames, "frame"));
    say!("Replayed {events} in {frames} on {}", report.adapter.title());
    let skipped = match readbacks.skipped {
        0 => String::new(),
        skipped => format!(", {skipped} skipped (noop runs no shader)"),
    };
    say!("  read-backs: {} checked, {} differing{skipped}", readbacks.checked, readbacks.differing);
    say!(
        "  errors: {} reproduced, {} missing, {} new",
        errors.reproduced,
        errors.missing,
        errors.new
    );
    let incomplete = if report.complete { "" } else { ", which is incomplete" };
    let verdict = if report.matches() { "matches" } else { "differs from" };
    say!("The replay {verdict} the recording{incomplete}.");
    Ok(())
}
