//! The errors, and what caused the one that is picked.

use eframe::egui::{self, RichText, Ui};
use gputape_inspect::{
    index::{Clue, Occurrence, gist, step_in, without_drawing},
    questions::Culprit,
    titles::Title,
};
use gputape_traces::{display, vocabulary::Call};

use crate::{
    command::Command,
    view::View,
    widgets::{Code, List, called_from, cell, hint, row_button, scrolling, section, sentence},
};

#[derive(Default)]
pub struct Validation {
    /// It stays while the user follows links away from it.
    picked: Option<u64>,
    list: List,
    chain: List,
    code: Code,
}

impl Validation {
    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) {
        let errors = &view.index.errors;
        let picked = errors.at(view.event).or(self.picked.and_then(|it| errors.at(it)));
        let Some(error) = picked.or(errors.all.first()) else {
            return hint(ui, "The program raised no error.");
        };
        if self.picked.replace(error.event) != Some(error.event) {
            self.list.reveal(error.group as u64);
        }
        let most_rows = (ui.available_height() * 0.3 / crate::theme::ROW).floor().max(3.0);
        self.list.show(ui, errors.groups.len() as u64, most_rows, |ui, row| {
            group_row(ui, view, row as usize, row as usize == error.group);
        });
        ui.separator();
        scrolling(ui, "Details of the error", |ui| self.details(ui, view, error));
    }

    fn details(&mut self, ui: &mut Ui, view: &View<'_>, error: &Occurrence) {
        let (errors, raising) = (&view.index.errors, view.index.event(error.event));
        let group = &errors.groups[error.group];
        sentence(ui, |ui| {
            let heading = format!("{} raised an error ({})", group.call, error.kind.words());
            ui.label(RichText::new(heading).color(ui.visuals().error_fg_color));
            ui.label("at");
            view.event_link(ui, error.event);
            let frame = view.index.summary().frame_of(error.event);
            match error.scope.map(|scope| errors.scopes.get(&scope)) {
                None => _ = ui.label(format!("in frame {frame}, uncaught.")),
                Some(opened) => {
                    ui.label(format!("in frame {frame}, caught by the scope of"));
                    opened.map(|&event| view.event_link(ui, event));
                }
            }
        });
        called_from(ui, view, error.event);
        if group.events.len() > 1 {
            sentence(ui, |ui| {
                let place = group.events.partition_point(|it| *it < error.event) + 1;
                ui.weak(format!("This is {place} of {} like it.", group.events.len()));
                for (name, forward) in [("Previous", false), ("Next", true)] {
                    let other = step_in(&group.events, |it| *it, error.event, forward);
                    other
                        .filter(|_| ui.link(name).clicked())
                        .inspect(|it| view.send(Command::GoTo(*it)));
                }
            });
        }
        let diagnostics = errors.diagnostics.get(&error.event).and_then(|all| all.first());
        // The code below shows the place better than the compiler's drawing of it.
        let lines = match diagnostics {
            Some(_) => without_drawing(&error.message),
            None => error.message.lines().filter(|line| !line.trim().is_empty()).collect(),
        };
        egui::Frame::new().fill(ui.visuals().extreme_bg_color).inner_margin(6).show(ui, |ui| {
            ui.take_available_width();
            ui.monospace(lines[..lines.len().min(60)].join("\n"));
        });
        let call = raising.as_ref().and_then(|it| it.call());
        let is_finish = matches!(call, Some(Call::Finish(_) | Call::FinishRenderBundle(_)));
        if error.clue.is_some() || is_finish {
            section(ui, "Cause");
        }
        error.clue.iter().for_each(|it| clue(ui, view, it));
        is_finish.then(|| culprit(ui, view, error.event));
        if let Some(Call::CreateShaderModule(shader)) = call {
            let place = diagnostics.filter(|it| it.line > 0);
            section(
                ui,
                &place.map_or("Code".into(), |place| {
                    format!("Line {}, column {}", place.line, place.column)
                }),
            );
            self.code.ui(ui, view, shader.id.into(), place.map(|it| it.line as usize), 9.0);
        }
        if let chain @ [_, following @ ..] = errors.chain(error) {
            section(
                ui,
                &format!(
                    "The first cause, and {} that followed",
                    display::count(following.len() as u64, "error")
                ),
            );
            self.chain.show(ui, chain.len() as u64, 8.0, |ui, row| {
                chain_row(ui, view, chain[row as usize], row == 0)
            });
        }
    }
}

