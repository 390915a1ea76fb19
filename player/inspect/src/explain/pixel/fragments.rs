//! Takes a draw apart into its fragments at one texel.
//!
//! Each primitive that covers the texel runs twice, alone. With no test and nothing written, a log
//! gives its outputs or its `discard`. With the program's own pipeline, an occlusion query says
//! whether it passes, and the texel is read.

use gputape_replay::{
    Error, Observer, Part,
    variants::{
        Change, Hit, Isolated, Probe, Probes, Queries, Rig, Run, Test, Variant, Work,
        make_harmless, restore_tests,
    },
};
use gputape_shaders::instrument::{
    Source,
    texel::{FragmentLog, LOG_BYTES, Shaded, log_header},
};
use gputape_traces::{
    analysis::Usage,
    vocabulary::{BufferBinding, CompareFunction, ShaderStage, TextureUsage},
};
use rustc_hash::FxHashMap;

use super::{
    answer::{FailedTest, Fragment, ShaderLine, Texel, Touch, TouchKind, channels, numbers},
    state::{Draw, Key},
    step::{Attachment, Target},
};
use crate::{explain::reason::Reason, number::Number};

/// A draw's later fragments at one texel are given as one entry.
pub(super) const MOST_FRAGMENTS: usize = 1024;

pub(super) fn read(isolated: &Isolated<'_>, texel: Texel) -> Result<Vec<Number>, Error> {
    channels(&isolated.read_texel(texel.texture, texel.part, texel.at)?).map_err(Error::Request)
}

/// What each sample of an attachment's texel holds. Nothing, if the adapter cannot give that.
pub(super) fn read_samples(isolated: &Isolated<'_>, attachment: &Attachment) -> Vec<Number> {
    let Attachment { texel, samples, .. } = *attachment;
    let part = |sample| Part { sample: Some(sample), ..texel.part };
    let samples = (0..samples).map(|sample| read(isolated, Texel { part: part(sample), ..texel }));
    samples.collect::<Result<Vec<_>, _>>().unwrap_or_default().concat()
}

/// A variant that logs, and the stage that it was made from.
struct Logging {
    variant: Variant,
    source: Source,
}

/// Looks into the draws of one pass, at one texel of one attachment.
pub(super) struct Examiner<'a> {
    pub probes: Probes,
    texel: Texel,
    drawn: &'a Attachment,
    attachments: &'a [Attachment],
    logging: FxHashMap<(Key, Test), Logging>,
    /// The program's pipelines, made to take the indices that a hit brings.
    indexed: FxHashMap<Key, Variant>,
}

/// What a fragment's shader did.
struct Outcome {
    invocations: Vec<Shaded>,
    /// A sample is left after `discard`, the sample masks and alpha to coverage.
    survives: bool,
}

impl Outcome {
    /// The invocation that stands for the fragment.
    fn first(&self) -> Option<&Shaded> {
        self.invocations.iter().find(|shaded| !shaded.is_discarded).or(self.invocations.first())
    }
}

impl<'a> Examiner<'a> {
    pub(super) fn new(texel: Texel, drawn: &'a Attachment, attachments: &'a [Attachment]) -> Self {
        let (probes, (logging, indexed)) = (Probes::new(texel.at), Default::default());
        Self { probes, texel, drawn, attachments, logging, indexed }
    }

    /// The fragments of the current work, which finds `before` in the texel, and whether there are
    /// more. What they write is left to be undone.
    pub(super) fn fragments(
        &mut self,
        isolated: &mut Isolated<'_>,
        work: &Work,
        before: &[Number],
        observer: &dyn Observer,
    ) -> Result<(Vec<Touch>, bool), Error> {
        let draw = Draw { work, pipeline: work.divisible_pipeline()? };
        let hits = self.probes.hits(isolated, work, MOST_FRAGMENTS)?;
        let mut outcomes = Vec::new();
        for hit in hits.all.iter().take_while(|_| !observer.is_cancelled()) {
            outcomes.push(self.shade(isolated, &draw, hit, Test::Coverage)?);
        }
        let attached = Usage::Texture(TextureUsage::RENDER_ATTACHMENT);
        if work.uses.iter().any(|used| used.access.writes() && used.usage != attached) {
            isolated.undo()?;
        }
        let mut touches = Vec::<Touch>::new();
        for (hit, outcome) in
            hits.all.iter().zip(&outcomes).take_while(|_| !observer.is_cancelled())
        {
            let before = touches.last().map_or(before, |last| &last.after);
            let mut touch = self.describe(&draw, hit, outcome, before);
            self.test(isolated, &draw, hit, outcome, &mut touch)?;
            touches.push(touch);
        }
        Ok((touches, hits.is_cut))
    }

