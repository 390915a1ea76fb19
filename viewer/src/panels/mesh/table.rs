//! A mesh's vertices, with the inputs and outputs of each.

use eframe::egui::{self, RichText, Ui};
use gputape_inspect::{
    display::numbers,
    questions::{Mesh, MeshAttribute},
};

use crate::widgets::{List, cell, row_button, stripe};

const LETTER: f32 = 7.3;

#[derive(Clone, Copy)]
enum Column<'a> {
    Instance,
    Vertex,
    Position,
    Attribute(&'a MeshAttribute),
}

pub fn name(attribute: &MeshAttribute) -> String {
    let by_location =
        || attribute.location.map_or("built-in".into(), |own| format!("location {own}"));
    attribute.name.clone().unwrap_or_else(by_location)
}

/// A row's `vertex_index` and `instance_index`.
pub fn indices(mesh: &Mesh, row: usize) -> (u32, u32) {
    let each = mesh.vertices.len();
    (mesh.vertices[row % each], mesh.first_instance.wrapping_add((row / each) as u32))
}

impl Column<'_> {
    fn title(self) -> String {
        match self {
            Self::Instance => "instance".into(),
            Self::Vertex => "vertex".into(),
            Self::Position => "out: position".into(),
            Self::Attribute(own) => {
                format!("{}: {}", if own.is_input { "in" } else { "out" }, name(own))
            }
        }
    }

    fn text(self, mesh: &Mesh, row: usize) -> String {
        match self {
            Self::Instance => indices(mesh, row).1.to_string(),
            Self::Vertex => indices(mesh, row).0.to_string(),
            Self::Position => numbers(&mesh.positions[row].map(f64::from)),
            Self::Attribute(own) => numbers(&own.values[row * own.components..][..own.components]),
        }
    }

    /// By some rows from all over the table.
    fn width(self, mesh: &Mesh) -> f32 {
        let rows = mesh.positions.len();
        let some =
            (0..rows).rev().step_by(rows.div_ceil(24).max(1)).map(|row| self.text(mesh, row).len());
        LETTER * (some.fold(self.title().chars().count(), usize::max) + 3) as f32
    }
}

/// Gives the row that was clicked.
pub fn table(ui: &mut Ui, list: &mut List, mesh: &Mesh, selected: Option<usize>) -> Option<usize> {
    let attributes = |is_input| mesh.attributes.iter().filter(move |own| own.is_input == is_input);
    let mut columns = Vec::from_iter((mesh.instances > 1).then_some(Column::Instance));
    columns.push(Column::Vertex);
    columns.extend(attributes(true).map(Column::Attribute));
    columns.push(Column::Position);
    columns.extend(attributes(false).map(Column::Attribute));
    let widths = Vec::from_iter(columns.iter().map(|column| column.width(mesh)));
    let line = |ui: &mut Ui, text: &dyn Fn(Column<'_>) -> RichText| {
        for (&column, &width) in columns.iter().zip(&widths) {
            cell(ui, width, |ui| {
                if ui.is_rect_visible(ui.max_rect()) {
                    ui.label(text(column).monospace());
                }
            });
        }
    };
    let mut clicked = None;
    egui::ScrollArea::horizontal().auto_shrink(false).show(ui, |ui| {
        ui.set_min_width(widths.iter().map(|width| width + 6.0).sum::<f32>() + 20.0);
        ui.horizontal(|ui| line(ui, &|column| RichText::new(column.title()).strong()));
        list.show(ui, mesh.positions.len() as u64, f32::INFINITY, |ui, row| {
            stripe(ui, row);
            let (row, (vertex, instance)) = (row as usize, indices(mesh, row as usize));
            let name = format!("Vertex {vertex} of instance {instance}");
            clicked = clicked.or(row_button(ui, &name, selected == Some(row)).then_some(row));
            line(ui, &|column| column.text(mesh, row).into());
        });
    });
    clicked
}
