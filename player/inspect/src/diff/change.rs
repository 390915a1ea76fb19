//! What changed between two traces.

use serde::Serialize;

use super::fields::FieldChange;

/// One event that is not in both traces alike.
#[derive(Debug, Serialize)]
pub struct Change {
    /// None if it was added.
    pub old_event: Option<u64>,
    /// None if it was removed.
    pub new_event: Option<u64>,
    /// The whole call if it was added or removed; else its name, and its object.
    pub call: String,
    /// How it changed, if it is in both.
    pub fields: Vec<FieldChange>,
    /// The old trace's event at or before it, to sort changes by.
    #[serde(skip)]
    pub(super) place: u64,
}

/// How many changes there are, and the first of them.
#[derive(Debug, Default, Serialize)]
pub struct Diff {
    /// Events that are in both, with other fields.
    pub changed: usize,
    /// Events that only the old trace has.
    pub removed: usize,
    /// Events that only the new one has.
    pub added: usize,
    /// The first of them all, in order.
    pub changes: Vec<Change>,
}

impl Diff {
    /// How many changes there are.
    pub fn total(&self) -> usize {
        self.changed + self.removed + self.added
    }

    pub(super) fn add(&mut self, change: Change, most: usize) {
        *match (change.old_event, change.new_event) {
            (Some(_), Some(_)) => &mut self.changed,
            (Some(_), None) => &mut self.removed,
            (None, _) => &mut self.added,
        } += 1;
        self.changes.push(change);
        if self.changes.len() / 2 > most {
            self.keep_first(most);
        }
    }

    pub(super) fn keep_first(&mut self, most: usize) {
        self.changes.sort_by_key(|change| change.place);
        self.changes.truncate(most);
    }
}
