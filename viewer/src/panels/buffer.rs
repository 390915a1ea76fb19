//! What a buffer holds: as a typed table, or in hexadecimal.

use std::sync::Arc;

use eframe::egui::{self, RichText, Ui};
use gputape_traces::{vocabulary::*, words};

use crate::{
    model::typed::{Table, tables},
    view::View,
    widgets::{List, cell, hex, hint},
};

#[derive(Default)]
pub struct Buffer {
    pub pinned: Option<BufferId>,
    /// The title of the table that is wanted. With none, the first.
    table: Option<String>,
    list: List,
    shown: Option<BufferId>,
}

const HEX: &str = "Hex";

impl Buffer {
    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) {
        let state = view.state();
        let mut uses = Vec::from_iter(state.latest().iter().flat_map(|it| &it.uses));
        uses.sort_by_key(|used| !used.access.writes());
        let mut of_event = Vec::new();
        for object in uses.iter().map(|used| used.target.object).chain(view.selected) {
            if let Object::Buffer(buffer) = object {
                of_event.extend((!of_event.contains(&buffer)).then_some(buffer));
            }
        }
        let Some(buffer) = self.pinned.or(of_event.first().copied()).or(self.shown) else {
            return hint(
                ui,
                "This event uses no buffer. Go to one that does, or click a buffer's name.",
            );
        };
        if self.shown.replace(buffer) != Some(buffer) {
            self.list = List::default();
        }
        let (index, event) = (Arc::clone(view.index), view.event);
        let typed = move |_: &mut _| Ok((buffer, tables(&index, buffer, event)));
        let typed = view.workers.quick.ask("tables", (buffer, event), typed);
        let tables = typed.latest().filter(|it| it.0 == buffer).map_or(&[][..], |it| &it.1);
        let wanted =
            tables.iter().find(|it| Some(&it.title) == self.table.as_ref()).or(tables.first());
        let table = wanted.filter(|_| self.table.as_deref() != Some(HEX));
        self.choices(ui, view, buffer, &of_event, tables, table);

        let read = move |paused: &gputape_replay::Paused| Ok((buffer, paused.read_buffer(buffer)?));
        let mut contents = view.ask_paused("buffer", buffer, read);
        contents.value.take_if(|it| it.as_ref().is_ok_and(|it| it.0 != buffer));
        let Some((_, bytes)) = view.shown(ui, &contents).map(|it| &**it) else { return };
        match table {
            Some(table) if table.is_single() => self.members(ui, table, bytes),
            Some(table) => self.elements(ui, table, bytes),
            None => hex(ui, &mut self.list, bytes, 0, None, None),
        }
    }

    fn choices(
        &mut self,
        ui: &mut Ui,
        view: &View<'_>,
        buffer: BufferId,
        of_event: &[BufferId],
        tables: &[Table],
        table: Option<&Table>,
    ) {
        ui.horizontal_wrapped(|ui| {
            ui.menu_button("Choose…", |ui| {
                ui.selectable_value(&mut self.pinned, None, "Follow the event");
                for &other in of_event.iter().take(40) {
                    ui.selectable_value(
                        &mut self.pinned,
                        Some(other),
                        view.index.objects.name(other.into()),
                    );
                }
            });
            view.link(ui, buffer.into());
            ui.weak(words::bytes(view.index.objects.get(buffer).map_or(0, |it| it.bytes)));
            ui.separator();
            let current = table.map_or(HEX, |it| &it.title);
            for title in tables.iter().map(|it| &*it.title).chain([HEX]) {
                if ui.selectable_label(title == current, title).clicked() {
                    (self.table, self.list) = (Some(title.to_owned()), List::default());
                }
            }
        });
        ui.separator();
    }

    fn members(&mut self, ui: &mut Ui, table: &Table, bytes: &[u8]) {
        let longest = table.columns.iter().map(|it| it.name.len()).max().unwrap_or(0);
        self.list.show(ui, table.columns.len() as u64, f32::INFINITY, |ui, row| {
            let column = &table.columns[row as usize];
            stripe(ui, row);
            cell(ui, 7.3 * longest as f32 + 12.0, |ui| {
                _ = ui.label(RichText::new(&column.name).monospace().weak())
            });
            ui.monospace(table.text(bytes, 0, column).unwrap_or("past the end".into()));
        });
    }

    fn elements(&mut self, ui: &mut Ui, table: &Table, bytes: &[u8]) {
        let rows = table.rows(bytes.len() as u64);
        let digits = rows.to_string().len();
        let widths = Vec::from_iter(table.columns.iter().map(|column| {
            let some = (0..rows.min(16)).filter_map(|row| table.text(bytes, row, column));
            7.3 * (some.map(|it| it.len()).max().unwrap_or(0).max(column.name.len()).max(8) + 3)
                as f32
        }));
        let line = |ui: &mut Ui, first: String, text: &dyn Fn(usize) -> RichText| {
            ui.label(RichText::new(format!("{first:>digits$} ")).monospace().weak());
            for (at, &width) in widths.iter().enumerate() {
                cell(ui, width, |ui| {
                    _ = ui.is_rect_visible(ui.max_rect()).then(|| ui.label(text(at).monospace()))
                });
            }
        };
        egui::ScrollArea::horizontal().auto_shrink(false).show(ui, |ui| {
            ui.set_min_width(
                widths.iter().map(|it| it + 6.0).sum::<f32>() + 7.3 * digits as f32 + 30.0,
            );
            let name = |at: usize| {
                Some(&*table.columns[at].name).filter(|it| !it.is_empty()).unwrap_or("value")
            };
            ui.horizontal(|ui| line(ui, "#".into(), &|at| RichText::new(name(at)).strong()));
            self.list.show(ui, rows, f32::INFINITY, |ui, row| {
                stripe(ui, row);
                line(ui, row.to_string(), &|at| {
                    table.text(bytes, row, &table.columns[at]).unwrap_or_default().into()
                });
            });
        });
    }
}

fn stripe(ui: &Ui, row: u64) {
    if row.is_multiple_of(2) {
        ui.painter().rect_filled(ui.max_rect(), 0.0, ui.visuals().faint_bg_color);
    }
}
