//! What costs and gains nothing.

use eframe::egui::Ui;

use crate::{
    view::View,
    widgets::{List, cell, hint},
};

#[derive(Default)]
pub struct Findings {
    list: List,
}

impl Findings {
    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) {
        let index = view.index;
        if index.damage.is_some() || index.events() < index.summary().counts.events {
            return hint(ui, "Findings need the whole trace.");
        }
        if index.findings.is_empty() {
            return hint(
                ui,
                "Nothing was found: no idle usage bit, resource or upload, and no late pipeline.",
            );
        }
        let mut rows = Vec::new();
        for kind in index.findings.chunk_by(|a, b| a.kind == b.kind) {
            rows.push(Err(kind[0].kind));
            rows.extend(kind.iter().map(Ok));
        }
        self.list.show(ui, rows.len() as u64, f32::INFINITY, |ui, row| match rows[row as usize] {
            Err(kind) => {
                ui.painter().rect_filled(ui.max_rect(), 2.0, ui.visuals().extreme_bg_color);
                ui.add_space(4.0);
                ui.strong(kind.words());
            }
            Ok(finding) => {
                ui.add_space(12.0);
                cell(ui, ui.available_width() * 0.38, |ui| _ = view.link(ui, finding.object));
                cell(ui, ui.available_width() - 96.0, |ui| _ = ui.label(finding.cost()));
                view.event_link(ui, finding.event);
            }
        });
    }
}