fn group_row(ui: &mut Ui, view: &View<'_>, at: usize, is_picked: bool) {
    let group = &view.index.errors.groups[at];
    let Some(first) = view.index.errors.at(group.events[0]) else { return };
    if row_button(ui, &format!("Error of event {}", first.event), is_picked) {
        view.send(Command::GoTo(first.event));
    }
    let digits = view.index.events().to_string().len();
    ui.label(RichText::new(format!("{:>digits$}", first.event)).monospace().weak());
    let follows = matches!(first.clue.as_deref(), Some(Clue::FollowsFrom { .. }));
    cell(ui, 140.0, |ui| match follows {
        true => _ = ui.weak(format!("  then {}", group.call)),
        false => _ = ui.colored_label(ui.visuals().error_fg_color, group.call),
    });
    cell(ui, 56.0, |ui| _ = ui.weak(if first.scope.is_some() { "caught" } else { "uncaught" }));
    if group.events.len() > 1 {
        ui.strong(display::count(group.events.len() as u64, "time"));
    }
    let text = RichText::new(match first.clue.as_deref() {
        Some(Clue::LacksUsage { object, needed, .. }) => {
            format!("{} lacks {needed}", view.index.objects.name(*object))
        }
        _ => gist(&first.message).to_owned(),
    });
    ui.label(if follows { text.weak() } else { text });
}

fn chain_row(ui: &mut Ui, view: &View<'_>, event: u64, is_first: bool) {
    let Some((error, call)) = view.index.errors.at(event).zip(view.index.event(event)) else {
        return;
    };
    if row_button(ui, &format!("Link of the chain at event {event}"), event == view.event) {
        view.send(Command::GoTo(event));
    }
    ui.weak(if is_first { "First" } else { "  then" });
    ui.label(format!("{} at", call.name()));
    view.event_link(ui, event);
    ui.weak(gist(&error.message));
}

fn clue(ui: &mut Ui, view: &View<'_>, clue: &Clue) {
    let name = |event| view.index.event(event).map_or("", |it| it.name());
    match *clue {
        Clue::FollowsFrom { first, invalid } => sentence(ui, |ui| {
            view.link(ui, invalid);
            ui.label(format!("is invalid. The first cause is the error of {} at", name(first)));
            view.event_link(ui, first);
        }),
        Clue::Destroyed { event, object } => sentence(ui, |ui| {
            view.link(ui, object);
            ui.label("was destroyed at");
            view.event_link(ui, event);
        }),
        Clue::LacksUsage { event, object, needed, declared } => {
            sentence(ui, |ui| {
                ui.label(format!("{} at", name(event)));
                view.event_link(ui, event);
                ui.label("needs");
                let bit = RichText::new(format!("{needed} ({:#x})", needed.bits())).monospace();
                ui.colored_label(ui.visuals().error_fg_color, bit);
                ui.label("on");
                view.link(ui, object);
            });
            sentence(ui, |ui| {
                ui.label("Its usage is");
                ui.monospace(format!("{declared} ({:#x})", declared.bits()));
                if let Some(life) = view.index.objects.get(object) {
                    ui.label("as set at");
                    view.event_link(ui, life.configured.unwrap_or(life.created));
                }
            });
        }
        _ => {}
    }
}

fn culprit(ui: &mut Ui, view: &View<'_>, finish: u64) {
    // It runs on noop, so it needs no adapter to be chosen.
    let inspector = view.inspector.clone();
    let answer = view.workers.gpu.ask(("culprit", finish), (), move |progress| {
        Ok(inspector.ask_with(Culprit { finish }, progress)?)
    });
    let Some(found) = view.shown(ui, &answer) else { return };
    sentence(ui, |ui| match found.and_then(|at| Some((at, view.index.event(at)?))) {
        Some((at, bad)) => {
            ui.label("The bad command is");
            ui.strong(Title::of(&bad, view.index).text(view.index));
            ui.label("at");
            view.event_link(ui, at);
        }
        None => {
            _ = ui.label("No command fails on noop, so the cause lies with the recorded adapter.")
        }
    });
}
