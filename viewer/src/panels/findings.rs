//! What is wrong though no error shows it, and what costs and gains nothing.

use eframe::egui::Ui;
use gputape_inspect::questions::{Finding, FindingKind};

use super::{sanitizer::Sanitizer, unseen};
use crate::{
    theme::ROW,
    view::View,
    widgets::{LETTER, List, caller, cell, scrolling, section},
};

/// However little room is left, the costs get so many rows.
const LEAST_ROWS: f32 = 10.0;

#[derive(Default)]
pub struct Findings {
    pub sanitizer: Sanitizer,
    unseen: List,
    list: List,
}

enum Row<'a> {
    Heading(FindingKind),
    /// With the letters that the costs of its kind need.
    Finding(&'a Finding, usize),
    /// Where the event of the finding above was called from.
    Caller(u64),
}

impl Findings {
    pub fn count(&self, view: &View<'_>) -> usize {
        unseen::draws(view).len() + self.sanitizer.count() + view.index.findings.len()
    }

    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) {
        scrolling(ui, "All findings", |ui| {
            section(ui, "Faults that raise no error");
            self.sanitizer.ui(ui, view);
            section(ui, "Draws that change nothing");
            unseen::list(ui, view, &mut self.unseen);
            section(ui, "Costs that gain nothing");
            self.costs(ui, view);
        });
    }

    fn costs(&mut self, ui: &mut Ui, view: &View<'_>) {
        let index = view.index;
        if index.damage.is_some() || index.events() < index.summary().counts.events {
            ui.weak("Findings need the whole trace.");
            return;
        }
        if index.findings.is_empty() {
            ui.weak(
                "Nothing was found: no idle usage bit, resource or upload, and no late pipeline.",
            );
            return;
        }
        let mut rows = Vec::new();
        for kind in index.findings.chunk_by(|a, b| a.kind == b.kind) {
            rows.push(Row::Heading(kind[0].kind));
            let letters = kind.iter().take(20).map(|own| own.cost().len()).max().unwrap_or(0);
            for finding @ &Finding { event, .. } in kind {
                rows.push(Row::Finding(finding, letters));
                rows.extend(index.stacks.contains_key(&event).then_some(Row::Caller(event)));
            }
        }
        let most_rows = (ui.available_height() / ROW).floor().max(LEAST_ROWS);
        self.list.show(ui, rows.len() as u64, most_rows, |ui, row| match rows[row as usize] {
            Row::Heading(kind) => {
                ui.painter().rect_filled(ui.max_rect(), 2.0, ui.visuals().extreme_bg_color);
                ui.add_space(4.0);
                ui.strong(kind.words());
            }
            Row::Caller(event) => {
                ui.add_space(24.0);
                ui.weak("from");
                caller(ui, view, event);
            }
            Row::Finding(finding, letters) => {
                ui.add_space(12.0);
                let (cost, room) = (finding.cost(), (ui.available_width() - 90.0).max(10.0));
                let name = (room - LETTER * letters as f32).clamp(room * 0.3, room * 0.6);
                cell(ui, name, |ui| _ = view.short_link(ui, finding.object));
                cell(ui, room - name - 6.0, |ui| _ = ui.label(cost));
                view.event_link(ui, finding.event);
            }
        });
    }
}
