//! The uses in a pass or an encoder.

use rustc_hash::FxHashMap;

use super::{Access, Usage, Use};
use crate::vocabulary::Object;

/// A repeated use is kept once, with its last event.
#[derive(Clone, Debug, Default)]
pub(super) struct Work {
    /// Each with its turn.
    uses: FxHashMap<(Object, Usage, Access), (u64, Use)>,
    turns: u64,
}

impl Work {
    pub(super) fn add(&mut self, used: Use) {
        self.turns += 1;
        self.uses.insert((used.target.object, used.usage, used.access), (self.turns, used));
    }

    pub(super) fn in_order(&self) -> Vec<Use> {
        let mut uses: Vec<_> = self.uses.values().collect();
        uses.sort_unstable_by_key(|(turn, _)| *turn);
        uses.into_iter().map(|(_, used)| used.clone()).collect()
    }
}
