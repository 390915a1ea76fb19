//! Submits that have the same passes and pipelines, so that one can stand for others.

use std::{collections::BTreeSet, hash::BuildHasher};

use gputape_traces::display::without_numbers;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::rerun::passes;
use crate::variants::whole::Step;

/// A submit is slower than its like if it takes a third longer, and so much more.
const LEAST_DELAY_NS: u64 = 500_000;

#[derive(Clone, Copy, Default)]
pub(super) struct Family {
    /// The last that was timed, and not for being slow. It stands for those that are not.
    typical: u64,
    typical_ns: u64,
    /// The most that the passes of one have taken.
    slowest_ns: u64,
}

impl Family {
    pub(super) fn is_exceeded_by(self, ns: u64) -> bool {
        ns.saturating_sub(self.slowest_ns) > self.slowest_ns / 3 + LEAST_DELAY_NS
    }
}

#[derive(Default)]
pub(super) struct Families {
    by_key: FxHashMap<u64, Family>,
    /// What each submit stands for, as a multiple of itself.
    stands_for: FxHashMap<u64, f64>,
}

impl Families {
    pub(super) fn key(steps: &[&Step]) -> u64 {
        let each = passes(steps).map(|pass| {
            let pipelines = pass.works.iter().filter_map(|work| Some(work.pipeline()?.object));
            // Some engines put the frame's number in a label.
            (without_numbers(pass.created.label()), BTreeSet::from_iter(pipelines))
        });
        FxBuildHasher.hash_one(Vec::from_iter(each))
    }

    /// There is none until one of its submits has been timed.
    pub(super) fn get(&self, key: u64) -> Option<Family> {
        self.by_key.get(&key).copied()
    }

    pub(super) fn add_timed(&mut self, key: u64, submit: u64, ns: u64, is_typical: bool) {
        let family = self.by_key.entry(key).or_default();
        family.slowest_ns = family.slowest_ns.max(ns);
        if is_typical {
            (family.typical, family.typical_ns) = (submit, ns);
        }
    }

    /// `most_ns` is from one run, which may have been delayed.
    pub(super) fn add_untimed(&mut self, family: Family, most_ns: u64) {
        let share = most_ns.min(family.slowest_ns) as f64 / family.typical_ns.max(1) as f64;
        *self.stands_for.entry(family.typical).or_default() += share;
    }

    /// How often a submit that was timed counts in sums.
    pub(super) fn weight(&self, submit: u64) -> f64 {
        1.0 + self.stands_for.get(&submit).unwrap_or(&0.0)
    }
}
