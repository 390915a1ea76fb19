//! A replay from start to end.

use gputape_traces::Trace;

use crate::{
    Error, Observer, PlayOptions, Report,
    callers::add_stacks,
    replayer::{Output, Playback, Tally, events_of},
    snapshot::Snapshot,
};

/// A replay that starts from a snapshot if that is asked for, and all can be put back.
fn start(
    trace: &Trace,
    options: &PlayOptions,
    observer: &mut dyn Observer,
) -> Result<Playback, Error> {
    let events = events_of(trace.summary(), options.frames.as_ref())?;
    let own = trace.summary().snapshot.as_ref().map_or(0, |snapshot| snapshot.events);
    if options.seek
        && events.start > own
        && let Some(Snapshot { steps, left_out }) =
            Snapshot::before(trace, options, events, observer)?
    {
        let mut playback = Playback::new(trace, options)?;
        playback.start_from(&steps, left_out)?;
        return Ok(playback);
    }
    Playback::new(trace, &PlayOptions { seek: false, ..options.clone() })
}

/// Replays a trace, and compares its read-backs and errors with the recorded ones.
pub fn play(
    trace: &Trace,
    options: &PlayOptions,
    observer: &mut dyn Observer,
) -> Result<Report, Error> {
    let (mut playback, mut tally) = (start(trace, options, observer)?, Tally::default());
    while let Some((_, output)) = tally.next(&mut playback, &mut (), options.tolerance, observer)? {
        if let Output::Frame(frame) = output
            && observer.frame(frame)?.is_break()
        {
            playback.stop();
        }
    }
    playback.finish(&mut tally.report)?;
    add_stacks(trace, events_of(trace.summary(), options.frames.as_ref())?, &mut tally.report)?;
    Ok(tally.report)
}
