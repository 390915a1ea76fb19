//! The whole trace from left to right, by event or by recorded time.

use std::ops::Range;

use eframe::egui::{
    self, Align2, FontId, PointerButton, Rangef, Rect, RichText, Sense, Ui, pos2, vec2,
};
use gputape_inspect::titles::Title;
use gputape_traces::display;

use super::lanes::{Axis, Lane};
use crate::{
    command::Command,
    theme::colours,
    view::View,
    widgets::{List, cell, row_button},
};

const LANE: f32 = 14.0;
const LANES: [&str; 7] = ["", "Frames", "Submits", "Passes", "Errors", "Uploads", "Memory"];

#[derive(Default)]
pub struct Timeline {
    by_time: bool,
    /// With none, all.
    shown: Option<Range<f64>>,
    list: List,
    seen: (u64, Option<gputape_traces::vocabulary::Object>),
}

impl Timeline {
    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) {
        let labels = (ui.available_width() * 0.16).clamp(120.0, 260.0);
        let pixels = Rangef::new(ui.max_rect().left() + labels, ui.max_rect().right() - 12.0);
        let mut axis = Axis { index: view.index, by_time: self.by_time, shown: 0.0..1.0, pixels };
        if pixels.span() < 20.0 {
            return;
        }
        self.controls(ui, view, &mut axis);
        let whole = axis.position(view.index.events()).max(1.0);
        self.follow(view, &axis);
        let shown = self.shown.clone().unwrap_or(0.0..whole);
        let width = (shown.end - shown.start)
            .clamp(if self.by_time { 1e5 } else { 8.0_f64 }.min(whole), whole);
        let start = shown.start.clamp(0.0, whole - width);
        axis.shown = start..start + width;
        self.shown = (width < whole).then(|| axis.shown.clone());

        let (_, fixed) = ui.allocate_space(vec2(ui.available_width(), LANE * LANES.len() as f32));
        let area = Rect::from_x_y_ranges(pixels, fixed.top()..=ui.max_rect().bottom());
        fixed_lanes(ui, view, &axis, fixed);
        let resources = &view.index.resources;
        self.list.show(ui, resources.len() as u64, f32::INFINITY, |ui, row| {
            let life = &view.index.objects.all()[resources[row as usize]];
            row_button(ui, &format!("Lane of {}", life.object), view.selected == Some(life.object))
                .then(|| view.send(Command::Select(life.object)));
            cell(ui, labels - 8.0, |ui| _ = view.link(ui, life.object));
            Lane::draw(ui, &axis, ui.max_rect().y_range(), |lane| lane.resource(life));
        });
        let x = axis.x(view.event).midpoint(axis.x(view.event + u64::from(!self.by_time)));
        let (painter, cursor) = (ui.painter_at(area.expand2(vec2(4.0, 0.0))), colours(ui).cursor);
        painter.vline(x, area.y_range(), (1.0, cursor));
        let head =
            [(-4.0, 0.0), (4.0, 0.0), (0.0, 6.0)].map(|(dx, dy)| pos2(x + dx, area.top() + dy));
        painter.add(egui::Shape::convex_polygon(head.into(), cursor, egui::Stroke::NONE));
        self.interact(ui, view, &axis, area, fixed);
    }

    fn controls(&mut self, ui: &mut Ui, view: &View<'_>, axis: &mut Axis<'_>) {
        ui.horizontal(|ui| {
            ui.selectable_value(&mut axis.by_time, false, "By event");
            ui.add_enabled_ui(view.index.time_ns.last() > 0, |ui| {
                ui.selectable_value(&mut axis.by_time, true, "By time")
                    .on_disabled_hover_text("Text keeps no times")
            });
            ui.separator();
            if ui.button("Whole trace").clicked()
                | (std::mem::replace(&mut self.by_time, axis.by_time) != axis.by_time)
            {
                self.shown = None;
            }
            if ui.button("This frame").clicked() {
                let events = view.index.frame_around(view.event);
                self.shown = Some(axis.position(events.start)..axis.position(events.end));
            }
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                let colours = colours(ui);
                for (sign, name, colour) in [
                    ("█", "map", colours.map),
                    ("▄", "read", colours.read),
                    ("▀", "write", colours.write),
                ] {
                    ui.weak(name);
                    ui.label(RichText::new(sign).monospace().color(colour));
                }
            });
        });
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
            let all = view.index.objects.all();
            self.list
                .reveal(view.index.resources.partition_point(|&at| all[at].created < life.created)
                    as u64);
        }
    }

    fn interact(&mut self, ui: &Ui, view: &View<'_>, axis: &Axis<'_>, area: Rect, fixed: Rect) {
        let response = ui.interact(area, ui.scope_id().with("lanes"), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Canvas, true, "Lanes"));
        let Some(pointer) = response.interact_pointer_pos().or(response.hover_pos()) else {
            return;
        };
        let event = axis.event_at(axis.pixels.clamp(pointer.x));
        if response.clicked() || response.dragged_by(PointerButton::Primary) {
            let on_errors = ((pointer.y - fixed.top()) / LANE) as usize == 4;
            let near = view
                .index
                .errors
                .within(axis.event_at(pointer.x - 5.0)..axis.event_from(pointer.x + 5.0));
            view.send(Command::GoTo(
                near.first().filter(|_| on_errors).map_or(event, |it| it.event),
            ));
            return;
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
        } else if let Some(this) = view.index.event(event) {
            let (frame, memory) =
                (view.index.summary().frame_of(event), view.index.memory_bytes.before(event + 1));
            let title = Title::of(&this, view.index).text(view.index);
            response.on_hover_text_at_pointer(format!(
                "Event {event}, frame {frame}, {} alive\n{title}",
                display::bytes(memory)
            ));
        }
    }
}

fn fixed_lanes(ui: &Ui, view: &View<'_>, axis: &Axis<'_>, rect: Rect) {
    let (index, font, weak) =
        (view.index, FontId::proportional(11.0), ui.visuals().weak_text_color());
    let counts = &index.summary().counts;
    let figures = [
        String::new(),
        index.summary().frames().to_string(),
        counts.submits.to_string(),
        counts.passes.to_string(),
        index.errors.all.len().to_string(),
        display::bytes(index.uploaded_bytes.last()),
        format!("peak {}", display::bytes(index.peak_memory_bytes)),
    ];
    ui.painter().rect_filled(
        Rect::from_x_y_ranges(axis.pixels, rect.top() + LANE..=rect.bottom()),
        0.0,
        ui.visuals().extreme_bg_color,
    );
    for (at, (name, figure)) in LANES.into_iter().zip(figures).enumerate() {
        let rows = Rangef::new(rect.top() + LANE * at as f32, rect.top() + LANE * (at + 1) as f32);
        ui.painter().text(
            pos2(rect.left(), rows.center()),
            Align2::LEFT_CENTER,
            name,
            font.clone(),
            ui.visuals().text_color(),
        );
        ui.painter().text(
            pos2(axis.pixels.min - 8.0, rows.center()),
            Align2::RIGHT_CENTER,
            figure,
            font.clone(),
            weak,
        );
        Lane::draw(ui, axis, rows, |lane| match at {
            0 => ruler(ui, axis, rows),
            1..=3 => lane.spans(at - 1),
            4 => lane.errors(),
            5 => lane.uploads(),
            _ => lane.memory(),
        });
    }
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
