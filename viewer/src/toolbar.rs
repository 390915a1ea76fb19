//! The bar at the top.

use eframe::egui::{self, Align, RichText, ThemePreference, Ui};
use gputape_replay::AdapterChoice;
use gputape_replay::Executor;

use crate::{Viewer, shortcuts::Unit, view::Command};

fn title(choice: Option<&AdapterChoice>) -> String {
    let Some(choice) = choice else { return "No replay".into() };
    let backends = choice.backends.iter().map(|backend| backend.name());
    match Vec::from_iter(backends.chain(choice.name.as_deref())).join(": ") {
        title if title.is_empty() => "Nearest to the recording's".into(),
        title => title,
    }
}

impl Viewer {
    pub(crate) fn toolbar(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            ui.set_min_height(26.0);
            if ui.button("Open…").clicked() {
                self.ask_for_a_file(ui.ctx());
            }
            self.position(ui);
            ui.with_layout(egui::Layout::right_to_left(Align::Center), |ui| {
                ui.menu_button("View", |ui| self.view_menu(ui));
                self.adapters(ui);
                ui.with_layout(egui::Layout::left_to_right(Align::Center), |ui| self.about(ui));
            });
        });
    }

    fn position(&mut self, ui: &mut Ui) {
        let Some((session, model)) =
            self.session.as_ref().and_then(|it| Some((it, it.model.clone()?)))
        else {
            return;
        };
        let (mut event, can_go_back) = (session.event, !session.history.is_empty());
        if ui.add_enabled(can_go_back, egui::Button::new("Back")).clicked() {
            self.obey(Command::Back);
        }
        ui.separator();
        let mut frame = model.summary().frame_of(event);
        let mut number = |name: &str, value: &mut u64, count: u64| {
            let (label, last) = (ui.label(name), count.saturating_sub(1));
            let field =
                ui.add(egui::DragValue::new(value).range(0..=last).update_while_editing(false));
            ui.weak(format!("of {count}"));
            field.labelled_by(label.id).changed()
        };
        if number("At frame", &mut frame, model.summary().frames()) {
            self.obey(Command::GoTo(model.end_of_work(frame)));
        }
        if number("at event", &mut event, model.events()) {
            self.obey(Command::GoTo(event));
        }
        ui.separator();
        for (arrow, name, forward) in [("◀", "Previous draw", false), ("▶", "Next draw", true)]
        {
            let button = ui.button(RichText::new(arrow).monospace()).accessible_name(name);
            if button.on_hover_text(format!("{name} or dispatch")).clicked() {
                self.step(Unit::Work, forward);
            }
        }
        ui.separator();
    }

    fn about(&self, ui: &mut Ui) {
        let Some(session) = &self.session else { return };
        let mut text = session.path.file_name().unwrap_or_default().display().to_string();
        if let Some(adapter) = session.model.as_ref().and_then(|it| it.summary().recorded_on()) {
            text += &format!(", recorded on {}", adapter.title());
        }
        ui.add(egui::Label::new(RichText::new(text).weak()).truncate());
    }

    fn adapters(&mut self, ui: &mut Ui) {
        let list = egui::ComboBox::from_id_salt("adapter").width(180.0).truncate();
        let list = list.selected_text(title(self.adapter.as_ref())).show_ui(ui, |ui| {
            let present =
                self.worker.ask("adapters", (), |_| {
                    let infos = Executor::replay_adapters().into_iter().map(|it| it.info());
                    Ok(Vec::from_iter(infos.map(|it| AdapterChoice {
                        backends: vec![it.backend],
                        name: Some(it.name),
                    })))
                });
            let present = present.latest().into_iter().flat_map(|it| it.iter().cloned());
            let choices = [AdapterChoice::default()].into_iter().chain(present);
            for choice in choices.map(Some).chain([None]) {
                let title = title(choice.as_ref());
                ui.selectable_value(&mut self.adapter, choice, title);
            }
        });
        list.response.labelled_by(ui.label("Replay on").id);
    }

    fn view_menu(&mut self, ui: &mut Ui) {
        let mut theme = ui.ctx().options(|options| options.theme_preference);
        ui.radio_value(&mut theme, ThemePreference::System, "The system's theme");
        ui.radio_value(&mut theme, ThemePreference::Light, "Light theme");
        ui.radio_value(&mut theme, ThemePreference::Dark, "Dark theme");
        ui.ctx().set_theme(theme);
        ui.separator();
        if ui.button("Reset the layout").clicked() {
            self.layout = Default::default();
        }
        self.shows_shortcuts |=
            ui.add(egui::Button::new("Shortcuts").shortcut_text("F1")).clicked();
    }
}
