//! Edits a shader, and has every panel show the trace with that code.

use std::{collections::BTreeMap, sync::Arc};

use eframe::egui::{self, Key, KeyboardShortcut, Modifiers, Ui};
use gputape_shaders::editing::{Problem, editable, problem};
use gputape_traces::{
    replacement::{Replacement, Replacements},
    vocabulary::{Call, ShaderLanguage, ShaderModuleId},
};

use crate::{
    command::Command,
    theme::colours,
    view::View,
    widgets::{code_field, hint},
    worker::Answer,
};

const APPLY: KeyboardShortcut = KeyboardShortcut::new(Modifiers::COMMAND, Key::Enter);

struct Draft {
    language: ShaderLanguage,
    text: String,
    /// The text that the replay runs.
    applied: String,
    is_generated: bool,
}

#[derive(Default)]
pub struct Editor {
    shader: Option<ShaderModuleId>,
    /// The line to put the cursor on, from 1.
    goal: Option<u32>,
    /// Each shader keeps its own while another is edited.
    drafts: BTreeMap<ShaderModuleId, Result<Draft, String>>,
}

fn draft(view: &View<'_>, shader: ShaderModuleId) -> Result<Draft, String> {
    let Some(Call::CreateShaderModule(call)) = view.index.descriptor(shader.into()) else {
        return Err("the trace does not have it".into());
    };
    let (language, text) = editable(&call.language, view.index.objects.code(shader.into()))?;
    Ok(Draft { is_generated: language != call.language, language, applied: text.clone(), text })
}

impl Draft {
    fn check(&self, view: &View<'_>) -> Answer<Option<Problem>> {
        let (language, text) = (self.language.clone(), self.text.clone());
        view.workers.quick.ask("edit", &self.text, move |_| Ok(problem(&language, &text)))
    }

    fn apply(&mut self, view: &View<'_>, shader: ShaderModuleId) {
        let (language, code) = (self.language.clone(), self.text.clone().into_bytes());
        let mut all: Replacements = view.inspector.trace().replacements().clone();
        all.insert(shader, Replacement { language, code });
        self.applied.clone_from(&self.text);
        view.send(Command::Replace(Arc::new(all)));
    }
}

impl Editor {
    pub fn open(&mut self, shader: ShaderModuleId, line: Option<u32>) {
        (self.shader, self.goal) = (Some(shader), line.or(Some(1)));
    }

    /// The edits stay, so that they can be applied again.
    pub fn note_revert(&mut self) {
        self.drafts.values_mut().flatten().for_each(|draft| draft.applied.clear());
    }

    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) {
        let Some(shader) = self.shader else {
            return hint(ui, "To edit a shader, open it in the Pipeline panel and choose Edit.");
        };
        let draft = match self.drafts.entry(shader).or_insert_with(|| draft(view, shader)) {
            Ok(draft) => draft,
            Err(why) => return hint(ui, &format!("This shader cannot be edited: {why}")),
        };
        let checked = draft.check(view);
        let problem = checked.latest().and_then(|problem| problem.as_ref().as_ref());
        let is_changed = draft.text != draft.applied;
        let can_apply = is_changed && checked.fresh().is_some() && problem.is_none();
        ui.horizontal_wrapped(|ui| {
            view.link(ui, shader.into());
            let button = egui::Button::new("Apply").shortcut_text(ui.ctx().format_shortcut(&APPLY));
            let is_pressed = ui.input_mut(|input| input.consume_shortcut(&APPLY));
            if ui.add_enabled(can_apply, button).accessible_name("Apply").clicked()
                || (is_pressed && can_apply)
            {
                draft.apply(view, shader);
            }
            if draft.is_generated {
                ui.weak("This WGSL is generated from SPIR-V.");
            }
        });
        egui::Panel::bottom("problem").resizable(false).frame(egui::Frame::NONE).show(ui, |ui| {
            ui.add_space(4.0);
            self.goal = verdict(ui, problem, is_changed).or(self.goal);
        });
        // The place of an older problem may be anywhere by now.
        let marked = problem.filter(|_| checked.pending.is_none());
        ui.push_id(shader, |ui| code_field(ui, &mut draft.text, marked, self.goal.take()));
    }
}

/// Gives the line that the user wants to go to.
fn verdict(ui: &mut Ui, problem: Option<&Problem>, is_changed: bool) -> Option<u32> {
    let Some(Problem { line, message, .. }) = problem else {
        match is_changed {
            true => {
                ui.colored_label(colours(ui).good, "It compiles. Apply it to see the frame again.")
            }
            false => ui.weak("This is the code that the replay runs."),
        };
        return None;
    };
    ui.horizontal_wrapped(|ui| {
        let wanted = line.filter(|line| ui.link(format!("Line {line}:")).clicked());
        ui.colored_label(colours(ui).error, message);
        wanted
    })
    .inner
}
