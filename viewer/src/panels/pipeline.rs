//! What is bound at the current event, under the shader's names, and the shader's code.

use eframe::egui::{self, Ui};
use gputape_inspect::display::access_words;
use gputape_inspect::{
    display::describe_texture,
    index::{State, step_in},
    tables::vertex_layout,
};
use gputape_traces::{
    analysis::{BoundGroup, PassState},
    vocabulary::{BeginRenderPass, BindingResource, Call, Field, Object},
};

use crate::{
    command::Command,
    view::View,
    widgets::{Code, LETTER, hint, members, scrolling, section, sentence},
};

#[derive(Default)]
pub struct Pipeline {
    /// A shader to show in place of the state.
    pub pinned: Option<Object>,
    /// The stage whose code is shown, or with none the state.
    stage: Option<usize>,
    code: Code,
}

impl Pipeline {
    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) {
        if let Some(shader) = self.pinned {
            ui.horizontal(|ui| {
                self.pinned.take_if(|_| ui.button("Follow the event").clicked());
                view.link(ui, shader);
                edit_button(ui, view, shader, None);
            });
            return self.code.ui(ui, view, shader, None, f32::INFINITY);
        }
        let answer = view.state();
        let Some(state) = view.shown(ui, &answer) else { return };
        let Some((pass, pipeline)) =
            state.pass.as_ref().and_then(|it| Some((it, it.pipeline.as_ref()?)))
        else {
            hint(ui, "No pipeline is set at this event.");
            let near = [true, false]
                .into_iter()
                .find_map(|forward| step_in(&view.index.work, |at| *at, view.event, forward));
            ui.vertical_centered(|ui| {
                near.filter(|_| ui.button("Go to a draw or dispatch").clicked())
                    .inspect(|it| view.send(Command::GoTo(*it)))
            });
            return;
        };
        let stages = pipeline.stages();
        ui.horizontal(|ui| {
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
            ui.selectable_value(&mut self.stage, None, "State");
            for (at, (stage, _)) in stages.iter().enumerate() {
                ui.selectable_value(&mut self.stage, Some(at), format!("{stage:?} shader"));
            }
            ui.separator();
            view.link(ui, pipeline.object);
        });
        let Some((stage, program)) = self.stage.and_then(|at| stages.get(at).or(stages.last()))
        else {
            return scrolling(ui, "Bound state", |ui| bound_state(ui, view, state, pass));
        };
        let reflection = pipeline.parent(program.module).and_then(|it| it.reflection());
        let entry_point = reflection.and_then(|it| {
            Some(
                &it.module.entry_points[it.entry_point(*stage, program.entry_point.as_deref())?]
                    .name,
            )
        });
        let code = String::from_utf8_lossy(view.index.objects.code(program.module.into()));
        let start = entry_point.map(|name| format!("fn {name}("));
        let line = start.and_then(|start| code.lines().position(|line| line.contains(&start)));
        let (shader, line) = (program.module.into(), line.map(|line| line + 1));
        ui.horizontal(|ui| {
            view.link(ui, shader);
            edit_button(ui, view, shader, line);
        });
        self.code.ui(ui, view, shader, line, f32::INFINITY);
    }
}

fn edit_button(ui: &mut Ui, view: &View<'_>, shader: Object, line: Option<usize>) {
    if let Object::ShaderModule(shader) = shader
        && ui.button("Edit").clicked()
    {
        view.send(Command::Edit(shader, line.map(|line| line as u32)));
    }
}

fn rows(ui: &mut Ui, title: &str, contents: impl FnOnce(&mut Ui)) {
    section(ui, title);
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 1.0;
        contents(ui);
    });
}

/// Leaves out the middle, for an engine's linker puts a long path before each name.
fn shortened(name: &str, letters: usize) -> String {
    const START: usize = 4;
    match name.chars().count().saturating_sub(letters.max(2 * START)) {
        0 => name.into(),
        excess => {
            let end = name.chars().skip(START + excess + 1);
            name.chars().take(START).chain(['…']).chain(end).collect()
        }
    }
}

/// A name in the left column, and what it stands for beside it.
fn row(ui: &mut Ui, name: String, contents: impl FnOnce(&mut Ui)) {
    ui.horizontal_top(|ui| {
        let size = egui::vec2((ui.available_width() * 0.38).min(280.0), crate::theme::ROW);
        ui.allocate_ui_with_layout(size, egui::Layout::left_to_right(egui::Align::Center), |ui| {
            ui.set_min_size(size);
            let shown = shortened(&name, (size.x / LETTER) as usize);
            ui.monospace(shown).on_hover_text(name);
        });
        ui.vertical(|ui| sentence(ui, contents));
    });
}

/// A link to a resource, through its view if it has one, and one to its contents.
fn resource(ui: &mut Ui, view: &View<'_>, object: Object) {
    let texture = view.index.texture_of(object).map(|(texture, _)| texture);
    view.link(ui, texture.as_ref().map_or(object, |it| it.id.into()));
    if (texture.is_some() || matches!(object, Object::Buffer(_)))
        && ui.small_button("Show").clicked()
    {
        view.send(Command::Inspect(object));
    }
    texture.map(|it| ui.weak(describe_texture(&it)));
}

