//! Finds the old shader, line and draw for each new one, though text was edited and draws were added.

use std::{
    cmp::Reverse,
    collections::{HashMap, HashSet, VecDeque},
    hash::Hash,
};

use gputape_traces::display::without_numbers;
use similar::{Algorithm, DiffTag};

use super::workload::{DrawWork, LineWork, ShaderWork};

/// Only so many of each side are compared one with another.
const MOST_COMPARED: usize = 2000;

/// For each new one, the index of its old one.
pub(super) type Partners = Vec<Option<usize>>;

/// Pairs off two lists, in rounds that each take from what is left.
struct Pairing {
    partners: Partners,
    is_taken: Vec<bool>,
}

impl Pairing {
    fn new<T>(old: &[T], new: &[T]) -> Self {
        Self { partners: vec![None; new.len()], is_taken: vec![false; old.len()] }
    }

    fn pair(&mut self, old: usize, new: usize) {
        if !self.is_taken[old] && self.partners[new].is_none() {
            (self.partners[new], self.is_taken[old]) = (Some(old), true);
        }
    }

    /// The old and the new ones that have no partner.
    fn left(&self) -> [Vec<usize>; 2] {
        let olds = (0..self.is_taken.len()).filter(|&old| !self.is_taken[old]);
        let news = (0..self.partners.len()).filter(|&new| self.partners[new].is_none());
        [olds.collect(), news.collect()]
    }

    /// Pairs those of one key in their order.
    fn by_key<'a, T, K: Eq + Hash>(
        &mut self,
        old: &'a [T],
        new: &'a [T],
        key: impl Fn(&'a T) -> K,
    ) {
        let ([olds, news], mut waiting) = (self.left(), HashMap::<K, VecDeque<usize>>::new());
        olds.into_iter().for_each(|at| waiting.entry(key(&old[at])).or_default().push_back(at));
        for at in news {
            if let Some(partner) = waiting.get_mut(&key(&new[at])).and_then(VecDeque::pop_front) {
                self.pair(partner, at);
            }
        }
    }

    /// Pairs those that are most alike first, and none whose likeness is under a half.
    fn by_likeness(&mut self, likeness: impl Fn(usize, usize) -> f64) {
        let ([olds, news], mut pairs) = (self.left(), Vec::new());
        for &new in news.iter().take(MOST_COMPARED) {
            let all = olds.iter().take(MOST_COMPARED).map(|&old| (likeness(old, new), old, new));
            pairs.extend(all.filter(|&(likeness, ..)| likeness >= 0.5));
        }
        pairs.sort_by_key(|&(likeness, ..)| Reverse(likeness.to_bits()));
        pairs.into_iter().for_each(|(_, old, new)| self.pair(old, new));
    }
}

pub(super) fn shaders(old: &[ShaderWork], new: &[ShaderWork]) -> Partners {
    let mut pairing = Pairing::new(old, new);
    pairing.by_key(old, new, |own| (own.stage, &own.entry_point, &own.fingerprint, &own.label));
    pairing.by_key(old, new, |own| (own.stage, &own.entry_point, &own.fingerprint));
    // A generator numbers its variables anew when one is added.
    let texts = |shader: &ShaderWork| -> HashSet<String> {
        shader.lines.iter().map(|line| without_numbers(&line.text)).collect()
    };
    let [olds, news] = [old, new].map(|all| Vec::from_iter(all.iter().map(texts)));
    pairing.by_likeness(|from, to| {
        let is_namesake =
            old[from].label == new[to].label && old[from].entry_point == new[to].entry_point;
        let shared = olds[from].intersection(&news[to]).count() as f64;
        let share = 2.0 * shared / (olds[from].len() + news[to].len()).max(1) as f64;
        f64::from(old[from].stage == new[to].stage) * (share + f64::from(is_namesake) / 2.0)
    });
    pairing.partners
}

