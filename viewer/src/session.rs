//! One open trace: its current event, its panels and their workers.

use std::{ops::ControlFlow, path::PathBuf, sync::Arc};

use eframe::egui::{self, Ui};
use gputape_inspect::{
    InspectError, InspectOptions, Inspector,
    index::{Index, step_in},
};
use gputape_traces::{Trace, replacement::Replacements, vocabulary::Object};

use crate::{
    command::{Command, Unit},
    edits::Edits,
    layout::Layout,
    panel::Panel,
    panels::Panels,
    start::Start,
    unchanged::Unchanged,
    verdicts,
    view::{View, Workers},
    worker::{Answer, Worker},
};

/// So many events are shown while the rest of a long trace is read.
const FIRST_EVENTS: u64 = 10_000;

pub struct Session {
    pub path: PathBuf,
    /// What was asked for at the start, until the whole trace is there to find it in.
    start: Option<Start>,
    pub inspector: Option<Inspector>,
    pub index: Option<Arc<Index>>,
    pub event: u64,
    /// The event that was chosen for the user.
    opening_event: Option<u64>,
    pub history: Vec<u64>,
    selected: Option<Object>,
    pub panels: Panels,
    edits: Edits,
    /// The shaders that the user has put in the place of the trace's, and how often that was done.
    replaced: Option<(Arc<Replacements>, u32)>,
    context: egui::Context,
    loader: Worker,
    workers: Workers,
    unchanged: Unchanged,
    /// The event that the loader has reached.
    pub loading: Option<u64>,
    pub problem: Option<String>,
}

impl Session {
    pub fn new(context: &egui::Context, path: PathBuf, start: Start) -> Self {
        let (index, event, opening_event, history, selected, panels, problem) = Default::default();
        let (start, workers, loading) = (Some(start), Workers::new(context), Some(0));
        Self {
            path,
            start,
            inspector: None,
            index,
            event,
            opening_event,
            history,
            selected,
            panels,
            edits: Edits::default(),
            replaced: None,
            context: context.clone(),
            loader: Worker::new(context),
            workers,
            unchanged: Unchanged::new(context),
            loading,
            problem,
        }
    }

    fn revision(&self) -> u32 {
        self.replaced.as_ref().map_or(0, |(_, revision)| *revision)
    }

    /// The first events of a long trace, and once those are shown, all.
    fn ask_for_index(&self, inspector: Inspector) -> Answer<Arc<Index>> {
        let is_long = inspector.summary().counts.events > 5 * FIRST_EVENTS;
        let in_part = is_long && self.index.is_none();
        let mut answer = self.loader.ask("index", (in_part, self.revision()), move |progress| {
            if !in_part {
                return Ok(inspector.index(progress)?);
            }
            let step =
                |at| if at < FIRST_EVENTS { progress.step(at) } else { ControlFlow::Break(()) };
            Ok(Arc::new(Index::new(inspector.trace().clone(), step)))
        });
        if in_part {
            answer.pending.get_or_insert_default();
        }
        answer
    }

    /// Takes whatever the loader has by now.
    pub fn load(&mut self, layout: &mut Layout) {
        if self.loading.is_none() {
            return;
        }
        let path = self.path.clone();
        let shaders = self.start.as_ref().map(|start| start.shaders.clone()).unwrap_or_default();
        let edited =
            self.inspector.as_ref().zip(self.replaced.as_ref()).map(|(old, (shaders, _))| {
                old.trace().clone().with_replacements(Replacements::clone(shaders))
            });
        let open = move || match edited {
            Some(trace) => Ok::<_, InspectError>(trace),
            None => Ok(Trace::open(path)?.with_shaders(&shaders)?),
        };
        let opened = self.loader.ask("trace", self.revision(), |_| Ok(Inspector::new(open()?)));
        let answer = match opened.only_fresh().value {
            None => return,
            Some(Err(failure)) => Answer::failed(&failure.why),
            Some(Ok(inspector)) => {
                let answer = self.ask_for_index(Inspector::clone(&inspector));
                self.adopt(&inspector, answer.pending.is_none());
                answer
            }
        };
        self.loading = answer.pending.map(|progress| progress.event());
        match answer.value {
            Some(Ok(index)) if self.index.as_ref().is_none_or(|old| !Arc::ptr_eq(old, &*index)) => {
                self.begin(Arc::clone(&*index), layout);
            }
            Some(Err(failure)) => self.problem = Some(failure.why),
            _ => {}
        }
    }

