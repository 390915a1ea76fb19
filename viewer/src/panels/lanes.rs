//! Draws the timeline's lanes. The cost follows the width in pixels, not the number of events.

use std::ops::Range;

use eframe::egui::{self, Align2, Color32, FontId, Mesh, Rangef, Rect, Ui, pos2};
use gputape_inspect::{
    index::{Index, Life, NodeKind, UseRun},
    titles,
};
use gputape_traces::{
    analysis::{Access, Usage},
    vocabulary::BufferUsage,
};

use crate::theme::colours;

/// Marks that are nearer than this are drawn as one.
const GRAIN: f32 = 3.0;

/// Turns events into places on the screen, and back.
#[derive(Clone)]
pub struct Axis<'a> {
    pub index: &'a Index,
    pub by_time: bool,
    /// In events, or in nanoseconds.
    pub shown: Range<f64>,
    pub pixels: Rangef,
}

impl Axis<'_> {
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

    /// Visits the items that are in sight, but none that starts within a grain of the last.
    fn visit<T>(
        &self,
        items: &[T],
        events: impl Fn(&T) -> Range<u64>,
        mut draw: impl FnMut(&[T], Rangef),
    ) {
        let from = |event| items.partition_point(|item| events(item).start < event);
        // A few that start earlier may reach in.
        let (first, end) =
            (from(self.event_at(self.pixels.min)), from(self.event_from(self.pixels.max)));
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

    fn columns(&self) -> impl Iterator<Item = (Rangef, Range<u64>)> {
        (0..(self.pixels.span() / GRAIN).ceil() as u32).map(|at| {
            let left = self.pixels.min + GRAIN * at as f32;
            (Rangef::new(left, left + GRAIN), self.event_from(left)..self.event_from(left + GRAIN))
        })
    }
}

/// One lane's rectangles, as one mesh.
pub struct Lane<'a> {
    ui: &'a Ui,
    axis: &'a Axis<'a>,
    rect: Rect,
    mesh: Mesh,
    labels: Vec<(Rect, String)>,
}

impl<'a> Lane<'a> {
    pub fn draw(ui: &'a Ui, axis: &'a Axis<'a>, rows: Rangef, contents: impl FnOnce(&mut Self)) {
        let rect = Rect::from_x_y_ranges(axis.pixels, rows.shrink(1.0));
        let mut lane = Self { ui, axis, rect, mesh: Mesh::default(), labels: Vec::new() };
        contents(&mut lane);
        ui.painter_at(rect).add(lane.mesh);
        for (place, text) in lane.labels {
            let (start, colour) =
                (pos2(place.left() + 3.0, place.center().y), ui.visuals().text_color());
            ui.painter_at(place).text(
                start,
                Align2::LEFT_CENTER,
                text,
                FontId::proportional(11.0),
                colour,
            );
        }
    }

    /// `from` and `to` are shares of the lane's height, from its top.
    fn fill(&mut self, x: Rangef, [from, to]: [f32; 2], colour: Color32) {
        let y = |share: f32| egui::lerp(self.rect.y_range(), share).round();
        let rect = Rect::from_x_y_ranges(x.min.round()..=x.max.round(), y(from)..=y(to));
        self.mesh.add_colored_rect(rect, colour);
    }

    /// Frames, submits or passes.
    pub fn spans(&mut self, level: usize) {
        let (axis, colour) = (self.axis, colours(self.ui).spans[level]);
        let node = |at: &usize| &axis.index.nodes[*at];
        axis.visit(
            &axis.index.spans[level],
            |at| node(at).events.clone(),
            |some, x| {
                let x =
                    Rangef::new(x.min, x.max.max(axis.x(node(&some[some.len() - 1]).events.end)));
                self.fill(
                    Rangef::new(x.min, (x.max - 1.0).max(x.min + GRAIN - 1.0)),
                    [0.0, 1.0],
                    colour,
                );
                let place = Rect::from_x_y_ranges(x, self.rect.y_range()).intersect(self.rect);
                if let ([only], true) = (some, place.width() > if level == 2 { 40.0 } else { 24.0 })
                {
                    let (name, label) = titles::of_node(node(only), axis.index);
                    let text = match node(only).kind {
                        NodeKind::Pass if !label.is_empty() => label.trim_matches('"'),
                        NodeKind::Pass => &name,
                        _ if place.width() < 70.0 => name.rsplit(' ').next().unwrap_or(&name),
                        _ => &name,
                    };
                    self.labels.push((place.with_max_x(place.right() - 2.0), text.to_owned()));
                }
            },
        );
    }

