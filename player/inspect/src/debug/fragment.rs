//! Finds the fragment that was asked for, among those that a draw has at a texel.
//!
//! A shader that stores runs before the depth and stencil tests, so each fragment logs, whatever
//! becomes of it. Most texels have one, and then one run is all. Else each primitive that covers
//! the texel is drawn alone.

use gputape_replay::{
    Error,
    variants::{Hit, Pass, Probes, Queries, Run},
};
use gputape_shaders::instrument::steps::{End, Invocation, Keeping, Log};
use gputape_traces::vocabulary::{Call, Command, Extent, SetScissorRect};

use super::{
    answer::{CoveringPrimitive, Found, FragmentFate, FragmentId, ShaderInvocation},
    runner::{Ran, Runner},
};

/// How many primitives at one texel are told apart.
const MOST_PRIMITIVES: usize = 4096;
/// Past this, it is quicker to find a fragment's primitive than to repeat the whole draw.
const MOST_REPEATED_VERTICES: u32 = 500_000;

struct Search<'a, 'b> {
    runner: &'a mut Runner<'b>,
    id: FragmentId,
    probes: Probes,
    notes: Vec<String>,
}

/// A fragment's log, and the commands that gave it.
struct Logged {
    log: Log,
    sample: u32,
    passes: Option<bool>,
    commands: Vec<Command>,
}

pub(super) fn find(runner: &mut Runner<'_>, pass: &Pass, id: FragmentId) -> Result<Found, Error> {
    let mut search = Search { runner, id, probes: Probes::new(id.pixel), notes: Vec::new() };
    search.check_place(pass)?;
    let first = search.log(vec![search.runner.work.command.clone()])?;
    let first = first.ok_or_else(|| search.uncovered())?;
    let (count, mut primitives) = (first.log.claims, Vec::new());
    let is_chosen = count > 1 || id.instance.or(id.primitive).is_some();
    let mut logged = if is_chosen { search.choose(first, &mut primitives)? } else { first };
    if search.runner.keeping == Keeping::OneRecord {
        logged.log = search.gather(&logged, is_chosen)?;
    }
    search.rerun_with_neighbours(&mut logged, count)?;
    let sample = search.runner.stepped.traits.runs_per_sample.then_some(logged.sample);
    Ok(Found {
        invocation: ShaderInvocation::Fragment(FragmentId { sample, ..search.id }),
        log: logged.log,
        fragment: Some(FragmentFate { passes: logged.passes, count, primitives }),
        notes: search.notes,
    })
}

fn attachment_size(pass: &Pass) -> Option<Extent> {
    pass.created.parents.iter().find_map(|view| match &view.call {
        Call::CreateView(call) => {
            Some(view.resource().texture()?.mip_size(call.range.base_mip_level))
        }
        _ => None,
    })
}

impl Search<'_, '_> {
    fn lacks(&self, why: &str) -> Error {
        self.runner.lacks(ShaderInvocation::Fragment(self.id), why)
    }

    fn uncovered(&self) -> Error {
        let ([x, y], event) = (self.id.pixel, self.runner.work.event);
        self.lacks(&format!(
            "nothing that it names covers that, or what does is culled\n  \
             see why: gputape explain TRACE --event {event} --pixel {x},{y}"
        ))
    }

    /// Our scissor takes the place of the program's, so that one is applied here.
    fn check_place(&self, pass: &Pass) -> Result<(), Error> {
        let [x, y] = self.id.pixel;
        let Extent { width, height, .. } = attachment_size(pass).unwrap_or_default();
        if x >= width || y >= height {
            return Err(self.lacks(&format!("it draws to {width}x{height} texels")));
        }
        if self.id.sample.is_some() && !self.runner.stepped.traits.runs_per_sample {
            return Err(self.lacks("its shader runs once for all samples of a texel"));
        }
        let within = |at: u32, start, length| at.checked_sub(start).is_some_and(|at| at < length);
        for (event, setting) in self.runner.work.settings.iter().rev() {
            if let Command::SetScissorRect(SetScissorRect { x: left, y: top, width, height }) =
                *setting
            {
                return match within(x, left, width) && within(y, top, height) {
                    true => Ok(()),
                    false => {
                        Err(self.lacks(&format!("that is outside the scissor of event {event}")))
                    }
                };
            }
        }
        Ok(())
    }

    fn wanted(&self, sample: u32) -> Invocation {
        Invocation { group: [self.id.pixel[0], self.id.pixel[1], 0], member: sample }
    }

    /// Runs these parts of the draw at the texel alone, and says whether each passes every test.
    fn run(&mut self, parts: &[Vec<Command>], sample: u32) -> Result<(Ran, Vec<bool>), Error> {
        let queries = Queries::new(&self.runner.isolated.rig, parts.len() as u32)?;
        let pass = self.runner.isolated.attachments().map(|pass| queries.pass(pass));
        let commands = (0..).zip(parts).flat_map(|(index, part)| Queries::around(index, part));
        let (before, commands) = (vec![self.probes.scissor()], Some(commands.collect()));
        let run = Run { pass, before, commands, ..Run::default() };
        let ran = self.runner.run(self.wanted(sample), true, run)?;
        let counts = queries.read(&self.runner.isolated.rig)?;
        Ok((ran, counts.into_iter().map(|count| count > 0).collect()))
    }

