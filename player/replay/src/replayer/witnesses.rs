//! Further replays of a trace, which show what varies by itself.
//!
//! None is started until a result differs. Each then keeps pace with the first replay.

use gputape_traces::Trace;

use super::Playback;
use crate::{
    Error, Observer, PlayOptions,
    comparison::{Compared, Data, Rules, compare},
};

/// A difference in numbers is steady once so many further replays have it too. A race often
/// comes out the same twice; for a picture, one replay will do.
const REPLAYS_TO_BE_STEADY: usize = 2;
/// So many are tried while a part of a result varies and the rest differs.
const MOST_REPLAYS: usize = 4;

pub(crate) struct Witnesses {
    trace: Trace,
    options: PlayOptions,
    playbacks: Vec<Playback>,
}

/// A result of a first replay, and those who can give it again.
pub(crate) struct Claim<'a> {
    pub witnesses: &'a mut Witnesses,
    /// Its [`Moment::index`](super::Moment::index).
    pub index: usize,
    pub bytes: &'a [u8],
}

impl Witnesses {
    pub(crate) fn new(trace: &Trace, options: &PlayOptions) -> Self {
        Self { trace: trace.clone(), options: options.clone(), playbacks: Vec::new() }
    }

    fn result(
        &mut self,
        witness: usize,
        index: usize,
        observer: &mut dyn Observer,
    ) -> Result<Option<Vec<u8>>, Error> {
        match self.playbacks.get_mut(witness) {
            None => self.playbacks.push(Playback::new(&self.trace, &self.options)?),
            Some(past) if past.given() > index => {
                *past = Playback::new(&self.trace, &self.options)?
            }
            Some(_) => {}
        }
        while let Some((at, output)) = self.playbacks[witness].next(observer)? {
            if at.index == index {
                return Ok(output.into_bytes());
            }
        }
        Ok(None)
    }
}

/// Compares two results, and excuses the bytes in which any of the claims does not hold up.
pub(crate) fn settle(
    expected: &[u8],
    actual: &Data,
    rules: &Rules,
    claims: &mut [Claim<'_>],
    observer: &mut dyn Observer,
) -> Result<Compared, Error> {
    let (mut compared, mut varied) = (compare(expected, actual, rules, &[]), Vec::new());
    for witness in 0..if claims.is_empty() { 0 } else { MOST_REPLAYS } {
        let Some(steady) = &compared.steady else { break };
        let enough = if steady.pictures.is_some() { 1 } else { REPLAYS_TO_BE_STEADY };
        if witness >= enough && !compared.is_in_doubt {
            break;
        }
        varied.resize(expected.len(), false);
        for Claim { witnesses, index, bytes } in claims.iter_mut() {
            let again = witnesses.result(witness, *index, observer)?.unwrap_or_default();
            // A frame may have been compared in another format than its own.
            let (own, compared) = (bytes.len() as u128, varied.len() as u128);
            let place = |at: usize| (at as u128 * compared / own) as usize;
            for (at, _) in (0..).zip(bytes.iter().zip(again)).filter(|(_, (a, b))| *a != b) {
                varied[place(at)] = true;
            }
        }
        if varied.contains(&true) {
            compared = compare(expected, actual, rules, &varied);
        }
    }
    Ok(compared)
}
