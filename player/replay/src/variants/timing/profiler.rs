//! Stands between a trace and its replay, and times the submits that are worth it.

use std::time::Instant;

use gputape_traces::{
    Entry, Item,
    vocabulary::{Backend, Call, DeviceId, Submit},
};
use rustc_hash::FxHashMap;

use super::{
    answer::{Method, TimedItem, Timings},
    budget::{Budget, Standing},
    calls::{Calls, label_of},
    families::Families,
    figures::{are_settled, slowest},
    names::add_items,
    probe,
    rerun::{Before, Rerun, passes},
    script::is_work,
    stopwatch,
};
use crate::{
    Error, Failure, Fault, Replayer,
    replayer::{Instead, Runner},
    variants::{
        Rig,
        whole::{Encoded, Follower, Step},
    },
};

/// In one submit. Each is a pass or a submit of its own in each run.
const MOST_WORKS: usize = 100_000;

const LIKE_ANOTHER: &str = "each has the passes and pipelines of one that was timed, and took no \
                            longer; fewer --frames or more --seconds reach them";
const BETWEEN_PASSES: &str = "each is a copy, a clear, a resolve or a build between passes";

/// What it takes to run a submit again, from just before it.
struct Prepared {
    rig: Rig,
    device: DeviceId,
    before: Before,
}

/// A submit that has just run as the program made it.
struct Submitted<'a> {
    event: u64,
    frame: u64,
    steps: &'a [&'a Step],
    since: Instant,
}

/// Whether a submit was timed.
enum Fate {
    Timed,
    LeftOut(String),
}

pub(super) struct Profiler {
    follower: Follower,
    budget: Budget,
    asked: Option<Method>,
    methods: FxHashMap<DeviceId, Method>,
    families: Families,
    calls: Calls,
    timings: Timings,
    /// Why the replay was stopped.
    refusal: Option<Error>,
}

impl Profiler {
    pub(super) fn new(budget: Budget, asked: Option<Method>) -> Self {
        let (follower, methods, families, calls, timings, refusal) = Default::default();
        Self { follower, budget, asked, methods, families, calls, timings, refusal }
    }

    pub(super) fn finish(mut self) -> Timings {
        for (order, item) in (0..).zip(&mut self.timings.items) {
            (item.order, item.weight) = (order, self.families.weight(item.submit));
        }
        let (calls, call_groups) = self.calls.finish();
        Timings { calls, call_groups, ..self.timings }
    }

    fn submit(
        &mut self,
        replayer: &mut Replayer,
        item: Item<'_>,
        call: &Call,
        submit: &Submit,
    ) -> Result<(), Failure> {
        let buffers = submit.command_buffers.iter();
        let encoded: Vec<Encoded> = buffers.filter_map(|&own| self.follower.take(own)).collect();
        let (event, steps) =
            (item.event, Vec::from_iter(encoded.iter().flat_map(|own| &own.steps)));
        if !replayer.events().contains(&event) {
            return replayer.run(item);
        }
        let copies = steps.iter().filter(|step| matches!(step, Step::Call(call) if is_work(call)));
        self.timings.leave_out("command", copies.count(), event, BETWEEN_PASSES);
        if passes(&steps).next().is_none() {
            return replayer.run(item);
        }
        let prepared = self.prepare(replayer, call, submit, &steps);
        let frame = replayer.summary().frame_of(event);
        let submitted = Submitted { event, frame, steps: &steps, since: Instant::now() };
        replayer.run(item)?;
        let fate = match prepared {
            _ if replayer.has_failed() => Ok(Fate::LeftOut("it fails, so none of it runs".into())),
            Err(why) => Ok(Fate::LeftOut(why.to_string())),
            Ok(prepared) => self.consider(prepared, &submitted),
        };
        match fate {
            Ok(Fate::Timed) => {}
            Ok(Fate::LeftOut(why)) => self.timings.leave_out("submit", 1, event, &why),
            Err(error) => {
                let why = format!("event {event} cannot be timed: {error}");
                self.refusal = Some(Error::Request(why.clone()));
                return Err(Failure::new(event, call.name(), &Fault::Impossible(why)));
            }
        }
        Ok(())
    }

