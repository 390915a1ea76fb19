//! What a panel sees, and the commands that it can give.

use std::{cell::RefCell, convert::identity, fmt::Debug, hash::Hash, sync::Arc};

use eframe::egui::{self, Id, Ui};
use gputape_inspect::{
    Inspector, Question,
    index::{Index, State},
    questions::Caveats,
};
use gputape_replay::{Backend, Need};
use gputape_traces::vocabulary::Object;

use crate::{
    command::Command,
    theme::ROW,
    unchanged::Unchanged,
    worker::{Answer, Progress, Worker},
};

pub struct Workers {
    /// For what follows the current event, and needs no GPU.
    pub quick: Worker,
    /// For what reads the whole trace.
    pub slow: Worker,
    /// For all that goes to the inspector's child, where one question would cancel another.
    pub gpu: Worker,
    /// For the sanitizer, which takes long and has a child of its own.
    pub sanitizer: Worker,
}

impl Workers {
    pub fn new(context: &egui::Context) -> Self {
        let [quick, slow, gpu, sanitizer] = [(); 4].map(|()| Worker::new(context));
        Self { quick, slow, gpu, sanitizer }
    }
}

pub struct View<'a> {
    pub index: &'a Arc<Index>,
    pub inspector: Inspector,
    pub event: u64,
    pub selected: Option<Object>,
    /// Whether the user lets a driver have the trace's work.
    pub may_replay: bool,
    pub workers: &'a Workers,
    pub unchanged: &'a Unchanged,
    pub commands: RefCell<Vec<Command>>,
}

