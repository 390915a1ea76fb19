//! The current frame's time on the GPU, as a flame graph.

use std::{collections::HashMap, ops::Range, sync::Arc, time::Duration};

use eframe::egui::{self, Align, Align2, FontId, Id, Layout, Rect, Sense, Ui, pos2, vec2};
use gputape_inspect::{
    display::time,
    profile::{Bar, flame},
    questions::{ItemKind, Profile, Profiled, TimedItem},
};
use gputape_traces::display::count;

use crate::{
    command::Command,
    theme::{ROW, colours},
    view::View,
    widgets::{hint, scrolling},
};

const SLOT: &str = "profile";
/// The other panels' questions wait for this one.
const EFFORT: Duration = Duration::from_secs(2);
/// The width of a time in the list of events.
const TIME_WIDTH: f32 = 62.0;
/// Narrower bars are drawn together.
const LEAST_WIDTH: f32 = 2.0;

/// One frame's profile, ready to draw.
pub struct Times {
    /// Stands for the adapter.
    key: Id,
    /// Its items are in the GPU's order.
    profiled: Profiled,
    bars: Vec<Bar>,
    /// An `ExecuteBundles` has the sum of its draws.
    ns_by_event: HashMap<u64, u64>,
    method: Option<String>,
    slowest: Option<u64>,
}

impl Times {
    fn new(key: Id, mut profiled: Profiled) -> Self {
        let slowest = profiled.items.iter().find(|item| item.kind != ItemKind::Pass);
        let (slowest, method) = (slowest.map(|item| item.event), profiled.method_text());
        profiled.items.sort_by_key(|item| item.order);
        let (bars, mut ns_by_event) = (flame(&profiled.in_order()), HashMap::new());
        for item in &profiled.items {
            *ns_by_event.entry(item.event).or_default() += item.gpu_ns;
        }
        Self { key, profiled, bars, ns_by_event, method, slowest }
    }

    /// Those that the panel has got last, unless they are of another adapter.
    fn last(view: &View<'_>) -> Option<Arc<Self>> {
        let last = view.workers.gpu.last::<Self>(SLOT);
        last.latest().filter(|times| times.key == view.key(&SLOT)).cloned()
    }

    fn item(&self, bar: &Bar) -> &TimedItem {
        &self.profiled.items[bar.item]
    }

    fn title(&self, bar: &Bar) -> String {
        let ns = if bar.is_group { bar.span.end - bar.span.start } else { self.item(bar).gpu_ns };
        format!("{}  {}", time(ns), bar.label.escape_debug())
    }

    fn details(&self, bar: &Bar) -> String {
        let (item, title) = (self.item(bar), self.title(bar));
        match bar.is_group {
            true => format!("{title}\nA debug group, from event {}", item.event),
            false => {
                let (error, TimedItem { event, call, .. }) = (time(item.error_ns), item);
                format!("{title}\nEvent {event}: {call}\nThe time may be {error} off")
            }
        }
    }
}

/// Puts an event's time, if it has one, at the end of its row, and keeps that place free.
pub fn time_in_row(ui: &mut Ui, view: &View<'_>, event: u64) {
    let ns = Times::last(view).and_then(|times| times.ns_by_event.get(&event).copied());
    let Some(ns) = ns else { return };
    let row = ui.max_rect();
    let (rest, place) = row.split_left_right_at_x(row.right() - TIME_WIDTH);
    let builder =
        egui::UiBuilder::new().max_rect(place).layout(Layout::right_to_left(Align::Center));
    ui.new_child(builder).label(time(ns));
    ui.set_max_width(rest.width());
    ui.shrink_clip_rect(rest);
}

#[derive(Default)]
pub struct ProfilePanel {
    /// A frame, and the part of it that fills the width. With none, all does.
    zoom: Option<(u64, Range<u64>)>,
}

