//! A stretch of a trace, cut into the columns of a timeline.
//!
//! Each event in sight is in some column, and a column shows the most of all that it holds, never a
//! sample. So no zoom hides what is rare. The cost follows the columns, and not the events.

use std::ops::Range;

use crate::index::{Index, Series};

/// The events of each column, from left to right.
#[derive(Clone, Debug, Default)]
pub struct Columns(Vec<Range<u64>>);

impl Columns {
    /// Cuts a range of event numbers. An event may be wider than a column.
    pub fn by_event(index: &Index, shown: Range<f64>, count: usize) -> Self {
        let event = |position: f64| (position as u64).min(index.events());
        Self::cut(shown, count, |own| event(own.start.floor())..event(own.end.ceil()))
    }

    /// Cuts a range of nanoseconds. An event is a moment, so a column may have none.
    pub fn by_time(index: &Index, shown: Range<f64>, count: usize) -> Self {
        let (times, all) = (&index.time_ns, index.events());
        let from = |time_ns: f64| times.reaches(time_ns.ceil() as u64).unwrap_or(all);
        let has_end = shown.end >= times.last() as f64;
        let mut columns = Self::cut(shown, count, |own| from(own.start)..from(own.end));
        columns.0.last_mut().filter(|_| has_end).into_iter().for_each(|last| last.end = all);
        columns
    }

    fn cut(shown: Range<f64>, count: usize, events: impl Fn(Range<f64>) -> Range<u64>) -> Self {
        let edge = |at: usize| shown.start + (shown.end - shown.start) * at as f64 / count as f64;
        Self((0..count).map(|at| events(edge(at)..edge(at + 1))).collect())
    }

    /// The events of each.
    pub fn events(&self) -> &[Range<u64>] {
        &self.0
    }

    /// The runs of columns that any of these items touches. They must be in order and not overlap.
    pub fn marks<T>(&self, items: &[T], events: impl Fn(&T) -> Range<u64>) -> Vec<Range<usize>> {
        let (mut marks, mut rest, mut next) = (Vec::new(), items, 0);
        while let Some(column) = self.0.get(next) {
            rest = &rest[rest.partition_point(|item| events(item).end <= column.start)..];
            let Some(span) = rest.first().map(&events) else { break };
            let first = next + self.0[next..].partition_point(|own| own.end <= span.start);
            let touched = self.0[first..].partition_point(|own| own.start < span.end);
            next = first + touched.max(1);
            marks.extend((first < self.0.len()).then_some(first..next));
        }
        marks
    }

    /// The same for single events.
    pub fn points(&self, events: &[u64]) -> Vec<Range<usize>> {
        self.marks(events, |&event| event..event + 1)
    }

    /// The greatest value in each.
    pub fn peaks(&self, series: &Series) -> Vec<u64> {
        let peak = |events: &Range<u64>| match events.is_empty() {
            true => series.before(events.start),
            false => series.most(events.clone()),
        };
        self.0.iter().map(peak).collect()
    }

    /// The most that one frame uploads in each. A sum would drown a spike among its neighbours.
    pub fn uploads(&self, index: &Index) -> Vec<u64> {
        let total = &index.uploaded_bytes;
        let sum = |events: Range<u64>| {
            total.before(events.end).saturating_sub(total.before(events.start))
        };
        let most = |events: &Range<u64>| {
            let first_end = index.frame_around(events.start).end;
            if events.end <= first_end || events.is_empty() {
                return sum(events.clone());
            }
            let last_start = index.frame_around(events.end - 1).start;
            let whole = first_end..last_start;
            let whole =
                if whole.is_empty() { 0 } else { index.frame_costs.uploaded_bytes.most(whole) };
            whole.max(sum(events.start..first_end)).max(sum(last_start..events.end))
        };
        self.0.iter().map(most).collect()
    }
}
