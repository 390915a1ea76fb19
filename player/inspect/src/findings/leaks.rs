//! Finds objects whose number keeps growing.
//!
//! Objects are alike by their kind and label. Those with no label have little in common, so they are
//! also counted by their size and usage, and the crowd of them all is blamed only if no such class is.

use std::collections::BTreeMap;

use gputape_traces::{
    analysis::{Created, Usage},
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

#[derive(Clone, PartialEq, Eq, Hash)]
enum Likeness {
    Label(String),
    Class {
        bytes: u64,
        usage: Usage,
    },
    /// All with no label that are made after the first frame.
    Crowd,
}

/// Like objects, which may turn out to leak.
struct Leak {
    kind: Kind,
    likeness: Likeness,
    /// By the event that made each.
    members: BTreeMap<u64, Finding>,
    bytes: u64,
    /// Holds the greatest count, its bytes, and an object that was among them.
    peak: Option<Finding>,
    growths: u64,
    last_growth: u64,
}

/// An object that is counted.
struct Member {
    event: u64,
    leaks: [Option<usize>; 2],
}

#[derive(Default)]
pub(super) struct Leaks {
    places: FxHashMap<(Kind, Likeness), usize>,
    leaks: Vec<Leak>,
    alive: FxHashMap<Object, Member>,
    frame: u64,
    /// The first event after the first frame.
    set_up_end: Option<u64>,
}

impl Leaks {
    pub(super) fn add(&mut self, call: &Call, created: Option<&Created>) {
        match (call, created) {
            (Call::Release(Release { object }) | Call::Destroy(Destroy { object }), _) => {
                self.remove(*object);
            }
            // These go by themselves.
            (Call::GetCurrentTexture(_), _) => {}
            (_, Some(created)) if created.object.kind() != Kind::Pass => self.put(created),
            _ => {}
        }
    }

    /// Takes an object that has been let go, or that was refused and so holds nothing.
    pub(super) fn remove(&mut self, object: Object) {
        let Some(Member { event, leaks }) = self.alive.remove(&object) else { return };
        for at in leaks.into_iter().flatten() {
            let leak = &mut self.leaks[at];
            leak.bytes -= leak.members.remove(&event).map_or(0, |member| member.bytes);
        }
    }

    /// None if it is new, and there are too many.
    fn place(&mut self, kind: Kind, likeness: Likeness) -> Option<usize> {
        let key = (kind, likeness);
        if let Some(&at) = self.places.get(&key) {
            return Some(at);
        }
        if self.leaks.len() >= MOST_FINDINGS && key.1 != Likeness::Crowd {
            return None;
        }
        let (likeness, members) = (key.1.clone(), BTreeMap::new());
        let leak =
            Leak { kind, likeness, members, bytes: 0, peak: None, growths: 0, last_growth: 0 };
        self.places.insert(key, self.leaks.len());
        self.leaks.push(leak);
        Some(self.leaks.len() - 1)
    }

    fn put(&mut self, created: &Created) {
        let (kind, bytes) = (created.object.kind(), created.memory_bytes());
        let own = self.place(
            kind,
            match created.label() {
                "" => Likeness::Class { bytes, usage: created.usage() },
                label => Likeness::Label(display::without_numbers(label)),
            },
        );
        let is_in_crowd = own.is_none() || (created.label().is_empty() && bytes > 0);
        let crowd = (is_in_crowd && self.frame > 0).then(|| self.place(kind, Likeness::Crowd));
        let member = Member { event: created.event, leaks: [own, crowd.flatten()] };
        self.remove(created.object);
        for at in member.leaks.into_iter().flatten() {
            let case = Finding::new(FindingKind::PilingUp, created, created.event, bytes);
            self.leaks[at].members.insert(created.event, case);
            self.leaks[at].bytes += bytes;
        }
        self.alive.insert(created.object, member);
    }

    /// `next` is the first event of the next frame.
    pub(super) fn end_frame(&mut self, next: u64) {
        self.frame += 1;
        let set_up_end = *self.set_up_end.get_or_insert(next);
        for leak in &mut self.leaks {
            let count = leak.members.len() as u64;
            if count > leak.peak.as_ref().map_or(0, |peak| peak.count) {
                // What the set-up made is mostly needed, and only a label says that it is no different.
                let from = if let Likeness::Label(_) = leak.likeness { 0 } else { set_up_end };
                let blamed = leak.members.range(from..).chain(&leak.members).next();
                leak.peak =
                    blamed.map(|(_, case)| Finding { count, bytes: leak.bytes, ..case.clone() });
                (leak.growths, leak.last_growth) = (leak.growths + 1, self.frame);
            }
        }
    }

    /// Those that still grew in the last quarter of the trace.
    pub(super) fn finish(mut self) -> impl Iterator<Item = Finding> {
        self.leaks
            .retain(|leak| leak.growths >= LEAST_GROWTHS && leak.last_growth > self.frame * 3 / 4);
        let classes =
            self.leaks.iter().filter(|leak| matches!(leak.likeness, Likeness::Class { .. }));
        let explained = Vec::from_iter(classes.map(|leak| leak.kind));
        self.leaks
            .retain(|leak| leak.likeness != Likeness::Crowd || !explained.contains(&leak.kind));
        self.leaks.into_iter().filter_map(|leak| leak.peak)
    }
}
