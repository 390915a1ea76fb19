//! Follows one draw through its stages.

use gputape_replay::{
    Error, Observer,
    variants::{Arguments, Isolated, Routed, Run, Work},
};
use gputape_traces::{
    Trace,
    vocabulary::{Command, TextureAspect},
};

use super::{
    answer::{Changed, Explanation, Named, StageCount, Unit},
    arguments::dropped,
    blame::{self, Blame},
    changes::{first_change, run_as_it_is, stored},
    counting::{Counter, Counting, Kept, Logs, Recipe, Tests},
    fragments::{self, Fragments, Unseen, why_unseen},
    primitives::shape,
    provenance::Finding,
    state::Draw,
    vertices::{Assembly, Geometry, geometry},
};
use crate::explain::reason::Reason;

/// Explains draws, pass by pass.
#[derive(Default)]
pub(crate) struct Examiner {
    findings: Vec<Finding>,
    kept: Kept,
}

impl Examiner {
    /// Explains a work of a pass that never ran.
    pub(crate) fn never_ran(&mut self, routed: &Routed, work: &Work) {
        let mut explanation = Explanation::of(work, &routed.pass.works);
        let (reason, blame) = blame::never_ran(routed);
        explanation.conclude(reason, blame);
        self.findings.push(Finding::new(explanation, None, routed));
    }

    /// Forgets what was made for the last pass.
    pub(crate) fn begin_pass(&mut self) {
        self.kept = Kept::default();
    }

    /// Goes on to one of an isolated pass's works, and explains it.
    pub(crate) fn examine(
        &mut self,
        isolated: &mut Isolated<'_>,
        routed: &Routed,
        position: usize,
    ) -> Result<(), Error> {
        isolated.advance(position)?;
        let work = isolated.works()[position].clone();
        let mut explanation = Explanation::of(&work, isolated.works());
        explanation.read_arguments(&isolated.rig, &work)?;
        let mut tested = None;
        if let Some((reason, blame)) = blame::nothing_asked(&explanation, &work) {
            explanation.conclude(reason, blame);
        } else if work.command.is_dispatch() {
            explanation.change = first_change(isolated, &stored(&work), Run::default())?;
            explanation
                .conclude(Reason::Unchanged, blame::dispatch(&isolated.rig, &explanation, &work));
        } else {
            let draw = Draw::new(&work, &routed.pass.created)?;
            let instances = explanation.arguments.map_or(0, |own| own.instance_count);
            let counter = Counter::new(isolated, &draw, instances, &self.kept);
            explanation.follow(isolated, &counter, routed)?;
            let aspect = explanation.stored.as_ref().map(|stored| stored.aspect);
            tested =
                aspect.and_then(|aspect| draw.depth_stencil(aspect)).map(|layers| layers.first);
            explanation.notes.extend(blame::discarded_targets(&draw));
        }
        self.findings.push(Finding::new(explanation, tested, routed));
        Ok(())
    }

    /// The explanations in their order, with the events that wrote what the draws met.
    pub(crate) fn finish(
        self,
        trace: &Trace,
        observer: &mut dyn Observer,
    ) -> Result<Vec<Explanation>, Error> {
        Finding::complete(self.findings, trace, observer)
    }
}

/// The program's own occlusion query, if this draw is inside one.
fn queried(draw: &Draw, routed: &Routed) -> Option<Changed> {
    let earlier = routed.pass.commands.iter().take_while(|(event, _)| *event < draw.work.event);
    let brackets = earlier.filter_map(|(_, command)| match command {
        Command::BeginOcclusionQuery(_) => Some(true),
        Command::EndOcclusionQuery(_) => Some(false),
        _ => None,
    });
    let set = draw.begin.occlusion_query_set.filter(|_| brackets.last() == Some(true))?;
    Some(Changed { resource: Named::of(draw.pass.parent(set)?), aspect: None, count: None })
}

impl Explanation {
    fn of(work: &Work, all: &[Work]) -> Self {
        let [first, end] = [work.event, work.event + 1]
            .map(|event| all.partition_point(|other| other.event < event));
        Self {
            event: work.event,
            draw: work.draw,
            draws: (end - first) as u32,
            command: work.command.name().into(),
            pipeline: work.pipeline().map(|pipeline| Named::of(pipeline)),
            ..Self::default()
        }
    }

