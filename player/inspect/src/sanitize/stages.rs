//! Instruments the stages of one pipeline, and gives each draw or dispatch of it its buffers.

use gputape_replay::{
    Error,
    variants::{Rig, Variant, Work, whole::Storage},
};
use gputape_shaders::instrument::{
    Instrumented, Slot,
    sanitize::{Decoded, Decoder, Kind, Options, Shadow, Suspects, instrument},
};

use super::{
    shader::Shader,
    sharing::{Allowance, sharing},
    targets::Targets,
};

/// What to instrument a pipeline for.
pub(super) struct Wanted<'a> {
    pub kinds: &'a [Kind],
    pub has_queries: bool,
    /// What to follow in a stage: nothing, to screen it. With `None` it stays as it is.
    pub suspects: &'a dyn Fn(&Shader) -> Option<Suspects>,
}

pub(super) struct Stage {
    pub shader: Shader,
    /// What reads its log, unless it runs as it is.
    decoder: Option<Decoder>,
    allowance: Allowance,
    /// What is not checked, and why. With no kind, that is all of it.
    pub unchecked: Vec<(Option<Kind>, String)>,
}

/// The stages of a pipeline. Each has a log, in this order.
pub(super) struct Stages(pub Vec<Stage>);

impl Stage {
    fn give_up(&mut self, why: &str) {
        (self.decoder, self.unchecked) = (None, vec![(None, why.into())]);
    }

    fn instrument(
        &mut self,
        rig: &Rig,
        work: &Work,
        options: &Options<'_>,
    ) -> Result<Instrumented, Error> {
        let source = Rig::source(work, self.shader.stage, rig.target()?)?;
        self.shader.read(&source);
        let sanitized = instrument(&source, options).map_err(Error::Request)?;
        self.unchecked.extend(sanitized.unchecked.into_iter().map(|part| {
            let place = part.line.map_or(String::new(), |line| format!("line {line}: "));
            (Some(part.kind), place + &part.reason)
        }));
        self.decoder = Some(sanitized.decoder);
        self.allowance = Allowance::new(&rig.limits()?);
        let entry_point = source.entry_point().name.clone();
        Ok(Instrumented { module: sanitized.module, entry_point, constants: Vec::new() })
    }

    fn has_shadow(&self) -> bool {
        self.decoder.as_ref().is_some_and(|decoder| decoder.races.has_shadow())
    }

    /// Reads its log of one draw or dispatch.
    pub(super) fn decode(&self, log: &[u32]) -> Option<Decoded> {
        let decoder = self.decoder.as_ref()?;
        log.iter().any(|&word| word != 0).then(|| decoder.decode(log))
    }
}

impl Stages {
    pub(super) fn new(rig: &Rig, work: &Work, wanted: &Wanted<'_>) -> (Self, Option<Variant>) {
        let stage = |shader| Stage {
            shader,
            decoder: None,
            allowance: Allowance::default(),
            unchecked: Vec::new(),
        };
        let mut stages = Self(Shader::all_of(work).into_iter().map(stage).collect());
        let variant = stages.instrument(rig, work, wanted).unwrap_or_else(|error| {
            stages.0.iter_mut().for_each(|stage| stage.give_up(&error.to_string()));
            None
        });
        (stages, variant)
    }

    fn instrument(
        &mut self,
        rig: &Rig,
        work: &Work,
        wanted: &Wanted<'_>,
    ) -> Result<Option<Variant>, Error> {
        let Some(targets) = work.pipeline().map(|pipeline| Targets::of(&pipeline.call)) else {
            return Ok(None);
        };
        let (first, logs, mut shaders) = (Rig::slot(work)?, self.0.len() as u32, Vec::new());
        let slot = |index: u32| Slot { binding: first.binding + index, ..first };
        for (index, stage) in (0..).zip(&mut self.0) {
            let Some(suspects) = (wanted.suspects)(&stage.shader) else { continue };
            let options = Options {
                kinds: wanted.kinds,
                log: slot(index),
                sharing: &sharing(work, stage.shader.stage, slot(logs)),
                suspects: &suspects,
                workgroup_bytes: rig.limits()?.max_compute_workgroup_storage_size,
                channels: targets.channels(),
                early_depth: targets.early_depth(rig, wanted.has_queries),
            };
            match stage.instrument(rig, work, &options) {
                Ok(shader) => shaders.push((stage.shader.stage, shader)),
                Err(error) => stage.give_up(&error.to_string()),
            }
        }
        let buffers = logs + u32::from(self.0.iter().any(Stage::has_shadow));
        Ok(rig.variant_of_most(work, shaders, buffers, |refused, error| {
            let stages = self.0.iter_mut().filter(|stage| stage.shader.stage == refused);
            stages.for_each(|stage| stage.give_up(&error.to_string()));
        }))
    }

    /// The buffers for one draw or dispatch.
    pub(super) fn storage(&self, work: &Work) -> Vec<Storage> {
        let mut scratch = None;
        let logs = self.0.iter().map(|stage| {
            let Some(decoder) = &stage.decoder else {
                return Storage::Log { words: 0, preset: Vec::new() };
            };
            let Shadow { bytes, preset } = stage.allowance.shadow(&decoder.races, work);
            if stage.has_shadow() {
                scratch = Some(Storage::Scratch { bytes });
            }
            Storage::Log { words: decoder.log_words(), preset }
        });
        let logs = Vec::from_iter(logs);
        logs.into_iter().chain(scratch).collect()
    }
}
