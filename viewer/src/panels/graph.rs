//! A frame's passes from top to bottom, with a rail from each to those that read what it writes.

use eframe::egui::{self, Rangef, RichText, Shape, Stroke, Ui, pos2};
use gputape_inspect::questions::{Fate, FrameGraph, Graph, GraphOutput, GraphStep, GraphStepKind};
use gputape_traces::display;

use crate::{
    command::Command,
    theme::{ROW, colours},
    view::View,
    widgets::{List, cell, hint, row_button, scrolling, sentence},
};

/// With more rails side by side, the rest share the last column.
const MOST_COLUMNS: usize = 48;
/// So many of a step's resources, and of each one's readers or writers, are named.
const MOST_NAMED: usize = 60;

/// From a step to the last that reads it.
struct Rail {
    writer: usize,
    /// In order.
    readers: Vec<usize>,
}

/// A graph, laid out.
struct Drawing {
    graph: Graph,
    /// The rails of each, in the order of their writers.
    columns: Vec<Vec<Rail>>,
    wasted: Vec<usize>,
}

impl Drawing {
    fn new(graph: Graph) -> Self {
        let mut columns = Vec::<Vec<Rail>>::new();
        for (writer, step) in graph.steps.iter().enumerate() {
            let mut readers =
                Vec::from_iter(step.outputs.iter().flat_map(|output| output.readers.clone()));
            readers.sort_unstable();
            readers.dedup();
            if readers.is_empty() {
                continue;
            }
            let is_free = |rails: &Vec<Rail>| {
                rails.last().and_then(|rail| rail.readers.last()) <= Some(&writer)
            };
            let column =
                columns.iter().position(is_free).unwrap_or(columns.len().min(MOST_COLUMNS - 1));
            columns.resize_with(columns.len().max(column + 1), Vec::new);
            columns[column].push(Rail { writer, readers });
        }
        let wasted = (0..graph.steps.len()).filter(|&at| graph.steps[at].waste.is_some()).collect();
        Self { graph, columns, wasted }
    }

    /// The part of the rails that crosses one row. Those of the current step stand out.
    fn rails(&self, ui: &Ui, row: usize, current: Option<usize>) {
        let (place, colours) = (ui.max_rect(), colours(ui));
        let (node, middle) = (place.right() - 6.0, place.center().y);
        let pitch = (place.width() - 16.0) / self.columns.len().max(1) as f32;
        let mut strong = Vec::new();
        for (column, rails) in self.columns.iter().enumerate() {
            let x = (node - 6.0 - pitch * (column as f32 + 0.5)).round() + 0.5;
            let begun = &rails[..rails.partition_point(|rail| rail.writer <= row)];
            for rail in begun.iter().rev().take(2).filter(|rail| rail.readers.last() >= Some(&row))
            {
                let feeds = |step: usize| rail.readers.binary_search(&step).is_ok();
                let (stroke, is_strong) = match current {
                    Some(step) if step == rail.writer => (Stroke::new(2.0, colours.write), true),
                    Some(step) if feeds(step) && row <= step => {
                        (Stroke::new(2.0, colours.read), true)
                    }
                    _ => (Stroke::new(1.0, colours.lifetime), false),
                };
                // What a step reads comes in above its middle, and what it writes leaves below.
                let top = if rail.writer == row { middle + 3.0 } else { place.top() };
                let bottom =
                    if rail.readers.last() == Some(&row) { middle - 3.0 } else { place.bottom() };
                let mut shapes = vec![Shape::vline(x, Rangef::new(top, bottom), stroke)];
                if rail.writer == row {
                    shapes.push(Shape::hline(x..=node, middle + 3.0, stroke));
                } else if feeds(row) {
                    let is_meant = current == Some(row) || current == Some(rail.writer);
                    let stroke = if is_meant { stroke } else { Stroke::new(1.0, colours.lifetime) };
                    shapes.push(Shape::hline(x..=node, middle - 3.0, stroke));
                    shapes.push(Shape::circle_filled(pos2(x, middle - 3.0), 2.0, stroke.color));
                }
                if is_strong { strong.extend(shapes) } else { ui.painter().extend(shapes) }
            }
        }
        ui.painter().extend(strong);
        let step = &self.graph.steps[row];
        let rect = egui::Rect::from_center_size(pos2(node, middle), egui::vec2(10.0, 10.0));
        let rounding = if step.kind == GraphStepKind::Compute { 5.0 } else { 1.0 };
        let (fill, edge) = match step.waste {
            Some(_) => (ui.visuals().panel_fill, colours.warning),
            None if step.kind == GraphStepKind::Transfer => (colours.lifetime, colours.lifetime),
            None => (ui.visuals().text_color(), ui.visuals().text_color()),
        };
        ui.painter().rect(rect, rounding, fill, (1.5, edge), egui::StrokeKind::Inside);
    }
}

#[derive(Default)]
pub struct GraphPanel {
    list: List,
    /// The frame and the step that were scrolled to.
    seen: Option<(u64, usize)>,
}

