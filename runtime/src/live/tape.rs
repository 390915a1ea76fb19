//! One trace's worth of ids and frames, and its recorder if recording is on.

use std::{
    io::Write,
    path::Path,
    sync::{
        Arc, LazyLock,
        atomic::{AtomicU64, Ordering},
    },
};

use gputape_recorder::{Error, Recorder, Settings};
use gputape_traces::{Entry, Header, vocabulary::*};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use crate::executor::WGPU_CORE_VERSION;

/// Where the calls of one or more instances go.
pub struct Tape {
    recorder: Option<Arc<Recorder>>,
    pub(super) screenshots: bool,
    next_ids: [AtomicU64; Kind::ALL.len()],
    /// The configured surfaces, and whether each has been presented in this frame.
    round: Mutex<FxHashMap<SurfaceId, bool>>,
}

impl Tape {
    fn new(recorder: Option<Arc<Recorder>>, screenshots: bool) -> Arc<Self> {
        let next_ids = std::array::from_fn(|_| AtomicU64::new(0));
        Arc::new(Self { recorder, screenshots, next_ids, round: Mutex::default() })
    }

    /// A tape that records.
    pub fn create(settings: &Settings) -> Result<Arc<Self>, Error> {
        let program = std::env::current_exe().unwrap_or_default();
        let mut header = Header::new(&program.file_stem().unwrap_or_default().to_string_lossy());
        header.wgpu_core = WGPU_CORE_VERSION.to_owned();
        Ok(Self::new(Some(Recorder::create(&settings.path, &header)?), settings.screenshots))
    }

    /// The tape that the environment asks for. It records nothing if that is none.
    pub fn of_process() -> &'static Arc<Self> {
        static TAPE: LazyLock<Arc<Tape>> = LazyLock::new(|| {
            Settings::from_environment()
                .and_then(|settings| Tape::create_or_report(&settings))
                .unwrap_or_else(|| Tape::new(None, false))
        });
        &TAPE
    }

    fn create_or_report(settings: &Settings) -> Option<Arc<Self>> {
        let say = |text: String| drop(writeln!(std::io::stderr(), "gputape: {text}"));
        let tape = Self::create(settings).inspect_err(|error| {
            say(format!("error: {error}\n  NOTHING IS RECORDED. The program runs on."));
        });
        let tape = tape.ok()?;
        if let Some(path) = tape.path().filter(|&path| path != settings.path) {
            say(format!("{} exists, so this trace is {}", settings.path.display(), path.display()));
        }
        Some(tape)
    }

    /// Whether calls are logged.
    #[inline]
    pub fn is_recording(&self) -> bool {
        self.recorder.is_some()
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        self.recorder.as_deref().map(Recorder::path)
    }

    pub(crate) fn finish(&self) -> Result<(), Error> {
        self.recorder.as_deref().map_or(Ok(()), Recorder::finish)
    }

    /// The next id of a kind.
    pub fn id<K: Id>(&self) -> K {
        self.next_ids[K::KIND as usize].fetch_add(1, Ordering::Relaxed).into()
    }

    /// Logs an entry, and gives the number of its first event.
    #[inline]
    pub(super) fn log(&self, entry: Entry<'_>) -> u64 {
        self.recorder.as_ref().map_or(0, |recorder| recorder.log(entry))
    }

    /// Logs something that has happened, and so is not run.
    pub(super) fn note(&self, call: impl Into<Call>, data: &[u8]) {
        self.log(Entry::Call(&call.into(), data));
    }

    pub(super) fn log_outcome(&self, event: u64, outcome: impl FnOnce() -> Outcome) {
        if let Some(recorder) = &self.recorder {
            recorder.log_outcome(event, outcome());
        }
    }

    /// Ends a frame.
    pub fn end_frame(&self) {
        self.end_round(&mut self.round.lock());
    }

    fn end_round(&self, round: &mut FxHashMap<SurfaceId, bool>) {
        round.values_mut().for_each(|presented| *presented = false);
        self.note(EndFrame {}, &[]);
    }

    pub(super) fn surface_configured(&self, surface: SurfaceId) {
        self.round.lock().entry(surface).or_default();
    }

    pub(super) fn surface_released(&self, surface: SurfaceId) {
        let mut round = self.round.lock();
        if round.remove(&surface) == Some(true) && !round.values().any(|&presented| presented) {
            self.end_round(&mut round);
        }
    }

    /// A window that is drawn again before the others have had their turn starts a new frame.
    pub(super) fn before_acquire(&self, surface: SurfaceId) {
        let mut round = self.round.lock();
        if round.get(&surface) == Some(&true) {
            self.end_round(&mut round);
        }
    }

    pub(super) fn after_present(&self, surface: SurfaceId) {
        let mut round = self.round.lock();
        round.insert(surface, true);
        if round.values().all(|&presented| presented) {
            self.end_round(&mut round);
        }
    }
}
