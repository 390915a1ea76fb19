//! A profile, and its sums.

use std::{cmp::Reverse, ops::Range};

use gputape_replay::{
    Report,
    variants::timing::{CallGroup, ItemKind, Method, TimedCall, TimedItem, Timings, Untimed},
};
use gputape_traces::vocabulary::AdapterInfo;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::encodings::with_names;

/// Where a trace's time goes. Each list has the slowest first.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Profiled {
    /// Where it was replayed.
    #[serde(with = "with_names")]
    pub adapter: AdapterInfo,
    /// The frames that were asked for.
    pub frames: Range<u64>,
    /// How draws and dispatches were timed, if any were. With several devices, on the first.
    pub method: Option<Method>,
    /// Why it is no better method.
    pub notes: Vec<String>,
    /// The GPU's work that has no item.
    pub untimed: Vec<Untimed>,
    /// How many read-backs are not the recorded ones, as is common on another adapter.
    pub differing_readbacks: u64,
    /// All passes of all the frames. Submits that were not timed count by their like.
    pub gpu_ns: u64,
    /// All calls of all the frames.
    pub cpu_ns: u64,
    /// Each pass, draw and dispatch that was timed.
    pub items: Vec<TimedItem>,
    /// The passes of each label.
    pub by_label: Vec<TimeSum>,
    /// What is in each debug group, whose name is its path, as `shadows / cascade 2`.
    pub by_debug_group: Vec<TimeSum>,
    /// The draws and dispatches of each pipeline's name.
    pub by_pipeline: Vec<TimeSum>,
    /// The calls of each name and label.
    pub by_call: Vec<CallGroup>,
    /// The slowest calls: at most 10,000, each of 20 µs or more.
    pub calls: Vec<TimedCall>,
}

/// Some items together, over all the frames.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TimeSum {
    /// What they have in common.
    pub name: String,
    /// Submits that were not timed count by their like, and a pass's draws as no more than it.
    pub gpu_ns: u64,
    /// How far off that may be.
    pub error_ns: u64,
    /// How many items were timed.
    pub count: u64,
    /// The slowest of them.
    pub event: u64,
}

/// For each pass, what its draws are multiplied by so that they fit in it.
fn fits(items: &[TimedItem]) -> FxHashMap<u64, f64> {
    let mut sums = FxHashMap::<u64, [f64; 2]>::default();
    for item in items {
        let [whole, works] = sums.entry(item.pass).or_default();
        *(if item.kind == ItemKind::Pass { whole } else { works }) += item.gpu_ns as f64;
    }
    sums.into_iter().map(|(pass, [whole, works])| (pass, (whole / works).min(1.0))).collect()
}

/// `items` has the slowest first. Each is added to the sums that it `names`.
fn sums(items: &[TimedItem], names: impl Fn(&TimedItem) -> Vec<String>) -> Vec<TimeSum> {
    let (mut sums, fits) = (FxHashMap::<String, TimeSum>::default(), fits(items));
    for item in items {
        let weight = item.weight * if item.kind == ItemKind::Pass { 1.0 } else { fits[&item.pass] };
        let weighted = |ns: u64| (ns as f64 * weight) as u64;
        for name in names(item) {
            let sum = sums.entry(name).or_insert_with_key(|name| TimeSum {
                name: name.clone(),
                gpu_ns: 0,
                error_ns: 0,
                count: 0,
                event: item.event,
            });
            sum.gpu_ns = sum.gpu_ns.saturating_add(weighted(item.gpu_ns));
            sum.error_ns = sum.error_ns.saturating_add(weighted(item.error_ns.min(item.gpu_ns)));
            sum.count += 1;
        }
    }
    let mut sums = Vec::from_iter(sums.into_values());
    sums.sort_by(|one, other| other.gpu_ns.cmp(&one.gpu_ns).then(one.name.cmp(&other.name)));
    sums
}

/// A group of the encoder holds passes, and one inside a pass holds draws.
fn debug_groups(item: &TimedItem) -> Vec<String> {
    let path = [&*item.encoder_groups, &*item.groups].concat();
    let first = if item.kind == ItemKind::Pass { 0 } else { item.encoder_groups.len() };
    (first..path.len()).map(|last| path[..=last].join(" / ")).collect()
}

impl Profiled {
    pub(crate) fn new(timings: Timings, frames: Range<u64>, report: Report) -> Self {
        let Timings { mut items, calls, call_groups, untimed, notes } = timings;
        let method = items.first().map(|item| item.method);
        items.sort_by_key(|item| Reverse(item.gpu_ns));
        let by_label = sums(&items, |item| {
            Vec::from_iter((item.kind == ItemKind::Pass).then(|| item.label.clone()))
        });
        Self {
            adapter: report.adapter,
            frames,
            method,
            notes,
            untimed,
            differing_readbacks: report.readbacks.differing,
            gpu_ns: by_label.iter().map(|sum| sum.gpu_ns).fold(0, u64::saturating_add),
            cpu_ns: call_groups.iter().map(|group| group.cpu_ns).sum(),
            by_label,
            by_debug_group: sums(&items, debug_groups),
            by_pipeline: sums(&items, |item| Vec::from_iter(item.pipeline.clone())),
            by_call: call_groups,
            items,
            calls,
        }
    }

    /// The items, as the GPU does them.
    pub fn in_order(&self) -> Vec<&TimedItem> {
        let mut items = Vec::from_iter(&self.items);
        items.sort_by_key(|item| item.order);
        items
    }

    /// How draws were timed and why, and what a figure is, in sentences.
    pub fn method_text(&self) -> Option<String> {
        let runs = self.items.iter().map(|item| item.runs);
        let runs = match (runs.clone().min()?, runs.max()?) {
            (least, most) if least == most => least.to_string(),
            (least, most) => format!("{least} to {most}"),
        };
        let why = String::from_iter(self.notes.iter().map(|note| format!(", for {note}")));
        Some(format!(
            "Draws and dispatches were timed {}{why}.\nA time is the fastest of {runs} runs.",
            self.method?.words(),
        ))
    }
}
