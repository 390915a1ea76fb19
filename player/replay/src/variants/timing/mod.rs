//! Times passes, draws and dispatches on the GPU, and calls on the processor, in one replay.
//!
//! Each submit first runs as the program made it, which raises its errors and has the driver
//! compile its shaders. Then what it has changed is put back, and it runs again several times:
//! with its passes whole, and with each divided into its draws. Other programs can only add time,
//! so a figure is that of the fastest run.

mod answer;
mod budget;
mod calls;
mod families;
mod figures;
mod names;
mod probe;
mod profiler;
mod rerun;
mod script;
mod stopwatch;

use gputape_traces::{Trace, vocabulary::Backend};

pub use self::{
    answer::{CallGroup, ItemKind, Method, TimedCall, TimedItem, Timings, Untimed},
    calls::label_of,
};
use self::{budget::Budget, profiler::Profiler};
use crate::{
    Error, Observer, PlayOptions, Replayer, Report,
    replayer::{Playback, Tally},
};

/// Times the [frames](PlayOptions::frames), and takes about `seconds` for runs that it could do
/// without. With no `method`, it takes the first that the adapter does rightly.
///
/// If the report has a [failure](Report::failure), the times are not the program's.
pub fn profile(
    trace: &Trace,
    options: &PlayOptions,
    seconds: f64,
    method: Option<Method>,
    observer: &mut dyn Observer,
) -> Result<(Report, Timings), Error> {
    let (pictures, seek) = (false, false);
    let options =
        PlayOptions { instruments: true, timestamps: true, pictures, seek, ..options.clone() };
    let mut replayer = Replayer::restoring(trace, &options)?;
    if replayer.adapter().backend == Backend::BrowserWebGpu {
        let why = "a browser's draws cannot be timed; choose another adapter with --backend\n  \
                   `gputape bench` times its frames and passes";
        return Err(Error::Request(why.into()));
    }
    replayer.cpu_time.start();
    let mut profiler = Profiler::new(Budget::new(seconds, &replayer), method);
    let (mut playback, mut tally) = (Playback::of(replayer, trace, &options)?, Tally::default());
    while tally.next(&mut playback, &mut profiler, options.tolerance, observer)?.is_some() {}
    playback.finish(&mut tally.report)?;
    Ok((tally.report, profiler.finish()))
}