    /// After an edit, the old inspector serves until the new index is there, and then no answer of
    /// the old one may be shown.
    fn adopt(&mut self, inspector: &Inspector, has_index: bool) {
        let is_edited = self.replaced.is_some();
        if is_edited && has_index {
            (self.workers, self.edits) = (Workers::new(&self.context), Edits::default());
            self.unchanged = Unchanged::new(&self.context);
            self.panels.compare.forget_search();
        }
        if !is_edited || has_index {
            self.inspector = Some(inspector.clone());
        }
    }

    fn begin(&mut self, index: Arc<Index>, layout: &mut Layout) {
        self.index = Some(Arc::clone(&index));
        self.problem = index.damage.as_ref().map(|damage| damage.to_string());
        if self.replaced.is_none() && self.opening_event.is_none_or(|it| it == self.event) {
            let event = opening_event(&index);
            (self.event, self.opening_event) = (event, Some(event));
            layout.show(Panel::for_event(event, &index));
        }
        let Some(start) = self.start.take_if(|_| self.loading.is_none()) else { return };
        if let Some(event) = start.event {
            if event >= index.events() {
                let events = index.events();
                self.problem
                    .get_or_insert(format!("There is no event {event}: the trace has {events}"));
            }
            self.obey(Command::GoTo(event), layout);
            layout.show(Panel::for_event(self.event, &index));
        }
        if let Some(name) = start.resource {
            let mut all = index.objects.all().iter();
            match all.find(|life| *life.label == name || name.parse() == Ok(life.object)) {
                Some(life) => {
                    self.obey(Command::Select(life.object), layout);
                    self.obey(Command::Inspect(life.object), layout);
                }
                None => _ = self.problem.get_or_insert(format!("No object is {name:?}")),
            }
        }
        if start.against.is_some() || start.against_adapter.is_some() {
            (self.panels.compare.trace, self.panels.compare.adapter) =
                (start.against, start.against_adapter);
            layout.show(Panel::Compare);
        }
        start.panels.into_iter().for_each(|panel| layout.show(panel));
    }

    pub fn ui(
        &mut self,
        ui: &mut Ui,
        layout: &mut Layout,
        options: InspectOptions,
        may_replay: bool,
    ) {
        let (Some(index), Some(inspector)) = (&self.index, &self.inspector) else { return };
        let view = View {
            index,
            inspector: inspector.with_options(options),
            may_replay,
            event: self.event,
            selected: self.selected,
            workers: &self.workers,
            unchanged: &self.unchanged,
            commands: Default::default(),
        };
        self.edits.ui(ui, &view);
        self.panels.findings.sanitizer.follow(&view);
        verdicts::bar(ui, &view, &self.panels.findings.sanitizer);
        layout.ui(ui, &mut self.panels, &view);
        let View { inspector, commands, .. } = view;
        let may_begin = !self.workers.gpu.is_busy() && !self.workers.quick.is_busy();
        if may_replay
            && self.loading.is_none()
            && self.unchanged.ask(&inspector, index, self.event, may_begin)
        {
            ui.ctx().request_repaint();
        }
        for command in commands.into_inner() {
            self.obey(command, layout);
            ui.ctx().request_repaint();
        }
    }

    /// Whether anything that is on the screen is still to come.
    pub fn end_frame(&self) -> bool {
        let Workers { quick, slow, gpu, sanitizer } = &self.workers;
        [quick, slow, gpu, sanitizer].map(Worker::end_frame).contains(&true)
            | self.unchanged.end_frame()
            || self.loading.is_some()
    }

