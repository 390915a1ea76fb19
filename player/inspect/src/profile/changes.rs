//! Pairs the passes and draws of two profiles, and ranks their changes.

use std::{cmp::Reverse, collections::VecDeque, hash::Hash};

use gputape_replay::variants::timing::ItemKind;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{
    answer::Profiled,
    repeats::{Repeat, repeats},
};

/// The two were timed one after the other, and a machine drifts by about this share.
const DRIFT: f64 = 0.1;

/// How the mean time of a pass, a draw or a dispatch has changed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TimeChange {
    /// Where it is slowest, unless only the old trace has it.
    pub event: Option<u64>,
    /// The same in the old trace.
    pub old_event: Option<u64>,
    /// Which of that event's draws it is.
    pub draw: u32,
    /// What it is.
    pub kind: ItemKind,
    /// As its items have it.
    pub label: String,
    /// Its debug groups, its pass and its pipeline.
    pub path: String,
    /// The call with its counts.
    pub call: String,
    /// 0 if it is gone.
    pub gpu_ns: u64,
    /// 0 if it is new.
    pub old_gpu_ns: u64,
    /// Above 0 if it is slower.
    pub change_ns: i64,
    /// How far off that may be.
    pub error_ns: u64,
    /// The change is more than its error, and than a tenth of the time.
    pub is_sure: bool,
}

impl TimeChange {
    fn new(old: Option<&Repeat<'_>>, new: Option<&Repeat<'_>>) -> Option<Self> {
        let [old_ns, new_ns] = [old, new].map(|side| side.map_or(0.0, |repeat| repeat.mean_ns));
        let error_ns = old.iter().chain(&new).map(|repeat| repeat.error_ns).sum::<f64>();
        let (named, change_ns) = (new.or(old)?, new_ns - old_ns);
        Some(Self {
            event: new.map(|repeat| repeat.slowest.event),
            old_event: old.map(|repeat| repeat.slowest.event),
            draw: named.slowest.draw,
            kind: named.slowest.kind,
            label: named.slowest.label.clone(),
            path: named.path(),
            call: named.slowest.call.clone(),
            gpu_ns: new_ns as u64,
            old_gpu_ns: old_ns as u64,
            change_ns: change_ns as i64,
            error_ns: error_ns as u64,
            is_sure: change_ns.abs() > error_ns.max(DRIFT * old_ns.max(new_ns)),
        })
    }
}

/// Takes out those that have the same key, in their order.
fn pair_off<'a, K: Hash + Eq>(
    [old, new]: &mut [Vec<Repeat<'a>>; 2],
    key: impl Fn(&Repeat<'a>) -> K,
) -> Vec<TimeChange> {
    let mut waiting = FxHashMap::<K, VecDeque<Repeat<'a>>>::default();
    old.sort_by_key(|repeat| repeat.order);
    new.sort_by_key(|repeat| repeat.order);
    old.drain(..).for_each(|repeat| waiting.entry(key(&repeat)).or_default().push_back(repeat));
    let mut paired = Vec::new();
    new.retain(|repeat| {
        let partner = waiting.get_mut(&key(repeat)).and_then(VecDeque::pop_front);
        paired.extend(partner.iter().filter_map(|old| TimeChange::new(Some(old), Some(repeat))));
        partner.is_none()
    });
    old.extend(waiting.into_values().flatten());
    paired
}

/// The largest first, whether it is slower or faster.
pub fn changes(old: &Profiled, new: &Profiled) -> Vec<TimeChange> {
    let mut sides = [old, new].map(repeats);
    // By the most that they share first, so that one added draw does not shift all that follow it.
    let mut all = pair_off(&mut sides, |repeat| (repeat.path(), repeat.slowest.call.clone()));
    all.extend(pair_off(&mut sides, |repeat| (repeat.identity.clone(), &repeat.slowest.call)));
    all.extend(pair_off(&mut sides, |repeat| repeat.identity.clone()));
    let [gone, added] = &sides;
    all.extend(gone.iter().filter_map(|old| TimeChange::new(Some(old), None)));
    all.extend(added.iter().filter_map(|new| TimeChange::new(None, Some(new))));
    all.sort_by_key(|change| {
        (Reverse(change.change_ns.unsigned_abs()), change.event, change.old_event)
    });
    all
}

#[cfg(test)]
mod tests {
    use gputape_replay::variants::timing::TimedItem;

    use super::*;

    /// Draws, each with its frame, its call and its time.
    fn profile(draws: &[(u64, &str, u64)]) -> Profiled {
        let items = (0..).zip(draws).map(|(event, &(frame, call, gpu_ns))| {
            let mut item = TimedItem::default();
            (item.event, item.order, item.frame, item.kind) = (event, event, frame, ItemKind::Draw);
            (item.call, item.gpu_ns, item.error_ns, item.weight) = (call.into(), gpu_ns, 5, 1.0);
            item
        });
        Profiled { items: items.collect(), ..Profiled::default() }
    }

    fn sure(old: &Profiled, new: &Profiled) -> Vec<(Option<u64>, i64)> {
        let sure = changes(old, new).into_iter().filter(|change| change.is_sure);
        sure.map(|change| (change.event, change.change_ns)).collect()
    }

    #[test]
    fn an_added_draw_does_not_shift_those_after_it() {
        let old = profile(&[(0, "Draw 3", 100), (0, "Draw 6", 900)]);
        let new = profile(&[(0, "Draw 9", 50), (0, "Draw 3", 104), (0, "Draw 6", 950)]);
        assert_eq!(sure(&old, &new), [(Some(0), 50)]);
        assert_eq!(sure(&new, &old), [(None, -50)]);
    }

    #[test]
    fn a_draw_whose_counts_have_grown_is_still_itself_over_any_number_of_frames() {
        let old = profile(&[(0, "Draw 3", 100), (0, "Draw 3", 100)]);
        let new =
            [(0, "Draw 3×4", 390), (0, "Draw 3", 99), (1, "Draw 3×4", 410), (1, "Draw 3", 99)];
        assert_eq!(sure(&old, &profile(&new)), [(Some(2), 300)]);
    }
}
