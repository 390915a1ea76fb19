//! The side of a recording that the program's threads call.
//!
//! An exit seals each open trace twice. The first time is among the exit handlers, in case one of
//! the others ends the process. Calls that come after that go straight into the file. The second
//! time is when the program has nothing left to run.

use std::{
    io::{self, Write},
    path::{Path, PathBuf},
    sync::{
        Arc, Mutex, OnceLock, Weak,
        atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering},
    },
    thread::JoinHandle,
    time::{Duration, Instant},
};

use gputape_traces::{
    Entry, Header,
    container::journal::{Prepared, RecordWriter},
    vocabulary::Outcome,
};

use crate::{
    exit::{self, HAS_LAST_STAGE, Stage},
    file::TraceFile,
    fork::{PerProcess, generation},
    process::spawn,
    sealed::Sealed,
    shared::{Shared, lock, lock_while, patience},
    writer::{FIRST_CAPACITY, Writer},
};

/// How long other threads' calls wait for the process to be gone, once its exit is at its end.
const LAST_MOMENT: Duration = Duration::from_secs(5);

/// A recording could not be started or written.
#[derive(Debug, thiserror::Error)]
#[error("cannot write the trace {}: {cause}", path.display())]
#[non_exhaustive]
pub struct Error {
    /// The trace.
    pub path: PathBuf,
    /// What the system said.
    pub cause: io::Error,
}

/// A trace that is being recorded. Any thread may log to it.
///
/// It is finished by [`Recorder::finish`], when it is dropped, or when the process exits. If a
/// write fails, it says so once on standard error and takes nothing more; the file stays readable.
pub struct Recorder {
    path: PathBuf,
    start: Instant,
    generation: u32,
    /// Its file is removed as it is finished.
    is_temporary: AtomicBool,
    /// Its lock keeps the records of one entry together.
    log: Mutex<Log>,
    /// The thread that holds `log`, or 0.
    logger: AtomicUsize,
    /// Set while an exit wants `log`, which a busy thread would never leave to it.
    is_wanted: AtomicBool,
    /// An exit has waited for it in vain, and need not wait again.
    is_stuck: AtomicBool,
    shared: Arc<Shared>,
    /// What the writer thread leaves, unless it fails.
    sealed: Arc<Mutex<Option<Sealed>>>,
    writer: Mutex<Option<JoinHandle<io::Result<()>>>>,
}

#[derive(Default)]
struct Log {
    next_event: u64,
    records: RecordWriter,
}

/// The recorders of one process.
struct Open {
    /// A child of `vfork` shares this memory, and no handler hears of that.
    process: u32,
    recorders: Mutex<Vec<Weak<Recorder>>>,
    /// The thread that has brought the exit to its last stage, and when.
    last_stage: OnceLock<(usize, Instant)>,
}

static OPEN: PerProcess<Open> = PerProcess::empty();

/// A number for this thread that is not 0, and can be had at any time.
fn this_thread() -> usize {
    thread_local!(static MARK: u8 = const { 0 });
    MARK.with(|mark| std::ptr::from_ref(mark).addr())
}

fn say_stopped(path: &Path, cause: &io::Error) {
    let _ = writeln!(
        io::stderr(),
        "gputape: error: cannot write the trace {}: {cause}\n  RECORDING HAS STOPPED. \
         The program runs on, and the trace holds its calls up to now.",
        path.display(),
    );
}

impl Recorder {
    /// Starts a trace. No file is overwritten: if `bug.ron.zst` exists, this one is
    /// `bug.2.ron.zst`, as [`Recorder::path`] tells.
    pub fn create(path: &Path, header: &Header) -> Result<Arc<Self>, Error> {
        let failed = |cause| Error { path: path.to_owned(), cause };
        let file = TraceFile::create(path, header).map_err(failed)?;
        let created = file.path.clone();
        let recorder = Self::start(file).inspect_err(|_| drop(std::fs::remove_file(created)));
        let recorder = Arc::new(recorder.map_err(failed)?);

        exit::watch(|stage| for_each_open(Some(stage), |recorder| recorder.seal(stage)));
        let open = OPEN.get_or_init(|| {
            let (recorders, last_stage) = Default::default();
            Open { process: std::process::id(), recorders, last_stage }
        });
        let mut recorders = lock(&open.recorders);
        recorders.retain(|recorder| recorder.strong_count() > 0);
        recorders.push(Arc::downgrade(&recorder));
        Ok(recorder)
    }

