//! Loops through a trace's frames, and times them.
//!
//! Each loop makes all buffers and textures anew and replays from the first event, so each starts
//! from the same state. Only devices, shaders and pipelines are kept, for they hold no state.

use std::{
    collections::{BTreeSet, HashMap, HashSet},
    ops::Range,
    time::Instant,
};

use gputape_core::executor::{Done, Fault, Options};
use gputape_traces::{Place, Trace, vocabulary::*};

use super::{
    BASELINE_VERSION, Measurement, PassTimer, Round, count, machine,
    steps::{Step, Work, load},
    validity::{no_verdict, require_clean_replay, require_whole},
};
use crate::{
    Error, Gpu, Observer, PlayOptions,
    browser::Checks,
    replayer::{Failure, Pacing, events_of},
};

/// A trace that is ready to be looped.
pub struct Runner {
    trace: Trace,
    executor: Gpu,
    steps: Vec<Step>,
    /// From the first pass of the first frame that is asked for.
    timed: Range<u64>,
    timer: PassTimer,
    /// What each pass is called in a report, by its event.
    pass_names: HashMap<u64, String>,
    /// Made in the first loop, for all.
    kept: HashSet<Object>,
    /// The events that raised an error in the recording too.
    recorded_errors: HashSet<u64>,
    /// Where the program first destroys a device. A loop keeps it, so calls that were ignored
    /// from there on may raise errors.
    first_destroy: u64,
    /// A browser gets each frame whole before it is timed, and its errors are not waited for.
    holds_frames: bool,
    pub measurement: Measurement,
}

fn is_kept(kind: Kind) -> bool {
    use Kind as K;

    matches!(kind, K::Device | K::Queue | K::ShaderModule | K::RenderPipeline | K::ComputePipeline)
        || matches!(kind, K::PipelineCache | K::PipelineLayout | K::BindGroupLayout)
}

fn milliseconds(since: Instant) -> f64 {
    since.elapsed().as_secs_f64() * 1e3
}

/// A pass with no label is known by its place in its frame.
fn name_passes(trace: &Trace, steps: &[Step]) -> HashMap<u64, String> {
    let mut places = HashMap::<(u64, &str), u32>::new();
    let named = steps.iter().filter_map(|Step { event, work }| {
        let Work::Call(call, _) = work else { return None };
        let (kind, label) = match &**call {
            Call::BeginRenderPass(pass) => ("render", &pass.label),
            Call::BeginComputePass(pass) => ("compute", &pass.label),
            _ => return None,
        };
        let place = places.entry((trace.summary().frame_of(*event), kind)).or_default();
        *place += 1;
        Some((
            *event,
            if label.is_empty() { format!("{kind} pass {place}") } else { label.clone() },
        ))
    });
    named.collect()
}

impl Runner {
    /// A measurement that has only the counts.
    pub fn counted(trace: &Trace, options: &PlayOptions) -> Result<Measurement, Error> {
        require_whole(trace)?;
        let (summary, name) = (trace.summary(), trace.path().display().to_string());
        let events = events_of(summary, options.frames.as_ref())?;
        let frames =
            summary.frame_of(events.end.saturating_sub(1)) + 1 - summary.frame_of(events.start);
        let (frames, counts) = (frames.min(summary.frames()), count(trace, events)?);
        Ok(Measurement {
            format: BASELINE_VERSION,
            trace: name,
            machine: machine(),
            frames,
            counts,
            ..Default::default()
        })
    }