    fn logging(&mut self, rig: &Rig, draw: &Draw<'_>, hit: &Hit, test: Test) -> Result<(), Error> {
        if self.logging.contains_key(&(draw.key(hit), test)) {
            return Ok(());
        }
        let mut pipeline = draw.descriptor(hit);
        make_harmless(&mut pipeline);
        restore_tests(&mut pipeline, draw.pipeline, test);
        let source = match pipeline.fragment {
            Some(_) => Rig::source(draw.work, ShaderStage::Fragment, rig.target()?)?,
            None => rig.empty_fragment_stage()?,
        };
        let location =
            if let Target::Color(location) = self.drawn.target { Some(location) } else { None };
        let shader = FragmentLog::instrument(&source, Rig::slot(draw.work)?, location);
        let shaders = vec![(ShaderStage::Fragment, shader.map_err(Error::Request)?)];
        let change = Change { descriptor: Some(pipeline.into()), shaders, buffers: 1 };
        let variant = rig.variant(draw.work, change)?;
        self.logging.insert((draw.key(hit), test), Logging { variant, source });
        Ok(())
    }

    /// Runs a hit on the texel alone, and says whether any sample got through.
    fn run(&self, isolated: &mut Isolated<'_>, hit: &Hit, run: Run<'_>) -> Result<bool, Error> {
        let queries = Queries::new(&isolated.rig, 1)?;
        isolated.run_next(Run {
            pass: isolated.attachments().map(|pass| queries.pass(pass)),
            before: vec![self.probes.scissor()],
            commands: Some(Queries::around(0, &hit.commands)),
            ..run
        })?;
        Ok(queries.read(&isolated.rig)? != [0])
    }

    fn shade(
        &mut self,
        isolated: &mut Isolated<'_>,
        draw: &Draw<'_>,
        hit: &Hit,
        test: Test,
    ) -> Result<Outcome, Error> {
        self.logging(&isolated.rig, draw, hit, test)?;
        let buffer = isolated.rig.buffer(LOG_BYTES)?;
        isolated.rig.write_buffer(buffer, 0, &log_header(self.texel.at))?;
        let variant = Some(&self.logging[&(draw.key(hit), test)].variant);
        let buffers = &[BufferBinding { buffer, ..Default::default() }];
        let survives = self.run(isolated, hit, Run { variant, buffers, ..Run::default() })?;
        let invocations = FragmentLog::decode(&isolated.rig.read_buffer(buffer)?);
        isolated.rig.release(buffer);
        if survives && invocations.is_empty() {
            return Err(Error::Request("the driver kept no log of its fragment stage".into()));
        }
        Ok(Outcome { invocations, survives })
    }

    /// The entry of a fragment that has come as far as the tests, or was lost before them.
    fn describe(&self, draw: &Draw<'_>, hit: &Hit, outcome: &Outcome, before: &[Number]) -> Touch {
        let (shaded, target) = (outcome.first(), draw.color_target(self.drawn.target));
        let scissor_event = draw.scissor_without(self.texel.at);
        let reason = match shaded {
            Some(shaded) if draw.is_culled(shaded.is_front) => Some(Reason::Culled),
            None => Some(Reason::NotCovered),
            _ if scissor_event.is_some() => Some(Reason::Scissor),
            Some(shaded) if shaded.is_discarded => Some(Reason::Discard),
            _ if outcome.survives => None,
            _ if draw.may_drop_samples() => Some(Reason::Discard),
            _ => Some(Reason::NotCovered),
        };
        let output = |shaded: &Shaded| match self.drawn.target {
            _ if shaded.is_discarded => None,
            Target::Color(_) => shaded.output.as_deref().map(numbers),
            Target::Depth => Some(vec![Number(shaded.depth)]),
            Target::Stencil => Some(vec![draw.stencil_reference()]),
        };
        let discard = shaded.and_then(|shaded| {
            let (shader, _) = draw.work.stage(ShaderStage::Fragment)?;
            let source = &self.logging[&(draw.key(hit), Test::Coverage)].source;
            Some(ShaderLine::new(shader.object, source, shaded.line?))
        });
        let per_sample = outcome.invocations.iter().filter(|_| outcome.invocations.len() > 1);
        let fragment = Fragment {
            pipeline: draw.pipeline.id.into(),
            instance: hit.instance,
            primitive: hit.primitive,
            is_front: shaded.map(|shaded| shaded.is_front),
            depth: shaded.map(|shaded| Number(shaded.depth)),
            discard,
            test: None,
            scissor_event,
            is_blended: target.is_some_and(|target| target.blend.is_some()),
            writes_depth: draw.writes_depth(),
            write_mask: target.map(|target| target.write_mask.0 as u32),
            second_output: shaded.and_then(|shaded| shaded.second_output.as_deref().map(numbers)),
            sample_outputs: per_sample.map(output).collect(),
            sampled: draw.sampled(),
        };
        Touch {
            draw: Some(draw.work.draw),
            reason,
            before: before.into(),
            output: shaded.and_then(output),
            fragment: Some(fragment),
            ..Touch::new(draw.work.event, TouchKind::Fragment, self.texel, before.into())
        }
    }

