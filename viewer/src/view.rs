//! What a panel sees, and the commands that it can give.

use std::{cell::RefCell, sync::Arc};

use eframe::egui::{self, AsIdSalt, Ui};
use gputape_inspect::index::State;
use gputape_replay::{Paused, PlayOptions};
use gputape_traces::vocabulary::Object;

use crate::{
    Panel,
    model::Model,
    worker::{Answer, Task, Worker},
};

pub enum Command {
    GoTo(u64),
    /// Returns to the event before the last jump.
    Back,
    Select(Object),
    /// Shows what a buffer, a texture or a view holds.
    Inspect(Object),
    Show(Panel),
    Search,
}

pub struct Workers {
    /// For what follows the current event, and needs no GPU.
    pub quick: Worker,
    /// For what reads the whole trace.
    pub slow: Worker,
    pub gpu: Worker,
}

pub struct View<'a> {
    pub index: &'a Arc<Model>,
    pub event: u64,
    pub selected: Option<Object>,
    /// `None` if the user wants no replay.
    pub replay: Option<&'a PlayOptions>,
    pub workers: &'a Workers,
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
        let link = ui.link(name);
        if link.clicked() {
            self.send(Command::Select(object));
        }
        link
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
        let state = move |_: &mut Task| index.state(event).ok_or("There is no such event".into());
        self.workers.quick.ask("state", event, state)
    }

    /// Asks a question that takes a replay of its own.
    pub fn ask_gpu<T: Send + Sync + 'static>(
        &self,
        slot: impl AsIdSalt,
        key: impl AsIdSalt,
        job: impl FnOnce(&Model, &PlayOptions, &mut Task) -> Result<T, String> + Send + 'static,
    ) -> Answer<T> {
        let Some(options) = self.replay else {
            return Answer::failed("This takes a replay. Choose an adapter at the top right.");
        };
        let (index, theirs) = (Arc::clone(self.index), options.clone());
        self.workers.gpu.ask(slot, (key, &options.adapter), move |task| job(&index, &theirs, task))
    }

    /// Asks a replay that has stopped at the current event.
    pub fn ask_paused<T: Send + Sync + 'static>(
        &self,
        slot: impl AsIdSalt,
        key: impl AsIdSalt,
        job: impl FnOnce(&Paused) -> Result<T, gputape_replay::Error> + Send + 'static,
    ) -> Answer<T> {
        let event = self.event;
        self.ask_gpu(slot, (key, event), move |index, options, task| {
            let paused = task.seek(&index.trace, options, event);
            let paused = paused.map_err(|why| format!("The replay failed: {why}"))?;
            job(paused).map_err(|error| error.to_string())
        })
    }

    /// The newest answer. If there is none, it shows why.
    pub fn shown<'b, T>(&self, ui: &mut Ui, answer: &'b Answer<T>) -> Option<&'b Arc<T>> {
        match (&answer.value, &answer.pending) {
            (Some(Ok(value)), _) => return Some(value),
            (_, Some(progress)) => {
                ui.horizontal(|ui| {
                    ui.spinner();
                    ui.weak(format!("Working, at event {}", progress.event()));
                });
            }
            (Some(Err(why)), None) => _ = ui.colored_label(ui.visuals().warn_fg_color, why),
            (None, None) => {}
        }
        None
    }
}
