//! Records parts of a run: some frames, or always the last few.
//!
//! Every entry goes to a ledger. At the start of a frame a trace can begin with a snapshot of it.
//! The flight recorder has two traces that overlap, and the older gives way once the younger is
//! long enough. So at any moment its file is a whole trace of at least the last frames.
//!
//! Nothing waits for a compile. One that is under way is not in a snapshot, but right after it.

mod reel;
mod state;

use std::path::PathBuf;

use gputape_recorder::{Error, Settings};
use gputape_traces::{
    Entry, Header,
    vocabulary::{Call, Object, Outcome},
};
use parking_lot::{Mutex, RwLock, RwLockReadGuard};

use self::state::State;
pub use self::state::say;
pub(super) use self::state::{Reader, is_compile};
use super::callbacks;

pub(super) struct Capturer {
    /// Held from logging a call to the end of running it. A snapshot falls between calls.
    gate: RwLock<()>,
    generation: u32,
    state: Mutex<State>,
}

impl Capturer {
    pub(super) fn new(settings: &Settings, header: Header) -> Result<Self, Error> {
        let state = Mutex::new(State::new(settings, header)?);
        Ok(Self { gate: RwLock::new(()), generation: gputape_recorder::generation(), state })
    }

    /// Letting go of a resource, or reading one, may call the program back.
    fn with<R: Default>(&self, work: impl FnOnce(&mut State) -> R) -> R {
        match self.generation == gputape_recorder::generation() {
            true => callbacks::held_during(|| {
                let mut state = self.state.lock();
                if state.is_finished { R::default() } else { work(&mut state) }
            }),
            false => R::default(),
        }
    }

    /// Starts and ends whatever is due at the start of a frame.
    fn turn(&self) {
        callbacks::held_during(|| {
            if !self.with(|state| state.is_turn_due()) {
                return;
            }
            let _between_calls = self.gate.write();
            if let Some(error) = self.with(|state| state.turn().err()) {
                say(format_args!(
                    "error: {error}\n  THESE FRAMES ARE NOT RECORDED. The program runs on."
                ));
            }
        });
    }

    /// Logs an entry. No snapshot is taken until the guard is dropped. `follower` hears how much of
    /// the payload a trace has read.
    pub(super) fn log(
        &self,
        entry: Entry<'_>,
        follower: &dyn Fn(usize),
    ) -> (u64, RwLockReadGuard<'_, ()>) {
        let ends_frame = matches!(entry, Entry::Call(Call::EndFrame(_), _));
        let is_due = matches!(entry, Entry::Call(call, _) if self.with(|state| state.count(call)));
        if is_due && !ends_frame {
            self.turn();
        }
        let mut guard = self.gate.read_recursive();
        let event = self.with(|state| state.log(entry, follower));
        if is_due && ends_frame {
            RwLockReadGuard::unlocked(&mut guard, || self.turn());
        }
        (event, guard)
    }

    /// The like of [`Self::log`], for a call that gets no event. A program that is stuck in a loop
    /// of polls makes no other, and must still answer the signal.
    pub(super) fn skip(&self) -> RwLockReadGuard<'_, ()> {
        let guard = self.gate.read_recursive();
        self.with(State::answer_signal);
        guard
    }

    /// How many events have been logged.
    pub(super) fn events(&self) -> u64 {
        self.with(|state| state.next_event)
    }

    pub(super) fn log_outcome(&self, event: u64, outcome: Outcome) {
        self.with(|state| state.log_outcome(event, outcome));
    }

    /// Runs a compile that has been logged.
    pub(super) fn compile<R>(&self, event: u64, run: impl FnOnce() -> R) -> R {
        let result = run();
        self.with(|state| state.end_compile(event));
        result
    }

    /// Keeps a new buffer or texture readable.
    pub(super) fn hold(&self, object: Object, reader: Reader) {
        self.with(|state| drop(state.resources.insert(object, reader)));
    }

    /// Asks for so many frames, from the next that starts. The flight recorder keeps what it has.
    pub(super) fn request(&self, frames: u64) {
        let starts_now = self.with(|state| state.request(frames));
        starts_now.then(|| self.turn());
    }

    /// The traces that have been started, in that order.
    pub(super) fn files(&self) -> Vec<PathBuf> {
        self.with(|state| state.files())
    }

    pub(super) fn finish(&self) -> Result<(), Error> {
        let error = self.with(|state| state.finish().err());
        error.map_or(Ok(()), Err)
    }
}
