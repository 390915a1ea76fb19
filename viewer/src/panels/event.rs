//! The current event: its arguments, and its payload.

use std::sync::Arc;

use eframe::egui::{self, Ui};
use gputape_inspect::index::Upload;
use gputape_traces::{
    Event, display,
    vocabulary::{Call, ReadMapped, WriteBuffer, WriteMapped},
};

use super::stages::Stages;
use crate::{
    command::Command,
    panel::Panel,
    view::View,
    widgets::{List, hex, members, scroll_area, section, sentence, stack},
};

#[derive(Default)]
pub struct EventPanel {
    stages: Stages,
    bytes: List,
    /// The event whose first change has been scrolled to.
    revealed: Option<u64>,
}

struct Shown {
    event: u64,
    upload: Upload,
    summary: String,
    first_change: usize,
}

fn summarise(event: u64, upload: Upload) -> Shown {
    let (changes, size) = (upload.changes(), display::bytes(upload.data.len() as u64));
    let changed: usize = changes.iter().map(|it| it.len()).sum();
    let summary = match (&upload.before, changed) {
        (None, _) => format!("{size}."),
        (_, 0) => format!("It changes none of its {size}."),
        _ => {
            let (changed, runs) =
                (display::bytes(changed as u64), display::count(changes.len() as u64, "run"));
            format!("It changes {changed} of its {size}, in {runs}, underlined below.")
        }
    };
    Shown { event, first_change: changes.first().map_or(0, |it| it.start), upload, summary }
}

fn uses(ui: &mut Ui, view: &View<'_>) {
    let state = view.state();
    let uses = state.latest().map_or(&[][..], |it| &it.uses);
    for (title, writes) in [("Writes", true), ("Reads", false)] {
        let mut such =
            uses.iter().filter(|used| used.access.writes() == writes).take(100).peekable();
        such.peek().is_some().then(|| section(ui, title));
        for used in such {
            sentence(ui, |ui| {
                view.link(ui, used.resource().object);
                if used.usage.bits() != 0 {
                    ui.label(egui::RichText::new(used.usage.to_string()).small().weak());
                }
            });
        }
    }
}

impl EventPanel {
    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) {
        let Some(event) = view.index.event(view.event) else { return };
        let call = event.call();
        let payload = call.filter(|call| {
            call.payload().is_some() && !matches!(call, Call::CreateShaderModule(_))
        });
        let share = if payload.is_some() { 0.5 } else { 1.0 };
        let area = egui::ScrollArea::vertical().max_height(ui.available_height() * share);
        scroll_area(ui, area.auto_shrink([false, true]), "Details of the event", |ui| {
            ui.heading(event.name());
            let frame = view.index.summary().frame_of(view.event);
            let time = Some(view.index.time_ns.before(view.event + 1)).filter(|it| *it > 0);
            let time = time.map_or(String::new(), |it| format!(", at {}", display::duration(it)));
            ui.weak(format!("Event {}, in frame {frame}{time}", view.event));
            if let Some(error) = view.index.errors.at(view.event) {
                sentence(ui, |ui| {
                    let text = format!("It raised an error: {}.", error.kind.words());
                    ui.colored_label(ui.visuals().error_fg_color, text);
                    ui.link("See why")
                        .clicked()
                        .then(|| view.send(Command::Show(Panel::Validation)));
                });
            } else if let Some(error) = view.index.refused_by(view.event) {
                sentence(ui, |ui| {
                    ui.colored_label(ui.visuals().error_fg_color, "It never ran: see the error at");
                    view.event_link(ui, error);
                });
            }
            if let Some(pipeline) = view.index.pipeline_of(view.event) {
                sentence(ui, |ui| _ = view.link(ui, pipeline));
            }
            stack(ui, view, view.event);
            if event.runs_shaders() && ui.link("Step through its shaders").clicked() {
                view.send(Command::Show(Panel::Debugger));
            }
            if matches!(&event, Event::Command(_, command) if command.is_draw()) {
                self.stages.ui(ui, view);
            }
            section(ui, "Arguments");
            match event.value().members() {
                [] => _ = ui.weak("It has none."),
                all => members(ui, view, all),
            }
            event.runs_shaders().then(|| uses(ui, view));
        });
        if let Some(call) = payload {
            section(ui, "Payload");
            self.payload(ui, view, call);
        }
    }

    fn payload(&mut self, ui: &mut Ui, view: &View<'_>, call: &Call) {
        let (index, event) = (Arc::clone(view.index), view.event);
        let answer = view.workers.slow.ask("payload", event, move |progress| {
            let upload = index.upload(event, |at| progress.step(at));
            Ok(summarise(event, upload.map_err(|it| it.to_string())?.ok_or("It cannot be read")?))
        });
        let answer = answer.only_fresh();
        let Some(shown) = view.shown(ui, &answer) else { return };
        sentence(ui, |ui| {
            if view.index.errors.at(event).is_some() {
                ui.label("The call failed, and wrote none of this.");
                return;
            }
            ui.label(&shown.summary);
            if let Some(write) = shown.upload.gpu_write.filter(|_| shown.upload.before.is_some()) {
                ui.label("That is against earlier uploads. The GPU wrote here too, at");
                view.event_link(ui, write);
            }
        });
        let offset = match call {
            Call::WriteBuffer(WriteBuffer { offset, .. })
            | Call::WriteMapped(WriteMapped { offset, .. })
            | Call::ReadMapped(ReadMapped { offset, .. }) => *offset,
            _ => 0,
        };
        let start =
            (self.revealed.replace(shown.event) != Some(shown.event)).then_some(shown.first_change);
        hex(ui, &mut self.bytes, &shown.upload.data, offset, shown.upload.before.as_deref(), start);
    }
}
