//! Runs one submit again and again, each time from what its resources held before it.

use std::collections::BTreeSet;

use gputape_traces::{
    analysis::Tracker,
    vocabulary::{Call, Object},
};

use super::{
    answer::Method,
    figures::{Fastest, PassFigures},
    script::{self, FIRST_WORK, Piece},
    stopwatch,
};
use crate::{
    Error,
    variants::{Pass, Rig, saved::Saved, whole::Step},
};

pub(super) fn passes<'a>(steps: &[&'a Step]) -> impl Iterator<Item = &'a Pass> {
    steps.iter().filter_map(|step| if let Step::Pass(pass) = step { Some(pass) } else { None })
}

/// What a submit both reads and writes, before it runs. What it only writes comes out the same in
/// each run.
pub(super) struct Before(Vec<(Object, Saved)>);

impl Before {
    pub(super) fn new(rig: &Rig, tracker: &Tracker, submit: &Call) -> Result<Self, Error> {
        let (mut read, mut written) = (BTreeSet::new(), BTreeSet::new());
        tracker.call_uses(0, submit, |used| {
            if let resource @ (Object::Buffer(_) | Object::Texture(_)) = used.resource().object {
                read.extend(used.access.reads().then_some(resource));
                written.extend(used.access.writes().then_some(resource));
            }
        });
        let save = |&resource| Ok((resource, Saved::new(rig, resource)?));
        read.intersection(&written).map(save).collect::<Result<_, Error>>().map(Self)
    }

    fn restore(&self, rig: &Rig) -> Result<(), Error> {
        self.0.iter().try_for_each(|(resource, saved)| saved.restore(rig, *resource))
    }
}

pub(super) struct Rerun<'a> {
    rig: &'a Rig,
    method: Method,
    before: Before,
    steps: &'a [&'a Step],
    whole: Vec<Piece<'a>>,
    divided: Vec<Piece<'a>>,
    latency: Fastest,
    passes: Vec<Fastest>,
    parts: Vec<Fastest>,
}

fn parts_of(pass: &Pass) -> usize {
    FIRST_WORK + pass.works.len() + 1
}

impl<'a> Rerun<'a> {
    /// It changes no resource, even if it fails.
    pub(super) fn new(
        rig: &'a Rig,
        method: Method,
        before: Before,
        steps: &'a [&'a Step],
    ) -> Result<Self, Error> {
        let (whole, divided) = (script::whole(steps)?, script::divided(rig, method, steps)?);
        stopwatch::rehearse(rig, &whole)?;
        let latency = Fastest::default();
        let parts = vec![latency; passes(steps).map(parts_of).sum()];
        let passes = vec![latency; passes(steps).count()];
        Ok(Self { rig, method, before, steps, whole, divided, latency, passes, parts })
    }

    /// Runs the passes whole, which leaves all as the program's submit did.
    pub(super) fn run_whole(&mut self) -> Result<u64, Error> {
        self.before.restore(self.rig)?;
        self.latency.add(stopwatch::latency(self.rig, self.method)?);
        Fastest::add_all(&mut self.passes, &stopwatch::run(self.rig, self.method, &self.whole)?);
        Ok(self.whole_ns())
    }

    /// The sum of the passes' fastest times.
    pub(super) fn whole_ns(&self) -> u64 {
        self.passes.iter().map(|pass| pass.ns()).fold(0, u64::saturating_add)
    }

    pub(super) fn run_divided(&mut self) -> Result<(), Error> {
        self.before.restore(self.rig)?;
        Fastest::add_all(&mut self.parts, &stopwatch::run(self.rig, self.method, &self.divided)?);
        Ok(())
    }

    /// Those of each pass, once both have run.
    pub(super) fn figures(&self) -> Vec<PassFigures> {
        let mut rest = &self.parts[..];
        let figures = passes(self.steps).zip(&self.passes).map(|(pass, &whole)| {
            let parts;
            (parts, rest) = rest.split_at(parts_of(pass));
            PassFigures::new(whole, self.latency, parts)
        });
        figures.collect()
    }
}
