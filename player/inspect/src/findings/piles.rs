//! Finds objects whose number keeps growing.

use rustc_hash::FxHashMap;

use super::{Finding, FindingKind, MOST_FINDINGS};
use gputape_traces::{analysis::Made, vocabulary::*, words};

/// A pile has reached a new height at the end of at least so many frames. Loading takes fewer.
const LEAST_GROWTHS: u64 = 8;

struct Pile {
    /// Holds the greatest count, and its bytes.
    peak: Finding,
    count: u64,
    bytes: u64,
    growths: u64,
    last_growth: u64,
}

#[derive(Default)]
pub(super) struct Piles {
    by_label: FxHashMap<(Kind, String), usize>,
    piles: Vec<Pile>,
    /// Each object's pile and size.
    alive: FxHashMap<Object, (usize, u64)>,
    frame: u64,
}

impl Piles {
    pub(super) fn add(&mut self, call: &Call, made: Option<&Made>) {
        match (call, made) {
            (Call::Release(Release { object }) | Call::Destroy(Destroy { object }), _) => {
                if let Some((pile, bytes)) = self.alive.remove(object) {
                    self.piles[pile].count -= 1;
                    self.piles[pile].bytes -= bytes;
                }
            }
            // These go by themselves.
            (Call::GetCurrentTexture(_), _) => {}
            (_, Some(made)) if made.object.kind() != Kind::Pass => self.put(made),
            _ => {}
        }
    }

    fn put(&mut self, made: &Made) {
        let mut key = (made.object.kind(), words::without_numbers(made.label()));
        if self.piles.len() >= MOST_FINDINGS && !self.by_label.contains_key(&key) {
            key.1.clear();
        }
        let at = *self.by_label.entry(key).or_insert_with(|| {
            let peak = Finding::new(FindingKind::PilingUp, made, made.event, 0);
            self.piles.push(Pile { peak, count: 0, bytes: 0, growths: 0, last_growth: 0 });
            self.piles.len() - 1
        });
        let bytes = made.memory_bytes();
        self.piles[at].count += 1;
        self.piles[at].bytes += bytes;
        self.alive.insert(made.object, (at, bytes));
    }

    pub(super) fn end_frame(&mut self) {
        self.frame += 1;
        for pile in self.piles.iter_mut().filter(|it| it.count > it.peak.count) {
            (pile.peak.count, pile.peak.bytes) = (pile.count, pile.bytes);
            (pile.growths, pile.last_growth) = (pile.growths + 1, self.frame);
        }
    }

    /// Those that still grew in the last quarter of the trace.
    pub(super) fn finish(self) -> impl Iterator<Item = Finding> {
        let grows =
            move |it: &Pile| it.growths >= LEAST_GROWTHS && it.last_growth > self.frame * 3 / 4;
        self.piles.into_iter().filter(grows).map(|it| it.peak)
    }
}
