//! One trace's worth of ids and frames, and its recorder if recording is on.

use std::{
    path::{Path, PathBuf},
    sync::{
        Arc, LazyLock, Once,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
};

use gputape_recorder::{Error, Extent, PerProcess, Recorder, Settings, generation, stacks};
use gputape_traces::{
    Entry, Header,
    vocabulary::{Call, Caller, EndFrame, Gap, Id, Kind, Object, Outcome, Stack, SurfaceId},
};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::{
    callbacks,
    capture::{Capturer, Reader, is_compile, say},
    offscreen::Offscreen,
};
use crate::executor::{Staging, WGPU_CORE_VERSION};

const USED_AFTER_FORK: &str =
    "a forked process used a device or a surface of its parent's, and those calls are not recorded";

enum Sink {
    None,
    Whole(Arc<Recorder>),
    Parts(Box<Capturer>),
}

/// Where the calls of one or more instances go.
pub struct Tape {
    sink: Sink,
    pub(super) screenshots: bool,
    family: Arc<Family>,
    /// That of the process which made it.
    generation: u32,
    /// Done once the trace says that it lacks calls.
    gap: Once,
    /// The configured surfaces, and whether each has been presented in this frame.
    round: Mutex<FxHashMap<SurfaceId, bool>>,
    offscreen: Mutex<Offscreen>,
    /// Unset once `offscreen` is off, so that a call need not take its lock.
    may_be_offscreen: AtomicBool,
}

/// What a tape shares with those that take its place in forked children.
struct Family {
    settings: Option<Settings>,
    takes_stacks: AtomicBool,
    /// A child goes on from its parent's, for it inherits the objects that have them.
    next_ids: [AtomicU64; Kind::ALL.len()],
    heir: PerProcess<Arc<Tape>>,
}

impl Sink {
    fn create(settings: &Settings) -> Result<Self, Error> {
        let program = std::env::current_exe().unwrap_or_default();
        let mut header = Header::new(&program.file_stem().unwrap_or_default().to_string_lossy());
        header.wgpu_core = WGPU_CORE_VERSION.to_owned();
        Ok(match settings.extent {
            Extent::All => Self::Whole(Recorder::create(&settings.path, &header)?),
            _ => Self::Parts(Box::new(Capturer::new(settings, header)?)),
        })
    }
}

fn say_nothing_is_recorded(error: impl std::fmt::Display) {
    say(format_args!("error: {error}\n  NOTHING IS RECORDED. The program runs on."));
}

impl Tape {
    fn new(sink: Sink, settings: Option<&Settings>) -> Arc<Self> {
        let next_ids = std::array::from_fn(|_| AtomicU64::new(0));
        let takes_stacks = settings.is_some_and(|settings| settings.stacks).into();
        let (settings, heir) = (settings.cloned(), PerProcess::empty());
        Self::in_family(sink, Arc::new(Family { settings, takes_stacks, next_ids, heir }))
    }

    fn in_family(sink: Sink, family: Arc<Family>) -> Arc<Self> {
        let screenshots = family.settings.as_ref().is_some_and(|settings| settings.screenshots);
        let (generation, gap, round) = (generation(), Once::new(), Mutex::default());
        let (offscreen, may_be_offscreen) = (Mutex::default(), AtomicBool::new(true));
        Arc::new(Self {
            sink,
            screenshots,
            family,
            generation,
            gap,
            round,
            offscreen,
            may_be_offscreen,
        })
    }

    /// A tape that records.
    pub fn create(settings: &Settings) -> Result<Arc<Self>, Error> {
        Ok(Self::new(Sink::create(settings)?, Some(settings)))
    }

    /// The tape that the environment asks for. It records nothing if that is none.
    pub fn of_process() -> &'static Arc<Self> {
        static TAPE: LazyLock<Arc<Tape>> = LazyLock::new(|| Tape::of_environment(Path::to_owned));
        TAPE.in_this_process()
    }

    /// This, or in a forked child, the tape that takes its place.
    pub(super) fn in_this_process(self: &Arc<Self>) -> &Arc<Self> {
        self.heir().unwrap_or(self)
    }

    /// In a forked child, the tape that takes this one's place. Its trace starts now.
    fn heir(&self) -> Option<&'static Arc<Self>> {
        let settings = self.family.settings.as_ref().filter(|_| self.generation != generation())?;
        Some(self.family.heir.get_or_init(|| {
            let sink = Sink::create(settings).map_err(say_nothing_is_recorded);
            Self::in_family(sink.unwrap_or(Sink::None), Arc::clone(&self.family))
        }))
    }

    /// Where this thread may log.
    #[inline]
    fn usable_sink(&self) -> &Sink {
        match self.is_recording() && self.generation == generation() && !callbacks::is_stranded() {
            true => &self.sink,
            false => &Sink::None,
        }
    }

    /// Has a trace say that it lacks this entry.
    #[cold]
    fn lose(&self, entry: Entry<'_>) {
        if callbacks::is_stranded() {
            return gputape_recorder::give_up();
        }
        // A child that only lets go of what it inherited has done nothing to record.
        let is_tidying = matches!(
            entry,
            Entry::Call(Call::Release(_) | Call::DeviceLost(_) | Call::PollAll(_), _)
        );
        if !is_tidying && let Some(heir) = self.heir() {
            heir.gap.call_once(|| heir.note(Gap { reason: USED_AFTER_FORK.into() }, &[]));
        }
    }

    /// A new tape as the environment asks for it, at a path that `place` makes of the one named.
    pub fn of_environment(place: impl FnOnce(&Path) -> PathBuf) -> Arc<Self> {
        let tape = Self::try_environment(place).map_err(say_nothing_is_recorded);
        tape.ok().flatten().unwrap_or_else(|| Self::new(Sink::None, None))
    }

    fn try_environment(place: impl FnOnce(&Path) -> PathBuf) -> Result<Option<Arc<Self>>, String> {
        let Some(mut settings) = Settings::from_environment()? else { return Ok(None) };
        settings.path = place(&settings.path);
        let tape = Self::create(&settings).map_err(|error| error.to_string())?;
        if let Some(path) =
            tape.files().first().filter(|it| it.file_name() != settings.path.file_name())
        {
            say(format_args!(
                "{} exists, so this trace is {}",
                settings.path.display(),
                path.display()
            ));
        }
        Ok(Some(tape))
    }

    /// Whether calls are logged.
    #[inline]
    pub fn is_recording(&self) -> bool {
        !matches!(self.sink, Sink::None)
    }

    /// Whether resources must be made so that a snapshot can read them.
    pub(super) fn takes_snapshots(&self) -> bool {
        matches!(self.sink, Sink::Parts(_))
    }

    /// The files that have been started so far.
    pub fn files(&self) -> Vec<PathBuf> {
        match &self.sink {
            Sink::None => Vec::new(),
            Sink::Whole(recorder) => vec![recorder.path().to_owned()],
            Sink::Parts(capturer) => capturer.files(),
        }
    }

    /// Asks for a trace of so many frames. False if this tape takes no snapshots.
    pub fn capture(&self, frames: u64) -> bool {
        if let (Sink::Parts(capturer), 1..) = (&self.sink, frames) {
            capturer.request(frames);
        }
        self.takes_snapshots()
    }

    /// Completes the file. Later calls still run, and are not logged.
    pub fn finish(&self) -> Result<(), Error> {
        match self.usable_sink() {
            Sink::None => Ok(()),
            Sink::Whole(recorder) => recorder.finish(),
            Sink::Parts(capturer) => capturer.finish(),
        }
    }

    /// The next id of a kind.
    pub fn id<K: Id>(&self) -> K {
        self.family.next_ids[K::KIND as usize].fetch_add(1, Ordering::Relaxed).into()
    }

    /// Logs an entry, and gives the number of its first event.
    #[inline]
    pub(super) fn log(&self, entry: Entry<'_>) -> u64 {
        match self.usable_sink() {
            Sink::None => {
                if self.is_recording() {
                    self.lose(entry);
                }
                0
            }
            Sink::Whole(recorder) => recorder.log_own(entry),
            Sink::Parts(capturer) => capturer.log(entry, &|_| ()).0,
        }
    }

    /// Logs a call, and then runs it: if the driver dies in it, the trace still ends with it.
    #[inline]
    pub(super) fn log_around<R>(
        &self,
        call: &Call,
        data: &[u8],
        stack: Option<Stack>,
        run: impl FnOnce() -> R,
        reader_of: impl FnOnce(Object) -> Option<Reader>,
    ) -> (u64, R) {
        let Sink::Parts(capturer) = self.usable_sink() else {
            let event = self.log(Entry::Call(call, data));
            self.log_stack(event, stack);
            return (event, run());
        };
        let (event, no_snapshot) = capturer.log(Entry::Call(call, data), &|_| ());
        self.log_stack(event, stack);
        if is_compile(call) {
            drop(no_snapshot);
            return (event, capturer.compile(event, run));
        }
        let result = run();
        if let Some((object, _)) =
            call.creates().filter(|(created, _)| created.kind().has_contents())
            && let Some(reader) = reader_of(object)
        {
            capturer.hold(object, reader);
        }
        (event, result)
    }

    /// The same for a large write, whose staging buffer takes each piece that has been logged.
    pub(super) fn log_staging<R>(
        &self,
        call: &Call,
        data: &[u8],
        stack: Option<Stack>,
        staging: &Staging<'_>,
        run: impl FnOnce() -> R,
    ) -> (u64, R) {
        let (entry, follower) = (Entry::Call(call, data), &|end| staging.fill_to(end));
        let (event, _no_snapshot) = match self.usable_sink() {
            Sink::None => (self.log(entry), None),
            Sink::Whole(recorder) => (recorder.log_followed(entry, follower), None),
            Sink::Parts(capturer) => {
                let (event, guard) = capturer.log(entry, follower);
                (event, Some(guard))
            }
        };
        self.log_stack(event, stack);
        (event, run())
    }

    /// Runs a call that gets no event.
    pub(super) fn run_unlogged<R>(&self, run: impl FnOnce() -> R) -> R {
        let _no_snapshot = match self.usable_sink() {
            Sink::Parts(capturer) => Some(capturer.skip()),
            _ => None,
        };
        run()
    }

    /// Whether this is the newest event.
    pub(super) fn ends_with(&self, event: u64) -> bool {
        match self.usable_sink() {
            Sink::None => false,
            Sink::Whole(recorder) => recorder.events() == event + 1,
            Sink::Parts(capturer) => capturer.events() == event + 1,
        }
    }

    /// Logs something that has happened, and so is not run.
    pub(super) fn note(&self, call: impl Into<Call>, data: &[u8]) {
        let call = call.into();
        let stack = self.stack_for(&call);
        self.log_stack(self.log(Entry::Call(&call, data)), stack);
    }

    /// From now on, it stores where in the program's code calls are made.
    pub fn take_stacks(&self) {
        self.family.takes_stacks.store(true, Ordering::Relaxed);
    }

    #[inline]
    fn takes_stacks(&self) -> bool {
        self.family.takes_stacks.load(Ordering::Relaxed)
    }

    /// This thread's stack, if stacks are stored. Ask before the call takes any lock.
    #[inline]
    pub(super) fn stack(&self) -> Option<Stack> {
        let is_stored = self.takes_stacks() && !matches!(self.usable_sink(), Sink::None);
        is_stored.then(|| callbacks::held_during(stacks::capture)).flatten()
    }

    /// The same, if this call gets one even when it raises no error.
    #[inline]
    pub(super) fn stack_for(&self, call: &Call) -> Option<Stack> {
        (self.takes_stacks() && stacks::is_wanted(call)).then(|| self.stack()).flatten()
    }

    #[inline]
    pub(super) fn log_stack(&self, event: u64, stack: Option<Stack>) {
        if let Some(frames) = stack {
            self.log_outcome(event, || Outcome::Caller(Caller::new(frames)));
        }
    }

    /// Takes a call that has been logged and has run. If that ends an offscreen frame, the trace
    /// says so once the call's locks are free.
    #[inline]
    pub(super) fn follow(self: &Arc<Self>, call: &Call) {
        if call.is_upload() || !self.may_be_offscreen.load(Ordering::Relaxed) {
            return;
        }
        if self.with_offscreen(|offscreen| offscreen.follow(call)) {
            let tape = Arc::clone(self);
            callbacks::deliver(move || callbacks::held_during(|| tape.note(EndFrame {}, &[])));
        }
    }

    /// In a forked child, or a thread that exits from inside a call, the lock may never be free.
    fn with_offscreen(&self, work: impl FnOnce(&mut Offscreen) -> bool) -> bool {
        if matches!(self.usable_sink(), Sink::None) {
            return false;
        }
        callbacks::held_during(|| {
            let mut offscreen = self.offscreen.lock();
            let answer = work(&mut offscreen);
            self.may_be_offscreen.store(!offscreen.is_off(), Ordering::Relaxed);
            answer
        })
    }

    pub(super) fn log_outcome(&self, event: u64, outcome: impl FnOnce() -> Outcome) {
        match self.usable_sink() {
            Sink::None => {}
            Sink::Whole(recorder) => recorder.log_outcome(event, outcome()),
            Sink::Parts(capturer) => capturer.log_outcome(event, outcome()),
        }
    }

    /// Ends a frame if `is_over` says so. The program's callbacks, which may end one too, wait
    /// until the lock is free.
    fn end_round_if(&self, is_over: impl FnOnce(&mut FxHashMap<SurfaceId, bool>) -> bool) {
        callbacks::held_during(|| {
            let mut round = self.round.lock();
            if is_over(&mut round) {
                round.values_mut().for_each(|presented| *presented = false);
                self.note(EndFrame {}, &[]);
            }
        });
    }

    /// Ends a frame.
    pub fn end_frame(&self) {
        if !self.with_offscreen(Offscreen::stop) {
            self.end_round_if(|_| true);
        }
    }

    pub(super) fn surface_configured(&self, surface: SurfaceId) {
        self.with_offscreen(Offscreen::stop);
        self.round.lock().entry(surface).or_default();
    }

    pub(super) fn surface_released(&self, surface: SurfaceId) {
        self.end_round_if(|round| {
            round.remove(&surface) == Some(true) && !round.values().any(|&presented| presented)
        });
    }

    /// A window that is drawn again before the others have had their turn starts a new frame.
    pub(super) fn before_acquire(&self, surface: SurfaceId) {
        self.end_round_if(|round| round.get(&surface) == Some(&true));
    }

    pub(super) fn after_present(&self, surface: SurfaceId) {
        self.end_round_if(|round| {
            round.insert(surface, true);
            round.values().all(|&presented| presented)
        });
    }
}
