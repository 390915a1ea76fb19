//! The uses in a pass or an encoder.

use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::Use;

/// Repeats are dropped whenever so many more uses have come, or as many as were left the last time.
const MOST_UNSORTED: usize = 1 << 14;

/// A repeated use is kept once, with its last event.
#[derive(Clone, Debug, Default)]
pub(super) struct Work {
    uses: Vec<Use>,
    /// How many there were when repeats were last dropped.
    distinct: usize,
}

impl Work {
    pub(super) fn add(&mut self, used: Use) {
        self.uses.push(used);
        self.limit();
    }

    pub(super) fn append(&mut self, mut later: Self) {
        self.uses.append(&mut later.uses);
        self.limit();
    }

    fn limit(&mut self) {
        if self.uses.len() > self.distinct + self.distinct.max(MOST_UNSORTED) {
            self.drop_repeats();
        }
    }

    fn drop_repeats(&mut self) {
        let mut seen = FxHashSet::with_capacity_and_hasher(self.uses.len(), FxBuildHasher);
        self.uses.reverse();
        // An address tells targets apart, and takes no look at them.
        self.uses.retain(|used| seen.insert((Arc::as_ptr(&used.target), used.usage, used.access)));
        self.uses.reverse();
        self.distinct = self.uses.len();
    }

    pub(super) fn in_order(mut self) -> Vec<Use> {
        self.drop_repeats();
        self.uses.shrink_to_fit();
        self.uses
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        analysis::{Access, Created, Usage},
        vocabulary::{BufferId, CreateBuffer},
    };

    #[test]
    fn the_last_of_each_use_is_kept_in_bounded_memory() {
        let buffers = [0, 1, 2].map(|id| {
            let call = CreateBuffer::default().into();
            Arc::new(Created::new(BufferId(id).into(), 0, call, Vec::new(), |_, _| None))
        });
        let (mut work, last) = (Work::default(), 3 * MOST_UNSORTED as u64);
        for event in 0..=last {
            let target = Arc::clone(&buffers[if event == 5 { 2 } else { event as usize % 2 }]);
            work.add(Use { event, target, usage: Usage::None, access: Access::Read });
            assert!(work.uses.len() <= MOST_UNSORTED + 3);
        }
        let events = Vec::from_iter(work.in_order().iter().map(|used| used.event));
        assert_eq!(events, [5, last - 1, last]);
    }
}