    fn start(mut file: TraceFile) -> io::Result<Self> {
        let path = file.path.clone();
        let ring = Arc::new(file.new_ring(FIRST_CAPACITY, 0, 0)?);
        file.point_to(&ring)?;
        let (shared, sealed) = (Arc::new(Shared::new(Arc::clone(&ring))), Arc::default());
        let writer = Writer::new(file, ring, Arc::clone(&shared));
        let (ending, left, shown) =
            (EndOnDrop(Arc::clone(&shared)), Arc::clone(&sealed), path.clone());
        let thread = spawn("gputape writer", move || {
            let _ending = ending;
            let written = writer.run().inspect_err(|cause| say_stopped(&shown, cause));
            written.map(|sealed| *lock(&left) = Some(sealed))
        })?;
        shared.set_writer(thread.thread());
        Ok(Self {
            path,
            start: Instant::now(),
            generation: generation(),
            is_temporary: AtomicBool::new(false),
            log: Mutex::default(),
            logger: AtomicUsize::new(0),
            is_wanted: AtomicBool::new(false),
            is_stuck: AtomicBool::new(false),
            shared,
            sealed,
            writer: Mutex::new(Some(thread)),
        })
    }

    /// The file that is being written.
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn set_temporary(&self, is_temporary: bool) {
        self.is_temporary.store(is_temporary, Ordering::Relaxed);
    }

    fn is_forked(&self) -> bool {
        self.generation != generation()
    }

    fn with_log<R: Default>(&self, work: impl FnOnce(&mut Log) -> R) -> R {
        if self.is_forked() {
            return R::default();
        }
        let thread = this_thread();
        if self.logger.load(Ordering::Relaxed) == thread {
            self.give_up();
            return R::default();
        }
        let mut log = lock(&self.log);
        while (self.is_wanted.load(Ordering::Relaxed) || self.shared.is_closed())
            && self.must_wait()
        {
            drop(log);
            std::thread::sleep(Duration::from_millis(1));
            log = lock(&self.log);
        }
        self.logger.store(thread, Ordering::Relaxed);
        let result = work(&mut log);
        self.logger.store(0, Ordering::Relaxed);
        result
    }

    /// Whether this thread must leave the trace to one that is exiting. A call that began as the
    /// process went would leave half a chunk.
    #[cold]
    fn must_wait(&self) -> bool {
        match OPEN.get().and_then(|open| open.last_stage.get()) {
            Some((exiting, since)) => *exiting != this_thread() && since.elapsed() < LAST_MOMENT,
            None => self.is_wanted.load(Ordering::Relaxed),
        }
    }

    fn add(&self, log: &mut Log, prepared: &Prepared<'_>) {
        if !self.shared.is_closed() {
            return log.records.add(prepared, |record| self.shared.push(record));
        }
        if self.shared.has_gap.load(Ordering::SeqCst) {
            return;
        }
        self.shared.wait_for_end(|| !exit::is_alone());
        let is_sealed_again =
            HAS_LAST_STAGE && OPEN.get().is_some_and(|open| open.last_stage.get().is_none());
        self.amend(&mut lock(&self.sealed), |sealed| {
            log.records.add(prepared, |record| sealed.add(record));
            sealed.write(sealed.has_small_index() || !is_sealed_again)
        });
    }

    fn amend(&self, sealed: &mut Option<Sealed>, work: impl FnOnce(&mut Sealed) -> io::Result<()>) {
        if let Some(Err(cause)) = sealed.as_mut().map(work) {
            say_stopped(&self.path, &cause);
            *sealed = None;
        }
    }

    /// Logs a call or a run of commands, and gives the number of its first event.
    pub fn log(&self, entry: Entry<'_>) -> u64 {
        self.log_at(entry, self.start.elapsed().as_nanos() as u64)
    }

    /// The same, for an entry that has a time of its own.
    pub fn log_at(&self, entry: Entry<'_>, time_ns: u64) -> u64 {
        self.log_prepared(&Prepared::new(entry, time_ns), entry.events())
    }

    /// As [`log`](Self::log), for what the calling thread itself does. The trace keeps which it is.
    pub fn log_own(&self, entry: Entry<'_>) -> u64 {
        self.log_followed(entry, &|_| ())
    }

    /// The same. `follower` hears how much of the payload has been read, while the last of that is
    /// in the processor's cache. It may not hear of all.
    pub fn log_followed(&self, entry: Entry<'_>, follower: &dyn Fn(usize)) -> u64 {
        static NEXT: AtomicU32 = AtomicU32::new(0);
        thread_local!(static THREAD: u32 = NEXT.fetch_add(1, Ordering::Relaxed));
        let prepared = Prepared::new(entry, self.start.elapsed().as_nanos() as u64);
        let prepared = prepared.on_thread(THREAD.with(|thread| *thread)).followed_by(follower);
        self.log_prepared(&prepared, entry.events())
    }

