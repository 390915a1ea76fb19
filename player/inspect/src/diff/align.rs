//! Aligns two sequences of events by their hashes.

use std::{
    hash::Hash,
    ops::Range,
    time::{Duration, Instant},
};

use similar::{Algorithm, DiffOp, DiffTag};

/// Past this, the alignment is right but no longer the shortest.
const PATIENCE: Duration = Duration::from_secs(10);

#[derive(Default)]
pub(super) struct Keys {
    exact: Vec<u64>,
    /// Of the call's name and label alone.
    loose: Vec<u64>,
    /// Of its name alone.
    names: Vec<&'static str>,
}

impl Keys {
    pub(super) fn push(&mut self, exact: u64, loose: u64, name: &'static str) {
        self.exact.push(exact);
        self.loose.push(loose);
        self.names.push(name);
    }
}

/// Runs of events: how many are paired, or are in the old or the new trace alone.
pub(super) type Runs = Vec<(DiffTag, usize)>;

pub(super) fn align(keys: [&Keys; 2]) -> Runs {
    let (mut runs, all) = (Runs::new(), keys.map(|keys| 0..keys.exact.len()));
    align_part(keys, all, 0, Instant::now() + PATIENCE, &mut runs);
    runs
}

/// What does not match at one level of strictness is aligned at the next.
fn align_part(
    keys: [&Keys; 2],
    [old, new]: [Range<usize>; 2],
    level: u8,
    deadline: Instant,
    runs: &mut Runs,
) {
    fn run<T: Eq + Hash>(old: &[T], new: &[T], deadline: Instant) -> Vec<DiffOp> {
        similar::capture_diff_slices_deadline(Algorithm::Myers, old, new, Some(deadline))
    }

    let ([a, b], from, to) = (keys, old.clone(), new.clone());
    let ops = match level {
        0 => run(&a.exact[from], &b.exact[to], deadline),
        1 => run(&a.loose[from], &b.loose[to], deadline),
        2 => run(&a.names[from], &b.names[to], deadline),
        _ => return runs.extend([(DiffTag::Delete, old.len()), (DiffTag::Insert, new.len())]),
    };
    let shift = |range: Range<usize>, by: usize| range.start + by..range.end + by;
    for (tag, from, to) in ops.iter().map(DiffOp::as_tag_tuple) {
        match tag {
            DiffTag::Replace => {
                let part = [shift(from, old.start), shift(to, new.start)];
                align_part(keys, part, level + 1, deadline, runs);
            }
            _ => runs.push((tag, from.len().max(to.len()))),
        }
    }
}
