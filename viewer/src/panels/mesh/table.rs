//! A mesh's vertices, with the inputs and outputs of each.

use eframe::egui::{self, RichText, Ui};
use gputape_inspect::{
    display::numbers,
    questions::{Mesh, MeshAttribute},
};

use crate::{
    theme::colours,
    widgets::{LETTER, List, cell, row_button, short, stripe},
};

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

    fn values(self, mesh: &Mesh, row: usize) -> Vec<f64> {
        match self {
            Self::Instance => vec![indices(mesh, row).1.into()],
            Self::Vertex => vec![indices(mesh, row).0.into()],
            Self::Position => mesh.positions[row].map(f64::from).into(),
            Self::Attribute(own) => own.values[row * own.components..][..own.components].into(),
        }
    }

    fn cell(self, ui: &mut Ui, mesh: &Mesh, row: usize) {
        let values = self.values(mesh, row);
        let text = RichText::new(short(values.clone())).monospace();
        let is_finite = values.iter().all(|value| value.is_finite());
        let label = ui.label(if is_finite { text } else { text.color(colours(ui).error) });
        label.on_hover_ui(|ui| _ = ui.monospace(numbers(&values)));
    }

    /// By some rows from all over the table.
    fn width(self, mesh: &Mesh) -> f32 {
        let rows = mesh.positions.len();
        let some = (0..rows).rev().step_by(rows.div_ceil(48).max(1));
        let some = some.map(|row| short(self.values(mesh, row)).len());
        LETTER * (some.fold(self.title().chars().count(), usize::max) + 2) as f32
    }
}

/// The rows with an input or an output that is NaN or infinite.
pub fn non_finite(mesh: &Mesh) -> Vec<usize> {
    let is_finite = |row: usize| {
        let mut values = mesh
            .attributes
            .iter()
            .flat_map(|own| &own.values[row * own.components..][..own.components]);
        mesh.positions[row].iter().all(|own| own.is_finite()) && values.all(|own| own.is_finite())
    };
    (0..mesh.positions.len()).filter(|&row| !is_finite(row)).collect()
}

/// Gives the row that was clicked. The outputs come first unless `inputs_first`, for either may be
/// wider than the panel.
pub fn table(
    ui: &mut Ui,
    list: &mut List,
    mesh: &Mesh,
    selected: Option<usize>,
    inputs_first: bool,
) -> Option<usize> {
    let attributes = |is_input| mesh.attributes.iter().filter(move |own| own.is_input == is_input);
    let mut columns = Vec::from_iter((mesh.instances > 1).then_some(Column::Instance));
    columns.push(Column::Vertex);
    for is_input in [inputs_first, !inputs_first] {
        columns.extend((!is_input).then_some(Column::Position));
        columns.extend(attributes(is_input).map(Column::Attribute));
    }
    let widths = Vec::from_iter(columns.iter().map(|column| column.width(mesh)));
    let line = |ui: &mut Ui, contents: &dyn Fn(&mut Ui, Column<'_>)| {
        for (&column, &width) in columns.iter().zip(&widths) {
            cell(ui, width, |ui| {
                if ui.is_rect_visible(ui.max_rect()) {
                    contents(ui, column);
                }
            });
        }
    };
    let mut clicked = None;
    egui::ScrollArea::horizontal().auto_shrink(false).show(ui, |ui| {
        ui.set_min_width(widths.iter().map(|width| width + 6.0).sum::<f32>() + 20.0);
        let title = |column: Column<'_>| RichText::new(column.title()).monospace().strong();
        ui.horizontal(|ui| line(ui, &|ui, column| _ = ui.label(title(column))));
        list.show(ui, mesh.positions.len() as u64, f32::INFINITY, |ui, row| {
            stripe(ui, row);
            let (row, (vertex, instance)) = (row as usize, indices(mesh, row as usize));
            let name = format!("Vertex {vertex} of instance {instance}");
            clicked = clicked.or(row_button(ui, &name, selected == Some(row)).then_some(row));
            line(ui, &|ui, column| column.cell(ui, mesh, row));
        });
    });
    clicked
}
