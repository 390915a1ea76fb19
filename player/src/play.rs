//! A replay from start to end.

use std::ops::{ControlFlow, Range};

use gputape_traces::{Ending, Entry, Trace, vocabulary::SurfaceId};

use crate::{
    AdapterChoice, Error, Report, Texels, Tolerance,
    replay::{FrameCatcher, Replayer},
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
    /// Compares read-backs by meaning, not byte for byte.
    pub tolerance: Option<Tolerance>,
    /// Reads each frame's picture back, for [`Observer::frame`].
    pub pictures: bool,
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

/// Replays a trace, and compares its read-backs and errors with the recorded ones.
pub fn play(
    trace: &Trace,
    options: &PlayOptions,
    observer: &mut dyn Observer,
) -> Result<Report, Error> {
    let mut replayer = Replayer::new(trace, options)?;
    let mut catcher = options.pictures.then(|| FrameCatcher::new(replayer.events()));
    let mut end = replayer.events().end;
    let mut reader = trace.read_ahead()?;
    while let Some(item) = reader.next_item()? {
        if observer.is_cancelled() {
            return Err(Error::cancelled());
        }
        if item.event >= end {
            end = item.event;
            break;
        }
        let frame = catcher.as_mut().map(|catcher| catcher.before(&replayer, item));
        if show(frame.unwrap_or_default(), observer)?.is_break() {
            (end, catcher) = (item.event, None);
            break;
        }
        if item.entry.events() > 0 {
            observer.reached(item.event);
        }
        if let Err(failure) = replayer.run(item) {
            return Err(failure.at(trace, reader.place()));
        }
        if let Some(cause) = replayer.error_at(item.event).filter(|_| item.entry.events() > 0) {
            observer.raised(item.event, cause);
        }
        catcher.iter_mut().for_each(|catcher| catcher.after(&replayer, item));
    }
    let last = catcher.and_then(|mut catcher| catcher.end_frame(&replayer));
    let _ = show(last.into_iter().collect(), observer)?;

    for _ in (0..crate::replay::LATEST_OUTCOME).take_while(|_| end < trace.summary().counts.events)
    {
        match reader.next_item() {
            Ok(Some(item)) if matches!(item.entry, Entry::Outcome(_)) && item.event < end => {
                replayer.run(item).map_err(|failure| failure.at(trace, reader.place()))?;
            }
            Ok(Some(_)) if replayer.awaits_outcomes() => {}
            _ => break,
        }
    }
    match &trace.summary().ending {
        Ending::Damaged(error) if options.frames.is_none() => Err(error.clone().into()),
        _ => Ok(replayer.finish(end)),
    }
}

fn show(frames: Vec<Frame>, observer: &mut dyn Observer) -> Result<ControlFlow<()>, Error> {
    for frame in frames {
        if observer.frame(frame)?.is_break() {
            return Ok(ControlFlow::Break(()));
        }
    }
    Ok(ControlFlow::Continue(()))
}