    fn prepare(
        &self,
        replayer: &Replayer,
        call: &Call,
        submit: &Submit,
        steps: &[&Step],
    ) -> Result<Prepared, Error> {
        if replayer.adapter().backend == Backend::Noop {
            return Err(Error::Request("noop runs no shader".into()));
        }
        if passes(steps).map(|pass| pass.works.len()).sum::<usize>() > MOST_WORKS {
            return Err(Error::Request(format!(
                "it has more than {MOST_WORKS} draws and dispatches"
            )));
        }
        let tracker = self.follower.tracker();
        let Some(Call::RequestDevice(request)) = tracker.get(submit.queue).map(|queue| &queue.call)
        else {
            return Err(Error::Request("it has no device".into()));
        };
        let rig = Rig::new(replayer.executor(), request.id)?;
        let before = Before::new(&rig, tracker, call)?;
        stopwatch::wait(&rig)?;
        Ok(Prepared { rig, device: request.id, before })
    }

    fn method(&mut self, rig: &Rig, device: DeviceId) -> Result<Method, Error> {
        if let Some(&known) = self.methods.get(&device) {
            return Ok(known);
        }
        let (method, why) = probe::method(rig, self.asked)?;
        let note = why.filter(|why| !self.timings.notes.contains(why));
        self.timings.notes.extend(note);
        self.methods.insert(device, method);
        Ok(method)
    }

    /// Times a submit if it is the first of its family, or the slowest, or if there is time.
    fn consider(&mut self, prepared: Prepared, submit: &Submitted<'_>) -> Result<Fate, Error> {
        let Prepared { rig, device, before } = prepared;
        stopwatch::wait(&rig)?;
        let own_ns = submit.since.elapsed().as_nanos() as u64;
        let (key, is_covered) = (Families::key(submit.steps), self.budget.covers(submit.frame));
        let known = self.families.get(key);
        let standing_in = known.filter(|_| !is_covered);
        if let Some(family) = standing_in.filter(|family| !family.is_exceeded_by(own_ns)) {
            self.families.add_untimed(family, own_ns);
            return Ok(Fate::LeftOut(LIKE_ANOTHER.into()));
        }
        let method = self.method(&rig, device)?;
        let mut rerun = match Rerun::new(&rig, method, before, submit.steps) {
            Ok(rerun) => rerun,
            Err(why) => return Ok(Fate::LeftOut(format!("it cannot run again: {why}"))),
        };
        // The delay may have been a compile, or another program.
        if let Some(family) = standing_in
            && !family.is_exceeded_by(rerun.run_whole()?)
        {
            self.families.add_untimed(family, rerun.whole_ns());
            return Ok(Fate::LeftOut(LIKE_ANOTHER.into()));
        }
        let runs = self.repeat(&mut rerun, submit.frame, is_covered && known.is_some())?;
        self.families.add_timed(key, submit.event, rerun.whole_ns(), standing_in.is_none());
        let Submitted { event, frame, steps, .. } = *submit;
        let like = TimedItem { runs, method, submit: event, frame, ..Default::default() };
        add_items(&mut self.timings.items, steps, &rerun.figures(), &like);
        Ok(Fate::Timed)
    }

    /// Says how often it has run.
    fn repeat(
        &mut self,
        rerun: &mut Rerun<'_>,
        frame: u64,
        is_optional: bool,
    ) -> Result<u32, Error> {
        let (start, mut runs) = (Instant::now(), 0);
        loop {
            rerun.run_divided()?;
            rerun.run_whole()?;
            runs += 1;
            let figures = rerun.figures();
            let (is_settled, slowest) = (are_settled(&figures), slowest(&figures));
            let standing = Standing {
                runs,
                elapsed: start.elapsed(),
                is_settled,
                slowest_ns: slowest.ns,
                is_slowest_settled: slowest.is_settled(),
            };
            if !self.budget.after_run(frame, &standing, is_optional) {
                return Ok(runs);
            }
        }
    }
}

impl Runner for Profiler {
    fn run(&mut self, replayer: &mut Replayer, item: Item<'_>) -> Result<(), Failure> {
        let is_wanted = replayer.events().contains(&item.event);
        let label = is_wanted.then(|| label_of(item.entry, self.follower.tracker()));
        if self.follower.puts_off(replayer, item)? {
            replayer.run_instead(item, Instead::Nothing)?;
        } else if let Entry::Call(call, _) = item.entry
            && let Call::Submit(submit) = call
        {
            self.submit(replayer, item, call, submit)?;
            self.follower.after_submit(replayer.executor());
        } else {
            replayer.run(item)?;
        }
        if let Some(label) = label {
            self.calls.add(item, label, replayer.cpu_time.last_ns);
        }
        Ok(())
    }

    fn take_refusal(&mut self) -> Option<Error> {
        self.refusal.take()
    }
}
