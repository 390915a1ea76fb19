//! Finds a small trace that still fails.
//!
//! It takes out frames, submits, passes, draws and then single events, many at a time and then
//! fewer, for as long as the rest still fails. What names a removed object goes with it. A
//! candidate that raises an error which the whole trace did not is passed over, for it would fail
//! for another reason.

mod candidate;
mod units;

use std::{collections::HashSet, path::Path};

use gputape_traces::{Trace, snapshot::Step};

pub use self::candidate::Candidate;
use self::{candidate::Raised, units::Level};
use crate::{AdapterChoice, Backend, Error, PlayOptions};

/// What must stay true.
pub enum Condition<'a> {
    /// An error's message holds this text.
    Error(&'a str),
    Test(&'a mut dyn FnMut(&Candidate<'_>) -> Result<bool, Error>),
}

/// Hears of each try, with the events of the best so far. It may give up by giving false.
pub type Progress<'a> = &'a mut dyn FnMut(&str, usize) -> bool;

struct Shrinker<'a, 'b, 'c> {
    best: Candidate<'a>,
    condition: Condition<'b>,
    /// Where errors are looked for. With none, candidates cannot be vetted.
    options: Option<PlayOptions>,
    known_errors: HashSet<usize>,
    progress: Progress<'c>,
    is_stopped: bool,
}

fn has_text(raised: &Raised, text: &str) -> bool {
    raised.1.message.contains(text)
}

impl<'a> Shrinker<'a, '_, '_> {
    fn adopts(&mut self, stage: &str, candidate: Candidate<'a>) -> Result<bool, Error> {
        self.is_stopped |= !(self.progress)(stage, self.best.len());
        if self.is_stopped {
            return Ok(false);
        }
        let raised = match &self.options {
            Some(options) => candidate.errors(options).ok(),
            None => Some(Vec::new()),
        };
        let Some(raised) =
            raised.filter(|all| all.iter().all(|it| self.known_errors.contains(&it.0)))
        else {
            return Ok(false);
        };
        let fails = match &mut self.condition {
            Condition::Error(text) => raised.iter().any(|it| has_text(it, text)),
            Condition::Test(test) => test(&candidate)?,
        };
        // Ctrl-C reaches the test too, and what it said then counts for nothing.
        self.is_stopped |= !(self.progress)(stage, self.best.len());
        if fails && !self.is_stopped {
            self.best = candidate;
        }
        Ok(fails && !self.is_stopped)
    }

    /// Tries runs of units, the last first, and halves the length of the runs.
    fn reduce(&mut self, level: Level) -> Result<(), Error> {
        let mut units = level.units(&self.best);
        let mut length = units.len();
        while length > 0 && !self.is_stopped {
            let mut end = units.len();
            while end > 0 && !self.is_stopped {
                let start = end.saturating_sub(length);
                let candidate = level.apply(&self.best, &units[start..end]);
                if candidate == self.best || self.adopts(level.words(), candidate)? {
                    units.drain(start..end);
                }
                end = start;
            }
            length = if length == 1 { 0 } else { length.min(units.len()).div_ceil(2) };
        }
        let swept = self.best.without_unused();
        _ = swept != self.best && self.adopts("unused objects", swept)?;
        Ok(())
    }
}

/// Writes the smallest trace that it finds, as text if `output` ends in `.ron`. It gives the number
/// of that trace's events.
pub fn shrink(
    trace: &Trace,
    options: &PlayOptions,
    mut condition: Condition<'_>,
    output: &Path,
    progress: Progress<'_>,
) -> Result<usize, Error> {
    let steps: Vec<Step> = candidate::load(trace)?;
    let mut best = Candidate::whole(trace, &steps);
    let noop = AdapterChoice { backends: vec![Backend::Noop], name: None };
    let noop = PlayOptions { adapter: noop, ..options.clone() };
    let mut vetting = best.errors(&noop).ok().map(|raised| (noop, raised));
    match &mut condition {
        Condition::Error(text) => {
            let is_there =
                |it: &(PlayOptions, Vec<Raised>)| it.1.iter().any(|it| has_text(it, text));
            let (options, raised) = match vetting.filter(is_there) {
                Some(on_noop) => on_noop,
                None => (options.clone(), best.errors(options)?),
            };
            let first = raised.iter().find(|it| has_text(it, text)).ok_or_else(|| {
                Error::Request(format!(
                    "no error of the replay holds {text:?}; see them: gputape dump {} --errors",
                    trace.path().display()
                ))
            })?;
            best = best.up_to(first.0);
            vetting = Some((options, raised));
        }
        Condition::Test(test) => {
            if !test(&best)? {
                return Err(Error::Request(
                    "the test must exit with 0 for the whole trace, and does not".into(),
                ));
            }
        }
    }
    let (options, raised) = vetting.unzip();
    let known_errors = raised.iter().flatten().map(|it| it.0).collect();
    let mut shrinker =
        Shrinker { best, condition, options, known_errors, progress, is_stopped: false };
    let mut before = usize::MAX;
    while shrinker.best.len() < std::mem::replace(&mut before, shrinker.best.len()) {
        Level::REMOVING.into_iter().try_for_each(|level| shrinker.reduce(level))?;
    }
    shrinker.reduce(Level::Payloads)?;
    let Shrinker { mut best, options, condition, .. } = shrinker;
    if let (Some(options), Condition::Error(_)) = (options, condition) {
        best.errors = Some(best.errors(&options)?);
    }
    best.save(output)?;
    Ok(best.len())
}
