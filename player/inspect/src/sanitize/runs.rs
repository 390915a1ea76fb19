//! The replay that screens every shader, and the one that follows its suspects.

use std::rc::Rc;

use gputape_replay::variants::{
    Rig, Variant, Work,
    whole::{Instrumenter, Ran, Storage},
};
use gputape_shaders::instrument::sanitize::Suspects;
use gputape_traces::vocabulary::{Object, ShaderStage};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    question::Sanitize,
    shader::Shader,
    stages::{Stages, Wanted},
    tally::Tally,
};

/// What screening could not clear.
#[derive(Default)]
struct Leads {
    stages: FxHashMap<(Object, ShaderStage), Suspects>,
    /// The draws and dispatches in which it happened, each by its event and its number there.
    works: FxHashSet<(u64, u32)>,
    last_submit: u64,
}

pub(super) struct Run<'a> {
    question: &'a Sanitize,
    tally: &'a mut Tally,
    leads: Leads,
    is_following: bool,
}

impl<'a> Run<'a> {
    pub(super) fn screening(question: &'a Sanitize, tally: &'a mut Tally) -> Self {
        Self { question, tally, leads: Leads::default(), is_following: false }
    }

    fn is_wanted(&self, shader: &Shader) -> bool {
        self.question.shaders.is_empty() || shader.is_among(&self.question.shaders)
    }

    /// The second run, if this first one has left it anything.
    pub(super) fn following(self) -> Option<Self> {
        (!self.leads.works.is_empty()).then_some(Self { is_following: true, ..self })
    }
}

pub(super) struct Pipeline {
    object: Object,
    stages: Stages,
}

impl Instrumenter for Run<'_> {
    type Pipeline = Rc<Pipeline>;
    type Ticket = Option<Rc<Pipeline>>;

    fn instrument(&mut self, rig: &Rig, work: &Work) -> (Rc<Pipeline>, Option<Variant>) {
        let object = work.pipeline().map(|pipeline| pipeline.object).unwrap_or_default();
        let suspects = |shader: &Shader| match self.is_following {
            true => self.leads.stages.get(&(object, shader.stage)).cloned(),
            false => self.is_wanted(shader).then(Suspects::default),
        };
        let has_queries = self.tally.has_queries;
        let wanted = Wanted { kinds: &self.question.kinds, has_queries, suspects: &suspects };
        let (stages, variant) = Stages::new(rig, work, &wanted);
        (Rc::new(Pipeline { object, stages }), variant)
    }

    fn plan(&mut self, pipeline: &Rc<Pipeline>, work: &Work) -> (Self::Ticket, Vec<Storage>) {
        match self.is_following && !self.leads.works.contains(&(work.event, work.draw)) {
            true => (None, Vec::new()),
            false => (Some(Rc::clone(pipeline)), pipeline.stages.storage(work)),
        }
    }

    fn ran(&mut self, ticket: Self::Ticket, ran: Ran<'_>) {
        let Some(pipeline) = ticket else { return };
        let (turn, mut hits) = (ran.turn, Vec::new());
        self.tally.works += u64::from(!self.is_following);
        for (index, stage) in pipeline.stages.0.iter().enumerate() {
            if !self.is_wanted(&stage.shader) {
                continue;
            }
            if !self.is_following {
                self.tally.has_run(&stage.shader);
            }
            let lost = ran.logs.as_ref().err().map(|&why| (None, why));
            let unchecked = stage.unchecked.iter().map(|(kind, why)| (*kind, &**why));
            for (kind, why) in unchecked.chain(lost) {
                self.tally.add_unchecked(&stage.shader, kind, turn.event, why);
            }
            let log = ran.logs.as_ref().ok().and_then(|logs| logs.get(index));
            let Some(decoded) = log.and_then(|log| stage.decode(log)) else { continue };
            hits.extend(decoded.hits.into_iter().map(|hit| (&stage.shader, hit)));
            if !self.is_following && !decoded.suspects.is_empty() {
                let known = self.leads.stages.entry((pipeline.object, stage.shader.stage));
                known.or_default().extend(&decoded.suspects);
                self.leads.works.insert((turn.event, turn.draw));
                self.leads.last_submit = turn.submit;
            }
        }
        self.tally.add_hits(turn, ran.pass, hits);
    }

    fn is_done(&self, event: u64) -> bool {
        self.is_following && event > self.leads.last_submit
    }
}
