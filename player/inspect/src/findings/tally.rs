//! Sums like cases up into one finding.

use gputape_traces::{display, vocabulary::Kind};
use rustc_hash::FxHashMap;

use super::finding::{Finding, FindingKind};

/// Past so many findings, those of a kind are merged whatever their labels.
pub(super) const MOST_FINDINGS: usize = 2000;

/// What the cases of one finding share.
#[derive(PartialEq, Eq, Hash)]
struct Likeness {
    kind: FindingKind,
    of: Kind,
    label: String,
    usage: String,
}

#[derive(Default)]
pub(super) struct Tally(FxHashMap<Likeness, Finding>);

impl Tally {
    pub(super) fn into_findings(self) -> impl Iterator<Item = Finding> {
        self.0.into_values()
    }

    pub(super) fn add(&mut self, case: Finding) {
        let label = match &*case.label {
            "" => case.bytes.to_string(),
            label => display::without_numbers(label),
        };
        let mut key =
            Likeness { kind: case.kind, of: case.object.kind(), label, usage: case.usage.clone() };
        if self.0.len() >= MOST_FINDINGS && !self.0.contains_key(&key) {
            key.label.clear();
        }
        let Some(sum) = self.0.get_mut(&key) else { return drop(self.0.insert(key, case)) };
        let (count, time_ns) = (sum.count + case.count, sum.time_ns.saturating_add(case.time_ns));
        let bytes = sum.bytes.saturating_add(case.bytes);
        if case.event < sum.event {
            *sum = case;
        }
        (sum.count, sum.bytes, sum.time_ns) = (count, bytes, time_ns);
    }
}
