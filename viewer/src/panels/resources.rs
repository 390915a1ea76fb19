//! The table of objects.

use std::sync::Arc;

use eframe::egui::{self, Align, RichText, Ui};
use egui_extras::{Column, TableBuilder};
use gputape_inspect::index::{Index, Life};
use gputape_traces::words;

use crate::{
    theme::ROW,
    view::{Command, View},
    widgets::{hint, search_field},
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
enum Key {
    Kind,
    Label,
    Size,
    Usage,
    #[default]
    Lifetime,
}

#[derive(Clone, Debug, Default, Hash)]
pub struct Resources {
    text: String,
    all_kinds: bool,
    only_alive: bool,
    key: Key,
    descending: bool,
}

impl Resources {
    fn rows(&self, index: &Index, event: u64) -> Vec<usize> {
        let (all, text) = (index.objects.all(), self.text.trim().to_lowercase());
        let has_words = |it: &Life| {
            let line = format!("{} {} {}", it.object, it.label, it.usage).to_lowercase();
            text.split_whitespace().all(|word| line.contains(word))
        };
        let is_alive = |it: &Life| it.created <= event && it.end().is_none_or(|end| event < end);
        let is_shown = |it: &Life| {
            (self.all_kinds || it.is_resource())
                && (!self.only_alive || is_alive(it))
                && (text.is_empty() || has_words(it))
        };
        let mut rows = Vec::from_iter((0..all.len()).filter(|&at| is_shown(&all[at])));
        match self.key {
            Key::Kind => rows.sort_by_key(|&at| all[at].object),
            Key::Label => rows.sort_by_cached_key(|&at| all[at].label.to_lowercase()),
            Key::Size => rows.sort_by_key(|&at| all[at].bytes),
            Key::Usage => rows.sort_by_cached_key(|&at| all[at].usage.to_string()),
            Key::Lifetime => {}
        }
        if self.descending {
            rows.reverse();
        }
        rows
    }

    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) {
        let (index, event, query) = (Arc::clone(view.index), view.event, self.clone());
        let key = (&*self, self.only_alive.then_some(event), view.index.events());
        let answer = view.workers.quick.ask("resources", key, move |_| {
            let rows = query.rows(&index, event);
            let bytes =
                rows.iter().map(|&at| index.objects.all()[at].bytes).fold(0, u64::saturating_add);
            Ok((rows, bytes))
        });
        ui.horizontal(|ui| {
            search_field(ui, &mut self.text, "Search kind, label or usage", 180.0);
            ui.checkbox(&mut self.all_kinds, "All kinds")
                .on_hover_text("Not only buffers and textures");
            ui.checkbox(&mut self.only_alive, "Alive now");
            if let Some((rows, bytes)) = answer.latest().map(|it| &**it) {
                ui.weak(format!(
                    "{}, {}",
                    words::count(rows.len() as u64, "object"),
                    words::bytes(*bytes)
                ));
            }
        });
        match view.shown(ui, &answer).map(|it| &it.0) {
            Some(rows) if rows.is_empty() => hint(ui, "No object matches."),
            Some(rows) => self.table(ui, view, rows),
            None => {}
        }
    }

    fn heading(&mut self, ui: &mut Ui, key: Key) {
        let arrow =
            [["", ""], ["▲", "▼"]][usize::from(self.key == key)][usize::from(self.descending)];
        let text = (
            RichText::new(format!("{key:?}")).strong(),
            RichText::new(arrow).monospace().size(9.0),
        );
        if ui
            .add(egui::Button::new(text).frame(false))
            .accessible_name(format!("Sort by {key:?}"))
            .clicked()
        {
            self.descending = if self.key == key { !self.descending } else { key == Key::Size };
            self.key = key;
        }
    }

    fn table(&mut self, ui: &mut Ui, view: &View<'_>, rows: &[usize]) {
        ui.style_mut().interaction.selectable_labels = false;
        ui.spacing_mut().item_spacing.y = 0.0;
        let lifetime = 34.0 + 15.0 * view.index.events().to_string().len() as f32;
        let columns = [
            (Key::Kind, Column::exact(if self.all_kinds { 140.0 } else { 84.0 })),
            (Key::Label, Column::remainder()),
            (Key::Size, Column::exact(64.0)),
            (Key::Usage, Column::remainder()),
            (Key::Lifetime, Column::exact(lifetime.max(72.0))),
        ];
        let table =
            TableBuilder::new(ui).striped(true).auto_shrink(false).sense(egui::Sense::CLICK);
        let table = table.cell_layout(egui::Layout::left_to_right(Align::Center));
        let table =
            columns.iter().fold(table, |table, (_, column)| table.column(column.clip(true)));
        let table = table.header(ROW + 2.0, |mut header| {
            columns.iter().for_each(|(key, _)| _ = header.col(|ui| self.heading(ui, *key)));
        });
        table.body(|body| {
            body.rows(ROW, rows.len(), |mut row| {
                let life = &view.index.objects.all()[rows[row.index()]];
                let mut clicked = false;
                row.set_selected(view.selected == Some(life.object));
                row.col(|ui| clicked = ui.link(life.object.to_string()).clicked());
                row.col(|ui| _ = ui.label(life.label.replace('\n', " ")));
                row.col(|ui| _ = life.is_resource().then(|| ui.label(words::bytes(life.bytes))));
                row.col(|ui| _ = ui.small(life.usage.to_string()));
                let end = life.end().map_or("end".into(), |event| event.to_string());
                row.col(|ui| _ = ui.label(format!("{} to {end}", life.created)));
                if clicked || row.response().clicked() {
                    view.send(Command::Select(life.object));
                }
            });
        });
    }
}
