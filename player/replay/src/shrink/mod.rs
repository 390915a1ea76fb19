//! Finds a small trace that still fails.
//!
//! It takes out frames, submits, passes, draws and then single events, many at a time and then
//! fewer, for as long as the rest still fails. What names a removed object goes with it. A
//! candidate is passed over if it raises an error which the whole trace did not, or if it fails at
//! another call or in another way, for that would be another fault. Shaders come last, if asked for.

mod candidate;
mod halving;
mod shaders;
mod units;

use std::{collections::HashSet, path::Path};

use gputape_traces::{Trace, snapshot::Step};
use serde::{Deserialize, Serialize};

pub use self::candidate::Candidate;
use self::{candidate::Raised, halving::by_halves, units::Level};
use crate::{AdapterChoice, Backend, Error, Observer, PlayOptions};

const SHADERS: &str = "shaders";

/// What must stay true.
pub enum Condition<'a> {
    /// An error's message holds this text.
    Error(&'a str),
    /// It fails this test.
    Test(&'a mut Test<'a>),
}

/// It gives `None` for a candidate that does not fail, and else what is known of how it does.
pub type Test<'a> = dyn FnMut(&Candidate<'_>) -> Result<Option<Vec<Finding>>, Error> + 'a;

/// How a candidate fails.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Finding {
    pub event: u64,
    pub what: String,
    /// A hash of the bytes that are wrong.
    pub fingerprint: u64,
}

/// How the whole trace fails, and so each candidate must. Events are the whole trace's.
struct Fault {
    findings: Vec<Finding>,
    /// False if the wrong bytes vary by themselves.
    has_fingerprints: bool,
}

impl Fault {
    fn is_in(&self, candidate: &Candidate<'_>, findings: &[Finding]) -> bool {
        let is_same = |(wanted, found): (&Finding, &Finding)| {
            candidate.place_of(found.event) == Some(wanted.event as usize)
                && found.what == wanted.what
                && (found.fingerprint == wanted.fingerprint || !self.has_fingerprints)
        };
        findings.len() == self.findings.len() && self.findings.iter().zip(findings).all(is_same)
    }
}

/// Hears of each try, with the events of the best so far. It may give up by giving false.
pub type Progress<'a> = &'a mut dyn FnMut(&str, usize) -> bool;

struct Shrinker<'a, 'b, 'c> {
    best: Candidate<'a>,
    condition: Condition<'b>,
    /// Where errors are looked for. With none, candidates cannot be vetted.
    options: Option<PlayOptions>,
    known_errors: HashSet<(usize, String)>,
    fault: Fault,
    observer: &'c mut dyn Observer,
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
            Some(options) => candidate.errors(options, self.observer).ok(),
            None => Some(Vec::new()),
        };
        // The words around the text change with a shader's lines.
        let is_wanted = |raised: &Raised| match self.condition {
            Condition::Error(text) => {
                raised.0 as u64 == self.fault.findings[0].event && has_text(raised, text)
            }
            Condition::Test(_) => false,
        };
        let is_known = |raised: &Raised| {
            self.known_errors.contains(&(raised.0, raised.1.message.clone()))
                || stage == SHADERS && is_wanted(raised)
        };
        let Some(raised) = raised.filter(|all| all.iter().all(is_known)) else { return Ok(false) };
        let fails = match &mut self.condition {
            Condition::Error(_) => {
                raised.iter().any(|(at, _)| *at as u64 == self.fault.findings[0].event)
            }
            Condition::Test(test) => {
                test(&candidate)?.is_some_and(|findings| self.fault.is_in(&candidate, &findings))
            }
        };
        // Ctrl-C reaches the test too, and what it said then counts for nothing.
        self.is_stopped |= !(self.progress)(stage, self.best.len());
        if fails && !self.is_stopped {
            self.known_errors.extend(raised.into_iter().map(|(at, error)| (at, error.message)));
            self.best = candidate;
        }
        Ok(fails && !self.is_stopped)
    }

    fn reduce(&mut self, level: Level) -> Result<(), Error> {
        let mut units = level.units(&self.best);
        by_halves(units.len(), |run| {
            if self.is_stopped {
                return Ok(None);
            }
            let candidate = level.apply(&self.best, &units[run.clone()]);
            if candidate == self.best || self.adopts(level.words(), candidate)? {
                units.drain(run);
            }
            Ok(Some(units.len()))
        })?;
        let swept = self.best.without_unused();
        _ = swept != self.best && self.adopts("unused objects", swept)?;
        Ok(())
    }

    fn reduce_events(&mut self) -> Result<(), Error> {
        let mut before = usize::MAX;
        while self.best.len() < std::mem::replace(&mut before, self.best.len()) {
            Level::REMOVING.into_iter().try_for_each(|level| self.reduce(level))?;
        }
        Ok(())
    }

    /// A smaller shader may need fewer objects, and the other way round.
    fn reduce_shaders(&mut self) -> Result<(), Error> {
        let mut before = None;
        while before.replace(self.best.size()) != Some(self.best.size()) {
            let best = self.best.clone();
            shaders::reduce(best, &mut |candidate| self.adopts(SHADERS, candidate.clone()))?;
            self.reduce_events()?;
        }
        Ok(())
    }
}

