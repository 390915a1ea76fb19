//! Matches the events that have no fixed place among the others.

use std::{
    collections::{HashMap, VecDeque},
    hash::Hash,
};

use gputape_traces::vocabulary::Object;

/// A read-back or an unordered event, without its fields and its payload.
pub(super) struct Floating {
    /// Its place among all that are compared.
    pub index: usize,
    pub name: &'static str,
    /// The object that it is about.
    pub object: Option<Object>,
    /// How many events of its lane were about that object before it.
    pub turn: usize,
    pub key: u64,
    pub loose_key: u64,
}

/// Removes from both sides the events that are alike, the earliest first. `likeness` is given the
/// side, 0 for the old one.
pub(super) fn cancel<T, K: Eq + Hash>(sides: &mut [Vec<T>; 2], likeness: impl Fn(usize, &T) -> K) {
    let [old, new] = sides;
    let mut waiting = HashMap::<K, VecDeque<usize>>::new();
    for (at, event) in old.iter().enumerate() {
        waiting.entry(likeness(0, event)).or_default().push_back(at);
    }
    let mut is_matched = vec![false; old.len()];
    new.retain(|event| {
        let twin = waiting.get_mut(&likeness(1, event)).and_then(VecDeque::pop_front);
        twin.inspect(|&at| is_matched[at] = true).is_none()
    });
    let mut is_matched = is_matched.into_iter();
    old.retain(|_| is_matched.next() == Some(false));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn events_cancel_in_any_order_and_one_for_one() {
        let mut sides = [vec![1, 2, 2, 3], vec![3, 2, 4, 1]];
        cancel(&mut sides, |_, &event| event);
        assert_eq!(sides, [[2], [4]]);
    }
}
