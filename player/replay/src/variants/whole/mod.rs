//! A replay of a whole trace, in which each draw and dispatch may run as a variant with a log.
//!
//! Every call of the program runs as it is, so each error is the program's own. Only at a submit
//! is a command buffer encoded once more, as a twin in which bundles are unrolled and variants
//! stand in. The twin is submitted in its place. If there can be none, the program's own is.

mod device;
mod encoders;
mod follower;
mod instrumenter;
mod logs;
mod plain;
mod releases;
mod substitution;
mod twin;

use gputape_traces::Trace;

pub(super) use self::{
    encoders::{Encoded, Step, on_encoder},
    follower::Follower,
};
pub use self::{
    instrumenter::{Instrumenter, Ran, Storage, Turn},
    plain::Likeness,
};
use self::{plain::Plain, substitution::Substitution};
use crate::{
    Error, Observer, PlayOptions, Report, Tolerance,
    replayer::{Playback, Tally},
};

/// Replays a trace as [`play`](crate::play) does, with the submits of its
/// [frames](PlayOptions::frames) instrumented. One that `compares` has a plain replay beside it.
pub fn play_instrumented(
    trace: &Trace,
    options: &PlayOptions,
    compares: bool,
    instrumenter: &mut impl Instrumenter,
    observer: &mut dyn Observer,
) -> Result<(Report, Option<Likeness>), Error> {
    // With a tolerance, a replay follows the types of what is read back.
    let tolerance = options.tolerance.or(compares.then(Tolerance::default));
    let own = PlayOptions { pictures: compares, tolerance, seek: false, ..options.clone() };
    let mut plain = compares.then(|| Plain::new(trace, &own)).transpose()?;
    let mut playback = Playback::new(trace, &PlayOptions { instruments: true, ..own })?;
    let (mut substitution, mut tally) = (Substitution::new(instrumenter), Tally::default());
    while let Some((at, output)) =
        tally.next(&mut playback, &mut substitution, options.tolerance, observer)?
    {
        plain.as_mut().map(|plain| plain.add(at, output, observer)).transpose()?;
    }
    substitution.deliver();
    playback.finish(&mut tally.report)?;
    Ok((tally.report, plain.map(|plain| plain.likeness)))
}
