//! The draws of the current frame that change nothing, in a sentence and as a list.

use eframe::egui::Ui;
use gputape_inspect::questions::{ExplainedFrame, Explanation, Reason};
use gputape_traces::display::count;

use crate::{
    command::Command,
    panel::Panel,
    view::View,
    widgets::{List, cell, row_button},
};

const MOST_ROWS: f32 = 6.0;

fn of_frame<'a>(view: &View<'a>) -> Option<Result<&'a ExplainedFrame, &'a str>> {
    view.unchanged.of_frame(view.index.summary().frame_of(view.event))
}

/// The likeliest faults first. Sound scenes have draws out of view and draws that write what was
/// there, and a frame starts with those that nobody looks at, as for shadows.
pub fn draws<'a>(view: &View<'a>) -> Vec<&'a Explanation> {
    let known = of_frame(view).and_then(Result::ok);
    let mut draws = Vec::from_iter(known.into_iter().flat_map(|frame| &frame.draws));
    draws.reverse();
    draws.sort_by_key(|draw| matches!(draw.reason, Some(Reason::Blend | Reason::OutsideView)));
    draws
}

/// How many there are, or why that is not known.
pub fn verdict(view: &View<'_>) -> String {
    let number = view.index.summary().frame_of(view.event);
    let frame = match of_frame(view) {
        _ if !view.may_replay => return "Draws are not checked without a replay.".into(),
        None => return format!("Checking the draws of frame {number}…"),
        Some(Err(why)) => {
            let gist = why.lines().next().unwrap_or_default();
            return format!("The draws of frame {number} are not checked: {gist}");
        }
        Some(Ok(frame)) => frame,
    };
    let all = format!("{} in frame {number}", count(frame.total, "draw"));
    match (frame.draws.len(), frame.unchecked.len()) {
        _ if frame.total == 0 => format!("Frame {number} has no draws."),
        (0, 0) => format!("{all}, none unseen."),
        (unseen, 0) => format!("{all}, {unseen} unseen."),
        (unseen, unchecked) => format!("{all}, {unseen} unseen, {unchecked} unchecked."),
    }
}

pub fn pipeline(view: &View<'_>, draw: &Explanation) -> String {
    draw.pipeline.as_ref().map_or(draw.command.clone(), |own| view.short_name(own.object))
}

pub fn go_to(view: &View<'_>, draw: &Explanation) {
    view.send(Command::GoTo(draw.event));
    view.send(Command::Show(Panel::Event));
}

pub fn list(ui: &mut Ui, view: &View<'_>, list: &mut List) {
    ui.label(verdict(view));
    let can_retry = view.unchanged.can_retry(view.index.summary().frame_of(view.event));
    if can_retry && ui.button("Check them again, with no time limit").clicked() {
        view.send(Command::Retry);
    }
    let (draws, digits) = (draws(view), view.index.events().to_string().len());
    if !draws.is_empty() {
        list.show(ui, draws.len() as u64, MOST_ROWS, |ui, row| {
            let draw = draws[row as usize];
            if row_button(ui, &format!("Unseen draw {}", draw.event), draw.event == view.event) {
                go_to(view, draw);
            }
            ui.monospace(format!("{:>digits$}", draw.event));
            cell(ui, ui.available_width() * 0.35, |ui| _ = ui.label(pipeline(view, draw)));
            ui.colored_label(ui.visuals().warn_fg_color, &draw.summary);
        });
    }
    if let Some(first) = of_frame(view).and_then(|frame| frame.ok()?.unchecked.first()) {
        ui.weak(format!("The first that is unchecked is event {}: {}", first.event, first.why));
    }
}
