//! The bar that says that shaders are replaced, and saves the result as a trace.

use std::path::{Path, PathBuf};

use eframe::egui::{self, Ui};
use gputape_traces::Trace;

use crate::{
    command::Command,
    panel::Panel,
    view::{View, working},
    widgets::search_field,
};

#[derive(Default)]
pub struct Edits {
    /// The name of the file, while the user is asked for it.
    file: Option<String>,
    /// The file that is being written, or has been, and how many saves came before.
    saving: Option<(PathBuf, u32)>,
}

/// `bug.ron.zst` gives `bug.edited.ron.zst`.
fn suggested(trace: &Path) -> String {
    let name = trace.file_name().unwrap_or_default().to_string_lossy();
    let stem = name.trim_end_matches(".zst").trim_end_matches(".ron");
    trace.with_file_name(format!("{stem}.edited.ron.zst")).display().to_string()
}

fn save(trace: &Trace, path: &Path, reached: impl FnMut(u64)) -> Result<(), String> {
    if path.exists() {
        return Err(format!("{} exists; name another file", path.display()));
    }
    trace.save(path, reached).map_err(|error| error.to_string())
}

impl Edits {
    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) {
        let trace = view.inspector.trace();
        let Some((&first, _)) = trace.replacements().first_key_value() else { return };
        egui::Panel::top("edits").show(ui, |ui| {
            ui.horizontal_wrapped(|ui| {
                ui.colored_label(ui.visuals().warn_fg_color, "This is not what the program ran:");
                view.link(ui, first.into());
                ui.label(match trace.replacements().len() - 1 {
                    0 => "is replaced.".into(),
                    more => format!("and {more} more are replaced."),
                });
                if ui.button("Revert").clicked() {
                    view.send(Command::Replace(Default::default()));
                }
                if ui.button("Compare with the recording").clicked() {
                    view.send(Command::Show(Panel::Compare));
                }
                self.ask_for_file(ui, trace);
                self.report(ui, view);
            });
        });
    }

    fn ask_for_file(&mut self, ui: &mut Ui, trace: &Trace) {
        let Some(file) = &mut self.file else {
            self.file = ui.button("Save as a trace…").clicked().then(|| suggested(trace.path()));
            return;
        };
        let field = search_field(ui, file, "File to save", 320.0);
        let is_entered =
            field.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter));
        if ui.button("Save").clicked() || is_entered {
            let earlier = self.saving.as_ref().map_or(0, |(_, earlier)| earlier + 1);
            self.saving = self.file.take().map(|file| (file.into(), earlier));
        } else if ui.button("Cancel").clicked() {
            self.file = None;
        }
    }

    fn report(&self, ui: &mut Ui, view: &View<'_>) {
        let Some(saving @ (path, _)) = &self.saving else { return };
        let (trace, to) = (view.inspector.trace().clone(), path.clone());
        let saved = view.workers.slow.ask("save", saving, move |progress| {
            Ok(save(&trace, &to, |event| _ = progress.step(event))?)
        });
        match (&saved.pending, saved.failure()) {
            (Some(progress), _) => working(ui, progress),
            (_, Some(failure)) => _ = ui.colored_label(ui.visuals().error_fg_color, &failure.why),
            _ => {
                let name = path.file_name().unwrap_or_default().display();
                ui.label(format!("Saved {name}. Its recorded results are those of the old code."));
            }
        }
    }
}
