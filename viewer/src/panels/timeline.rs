//! The whole trace from left to right, by event or by recorded time.

use std::ops::Range;

use eframe::egui::{self, Align2, FontId, PointerButton, Rangef, Rect, Sense, Ui, pos2, vec2};
use gputape_inspect::{index::Index, titles::Title};
use gputape_traces::{display, vocabulary::Object};

use super::{
    axis::Axis,
    lane_rows,
    lanes::Lane,
    marks::{Mark, legend},
};
use crate::{command::Command, panel::Panel, theme::colours, view::View, widgets::List};

const LANE: f32 = 14.0;
const RESOURCE_MARKS: [(Mark, &str); 6] = [
    (Mark::Write, "write"),
    (Mark::Read, "read"),
    (Mark::Bind, "bind"),
    (Mark::Mapped, "mapped"),
    (Mark::Error, "refused"),
    (Mark::Destroy, "destroy"),
];
const ERROR_MARKS: [(Mark, &str); 3] =
    [(Mark::Error, "uncaught"), (Mark::Caught, "caught"), (Mark::Scope, "scope")];

#[derive(Default)]
pub struct Timeline {
    by_time: bool,
    /// With none, all.
    shown: Option<Range<f64>>,
    /// Until the user has chosen, errors are shown if the trace opens at one.
    shows_errors: Option<bool>,
    /// The error that was the current event last.
    picked: Option<u64>,
    list: List,
    error_list: List,
    seen: (u64, Option<Object>),
}

