//! Tells the same pass or draw in each frame that has it.

use std::cmp::Reverse;

use gputape_replay::variants::timing::{ItemKind, TimedItem};
use gputape_traces::display::without_numbers;
use rustc_hash::FxHashMap;

use super::answer::Profiled;

/// What an item has in common with its like in other frames, and in other traces.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Identity<'a> {
    kind: ItemKind,
    /// Its pass and the groups around that, without numbers, for one may be the frame's.
    outer: Vec<String>,
    groups: &'a [String],
    label: &'a str,
}

impl<'a> Identity<'a> {
    fn of(item: &'a TimedItem) -> Self {
        let outer = item.encoder_groups.iter().chain([&item.pass_label]);
        let outer = outer.map(|label| without_numbers(label)).collect();
        let label = if item.label == item.pass_label { "" } else { item.label.as_str() };
        Self { kind: item.kind, outer, groups: &item.groups, label }
    }
}

/// The items of several frames that have the same names, and the same place among those that do.
#[derive(Clone, Debug)]
pub struct Repeat<'a> {
    /// The one that took longest.
    pub slowest: &'a TimedItem,
    /// In how many frames it was timed.
    pub frames: u64,
    /// Over those, and the frames that they stand for.
    pub mean_ns: f64,
    /// How far off that may be.
    pub error_ns: f64,
    /// The order of the first.
    pub(super) order: u64,
    pub(super) identity: Identity<'a>,
    weight: f64,
}

impl<'a> Repeat<'a> {
    fn add(&mut self, item: &'a TimedItem) {
        self.frames += 1;
        self.weight += item.weight;
        let share = item.weight / self.weight;
        self.mean_ns += (item.gpu_ns as f64 - self.mean_ns) * share;
        self.error_ns += (item.error_ns as f64 - self.error_ns) * share;
        if item.gpu_ns > self.slowest.gpu_ns {
            self.slowest = item;
        }
    }

    /// Its debug groups, its pass and its own label, with slashes between them.
    pub fn path(&self) -> String {
        let item = self.slowest;
        let own = item.pipeline.as_ref().unwrap_or(&item.label);
        let path = item.encoder_groups.iter().chain([&item.pass_label]).chain(item.groups.iter());
        let mut path = Vec::from_iter(path.chain([own]).map(String::as_str));
        path.retain(|label| !label.is_empty());
        path.dedup();
        path.join(" / ")
    }
}

/// Each once, the slowest first.
pub fn repeats(profiled: &Profiled) -> Vec<Repeat<'_>> {
    let (mut found, mut places) = (FxHashMap::default(), FxHashMap::<_, u64>::default());
    let mut frame = 0;
    for item in profiled.in_order() {
        if std::mem::replace(&mut frame, item.frame) != item.frame {
            places.clear();
        }
        let identity = Identity::of(item);
        let place = *places.entry(identity.clone()).and_modify(|place| *place += 1).or_default();
        let new = Repeat {
            slowest: item,
            frames: 0,
            mean_ns: 0.0,
            error_ns: 0.0,
            order: item.order,
            identity: identity.clone(),
            weight: 0.0,
        };
        found.entry((identity, place)).or_insert(new).add(item);
    }
    let mut found = Vec::from_iter(found.into_values());
    found.sort_by_key(|repeat| (Reverse(repeat.slowest.gpu_ns), repeat.order));
    found
}
