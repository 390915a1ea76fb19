//! Loops through a trace's frames, and times them.
//!
//! Each loop makes all buffers and textures anew and replays from the first event, so each starts
//! from the same state. Only devices, shaders and pipelines are kept, for they hold no state.

use std::{
    collections::{BTreeSet, HashMap, HashSet},
    ops::Range,
    sync::Arc,
    time::Instant,
};

use gputape_runtime::executor::{Executor, Fault, Options};
use gputape_traces::{Entry, Place, Trace, vocabulary::*};

use super::{BASELINE_VERSION, Measurement, PassTimer, Round, count, machine};
use crate::{
    Error, PlayOptions,
    replay::{Failure, Pacing, events_of},
    report::fingerprint,
};

/// The most that the different payloads of the frames may take, for all are held in memory.
const MOST_PAYLOAD_BYTES: usize = 4 << 30;

enum Step {
    Call(Box<Call>, Arc<[u8]>),
    Commands(PassId, Vec<Command>),
}

/// A trace that is ready to be looped.
pub struct Runner {
    trace: Trace,
    executor: Executor,
    steps: Vec<(u64, Step)>,
    /// From the first pass of the first frame that is asked for.
    timed: Range<u64>,
    timer: PassTimer,
    /// What each pass is called in a report, by its event.
    pass_names: HashMap<u64, String>,
    /// Made in the first loop, for all.
    kept: HashSet<Object>,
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

fn load(trace: &Trace, end: u64) -> Result<Vec<(u64, Step)>, Error> {
    let (mut reader, mut steps) = (trace.read()?, Vec::new());
    let (mut payloads, mut bytes) = (HashMap::<u64, Arc<[u8]>>::new(), 0);
    while let Some(item) = reader.next_item()?.filter(|item| item.event < end) {
        let step = match item.entry {
            Entry::Outcome(_) | Entry::Call(Call::ReadMapped(_) | Call::Screenshot(_), _) => {
                continue;
            }
            Entry::Commands(pass, commands) => Step::Commands(pass, commands.to_vec()),
            Entry::Call(call, data) => {
                let held = payloads.entry(fingerprint(data)).or_insert_with(|| {
                    bytes += data.len();
                    data.into()
                });
                Step::Call(Box::new(call.clone()), Arc::clone(held))
            }
        };
        if bytes > MOST_PAYLOAD_BYTES {
            let frame = trace.summary().frame_of(item.event);
            return Err(Error::Request(format!(
                "its uploads are past the limit of 4 GiB; give --frames ..{frame}"
            )));
        }
        steps.push((item.event, step));
    }
    Ok(steps)
}

/// A pass with no label is known by its place in its frame.
fn name_passes(trace: &Trace, steps: &[(u64, Step)]) -> HashMap<u64, String> {
    let mut places = HashMap::<(u64, &str), u32>::new();
    let named = steps.iter().filter_map(|(event, step)| {
        let Step::Call(call, _) = step else { return None };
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

    /// Reads the trace, and warms up with one loop.
    pub fn new(trace: &Trace, options: &PlayOptions) -> Result<Self, Error> {
        let mut measurement = Self::counted(trace, options)?;
        if measurement.frames == 0 {
            return Err(Error::Request(format!("{} has no frame to time", measurement.trace)));
        }
        let (start, events) =
            (Instant::now(), events_of(trace.summary(), options.frames.as_ref())?);
        let steps = load(trace, events.end)?;
        measurement.setup.parsing_ms = milliseconds(start);

        let settings =
            Options { timestamps: true, ..Options::for_trace(trace.summary(), options.trust) };
        let executor =
            Executor::for_replay(&options.adapter, trace.summary().devices.first(), settings)
                .ok_or_else(|| Error::no_adapter(&options.adapter))?;
        measurement.adapter = executor.replay_adapter().map(|it| it.info()).unwrap_or_default();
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
            measurement,
        };
        let start = Instant::now();
        runner.round()?;
        runner.measurement.setup.warm_up_ms =
            milliseconds(start) - runner.measurement.setup.pipelines_ms;
        Ok(runner)
    }

    pub fn round(&mut self) -> Result<Round, Error> {
        self.round_with(&mut |_, _| ())
    }

    /// One loop. `after_call` sees each call once it has run.
    pub fn round_with(
        &mut self,
        after_call: &mut dyn FnMut(&Call, &Executor),
    ) -> Result<Round, Error> {
        let (steps, mut state) = (std::mem::take(&mut self.steps), Loop::new());
        let ran = steps.iter().try_for_each(|(event, step)| {
            self.enter(*event, &mut state)
                .and_then(|()| self.run(*event, step, &mut state))
                .map_err(|fault| {
                    let name =
                        if let Step::Call(call, _) = step { call.name() } else { "a command" };
                    Failure::new(*event, name, &fault).at(&self.trace, Place::File)
                })?;
            if let Step::Call(call, _) = step {
                after_call(call, &self.executor);
            }
            Ok::<_, Error>(())
        });
        self.steps = steps;
        ran?;
        self.end_frame(&mut state).map_err(|fault| Error::Request(fault.to_string()))?;
        for object in state.alive.into_iter().rev() {
            // Passes and scopes have gone by themselves.
            let _ = self.timer.execute(0, &Release { object }.into(), &[], &self.executor);
        }
        Ok(state.round)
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
        }
        Ok(())
    }

    fn end_frame(&mut self, state: &mut Loop) -> Result<(), Fault> {
        let busy = milliseconds(state.frame_start) - state.untimed_ms - state.waiting_ms;
        if !state.is_timed {
            self.executor.flush_uploads();
        }
        self.executor.wait_for_all();
        let whole = milliseconds(state.frame_start) - state.untimed_ms;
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

    fn run(&mut self, event: u64, step: &Step, state: &mut Loop) -> Result<(), Fault> {
        let (call, data) = match step {
            Step::Call(call, data) => (&**call, data),
            Step::Commands(pass, commands) => {
                return self.executor.execute_commands(*pass, commands).map_err(|(_, fault)| fault);
            }
        };
        match (call, call.creates().map(|(object, _)| object)) {
            (Call::Release(Release { object }) | Call::Destroy(Destroy { object }), _)
                if is_kept(object.kind()) =>
            {
                return Ok(());
            }
            (Call::Release(release), _) => _ = state.alive.remove(&release.object),
            (_, Some(object)) if is_kept(object.kind()) => {
                let start = Instant::now();
                if self.kept.insert(object) {
                    self.timer.execute(event, call, data, &self.executor)?;
                    state.untimed_ms += milliseconds(start);
                    let compiling =
                        if object.kind() == Kind::Device { 0.0 } else { milliseconds(start) };
                    self.measurement.setup.pipelines_ms += compiling;
                }
                return Ok(());
            }
            (_, made) => state.alive.extend(made.filter(|it| it.kind() != Kind::Submit)),
        }
        let waits =
            matches!(call, Call::Wait(_) | Call::MapDone(_) | Call::WorkDone(_) | Call::PollAll(_));
        let start = waits.then(Instant::now);
        self.timer.execute(event, call, data, &self.executor)?;
        let start = start.or_else(|| matches!(call, Call::Submit(_)).then(Instant::now));
        state.pacing.follow(call, data, &self.executor)?;
        state.waiting_ms += start.map_or(0.0, milliseconds);
        Ok(())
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
        }
    }
}
