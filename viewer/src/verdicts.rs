//! The line above the panels that says what is wrong. It is always there, so that nothing moves
//! when an answer comes.

use eframe::egui::{self, Align, Layout, RichText, Ui};
use gputape_traces::display::count;

use crate::{
    command::Command,
    panel::Panel,
    panels::{sanitizer::Sanitizer, unseen},
    view::View,
};

pub fn bar(ui: &mut Ui, view: &View<'_>, sanitizer: &Sanitizer) {
    egui::Panel::top("verdicts").show(ui, |ui| {
        ui.horizontal(|ui| {
            errors(ui, view);
            ui.separator();
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                sanitizer.brief(ui, view);
                ui.separator();
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| draws(ui, view));
            });
        });
    });
}

fn errors(ui: &mut Ui, view: &View<'_>) {
    let all = &view.index.errors.all;
    let Some(first) = all.first() else {
        let is_whole = view.index.events() >= view.index.summary().counts.events;
        ui.weak(if is_whole { "No errors." } else { "No errors so far." });
        return;
    };
    let text = RichText::new(count(all.len() as u64, "error") + ".");
    if ui.link(text.color(ui.visuals().error_fg_color)).clicked() {
        view.send(Command::GoTo(first.event));
        view.send(Command::Show(Panel::Validation));
    }
}

fn draws(ui: &mut Ui, view: &View<'_>) {
    ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
    let (verdict, draws) = (unseen::verdict(view), unseen::draws(view));
    let Some(first) = draws.first() else {
        ui.weak(verdict);
        return;
    };
    let link = ui.link(RichText::new(verdict).color(ui.visuals().warn_fg_color));
    if link.on_hover_text("List the draws that change nothing").clicked() {
        view.send(Command::Show(Panel::Findings));
    }
    if ui.link(format!("Event {}, {}:", first.event, unseen::pipeline(view, first))).clicked() {
        unseen::go_to(view, first);
    }
    ui.label(&first.summary);
}