    /// Says where the last of the work was lost, which is the reason unless it changed something.
    fn conclude(&mut self, reason: Reason, Blame { summary, causes }: Blame) {
        match &self.change {
            None => (self.reason, self.summary, self.causes) = (Some(reason), summary, causes),
            Some(change) if reason == Reason::Unchanged => self.summary = blame::change(change),
            Some(change) => {
                (self.summary, self.causes) =
                    (format!("{}, but {summary}", blame::change(change)), causes);
            }
        }
    }

    fn count(&mut self, stage: Reason, left: u64, unit: Unit) {
        if self.lost_at().is_none() {
            self.stages.push(StageCount { stage, left, unit });
        }
    }

    fn lost_at(&self) -> Option<Reason> {
        self.stages.last().filter(|last| last.left == 0).map(|last| last.stage)
    }

    fn follow(
        &mut self,
        isolated: &mut Isolated<'_>,
        counter: &Counter<'_>,
        routed: &Routed,
    ) -> Result<(), Error> {
        let draw = counter.draw;
        let real = run_as_it_is(isolated, draw)?;
        self.change = real.change.or_else(|| queried(draw, routed).filter(|_| real.has_passed));
        let shows_nothing = !real.has_passed && self.change.is_none();
        let indirect = self.arguments.filter(|_| self.indirect.is_some() && shows_nothing);
        if let Some((reason, cause)) =
            indirect.and_then(|own| dropped(&isolated.rig, &draw.work, own))
        {
            self.conclude(reason, blame::dropped(cause));
            return Ok(());
        }
        let assembly = self.arguments.map(|own| self.assemble(isolated, draw, own));
        if self.lost_at().is_some() {
            self.conclude(Reason::NoVertices, blame::no_primitive(self, draw));
            return Ok(());
        }
        let with_output = real.has_passed && self.change.is_none();
        let recipe = Recipe { with_output, ..Recipe::new(Tests::All, Logs::Positions) };
        let counting = counter.variant(&isolated.rig, recipe).map_err(|why| self.uncounted(why))?;
        let fragments = fragments::count(isolated, counter, &counting)?;
        if real.has_passed != (fragments.passed.fragments > 0) {
            self.unchecked.push(blame::disagreement(real.has_passed));
        }
        let geometry = self.count_primitives(isolated, counter, &counting, assembly, &fragments);
        self.count_fragments(draw, &fragments);
        let (reason, blame) = self.blame(isolated, counter, geometry.as_ref(), &fragments)?;
        self.conclude(reason, blame);
        Ok(())
    }

    fn uncounted(&self, why: Error) -> Error {
        let known = self.change.as_ref().map_or("it changes nothing".into(), blame::change);
        Error::Request(format!("{known}, but its fragments cannot be counted: {why}"))
    }

    fn assemble(
        &mut self,
        isolated: &Isolated<'_>,
        draw: &Draw,
        arguments: Arguments,
    ) -> Result<Assembly, Error> {
        let assembly = Assembly::new(&isolated.rig, draw, arguments);
        let instances = u64::from(arguments.instance_count);
        self.primitives = assembly.as_ref().ok().map(|own| own.primitives() * instances);
        let vertices = if self.primitives == Some(0) { 0 } else { arguments.count.into() };
        self.count(Reason::NoVertices, vertices, Unit::Vertices);
        self.count(Reason::NoInstances, instances, Unit::Instances);
        assembly
    }

    fn count_primitives(
        &mut self,
        isolated: &mut Isolated<'_>,
        counter: &Counter<'_>,
        counting: &Counting,
        assembly: Option<Result<Assembly, Error>>,
        fragments: &Fragments,
    ) -> Option<Geometry> {
        let is_drawn = |geometry: &Geometry| geometry.keys().any(|fate| fate.reason().is_none());
        let logged = assembly
            .unwrap_or_else(|| Err(Error::Request("a mesh shader's output is not logged".into())))
            .and_then(|assembly| geometry(isolated, counter, counting, &assembly));
        let geometry = match logged {
            Ok(geometry) if is_drawn(&geometry) || fragments.covered.shaded() == 0 => geometry,
            other => {
                let why = other.err().map_or(blame::DRAWN_ANYWAY.into(), |why| why.to_string());
                self.unchecked.push(format!("its primitives are not counted: {why}"));
                return None;
            }
        };
        let (_, unit) = shape(counter.draw.state.primitive.topology);
        for stage in [Reason::NanPosition, Reason::OutsideView, Reason::Degenerate, Reason::Culled]
        {
            let left =
                geometry.iter().filter(|(fate, _)| fate.reason().is_none_or(|own| own > stage));
            self.count(stage, left.map(|(_, group)| group.count).sum(), unit);
        }
        Some(geometry)
    }

