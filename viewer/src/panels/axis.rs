//! Turns events into places on the timeline, and back.

use std::{cell::Cell, ops::Range};

use eframe::egui::{Pos2, Rangef};
use gputape_inspect::{columns::Columns, index::Index};

/// The least width of a mark.
pub const GRAIN: f32 = 3.0;

pub struct Axis<'a> {
    pub index: &'a Index,
    pub by_time: bool,
    /// In events, or in nanoseconds.
    pub shown: Range<f64>,
    pub pixels: Rangef,
    pub columns: Columns,
    pub pointer: Option<Pos2>,
    /// The event of the mark under the pointer, which may be one among thousands in its column.
    pub pointed: Cell<Option<u64>>,
}

impl<'a> Axis<'a> {
    pub fn new(index: &'a Index, by_time: bool, pixels: Rangef, pointer: Option<Pos2>) -> Self {
        let (columns, pointed) = Default::default();
        Self { index, by_time, shown: 0.0..1.0, pixels, columns, pointer, pointed }
    }

    pub fn show(&mut self, shown: Range<f64>) {
        let cut = if self.by_time { Columns::by_time } else { Columns::by_event };
        self.columns = cut(self.index, shown.clone(), (self.pixels.span() / GRAIN) as usize);
        self.shown = shown;
    }

    /// Where an event starts.
    pub fn position(&self, event: u64) -> f64 {
        (if self.by_time { self.index.time_ns.before(event.saturating_add(1)) } else { event })
            as f64
    }

    pub fn x_of(&self, position: f64) -> f32 {
        let share = (position - self.shown.start) / (self.shown.end - self.shown.start);
        self.pixels.min + self.pixels.span() * share.clamp(-0.01, 1.01) as f32
    }

    pub fn x(&self, event: u64) -> f32 {
        self.x_of(self.position(event))
    }

    fn column_width(&self) -> f32 {
        self.pixels.span() / self.columns.events().len() as f32
    }

    pub fn place_of(&self, columns: Range<usize>) -> Rangef {
        let x = |column: usize| self.pixels.min + self.column_width() * column as f32;
        Rangef::new(x(columns.start), x(columns.end))
    }

    pub fn position_at(&self, x: f32) -> f64 {
        let share = f64::from((x - self.pixels.min) / self.pixels.span());
        self.shown.start + (self.shown.end - self.shown.start) * share
    }

    /// The first event that starts at a place, or after it.
    pub fn event_from(&self, x: f32) -> u64 {
        let position = self.position_at(x).ceil() as u64;
        let event =
            if self.by_time { self.index.time_ns.reaches(position) } else { Some(position) };
        event.unwrap_or(u64::MAX).min(self.index.events())
    }

    /// The event that is under way at a place.
    pub fn event_at(&self, x: f32) -> u64 {
        self.event_from(x + 0.01).saturating_sub(1)
    }

    /// Notes the item that the pointer is on or beside, if it is in these rows.
    pub fn offer<T>(&self, rows: Rangef, items: &[T], events: impl Fn(&T) -> Range<u64>) {
        let Some(pointer) = self.pointer.filter(|pointer| rows.contains(pointer.y)) else { return };
        let column = ((pointer.x - self.pixels.min) / self.column_width()).floor() as isize;
        let found = [0, -1, 1].into_iter().find_map(|step| {
            let own = self.columns.events().get(usize::try_from(column + step).ok()?)?;
            let span =
                events(items.get(items.partition_point(|item| events(item).end <= own.start))?);
            (span.start < own.end).then_some(span.start.max(own.start))
        });
        self.pointed.set(found.or(self.pointed.get()));
    }

    /// Visits the items that are in sight. Those that start within a grain come together.
    pub fn visit<T>(
        &self,
        items: &[T],
        events: impl Fn(&T) -> Range<u64>,
        mut draw: impl FnMut(&[T], Rangef),
    ) {
        let [first, end] = [self.columns.events().first(), self.columns.events().last()];
        let Some((first, last)) = first.zip(end) else { return };
        let from = |event| items.partition_point(|item| events(item).start < event);
        let (first, end) = (from(first.start), from(last.end));
        // A few that start earlier may reach in.
        let mut at = first.saturating_sub(4);
        while at < end {
            let span = events(&items[at]);
            let (left, right) = (self.x(span.start), self.x(span.end));
            let next = if at < first { 0 } else { from(self.event_from(left + GRAIN)) }.max(at + 1);
            if right >= self.pixels.min {
                draw(&items[at..next], Rangef::new(left, right.max(left + GRAIN - 1.0)));
            }
            at = next;
        }
    }
}
