//! The table of objects.

use std::sync::Arc;

use eframe::egui::{self, Align, RichText, Ui};
use egui_extras::{Column, TableBuilder};
use gputape_inspect::search::{ObjectOrder, ObjectQuery};
use gputape_traces::display;

use crate::{
    command::Command,
    theme::ROW,
    view::View,
    widgets::{hint, search_field},
};

#[derive(Default)]
pub struct Resources {
    query: ObjectQuery,
    only_alive: bool,
}

impl Resources {
    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) {
        self.query.alive_at = self.only_alive.then_some(view.event);
        let (index, query) = (Arc::clone(view.index), self.query.clone());
        let key = (&self.query, view.index.events());
        let answer = view.workers.quick.ask("resources", key, move |_| Ok(query.rows(&index)));
        ui.horizontal(|ui| {
            search_field(ui, &mut self.query.text, "Search kind, label or usage", 180.0);
            ui.checkbox(&mut self.query.all_kinds, "All kinds")
                .on_hover_text("Not only buffers, textures and acceleration structures");
            ui.checkbox(&mut self.only_alive, "Alive now");
            if let Some(rows) = answer.latest() {
                ui.weak(format!(
                    "{}, {}",
                    display::count(rows.places.len() as u64, "object"),
                    display::bytes(rows.bytes)
                ));
            }
        });
        match view.shown(ui, &answer).map(|rows| &rows.places) {
            Some(rows) if rows.is_empty() => hint(ui, "No object matches."),
            Some(rows) => self.table(ui, view, rows),
            None => {}
        }
    }

    fn heading(&mut self, ui: &mut Ui, key: ObjectOrder) {
        let arrow = [["", ""], ["▲", "▼"]][usize::from(self.query.order == key)]
            [usize::from(self.query.descending)];
        let text = (
            RichText::new(format!("{key:?}")).strong(),
            RichText::new(arrow).monospace().size(9.0),
        );
        if ui
            .add(egui::Button::new(text).frame(false))
            .accessible_name(format!("Sort by {key:?}"))
            .clicked()
        {
            self.query.descending = if self.query.order == key {
                !self.query.descending
            } else {
                key == ObjectOrder::Size
            };
            self.query.order = key;
        }
    }

    fn table(&mut self, ui: &mut Ui, view: &View<'_>, rows: &[usize]) {
        ui.style_mut().interaction.selectable_labels = false;
        ui.spacing_mut().item_spacing.y = 0.0;
        let lifetime = 34.0 + 15.0 * view.index.events().to_string().len() as f32;
        let columns = [
            (ObjectOrder::Kind, Column::exact(if self.query.all_kinds { 140.0 } else { 84.0 })),
            (ObjectOrder::Label, Column::remainder()),
            (ObjectOrder::Size, Column::exact(64.0)),
            (ObjectOrder::Usage, Column::remainder()),
            (ObjectOrder::Lifetime, Column::exact(lifetime.max(72.0))),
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
                row.col(|ui| match life.is_refused {
                    true => _ = ui.colored_label(ui.visuals().error_fg_color, "refused"),
                    false => _ = life.is_resource().then(|| ui.label(display::bytes(life.bytes))),
                });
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