    fn count_fragments(&mut self, draw: &Draw, fragments: &Fragments) {
        let Fragments { covered, shaded, alive, past_stencil, passed, tally } = fragments;
        // A driver may run the shader for a fragment whose samples are all masked.
        let is_masked_out = *alive == 0
            && shaded.kept() > 0
            && !tally.writes_sample_mask
            && !draw.state.multisample.alpha_to_coverage_enabled;
        let stages = [
            (Reason::NotCovered, Some(if is_masked_out { 0 } else { covered.shaded() })),
            (Reason::Scissor, Some(shaded.shaded())),
            (Reason::Discard, Some(*alive)),
            (Reason::Stencil, *past_stencil),
            (Reason::Depth, Some(passed.fragments)),
        ];
        for (stage, left) in stages {
            match left {
                Some(left) => self.count(stage, left, Unit::Fragments),
                None => self.unchecked.push(blame::ENTWINED.into()),
            }
        }
        (self.fragments, self.samples) = (passed.fragments, passed.samples);
        self.unchecked.extend((!passed.is_exact).then(|| blame::PILED_UP.into()));
    }

    fn blame(
        &mut self,
        isolated: &mut Isolated<'_>,
        counter: &Counter<'_>,
        geometry: Option<&Geometry>,
        fragments: &Fragments,
    ) -> Result<(Reason, Blame), Error> {
        let draw = counter.draw;
        let Some(reason) = self.lost_at() else {
            if self.change.is_some() {
                return Ok((Reason::Unchanged, Blame::default()));
            }
            let unseen = why_unseen(isolated, draw)?;
            let reason = if unseen == Unseen::Masked { Reason::WriteMask } else { Reason::Blend };
            if reason == Reason::Blend {
                self.count(Reason::WriteMask, self.fragments, Unit::Fragments);
            }
            self.count(reason, 0, Unit::Fragments);
            return Ok((reason, blame::unseen(draw, unseen, fragments)));
        };
        let at = fragments.shaded.first_pixel;
        let blame = match (reason, geometry) {
            (Reason::NotCovered, None) if is_culled(isolated, counter)? => {
                self.stages.pop();
                return Ok((Reason::Culled, blame::culled_unlogged(draw)));
            }
            (Reason::NotCovered, _) => blame::not_covered(draw, geometry),
            (Reason::Scissor, _) => blame::scissor(draw, fragments),
            (Reason::Discard, _) => blame::discard(draw, fragments),
            (Reason::Stencil, _) => {
                self.stored = fragments::stored(isolated, draw, TextureAspect::StencilOnly, at);
                blame::stencil(draw, fragments)
            }
            (Reason::Depth, _) => {
                self.stored = fragments::stored(isolated, draw, TextureAspect::DepthOnly, at);
                blame::depth(draw, fragments)
            }
            _ => geometry.map(|own| blame::primitives(draw, own, reason)).unwrap_or_default(),
        };
        Ok((reason, blame))
    }
}

/// Whether a draw that covers nothing would with no culling.
fn is_culled(isolated: &mut Isolated<'_>, counter: &Counter<'_>) -> Result<bool, Error> {
    let draw = counter.draw;
    if draw.state.primitive.cull_mode.is_none() || draw.state.sample_masks().0 == 0 {
        return Ok(false);
    }
    let recipe = Recipe::new(Tests::NeitherNorCulling, Logs::Nothing);
    let counting = counter.variant(&isolated.rig, recipe)?;
    Ok(counter.count(isolated, &counting, vec![draw.whole_scissor().into()])?.shaded() > 0)
}
