//! The bar at the top.

use std::path::PathBuf;

use eframe::egui::{self, Align, RichText, ThemePreference, Ui};
use gputape_replay::AdapterChoice;

use crate::{
    command::{Action, Command, Unit},
    panel::Panel,
    session::Session,
    widgets::adapter_list,
    worker::Worker,
};

pub struct Toolbar {
    /// With none, nothing is replayed.
    pub adapter: Option<AdapterChoice>,
    pub executable: Option<PathBuf>,
    /// Lists the adapters.
    pub worker: Worker,
}

impl Toolbar {
    pub fn ui(&mut self, ui: &mut Ui, session: Option<&Session>) -> Vec<Action> {
        let mut actions = Vec::new();
        ui.horizontal(|ui| {
            ui.set_min_height(26.0);
            if ui.button("Open…").clicked() {
                actions.push(Action::Open);
            }
            if let Some(session) = session {
                position(ui, session, &mut |command| actions.push(Action::Obey(command)));
            }
            ui.with_layout(egui::Layout::right_to_left(Align::Center), |ui| {
                ui.menu_button("View", |ui| view_menu(ui, &mut actions));
                self.adapters(ui);
                if let Some(session) = session {
                    ui.with_layout(egui::Layout::left_to_right(Align::Center), |ui| {
                        about(ui, session)
                    });
                }
            });
        });
        actions
    }

    fn adapters(&mut self, ui: &mut Ui) {
        let executable = self.executable.as_deref();
        adapter_list(ui, &mut self.adapter, "No replay", &self.worker, executable)
            .labelled_by(ui.label("Replay on").id);
    }
}

fn position(ui: &mut Ui, session: &Session, send: &mut dyn FnMut(Command)) {
    let Some(index) = &session.index else { return };
    if ui.add_enabled(!session.history.is_empty(), egui::Button::new("Back")).clicked() {
        send(Command::Back);
    }
    ui.separator();
    let (mut event, mut frame) = (session.event, index.summary().frame_of(session.event));
    let mut number = |name: &str, value: &mut u64, count: u64| {
        let (label, last) = (ui.label(name), count.saturating_sub(1));
        let field = ui.add(egui::DragValue::new(value).range(0..=last).update_while_editing(false));
        ui.weak(format!("of {count}"));
        field.labelled_by(label.id).changed()
    };
    if number("At frame", &mut frame, index.summary().frames()) {
        send(Command::GoTo(index.end_of_work(frame)));
    }
    if number("at event", &mut event, index.events()) {
        send(Command::GoTo(event));
    }
    ui.separator();
    for (arrow, name, step) in [
        ("◀", "Previous draw", Command::Previous(Unit::Work)),
        ("▶", "Next draw", Command::Next(Unit::Work)),
    ] {
        let button = ui.button(RichText::new(arrow).monospace()).accessible_name(name);
        if button.on_hover_text(format!("{name} or dispatch")).clicked() {
            send(step);
        }
    }
    ui.separator();
}

fn about(ui: &mut Ui, session: &Session) {
    let mut text = session.path.file_name().unwrap_or_default().display().to_string();
    if let Some(adapter) = session.index.as_ref().and_then(|index| index.summary().recorded_on()) {
        text += &format!(", recorded on {}", adapter.title());
    }
    ui.add(egui::Label::new(RichText::new(text).weak()).truncate());
}

fn view_menu(ui: &mut Ui, actions: &mut Vec<Action>) {
    let mut theme = ui.ctx().options(|options| options.theme_preference);
    ui.radio_value(&mut theme, ThemePreference::System, "The system's theme");
    ui.radio_value(&mut theme, ThemePreference::Light, "Light theme");
    ui.radio_value(&mut theme, ThemePreference::Dark, "Dark theme");
    ui.ctx().set_theme(theme);
    ui.separator();
    if ui.button("Compare with another trace or adapter").clicked() {
        actions.push(Action::Obey(Command::Show(Panel::Compare)));
    }
    if ui.button("The current draw's mesh").clicked() {
        actions.push(Action::Obey(Command::ShowMesh(0)));
    }
    if ui.button("This frame's flame graph").clicked() {
        actions.push(Action::Obey(Command::Show(Panel::Profile)));
    }
    if ui.button("Reset the layout").clicked() {
        actions.push(Action::ResetLayout);
    }
    if ui.add(egui::Button::new("Shortcuts").shortcut_text("F1")).clicked() {
        actions.push(Action::ToggleShortcuts);
    }
}
