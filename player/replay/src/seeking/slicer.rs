//! Carries plans out, and takes checkpoints on the way.

use std::time::{Duration, Instant};

use gputape_traces::{
    Summary,
    vocabulary::{Call, Kind, Object, Payload, WriteMapped},
};
use rustc_hash::FxHashMap;

use super::{
    checkpoints::Checkpoints,
    plan::{Action, Plan, Stock, plan},
    ranges::Ranges,
    record::Record,
    setback::Setback,
    stage::{Stage, State},
    timeline::{Known, Timeline},
};
use crate::{Error, Observer, replayer::Replayer};

/// A long slice leaves a checkpoint after this long, or after twenty times what the last one took.
const BETWEEN_CHECKPOINTS: Duration = Duration::from_millis(500);

/// Where on a timeline to go.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub position: usize,
    /// The step at that position is then run too, up to this event.
    pub until: Option<u64>,
    /// The first event of the frame.
    pub frame_start: u64,
}

pub(super) struct Slicer {
    pub state: State,
    checkpoints: Checkpoints,
    /// The first event of the frame that it went to last.
    frame_start: Option<u64>,
    pub takes_checkpoints: bool,
    /// How many steps it has run.
    pub steps_run: u64,
}

impl Stock for Slicer {
    fn known(&self, resource: Object) -> Option<&Known> {
        // A TLAS is spoilt by any later build of one of its BLASes, so each plan builds its own.
        self.state.known(resource).filter(|_| resource.kind() != Kind::Tlas)
    }

    fn checkpoint(&self, resource: Object, step: usize) -> Option<&Ranges> {
        self.checkpoints.get(resource, step).map(|(checkpoint, _)| &checkpoint.parts)
    }
}

/// For each resource that a plan touches, the place of the last action that does.
fn last_uses(plan: &Plan, timeline: &Timeline) -> FxHashMap<Object, usize> {
    let (mut last, mut seen) = (FxHashMap::default(), rustc_hash::FxHashSet::default());
    for (place, action) in plan.actions.iter().enumerate().rev() {
        let mut waiting = match *action {
            Action::Reset(resource) | Action::Restore(resource, _) => vec![resource],
            Action::Run(step) => timeline.steps[step].objects.clone(),
        };
        while let Some(object) = waiting.pop() {
            if seen.insert(object) {
                last.extend(object.kind().has_contents().then_some((object, place)));
                waiting.extend(
                    timeline.objects.get(&object).into_iter().flat_map(|origin| &origin.parents),
                );
            }
        }
    }
    last
}

/// Keeps what the rest of a plan needs of the resources as they are at a position.
fn take_checkpoints(
    stage: &mut Stage<'_>,
    checkpoints: &mut Checkpoints,
    plan: &Plan,
    position: usize,
) -> Result<(), Setback> {
    let timeline = &stage.record.timeline;
    for &(resource, _) in plan.carried.iter().filter(|(_, positions)| positions.contains(&position))
    {
        let (Some(step), Some(known)) =
            (timeline.last_writer(resource, position), stage.state.known(resource))
        else {
            continue;
        };
        // What never changes again stays on the stage.
        if timeline.writers(resource, position..usize::MAX).is_empty() || checkpoints.is_full() {
            continue;
        }
        let parts = known.at(position, resource, timeline);
        // The plan may count on the one that there is, so only one that has more takes its place.
        let is_better = |old: &Ranges| parts.covers(old) && parts != *old;
        if parts.is_empty()
            || !checkpoints.get(resource, step).is_none_or(|(old, _)| is_better(&old.parts))
        {
            continue;
        }
        // Samples go back through a shader, which need not keep every bit.
        let created = stage.replayer.inspection().tracker.get(resource);
        let is_multisampled =
            created.and_then(|created| created.texture()).is_some_and(|it| it.sample_count > 1);
        if !matches!(resource.kind(), Kind::Buffer | Kind::Texture) || is_multisampled {
            continue;
        }
        stage.submit()?;
        let Ok(held) = stage.replayer.inspection().resource(resource) else { continue };
        let contents = stage.replayer.executor().with_alias(held, |alias| alias.contents(None));
        let bytes = &contents.bytes[..contents.bytes.len() & !3];
        let of_buffer = match resource {
            Object::Buffer(buffer) => {
                Some((WriteMapped { buffer, offset: 0, data: Payload::of(bytes) }.into(), bytes))
            }
            _ => None,
        };
        let of_texture = contents
            .uploads
            .iter()
            .filter_map(|upload| Some((Call::clone(upload.event.call()?), upload.data())));
        if contents.lost.is_none() {
            checkpoints.add((resource, step), parts, of_buffer.into_iter().chain(of_texture))?;
        }
    }
    Ok(())
}

fn restore(
    stage: &mut Stage<'_>,
    checkpoints: &Checkpoints,
    resource: Object,
    step: usize,
) -> Result<(), Setback> {
    let (checkpoint, cache) = checkpoints.get(resource, step).ok_or(Setback::Unsliceable)?;
    stage.submit()?;
    // A texture's uploads leave out what is zero. A buffer keeps its bind groups.
    if resource.kind() == Kind::Buffer {
        stage.make(resource)?
    } else {
        stage.reset(resource)?
    };
    let event = stage.record.timeline.steps[step].event;
    checkpoint.uploads.iter().try_for_each(|upload| stage.stored(event, *upload, cache))?;
    stage.set_known(resource, step + 1, checkpoint.parts.clone());
    Ok(())
}

