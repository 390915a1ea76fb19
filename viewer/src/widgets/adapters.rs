//! A list to choose an adapter from.

use std::path::Path;

use eframe::egui::{self, Ui};
use gputape_inspect::{InspectOptions, questions::adapters};
use gputape_replay::AdapterChoice;

use crate::worker::Worker;

pub fn adapter_title(choice: &AdapterChoice) -> String {
    let backends = choice.backends.iter().map(|backend| backend.name());
    match Vec::from_iter(backends.chain(choice.name.as_deref())).join(": ") {
        title if title.is_empty() => "Nearest to the recording's".into(),
        title => title,
    }
}

/// `none` says what no choice means. `executable` lists the adapters, on the worker's thread.
pub fn adapter_list(
    ui: &mut Ui,
    chosen: &mut Option<AdapterChoice>,
    none: &str,
    worker: &Worker,
    executable: Option<&Path>,
) -> egui::Response {
    let title = |choice: Option<&AdapterChoice>| choice.map_or(none.into(), adapter_title);
    let list = egui::ComboBox::from_id_salt(none).width(180.0).truncate();
    let list = list.selected_text(title(chosen.as_ref())).show_ui(ui, |ui| {
        let mut options = InspectOptions::default();
        options.executable = executable.map(Path::to_owned);
        let answer = worker.ask("adapters", (), move |_| Ok(adapters(&options)?));
        if answer.pending.is_some() {
            // The list keeps the height of its first frame at most.
            ui.set_min_height(ui.spacing().combo_height);
        }
        let present = answer.latest().into_iter().flat_map(|all| all.iter()).map(|adapter| {
            AdapterChoice { backends: vec![adapter.backend], name: Some(adapter.name.clone()) }
        });
        let choices = [AdapterChoice::default()].into_iter().chain(present);
        for choice in choices.map(Some).chain([None]) {
            let title = title(choice.as_ref());
            ui.selectable_value(chosen, choice, title);
        }
        if let Some(failure) = answer.failure() {
            ui.colored_label(ui.visuals().warn_fg_color, &failure.why);
        }
    });
    list.response
}
