//! Commands as a ledger keeps them. Most are submitted before a snapshot asks for them as steps.

use super::Step;
use crate::{
    Entry, Item,
    vocabulary::{Command, PassId},
};

/// Commands that follow each other in one pass.
#[derive(Debug)]
pub(super) struct Run {
    pub first_event: u64,
    pub pass: PassId,
    pub commands: Vec<Command>,
}

impl Run {
    /// Each with its event.
    pub(super) fn steps(&self) -> impl Iterator<Item = (u64, Step)> {
        let item = Item::new(self.first_event, Entry::Commands(self.pass, &self.commands));
        item.events().map(|(at, event)| (at, Step::new(event, &[])))
    }
}