    /// Reads the trace, and warms up with one loop. It refuses one that does not replay cleanly.
    pub fn new(
        trace: &Trace,
        options: &PlayOptions,
        observer: &mut dyn Observer,
    ) -> Result<Self, Error> {
        let mut measurement = Self::counted(trace, options)?;
        let recorded_errors = require_clean_replay(trace, options, observer)?;
        let (start, events) =
            (Instant::now(), events_of(trace.summary(), options.frames.as_ref())?);
        let steps = load(trace, events.end)?;
        measurement.setup.parsing_ms = milliseconds(start);

        let executor = options.executor(trace, |own| Options { timestamps: true, ..own })?;
        measurement.adapter = executor.adapter();
        let pass_names = name_passes(trace, &steps);
        // What a program makes and uploads before its first pass is set-up.
        let first_pass =
            pass_names.keys().min().filter(|&&event| trace.summary().frame_of(event) == 0);
        let timed = events.start.max(first_pass.copied().unwrap_or(0))..events.end;
        let (timer, kept) = Default::default();
        let mut runner = Self {
            trace: trace.clone(),
            executor,
            steps,
            timed,
            timer,
            pass_names,
            kept,
            recorded_errors,
            first_destroy: u64::MAX,
            holds_frames: false,
            measurement,
        };
        let start = Instant::now();
        runner.round(observer)?;
        runner.measurement.setup.warm_up_ms =
            milliseconds(start) - runner.measurement.setup.pipelines_ms;
        if runner.measurement.adapter.backend == Backend::BrowserWebGpu {
            // A second loop shows the errors that come of looping.
            runner.round(observer)?;
            runner.executor.check_errors(Checks::Never);
            runner.holds_frames = true;
        }
        Ok(runner)
    }

    /// One loop. It fails at an error that the recording did not have.
    pub fn round(&mut self, observer: &mut dyn Observer) -> Result<Round, Error> {
        self.round_with(observer, &mut |_, _| ())
    }

    /// The same. `after_call` sees each call once it has run.
    pub fn round_with(
        &mut self,
        observer: &mut dyn Observer,
        after_call: &mut dyn FnMut(&Call, &Gpu),
    ) -> Result<Round, Error> {
        observer.switched(&self.trace);
        let (steps, mut state) = (std::mem::take(&mut self.steps), Loop::new());
        let ran = steps.iter().try_for_each(|Step { event, work }| {
            if observer.is_cancelled() {
                return Err(Error::cancelled());
            }
            let call = if let Work::Call(call, _) = work { Some(&**call) } else { None };
            let done = self.enter(*event, &mut state).and_then(|()| {
                observer.reached(*event);
                self.run(*event, work, &mut state)
            });
            let done = done.map_err(|fault| {
                let name = call.map_or("a command", Call::name);
                Failure::new(*event, name, &fault).at(&self.trace, Place::File)
            })?;
            if let Some(call) = call {
                if done.failed() {
                    self.judge_failure(*event, call, &done, &mut state)?;
                }
                after_call(call, &self.executor);
            }
            Ok(())
        });
        self.steps = steps;
        let ended = ran.and_then(|()| Ok(self.end_frame(&mut state)?));
        // Before any error, which would follow from it.
        if let Some(lost) = self.executor.take_losses().first() {
            let why = format_args!("its device was lost while it was timed: {}", lost.message);
            return Err(no_verdict(&self.trace, why));
        }
        ended?;
        if !self.holds_frames {
            self.measurement.failed_calls = Some(state.failed_calls);
        }
        for object in state.alive.into_iter().rev() {
            // Passes and scopes have gone by themselves.
            let _ = self.timer.execute(0, &Release { object }.into(), &[], &self.executor);
        }
        Ok(state.round)
    }

    #[cold]
    fn judge_failure(
        &self,
        event: u64,
        call: &Call,
        done: &Done,
        state: &mut Loop,
    ) -> Result<(), Error> {
        state.failed_calls += u64::from(matches!(call, Call::Submit(_)) || call.is_upload());
        let is_expected = self.recorded_errors.contains(&event) || event > self.first_destroy;
        let Some(error) = done.error.as_ref().filter(|_| !is_expected) else { return Ok(()) };
        let (frame, name, cause) =
            (self.trace.summary().frame_of(event), call.name(), error.cause());
        Err(no_verdict(
            &self.trace,
            format_args!(
                "event {event} (frame {frame}), {name}, raises a new error when it is looped: {cause}"
            ),
        ))
    }

