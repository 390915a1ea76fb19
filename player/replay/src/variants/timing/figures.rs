//! From the times of several runs to figures.

use super::script::{BLANK, FIRST_WORK};

/// A figure is settled once its fastest runs differ by less than this part of it.
const SETTLED: u64 = 20;
/// The same, of the slowest draw or dispatch. Far smaller ones need not settle.
const NEGLIGIBLE: u64 = 50;

/// The three fastest runs of one piece.
#[derive(Clone, Copy)]
pub(super) struct Fastest([u64; 3]);

impl Default for Fastest {
    fn default() -> Self {
        Self([u64::MAX; 3])
    }
}

impl Fastest {
    pub(super) fn add(&mut self, ns: u64) {
        self.0[2] = self.0[2].min(ns);
        self.0.sort_unstable();
    }

    pub(super) fn add_all(all: &mut [Self], times: &[u64]) {
        all.iter_mut().zip(times).for_each(|(fastest, &ns)| fastest.add(ns));
    }

    pub(super) fn ns(self) -> u64 {
        self.0[0]
    }

    fn spread_ns(self) -> u64 {
        self.0.into_iter().rfind(|&ns| ns != u64::MAX).map_or(0, |ns| ns - self.ns())
    }

    /// Without what timing nothing takes.
    fn less(self, blank: Self) -> Figure {
        let ns = self.ns().saturating_sub(blank.ns());
        Figure { ns, spread_ns: self.spread_ns().max(blank.spread_ns()), excess_ns: 0 }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Figure {
    pub ns: u64,
    spread_ns: u64,
    /// Its share of what the parts of its pass take beyond the whole.
    excess_ns: u64,
}

impl Figure {
    pub(super) fn is_settled(self) -> bool {
        self.spread_ns <= self.ns / SETTLED
    }

    pub(super) fn error_ns(self) -> u64 {
        self.spread_ns.saturating_add(self.excess_ns)
    }
}

pub(super) struct PassFigures {
    pub whole: Figure,
    pub works: Vec<Figure>,
}

impl PassFigures {
    /// `parts` are those of the divided pass.
    pub(super) fn new(whole: Fastest, latency: Fastest, parts: &[Fastest]) -> Self {
        let whole = whole.less(latency);
        let works = &parts[FIRST_WORK..parts.len() - 1];
        let mut works = Vec::from_iter(works.iter().map(|work| work.less(parts[BLANK])));
        let sum = |works: &[Figure]| works.iter().map(|work| work.ns).fold(0, u64::saturating_add);
        // A part with work in it has more to set up than the blank one, but hardly twice as much.
        let each_ns = sum(&works).saturating_sub(whole.ns) / works.len().max(1) as u64;
        let setup_ns = each_ns.min(parts[BLANK].ns());
        works.iter_mut().for_each(|work| work.ns = work.ns.saturating_sub(setup_ns));
        let excess = (1.0 - whole.ns as f64 / sum(&works) as f64).max(0.0);
        for work in &mut works {
            work.excess_ns = (work.ns as f64 * excess) as u64;
            work.ns = work.ns.min(whole.ns);
        }
        Self { whole, works }
    }
}

/// The slowest draw or dispatch.
pub(super) fn slowest(passes: &[PassFigures]) -> Figure {
    let works = passes.iter().flat_map(|pass| &pass.works);
    works.max_by_key(|work| work.ns).copied().unwrap_or_default()
}

/// Whether more runs would change little.
pub(super) fn are_settled(passes: &[PassFigures]) -> bool {
    let negligible_ns = slowest(passes).ns / NEGLIGIBLE;
    let mut all = passes.iter().flat_map(|pass| pass.works.iter().chain([&pass.whole]));
    all.all(|figure| figure.is_settled() || figure.spread_ns <= negligible_ns)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fastest(runs: &[u64]) -> Fastest {
        let mut fastest = Fastest::default();
        runs.iter().for_each(|&ns| fastest.add(ns));
        fastest
    }

    fn pass(whole: u64, works: [&[u64]; 2]) -> PassFigures {
        let parts = [&[500][..], &[10], works[0], works[1], &[700]].map(fastest);
        PassFigures::new(fastest(&[whole + 5]), fastest(&[5]), &parts)
    }

    fn figures(pass: &PassFigures) -> Vec<[u64; 2]> {
        pass.works.iter().map(|work| [work.ns, work.error_ns()]).collect()
    }

    #[test]
    fn a_delay_in_some_runs_changes_no_figure() {
        let delayed = pass(1700, [&[9000, 112, 110, 7000, 111], &[410, 410, 8000, 415]]);
        assert_eq!(figures(&delayed), [[100, 2], [400, 5]]);
        assert!(are_settled(&[delayed]));
        assert!(!are_settled(&[pass(1700, [&[9000, 110], &[410, 410]])]));
    }

    #[test]
    fn parts_that_take_longer_than_their_pass_are_less_sure() {
        assert_eq!(figures(&pass(490, [&[110], &[410]])), [[95, 0], [395, 0]]);
        assert_eq!(figures(&pass(240, [&[110], &[410]])), [[90, 45], [240, 195]]);
        assert_eq!(figures(&pass(0, [&[3], &[10]])), [[0, 0], [0, 0]]);
    }
}
