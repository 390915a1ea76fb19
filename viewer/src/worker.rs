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
};

use eframe::egui::{self, AsIdSalt, Id};
use gputape_inspect::InspectError;
use gputape_replay::{Observer, panic_text};
use parking_lot::{Condvar, Mutex};

type Erased = Result<Arc<dyn Any + Send + Sync>, Failure>;

/// How far a job is, and whether it is still wanted.
#[derive(Clone, Default)]
pub struct Progress {
    event: Arc<AtomicU64>,
    is_cancelled: Arc<AtomicBool>,
}

impl Progress {
    pub fn event(&self) -> u64 {
        self.event.load(Relaxed)
    }

    /// Notes the event, and says whether to go on.
    pub fn step(&mut self, event: u64) -> ControlFlow<()> {
        self.reached(event);
        if self.is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl Observer for Progress {
    fn reached(&mut self, event: u64) {
        self.event.store(event, Relaxed);
    }

    fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Relaxed)
    }
}

/// Why there is no answer.
#[derive(Clone)]
pub struct Failure {
    pub why: String,
    /// The replay's process is gone, and a new one may do better.
    pub can_retry: bool,
}

impl Failure {
    /// Says where it happened.
    pub fn on(self, place: &str) -> Self {
        Self { why: format!("{place}: {}", self.why), ..self }
    }
}

impl From<String> for Failure {
    fn from(why: String) -> Self {
        Self { why, can_retry: false }
    }
}

impl From<&str> for Failure {
    fn from(why: &str) -> Self {
        why.to_owned().into()
    }
}

impl From<InspectError> for Failure {
    fn from(error: InspectError) -> Self {
        match error {
            InspectError::Trace(why) | InspectError::Request(why) => why.into(),
            InspectError::Replay(why) => format!("The replay failed: {why}").into(),
            other => Self { why: format!("There is no answer: {other}"), can_retry: true },
        }
    }
}

/// What is known of a question's answer.
pub struct Answer<T> {
    /// While `pending`, this is the answer to an earlier question.
    pub value: Option<Result<Arc<T>, Failure>>,
    pub pending: Option<Progress>,
}

impl<T> Answer<T> {
    pub fn failed(why: &str) -> Self {
        Self { value: Some(Err(why.into())), pending: None }
    }

    /// The newest good answer, perhaps to an earlier question.
    pub fn latest(&self) -> Option<&Arc<T>> {
        self.value.as_ref()?.as_ref().ok()
    }

    pub fn fresh(&self) -> Option<&Arc<T>> {
        self.latest().filter(|_| self.pending.is_none())
    }

    pub fn failure(&self) -> Option<&Failure> {
        self.value.as_ref().filter(|_| self.pending.is_none())?.as_ref().err()
    }

    /// Without the answer to an earlier question.
    pub fn only_fresh(self) -> Self {
        Self { value: self.value.filter(|_| self.pending.is_none()), pending: self.pending }
    }
}

/// A question that has no answer yet. Dropped, it is cancelled.
struct Asked {
    key: Id,
    progress: Progress,
}

impl Drop for Asked {
    fn drop(&mut self) {
        self.progress.is_cancelled.store(true, Relaxed);
    }
}

struct Answered {
    key: Id,
    value: Erased,
}

#[derive(Default)]
struct Slot {
    answered: Option<Answered>,
    asked: Option<Asked>,
    is_wanted: bool,
}

impl Slot {
    fn value<T: Send + Sync + 'static>(&self) -> Option<Result<Arc<T>, Failure>> {
        let value = self.answered.as_ref()?.value.clone();
        Some(value.map(|erased| erased.downcast().expect("a slot has one type")))
    }
}

struct Job {
    slot: Id,
    progress: Progress,
    run: Box<dyn FnOnce(&mut Progress) -> Erased + Send>,
}

#[derive(Default)]
struct State {
    slots: HashMap<Id, Slot>,
    jobs: VecDeque<Job>,
    is_closed: bool,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    wake: Condvar,
}

pub struct Worker(Arc<Shared>);

impl Worker {
    pub fn new(context: &egui::Context) -> Self {
        let shared = Arc::<Shared>::default();
        let (theirs, context) = (Arc::clone(&shared), context.clone());
        std::thread::spawn(move || work(&theirs, &context));
        Self(shared)
    }

    /// `key` stands for all that the answer depends on.
    pub fn ask<T: Send + Sync + 'static>(
        &self,
        slot: impl AsIdSalt,
        key: impl AsIdSalt,
        job: impl FnOnce(&mut Progress) -> Result<T, Failure> + Send + 'static,
    ) -> Answer<T> {
        let (id, key, state) = (Id::unique(slot), Id::unique(key), &mut *self.0.state.lock());
        let slot = state.slots.entry(id).or_default();
        slot.is_wanted = true;
        slot.asked.take_if(|asked| asked.key != key);
        if slot.asked.is_none() && slot.answered.as_ref().is_none_or(|old| old.key != key) {
            let progress = Progress::default();
            slot.asked = Some(Asked { key, progress: progress.clone() });
            let run =
                Box::new(|progress: &mut Progress| -> Erased { Ok(Arc::new(job(progress)?)) });
            state.jobs.push_back(Job { slot: id, progress, run });
            self.0.wake.notify_all();
        }
        Answer {
            value: slot.value(),
            pending: slot.asked.as_ref().map(|asked| asked.progress.clone()),
        }
    }

    /// A slot's last answer, for a panel that does not know its next question yet.
    pub fn last<T: Send + Sync + 'static>(&self, slot: impl AsIdSalt) -> Answer<T> {
        let value = self.0.state.lock().slots.get(&Id::unique(slot)).and_then(Slot::value);
        Answer { value, pending: Some(Progress::default()) }
    }

    /// Whether it has a question to answer.
    pub fn is_busy(&self) -> bool {
        self.0.state.lock().slots.values().any(|slot| slot.asked.is_some())
    }

    /// So that they are asked again.
    pub fn forget_failures(&self) {
        for slot in self.0.state.lock().slots.values_mut() {
            slot.answered.take_if(|answered| answered.value.is_err());
        }
    }

    /// Cancels what this frame did not ask for, and says whether anything is still to come.
    pub fn end_frame(&self) -> bool {
        let State { slots, jobs, .. } = &mut *self.0.state.lock();
        for slot in slots.values_mut() {
            let is_wanted = std::mem::take(&mut slot.is_wanted);
            slot.asked.take_if(|_| !is_wanted);
        }
        jobs.retain(|job| !job.progress.is_cancelled());
        slots.values().any(|slot| slot.asked.is_some())
    }
}

fn work(shared: &Shared, context: &egui::Context) {
    loop {
        let mut state = shared.state.lock();
        shared.wake.wait_while(&mut state, |state| state.jobs.is_empty() && !state.is_closed);
        let Some(Job { slot, mut progress, run }) = state.jobs.pop_front() else { return };
        drop(state);
        let value = catch_unwind(AssertUnwindSafe(|| run(&mut progress)))
            .unwrap_or_else(|panic| Err(format!("it failed: {}", panic_text(&*panic)).into()));
        if let Some(slot) =
            shared.state.lock().slots.get_mut(&slot).filter(|_| !progress.is_cancelled())
        {
            slot.answered = slot.asked.take().map(|asked| Answered { key: asked.key, value });
        }
        context.request_repaint();
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        *self.0.state.lock() = State { is_closed: true, ..State::default() };
        self.0.wake.notify_all();
    }
}