    pub fn errors(&mut self) {
        let (axis, colour) = (self.axis, colours(self.ui).error);
        axis.visit(
            &axis.index.errors.all,
            |error| error.event..error.event + 1,
            |_, x| {
                self.fill(Rangef::new(x.min, x.max.max(x.min + GRAIN)), [0.0, 1.0], colour);
            },
        );
    }

    pub fn uploads(&mut self) {
        let (axis, total) = (self.axis, &self.axis.index.uploaded_bytes);
        let columns = Vec::from_iter(
            axis.columns()
                .map(|(x, events)| (x, total.before(events.end) - total.before(events.start))),
        );
        let most = columns.iter().map(|&(_, bytes)| bytes).max().unwrap_or(0) as f32;
        for (x, bytes) in columns.into_iter().filter(|&(_, bytes)| bytes > 0) {
            let height = (bytes as f32 / most).sqrt().max(0.2);
            self.fill(Rangef::new(x.min, x.max - 1.0), [1.0 - height, 1.0], colours(self.ui).write);
        }
    }

    pub fn memory(&mut self) {
        let (axis, colour) = (self.axis, colours(self.ui).good.gamma_multiply(0.6));
        let (steps, peak) = (&axis.index.memory_bytes, axis.index.peak_memory_bytes.max(1) as f32);
        for (x, events) in axis.columns().filter(|(_, events)| events.start < axis.index.events()) {
            let changes = steps.within(events.clone());
            let some = changes.iter().step_by(changes.len() / 32 + 1).map(|sample| sample.value);
            let bytes = some.fold(steps.before(events.start), u64::max);
            self.fill(x, [1.0 - bytes as f32 / peak, 1.0], colour);
        }
    }

    /// Writes stand above its line, reads below, and maps across it.
    pub fn resource(&mut self, life: &Life) {
        let (axis, colours) = (self.axis, colours(self.ui));
        // A bind group or a view may keep it after its release.
        let end = life.end().map(|end| life.uses.last().map_or(end, |run| end.max(run.last)));
        let (start, end) = (axis.x(life.created), axis.x(end.unwrap_or(axis.index.events())));
        self.fill(Rangef::new(start, end.max(start + 2.0)), [0.42, 0.58], colours.lifetime);
        let maps = (BufferUsage::MAP_READ | BufferUsage::MAP_WRITE).0;
        let is_map = |it: &UseRun| matches!(life.usage, Usage::Buffer(_)) && it.bits & maps != 0;
        axis.visit(
            &life.uses,
            |it| it.first..it.last + 1,
            |some, x| {
                type Filter<'a> = &'a dyn Fn(&UseRun) -> bool;
                let marks: [(Filter, _, _); 3] = [
                    (&|run| run.access.writes(), [0.05, 0.5], colours.write),
                    (&|run| run.access.reads(), [0.5, 0.95], colours.read),
                    (&|run| run.access == Access::Bind && is_map(run), [0.05, 0.95], colours.map),
                ];
                for (is_such, rows, colour) in marks {
                    if let Some(last) =
                        some.iter().take(16).filter(|it| is_such(it)).map(|it| it.last).max()
                    {
                        self.fill(
                            Rangef::new(x.min, axis.x(last + 1).max(x.min + GRAIN - 1.0)),
                            rows,
                            colour,
                        );
                    }
                }
            },
        );
    }
}
