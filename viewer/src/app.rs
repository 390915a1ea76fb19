//! The whole window.

use std::{path::PathBuf, sync::mpsc};

use eframe::egui::{self, RichText, Ui};
use gputape_inspect::InspectOptions;
use gputape_traces::Ending;

use crate::{
    command::{Action, Command},
    focus,
    layout::Layout,
    panel::Panel,
    session::Session,
    shortcuts,
    start::Start,
    theme,
    toolbar::Toolbar,
    widgets::await_trace,
    worker::Worker,
};

pub struct Viewer {
    session: Option<Session>,
    layout: Layout,
    toolbar: Toolbar,
    /// For the trace that was named at the start, and no other.
    trust: bool,
    shows_shortcuts: bool,
    dialog: Option<mpsc::Receiver<Option<PathBuf>>>,
    is_busy: bool,
}

impl Viewer {
    pub fn new(
        context: &egui::Context,
        storage: Option<&dyn eframe::Storage>,
        start: Start,
    ) -> Self {
        theme::install(context);
        Self {
            layout: storage.and_then(Layout::load).unwrap_or_default(),
            toolbar: Toolbar {
                adapter: start.adapter.clone(),
                executable: start.executable.clone(),
                worker: Worker::new(context),
            },
            trust: start.trust,
            session: start.trace.clone().map(|path| Session::new(context, path, start)),
            shows_shortcuts: false,
            dialog: None,
            is_busy: true,
        }
    }

    pub fn save(&self, storage: &mut dyn eframe::Storage) {
        self.layout.save(storage);
    }

    /// Whether the last frame lacked something that is still to come.
    pub fn is_busy(&self) -> bool {
        self.is_busy
    }

    /// Why the trace, or what was asked for in it, cannot be shown whole.
    pub fn problem(&self) -> Option<&str> {
        self.session.as_ref()?.problem.as_deref()
    }

    pub fn event(&self) -> Option<u64> {
        self.session.as_ref().map(|session| session.event)
    }

    /// How many events have been read.
    pub fn shown_events(&self) -> u64 {
        self.session.as_ref().and_then(|it| it.index.as_ref()).map_or(0, |index| index.events())
    }

    pub fn show(&mut self, panel: Panel) {
        self.layout.show(panel);
    }

    /// The id of the process in which the trace is replayed, if there is one.
    pub fn child_id(&self) -> Option<u32> {
        self.session.as_ref()?.inspector.as_ref()?.child_id()
    }

    pub fn go_to(&mut self, event: u64) {
        if let Some(session) = &mut self.session {
            session.obey(Command::GoTo(event), &mut self.layout);
        }
    }

    fn act(&mut self, actions: Vec<Action>, context: &egui::Context) {
        for action in actions {
            match (action, &mut self.session) {
                (Action::Obey(command), Some(session)) => session.obey(command, &mut self.layout),
                (Action::Obey(_), None) => {}
                (Action::Open, _) => self.dialog = Some(await_trace(context)),
                (Action::ToggleShortcuts, _) => self.shows_shortcuts ^= true,
                (Action::NextPanel(forward), _) => self.layout.focus_next(context, forward),
                (Action::ResetLayout, _) => self.layout = Layout::default(),
            }
        }
    }

    fn options(&self) -> InspectOptions {
        let mut options = InspectOptions::default();
        options.adapter = self.toolbar.adapter.clone().unwrap_or_default();
        options.trust = self.trust;
        options.stepping = true;
        options.executable = self.toolbar.executable.clone();
        options
    }

    fn open_what_is_given(&mut self, context: &egui::Context) {
        let dropped = context
            .input(|input| input.raw.dropped_files.first().map(|file| file.path().to_owned()));
        let picked = self.dialog.as_ref().and_then(|dialog| dialog.try_recv().ok()).flatten();
        if let Some(path) = dropped.or(picked) {
            (self.session, self.trust) =
                (Some(Session::new(context, path, Start::default())), false);
        }
    }

    pub fn ui(&mut self, ui: &mut Ui) {
        self.open_what_is_given(ui.ctx());
        self.session.iter_mut().for_each(|session| session.load(&mut self.layout));
        self.act(shortcuts::take(ui.ctx()), ui.ctx());
        egui::Panel::top("toolbar").show(ui, |ui| {
            let actions = self.toolbar.ui(ui, self.session.as_ref());
            self.act(actions, ui.ctx());
            self.banner(ui);
        });
        let (options, may_replay) = (self.options(), self.toolbar.adapter.is_some());
        let frame = egui::Frame::new().fill(ui.visuals().panel_fill);
        egui::CentralPanel::default().frame(frame).show(ui, |ui| match &mut self.session {
            Some(session) if session.index.as_ref().is_some_and(|it| it.events() > 0) => {
                session.ui(ui, &mut self.layout, options, may_replay);
            }
            _ => self.empty_state(ui),
        });
        shortcuts::list(ui.ctx(), &mut self.shows_shortcuts);
        focus::show(ui);
        self.is_busy =
            self.toolbar.worker.end_frame() | self.session.as_ref().is_some_and(Session::end_frame);
        if self.is_busy {
            // Workers ask for a frame as they answer. This one only moves progress on.
            ui.ctx().request_repaint_after_secs(0.5);
        }
    }

    fn banner(&self, ui: &mut Ui) {
        let Some((session, index)) =
            self.session.as_ref().and_then(|session| Some((session, session.index.as_ref()?)))
        else {
            return;
        };
        let (events, all) = (index.events(), index.summary().counts.events);
        if let Some(reached) = session.loading {
            let text = format!("Reading the rest: {events} of {all} events are shown so far");
            ui.add(egui::ProgressBar::new(reached as f32 / all.max(1) as f32).text(text));
        } else if let Some(problem) = &session.problem {
            let shown =
                index.damage.as_ref().map(|_| format!("Only {events} events can be read. "));
            ui.colored_label(ui.visuals().error_fg_color, shown.unwrap_or_default() + problem);
        } else if index.summary().ending != Ending::Complete {
            let text = format!("This trace is {}.", index.summary().ending);
            ui.colored_label(ui.visuals().warn_fg_color, text);
        }
        if let Some([first, others @ ..]) =
            index.summary().snapshot.as_ref().map(|it| &it.unrestored[..])
        {
            let others = if others.is_empty() { "" } else { ". gputape info names the others" };
            ui.colored_label(
                ui.visuals().warn_fg_color,
                format!("This trace does not restore {first}{others}."),
            );
        }
    }

    fn empty_state(&mut self, ui: &mut Ui) {
        ui.add_space(ui.available_height() * 0.3);
        ui.vertical_centered(|ui| {
            match &self.session {
                Some(session) if session.loading.is_some() => {
                    ui.spinner();
                    ui.label(format!("Reading {}", session.path.display()));
                    return;
                }
                Some(Session { problem: Some(problem), index: None, .. }) => {
                    ui.heading("That trace cannot be opened");
                    ui.colored_label(ui.visuals().error_fg_color, problem);
                }
                Some(_) => _ = ui.heading("That trace has no events"),
                None => _ = ui.heading("Drop a trace here"),
            }
            ui.add_space(8.0);
            if ui.button("Choose a file…").clicked() {
                self.dialog = Some(await_trace(ui.ctx()));
            }
            ui.add_space(24.0);
            ui.weak("To make one, record your own program or the demo:");
            ui.label(RichText::new("gputape record -o bug.ron.zst -- COMMAND").monospace());
            ui.label(RichText::new("gputape demo").monospace());
        });
    }
}
