//! What is wrong though no error shows it. It runs when it is asked to, beside the other replays.

use eframe::egui::{self, Color32, RichText, Ui};
use gputape_inspect::{
    Inspector,
    questions::{DebugShader, Defect, FragmentId, Sanitize, Sanitized, ShaderInvocation},
};
use gputape_replay::Verdict;
use gputape_traces::{
    display::count,
    vocabulary::{ShaderModuleId, ShaderStage},
};

use crate::{
    command::Command,
    theme::colours,
    view::View,
    widgets::{Code, List, cell, row_button, sentence},
    worker::{Answer, Progress},
};

const MOST_ROWS: f32 = 6.0;
const CODE_ROWS: f32 = 7.0;
const MOST_UNCHECKED: usize = 20;

#[derive(Default)]
pub struct Sanitizer {
    /// There is none until the user asks.
    answer: Option<Answer<Sanitized>>,
    shows_notes: bool,
    /// Among the findings, and then the notes.
    picked: usize,
    list: List,
    code: Code,
}

fn ask(view: &View<'_>) -> Answer<Sanitized> {
    if !view.may_replay {
        return Answer::failed("This takes a replay. Choose an adapter at the top right.");
    }
    let (shared, question) = (view.inspector.clone(), Sanitize::default());
    let answer = view.workers.sanitizer.ask("sanitize", view.key(&question), move |progress| {
        // With a child of its own, it and the other panels' questions do not cancel each other.
        let own = Inspector::new(shared.trace().clone()).with_options(shared.options().clone());
        Ok(own.ask_with(question, progress)?)
    });
    answer.only_fresh()
}

impl Sanitizer {
    /// Keeps it running while another tab is in front. After an edit, it runs again.
    pub fn follow(&mut self, view: &View<'_>) {
        if let Some(answer) = &mut self.answer {
            *answer = ask(view);
        }
    }

    pub fn start(&mut self) {
        self.answer.get_or_insert(Answer { value: None, pending: Some(Progress::default()) });
    }

    pub fn count(&self) -> usize {
        self.answer.as_ref().and_then(Answer::fresh).map_or(0, |answer| answer.findings.len())
    }

    /// In a few words, which lead to the rest.
    pub fn brief(&self, ui: &mut Ui, view: &View<'_>) {
        let text = match &self.answer {
            None => "Look for NaNs, races and bad indices".into(),
            Some(Answer { pending: Some(_), .. }) => "Sanitizing…".into(),
            Some(answer) => match answer.fresh().map(|sanitized| verdict(ui, sanitized)) {
                Some((colour, text)) => RichText::new(format!("Sanitizer: {text}")).color(colour),
                None => "The sanitizer has no answer.".into(),
            },
        };
        if ui.link(text).clicked() {
            view.send(Command::Sanitize);
        }
    }

    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) {
        let Some(answer) = &self.answer else { return self.offer(ui, view) };
        if let Some(progress) = answer.pending.clone() {
            return self.running(ui, view, &progress);
        }
        if let Some(sanitized) = view.shown(ui, answer).cloned() {
            self.results(ui, view, &sanitized);
        }
    }

    fn offer(&mut self, ui: &mut Ui, view: &View<'_>) {
        if ui.button("Run the sanitizer").clicked() {
            self.answer = Some(ask(view));
        }
        ui.weak(
            "It replays the whole trace to find NaNs, accesses out of bounds, division by zero, \
             races, reads of what nothing wrote, and loops that do not end.",
        );
    }

    fn running(&mut self, ui: &mut Ui, view: &View<'_>, progress: &Progress) {
        let (event, events) = (progress.event(), view.index.summary().counts.events);
        ui.horizontal(|ui| {
            if ui.button("Stop").clicked() {
                self.answer = None;
            }
            let text = format!("Sanitizing, at event {event} of {events}");
            ui.add(egui::ProgressBar::new(event as f32 / events.max(1) as f32).text(text));
        });
        ui.weak(
            "It goes through the trace again for what it suspects. The other panels stay usable.",
        );
    }

    fn results(&mut self, ui: &mut Ui, view: &View<'_>, sanitized: &Sanitized) {
        let Sanitized { findings, notes, .. } = sanitized;
        sentence(ui, |ui| {
            let (colour, text) = verdict(ui, sanitized);
            ui.colored_label(colour, text);
            ui.label(format!("{} instrumented.", sanitized.shaders));
            if !notes.is_empty() {
                ui.checkbox(
                    &mut self.shows_notes,
                    format!("Show {}", count(notes.len() as u64, "note")),
                )
                .on_hover_text("What cannot reach a result, or what programs commonly mean");
            }
        });
        view.warn_of_failure(ui, sanitized.failure.as_deref());
        unchecked(ui, sanitized);
        let shown =
            Vec::from_iter(findings.iter().chain(notes.iter().filter(|_| self.shows_notes)));
        let Some(last) = shown.len().checked_sub(1) else { return };
        self.picked = self.picked.min(last);
        if last > 0 {
            self.list.show(ui, shown.len() as u64, MOST_ROWS, |ui, row| {
                let row = row as usize;
                if summary(ui, shown[row], row < findings.len(), row == self.picked) {
                    self.picked = row;
                }
            });
            ui.separator();
        }
        self.details(ui, view, shown[self.picked], self.picked < findings.len());
    }

    fn details(&mut self, ui: &mut Ui, view: &View<'_>, defect: &Defect, is_finding: bool) {
        let shader = defect.shader_id.map(ShaderModuleId);
        sentence(ui, |ui| {
            ui.label(kind(ui, defect, is_finding));
            let Some(shader) = shader else { return };
            ui.label("in");
            view.link(ui, shader.into());
            for (word, line) in ["at", "and"].into_iter().zip(defect.lines()) {
                ui.label(word);
                if ui.link(format!("line {line}")).on_hover_text("Edit the shader").clicked() {
                    view.send(Command::Edit(shader, Some(line)));
                }
            }
        });
        ui.label(&defect.message);
        sentence(ui, |ui| {
            ui.label(format!("{} at", defect.times()));
            view.event_link(ui, defect.event);
            ui.label(defect.place().map_or(String::new(), |place| format!("in {place}")));
        });
        if let Some(question) = first_invocation(defect)
            && ui.button("Step through it").clicked()
        {
            view.send(Command::DebugAt(question, defect.line));
        }
        match (shader, defect.line) {
            (_, Some(line)) if defect.is_generated => {
                ui.weak(format!("Line {line} of the generated WGSL:"));
                ui.monospace(defect.text.as_deref().unwrap_or_default());
            }
            (Some(shader), Some(line)) => {
                self.code.ui(ui, view, shader.into(), Some(line as usize), CODE_ROWS);
            }
            _ => {}
        }
        if let (Some(line), Some(text)) = (defect.lines().nth(1), &defect.other_text) {
            sentence(ui, |ui| {
                ui.label(format!("The other access, at line {line}:"));
                ui.monospace(text);
            });
        }
    }
}

