//! A whole replay: each pass's time on the GPU, and its outcomes beside the recorded ones.

use std::sync::Arc;

use eframe::egui::{RichText, Ui};
use egui_plot::{AxisHints, Bar, BarChart, Plot, VLine};
use gputape_inspect::{
    index::{Node, NodeKind},
    questions::{self, Outcomes, PassTimes, TimedPass},
    titles,
};
use gputape_replay::Report;
use gputape_traces::{
    display,
    vocabulary::{Call, Payload},
};

use crate::{
    command::Command,
    panel::Panel,
    theme::colours,
    view::View,
    widgets::{List, cell, hint, row_button},
};

/// With more frames than this, a bar is the longest of several.
const MOST_BARS: u64 = 400;
const MOST_INTERRUPTIONS: usize = 1000;

#[derive(Default)]
pub struct Replay {
    shows_outcomes: bool,
    only_differences: bool,
    passes: List,
    outcomes: List,
}

struct Times {
    passes: Vec<TimedPass>,
    frames_per_bar: u64,
    bars_ms: Vec<f64>,
}

impl Times {
    fn new(passes: Vec<TimedPass>, frames: u64) -> Self {
        let mut frames_ms = vec![0.0; frames as usize];
        passes.iter().for_each(|pass| frames_ms[pass.frame.min(frames - 1) as usize] += pass.ms);
        let frames_per_bar = frames.div_ceil(MOST_BARS);
        let longest = |some: &[f64]| some.iter().copied().fold(0.0, f64::max);
        Self {
            passes,
            frames_per_bar,
            bars_ms: frames_ms.chunks(frames_per_bar as usize).map(longest).collect(),
        }
    }
}

impl Replay {
    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) {
        ui.horizontal(|ui| {
            ui.selectable_value(&mut self.shows_outcomes, false, "GPU time");
            ui.selectable_value(&mut self.shows_outcomes, true, "Outcomes");
            self.shows_outcomes
                .then(|| ui.checkbox(&mut self.only_differences, "Only differences"));
        });
        if self.shows_outcomes { self.outcomes(ui, view) } else { self.times(ui, view) }
    }

    fn times(&mut self, ui: &mut Ui, view: &View<'_>) {
        let frames = view.index.summary().frames().max(1);
        let answer = view.ask_then("times", PassTimes, move |passes| Times::new(passes, frames));
        let answer = answer.only_fresh();
        let Some(times) = view.shown(ui, &answer) else { return };
        if times.passes.is_empty() {
            return hint(
                ui,
                "No pass was timed: the trace submits none, or this adapter has no timestamps.",
            );
        }
        let (frame, step) =
            (view.index.summary().frame_of(view.event), times.frames_per_bar as f64);
        let bars = (0..)
            .zip(&times.bars_ms)
            .map(|(at, &ms)| Bar::new(f64::from(at) * step, ms).width(0.8 * step));
        let (chart, cursor) =
            (BarChart::new("Frame", bars.collect()).color(colours(ui).read), colours(ui).cursor);
        // By default, a plot this low may have no figure but 0.
        let axis = AxisHints::new_y().label("ms").label_spacing(10.0..=11.0);
        let height = (ui.available_height() * 0.35).max(70.0);
        let plot = Plot::new("frames").height(height).custom_y_axes(vec![axis]);
        let plot = plot
            .allow_drag(false)
            .allow_zoom(false)
            .allow_scroll(false)
            .show_grid([false, true])
            .include_y(0.0);
        let plot = plot.x_axis_formatter(|mark, _| {
            if mark.value.fract() == 0.0 { mark.value.to_string() } else { String::new() }
        });
        let shown = plot.show(ui, |plot| {
            plot.bar_chart(chart);
            plot.vline(VLine::new("This frame", frame as f64).color(cursor));
            if let Some(at) = plot.pointer_coordinate().filter(|_| plot.response().clicked()) {
                view.send(Command::GoTo(view.index.end_of_work(at.x.round() as u64)));
            }
        });
        shown.response.accessible_name("GPU time of each frame");
        let events = view.index.frame_around(view.event);
        let before = |event| times.passes.partition_point(|earlier| earlier.event < event);
        let passes = &times.passes[before(events.start)..before(events.end)];
        let (total, longest) =
            passes.iter().fold((0.0, 1e-9), |(sum, most), pass| (sum + pass.ms, pass.ms.max(most)));
        ui.horizontal_wrapped(|ui| {
            ui.strong(format!(
                "Frame {frame}: {total:.3} ms in {}",
                display::count(passes.len() as u64, "pass")
            ));
            ui.weak("One cold replay.");
            if ui.button("Time each draw").clicked() {
                view.send(Command::Show(Panel::Profile));
            }
        });
        self.passes.show(ui, passes.len() as u64, f32::INFINITY, |ui, row| {
            pass_row(ui, view, &passes[row as usize], longest);
        });
    }

    fn outcomes(&mut self, ui: &mut Ui, view: &View<'_>) {
        let index = Arc::clone(view.index);
        let answer = view.ask_then("outcomes", questions::Replay, move |outcomes| {
            (outcomes.events(&index), outcomes)
        });
        let answer = answer.only_fresh();
        let Some((all_events, outcomes)) = view.shown(ui, &answer).map(Arc::as_ref) else { return };
        let (report, colours) = (&outcomes.report, colours(ui));
        match report.difference_count() {
            _ if let Some(need) = report.needs.first() => ui.colored_label(
                colours.error,
                format!("The replay on {} says nothing: {need}.", report.adapter.title()),
            ),
            0 => ui.colored_label(
                colours.good,
                format!("The replay on {} matches.", report.adapter.title()),
            ),
            count => ui.colored_label(
                colours.error,
                format!(
                    "The replay on {} has {}.",
                    report.adapter.title(),
                    display::count(count, "difference")
                ),
            ),
        };
        ui.weak(format!("Compared: {}.", report.bytes));
        if let Some(warning) = report.recorded_elsewhere(view.index.summary()) {
            ui.weak(warning);
        }
        let differing = Vec::from_iter(report.differences.iter().map(|it| it.event));
        let events = if self.only_differences { &differing } else { all_events };
        if all_events.is_empty() {
            return hint(
                ui,
                "The program read nothing back and raised no error, and nor does the replay.",
            );
        }
        let column = (ui.available_width() - 170.0) / 2.0;
        ui.horizontal(|ui| {
            [(140.0, "Event"), (column, "Recorded"), (column, "Replayed")]
                .map(|(width, name)| cell(ui, width, |ui| _ = ui.strong(name)))
        });
        self.outcomes.show(ui, events.len() as u64, f32::INFINITY, |ui, row| {
            outcome_row(ui, view, outcomes, events[row as usize], column);
        });
    }
}

