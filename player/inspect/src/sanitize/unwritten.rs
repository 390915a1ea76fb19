//! The replay that tells whether shaders do read the resources that nothing wrote.
//!
//! An engine binds a block of uniforms or a shadow map whether or not a branch comes to read it.

use std::rc::Rc;

use gputape_replay::{
    Error,
    unwritten::{UnwrittenRead, Weight},
    variants::{
        Change, Rig, Variant, Work,
        whole::{Instrumenter, Ran, Storage, Turn},
    },
};
use gputape_shaders::instrument::{
    Slot,
    reads::{self, Watched},
};
use rustc_hash::FxHashMap;

use super::{
    answer::{Defect, DefectKind},
    shader::Shader,
    tally::Tally,
};

/// A read that is a fault if it happens, or one that needs no replay.
struct Suspect {
    read: UnwrittenRead,
    /// The first draw or dispatch that came to it, the line, and the shader with its text.
    first: Option<(Turn, u32, Shader)>,
    count: u64,
    /// Why there is no telling.
    doubt: Option<String>,
}

pub(super) struct Probes {
    suspects: Vec<Suspect>,
    /// The suspects of each draw or dispatch, by its event and its number there.
    works: FxHashMap<(u64, u32), Vec<usize>>,
    last_submit: u64,
}

/// One stage of a pipeline, with a word of its log for each thing that is watched.
pub(super) struct Probed {
    shader: Shader,
    watched: Vec<Watched>,
}

type Pipeline = Rc<Result<Vec<Probed>, String>>;

impl Probes {
    pub(super) fn new(reads: Vec<UnwrittenRead>) -> Self {
        let (mut works, mut last_submit) = (FxHashMap::<_, Vec<_>>::default(), 0);
        for (index, read) in reads.iter().enumerate() {
            for turn in &read.turns {
                works.entry((turn.event, turn.draw)).or_default().push(index);
                last_submit = last_submit.max(turn.submit);
            }
        }
        let suspect = |read| Suspect { read, first: None, count: 0, doubt: None };
        Self { suspects: reads.into_iter().map(suspect).collect(), works, last_submit }
    }

    pub(super) fn are_needed(&self) -> bool {
        !self.works.is_empty()
    }

    /// There will be no replay.
    pub(super) fn give_up(&mut self, why: &str) {
        self.suspects.iter_mut().for_each(|suspect| suspect.doubt = Some(why.into()));
    }

    fn probe(&self, rig: &Rig, work: &Work) -> Result<(Vec<Probed>, Option<Variant>), Error> {
        let pipeline = work.pipeline().map(|pipeline| pipeline.object);
        let reads = self.suspects.iter().map(|suspect| &suspect.read);
        let variables =
            reads.filter(|read| read.weight == Weight::IfReached).flat_map(|read| &read.variable);
        let variables = Vec::from_iter(variables.filter(|own| Some(own.pipeline) == pipeline));
        let (mut stages, mut change) = (Vec::new(), Change::default());
        for mut shader in Shader::all_of(work) {
            let own = variables.iter().filter(|variable| variable.stage == shader.stage);
            let watched = Vec::from_iter(own.map(|variable| variable.watched));
            if watched.is_empty() {
                continue;
            }
            let (source, first) =
                (Rig::source(work, shader.stage, rig.target()?)?, Rig::slot(work)?);
            let slot = Slot { binding: first.binding + change.buffers, ..first };
            let probed = reads::instrument(&source, slot, &watched).map_err(Error::Request)?;
            change.shaders.push((shader.stage, probed));
            change.buffers += 1;
            shader.read(&source);
            stages.push(Probed { shader, watched });
        }
        let variant = (!stages.is_empty()).then(|| rig.variant(work, change)).transpose()?;
        Ok((stages, variant))
    }

    pub(super) fn report(self, tally: &mut Tally) {
        for Suspect { read, first, count, doubt } in self.suspects {
            let shader = read.variable.as_ref().map(Shader::of);
            let (is_reached, mut message) = (first.is_some(), read.message());
            let (turn, line, shader, count) = match first {
                Some((turn, line, shader)) => {
                    (turn, Some(line).filter(|&line| line > 0), Some(shader), count)
                }
                None => (read.turn, None, shader, read.count),
            };
            match (&doubt, &shader) {
                _ if is_reached || read.weight != Weight::IfReached => {}
                (Some(why), Some(shader)) => {
                    let why = format!("whether it reads {} is unknown: {why}", read.resource);
                    tally.add_unchecked(shader, Some(DefectKind::Unwritten), turn.event, &why);
                }
                _ => message = read.message_if_unreached(),
            }
            let resource = Some(read.resource);
            let defect = Defect {
                line,
                count,
                resource,
                ..tally.defect(DefectKind::Unwritten, turn, message)
            };
            let defect = if let Some(shader) = shader { shader.place(defect) } else { defect };
            tally.add(turn, 0, is_reached || read.weight == Weight::Finding, defect);
        }
    }
}

impl Suspect {
    fn hear(&mut self, stages: &[Probed], logs: &[&[u32]], turn: Turn) -> Option<()> {
        let variable = self.read.variable.as_ref()?;
        let mut stages = stages.iter().zip(logs);
        let (stage, log) = stages.find(|(stage, _)| stage.shader.stage == variable.stage)?;
        let index = stage.watched.iter().position(|&watched| watched == variable.watched)?;
        let line = reads::first_line(log, index)?;
        self.first.get_or_insert_with(|| (turn, line, stage.shader.clone()));
        self.count += 1;
        Some(())
    }
}

impl Instrumenter for Probes {
    type Pipeline = Pipeline;
    type Ticket = Pipeline;

    fn instrument(&mut self, rig: &Rig, work: &Work) -> (Pipeline, Option<Variant>) {
        match self.probe(rig, work) {
            Ok((stages, variant)) => (Rc::new(Ok(stages)), variant),
            Err(error) => (Rc::new(Err(error.to_string())), None),
        }
    }

    fn plan(&mut self, pipeline: &Pipeline, work: &Work) -> (Pipeline, Vec<Storage>) {
        let stages =
            pipeline.iter().flatten().filter(|_| self.works.contains_key(&(work.event, work.draw)));
        let log =
            |stage: &Probed| Storage::Log { words: stage.watched.len() as u32, preset: Vec::new() };
        (Rc::clone(pipeline), stages.map(log).collect())
    }

    fn ran(&mut self, pipeline: Pipeline, ran: Ran<'_>) {
        for &index in self.works.get(&(ran.turn.event, ran.turn.draw)).into_iter().flatten() {
            let suspect = &mut self.suspects[index];
            match (pipeline.as_deref().map_err(String::as_str), &ran.logs) {
                (Ok(stages), Ok(logs)) => _ = suspect.hear(stages, logs, ran.turn),
                (Err(why), _) | (_, &Err(why)) => suspect.doubt = Some(why.into()),
            }
        }
    }

    fn is_done(&self, event: u64) -> bool {
        event > self.last_submit
    }
}
