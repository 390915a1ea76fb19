//! What became of the current draw: its stages, and the state to blame.

use eframe::egui::{self, DragValue, RichText, Ui};
use gputape_inspect::questions::{Cause, ExplainDraw, Explanation, Reason};
use gputape_traces::{display::count, vocabulary::Object};

use crate::{
    command::Command,
    view::View,
    widgets::{section, sentence},
};

#[derive(Default)]
pub struct Stages {
    /// Whether to count for draws that do show, which takes a replay at each.
    counts_all: bool,
    /// An event, and the one of its draws that the user has chosen.
    chosen: Option<(u64, u32)>,
}

impl Stages {
    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) {
        let (event, frame) = (view.event, view.index.summary().frame_of(view.event));
        let chosen = self.chosen.filter(|(own, _)| *own == event).map(|(_, draw)| draw);
        let mut unchanged = view.unchanged.among(frame, event..event + 1);
        let known = unchanged.find(|own| chosen.is_none_or(|draw| draw == own.draw));
        let draw = known.map(|own| own.draw).or(chosen).unwrap_or(0);
        section(ui, "Result");
        match known {
            Some(explanation) => self.explanation(ui, view, explanation),
            None if self.counts_all || chosen.is_some() => {
                let answer = view.ask("stages", ExplainDraw { event, draw }).only_fresh();
                if let Some(answer) = view.shown(ui, &answer) {
                    view.warn_of_failure(ui, answer.caveats.failure.as_deref());
                    self.explanation(ui, view, &answer.explanation);
                }
            }
            None => {}
        }
        ui.horizontal_wrapped(|ui| {
            if ui.button("Show the mesh").clicked() {
                view.send(Command::ShowMesh(draw));
            }
            if known.is_none() {
                ui.checkbox(&mut self.counts_all, "Count its stages");
            }
        });
    }

    fn explanation(&mut self, ui: &mut Ui, view: &View<'_>, explanation: &Explanation) {
        if explanation.draws > 1 {
            ui.horizontal(|ui| {
                let mut draw = explanation.draw;
                let field =
                    DragValue::new(&mut draw).range(0..=explanation.draws - 1).prefix("Draw ");
                if ui.add(field).accessible_name("Draw of the event").changed() {
                    self.chosen = Some((view.event, draw));
                }
                ui.weak(format!("of {}", explanation.draws));
            });
        }
        if let Some(reason) = explanation.reason {
            let text = RichText::new(format!("It changes nothing: {reason}")).strong();
            ui.label(text.color(ui.visuals().warn_fg_color));
        }
        ui.label(capitalized(&explanation.summary));
        for (cause, next) in explanation.causes.iter().zip(1..) {
            let is_like = |other: &Cause| (other.event, other.line) == (cause.event, cause.line);
            blamed(ui, view, cause, !explanation.causes.get(next).is_some_and(is_like));
        }
        for text in explanation.notes.iter().chain(&explanation.unchecked) {
            ui.weak(capitalized(text));
        }
        ui.add_space(4.0);
        counts(ui, explanation);
    }
}

fn capitalized(clause: &str) -> String {
    let mut letters = clause.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}

/// A cause, perhaps with links to where it was set.
fn blamed(ui: &mut Ui, view: &View<'_>, cause: &Cause, with_links: bool) {
    sentence(ui, |ui| {
        ui.label(capitalized(&cause.text));
        if let (Some(Object::ShaderModule(shader)), Some(line)) = (cause.object, cause.line) {
            ui.end_row();
            if ui.link(format!("Go to line {line}")).clicked() {
                view.send(Command::Edit(shader, Some(line)));
            }
        } else if let Some(event) = cause.event.filter(|_| with_links) {
            view.event_link(ui, event);
        }
    });
}

fn counts(ui: &mut Ui, explanation: &Explanation) {
    egui::Grid::new("stages").striped(true).show(ui, |ui| {
        for stage in &explanation.stages {
            let name = match stage.stage {
                Reason::NoVertices | Reason::NoInstances => "Given".into(),
                other => format!("After {other}"),
            };
            let left = RichText::new(stage.unit.count(stage.left));
            ui.weak(name);
            ui.label(if stage.left == 0 { left.color(ui.visuals().warn_fg_color) } else { left });
            ui.end_row();
        }
        if explanation.samples != explanation.fragments {
            ui.weak("With");
            ui.label(count(explanation.samples, "sample"));
            ui.end_row();
        }
    });
}
