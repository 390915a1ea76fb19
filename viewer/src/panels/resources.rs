//! The table of objects.

use std::sync::Arc;

use eframe::egui::{self, RichText, Ui};
use gputape_inspect::{
    index::Life,
    search::{ObjectOrder, ObjectQuery},
};
use gputape_traces::display;

use crate::{
    command::Command,
    view::View,
    widgets::{List, cell, hint, row_button, search_field, stripe},
};

#[derive(Default)]
pub struct Resources {
    query: ObjectQuery,
    only_alive: bool,
    list: List,
}

impl Resources {
    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) {
        self.query.alive_at = self.only_alive.then_some(view.event);
        let (index, query) = (Arc::clone(view.index), self.query.clone());
        let key = (&self.query, view.index.events());
        let answer = view.workers.quick.ask("resources", key, move |_| Ok(query.rows(&index)));
        ui.horizontal_wrapped(|ui| {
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
        let kind = if self.query.all_kinds { 140.0 } else { 84.0 };
        let lifetime = (26.0 + 15.0 * view.index.events().to_string().len() as f32).max(72.0);
        let (size, gaps) = (64.0, 36.0);
        let half = ((ui.available_width() - kind - size - lifetime - gaps) / 2.0).max(40.0);
        let columns = [
            (ObjectOrder::Kind, kind),
            (ObjectOrder::Label, half * 0.85),
            (ObjectOrder::Size, size),
            (ObjectOrder::Usage, half * 1.15),
            (ObjectOrder::Lifetime, lifetime),
        ];
        ui.horizontal(|ui| columns.map(|(key, width)| cell(ui, width, |ui| self.heading(ui, key))));
        self.list.show(ui, rows.len() as u64, f32::INFINITY, |ui, row| {
            let life = &view.index.objects.all()[rows[row as usize]];
            stripe(ui, row);
            if row_button(
                ui,
                &format!("Row of {}", life.object),
                view.selected == Some(life.object),
            ) {
                view.send(Command::Select(life.object));
            }
            for (key, width) in columns {
                cell(ui, width, |ui| _ = ui.label(text(ui, life, key)));
            }
        });
    }
}

fn text(ui: &Ui, life: &Life, column: ObjectOrder) -> RichText {
    match column {
        ObjectOrder::Kind => {
            RichText::new(life.object.to_string()).color(ui.visuals().hyperlink_color)
        }
        ObjectOrder::Label => life.label.replace('\n', " ").into(),
        ObjectOrder::Size if life.is_refused => {
            RichText::new("refused").color(ui.visuals().error_fg_color)
        }
        ObjectOrder::Size if life.is_resource() => display::bytes(life.bytes).into(),
        ObjectOrder::Size => RichText::default(),
        ObjectOrder::Usage => RichText::new(life.usage.to_string()).small(),
        ObjectOrder::Lifetime => {
            let end = life.end().map_or("end".into(), |event| event.to_string());
            format!("{} to {end}", life.created).into()
        }
    }
}