fn pass_row(ui: &mut Ui, view: &View<'_>, pass: &TimedPass, longest_ms: f64) {
    let nodes =
        &view.index.nodes[view.index.nodes.partition_point(|it| it.events.start < pass.event)..];
    // A pass that others interrupt has several nodes, and ends in the last.
    let near = &nodes[..nodes.len().min(MOST_INTERRUPTIONS)];
    let is_own = |node: &&Node| node.kind == NodeKind::Pass && node.head == pass.event;
    let Some(node) = near.iter().rfind(is_own) else { return };
    if row_button(ui, &format!("Pass of event {}", pass.event), node.events.contains(&view.event)) {
        view.send(Command::GoTo(node.events.end - 1));
    }
    let (name, label) = titles::of_node(node, view.index);
    ui.monospace(format!("{:8.3} ms", pass.ms));
    cell(ui, 90.0, |ui| {
        let bar = ui.max_rect().shrink2([0.0, 5.0].into());
        let length = (bar.width() * (pass.ms / longest_ms) as f32).max(1.0);
        ui.painter().rect_filled(bar.with_max_x(bar.left() + length), 1.0, colours(ui).read);
    });
    ui.label(format!("{name} {label}"));
    ui.weak(titles::weight(node, view.index));
}

fn outcome_row(ui: &mut Ui, view: &View<'_>, outcomes: &Outcomes, event: u64, column: f32) {
    let Some(this) = view.index.event(event) else { return };
    if row_button(ui, &format!("Outcome of event {event}"), event == view.event) {
        view.send(Command::GoTo(event));
    }
    let one_line = |text: &str| Vec::from_iter(text.lines().map(str::trim)).join(": ");
    let recorded = match (view.index.errors.at(event), this.call().and_then(Call::payload)) {
        (Some(error), _) => format!(
            "Error: {}",
            one_line(error.message.split_once('\n').map_or(&error.message, |it| it.1))
        ),
        (_, Some(Payload::Stored(bytes))) if view.index.readbacks.binary_search(&event).is_ok() => {
            format!("Read {} back", display::bytes(*bytes))
        }
        _ => "No error".into(),
    };
    let Report { differences, readbacks, .. } = &outcomes.report;
    let is_past_the_list = outcomes.report.difference_count() > differences.len() as u64
        && differences.last().is_some_and(|earlier| earlier.event < event);
    let replayed = match (
        differences.iter().find(|difference| difference.event == event),
        outcomes.raised.get(&event),
    ) {
        (Some(difference), _) => {
            RichText::new(format!("Differs: {}", one_line(&difference.message)))
                .color(colours(ui).error)
        }
        (_, Some(cause)) => format!("Error: {cause}").into(),
        _ if is_past_the_list => RichText::new("Only the first differences are kept").weak(),
        _ if readbacks.skipped > 0 => RichText::new("Not compared: noop runs no shader").weak(),
        _ => "The same".into(),
    };
    cell(ui, 140.0, |ui| _ = ui.label(format!("{event} {}", this.name())));
    cell(ui, column, |ui| _ = ui.label(recorded));
    cell(ui, column, |ui| _ = ui.label(replayed));
}