impl View<'_> {
    pub fn send(&self, command: Command) {
        self.commands.borrow_mut().push(command);
    }

    /// An object's name, which selects it.
    pub fn link(&self, ui: &mut Ui, object: Object) -> egui::Response {
        let name = self.index.objects.name(object);
        if self.index.objects.get(object).is_none() {
            return ui.label(name);
        }
        let link = if ui.layout().main_wrap { unbroken_link(ui, name) } else { ui.link(name) };
        self.selecting(link, object)
    }

    /// The same by its label alone, for a narrow row.
    pub fn short_link(&self, ui: &mut Ui, object: Object) -> egui::Response {
        let link =
            ui.link(self.short_name(object)).accessible_name(self.index.objects.name(object));
        self.selecting(link, object)
    }

    fn selecting(&self, link: egui::Response, object: Object) -> egui::Response {
        if link.clicked() {
            self.send(Command::Select(object));
        }
        // It may have been cut short.
        link.on_hover_ui(|ui| _ = ui.label(self.index.objects.name(object)))
    }

    /// An object's label, if it has one.
    pub fn short_name(&self, object: Object) -> String {
        let label = self.index.objects.get(object).map_or("", |life| &*life.label);
        if label.is_empty() { object.to_string() } else { label.escape_debug().to_string() }
    }

    /// An event's number, which goes there.
    pub fn event_link(&self, ui: &mut Ui, event: u64) -> egui::Response {
        let text = format!("event {event}");
        // Broken over two lines, it would read as two things.
        if ui.layout().main_wrap && ui.available_size_before_wrap().x < 7.0 * text.len() as f32 {
            ui.end_row();
        }
        let link = ui.link(text);
        if link.clicked() {
            self.send(Command::GoTo(event));
        }
        link
    }

    /// What is bound at the current event.
    pub fn state(&self) -> Answer<State> {
        let (index, event) = (Arc::clone(self.index), self.event);
        self.workers
            .quick
            .ask("state", event, move |_| Ok(index.state(event).ok_or("There is no such event")?))
    }

    /// Stands for a question and the adapter that it is asked of.
    pub fn key(&self, question: &(impl Hash + Debug)) -> Id {
        Id::unique((question, &self.inspector.options().adapter))
    }

    /// Asks a question that takes a replay on the chosen adapter.
    pub fn ask<Q>(&self, slot: &str, question: Q) -> Answer<Q::Answer>
    where
        Q: Question<Answer: Send + Sync + 'static> + Hash + Debug + Send + 'static,
    {
        self.ask_then(slot, question, identity)
    }

    /// The same. `prepare` makes the answer ready to draw, on the worker's thread.
    pub fn ask_then<Q, T>(
        &self,
        slot: &str,
        question: Q,
        prepare: impl FnOnce(Q::Answer) -> T + Send + 'static,
    ) -> Answer<T>
    where
        Q: Question + Hash + Debug + Send + 'static,
        T: Send + Sync + 'static,
    {
        if !self.may_replay {
            return Answer::failed("This takes a replay. Choose an adapter at the top right.");
        }
        let (inspector, key) = (self.inspector.clone(), self.key(&question));
        self.workers
            .gpu
            .ask(slot, key, move |progress| Ok(prepare(inspector.ask_with(question, progress)?)))
    }

    /// Says so if what a replay gave may not be what the program had.
    pub fn warn_of_failure(&self, ui: &mut Ui, failure: Option<&str>) {
        let Some(why) = failure else { return };
        let gist = why.lines().next().unwrap_or_default();
        differs(ui, &format!("The program may have had something else: {gist}")).on_hover_text(why);
    }

    pub fn warn_of(&self, ui: &mut Ui, caveats: &Caveats) {
        match caveats.needs.iter().find(|need| need.reason.is_none()) {
            Some(Need { name, event, .. }) => {
                let why = format!(
                    "This adapter lacks {name}, so event {event} failed, and the work that depends on it did not run."
                );
                differs(ui, &why).on_hover_text(caveats.failure.as_deref().unwrap_or_default());
            }
            None => self.warn_of_failure(ui, caveats.failure.as_deref()),
        }
        if self.inspector.options().adapter.backends == [Backend::Noop] {
            differs(ui, "The noop adapter runs no shader.");
        }
        if caveats.is_unsubmitted {
            ui.colored_label(ui.visuals().warn_fg_color, "This command was never submitted.");
        }
    }

    /// The newest answer. If there is none, it shows why.
    pub fn shown<'b, T>(&self, ui: &mut Ui, answer: &'b Answer<T>) -> Option<&'b Arc<T>> {
        match (&answer.value, &answer.pending) {
            (Some(Ok(value)), _) => return Some(value),
            (_, Some(progress)) => _ = ui.horizontal(|ui| working(ui, progress)),
            (Some(Err(failure)), None) => {
                ui.colored_label(ui.visuals().warn_fg_color, &failure.why);
                if failure.can_retry && ui.button("Try again").clicked() {
                    self.send(Command::Retry);
                }
            }
            (None, None) => {}
        }
        None
    }
}

/// A link in a sentence. One that does not fit starts a line, and may go on in the next.
fn unbroken_link(ui: &mut Ui, text: String) -> egui::Response {
    let width = 6.5 * text.chars().count() as f32;
    let left = ui.available_size_before_wrap().x;
    if width <= left {
        return ui.link(text);
    }
    if left < ui.max_rect().width() - 1.0 {
        ui.end_row();
    }
    let (size, layout) = (egui::vec2(ui.max_rect().width(), ROW), egui::Layout::default());
    ui.allocate_ui_with_layout(size, layout, |ui| ui.link(text)).inner
}

/// A banner that is not to be missed.
fn differs(ui: &mut Ui, why: &str) -> egui::Response {
    let colour = ui.visuals().error_fg_color;
    let frame = egui::Frame::new().fill(colour.gamma_multiply(0.15)).stroke((1.0, colour));
    let banner = frame.corner_radius(3).inner_margin(6).show(ui, |ui| {
        ui.take_available_width();
        ui.label(egui::RichText::new("The replay differs from the recording.").color(colour));
        ui.label(why);
    });
    banner.response
}

/// How far a question is. A spinner would redraw the window all the time, and slow the replay.
pub fn working(ui: &mut Ui, progress: &Progress) {
    ui.weak(format!("Working, at event {}", progress.event()));
}
