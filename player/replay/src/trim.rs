//! Some frames of a trace, standing alone.

use std::path::Path;

use gputape_traces::{Trace, snapshot::cut};

use crate::{
    Difference, DifferenceKind, Error, Observer, PlayOptions, Report, Verdict,
    comparison::Rules,
    pairing::{Excuse, Side, pair},
    replayer::{Output, Playback, Tally, Witnesses},
    snapshot::Sought,
};

/// Writes a trace of [`PlayOptions::frames`] alone: the objects that they use, with what those held
/// at their start on this adapter, and the recorded outcomes.
///
/// It refuses if the replay up to them raises a new error. What cannot be read or put back is
/// named in the new trace's summary, and [`check_trimmed`] tells whether that matters.
pub fn trim(
    trace: &Trace,
    options: &PlayOptions,
    output: &Path,
    observer: &mut dyn Observer,
) -> Result<Trace, Error> {
    let events = crate::replayer::events_of(trace.summary(), options.frames.as_ref())?;
    let own = trace.summary().snapshot.as_ref().map_or(0, |snapshot| snapshot.events);
    let mut sought = Sought::new(trace, options, events.start.max(own), observer);
    cut(trace, events, &mut sought, output, gputape_shaders::parse)?;
    Ok(Trace::open(output)?)
}

/// How a trimmed trace replays.
#[derive(Debug)]
#[non_exhaustive]
pub struct TrimCheck {
    /// Beside the same frames of the whole trace, on the same adapter and bit for bit.
    pub beside_whole: Report,
    /// Beside its own recorded read-backs and errors, with tolerance on another adapter.
    pub beside_recording: Report,
}

impl TrimCheck {
    /// The differences from the whole trace, or else those from the recording.
    pub fn differences(&self) -> impl Iterator<Item = &Difference> {
        let shown = if self.is_faithful() { &self.beside_recording } else { &self.beside_whole };
        shown.differences.iter()
    }

    /// Whether it gives the results that the whole trace does.
    pub fn is_faithful(&self) -> bool {
        let is_result = |kind| matches!(kind, DifferenceKind::Readback | DifferenceKind::Frame);
        !self.beside_whole.differences.iter().any(|difference| is_result(difference.kind))
    }

    /// It matches only if it does both ways.
    pub fn verdict(&self) -> Verdict {
        match self.differences().next() {
            None => Verdict::Matches,
            Some(_) if self.beside_recording.verdict() == Verdict::CouldNotTell => {
                Verdict::CouldNotTell
            }
            Some(_) => Verdict::Differs,
        }
    }
}

/// Replays what [`trim`] wrote with these options. What varies from one replay to the next is no
/// difference.
pub fn check_trimmed(
    whole: &Trace,
    trimmed: &Trace,
    options: &PlayOptions,
    observer: &mut dyn Observer,
) -> Result<TrimCheck, Error> {
    let tolerance = Some(options.tolerance.unwrap_or_default());
    let alone = PlayOptions { frames: None, pictures: false, tolerance, ..options.clone() };
    let sides = [Side { trace: whole, options }, Side { trace: trimmed, options: &alone }];
    let beside_whole = pair(sides, &|_| Rules::default(), Excuse::First, observer)?.tally.report;

    let (mut playback, mut tally) = (Playback::new(trimmed, &alone)?, Tally::default());
    let mut witnesses = Witnesses::new(trimmed, &alone);
    while let Some((at, Output::Readback(readback))) = playback.next(observer)? {
        let tolerance = tolerance.filter(|_| !readback.device.is_same);
        let rules = at.rules(tolerance);
        tally.add_readback(at, &readback, &rules, Some(&mut witnesses), observer)?;
    }
    playback.finish(&mut tally.report)?;
    Ok(TrimCheck { beside_whole, beside_recording: tally.report })
}