impl GraphPanel {
    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) {
        let index = view.index;
        if index.damage.is_some() || index.events() < index.summary().counts.events {
            return hint(ui, "The graph needs the whole trace.");
        }
        if index.summary().frames() == 0 {
            return hint(ui, "The trace submits no work.");
        }
        let (inspector, frame) = (view.inspector.clone(), index.summary().frame_of(view.event));
        let answer = view.workers.slow.ask("graph", frame, move |progress| {
            Ok(Drawing::new(inspector.ask_with(FrameGraph { frame }, progress)?))
        });
        let answer = answer.only_fresh();
        let Some(drawing) = view.shown(ui, &answer) else { return };
        let steps = &drawing.graph.steps;
        if steps.is_empty() {
            return hint(ui, &format!("Frame {frame} runs no pass and no copy."));
        }
        // An engine may encode whole passes while another is open.
        let begun = index.pass_begun(view.event);
        let ended = (0..steps.len()).filter(|&at| steps[at].last_event <= view.event);
        let current = steps.iter().position(|step| Some(step.event) == begun);
        let current = current.or_else(|| ended.max_by_key(|&at| steps[at].last_event));
        if let Some(at) = current.filter(|&at| self.seen.replace((frame, at)) != Some((frame, at)))
        {
            self.list.reveal_all(at as u64..at as u64 + 3);
        }
        controls(ui, view, drawing, current);
        let rails = (16.0 + 7.0 * drawing.columns.len() as f32).min(ui.available_width() * 0.22);
        let most_rows = (ui.available_height() * 0.62 / ROW).floor().max(3.0);
        self.list.show(ui, steps.len() as u64, most_rows, |ui, row| {
            let (at, step) = (row as usize, &steps[row as usize]);
            if row_button(ui, &format!("Step of event {}", step.event), current == Some(at)) {
                view.send(Command::GoTo(step.last_event));
            }
            cell(ui, rails, |ui| drawing.rails(ui, at, current));
            step_row(ui, view, step);
        });
        ui.separator();
        match current {
            Some(at) => {
                scrolling(ui, "Details of the step", |ui| details(ui, view, steps, &steps[at]))
            }
            None => _ = ui.weak("Choose a step for what it reads and writes."),
        }
    }
}

fn controls(ui: &mut Ui, view: &View<'_>, drawing: &Drawing, current: Option<usize>) {
    let Drawing { graph: Graph { frame, steps, .. }, wasted, .. } = drawing;
    ui.horizontal_wrapped(|ui| {
        ui.strong(format!("Frame {frame}: {}", display::count(steps.len() as u64, "step")));
        let next_wasted = wasted.iter().find(|&&at| Some(at) > current).or(wasted.first());
        let unread = format!("Next of {} unread", wasted.len());
        let targets = [
            ("Previous step", current.and_then(|at| at.checked_sub(1))),
            ("Next step", Some(current.map_or(0, |at| at + 1))),
            (if wasted.is_empty() { "None is unread" } else { &unread }, next_wasted.copied()),
        ];
        for (name, target) in targets {
            let target = target.and_then(|at| steps.get(at));
            let button = ui.add_enabled(target.is_some(), egui::Button::new(name));
            if let Some(step) = target.filter(|_| button.clicked()) {
                view.send(Command::GoTo(step.last_event));
            }
        }
    });
}

fn step_row(ui: &mut Ui, view: &View<'_>, step: &GraphStep) {
    let name = RichText::new(step.name.escape_debug().to_string());
    cell(ui, ui.available_width() * 0.6, |ui| {
        ui.label(if step.kind == GraphStepKind::Transfer { name.weak() } else { name });
    });
    if let Some(waste) = step.waste {
        ui.colored_label(ui.visuals().warn_fg_color, waste.words());
    }
    let names = step.outputs.iter().take(8).map(|output| view.short_name(output.resource));
    if !step.outputs.is_empty() && ui.available_width() > 30.0 {
        ui.weak(Vec::from_iter(names).join(", "));
    }
}

fn step_links(ui: &mut Ui, view: &View<'_>, steps: &[GraphStep], places: &[usize]) {
    for step in places.iter().take(MOST_NAMED).map(|&at| &steps[at]) {
        if ui.link(format!("{} ({})", step.name.escape_debug(), step.event)).clicked() {
            view.send(Command::GoTo(step.last_event));
        }
    }
    and_more(ui, places.len());
}

fn and_more(ui: &mut Ui, count: usize) {
    if count > MOST_NAMED {
        ui.weak(format!("and {} more", count - MOST_NAMED));
    }
}

fn output_line(ui: &mut Ui, view: &View<'_>, steps: &[GraphStep], output: &GraphOutput) {
    sentence(ui, |ui| {
        ui.label("Writes");
        view.link(ui, output.resource);
        if !output.readers.is_empty() {
            ui.weak("for");
            step_links(ui, view, steps, &output.readers);
        }
        let fate = format!("which {}", output.fate.words());
        match output.fate {
            Fate::Overwritten | Fate::Unread | Fate::Unknown if !output.readers.is_empty() => {}
            Fate::Overwritten | Fate::Unread => {
                _ = ui.colored_label(ui.visuals().warn_fg_color, fate)
            }
            _ => _ = ui.weak(fate),
        }
    });
}

fn details(ui: &mut Ui, view: &View<'_>, steps: &[GraphStep], step: &GraphStep) {
    sentence(ui, |ui| {
        ui.strong(step.name.escape_debug().to_string());
        match step.kind {
            GraphStepKind::Render => _ = ui.weak(display::count(step.work, "draw") + ", from"),
            GraphStepKind::Compute => _ = ui.weak(display::count(step.work, "dispatch") + ", from"),
            _ => _ = ui.weak("at"),
        }
        view.event_link(ui, step.event);
    });
    step.outputs.iter().take(MOST_NAMED).for_each(|output| output_line(ui, view, steps, output));
    and_more(ui, step.outputs.len());
    let (linked, others): (Vec<_>, Vec<_>) =
        step.inputs.iter().partition(|input| !input.writers.is_empty());
    for input in linked.iter().chain(&others).take(MOST_NAMED) {
        sentence(ui, |ui| {
            ui.label("Reads");
            view.link(ui, input.resource);
            ui.weak(if input.writers.is_empty() {
                "as uploaded, or from before this frame"
            } else {
                "from"
            });
            step_links(ui, view, steps, &input.writers);
        });
    }
    and_more(ui, step.inputs.len());
}