impl ProfilePanel {
    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) {
        let (frame, mut question) = (view.index.summary().frame_of(view.event), Profile::default());
        (question.frames, question.effort) = (Some(frame..frame + 1), EFFORT);
        let key = view.key(&SLOT);
        let answer = view.ask_then(SLOT, question, move |profiled| Times::new(key, profiled));
        let answer = answer.only_fresh();
        let Some(times) = view.shown(ui, &answer) else { return };
        self.zoom.take_if(|(zoomed, _)| *zoomed != frame);
        scrolling(ui, "Flame graph", |ui| {
            match &times.method {
                Some(method) => {
                    self.controls(ui, view, times, frame);
                    self.graph(ui, view, times, frame);
                    ui.weak(method.replace('\n', " "));
                }
                None => hint(ui, "No pass of this frame was timed."),
            }
            for untimed in &times.profiled.untimed {
                ui.weak(format!(
                    "Not timed: {}: {}.",
                    count(untimed.count, &untimed.what),
                    untimed.reason
                ));
            }
        });
    }

    fn controls(&mut self, ui: &mut Ui, view: &View<'_>, times: &Times, frame: u64) {
        let own =
            times.bars.iter().find(|bar| !bar.is_group && times.item(bar).event == view.event);
        ui.horizontal_wrapped(|ui| {
            ui.strong(format!("The passes of frame {frame} take {}", time(times.profiled.gpu_ns)));
            if let Some(slowest) = times.slowest
                && ui.button("Go to the slowest").clicked()
            {
                view.send(Command::GoTo(slowest));
            }
            let zoom = ui.add_enabled(own.is_some(), egui::Button::new("Zoom to this event"));
            if zoom.on_hover_text("Or double-click a bar").clicked() {
                self.zoom = own.map(|bar| (frame, bar.span.clone()));
            }
            if ui.add_enabled(self.zoom.is_some(), egui::Button::new("Whole frame")).clicked() {
                self.zoom = None;
            }
        });
    }

    fn graph(&mut self, ui: &mut Ui, view: &View<'_>, times: &Times, frame: u64) {
        let whole = 0..times.bars.iter().map(|bar| bar.span.end).max().unwrap_or(0);
        let shown = self.zoom.clone().map_or(whole, |(_, span)| span);
        let rows = times.bars.iter().map(|bar| bar.depth + 1).max().unwrap_or(0);
        let (id, area) = ui.allocate_space(vec2(ui.available_width(), (ROW + 2.0) * rows as f32));
        let x = |ns: u64| {
            let share =
                ns.saturating_sub(shown.start) as f64 / (shown.end - shown.start).max(1) as f64;
            area.left() + area.width() * share.min(1.0) as f32
        };
        // How far each row has been drawn.
        let mut drawn = vec![area.left(); rows];
        for (place, bar) in times.bars.iter().enumerate() {
            let (left, right) = (x(bar.span.start).max(drawn[bar.depth]), x(bar.span.end));
            if right <= left {
                continue;
            }
            let top = area.top() + (ROW + 2.0) * bar.depth as f32;
            let rect =
                Rect::from_min_size(pos2(left, top), vec2((right - left).max(LEAST_WIDTH), ROW));
            drawn[bar.depth] = rect.right();
            let response =
                draw_bar(ui, view, times, bar, ui.interact(rect, id.with(place), Sense::CLICK));
            if response.double_clicked() {
                self.zoom = Some((frame, bar.span.clone()));
            } else if response.clicked() {
                view.send(Command::GoTo(times.item(bar).event));
            }
        }
    }
}

fn draw_bar(
    ui: &Ui,
    view: &View<'_>,
    times: &Times,
    bar: &Bar,
    response: egui::Response,
) -> egui::Response {
    let (item, colours) = (times.item(bar), colours(ui));
    let rect = response.rect.with_max_x(response.rect.right() - 1.0);
    let [group, work, pass] = colours.spans;
    let fill = match item.kind {
        _ if bar.is_group => group,
        ItemKind::Pass => pass,
        _ => work,
    };
    let painter = ui.painter_at(rect);
    painter.rect_filled(rect, 2.0, fill);
    if !bar.is_group && item.event == view.event {
        painter.rect_stroke(rect, 2.0, (1.0, colours.cursor), egui::StrokeKind::Inside);
    }
    if rect.width() > 24.0 {
        let (place, colour) = (rect.left_center() + vec2(4.0, 0.0), ui.visuals().text_color());
        painter.text(
            place,
            Align2::LEFT_CENTER,
            times.title(bar),
            FontId::proportional(12.0),
            colour,
        );
    }
    let name = || format!("Bar of {} at event {}", bar.label.escape_debug(), item.event);
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::ListItem, true, name()));
    response.on_hover_ui_at_pointer(|ui| _ = ui.label(times.details(bar)))
}