    fn enter(&mut self, event: u64, state: &mut Loop) -> Result<(), Fault> {
        if event >= state.frame_end {
            self.end_frame(state)?;
            let frame = self.trace.summary().frame_of(event);
            state.is_timed = event >= self.timed.start;
            state.frame_end = self.trace.summary().events_of(frame..frame + 1).end;
            if !state.is_timed {
                state.frame_end = state.frame_end.min(self.timed.start);
            }
            (state.frame_start, state.untimed_ms, state.waiting_ms) = (Instant::now(), 0.0, 0.0);
            if self.holds_frames {
                self.executor.hold()?;
            }
        }
        Ok(())
    }

    fn end_frame(&mut self, state: &mut Loop) -> Result<(), Fault> {
        let busy = milliseconds(state.frame_start) - state.untimed_ms - state.waiting_ms;
        if !state.is_timed {
            self.executor.flush_uploads();
        }
        let held = if self.holds_frames { self.executor.run_held()? } else { None };
        let (whole, busy) = match held {
            Some(times) => (times.whole_ms, times.busy_ms),
            None => {
                self.executor.wait_for_all()?;
                (milliseconds(state.frame_start) - state.untimed_ms, busy)
            }
        };
        let passes = self.timer.collect(&self.executor)?;
        if std::mem::take(&mut state.is_timed) {
            state.round.frames.push(whole);
            state.round.cpu += busy;
            passes.iter().for_each(|it| {
                *state.round.passes.entry(self.pass_names[&it.event].clone()).or_default() += it.ms
            });
        }
        Ok(())
    }

    fn run(&mut self, event: u64, work: &Work, state: &mut Loop) -> Result<Done, Fault> {
        let (call, data) = match work {
            Work::Call(call, data) => (&**call, data),
            Work::Commands(pass, commands) => {
                self.executor.execute_commands(*pass, commands).map_err(|(_, fault)| fault)?;
                return Ok(Done::default());
            }
        };
        match (call, call.creates().map(|(object, _)| object)) {
            (Call::Destroy(Destroy { object: Object::Device(_) }), _) => {
                self.first_destroy = self.first_destroy.min(event);
                return Ok(Done::default());
            }
            (Call::Release(Release { object }) | Call::Destroy(Destroy { object }), _)
                if is_kept(object.kind()) =>
            {
                return Ok(Done::default());
            }
            (Call::Release(release), _) => _ = state.alive.remove(&release.object),
            (_, Some(object)) if is_kept(object.kind()) => {
                if !self.kept.insert(object) {
                    return Ok(Done::default());
                }
                let start = Instant::now();
                let done = self.timer.execute(event, call, data, &self.executor)?;
                state.untimed_ms += milliseconds(start);
                let compiling =
                    if object.kind() == Kind::Device { 0.0 } else { milliseconds(start) };
                self.measurement.setup.pipelines_ms += compiling;
                return Ok(done);
            }
            (_, created) => state.alive.extend(created.filter(|it| it.kind() != Kind::Submit)),
        }
        let start = matches!(call, Call::MapDone(_)).then(Instant::now);
        let done = self.timer.execute(event, call, data, &self.executor)?;
        let start = start.or_else(|| matches!(call, Call::Submit(_)).then(Instant::now));
        state.pacing.follow(call, data, &self.executor)?;
        state.waiting_ms += start.map_or(0.0, milliseconds);
        Ok(done)
    }
}

/// Where one loop has got to.
struct Loop {
    round: Round,
    alive: BTreeSet<Object>,
    pacing: Pacing,
    is_timed: bool,
    frame_end: u64,
    frame_start: Instant,
    untimed_ms: f64,
    waiting_ms: f64,
    failed_calls: u64,
}

impl Loop {
    fn new() -> Self {
        let (round, alive, pacing) = Default::default();
        Self {
            round,
            alive,
            pacing,
            is_timed: false,
            frame_end: 0,
            frame_start: Instant::now(),
            untimed_ms: 0.0,
            waiting_ms: 0.0,
            failed_calls: 0,
        }
    }
}
