//! Steps through one fragment, vertex or compute invocation, forward and back.

mod chooser;
mod walk;

use std::{mem::take, sync::Arc};

use eframe::egui::{self, Key, KeyboardShortcut, Modifiers, RichText, Ui};
use gputape_inspect::questions::{DebugShader, FragmentId, ShaderInvocation, ShaderSteps};
use gputape_traces::display::count;

use self::{
    chooser::Chooser,
    walk::{Move, Variable, Walk, is_finite},
};
use crate::{
    command::Command,
    theme::colours,
    view::View,
    widgets::{Code, Remark, Remarks, hint, scroll_area, sentence},
};

const MOVES: [(Move, &str, Modifiers, Key, &str); 7] = [
    (Move::First, "First", Modifiers::SHIFT, Key::F5, "The first step"),
    (Move::BackOver, "Back over", Modifiers::SHIFT, Key::F10, "The step before, past calls"),
    (Move::Back, "Back into", Modifiers::NONE, Key::F9, "The step before"),
    (Move::Into, "Into", Modifiers::NONE, Key::F11, "The next step"),
    (Move::Over, "Over", Modifiers::NONE, Key::F10, "The next step, past calls"),
    (Move::Out, "Out", Modifiers::SHIFT, Key::F11, "The caller's next step"),
    (Move::Last, "Last", Modifiers::NONE, Key::F5, "The end"),
];
/// In a narrower panel the variables go below the source.
const WIDE: f32 = 900.0;
/// A loop may store to any number of elements.
const MOST_VARIABLES: usize = 200;
const MOST_PRIMITIVES: usize = 200;

/// An answer, whose steps have moved to `walk`.
struct Shown {
    answer: ShaderSteps,
    ending: String,
    walk: Walk,
}

/// What is shown of one position.
struct Here {
    shown: Arc<Shown>,
    position: usize,
    line: Option<u32>,
    beside: Remarks,
    variables: Vec<Variable>,
}

#[derive(Default)]
pub struct Debugger {
    question: Option<DebugShader>,
    /// The line to start at, once the answer is there.
    goal: Option<u32>,
    chooser: Chooser,
    here: Option<Here>,
    code: Code,
}

impl Shown {
    fn new(mut answer: ShaderSteps) -> Self {
        let walk = Walk::new(take(&mut answer.steps), &answer.source);
        Self { ending: answer.ending(), answer, walk }
    }
}

impl Here {
    fn new(shown: Arc<Shown>, position: usize) -> Self {
        let (walk, steps) = (&shown.walk, &shown.walk.steps);
        let step_line = steps.get(position).or(steps.last()).map(|step| step.line);
        let line = shown.answer.end_line.filter(|_| position == steps.len()).or(step_line);
        let remark = |(line, latest): (u32, Vec<usize>)| {
            let mut latest = latest.iter().take(MOST_VARIABLES).map(|&at| &steps[at]);
            let text = Vec::from_iter(latest.clone().map(ToString::to_string)).join(", ");
            (
                line as usize,
                Remark { text, is_alarming: !latest.all(|step| is_finite(&step.value)) },
            )
        };
        let beside = walk.latest_by_line(position).into_iter().map(remark).collect();
        let variables = walk.variables(position, step_line.unwrap_or(1));
        Self { shown, position, line, beside, variables }
    }

    fn status(&self, ui: &mut Ui) {
        let Shown { answer, ending, walk } = &*self.shown;
        let Some(step) = walk.steps.get(self.position) else {
            ui.strong(ending);
            return;
        };
        // The result comes after what a cut log lacks.
        let is_result = answer.is_cut && self.position + 1 == walk.steps.len() && step.is_result();
        let number = if is_result { answer.step_count as usize } else { self.position + 1 };
        ui.label(format!("Step {number} of {}, in {}", answer.step_count, step.function));
    }

    fn variables(&self, ui: &mut Ui) {
        ui.strong("Variables").on_hover_text("As this call has last set them");
        let skipped = self.variables.len().saturating_sub(MOST_VARIABLES);
        let area = egui::ScrollArea::vertical().auto_shrink(false).stick_to_bottom(true);
        scroll_area(ui, area, "All variables", |ui| {
            if self.variables.is_empty() {
                ui.weak("This call has set none.");
            } else if skipped > 0 {
                ui.weak(format!("{skipped} earlier ones are left out."));
            }
            for Variable { name, value, position, .. } in &self.variables[skipped..] {
                let sign = if *position == self.position { "▶ " } else { "" };
                let text = RichText::new(format!("{sign}{name} = {value}")).monospace();
                let text = if is_finite(value) { text } else { text.color(colours(ui).error) };
                ui.add(egui::Label::new(text).wrap());
            }
        });
    }

    /// Gives the move to a line that was clicked.
    fn source(&self, ui: &mut Ui, code: &mut Code) -> Option<Move> {
        let (source, marked) = (&self.shown.answer.source, self.line.map(|line| line as usize));
        let clicked = code.show(ui, source.as_bytes(), marked, f32::INFINITY, Some(&self.beside));
        clicked.map(|line| Move::ToLine(line as u32))
    }
}

