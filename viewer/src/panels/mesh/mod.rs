//! The current draw's mesh, before and after its vertex stage.

mod orbit;
mod shapes;
mod table;

use std::collections::BTreeMap;

use eframe::egui::{self, Ui, vec2};
use gputape_inspect::questions::{DebugShader, DrawMesh, MeshContents, ShaderInvocation};
use gputape_traces::{Event, display::count};

use self::{
    orbit::{Orbit, Scene},
    shapes::{Edges, Shape, edges, is_place, likeliest_place},
    table::{indices, name, non_finite, table},
};
use crate::{
    command::Command,
    theme::colours,
    view::View,
    widgets::{List, hint},
};

/// Of the panel's height, for the two pictures.
const PICTURES: f32 = 0.5;

/// A mesh, and what is drawn of it.
struct Prepared {
    contents: MeshContents,
    edges: Edges,
    after: Shape,
    /// By the place of each input that could hold positions.
    before: BTreeMap<usize, Shape>,
    /// The rows that have a NaN or an infinity.
    non_finite: Vec<usize>,
    summary: String,
}

impl Prepared {
    fn of(contents: MeshContents) -> Self {
        let mesh = &contents.mesh;
        let ((edges, step), mut lost) = (edges(mesh), BTreeMap::new());
        mesh.lost.iter().flatten().for_each(|reason| *lost.entry(reason).or_insert(0_u64) += 1);
        let lost = Vec::from_iter(lost.iter().map(|(reason, count)| format!("{count} {reason}")));
        let mut summary = count(mesh.lost.len() as u64, "primitive");
        if !lost.is_empty() {
            summary += &format!(". Lost, in orange: {}", lost.join(", "));
        }
        if step > 1 {
            summary += &format!(". One in {step} is drawn");
        }
        if mesh.instances_left_out > 0 {
            summary += &format!(
                ". It lacks the last {}",
                count(mesh.instances_left_out.into(), "instance")
            );
        }
        let places = mesh.attributes.iter().enumerate().filter(|(_, own)| is_place(own));
        let before = places.map(|(index, own)| (index, Shape::of_input(own))).collect();
        Self {
            edges,
            after: Shape::of_clip_space(&mesh.positions),
            before,
            non_finite: non_finite(mesh),
            summary: summary + ".",
            contents,
        }
    }
}

/// What the user has chosen at one event.
#[derive(Default)]
struct Choices {
    event: u64,
    draw: u32,
    input: Option<usize>,
    row: Option<usize>,
    /// A vertex and its instance, to select once the mesh is there.
    goal: Option<(u32, Option<u32>)>,
    list: List,
}

impl Choices {
    fn select(&mut self, row: usize) {
        self.row = Some(row);
        self.list.reveal(row as u64);
    }

    /// Selects the vertex that was debugged, or at first one that is not finite.
    fn arrive(&mut self, prepared: &Prepared) {
        let mesh = &prepared.contents.mesh;
        let debugged = self.goal.take().and_then(|(vertex, instance)| {
            let wanted = (vertex, instance.unwrap_or(mesh.first_instance));
            (0..mesh.positions.len()).find(|&row| indices(mesh, row) == wanted)
        });
        let first = prepared.non_finite.first().copied().filter(|_| self.row.is_none());
        debugged.or(first).into_iter().for_each(|row| self.select(row));
    }
}

#[derive(Default)]
pub struct MeshPanel {
    choices: Choices,
    orbit: Orbit,
    fits_mesh: bool,
    inputs_first: bool,
}

impl MeshPanel {
    pub fn choose(&mut self, event: u64, draw: u32) {
        if (self.choices.event, self.choices.draw) != (event, draw) {
            self.choices = Choices { event, draw, ..Choices::default() };
        }
    }

