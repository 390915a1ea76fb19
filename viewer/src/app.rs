//! The whole window.

use std::{path::PathBuf, sync::mpsc};

use eframe::egui::{self, RichText, Ui};
use gputape_replay::{AdapterChoice, PlayOptions};
use gputape_traces::Ending;

use crate::{Panel, layout::Layout, session::Session, theme, view::Command, worker::Worker};

const LAYOUT_KEY: &str = "layout";

/// What to open, and how.
#[derive(Clone, Default)]
pub struct Start {
    pub trace: Option<PathBuf>,
    pub event: Option<u64>,
    pub resource: Option<String>,
    pub panels: Vec<Panel>,
    /// With none, nothing is replayed.
    pub adapter: Option<AdapterChoice>,
    pub trust: bool,
}

pub struct Viewer {
    pub(crate) session: Option<Session>,
    pub(crate) layout: Layout,
    pub(crate) adapter: Option<AdapterChoice>,
    /// For the trace that was named at the start, and no other.
    trust: bool,
    pub(crate) shows_shortcuts: bool,
    /// Lists the adapters.
    pub(crate) worker: Worker,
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
        let stored = storage.and_then(|storage| eframe::get_value(storage, LAYOUT_KEY));
        Self {
            layout: stored.filter(Layout::is_whole).unwrap_or_default(),
            adapter: start.adapter.clone(),
            trust: start.trust,
            session: start.trace.clone().map(|path| Session::new(context, path, start)),
            shows_shortcuts: false,
            worker: Worker::new(context),
            dialog: None,
            is_busy: true,
        }
    }

    pub fn save(&self, storage: &mut dyn eframe::Storage) {
        eframe::set_value(storage, LAYOUT_KEY, &self.layout);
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
        self.session.as_ref().and_then(|it| it.model.as_ref()).map_or(0, |model| model.events())
    }

    pub fn show(&mut self, panel: Panel) {
        self.layout.show(panel);
    }

    pub fn go_to(&mut self, event: u64) {
        self.obey(Command::GoTo(event));
    }

    pub(crate) fn obey(&mut self, command: Command) {
        if let Some(session) = &mut self.session {
            session.obey(command, &mut self.layout);
        }
    }

    pub(crate) fn ask_for_a_file(&mut self, context: &egui::Context) {
        let endings = ["zst", "ron", "zip", "gz", "tgz", "tar"];
        let dialog = rfd::AsyncFileDialog::new().add_filter("Traces", &endings).pick_file();
        self.dialog = Some(crate::widgets::await_dialog(context, dialog));
    }

    fn open_what_is_given(&mut self, context: &egui::Context) {
        let dropped =
            context.input(|it| it.raw.dropped_files.first().map(|it| it.path().to_owned()));
        let picked = self.dialog.as_ref().and_then(|dialog| dialog.try_recv().ok()).flatten();
        if let Some(path) = dropped.or(picked) {
            (self.session, self.trust) =
                (Some(Session::new(context, path, Start::default())), false);
        }
    }

    pub fn ui(&mut self, ui: &mut Ui) {
        self.open_what_is_given(ui.ctx());
        self.session.iter_mut().for_each(|session| session.load(&mut self.layout));
        self.take_shortcuts(ui.ctx());
        egui::Panel::top("toolbar").show(ui, |ui| {
            self.toolbar(ui);
            self.banner(ui);
        });
        let replay = self.adapter.clone().map(|adapter| {
            let mut options = PlayOptions::default();
            (options.adapter, options.trust) = (adapter, self.trust);
            options
        });
        let frame = egui::Frame::new().fill(ui.visuals().panel_fill);
        egui::CentralPanel::default().frame(frame).show(ui, |ui| match &mut self.session {
            Some(session) if session.model.as_ref().is_some_and(|it| it.events() > 0) => {
                session.ui(ui, &mut self.layout, replay.as_ref());
            }
            _ => self.empty_state(ui),
        });
        self.shortcut_list(ui.ctx());
        self.is_busy =
            self.worker.end_frame() | self.session.as_ref().is_some_and(Session::end_frame);
        if self.is_busy {
            // Workers ask for a frame as they answer. This one only moves progress on.
            ui.ctx().request_repaint_after_secs(0.5);
        }
    }

    fn banner(&self, ui: &mut Ui) {
        let Some((session, model)) =
            self.session.as_ref().and_then(|it| Some((it, it.model.as_ref()?)))
        else {
            return;
        };
        let (events, all) = (model.events(), model.summary().counts.events);
        if let Some(reached) = session.loading {
            let text = format!("Reading the rest: {events} of {all} events are shown so far");
            ui.add(egui::ProgressBar::new(reached as f32 / all.max(1) as f32).text(text));
        } else if let Some(problem) = &session.problem {
            let shown =
                model.damage.as_ref().map(|_| format!("Only {events} events can be read. "));
            ui.colored_label(ui.visuals().error_fg_color, shown.unwrap_or_default() + problem);
        } else if model.summary().ending != Ending::Complete {
            let text = format!("This trace is {}.", model.summary().ending);
            ui.colored_label(ui.visuals().warn_fg_color, text);
        }
        if let Some([first, others @ ..]) =
            model.summary().snapshot.as_ref().map(|it| &it.unrestored[..])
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
                Some(Session { problem: Some(problem), model: None, .. }) => {
                    ui.heading("That trace cannot be opened");
                    ui.colored_label(ui.visuals().error_fg_color, problem);
                }
                Some(_) => _ = ui.heading("That trace has no events"),
                None => _ = ui.heading("Drop a trace here"),
            }
            ui.add_space(8.0);
            if ui.button("Choose a file…").clicked() {
                self.ask_for_a_file(ui.ctx());
            }
            ui.add_space(24.0);
            ui.weak("To make one, record your own program or the demo:");
            ui.label(RichText::new("gputape record -o bug.ron.zst -- COMMAND").monospace());
            ui.label(RichText::new("gputape demo").monospace());
        });
    }
}