    fn step(&mut self, unit: Unit, forward: bool, layout: &mut Layout) {
        let Some(index) = &self.index else { return };
        let (event, by) = (self.event, if forward { 1 } else { -1 });
        let target = match unit {
            Unit::Event if let Some(matches) = &self.panels.events.matches => {
                step_in(matches, |at| *at, event, forward)
            }
            Unit::Event => event.checked_add_signed(by),
            Unit::Work => step_in(&index.work, |at| *at, event, forward),
            Unit::Error => step_in(&index.errors.all, |error| error.event, event, forward),
            Unit::Frame => {
                let frame = index.summary().frame_of(event).checked_add_signed(by);
                frame.map(|frame| index.end_of_work(frame))
            }
            Unit::Trace => Some(if forward { u64::MAX } else { 0 }),
        };
        target.into_iter().for_each(|event| self.obey(Command::GoTo(event), layout));
        if let Unit::Error = unit {
            layout.show(Panel::Validation);
        }
    }

    pub fn obey(&mut self, command: Command, layout: &mut Layout) {
        let Some(index) = &self.index else { return };
        match command {
            Command::GoTo(event) => {
                let event = event.min(index.events().saturating_sub(1));
                self.history.extend((event != self.event).then_some(self.event));
                self.event = event;
            }
            Command::Next(unit) => self.step(unit, true, layout),
            Command::Previous(unit) => self.step(unit, false, layout),
            Command::Retry => {
                self.workers.gpu.forget_failures();
                self.workers.sanitizer.forget_failures();
                self.unchanged.forget_failures();
            }
            Command::Back => self.event = self.history.pop().unwrap_or(self.event),
            Command::Select(object) => {
                self.selected = Some(object);
                layout.show(Panel::Resource);
            }
            Command::Inspect(object) => {
                self.panels.inspect(object, index).into_iter().for_each(|it| layout.show(it));
            }
            Command::Edit(shader, line) => {
                self.panels.editor.open(shader, line);
                layout.show(Panel::for_event(self.event, index));
                layout.show(Panel::Editor);
            }
            Command::Sanitize => {
                self.panels.findings.sanitizer.start();
                layout.show(Panel::Findings);
            }
            Command::Debug(question) => self.obey(Command::DebugAt(question, None), layout),
            Command::DebugAt(question, line) => {
                self.panels.debugger.open(question, line);
                self.panels.mesh.follow(&question);
                self.obey(Command::GoTo(question.event), layout);
                layout.show(Panel::Debugger);
            }
            Command::Replace(shaders) => {
                if shaders.is_empty() {
                    self.panels.editor.note_revert();
                }
                (self.replaced, self.loading) = (Some((shaders, self.revision() + 1)), Some(0));
            }
            Command::History(texel) => {
                self.panels.pick(texel);
                layout.show(Panel::History);
            }
            Command::ShowMesh(draw) => {
                self.panels.mesh.choose(self.event, draw);
                layout.show(Panel::Mesh);
            }
            Command::Show(panel) => layout.show(panel),
            Command::Search => {
                self.panels.events.wants_focus = true;
                layout.show(Panel::Events);
            }
        }
    }
}

/// Where to start: at the first error, or else at the first picture of a frame as busy as most. An
/// engine draws little or nothing until its pipelines are compiled and its scene is loaded.
fn opening_event(index: &Index) -> u64 {
    if let Some(error) = index.errors.all.first() {
        return error.event;
    }
    let frame_of = |event: &u64| index.summary().frame_of(*event);
    let (mut frames, mut rest) = (Vec::new(), &index.work[..]);
    while let Some(frame) = rest.first().map(frame_of) {
        let work = rest.partition_point(|event| frame_of(event) == frame);
        frames.push((frame, work));
        rest = &rest[work..];
    }
    let mut counts = Vec::from_iter(frames.iter().map(|&(_, work)| work));
    counts.sort_unstable();
    let usual = counts.get(counts.len() / 2).copied().unwrap_or(0);
    let first = frames.iter().find(|&&(_, work)| work * 10 >= usual * 9);
    index.end_of_work(first.map_or(0, |&(frame, _)| frame))
}
