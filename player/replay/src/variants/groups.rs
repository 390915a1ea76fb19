//! The debug groups that are open.

use std::sync::Arc;

/// Deeper ones are counted, and not kept.
const MOST_DEPTH: usize = 32;

#[derive(Default)]
pub(super) struct Groups {
    /// Shared by all the work in the innermost.
    labels: Arc<[String]>,
    depth: usize,
}

impl Groups {
    pub(super) fn push(&mut self, label: &str) {
        self.depth += 1;
        if self.depth <= MOST_DEPTH {
            self.labels = self.around(&[label.to_owned()]);
        }
    }

    pub(super) fn pop(&mut self) {
        self.depth = self.depth.saturating_sub(1);
        if self.depth < self.labels.len() {
            self.labels = self.labels[..self.depth].into();
        }
    }

    /// Their labels, and then those of groups inside them.
    pub(super) fn around(&self, inner: &[String]) -> Arc<[String]> {
        match inner {
            [] => Arc::clone(&self.labels),
            _ => self.labels.iter().chain(inner).cloned().collect(),
        }
    }
}
