//! Draws the timeline's lanes. The cost follows the width in pixels, not the number of events.

use std::ops::Range;

use eframe::egui::{self, Align2, Color32, FontId, Rangef, Rect, Ui, pos2, vec2};
use gputape_inspect::{
    index::{Life, NodeKind, Track},
    titles,
};

use super::{
    axis::{Axis, GRAIN},
    marks::{Mark, Marks},
};

pub struct Lane<'a> {
    axis: &'a Axis<'a>,
    rect: Rect,
    marks: Marks,
    labels: Vec<(Rect, String)>,
}

impl<'a> Lane<'a> {
    pub fn draw(ui: &Ui, axis: &'a Axis<'a>, rows: Rangef, contents: impl FnOnce(&mut Self)) {
        let rect = Rect::from_x_y_ranges(axis.pixels, rows.shrink(1.0));
        let mut lane = Self { axis, rect, marks: Marks::new(ui), labels: Vec::new() };
        contents(&mut lane);
        // A sign in the first or the last column is wider than that.
        lane.marks.paint(&ui.painter_at(rect.expand2(vec2(GRAIN, 0.0))));
        for (place, text) in lane.labels {
            let (start, font) =
                (pos2(place.left() + 3.0, place.center().y), FontId::proportional(11.0));
            ui.painter_at(place).text(
                start,
                Align2::LEFT_CENTER,
                text,
                font,
                ui.visuals().text_color(),
            );
        }
    }

    /// Marks each of these, which are in order and do not overlap.
    pub fn mark<T>(&mut self, mark: Mark, items: &[T], events: impl Fn(&T) -> Range<u64>) {
        let (axis, rows) = (self.axis, self.rect.y_range());
        axis.offer(mark.rows(rows).expand(1.0), items, &events);
        for columns in axis.columns.marks(items, events) {
            let x = axis.place_of(columns);
            // Spans that only neighbour each other must not look like one.
            let gap = if mark == Mark::Mapped || mark == Mark::Scope { 0.0 } else { 1.0 };
            self.marks.add(mark, Rangef::new(x.min, x.max - gap), rows);
        }
    }

    pub fn points(&mut self, mark: Mark, events: &[u64]) {
        self.mark(mark, events, |&event| event..event + 1);
    }

    /// A line through these events.
    pub fn line(&mut self, events: Range<u64>) {
        for columns in self.axis.columns.marks(&[events], Range::clone) {
            let y = Rangef::point(self.rect.center().y).expand(1.0);
            self.marks.fill(self.axis.place_of(columns), y, self.marks.colours.lifetime);
        }
    }

    /// Frames, submits or passes.
    pub fn spans(&mut self, level: usize) {
        let (axis, colour) = (self.axis, self.marks.colours.spans[level]);
        let node = |at: &usize| &axis.index.nodes[*at];
        let draw = |some: &[usize], x: Rangef| {
            let end = x.max.max(axis.x(node(&some[some.len() - 1]).events.end));
            let x = Rangef::new(x.min, (end - 1.0).max(x.min + GRAIN - 1.0));
            let place = Rect::from_x_y_ranges(x, self.rect.y_range()).intersect(self.rect);
            if place.is_positive() {
                self.marks.fill(place.x_range(), place.y_range(), colour);
            }
            if let ([only], true) = (some, place.width() > if level == 2 { 40.0 } else { 24.0 }) {
                let (name, label) = titles::of_node(node(only), axis.index);
                let text = match node(only).kind {
                    NodeKind::Pass if !label.is_empty() => label.trim_matches('"'),
                    NodeKind::Pass => &name,
                    _ if place.width() < 70.0 => name.rsplit(' ').next().unwrap_or(&name),
                    _ => &name,
                };
                self.labels.push((place.with_max_x(place.right() - 1.0), text.to_owned()));
            }
        };
        axis.visit(&axis.index.spans[level], |at| node(at).events.clone(), draw);
    }

    /// One for each column. Any above 0 can be seen.
    fn bars(&mut self, values: &[u64], height_of: impl Fn(f32) -> f32, colour: Color32) {
        for (column, &value) in values.iter().enumerate().filter(|(_, value)| **value > 0) {
            let x = self.axis.place_of(column..column + 1);
            let top =
                egui::lerp(self.rect.y_range(), 1.0 - height_of(value as f32).clamp(0.1, 1.0));
            self.marks.fill(x, Rangef::new(top, self.rect.bottom()), colour);
        }
    }

    pub fn frame_times(&mut self) {
        let costs = &self.axis.index.frame_costs;
        let times = self.axis.columns.peaks(&costs.time_ns);
        let most = times.iter().copied().max().unwrap_or(0) as f32;
        self.bars(&times, |time| time / most, self.marks.colours.lifetime);
        self.mark(Mark::Slow, &costs.slow, |frame| frame.end - 1..frame.end);
    }

    pub fn errors(&mut self) {
        let kinds = &self.axis.index.errors.kinds;
        kinds.iter().for_each(|kind| self.points(Mark::Caught, &kind.caught));
        kinds.iter().for_each(|kind| self.points(Mark::Error, &kind.uncaught));
    }

    pub fn uploads(&mut self) {
        let bytes = self.axis.columns.uploads(self.axis.index);
        let most = bytes.iter().copied().max().unwrap_or(0) as f32;
        self.bars(&bytes, |bytes| (bytes / most).sqrt().max(0.2), self.marks.colours.write);
    }

    pub fn memory(&mut self) {
        let index = self.axis.index;
        let (bytes, peak) =
            (self.axis.columns.peaks(&index.memory_bytes), index.peak_memory_bytes as f32);
        self.bars(&bytes, |bytes| bytes / peak, self.marks.colours.good.gamma_multiply(0.6));
        self.points(Mark::Destroy, &index.destroys);
    }

    /// The rarer kinds of mark lie over the others.
    pub fn tracks(&mut self, tracks: &[Track]) {
        let marks = tracks
            .iter()
            .flat_map(|track| Mark::of(track.activity).iter().map(move |&mark| (mark, track)));
        let mut marks = Vec::from_iter(marks);
        marks.sort_by_key(|&(mark, _)| mark);
        marks.into_iter().for_each(|(mark, track)| self.mark(mark, &track.spans, Range::clone));
    }

    pub fn resource(&mut self, life: &Life, tracks: &[Track]) {
        // A bind group or a view may keep it after its release.
        let last_use = life.uses.last().map_or(0, |run| run.last);
        let end = life.destroyed.or(life.released.map(|released| released.max(last_use)));
        if !life.is_refused {
            self.line(life.created..end.map_or(u64::MAX, |end| end + 1));
        }
        self.tracks(tracks);
        self.points(Mark::Destroy, life.destroyed.as_slice());
    }
}
