//! What a buffer holds: as a typed table, or in hexadecimal.

use std::sync::Arc;

use eframe::egui::{self, RichText, Ui};
use gputape_inspect::{
    questions::BufferAt,
    tables::{Table, tables},
};
use gputape_traces::{
    display,
    vocabulary::{BufferId, Object},
};

use crate::{
    view::{View, working},
    widgets::{List, cell, hex, hint, stripe},
};

/// The ways to read a buffer.
struct Typed {
    buffer: BufferId,
    tables: Vec<Table>,
}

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
        let mut of_event = state.latest().map(|state| state.buffers()).unwrap_or_default();
        if let Some(Object::Buffer(selected)) = view.selected
            && !of_event.contains(&selected)
        {
            of_event.push(selected);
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
        let typed = view.workers.quick.ask("tables", (buffer, event), move |_| {
            Ok(Typed { buffer, tables: tables(&index, buffer, event) })
        });
        let typed = typed.latest().filter(|typed| typed.buffer == buffer);
        let tables = typed.map_or(&[][..], |typed| &typed.tables);
        let wanted = tables
            .iter()
            .find(|table| Some(&table.title) == self.table.as_ref())
            .or(tables.first());
        let table = wanted.filter(|_| self.table.as_deref() != Some(HEX));

        // Until the state is known, the buffer is that of the event before.
        let mut answer = match self.pinned.is_some() || state.pending.is_none() {
            true => view.ask("buffer", BufferAt { buffer, event }),
            false => view.workers.gpu.last("buffer"),
        };
        answer.value.take_if(|value| value.as_ref().is_ok_and(|old| old.buffer != buffer));
        ui.horizontal_wrapped(|ui| {
            self.choices(ui, view, buffer, &of_event, tables, table);
            // The bytes below are still those of another event.
            answer.latest().and(answer.pending.as_ref()).inspect(|progress| working(ui, progress));
        });
        ui.separator();
        let Some(contents) = view.shown(ui, &answer) else { return };
        view.warn_of(ui, &contents.caveats);
        let bytes = &contents.bytes;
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
        ui.weak(display::bytes(view.index.objects.get(buffer).map_or(0, |it| it.bytes)));
        ui.separator();
        let current = table.map_or(HEX, |it| &it.title);
        for title in tables.iter().map(|it| &*it.title).chain([HEX]) {
            if ui.selectable_label(title == current, title).clicked() {
                (self.table, self.list) = (Some(title.to_owned()), List::default());
            }
        }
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