/// Writes the smallest trace that it finds, as text if `output` ends in `.ron`. It gives the number
/// of that trace's events.
pub fn shrink(
    trace: &Trace,
    options: &PlayOptions,
    mut condition: Condition<'_>,
    reduces_shaders: bool,
    output: &Path,
    progress: Progress<'_>,
    observer: &mut dyn Observer,
) -> Result<usize, Error> {
    let steps: Vec<Step> = candidate::load(trace)?;
    let mut best = Candidate::whole(trace, &steps);
    let noop = AdapterChoice { backends: vec![Backend::Noop], name: None };
    let noop = PlayOptions { adapter: noop, ..options.clone() };
    let mut vetting = best.errors(&noop, observer).ok().map(|raised| (noop, raised));
    let fault = match &mut condition {
        Condition::Error(text) => {
            let is_there =
                |it: &(PlayOptions, Vec<Raised>)| it.1.iter().any(|it| has_text(it, text));
            let (options, raised) = match vetting.filter(is_there) {
                Some(on_noop) => on_noop,
                None => (options.clone(), best.errors(options, observer)?),
            };
            let first = raised.iter().find(|it| has_text(it, text)).ok_or_else(|| {
                Error::Request(format!(
                    "no error of the replay holds {text:?}; see them: gputape dump {} --errors",
                    trace.path().display()
                ))
            })?;
            best = best.up_to(first.0);
            let finding = Finding { event: first.0 as u64, what: String::new(), fingerprint: 0 };
            vetting = Some((options, raised));
            Fault { findings: vec![finding], has_fingerprints: false }
        }
        Condition::Test(test) => {
            let findings = test(&best)?.ok_or_else(|| {
                Error::Request("the test must exit with 0 for the whole trace, and does not".into())
            })?;
            let has_bytes = findings.iter().any(|finding| finding.fingerprint != 0);
            let has_fingerprints = has_bytes && test(&best)?.as_ref() == Some(&findings);
            Fault { findings, has_fingerprints }
        }
    };
    let (options, raised) = vetting.unzip();
    let known_errors =
        raised.into_iter().flatten().map(|(at, error)| (at, error.message)).collect();
    let mut shrinker = Shrinker {
        best,
        condition,
        options,
        known_errors,
        fault,
        observer,
        progress,
        is_stopped: false,
    };
    shrinker.reduce_events()?;
    if reduces_shaders {
        shrinker.reduce_shaders()?;
    }
    shrinker.reduce(Level::Payloads)?;
    let Shrinker { mut best, options, condition, observer, .. } = shrinker;
    if let (Some(options), Condition::Error(_)) = (options, condition) {
        best.errors = Some(best.errors(&options, observer)?);
    }
    best.save(output)?;
    Ok(best.len())
}