fn first_invocation(defect: &Defect) -> Option<DebugShader> {
    let invocation = match (defect.stage?, defect.invocation.as_deref()?) {
        (ShaderStage::Compute, &[x, y, z]) => ShaderInvocation::Compute([x, y, z]),
        (ShaderStage::Fragment, &[x, y]) => {
            ShaderInvocation::Fragment(FragmentId { pixel: [x, y], ..FragmentId::default() })
        }
        (ShaderStage::Vertex, &[vertex, instance]) => {
            ShaderInvocation::Vertex { vertex, instance: Some(instance) }
        }
        _ => return None,
    };
    Some(DebugShader::new(defect.event, defect.draw, invocation))
}

fn verdict(ui: &Ui, sanitized: &Sanitized) -> (Color32, String) {
    let (colours, findings) = (colours(ui), count(sanitized.findings.len() as u64, "finding"));
    match sanitized.verdict() {
        Verdict::Matches => (colours.good, "Nothing is wrong.".into()),
        Verdict::Differs => (colours.error, format!("{findings}.")),
        Verdict::CouldNotTell if !sanitized.is_whole => {
            (colours.warning, "No finding, but the trace is cut off or empty.".into())
        }
        Verdict::CouldNotTell => (colours.warning, "No finding, but not all was checked.".into()),
    }
}

fn unchecked(ui: &mut Ui, Sanitized { unchecked, .. }: &Sanitized) {
    if unchecked.is_empty() {
        return;
    }
    ui.collapsing(format!("Unchecked ({})", unchecked.len()), |ui| {
        unchecked.iter().take(MOST_UNCHECKED).for_each(|part| _ = ui.label(part.to_string()));
        if unchecked.len() > MOST_UNCHECKED {
            ui.weak("gputape sanitize --json lists the others.");
        }
    });
}

fn kind(ui: &Ui, defect: &Defect, is_finding: bool) -> RichText {
    match is_finding {
        true => RichText::new(defect.kind.name()).color(colours(ui).error),
        false => RichText::new(format!("note: {}", defect.kind)).weak(),
    }
}

/// A row of the list. Says whether it was clicked.
fn summary(ui: &mut Ui, defect: &Defect, is_finding: bool, is_picked: bool) -> bool {
    let line = defect.line.map(|line| format!(", line {line}")).unwrap_or_default();
    let place = defect.shader.as_ref().or(defect.resource.as_ref());
    let place = format!("{}{line}", place.map_or("", String::as_str));
    let is_clicked = row_button(ui, &format!("{} in {place}", defect.kind), is_picked);
    ui.add_space(4.0);
    cell(ui, 130.0, |ui| _ = ui.label(kind(ui, defect, is_finding)));
    cell(ui, ui.available_width() * 0.4, |ui| _ = ui.label(place));
    ui.weak(&defect.message);
    is_clicked
}
