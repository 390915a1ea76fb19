//! Gives each stage counters, and reads them after each draw.
//!
//! The stages of a pipeline share one log, which ends with the set of a draw's vertices. Its size
//! is a guess where the arguments are in a buffer. A draw for which that is too small is counted by
//! one more replay.

use std::rc::Rc;

use gputape_shaders::instrument::{
    Instrumented,
    meter::{Cost, Meter, Unmetered},
};
use gputape_traces::vocabulary::{Command, ShaderStage};
use rustc_hash::FxHashMap;

use super::{ledger::Ledger, workload::DrawWork};
use crate::{
    Error,
    variants::{
        Rig, Variant, Work,
        whole::{Instrumenter, Ran, Storage},
    },
};

/// The guess for one indirect draw, and for all the draws of a multi-draw.
const INDIRECT_VERTICES: u32 = 1 << 13;
const MULTI_DRAW_VERTICES: u32 = 1 << 17;

const CUT: &str = "the driver ends its loops early, as lavapipe does after 65,535 iterations";
const TOO_MANY: &str = "a draw has more vertices than the adapter's largest buffer can tell apart";
const IMPOSSIBLE: &str = "the driver gives counts that no run of it can have";

struct Stage {
    kind: ShaderStage,
    /// Its index in the ledger.
    shader: usize,
    /// Or why it has none.
    meter: Result<Meter, String>,
}

pub(super) struct Pipeline {
    label: String,
    stages: Vec<Stage>,
    /// The words of its log that hold counters, and the most that a log can have.
    words: u64,
    most_words: u64,
}

pub(super) struct Ticket {
    pipeline: Rc<Pipeline>,
    command: &'static str,
    group: String,
    vertex_words: u64,
}

/// The draws whose vertices need more words, each by its event and its number there.
#[derive(Default)]
struct Crowded {
    words: FxHashMap<(u64, u32), u64>,
    last_submit: u64,
}

#[derive(Default)]
pub(super) struct Counter {
    pub ledger: Ledger,
    /// All that this replay counts, unless it is the first.
    only: Option<Crowded>,
    crowded: Crowded,
}

impl Counter {
    /// Whether another replay is needed. It is then ready for that.
    pub(super) fn goes_again(&mut self) -> bool {
        let crowded = self.only.insert(std::mem::take(&mut self.crowded));
        !crowded.words.is_empty()
    }

    fn meter(
        &mut self,
        rig: &Rig,
        work: &Work,
        stage: &Stage,
        start: u64,
    ) -> Result<(Instrumented, Meter), Error> {
        let source = Rig::source(work, stage.kind, rig.target()?)?;
        let metered = Meter::instrument(&source, Rig::slot(work)?, start as usize);
        let (module, meter) = metered.map_err(Error::Request)?;
        self.ledger.add_lines(stage.shader, &source, &meter);
        Ok((module, meter))
    }

    fn add(&mut self, ticket: &Ticket, ran: &Ran<'_>, log: Result<&[u32], &str>) {
        let (pipeline, turn, mut counts) = (&ticket.pipeline, ran.turn, Cost::default());
        for stage in &pipeline.stages {
            let read = stage.meter.as_ref().map_err(String::as_str).and_then(|meter| {
                meter.read(log?).map_err(|unmetered| match unmetered {
                    Unmetered::Missed => TOO_MANY,
                    Unmetered::Cut => CUT,
                    Unmetered::Impossible => IMPOSSIBLE,
                })
            });
            let parts = read.unwrap_or_else(|why| {
                self.ledger.add_uncounted(stage.shader, turn.event, why);
                Vec::new()
            });
            for (line, cost) in parts {
                counts += cost;
                line.into_iter().for_each(|line| self.ledger.charge(stage.shader, line, cost));
            }
        }
        let draw = DrawWork {
            events: Vec::new(),
            draw: turn.draw,
            command: ticket.command.into(),
            pass: ran.pass.label().into(),
            pipeline: pipeline.label.clone(),
            group: ticket.group.clone(),
            shaders: pipeline.stages.iter().map(|stage| stage.shader).collect(),
            counts,
        };
        self.ledger.add_draw(draw, turn.event);
    }
}

