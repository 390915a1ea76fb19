//! One open trace: its current event, its panels and their workers.

use std::{ops::ControlFlow, path::PathBuf, sync::Arc};

use eframe::egui::{self, Ui};
use gputape_inspect::index::Index;
use gputape_replay::{PlayOptions, Trace};
use gputape_traces::vocabulary::Object;

use crate::{
    Panel, Start,
    layout::Layout,
    model::Model,
    panels::Panels,
    view::{Command, View, Workers},
    worker::{Answer, Task, Worker},
};

/// So many events are shown while the rest of a long trace is read.
const FIRST_EVENTS: u64 = 10_000;

pub struct Session {
    pub path: PathBuf,
    /// What was asked for at the start, until the whole trace is there to find it in.
    start: Option<Start>,
    pub model: Option<Arc<Model>>,
    pub event: u64,
    /// The event that was chosen for the user.
    opening_event: Option<u64>,
    pub history: Vec<u64>,
    selected: Option<Object>,
    pub panels: Panels,
    loader: Worker,
    workers: Workers,
    /// The event that the loader has reached.
    pub loading: Option<u64>,
    pub problem: Option<String>,
}

impl Session {
    pub fn new(context: &egui::Context, path: PathBuf, start: Start) -> Self {
        let [loader, quick, slow, gpu] = [(); 4].map(|()| Worker::new(context));
        let (model, event, opening_event, history, selected, panels, problem) = Default::default();
        let (start, workers, loading) = (Some(start), Workers { quick, slow, gpu }, Some(0));
        Self {
            path,
            start,
            model,
            event,
            opening_event,
            history,
            selected,
            panels,
            loader,
            workers,
            loading,
            problem,
        }
    }

    fn index_up_to(&self, trace: &Trace, end: u64) -> Answer<Model> {
        let trace = trace.clone();
        self.loader.ask("index", end, move |task| {
            let step = |at| if at < end { task.progress.step(at) } else { ControlFlow::Break(()) };
            Ok(Model::new(Index::new(trace, step)))
        })
    }

    /// Takes whatever the loader has by now.
    pub fn load(&mut self, layout: &mut Layout) {
        if self.loading.is_none() {
            return;
        }
        let path = self.path.clone();
        let open = |_: &mut Task| Trace::open(path).map_err(|error| error.to_string());
        let model = match self.loader.ask("trace", (), open).value {
            None => return,
            Some(Err(why)) => Answer::failed(&why),
            Some(Ok(trace)) => {
                let is_long = trace.summary().counts.events > 5 * FIRST_EVENTS;
                let in_part = is_long && self.model.is_none();
                let mut model =
                    self.index_up_to(&trace, if in_part { FIRST_EVENTS } else { u64::MAX });
                if in_part {
                    model.pending.get_or_insert_default();
                }
                model
            }
        };
        self.loading = model.pending.map(|progress| progress.event());
        match model.value {
            Some(Ok(model)) if self.model.as_ref().is_none_or(|it| !Arc::ptr_eq(it, &model)) => {
                self.begin(model, layout);
            }
            Some(Err(why)) => self.problem = Some(why),
            _ => {}
        }
    }

    fn begin(&mut self, model: Arc<Model>, layout: &mut Layout) {
        self.model = Some(Arc::clone(&model));
        self.problem = model.damage.as_ref().map(|damage| damage.to_string());
        if self.opening_event.is_none_or(|it| it == self.event) {
            let (event, panel) = model.opening();
            (self.event, self.opening_event) = (event, Some(event));
            layout.show(panel);
        }
        let Some(start) = self.start.take_if(|_| self.loading.is_none()) else { return };
        if let Some(event) = start.event {
            if event >= model.events() {
                let events = model.events();
                self.problem
                    .get_or_insert(format!("There is no event {event}: the trace has {events}"));
            }
            self.obey(Command::GoTo(event), layout);
            layout.show(model.panel_for(self.event));
        }
        if let Some(name) = start.resource {
            let mut all = model.objects.all().iter();
            match all.find(|it| *it.label == name || name.parse() == Ok(it.object)) {
                Some(life) => {
                    self.obey(Command::Select(life.object), layout);
                    self.obey(Command::Inspect(life.object), layout);
                }
                None => _ = self.problem.get_or_insert(format!("No object is {name:?}")),
            }
        }
        start.panels.into_iter().for_each(|panel| layout.show(panel));
    }

    pub fn ui(&mut self, ui: &mut Ui, layout: &mut Layout, replay: Option<&PlayOptions>) {
        let Some(index) = &self.model else { return };
        let (event, selected, workers) = (self.event, self.selected, &self.workers);
        let view = View { index, event, selected, replay, workers, commands: Default::default() };
        layout.ui(ui, &mut self.panels, &view);
        for command in view.commands.into_inner() {
            self.obey(command, layout);
            ui.ctx().request_repaint();
        }
    }

    /// Whether anything that is on the screen is still to come.
    pub fn end_frame(&self) -> bool {
        let Workers { quick, slow, gpu } = &self.workers;
        [quick, slow, gpu].map(Worker::end_frame).contains(&true) || self.loading.is_some()
    }

    pub fn obey(&mut self, command: Command, layout: &mut Layout) {
        let Some(model) = &self.model else { return };
        match command {
            Command::GoTo(event) => {
                let event = event.min(model.events().saturating_sub(1));
                self.history.extend((event != self.event).then_some(self.event));
                self.event = event;
            }
            Command::Back => self.event = self.history.pop().unwrap_or(self.event),
            Command::Select(object) => {
                self.selected = Some(object);
                layout.show(Panel::Resource);
            }
            Command::Inspect(object) => {
                self.panels.inspect(object, model).into_iter().for_each(|it| layout.show(it));
            }
            Command::Show(panel) => layout.show(panel),
            Command::Search => {
                self.panels.events.wants_focus = true;
                layout.show(Panel::Events);
            }
        }
    }
}
