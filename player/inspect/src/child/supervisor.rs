//! Puts one question at a time to the child, and replaces a child that has failed.

use std::{
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicU32, AtomicU64, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use gputape_replay::Observer;
use gputape_traces::{Trace, replacement::Replacements};

use super::{
    executable,
    gpu::GpuQuestion,
    process::{Process, TracePath},
    wire::{self, Request, Settings},
};
use crate::{
    error::{InspectError, Reached},
    options::InspectOptions,
};

/// How often the observer is told and asked. An answer does not wait for this.
const TICK: Duration = Duration::from_millis(4);

/// The default one has no trace.
#[derive(Default)]
pub(crate) struct Supervisor {
    trace: TracePath,
    replacements: Replacements,
    process: Mutex<Option<Process>>,
    /// 0 while there is none.
    process_id: AtomicU32,
    /// How many questions have come. All but the last are cancelled.
    questions: AtomicU64,
}

/// How a question ended.
struct Outcome {
    result: Result<Vec<u8>, InspectError>,
    /// The child is idle, and sound.
    can_go_on: bool,
}

impl Supervisor {
    pub(crate) fn new(trace: &Trace) -> Self {
        let folder = std::env::current_dir().ok().filter(|_| trace.path().is_relative());
        let mut supervisor = Self::default();
        supervisor.trace = TracePath { path: trace.path().to_owned(), folder };
        supervisor.replacements = trace.replacements().clone();
        supervisor
    }

    pub(crate) fn process_id(&self) -> Option<u32> {
        Some(self.process_id.load(Relaxed)).filter(|&id| id != 0)
    }

    /// `locate` describes the event that a failed child had reached.
    pub(crate) fn ask<Q: GpuQuestion>(
        &self,
        question: &Q,
        options: &InspectOptions,
        observer: &mut dyn Observer,
        locate: &dyn Fn(u64) -> Option<Reached>,
    ) -> Result<Q::Output, InspectError> {
        let body = wire::encode(question)?;
        let turn = self.questions.fetch_add(1, Relaxed) + 1;
        let is_superseded = || self.questions.load(Relaxed) != turn;
        let mut kept = self.process.lock().unwrap_or_else(PoisonError::into_inner);
        if is_superseded() || observer.is_cancelled() {
            return Err(InspectError::Cancelled);
        }
        // Taken out, so that an observer's panic leaves no busy child for the next question.
        let mut process = match kept.take().and_then(|mut old| old.is_alive().then_some(old)) {
            Some(process) => process,
            None => {
                self.process_id.store(0, Relaxed);
                Process::start(executable::find(options.executable.as_deref())?, &self.trace)?
            }
        };
        self.process_id.store(process.id(), Relaxed);
        let before = process.reached();
        process.send(&request(Q::NAME, options, &self.replacements), &body);
        let Outcome { mut result, can_go_on } =
            follow(&mut process, before, options, observer, &is_superseded);
        let event = process.reached();
        *kept = can_go_on.then_some(process);
        self.process_id.store(kept.as_ref().map_or(0, Process::id), Relaxed);
        drop(kept);
        if let Err(
            InspectError::Crashed { reached, .. }
            | InspectError::TimedOut { reached, .. }
            | InspectError::DeviceLost { reached, .. },
        ) = &mut result
        {
            *reached = event.and_then(locate);
        }
        wire::decode(&result?)
    }
}

fn request(name: &str, options: &InspectOptions, replacements: &Replacements) -> Request {
    let settings = Settings {
        adapter: options.adapter.clone(),
        browser: options.browser.clone(),
        trust: options.trust,
        stepping: options.stepping,
        synchronous: options.time_limit.is_some(),
        replacements: replacements.clone(),
    };
    let log_level = log::max_level().min(log::LevelFilter::Warn).to_string();
    Request::Ask { name: name.into(), settings, log_level }
}

/// Waits for the answer. The observer hears of each event but the one that was `told` last.
fn follow(
    process: &mut Process,
    mut told: Option<u64>,
    options: &InspectOptions,
    observer: &mut dyn Observer,
    is_superseded: &dyn Fn() -> bool,
) -> Outcome {
    let (start, mut cancelled) = (Instant::now(), None::<Instant>);
    let fatal = |error| Outcome { result: Err(error), can_go_on: false };
    loop {
        let heard = process.wait(TICK);
        if let Some(event) = process.reached().filter(|&event| told.replace(event) != Some(event)) {
            observer.reached(event);
        }
        match heard {
            Ok(None) => {}
            Ok(Some(answer)) => return Outcome { result: Ok(answer), can_go_on: true },
            Err(
                error @ (InspectError::Child(_)
                | InspectError::Crashed { .. }
                | InspectError::DeviceLost { .. }),
            ) => return fatal(error),
            Err(error) => return Outcome { result: Err(error), can_go_on: true },
        }
        match cancelled {
            Some(since) if since.elapsed() > options.cancel_limit => {
                return fatal(InspectError::Cancelled);
            }
            Some(_) => {}
            None if is_superseded() || observer.is_cancelled() => {
                process.send(&Request::Cancel, &[]);
                cancelled = Some(Instant::now());
            }
            None => {
                if let Some(limit) = options.time_limit.filter(|&limit| start.elapsed() > limit) {
                    return fatal(InspectError::TimedOut { limit, reached: None });
                }
            }
        }
    }
}

impl Drop for Supervisor {
    fn drop(&mut self) {
        let kept = self.process.get_mut().unwrap_or_else(PoisonError::into_inner);
        kept.take().into_iter().for_each(Process::close);
    }
}