impl Pipeline {
    fn vertex_meter(&self) -> Option<&Meter> {
        self.stages.iter().find(|stage| stage.kind == ShaderStage::Vertex)?.meter.as_ref().ok()
    }
}

fn guess_vertex_words(command: &Command) -> u64 {
    match command {
        Command::Draw(draw) => Meter::vertex_words(draw.vertex_count, draw.instance_count),
        Command::DrawIndexed(draw) => Meter::vertex_words(draw.index_count, draw.instance_count),
        Command::DrawIndirect(_) | Command::DrawIndexedIndirect(_) => {
            Meter::vertex_words(INDIRECT_VERTICES, 1)
        }
        _ => Meter::vertex_words(MULTI_DRAW_VERTICES, 1),
    }
}

impl Instrumenter for Counter {
    type Pipeline = Rc<Pipeline>;
    type Ticket = Option<Ticket>;

    fn instrument(&mut self, rig: &Rig, work: &Work) -> (Rc<Pipeline>, Option<Variant>) {
        let (created, mut stages, mut modules) = (work.pipeline(), Vec::new(), Vec::new());
        let mut words = 0;
        // The vertex stage's part of the log comes last.
        for (kind, _) in created.iter().flat_map(|created| created.stages()).rev() {
            let shader = self.ledger.shader(work, kind);
            let mut stage = Stage { kind, shader, meter: Err(String::new()) };
            let metered = self.meter(rig, work, &stage, words).map_err(|error| error.to_string());
            stage.meter = metered.map(|(module, meter)| {
                modules.insert(0, (kind, module));
                words = meter.end() as u64;
                meter
            });
            stages.insert(0, stage);
        }
        let variant = rig.variant_of_most(work, modules, 1, |refused, error| {
            let refused = stages.iter_mut().filter(|stage| stage.kind == refused);
            refused.for_each(|stage| stage.meter = Err(error.to_string()));
        });
        let largest = rig
            .limits()
            .map_or(0, |limits| limits.max_storage_buffer_binding_size.min(limits.max_buffer_size));
        let pipeline = Pipeline {
            label: created.map_or("", |created| created.label()).into(),
            stages,
            words,
            most_words: largest.min(1 << 30) / 4,
        };
        (Rc::new(pipeline), variant)
    }

    fn plan(&mut self, pipeline: &Rc<Pipeline>, work: &Work) -> (Option<Ticket>, Vec<Storage>) {
        let wanted = match &self.only {
            Some(only) => only.words.get(&(work.event, work.draw)).copied(),
            None => Some(pipeline.vertex_meter().map_or(0, |_| guess_vertex_words(&work.command))),
        };
        let Some(wanted) = wanted else { return (None, Vec::new()) };
        let vertex_words = wanted.min(pipeline.most_words.saturating_sub(pipeline.words));
        let log =
            Storage::Log { words: (pipeline.words + vertex_words) as u32, preset: Vec::new() };
        let (pipeline, command) = (Rc::clone(pipeline), work.command.name());
        (Some(Ticket { pipeline, command, group: work.groups.join("/"), vertex_words }), vec![log])
    }

    fn ran(&mut self, ticket: Option<Ticket>, ran: Ran<'_>) {
        let Some(ticket) = ticket else { return };
        let log = ran.logs.as_ref().map(|logs| logs.first().copied().unwrap_or_default());
        let (log, pipeline) = (log.map_err(|&why| why), &ticket.pipeline);
        let vertices = pipeline.vertex_meter().zip(log.ok()).map(|(meter, log)| meter.missed(log));
        match vertices {
            Some(missed @ 1..) if pipeline.words + ticket.vertex_words < pipeline.most_words => {
                let words = Meter::more_vertex_words(ticket.vertex_words, missed);
                self.crowded.words.insert((ran.turn.event, ran.turn.draw), words);
                self.crowded.last_submit = ran.turn.submit;
            }
            _ => self.add(&ticket, &ran, log),
        }
    }

    fn is_done(&self, event: u64) -> bool {
        self.only.as_ref().is_some_and(|only| event > only.last_submit)
    }
}