    /// What each sample of the depth or the stencil holds at the texel.
    fn stored(&self, isolated: &Isolated<'_>, target: Target) -> Vec<Number> {
        let tested = self.attachments.iter().find(|attachment| attachment.target == target);
        tested.map(|tested| read_samples(isolated, tested)).unwrap_or_default()
    }

    fn probe(
        &mut self,
        isolated: &Isolated<'_>,
        draw: &Draw<'_>,
        hit: &Hit,
        test: Test,
    ) -> Result<bool, Error> {
        let (commands, strip_index_format) = (hit.commands.clone(), hit.strip_index_format);
        let probe = Probe { work: draw.work, test, commands, strip_index_format };
        Ok(self.probes.run(isolated, &[probe])? == [true])
    }

    /// Whether a query around the program's own pipeline can be believed, if it says that the
    /// fragment passes. With multisampling it may count samples of the texels beside.
    fn may_pass(
        &mut self,
        isolated: &mut Isolated<'_>,
        draw: &Draw<'_>,
        hit: &Hit,
        shaded: &Shaded,
    ) -> Result<bool, Error> {
        match shaded.gives_depth {
            _ if self.drawn.samples == 1 || draw.pipeline.depth_stencil.is_none() => Ok(true),
            true => Ok(self.shade(isolated, draw, hit, Test::Depth)?.survives),
            false => self.probe(isolated, draw, hit, Test::Depth),
        }
    }

    /// The stencil test, if the fragment is about to fail it.
    fn failed_stencil(
        &mut self,
        isolated: &Isolated<'_>,
        draw: &Draw<'_>,
        hit: &Hit,
        is_front: bool,
    ) -> Result<Option<FailedTest>, Error> {
        let compare =
            draw.stencil_face(is_front).map_or(CompareFunction::Always, |face| face.compare);
        if compare == CompareFunction::Always || self.probe(isolated, draw, hit, Test::Stencil)? {
            return Ok(None);
        }
        Ok(Some(FailedTest {
            value: draw.stencil_reference(),
            compare,
            stored: self.stored(isolated, Target::Stencil),
            read_mask: draw
                .pipeline
                .depth_stencil
                .as_ref()
                .map(|state| state.stencil_read_mask & 0xff),
            occluder: None,
        }))
    }

    /// Runs a fragment with the program's pipeline, and completes its entry.
    fn test(
        &mut self,
        isolated: &mut Isolated<'_>,
        draw: &Draw<'_>,
        hit: &Hit,
        outcome: &Outcome,
        touch: &mut Touch,
    ) -> Result<(), Error> {
        // With early tests, one that is discarded may still write its depth.
        let Some(shaded) =
            outcome.first().filter(|_| matches!(touch.reason, None | Some(Reason::Discard)))
        else {
            return Ok(());
        };
        let stencil = self.failed_stencil(isolated, draw, hit, shaded.is_front)?;
        let may_pass = touch.reason.is_none() && self.may_pass(isolated, draw, hit, shaded)?;
        if hit.strip_index_format.is_some() && !self.indexed.contains_key(&draw.key(hit)) {
            let change =
                Change { descriptor: Some(draw.descriptor(hit).into()), ..Change::default() };
            self.indexed.insert(draw.key(hit), isolated.rig.variant(draw.work, change)?);
        }
        let variant = self.indexed.get(&draw.key(hit));
        let passes = self.run(isolated, hit, Run { variant, ..Run::default() })? && may_pass;
        if passes || !matches!(self.drawn.target, Target::Color(_)) {
            touch.after = read(isolated, self.texel)?;
        }
        let depth = draw.pipeline.depth_stencil.as_ref().and_then(|state| state.depth_compare);
        let (reason, test) = match (stencil, depth) {
            _ if touch.reason.is_some() || (passes && touch.is_change()) => return Ok(()),
            _ if passes => (draw.why_unchanged(self.drawn, touch, shaded.is_front), None),
            (Some(stencil), _) => (Reason::Stencil, Some(stencil)),
            (None, Some(compare)) if compare != CompareFunction::Always => {
                let (value, stored) = (Number(shaded.depth), self.stored(isolated, Target::Depth));
                let test = FailedTest { value, compare, stored, read_mask: None, occluder: None };
                (Reason::Depth, Some(test))
            }
            _ => {
                return Err(Error::Request(
                    "a fragment passes in one run, and not in the next".into(),
                ));
            }
        };
        touch.reason = Some(reason);
        touch.fragment.iter_mut().for_each(|fragment| fragment.test.clone_from(&test));
        Ok(())
    }
}
