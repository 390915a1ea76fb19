//! A thread that answers the panels' questions. The newest question in each slot wins.
//!
//! A panel asks in every frame. A question that a frame does not ask is dropped, or cancelled if
//! it is under way. A slot keeps its last answer until it has the next, so that nothing flickers.

use std::{
    any::Any,
    collections::{HashMap, VecDeque},
    ops::ControlFlow,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
    time::Duration,
};

use eframe::egui::{self, AsIdSalt, Id};
use gputape_replay::{Observer, Paused, PlayOptions, Trace};
use parking_lot::{Condvar, Mutex};

type Erased = Result<Arc<dyn Any + Send + Sync>, String>;
type Job = Box<dyn FnOnce(&mut Task) -> Erased + Send>;

/// How far a job is, and whether it is still wanted.
#[derive(Clone, Default)]
pub struct Progress(Arc<(AtomicU64, AtomicBool)>);

impl Progress {
    pub fn event(&self) -> u64 {
        self.0.0.load(Relaxed)
    }

    fn cancel(&self) {
        self.0.1.store(true, Relaxed);
    }

    /// Notes the event, and says whether to go on.
    pub fn step(&self, event: u64) -> ControlFlow<()> {
        self.0.0.store(event, Relaxed);
        if self.is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl Observer for Progress {
    fn reached(&mut self, event: u64) {
        let _ = self.step(event);
    }

    fn is_cancelled(&self) -> bool {
        self.0.1.load(Relaxed)
    }
}

/// What a job has on the worker's thread.
#[derive(Default)]
pub struct Task {
    pub progress: Progress,
    paused: Option<(Id, Result<Paused, String>)>,
}

impl Task {
    /// The replay that has stopped at an event. Questions about one event share it.
    pub fn seek(
        &mut self,
        trace: &Trace,
        options: &PlayOptions,
        event: u64,
    ) -> Result<&Paused, String> {
        let key = Id::unique((&options.adapter, event));
        self.paused.take_if(|(at, _)| *at != key);
        if self.paused.is_none() {
            let paused = gputape_replay::seek(trace, options, event, &mut self.progress);
            if paused.is_ok() || !self.progress.is_cancelled() {
                self.paused = Some((key, paused.map_err(|error| error.to_string())));
            }
        }
        self.paused.as_ref().ok_or("it was cancelled")?.1.as_ref().map_err(String::clone)
    }
}

/// What is known of a question's answer.
pub struct Answer<T> {
    /// While `pending`, this is the answer to an earlier question.
    pub value: Option<Result<Arc<T>, String>>,
    pub pending: Option<Progress>,
}

impl<T> Answer<T> {
    pub fn failed(why: &str) -> Self {
        Self { value: Some(Err(why.to_owned())), pending: None }
    }

    /// The newest good answer, perhaps to an earlier question.
    pub fn latest(&self) -> Option<&Arc<T>> {
        self.value.as_ref()?.as_ref().ok()
    }

    pub fn fresh(&self) -> Option<&Arc<T>> {
        self.latest().filter(|_| self.pending.is_none())
    }
}

#[derive(Default)]
struct Slot {
    answered: Option<(Id, Erased)>,
    asked: Option<(Id, Progress)>,
    is_wanted: bool,
}

#[derive(Default)]
struct State {
    slots: HashMap<Id, Slot>,
    jobs: VecDeque<(Id, Progress, Job)>,
    is_closed: bool,
    has_ended: bool,
}

pub struct Worker(Arc<(Mutex<State>, Condvar)>);

impl Worker {
    pub fn new(context: &egui::Context) -> Self {
        let shared = Arc::<(Mutex<State>, Condvar)>::default();
        let (theirs, context) = (Arc::clone(&shared), context.clone());
        std::thread::spawn(move || {
            work(&theirs, &context);
            theirs.0.lock().has_ended = true;
            theirs.1.notify_all();
        });
        Self(shared)
    }

    /// `key` stands for all that the answer depends on.
    pub fn ask<T: Send + Sync + 'static>(
        &self,
        slot: impl AsIdSalt,
        key: impl AsIdSalt,
        job: impl FnOnce(&mut Task) -> Result<T, String> + Send + 'static,
    ) -> Answer<T> {
        let (id, key, state) = (Id::unique(slot), Id::unique(key), &mut *self.0.0.lock());
        let slot = state.slots.entry(id).or_default();
        slot.is_wanted = true;
        slot.asked.take_if(|it| it.0 != key).iter().for_each(|it| it.1.cancel());
        if slot.asked.is_none() && slot.answered.as_ref().is_none_or(|it| it.0 != key) {
            let progress = slot.asked.insert((key, Progress::default())).1.clone();
            state.jobs.push_back((id, progress, Box::new(|task| Ok(Arc::new(job(task)?) as _))));
            self.0.1.notify_all();
        }
        let typed = |it: Arc<dyn Any + Send + Sync>| it.downcast().expect("a slot has one type");
        let value = slot.answered.as_ref().map(|(_, answer)| answer.clone().map(typed));
        Answer { value, pending: slot.asked.as_ref().map(|it| it.1.clone()) }
    }

    /// Cancels what this frame did not ask for, and says whether anything is still to come.
    pub fn end_frame(&self) -> bool {
        let State { slots, jobs, .. } = &mut *self.0.0.lock();
        for slot in slots.values_mut() {
            let is_wanted = std::mem::take(&mut slot.is_wanted);
            slot.asked.take_if(|_| !is_wanted).iter().for_each(|it| it.1.cancel());
        }
        jobs.retain(|(_, progress, _)| !progress.is_cancelled());
        slots.values().any(|slot| slot.asked.is_some())
    }
}

fn work((state, wake): &(Mutex<State>, Condvar), context: &egui::Context) {
    let mut task = Task::default();
    loop {
        let mut locked = state.lock();
        wake.wait_while(&mut locked, |it| it.jobs.is_empty() && !it.is_closed);
        let Some((id, progress, job)) = locked.jobs.pop_front() else { return };
        drop(locked);
        task.progress = progress.clone();
        let answer = catch_unwind(AssertUnwindSafe(|| job(&mut task))).unwrap_or_else(|panic| {
            Err(format!("it failed: {}", gputape_replay::panic_text(&*panic)))
        });
        if let Some(slot) = state.lock().slots.get_mut(&id).filter(|_| !progress.is_cancelled()) {
            slot.answered = slot.asked.take().map(|(key, _)| (key, answer));
        }
        context.request_repaint();
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let mut state = self.0.0.lock();
        state.slots.values().flat_map(|slot| &slot.asked).for_each(|it| it.1.cancel());
        state.jobs.clear();
        state.is_closed = true;
        self.0.1.notify_all();
        // A process that exits while a driver works may crash. One that hangs is left behind.
        self.0.1.wait_while_for(&mut state, |it| !it.has_ended, Duration::from_secs(3));
    }
}
