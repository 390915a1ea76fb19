//! Finds objects whose number keeps growing.

use gputape_traces::{
    analysis::Created,
    display,
    vocabulary::{Call, Destroy, Kind, Object, Release},
};
use rustc_hash::FxHashMap;

use super::{
    finding::{Finding, FindingKind},
    tally::MOST_FINDINGS,
};

/// A leak has reached a new height at the end of at least so many frames. Loading takes fewer.
const LEAST_GROWTHS: u64 = 8;

/// Like objects, which may turn out to leak.
struct Leak {
    /// Holds the greatest count, and its bytes.
    peak: Finding,
    count: u64,
    bytes: u64,
    growths: u64,
    last_growth: u64,
}

#[derive(Default)]
pub(super) struct Leaks {
    by_label: FxHashMap<(Kind, String), usize>,
    leaks: Vec<Leak>,
    /// Each object's leak and size.
    alive: FxHashMap<Object, (usize, u64)>,
    frame: u64,
}

impl Leaks {
    pub(super) fn add(&mut self, call: &Call, created: Option<&Created>) {
        match (call, created) {
            (Call::Release(Release { object }) | Call::Destroy(Destroy { object }), _) => {
                if let Some((leak, bytes)) = self.alive.remove(object) {
                    self.leaks[leak].count -= 1;
                    self.leaks[leak].bytes -= bytes;
                }
            }
            // These go by themselves.
            (Call::GetCurrentTexture(_), _) => {}
            (_, Some(created)) if created.object.kind() != Kind::Pass => self.put(created),
            _ => {}
        }
    }

    fn put(&mut self, created: &Created) {
        let mut key = (created.object.kind(), display::without_numbers(created.label()));
        if self.leaks.len() >= MOST_FINDINGS && !self.by_label.contains_key(&key) {
            key.1.clear();
        }
        let at = *self.by_label.entry(key).or_insert_with(|| {
            let peak = Finding::new(FindingKind::PilingUp, created, created.event, 0);
            self.leaks.push(Leak { peak, count: 0, bytes: 0, growths: 0, last_growth: 0 });
            self.leaks.len() - 1
        });
        let bytes = created.memory_bytes();
        self.leaks[at].count += 1;
        self.leaks[at].bytes += bytes;
        self.alive.insert(created.object, (at, bytes));
    }

    pub(super) fn end_frame(&mut self) {
        self.frame += 1;
        for leak in self.leaks.iter_mut().filter(|leak| leak.count > leak.peak.count) {
            (leak.peak.count, leak.peak.bytes) = (leak.count, leak.bytes);
            (leak.growths, leak.last_growth) = (leak.growths + 1, self.frame);
        }
    }

    /// Those that still grew in the last quarter of the trace.
    pub(super) fn finish(self) -> impl Iterator<Item = Finding> {
        let grows = move |leak: &Leak| {
            leak.growths >= LEAST_GROWTHS && leak.last_growth > self.frame * 3 / 4
        };
        self.leaks.into_iter().filter(grows).map(|it| it.peak)
    }
}
