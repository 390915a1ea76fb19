//! Sums up the processor's time for calls.

use std::cmp::Reverse;

use gputape_traces::{
    Entry, Item,
    analysis::Tracker,
    display::without_numbers,
    vocabulary::{Field, Kind},
};
use rustc_hash::FxHashMap;

use super::answer::{CallGroup, TimedCall};

/// So many calls are kept one by one, if they took so long.
const MOST_CALLS: usize = 10_000;
const LEAST_NS: u64 = 20_000;
/// Further labels are left out.
const MOST_GROUPS: usize = 10_000;

#[derive(Default)]
pub(super) struct Calls {
    slowest: Vec<TimedCall>,
    /// Each with the time of its slowest.
    groups: FxHashMap<(&'static str, String), (CallGroup, u64)>,
}

/// The label of what an entry makes, else of the first object that it names.
pub fn label_of(entry: Entry<'_>, tracker: &Tracker) -> String {
    let label = |object| tracker.get(object).map_or("", |created| created.label());
    match entry {
        Entry::Call(call, _) if let Some((_, own)) = call.creates() => own.to_owned(),
        Entry::Call(call, _) => {
            let mut found = "";
            call.objects(&mut |object| {
                if found.is_empty() && !matches!(object.kind(), Kind::Device | Kind::Queue) {
                    found = label(object);
                }
            });
            found.to_owned()
        }
        Entry::Commands(pass, _) => label(pass.into()).to_owned(),
        Entry::Outcome(_) => String::new(),
    }
}

impl Calls {
    pub(super) fn add(&mut self, item: Item<'_>, label: String, cpu_ns: u64) {
        let name = match item.entry {
            Entry::Call(call, _) => call.name(),
            Entry::Commands(..) => "Commands",
            Entry::Outcome(_) => return,
        };
        let (event, mut key) = (item.event, (name, without_numbers(&label)));
        if self.groups.len() >= MOST_GROUPS && !self.groups.contains_key(&key) {
            key.1.clear();
        }
        let general = key.1.clone();
        let (group, most_ns) = self.groups.entry(key).or_insert_with(|| {
            (CallGroup { call: name.into(), label: label.clone(), count: 0, cpu_ns: 0, event }, 0)
        });
        if group.label != label {
            group.label = general;
        }
        group.count += item.entry.events();
        group.cpu_ns += cpu_ns;
        if cpu_ns > *most_ns {
            (group.event, *most_ns) = (event, cpu_ns);
        }
        if cpu_ns >= LEAST_NS {
            self.slowest.push(TimedCall { event, call: name.into(), label, cpu_ns });
        }
        if self.slowest.len() == 2 * MOST_CALLS {
            self.keep_slowest();
        }
    }

    fn keep_slowest(&mut self) {
        self.slowest.sort_by_key(|call| Reverse(call.cpu_ns));
        self.slowest.truncate(MOST_CALLS);
    }

    pub(super) fn finish(mut self) -> (Vec<TimedCall>, Vec<CallGroup>) {
        self.keep_slowest();
        let mut groups = Vec::from_iter(self.groups.into_values().map(|(group, _)| group));
        groups.sort_by_key(|group| (Reverse(group.cpu_ns), group.event));
        (self.slowest, groups)
    }
}