impl Timeline {
    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) {
        let labels = (ui.available_width() * 0.16).clamp(120.0, 260.0);
        let pixels = Rangef::new(ui.max_rect().left() + labels, ui.max_rect().right() - 15.0);
        if pixels.span() < 20.0 {
            return;
        }
        let mut axis = Axis::new(view.index, self.by_time, pixels, ui.ctx().pointer_latest_pos());
        self.picked = view.index.errors.at(view.event).map(|error| error.event).or(self.picked);
        self.follow(view, &axis);
        self.controls(ui, view, &mut axis);
        let whole = axis.position(view.index.events()).max(1.0);
        let shown = self.shown.clone().unwrap_or(0.0..whole);
        let width = (shown.end - shown.start)
            .clamp(if self.by_time { 1e5 } else { 8.0_f64 }.min(whole), whole);
        let start = shown.start.clamp(0.0, whole - width);
        axis.show(start..start + width);
        self.shown = (width < whole).then(|| axis.shown.clone());

        let area = Rect::from_x_y_ranges(pixels, ui.cursor().top()..=ui.max_rect().bottom());
        fixed_lanes(ui, &axis);
        match self.shows_errors() {
            true => lane_rows::errors(ui, view, &axis, &mut self.error_list, self.picked),
            false => lane_rows::resources(ui, view, &axis, &mut self.list),
        }
        let x = axis.x(view.event).midpoint(axis.x(view.event + u64::from(!self.by_time)));
        let (painter, cursor) = (ui.painter_at(area.expand2(vec2(4.0, 0.0))), colours(ui).cursor);
        painter.vline(x, area.y_range(), (1.0, cursor.gamma_multiply(0.7)));
        let head =
            [(-4.0, 0.0), (4.0, 0.0), (0.0, 6.0)].map(|(dx, dy)| pos2(x + dx, area.top() + dy));
        painter.add(egui::Shape::convex_polygon(head.into(), cursor, egui::Stroke::NONE));
        self.interact(ui, view, &axis, area);
    }

    fn shows_errors(&self) -> bool {
        self.shows_errors.unwrap_or(self.picked.is_some())
    }

    fn controls(&mut self, ui: &mut Ui, view: &View<'_>, axis: &mut Axis<'_>) {
        ui.horizontal(|ui| {
            if !view.index.errors.all.is_empty() {
                for (errors, name) in [(false, "Resource lanes"), (true, "Error lanes")] {
                    if ui.selectable_label(self.shows_errors() == errors, name).clicked() {
                        self.shows_errors = Some(errors);
                    }
                }
                ui.separator();
            }
            ui.selectable_value(&mut axis.by_time, false, "By event");
            ui.add_enabled_ui(view.index.time_ns.last() > 0, |ui| {
                ui.selectable_value(&mut axis.by_time, true, "By time")
                    .on_disabled_hover_text("Text keeps no times")
            });
            ui.separator();
            self.zoom_buttons(ui, view, axis);
            ui.separator();
            if ui.button("Frame graph").clicked() {
                view.send(Command::Show(Panel::Graph));
            }
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                legend(ui, if self.shows_errors() { &ERROR_MARKS } else { &RESOURCE_MARKS });
            });
        });
    }

    fn zoom_buttons(&mut self, ui: &mut Ui, view: &View<'_>, axis: &Axis<'_>) {
        if ui.button("Whole trace").clicked()
            | (std::mem::replace(&mut self.by_time, axis.by_time) != axis.by_time)
        {
            self.shown = None;
        }
        if ui.button("This frame").clicked() {
            let events = view.index.frame_around(view.event);
            self.shown = Some(axis.position(events.start)..axis.position(events.end));
        }
        for (sign, name, factor) in [("+", "Zoom in", 0.25), ("−", "Zoom out", 4.0)] {
            if ui.button(sign).accessible_name(name).on_hover_text(name).clicked() {
                let shown = self.shown.clone().unwrap_or(0.0..axis.position(view.index.events()));
                let (middle, half) =
                    (axis.position(view.event), (shown.end - shown.start) * factor / 2.0);
                self.shown = Some(middle - half..middle + half);
            }
        }
    }

    /// Keeps the current event and the selected resource in sight.
    fn follow(&mut self, view: &View<'_>, axis: &Axis<'_>) {
        let (event, selected) = std::mem::replace(&mut self.seen, (view.event, view.selected));
        let position = axis.position(view.event);
        if let Some(shown) = self.shown.as_mut().filter(|shown| {
            event != view.event && !(shown.start - 1.0..shown.end).contains(&position)
        }) {
            let half = (shown.end - shown.start) / 2.0;
            *shown = position - half..position + half;
        }
        let life = view
            .selected
            .filter(|_| selected != view.selected)
            .and_then(|it| view.index.objects.get(it));
        if let Some(life) = life.filter(|life| life.is_listed()) {
            let row = lane_rows::row_of(view, life);
            self.list.reveal_all(row..row + 1 + view.index.lane(life).len() as u64);
            self.shows_errors = Some(false);
        }
    }

    fn interact(&mut self, ui: &Ui, view: &View<'_>, axis: &Axis<'_>, area: Rect) {
        let response = ui.interact(area, ui.scope_id().with("lanes"), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Canvas, true, "Lanes"));
        let Some(pointer) = response.interact_pointer_pos().or(response.hover_pos()) else {
            return;
        };
        let pointed = axis.pointed.get().filter(|_| !response.dragged());
        let event = pointed.unwrap_or_else(|| axis.event_at(axis.pixels.clamp(pointer.x)));
        if response.clicked() || response.dragged_by(PointerButton::Primary) {
            return view.send(Command::GoTo(event));
        }
        let (wheel, pinch) = ui.input(|input| (input.smooth_scroll_delta, input.zoom_delta()));
        let factor = f64::from(pinch * (wheel.y / 200.0).exp());
        let moved = wheel.x + response.drag_delta().x;
        if factor != 1.0 || moved != 0.0 {
            let (pivot, held) = (axis.position_at(pointer.x), axis.position_at(pointer.x - moved));
            self.shown = Some(
                held - (pivot - axis.shown.start) / factor
                    ..held + (axis.shown.end - pivot) / factor,
            );
            ui.ctx().request_repaint();
        } else {
            response.on_hover_text_at_pointer(describe(view.index, event));
        }
    }
}