impl Slicer {
    pub(super) fn new(checkpoint_memory_bytes: usize) -> Self {
        let checkpoints = Checkpoints::new(checkpoint_memory_bytes);
        Self {
            state: State::default(),
            checkpoints,
            frame_start: None,
            takes_checkpoints: false,
            steps_run: 0,
        }
    }

    /// Has these objects exist on the replayer.
    pub(super) fn make(
        &mut self,
        replayer: &mut Replayer,
        record: &Record,
        objects: &[Object],
    ) -> Result<(), Setback> {
        let mut stage = Stage { replayer, state: &mut self.state, record };
        objects.iter().try_for_each(|object| stage.make(*object))
    }

    /// Has these resources hold on the replayer what they do at the target. They must be valid.
    pub(super) fn go(
        &mut self,
        (replayer, record, summary): (&mut Replayer, &Record, &Summary),
        target: Target,
        wanted: &[Object],
        observer: &mut dyn Observer,
    ) -> Result<(), Setback> {
        let timeline = &record.timeline;
        let cut = target.until.map(|_| &timeline.steps[target.position].effects);
        let cut = cut.filter(|cut| {
            wanted.iter().filter_map(|it| cut.on(*it)).any(|it| !it.writes.is_empty())
        });
        let mut needs = Vec::from_iter(wanted.iter().map(|&resource| {
            let mut parts = timeline.objects[&resource].extent.clone();
            cut.and_then(|cut| cut.on(resource))
                .into_iter()
                .for_each(|effect| parts.remove(&effect.replaces));
            (resource, parts)
        }));
        needs.extend(
            cut.iter().flat_map(|cut| &cut.0).map(|effect| (effect.resource, effect.reads.clone())),
        );
        self.state.unfinished.clear();
        self.checkpoints.make_room();
        let mut plan = plan(timeline, self, &needs, target.position);
        plan.actions.extend(cut.map(|_| Action::Run(target.position)));

        // What the program had let go before this frame goes as soon as the plan is done with it.
        let last_uses = last_uses(&plan, timeline);
        let is_over = |resource: &Object| {
            let origin = &timeline.objects[resource];
            let end = origin.released.into_iter().chain(origin.destroyed).min();
            let last_write = origin.writers.last().map(|&step| timeline.steps[step].event);
            !wanted.contains(resource)
                && end.is_some_and(|end| end.max(last_write.unwrap_or(0)) < target.frame_start)
        };
        let frame_start = timeline.before(target.frame_start);
        let mut leaving =
            Vec::from_iter(last_uses.iter().map(|(resource, place)| (*place + 1, *resource)));
        leaving.retain(|(after, resource)| {
            plan.actions[after - 1].position() < frame_start && is_over(resource)
        });
        let is_stale = |resource: &Object| {
            let is_early = timeline.objects[resource].event
                > timeline.steps.get(target.position).map_or(u64::MAX, |it| it.event);
            !last_uses.contains_key(resource)
                && !wanted.contains(resource)
                && (is_early || is_over(resource))
        };
        if self.frame_start.replace(target.frame_start) != Some(target.frame_start) {
            leaving.extend(self.state.resources().filter(is_stale).map(|resource| (0, resource)));
        }
        leaving.sort_unstable_by(|a, b| b.cmp(a));

        let stage = &mut Stage { replayer, state: &mut self.state, record };
        let (mut next_checkpoint, mut position) = (Instant::now() + BETWEEN_CHECKPOINTS, 0);
        for (place, &action) in plan.actions.iter().enumerate() {
            while let Some((_, resource)) = leaving.pop_if(|(after, _)| *after <= place) {
                stage.release(resource)?;
            }
            match action {
                Action::Reset(resource) => stage.reset(resource)?,
                Action::Restore(resource, step) => {
                    restore(stage, &self.checkpoints, resource, step)?
                }
                Action::Run(step) => {
                    let event = timeline.steps[step].event;
                    if !stage.goes_on_with(step) {
                        stage.submit()?;
                        if observer.is_cancelled() {
                            return Err(Error::cancelled().into());
                        }
                    }
                    let frame = summary.frame_of(event);
                    let start = timeline.before(summary.events_of(frame..frame + 1).start);
                    let is_due = start == frame_start || Instant::now() > next_checkpoint;
                    if self.takes_checkpoints && position <= start && is_due {
                        let began = Instant::now();
                        take_checkpoints(stage, &mut self.checkpoints, &plan, start)?;
                        next_checkpoint =
                            Instant::now() + BETWEEN_CHECKPOINTS.max(20 * began.elapsed());
                    }
                    observer.reached(event);
                    stage.run(step, target.until.filter(|_| step == target.position))?;
                    (position, self.steps_run) = (step + 1, self.steps_run + 1);
                }
            }
        }
        stage.submit()?;
        leaving.into_iter().try_for_each(|(_, resource)| stage.release(resource))?;
        if self.takes_checkpoints && position <= frame_start {
            take_checkpoints(stage, &mut self.checkpoints, &plan, frame_start)?;
        }
        wanted.iter().try_for_each(|resource| stage.make(*resource))
    }
}