fn buttons(ui: &mut Ui, here: &Here) -> Option<Move> {
    // A key with Shift must be taken before the same key without.
    let mut keys = MOVES;
    keys.sort_by_key(|(_, _, modifiers, ..)| modifiers.is_none());
    let pressed = keys
        .into_iter()
        .find(|&(_, _, modifiers, key, _)| ui.input_mut(|input| input.consume_key(modifiers, key)));
    let mut wanted = pressed.map(|(how, ..)| how);
    for (how, name, modifiers, key, what) in MOVES {
        let key = ui.ctx().format_shortcut(&KeyboardShortcut::new(modifiers, key));
        if ui.button(name).on_hover_text(format!("{what} ({key})")).clicked() {
            wanted = Some(how);
        }
    }
    if here.shown.walk.first_non_finite.is_some()
        && ui.button("Next NaN or inf").on_hover_text("The next step that is not finite").clicked()
    {
        wanted = Some(Move::ToNonFinite);
    }
    wanted
}

/// A menu of the draw's other fragments at the texel.
fn other_fragments(ui: &mut Ui, view: &View<'_>, answer: &ShaderSteps) {
    let (ShaderInvocation::Fragment(shown), Some(fate)) = (answer.invocation, &answer.fragment)
    else {
        return;
    };
    if fate.primitives.len() < 2 {
        return;
    }
    ui.menu_button(count(fate.count.into(), "fragment") + " here", |ui| {
        egui::ScrollArea::vertical().show(ui, |ui| {
            for own in fate.primitives.iter().rev().take(MOST_PRIMITIVES) {
                let (instance, primitive) = (Some(own.instance), Some(own.primitive));
                let id = FragmentId { instance, primitive, sample: None, ..shown };
                let text = format!(
                    "Instance {}, primitive {} {}",
                    own.instance,
                    own.primitive,
                    own.fate()
                );
                if ui.selectable_label(id == FragmentId { sample: None, ..shown }, text).clicked() {
                    let invocation = ShaderInvocation::Fragment(id);
                    view.send(Command::Debug(DebugShader::new(
                        answer.event,
                        answer.draw,
                        invocation,
                    )));
                }
            }
        });
    });
}

fn heading(ui: &mut Ui, view: &View<'_>, here: &Here) {
    let answer = &here.shown.answer;
    sentence(ui, |ui| {
        ui.label(format!("The {}, at", answer.invocation));
        view.event_link(ui, answer.event);
        ui.label("in");
        view.link(ui, answer.module.into());
        if ui.link("Edit").clicked() {
            let line = here.line.filter(|_| answer.generated_from.is_none());
            view.send(Command::Edit(answer.module, line));
        }
        other_fragments(ui, view, answer);
    });
    if let Some(language) = &answer.generated_from {
        ui.weak(format!("This WGSL is generated from {language}."));
    }
    view.warn_of(ui, &answer.caveats);
    for note in &answer.notes {
        ui.colored_label(colours(ui).warning, format!("Note: {note}."));
    }
}

impl Debugger {
    pub fn open(&mut self, question: DebugShader, line: Option<u32>) {
        self.chooser.follow(&question);
        (self.question, self.goal, self.here) = (Some(question), line, None);
    }

    /// Offers the fragment at the texel that the user has picked.
    pub fn pick(&mut self, texel: [u32; 2]) {
        self.chooser.pixel = texel;
    }

    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) {
        if let Some(question) = self.chooser.ui(ui, view) {
            view.send(Command::Debug(question));
        }
        let Some(question) = self.question else {
            return hint(ui, "At a draw or a dispatch, choose here which invocation to debug.");
        };
        let answer = view.ask_then("debug", question, Shown::new).only_fresh();
        let Some(shown) = view.shown(ui, &answer) else { return };
        if self.here.as_ref().is_none_or(|here| !Arc::ptr_eq(&here.shown, shown)) {
            // At the end every value is there to see.
            let (walk, goal) = (&shown.walk, self.goal.take());
            let position = goal.map_or(walk.steps.len(), |line| walk.position_for(line));
            let here = Here::new(Arc::clone(shown), position);
            self.here = Some(Here { line: goal.or(here.line), ..here });
            self.code = Code::default();
        }
        let Some(here) = &mut self.here else { return };
        heading(ui, view, here);
        let wanted = ui.horizontal_wrapped(|ui| buttons(ui, here)).inner;
        here.status(ui);
        let side = match ui.available_width() < WIDE {
            true => egui::Panel::bottom("below").default_size(ui.available_height() * 0.3),
            false => egui::Panel::right("beside").default_size(ui.available_width() * 0.3),
        };
        side.resizable(true).show(ui, |ui| here.variables(ui));
        if let Some(how) = here.source(ui, &mut self.code).or(wanted) {
            *here = Here::new(Arc::clone(shown), shown.walk.moved(here.position, how));
            ui.ctx().request_repaint();
        }
    }
}