fn describe(index: &Index, event: u64) -> String {
    let mut text = format!("Event {event}, frame {}", index.summary().frame_of(event));
    if let time_ns @ 1.. = index.frame_costs.time_ns.before(event + 1) {
        text += &format!(" of {}", display::duration(time_ns));
    }
    text += &format!(", {} alive", display::bytes(index.memory_bytes.before(event + 1)));
    if let Some(this) = index.event(event) {
        text += &format!("\n{}", Title::of(&this, index).text(index));
    }
    if let Some(error) = index.refused_by(event) {
        text += &format!("\nRefused: see the error of event {error}");
    }
    text
}

/// A lane's name and its figure, and then the lane.
fn fixed_lane<'a>(
    ui: &mut Ui,
    axis: &'a Axis<'a>,
    name: &str,
    figure: &str,
    contents: impl FnOnce(&mut Lane<'a>),
) {
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), LANE), Sense::hover());
    response.widget_info(|| {
        egui::WidgetInfo::labeled(egui::Role::Label, true, format!("{name}: {figure}"))
    });
    let (painter, visuals, y) = (ui.painter(), ui.visuals(), rect.center().y);
    let font = || FontId::proportional(11.0);
    painter.text(pos2(rect.left(), y), Align2::LEFT_CENTER, name, font(), visuals.text_color());
    painter.text(
        pos2(axis.pixels.min - 8.0, y),
        Align2::RIGHT_CENTER,
        figure,
        font(),
        visuals.weak_text_color(),
    );
    painter.rect_filled(
        Rect::from_x_y_ranges(axis.pixels, rect.y_range()),
        0.0,
        visuals.extreme_bg_color,
    );
    Lane::draw(ui, axis, rect.y_range(), contents);
}

fn fixed_lanes(ui: &mut Ui, axis: &Axis<'_>) {
    let (index, spacing) = (axis.index, std::mem::take(&mut ui.spacing_mut().item_spacing.y));
    let (summary, costs) = (index.summary(), &index.frame_costs);
    let (_, place) = ui.allocate_space(vec2(ui.available_width(), LANE));
    ruler(ui, axis, place.y_range());
    let spans = [
        ("Frames", summary.frames()),
        ("Submits", summary.counts.submits),
        ("Passes", summary.counts.passes),
    ];
    for (level, (name, count)) in spans.into_iter().enumerate() {
        fixed_lane(ui, axis, name, &count.to_string(), |lane| lane.spans(level));
    }
    if costs.time_ns.most(0..index.events()) > 0 {
        let figure = format!("{}, {} slow", display::duration(costs.median_ns), costs.slow.len());
        fixed_lane(ui, axis, "Frame time", &figure, Lane::frame_times);
    }
    fixed_lane(ui, axis, "Errors", &format!("{} recorded", index.errors.all.len()), Lane::errors);
    fixed_lane(ui, axis, "Uploads", &display::bytes(index.uploaded_bytes.last()), Lane::uploads);
    ui.spacing_mut().item_spacing.y = spacing;
    let peak = format!("peak {}", display::bytes(index.peak_memory_bytes));
    fixed_lane(ui, axis, "Memory", &peak, Lane::memory);
}

fn ruler(ui: &Ui, axis: &Axis<'_>, rows: Rangef) {
    let least = (axis.position_at(100.0) - axis.position_at(0.0)).max(1.0);
    let power = 10_f64.powf(least.log10().floor());
    let step = power * [1.0, 2.0, 5.0].into_iter().find(|it| it * power >= least).unwrap_or(10.0);
    let (painter, weak) =
        (ui.painter_at(Rect::from_x_y_ranges(axis.pixels, rows)), ui.visuals().weak_text_color());
    for tick in (axis.shown.start / step).ceil() as u64..=(axis.shown.end / step) as u64 {
        let position = tick as f64 * step;
        let text = match axis.by_time {
            true if step < 1e8 => format!("{} ms", position / 1e6),
            true => format!("{} s", position / 1e9),
            false => position.to_string(),
        };
        painter.vline(axis.x_of(position), rows.shrink(2.0), (1.0, weak));
        painter.text(
            pos2(axis.x_of(position) + 4.0, rows.center()),
            Align2::LEFT_CENTER,
            text,
            FontId::proportional(11.0),
            weak,
        );
    }
}
