//! The rows of the event tree. A run of plain events is one entry, however long it is.

use std::collections::HashSet;

use gputape_inspect::index::Node;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Row {
    Node(usize),
    Event(u64),
}

/// A node's row, or the rows of events that follow each other.
struct Run {
    /// The number of its first row.
    start: u64,
    first: Row,
    event: u64,
    depth: u8,
}

#[derive(Default)]
pub struct Rows {
    runs: Vec<Run>,
    count: u64,
}

impl Rows {
    pub fn new(nodes: &[Node], open: &HashSet<usize>) -> Self {
        let (mut rows, mut ends, mut at, mut event) = (Self::default(), Vec::new(), 0, 0);
        loop {
            let (next, depth) = (nodes.get(at), ends.len().min(12) as u8);
            let inside = next.filter(|node| ends.last().is_none_or(|end| node.events.start < *end));
            let Some(until) = inside.map(|later| later.events.start).or_else(|| ends.pop()) else {
                return rows;
            };
            rows.add(Row::Event(event), event, until.saturating_sub(event), depth);
            event = event.max(until);
            let Some(node) = inside else { continue };
            rows.add(Row::Node(at), event, 1, depth);
            at += 1;
            if open.contains(&(at - 1)) {
                ends.push(node.events.end);
            } else {
                event = node.events.end;
                at += nodes[at..].partition_point(|later| later.events.start < event);
            }
        }
    }

    fn add(&mut self, first: Row, event: u64, count: u64, depth: u8) {
        if count > 0 {
            self.runs.push(Run { start: self.count, first, event, depth });
            self.count += count;
        }
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    /// A row and its depth.
    pub fn get(&self, row: u64) -> (Row, u8) {
        match self.runs[self.runs.partition_point(|run| run.start <= row) - 1] {
            Run { start, first: Row::Event(first), depth, .. } => {
                (Row::Event(first + row - start), depth)
            }
            Run { first: node, depth, .. } => (node, depth),
        }
    }

    /// An event's row, or that of the closed node which holds it.
    pub fn row_of(&self, event: u64) -> u64 {
        match self.runs[..self.runs.partition_point(|run| run.event <= event)].last() {
            Some(Run { start, first: Row::Event(first), .. }) => start + event - first,
            other => other.map_or(0, |run| run.start),
        }
    }
}

/// The nodes that hold an event.
pub fn holding(nodes: &[Node], event: u64) -> Vec<usize> {
    let (mut found, mut at) = (Vec::new(), 0);
    while let Some(node) = nodes.get(at).filter(|later| later.events.start <= event) {
        if node.events.contains(&event) {
            found.push(at);
            at += 1;
        } else {
            at += nodes[at..].partition_point(|later| later.events.start < node.events.end).max(1);
        }
    }
    found
}
