//! A replay from start to end.

use std::ops::{ControlFlow, Range};

use gputape_traces::{Trace, vocabulary::SurfaceId};

use crate::{
    AdapterChoice, Error, Report, Texels, Tolerance,
    replayer::{Output, Playback, Tally, events_of},
    snapshot::Snapshot,
};

/// How to replay.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PlayOptions {
    /// Where to replay.
    pub adapter: AdapterChoice,
    /// The frames to compare and to show. Those before them are replayed too.
    pub frames: Option<Range<u64>>,
    /// Runs shaders without checks if the program did, and takes its passthrough shaders and
    /// pipeline caches.
    pub trust: bool,
    /// Compares read-backs with this tolerance, not byte for byte.
    pub tolerance: Option<Tolerance>,
    /// Reads each frame's picture back, for [`Observer::frame`].
    pub pictures: bool,
    /// Waits for each submit, so that a hang or a crash of the driver happens at its submit.
    pub synchronous: bool,
    /// Does not replay the frames before [`frames`](Self::frames), but works out only what these
    /// build on, and starts from that.
    pub seek: bool,
}

/// The picture of a frame: the presented texture, else the last colour or storage texture that
/// the frame wrote.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Frame {
    /// Counted from 0.
    pub number: u64,
    /// Set for each surface but the first that the frame presents.
    pub other_surface: Option<SurfaceId>,
    /// When it was recorded.
    pub time_ns: u64,
    /// The texels, or why they cannot be read.
    pub texels: Result<Texels, String>,
    /// The usage that its texture has besides the program's, so that it can be read.
    pub added_usage: Option<String>,
    /// The size of the texels, also where they cannot be read.
    pub(crate) bytes: usize,
}

impl Frame {
    /// `frame-00000.png` and on.
    pub fn file_name(&self) -> String {
        let surface = self.other_surface.map_or(String::new(), |it| format!("-surface-{}", it.0));
        format!("frame-{:05}{surface}.png", self.number)
    }
}

/// Hears how a replay goes. `()` ignores it all.
pub trait Observer {
    /// This event is about to run.
    fn reached(&mut self, event: u64) {
        let _ = event;
    }

    /// The events that follow are of this trace. It matters where two are replayed side by side.
    fn switched(&mut self, trace: &Trace) {
        let _ = trace;
    }

    /// This event has raised an error, recorded or not.
    fn raised(&mut self, event: u64, cause: &str) {
        let _ = (event, cause);
    }

    /// Whether to give up. This is asked at each entry.
    fn is_cancelled(&self) -> bool {
        false
    }

    /// Takes a picture, if [`PlayOptions::pictures`] is set. `Break` ends the replay there.
    fn frame(&mut self, frame: Frame) -> Result<ControlFlow<()>, Error> {
        let _ = frame;
        Ok(ControlFlow::Continue(()))
    }
}

impl Observer for () {}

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
    while let Some((at, output)) = playback.next(observer)? {
        match output {
            Output::Readback(readback) => {
                tally.add_readback(at, &readback, &at.rules(options.tolerance), None, observer)?
            }
            Output::Frame(frame) => {
                if observer.frame(frame)?.is_break() {
                    playback.stop();
                }
            }
        }
    }
    playback.finish(&mut tally.report)?;
    Ok(tally.report)
}
