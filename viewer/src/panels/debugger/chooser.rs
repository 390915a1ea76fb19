//! Chooses an invocation of the current draw or dispatch.

use eframe::egui::{DragValue, Ui};
use gputape_inspect::questions::{DebugShader, FragmentId, ShaderInvocation};

use crate::view::View;

#[derive(Default)]
pub struct Chooser {
    wants_vertex: bool,
    pub pixel: [u32; 2],
    vertex: u32,
    /// `None` is the draw's first.
    instance: Option<u32>,
    id: [u32; 3],
    draw: u32,
}

fn number(ui: &mut Ui, name: &str, value: &mut u32) -> bool {
    ui.add(DragValue::new(value).prefix(format!("{name} "))).accessible_name(name).changed()
}

impl Chooser {
    /// Has its fields show this question.
    pub fn follow(&mut self, question: &DebugShader) {
        self.draw = question.draw;
        match question.invocation {
            ShaderInvocation::Fragment(id) => (self.wants_vertex, self.pixel) = (false, id.pixel),
            ShaderInvocation::Vertex { vertex, instance } => {
                (self.wants_vertex, self.vertex, self.instance) = (true, vertex, instance);
            }
            ShaderInvocation::Compute(id) => self.id = id,
        }
    }

    /// Gives the question once the user asks it.
    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) -> Option<DebugShader> {
        let event = view.index.event(view.event).filter(|event| event.runs_shaders())?;
        let (name, mut question) = (event.name(), None);
        ui.horizontal_wrapped(|ui| {
            let invocation = match name.starts_with("Dispatch") {
                true => self.of_dispatch(ui),
                false => self.of_draw(ui),
            };
            match name.starts_with("Multi") || name == "ExecuteBundles" {
                true => _ = number(ui, "Draw", &mut self.draw),
                false => self.draw = 0,
            }
            if ui.button(format!("Debug event {}", view.event)).clicked() {
                question = Some(DebugShader::new(view.event, self.draw, invocation));
            }
        });
        question
    }

    fn of_dispatch(&mut self, ui: &mut Ui) -> ShaderInvocation {
        ui.label("Invocation");
        for (name, value) in ["X", "Y", "Z"].into_iter().zip(&mut self.id) {
            number(ui, name, value);
        }
        ShaderInvocation::Compute(self.id)
    }

    fn of_draw(&mut self, ui: &mut Ui) -> ShaderInvocation {
        ui.selectable_value(&mut self.wants_vertex, false, "Fragment");
        ui.selectable_value(&mut self.wants_vertex, true, "Vertex");
        if !self.wants_vertex {
            number(ui, "X", &mut self.pixel[0]);
            number(ui, "Y", &mut self.pixel[1]);
            let pixel = self.pixel;
            return ShaderInvocation::Fragment(FragmentId { pixel, ..FragmentId::default() });
        }
        number(ui, "Index", &mut self.vertex);
        let mut instance = self.instance.unwrap_or(0);
        if number(ui, "Instance", &mut instance) {
            self.instance = Some(instance);
        }
        ShaderInvocation::Vertex { vertex: self.vertex, instance: self.instance }
    }
}