    /// The log of a fragment that these commands draw, if they draw one.
    fn log(&mut self, commands: Vec<Command>) -> Result<Option<Logged>, Error> {
        let mut sample = self.id.sample.unwrap_or(0);
        let parts = std::slice::from_ref(&commands);
        let (mut ran, passes) = self.run(parts, sample)?;
        if let (None, None, Some([least, _])) = (&ran.log, self.id.sample, ran.surveyed) {
            sample = least.member;
            ran = self.run(parts, sample)?.0;
        }
        Ok(ran.log.map(|log| Logged { log, sample, passes: passes.first().copied(), commands }))
    }

    /// The primitives at the texel, each with commands that need no others before them.
    fn hits(&mut self) -> Result<Vec<Hit>, Error> {
        let Runner { isolated, work, .. } = &*self.runner;
        let mut hits = self.probes.hits(isolated, work, MOST_PRIMITIVES)?;
        if hits.is_cut {
            self.notes.push(format!("only the first {MOST_PRIMITIVES} primitives were looked at"));
        }
        if let Some((_, indices)) = &work.state.index_buffer {
            hits.all.iter_mut().for_each(|hit| hit.commands.insert(0, indices.clone().into()));
        }
        if let Some(format) = hits.all.iter().find_map(|hit| hit.strip_index_format) {
            let mut pipeline = work.divisible_pipeline()?.clone();
            pipeline.primitive.strip_index_format = Some(format);
            self.runner.use_pipeline(pipeline.into())?;
        }
        Ok(hits.all)
    }

    /// Takes the last fragment that fits and passes every test, or else the last that fits.
    fn choose(&mut self, any: Logged, all: &mut Vec<CoveringPrimitive>) -> Result<Logged, Error> {
        let FragmentId { instance, primitive, .. } = self.id;
        let hits = match self.hits() {
            Ok(hits) if hits.is_empty() => return Err(self.uncovered()),
            Ok(hits) => hits,
            Err(why) if instance.or(primitive).is_some() => {
                return Err(Error::Request(format!("the draw cannot be taken apart, for {why}")));
            }
            Err(why) => {
                let note =
                    "this is the fragment that the driver ran first, and no other can be chosen";
                self.notes.push(format!("{note}, for {why}"));
                return Ok(Logged { passes: None, ..any });
            }
        };
        let parts = Vec::from_iter(hits.iter().map(|hit| hit.commands.clone()));
        let (_, passes) = self.run(&parts, any.sample)?;
        all.extend(hits.iter().zip(passes).map(|(&Hit { instance, primitive, .. }, passes)| {
            CoveringPrimitive { instance, primitive, passes }
        }));
        let mut fitting = Vec::from_iter(all.iter().zip(parts).filter(|(own, _)| {
            instance.is_none_or(|wanted| wanted == own.instance)
                && primitive.is_none_or(|wanted| wanted == own.primitive)
        }));
        fitting.sort_by_key(|(own, _)| own.passes);
        for (own, commands) in fitting.into_iter().rev() {
            if let Some(logged) = self.log(commands)? {
                (self.id.instance, self.id.primitive) = (Some(own.instance), Some(own.primitive));
                return Ok(Logged { passes: Some(own.passes), ..logged });
            }
        }
        Err(self.uncovered())
    }

    /// The whole log of a fragment, from a shader that holds one record of it at a time.
    fn gather(&mut self, logged: &Logged, is_alone: bool) -> Result<Log, Error> {
        let (wanted, mut commands) = (self.wanted(logged.sample), logged.commands.clone());
        let arguments = self.runner.isolated.rig.arguments(&self.runner.work.command)?;
        let vertices = arguments.map_or(0, |all| all.count.saturating_mul(all.instance_count));
        if !is_alone
            && vertices.saturating_mul(logged.log.records) > MOST_REPEATED_VERTICES
            && let Ok(mut hits) = self.hits()
        {
            // The others are culled.
            while let Some(hit) = hits.pop() {
                if self.log(hit.commands.clone())?.is_some() {
                    commands = hit.commands;
                    break;
                }
            }
        }
        commands.insert(0, self.probes.scissor());
        if logged.log.end != End::Stopped
            && let Some(log) = self.runner.gather(wanted, &logged.log, &commands)?
        {
            return Ok(log);
        }
        self.runner.keep(Keeping::AllRecords)?;
        let log = self.log(logged.commands.clone())?.map(|logged| logged.log);
        log.ok_or_else(|| self.uncovered())
    }

    /// Derivatives get their neighbours whatever the scissor is. Subgroups and storage do not.
    fn rerun_with_neighbours(&mut self, logged: &mut Logged, count: u32) -> Result<(), Error> {
        let traits = self.runner.stepped.traits;
        if !traits.needs_neighbours() {
            return Ok(());
        }
        let commands = (count > 1).then(|| logged.commands.clone());
        let run = Run { commands, ..Run::default() };
        let log = self.runner.run(self.wanted(logged.sample), false, run)?.log;
        logged.log = log.ok_or_else(|| self.uncovered())?;
        if count > 1 && traits.writes_storage && self.id.primitive.is_some() {
            let note =
                "its primitive was drawn alone, so storage lacks what the draw's others wrote";
            self.notes.push(note.into());
        }
        Ok(())
    }
}
