//! A value along the events.

use std::ops::Range;

/// A [`Series`] keeps the greatest of each block of so many samples.
const BLOCK: usize = 256;

/// From this event on, a [`Series`] has this value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sample {
    /// Where it changes.
    pub event: u64,
    /// To what.
    pub value: u64,
}

/// A value that changes at some events, in their order.
#[derive(Debug, Default)]
pub struct Series {
    samples: Vec<Sample>,
    /// For each whole block.
    peaks: Vec<u64>,
}

impl Series {
    pub(super) fn set(&mut self, event: u64, value: u64) {
        if self.last() != value {
            self.samples.push(Sample { event, value });
            self.sum_up();
        }
    }

    fn sum_up(&mut self) {
        let blocks = self.samples[self.peaks.len() * BLOCK..].as_chunks::<BLOCK>().0;
        self.peaks.extend(blocks.iter().map(|block| greatest(block)));
    }

    /// Takes back what an event has added.
    pub(super) fn subtract_from(&mut self, event: u64, amount: u64) {
        let first = self.place_of(event);
        for sample in &mut self.samples[first..] {
            sample.value = sample.value.saturating_sub(amount);
        }
        self.peaks.truncate(first / BLOCK);
        self.sum_up();
    }

    fn place_of(&self, event: u64) -> usize {
        self.samples.partition_point(|sample| sample.event < event)
    }

    /// The greatest value that it has just after any of these events. No change is passed over.
    pub fn most(&self, events: Range<u64>) -> u64 {
        let start = self.place_of(events.start.saturating_add(1)).saturating_sub(1);
        let end = self.place_of(events.end).max(start);
        let blocks = start.div_ceil(BLOCK)..end / BLOCK;
        if blocks.is_empty() {
            return greatest(&self.samples[start..end]);
        }
        let ends = [start..blocks.start * BLOCK, blocks.end * BLOCK..end];
        let ends = ends.map(|part| greatest(&self.samples[part]));
        self.peaks[blocks].iter().copied().chain(ends).max().unwrap_or(0)
    }

    /// Its value at the end.
    pub fn last(&self) -> u64 {
        self.samples.last().map_or(0, |sample| sample.value)
    }

    /// Its value just before an event. It starts at 0.
    pub fn before(&self, event: u64) -> u64 {
        self.within(0..event).last().map_or(0, |sample| sample.value)
    }

    /// The changes at these events.
    pub fn within(&self, events: Range<u64>) -> &[Sample] {
        let rest = &self.samples[self.place_of(events.start)..];
        &rest[..rest.partition_point(|sample| sample.event < events.end)]
    }

    /// The first event at which a value that only grows has reached this.
    pub fn reaches(&self, value: u64) -> Option<u64> {
        let first = self.samples.get(self.samples.partition_point(|sample| sample.value < value));
        if value == 0 { Some(0) } else { first.map(|sample| sample.event) }
    }
}

fn greatest(samples: &[Sample]) -> u64 {
    samples.iter().map(|sample| sample.value).max().unwrap_or(0)
}

/// The nearest event in a sorted list after this one, or before it.
pub fn step_in<T>(list: &[T], of: impl Fn(&T) -> u64, event: u64, forward: bool) -> Option<u64> {
    match forward {
        true => list.get(list.partition_point(|item| of(item) <= event)),
        false => list[..list.partition_point(|item| of(item) < event)].last(),
    }
    .map(&of)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_holds_from_its_event_to_the_next_change() {
        let mut series = Series::default();
        [(2, 10), (3, 10), (7, 30)].into_iter().for_each(|(event, value)| series.set(event, value));
        assert_eq!([2, 3, 7, 8].map(|event| series.before(event)), [0, 10, 10, 30]);
        assert_eq!(series.within(3..8), [Sample { event: 7, value: 30 }]);
        assert_eq!(
            [0, 10, 11, 31].map(|value| series.reaches(value)),
            [Some(0), Some(2), Some(7), None]
        );
    }

    #[test]
    fn a_step_leaves_the_event_that_it_starts_at() {
        let step = |event, forward| step_in(&[2, 5, 9], |at| *at, event, forward);
        assert_eq!([step(5, true), step(5, false)], [Some(9), Some(2)]);
        assert_eq!([step(9, true), step(2, false)], [None, None]);
    }
}
