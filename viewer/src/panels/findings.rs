//! What is wrong though no error shows it, and what costs and gains nothing.

use eframe::egui::{ScrollArea, Ui};
use gputape_inspect::questions::{Finding, FindingKind};

use super::sanitizer::Sanitizer;
use crate::{
    view::View,
    widgets::{List, caller, cell, hint, section},
};

/// Of the panel's height, which the sanitizer leaves to the costs.
const COSTS_SHARE: f32 = 0.2;

#[derive(Default)]
pub struct Findings {
    pub sanitizer: Sanitizer,
    list: List,
}

enum Row<'a> {
    Heading(FindingKind),
    Finding(&'a Finding),
    /// Where the event of the finding above was called from.
    Caller(u64),
}

impl Findings {
    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) {
        section(ui, "Faults that raise no error");
        let area = ScrollArea::vertical().id_salt("sanitizer").auto_shrink([false, true]);
        let height = ui.available_height() * (1.0 - COSTS_SHARE);
        area.max_height(height).show(ui, |ui| self.sanitizer.ui(ui, view));
        section(ui, "Costs that gain nothing");
        self.costs(ui, view);
    }

    fn costs(&mut self, ui: &mut Ui, view: &View<'_>) {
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
            rows.push(Row::Heading(kind[0].kind));
            for finding @ &Finding { event, .. } in kind {
                rows.push(Row::Finding(finding));
                rows.extend(index.stacks.contains_key(&event).then_some(Row::Caller(event)));
            }
        }
        self.list.show(ui, rows.len() as u64, f32::INFINITY, |ui, row| match rows[row as usize] {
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
            Row::Finding(finding) => {
                ui.add_space(12.0);
                cell(ui, ui.available_width() * 0.38, |ui| _ = view.link(ui, finding.object));
                cell(ui, ui.available_width() - 96.0, |ui| _ = ui.label(finding.cost()));
                view.event_link(ui, finding.event);
            }
        });
    }
}