    pub(crate) fn log_prepared(&self, prepared: &Prepared<'_>, events: u64) -> u64 {
        self.with_log(|log| {
            self.add(log, prepared);
            let event = log.next_event;
            log.next_event += events;
            event
        })
    }

    /// How many events have been logged.
    pub fn events(&self) -> u64 {
        self.with_log(|log| log.next_event)
    }

    /// Logs what an event led to.
    pub fn log_outcome(&self, event: u64, mut outcome: Outcome) {
        self.with_log(|log| {
            *outcome.back_mut() = log.next_event.saturating_sub(event + 1);
            self.add(log, &Prepared::new(Entry::Outcome(&outcome), 0));
        });
    }

    /// Writes what is left, and the index. Later calls are not logged.
    pub fn finish(&self) -> Result<(), Error> {
        if self.is_forked() || exit::is_alone() {
            return Ok(());
        }
        // Held throughout, so that a second caller returns no sooner than the first.
        let mut writer = lock(&self.writer);
        let Some(thread) = writer.take() else { return Ok(()) };
        self.remove_if_temporary();
        let mut ended = Ok(());
        self.with_log(|_| {
            self.shared.close();
            ended = thread.join().unwrap_or_else(|_| Err(io::Error::other("its thread panicked")));
            let mut sealed = lock(&self.sealed);
            self.restore_index(&mut sealed);
            *sealed = None;
        });
        ended.map_err(|cause| Error { path: self.path.clone(), cause })
    }

    fn remove_if_temporary(&self) {
        if self.is_temporary.load(Ordering::Relaxed) {
            let _ = std::fs::remove_file(&self.path);
        }
    }

    fn restore_index(&self, sealed: &mut Option<Sealed>) {
        self.amend(sealed, |sealed| if sealed.has_index() { Ok(()) } else { sealed.write(true) });
    }

    /// Closes the journal, from a thread that may have been stopped anywhere. If it cannot, the
    /// trace stays as a killed program's is.
    fn close_at_exit(&self, then: impl FnOnce(&mut Option<Sealed>)) {
        let mut is_working = patience(|| self.shared.progress());
        let mut is_patient = || !self.is_stuck.fetch_or(!is_working(), Ordering::Relaxed);
        self.is_wanted.store(true, Ordering::Relaxed);
        // A call that a signal has cut short here has not run, and never will.
        let is_cut_short = self.logger.load(Ordering::Relaxed) == this_thread();
        let log = (!is_cut_short).then(|| lock_while(&self.log, &mut is_patient));
        if !matches!(log, Some(None)) {
            self.shared.close();
            self.shared.wait_for_end(is_patient);
            if let Some(mut sealed) = lock_while(&self.sealed, || false) {
                then(&mut sealed);
            }
        }
        self.is_wanted.store(false, Ordering::Relaxed);
    }

    #[cold]
    fn give_up(&self) {
        if !self.shared.has_gap.swap(true, Ordering::SeqCst) {
            self.close_at_exit(|sealed| self.amend(sealed, Sealed::end_with_gap));
        }
    }

    fn seal(&self, stage: Stage) {
        match self.is_temporary.load(Ordering::Relaxed) {
            true if stage == Stage::Last || !HAS_LAST_STAGE => self.remove_if_temporary(),
            true => {}
            false if exit::is_alone() => self.shared.mark_exited(),
            false => self.close_at_exit(|sealed| self.restore_index(sealed)),
        }
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        if self.is_forked() {
            // Its thread is not in this process.
            std::mem::forget(self.writer.get_mut().map(Option::take));
        }
        // A failure has been reported.
        let _ = self.finish();
    }
}

/// However the writer thread ends, no caller is left waiting for it.
struct EndOnDrop(Arc<Shared>);

impl Drop for EndOnDrop {
    fn drop(&mut self) {
        self.0.end();
    }
}

fn for_each_open(stage: Option<Stage>, visit: impl Fn(&Recorder)) {
    let Some(open) = OPEN.get().filter(|open| open.process == std::process::id()) else { return };
    if stage == Some(Stage::Last) {
        open.last_stage.get_or_init(|| (this_thread(), Instant::now()));
    }
    if let Some(recorders) = lock_while(&open.recorders, patience(|| 0)) {
        recorders.iter().filter_map(Weak::upgrade).for_each(|recorder| visit(&recorder));
    }
}

/// Ends every trace with a `Gap`, for a call has been cut short and further ones cannot be logged.
pub fn give_up() {
    for_each_open(None, Recorder::give_up);
}