    /// Selects a vertex that is debugged.
    pub fn follow(&mut self, question: &DebugShader) {
        if let ShaderInvocation::Vertex { vertex, instance } = question.invocation {
            self.choose(question.event, question.draw);
            self.choices.goal = Some((vertex, instance));
        }
    }

    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) {
        if !matches!(view.index.event(view.event), Some(Event::Command(_, own)) if own.is_draw()) {
            return hint(ui, "Go to a draw to see its mesh.");
        }
        if self.choices.event != view.event {
            self.choose(view.event, 0);
        }
        let question = DrawMesh { event: view.event, draw: self.choices.draw };
        let answer = view.ask_then("mesh", question, Prepared::of).only_fresh();
        let Some(prepared) = view.shown(ui, &answer) else { return };
        view.warn_of(ui, &prepared.contents.caveats);
        let mesh = &prepared.contents.mesh;
        if mesh.positions.is_empty() {
            return hint(ui, "This draw has no primitives.");
        }
        // Another adapter may give another mesh.
        self.choices.row.take_if(|row| *row >= mesh.positions.len());
        self.choices.input.take_if(|input| !prepared.before.contains_key(input));
        self.choices.input = self.choices.input.or_else(|| likeliest_place(mesh));
        self.choices.arrive(prepared);
        ui.horizontal_wrapped(|ui| self.controls(ui, prepared));
        ui.weak(&prepared.summary);
        self.pictures(ui, prepared);
        ui.horizontal_wrapped(|ui| self.table_controls(ui, view, prepared));
        let Choices { row, list, .. } = &mut self.choices;
        *row = table(ui, list, mesh, *row, self.inputs_first).or(*row);
    }

    fn controls(&mut self, ui: &mut Ui, prepared: &Prepared) {
        let mesh = &prepared.contents.mesh;
        if let Some(input) = &mut self.choices.input {
            let list =
                egui::ComboBox::from_id_salt("input").selected_text(name(&mesh.attributes[*input]));
            let list = list.show_ui(ui, |ui| {
                for &index in prepared.before.keys() {
                    ui.selectable_value(input, index, name(&mesh.attributes[index]));
                }
            });
            list.response.accessible_name("Input to draw");
        }
        ui.selectable_value(&mut self.orbit, Orbit::FRONT, "Front");
        ui.selectable_value(&mut self.orbit, Orbit::default(), "Aslant");
        ui.checkbox(&mut self.fits_mesh, "Fit the mesh alone");
    }

    fn table_controls(&mut self, ui: &mut Ui, view: &View<'_>, prepared: &Prepared) {
        let (mesh, non_finite) = (&prepared.contents.mesh, &prepared.non_finite);
        ui.checkbox(&mut self.inputs_first, "Inputs first");
        let later = non_finite.iter().find(|&&row| Some(row) > self.choices.row);
        if let Some(&next) = later.or(non_finite.first()) {
            let text = format!("Next of {} with NaN or infinity", non_finite.len());
            if ui.button(egui::RichText::new(text).color(colours(ui).error)).clicked() {
                self.choices.select(next);
            }
        }
        if let Some((vertex, instance)) = self.choices.row.map(|row| indices(mesh, row)) {
            let of =
                if mesh.instances > 1 { format!(", instance {instance}") } else { String::new() };
            if ui.button(format!("Debug vertex {vertex}{of}")).clicked() {
                let invocation = ShaderInvocation::Vertex { vertex, instance: Some(instance) };
                view.send(Command::Debug(DebugShader::new(
                    view.event,
                    self.choices.draw,
                    invocation,
                )));
            }
        }
    }

    fn pictures(&mut self, ui: &mut Ui, prepared: &Prepared) {
        self.orbit.take_keys(ui);
        let (_, whole) =
            ui.allocate_space(vec2(ui.available_width(), ui.available_height() * PICTURES));
        let before = self.choices.input.map(|input| &prepared.before[&input]);
        let (left, right) =
            whole.split_left_right_at_fraction(if before.is_some() { 0.5 } else { 0.0 });
        let after = match before {
            Some(_) => "After the vertex stage",
            None => "After the vertex stage, which takes no position as an input",
        };
        let sides =
            [("Before the vertex stage", before, left), (after, Some(&prepared.after), right)];
        for (name, shape, rect) in sides {
            let Some(shape) = shape else { continue };
            let (edges, selected) = (&prepared.edges, self.choices.row);
            let (non_finite, fits_frustum) = (&prepared.non_finite[..], !self.fits_mesh);
            let scene = Scene { name, shape, edges, selected, non_finite, fits_frustum };
            if let Some(row) = self.orbit.ui(ui, rect.shrink(2.0), &scene) {
                self.choices.select(row);
            }
        }
    }
}