fn range(ui: &mut Ui, offset: u64, size: Option<u64>) {
    ui.weak(match (offset, size) {
        (0, None) => return,
        (_, None) => format!("from byte {offset}"),
        (_, Some(size)) => format!("bytes {offset} to {}", offset.saturating_add(size)),
    });
}

fn group(ui: &mut Ui, view: &View<'_>, pass: &PassState, index: u32, bound: &BoundGroup) {
    let Call::CreateBindGroup(group) = &bound.group.call else { return };
    let in_shaders = pass.pipeline.as_ref().and_then(|it| it.shader_bindings());
    row(ui, format!("@group({index})"), |ui| _ = view.link(ui, bound.group.object));
    for entry in group.entries.iter().take(256) {
        let mut used = in_shaders.into_iter().flatten();
        let used =
            used.find(|variable| (variable.group, variable.binding) == (index, entry.binding));
        row(ui, format!("{:>3} {}", entry.binding, used.map_or("", |it| &it.name)), |ui| {
            let mut objects = Vec::new();
            entry.resource.objects(&mut |object| objects.push(object));
            objects.iter().take(16).for_each(|&object| resource(ui, view, object));
            if let BindingResource::Buffer(it) = &entry.resource {
                let dynamic = bound.dynamic_offset(entry.binding).unwrap_or(0);
                range(ui, it.offset.saturating_add(dynamic), it.size);
            }
            match used {
                Some(used) if used.access.writes() => _ = ui.weak(access_words(used.access)),
                None if in_shaders.is_some() => _ = ui.weak("not used by these shaders"),
                _ => {}
            }
        });
    }
}

fn bound_state(ui: &mut Ui, view: &View<'_>, state: &State, pass: &PassState) {
    if !pass.groups.is_empty() {
        rows(ui, "Bindings", |ui| {
            pass.groups.iter().for_each(|(at, it)| group(ui, view, pass, *at, it))
        });
    }
    if !pass.vertex_buffers.is_empty() || pass.index_buffer.is_some() {
        rows(ui, "Vertex input", |ui| vertex_input(ui, view, pass));
    }
    if let Call::BeginRenderPass(begin) = &pass.pass.call {
        rows(ui, "Targets", |ui| targets(ui, view, begin));
    }
    let dynamic = state.settings.iter().filter(|(_, command)| !command.value().names_objects());
    if dynamic.clone().next().is_some() {
        rows(ui, "Set in the pass", |ui| {
            for (event, command) in dynamic {
                row(ui, command.name().trim_start_matches("Set").into(), |ui| {
                    let members = command.value().members().to_vec().into_iter();
                    ui.label(
                        Vec::from_iter(members.map(|it| format!("{} {}", it.name, it.value)))
                            .join(", "),
                    );
                    view.event_link(ui, *event);
                });
            }
        });
    }
    if let Some(pipeline) = &pass.pipeline {
        let value = pipeline.call.value();
        let rest = value
            .members()
            .iter()
            .filter(|member| !matches!(member.name, "id" | "device" | "label"));
        rows(ui, "Descriptor", |ui| members(ui, view, rest));
    }
}

fn vertex_input(ui: &mut Ui, view: &View<'_>, pass: &PassState) {
    if let Some((buffer, set)) = &pass.index_buffer {
        row(ui, "indices".into(), |ui| {
            resource(ui, view, buffer.object);
            ui.weak(format!("{:?}", set.format));
            range(ui, set.offset, set.size);
        });
    }
    for (&slot, (buffer, set)) in &pass.vertex_buffers {
        row(ui, format!("slot {slot}"), |ui| {
            resource(ui, view, buffer.object);
            range(ui, set.offset, set.size);
        });
        let Some((layout, names)) = vertex_layout(pass, slot) else { continue };
        for (attribute, name) in layout.attributes.iter().zip(names) {
            row(ui, format!("{:>3} {name}", attribute.shader_location), |ui| {
                ui.label(format!("{:?}", attribute.format));
                let (stride, step) =
                    (layout.array_stride, format!("{:?}", layout.step_mode).to_lowercase());
                ui.weak(format!("at byte {} of {stride} for each {step}", attribute.offset));
            });
        }
    }
}

fn targets(ui: &mut Ui, view: &View<'_>, begin: &BeginRenderPass) {
    for (at, target) in begin.color_attachments.iter().enumerate() {
        let Some(target) = target else { continue };
        row(ui, format!("colour {at}"), |ui| {
            resource(ui, view, target.view.into());
            ui.weak(format!("{:?}, {:?}", target.load_op, target.store_op));
        });
        if let Some(resolved) = target.resolve_target {
            row(ui, "  resolved to".into(), |ui| resource(ui, view, resolved.into()));
        }
    }
    if let Some(target) = &begin.depth_stencil_attachment {
        row(ui, "depth, stencil".into(), |ui| resource(ui, view, target.view.into()));
    }
}
