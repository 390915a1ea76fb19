//! The side of a recording that the program's threads call.

use std::{
    io::{self, Write},
    path::{Path, PathBuf},
    sync::{
        Arc, Weak,
        atomic::{AtomicBool, Ordering},
    },
    thread::JoinHandle,
    time::Instant,
};

use gputape_traces::{
    Entry, Header,
    container::journal::{Prepared, RecordWriter},
    vocabulary::Outcome,
};
use parking_lot::Mutex;

use crate::{
    file::TraceFile,
    process,
    shared::Shared,
    writer::{FIRST_CAPACITY, Writer},
};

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
    shared: Arc<Shared>,
    writer: Mutex<Option<JoinHandle<io::Result<()>>>>,
}

#[derive(Default)]
struct Log {
    next_event: u64,
    records: RecordWriter,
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
        finish_at_exit(&recorder);
        Ok(recorder)
    }

    fn start(mut file: TraceFile) -> io::Result<Self> {
        let path = file.path.clone();
        let ring = Arc::new(file.new_ring(FIRST_CAPACITY, 0, 0)?);
        file.point_to(&ring)?;
        let shared = Arc::new(Shared::new(Arc::clone(&ring)));
        let writer = Writer::new(file, ring, Arc::clone(&shared));
        let (closing, shown) = (CloseOnDrop(Arc::clone(&shared)), path.clone());
        let thread =
            std::thread::Builder::new().name("gputape writer".into()).spawn(move || {
                let _closing = closing;
                writer.run().inspect_err(|cause| {
                let _ = writeln!(
                    io::stderr(),
                    "gputape: error: cannot write the trace {}: {cause}\n  RECORDING HAS STOPPED. \
                     The program runs on, and the trace holds its calls up to now.",
                    shown.display(),
                );
            })
            })?;
        Ok(Self {
            path,
            start: Instant::now(),
            generation: process::generation(),
            is_temporary: AtomicBool::new(false),
            log: Mutex::default(),
            shared,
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
        self.generation != process::generation()
    }

    /// Logs a call or a run of commands, and gives the number of its first event.
    pub fn log(&self, entry: Entry<'_>) -> u64 {
        self.log_at(entry, self.start.elapsed().as_nanos() as u64)
    }

    /// The same, for an entry that has a time of its own.
    pub fn log_at(&self, entry: Entry<'_>, time_ns: u64) -> u64 {
        if self.is_forked() {
            return 0;
        }
        let prepared = Prepared::new(entry, time_ns);
        let mut log = self.log.lock();
        log.records.add(&prepared, |record| self.shared.push(record));
        let event = log.next_event;
        log.next_event += entry.events();
        event
    }

    /// How many events have been logged.
    pub fn events(&self) -> u64 {
        if self.is_forked() { 0 } else { self.log.lock().next_event }
    }

    /// Logs what an event led to.
    pub fn log_outcome(&self, event: u64, mut outcome: Outcome) {
        if !self.is_forked() {
            let mut log = self.log.lock();
            *outcome.back_mut() = log.next_event.saturating_sub(event + 1);
            let prepared = Prepared::new(Entry::Outcome(&outcome), 0);
            log.records.add(&prepared, |record| self.shared.push(record));
        }
    }

    /// Writes what is left, and the index. Later calls are not logged.
    pub fn finish(&self) -> Result<(), Error> {
        if self.is_forked() {
            return Ok(());
        }
        // Held throughout, so that a second caller returns no sooner than the first.
        let mut writer = self.writer.lock();
        let Some(thread) = writer.take() else { return Ok(()) };
        if self.is_temporary.load(Ordering::Relaxed) {
            let _ = std::fs::remove_file(&self.path);
        }
        self.shared.close();
        let ended = thread.join().unwrap_or_else(|_| Err(io::Error::other("its thread panicked")));
        ended.map_err(|cause| Error { path: self.path.clone(), cause })
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        // A failure has been reported.
        let _ = self.finish();
    }
}

/// However the writer thread ends, no caller is left waiting for it.
struct CloseOnDrop(Arc<Shared>);

impl Drop for CloseOnDrop {
    fn drop(&mut self) {
        self.0.close();
    }
}

/// Finishes the recording when the process exits, for a program need not drop its instance.
fn finish_at_exit(recorder: &Arc<Recorder>) {
    static OPEN: Mutex<Vec<Weak<Recorder>>> = Mutex::new(Vec::new());

    extern "C" fn finish_all() {
        // In a forked child, the lock may be held by a thread that is not there.
        let open = OPEN.try_lock().map(|mut open| std::mem::take(&mut *open));
        for recorder in open.iter().flatten().filter_map(Weak::upgrade) {
            // A failure has been reported, and the file is readable without its end.
            let _ = recorder.finish();
        }
    }

    process::watch_exit_and_forks(finish_all);
    let mut open = OPEN.lock();
    open.retain(|recorder| recorder.strong_count() > 0);
    open.push(Arc::downgrade(recorder));
}