/// The share of two texts that lies in their common start and end.
fn likeness(old: &[u8], new: &[u8]) -> f64 {
    let start = old.iter().zip(new).take_while(|(old, new)| old == new).count();
    let ends = old[start..].iter().rev().zip(new[start..].iter().rev());
    let end = ends.take_while(|(old, new)| old == new).count();
    2.0 * (start + end) as f64 / (old.len() + new.len()).max(1) as f64
}

pub(super) fn lines(old: &[LineWork], new: &[LineWork]) -> Partners {
    let mut pairing = Pairing::new(old, new);
    let [olds, news] = [old, new].map(|all| Vec::from_iter(all.iter().map(|line| &*line.text)));
    for change in similar::capture_diff_slices(Algorithm::Myers, &olds, &news) {
        if let (DiffTag::Equal, from, to) = change.as_tag_tuple() {
            from.zip(to).for_each(|(from, to)| pairing.pair(from, to));
        }
    }
    pairing.by_key(old, new, |line| &line.text);
    pairing.by_key(old, new, |line| without_numbers(&line.text));
    pairing.by_likeness(|from, to| likeness(olds[from].as_bytes(), news[to].as_bytes()));
    pairing.partners
}

/// One of the events of a draw.
#[derive(Clone, Copy)]
pub(super) struct Run<'a> {
    pub event: u64,
    pub work: &'a DrawWork,
}

/// Both are in order, and have the same shaders.
pub(super) fn draws(old: &[Run<'_>], new: &[Run<'_>]) -> Partners {
    let mut pairing = Pairing::new(old, new);
    if old.len() == new.len() {
        let operations = |run: &Run<'_>| run.work.counts.operations;
        // If some are lighter than the one in their place, they may only be in another order.
        let is_in_order = old.iter().zip(new).all(|(old, new)| operations(old) <= operations(new));
        let same =
            (0..new.len()).filter(|&at| is_in_order || old[at].work.counts == new[at].work.counts);
        same.for_each(|at| pairing.pair(at, at));
    }
    pairing.by_key(old, new, |Run { work, .. }| (work.labels(), work.counts));
    pairing.by_key(old, new, |Run { work, .. }| work.labels());
    pairing.by_key(old, new, |Run { work, .. }| work.counts);
    pairing.by_key(old, new, |_| ());
    pairing.partners
}

#[cfg(test)]
mod tests {
    use gputape_shaders::instrument::meter::Cost;

    use super::*;

    #[test]
    fn a_line_is_known_though_it_moved_or_was_edited() {
        let shader = |text: &str| {
            let line =
                |text: &str| LineWork { line: 1, text: text.into(), counts: Cost::default() };
            Vec::from_iter(text.split('|').map(line))
        };
        let old = shader("a = b;|while i < 100 {|sum += x * y;|gone();|out = sum;");
        let new = shader("out = sum;|fresh(1);|a = b;|while i < 102 {|sum += x * x * y;");
        assert_eq!(lines(&old, &new), [Some(4), None, Some(0), Some(1), Some(2)]);
    }

    #[test]
    fn a_draw_is_known_though_others_were_added_or_sorted() {
        let paired = |old: &[u64], new: &[u64]| {
            let work = |&operations: &u64| DrawWork {
                events: Vec::new(),
                draw: 0,
                command: "Draw".into(),
                pass: String::new(),
                pipeline: String::new(),
                group: String::new(),
                shaders: Vec::new(),
                counts: Cost { operations, ..Cost::default() },
            };
            let works = [old, new].map(|all| Vec::from_iter(all.iter().map(work)));
            let [old, new] = works
                .each_ref()
                .map(|all| Vec::from_iter(all.iter().map(|work| Run { event: 0, work })));
            draws(&old, &new)
        };
        assert_eq!(paired(&[1, 2, 3], &[2, 3, 4]), [Some(0), Some(1), Some(2)]);
        assert_eq!(paired(&[1, 2, 3], &[3, 9, 1]), [Some(2), Some(1), Some(0)]);
        assert_eq!(paired(&[1, 2, 3], &[1, 7, 2, 3]), [Some(0), None, Some(1), Some(2)]);
    }
}
