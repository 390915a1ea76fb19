//! A trace that starts in the middle of a run, with a snapshot.

use std::{
    convert::Infallible,
    io,
    path::{Path, PathBuf},
    sync::Arc,
    thread::JoinHandle,
    time::Instant,
};

use gputape_traces::{
    Entry, Header, Trace,
    container::journal::Prepared,
    snapshot::{Step, write_steps},
    vocabulary::{Command, Outcome, PassId},
};
use parking_lot::Mutex;

use crate::{
    Error, Recorder,
    process::spawn,
    replace::{replace, start_write_back},
};

/// What may wait behind a snapshot that is still being written. Past it, the program waits.
const MOST_BACKLOG_BYTES: usize = 64 << 20;

/// The entries that wait, each with its time, or `None` once the snapshot and they are written.
type Backlog = Option<Vec<(u64, Waiting)>>;

enum Waiting {
    Steps(Vec<Step>),
    Commands(PassId, Vec<Command>),
    Outcome(Outcome),
}

/// A trace that is being recorded, and starts with a snapshot.
pub struct Segment {
    recorder: Arc<Recorder>,
    path: PathBuf,
    start: Instant,
    backlog: Arc<Mutex<Backlog>>,
    backlog_bytes: usize,
    catching_up: Option<JoinHandle<()>>,
}

/// The file that is being made ready to take the place of a flight recorder's trace.
pub fn successor(path: &Path) -> PathBuf {
    path.with_file_name(format!(".{}.next", path.file_name().unwrap_or_default().display()))
}

fn write(recorder: &Recorder, steps: &[Step], time_ns: u64) {
    let Ok(()) = write_steps(steps, |entry| {
        recorder.log_at(entry, time_ns);
        Ok::<_, Infallible>(())
    });
}

impl Segment {
    /// Starts a trace, and writes its snapshot.
    pub fn create(path: &Path, header: &Header, snapshot: &[Step]) -> Result<Self, Error> {
        let recorder = Recorder::create(path, header)?;
        write(&recorder, snapshot, 0);
        let (path, start) = (recorder.path().to_owned(), Instant::now());
        Ok(Self {
            recorder,
            path,
            start,
            backlog: Arc::default(),
            backlog_bytes: 0,
            catching_up: None,
        })
    }

    /// Starts the trace that is to replace this one. Another thread writes its snapshot, and it is
    /// removed if the process ends first.
    pub fn start_successor(&self, header: &Header, snapshot: Vec<Step>) -> Result<Self, Error> {
        let _ = std::fs::remove_file(successor(&self.path));
        let mut next = Self::create(&successor(&self.path), header, &[])?;
        next.recorder.set_temporary(true);
        *next.backlog.lock() = Some(vec![(0, Waiting::Steps(snapshot))]);
        let (recorder, backlog) = (Arc::clone(&next.recorder), Arc::clone(&next.backlog));
        let catching_up = spawn("gputape snapshot", move || {
            let take = || {
                let mut backlog = backlog.lock();
                backlog.take_if(|it| it.is_empty());
                backlog.as_mut().map(std::mem::take)
            };
            for (time_ns, waiting) in std::iter::from_fn(take).flatten() {
                match waiting {
                    Waiting::Steps(steps) => write(&recorder, &steps, time_ns),
                    Waiting::Commands(pass, commands) => {
                        recorder.log_at(Entry::Commands(pass, &commands), time_ns);
                    }
                    Waiting::Outcome(it) => _ = recorder.log_at(Entry::Outcome(&it), time_ns),
                }
            }
        });
        next.catching_up =
            Some(catching_up.map_err(|cause| Error { path: next.path.clone(), cause })?);
        Ok(next)
    }

    /// The file that is being written.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// When it was started.
    pub fn started(&self) -> Instant {
        self.start
    }

    /// Whether all that it was given is in the file.
    pub fn has_caught_up(&self) -> bool {
        self.backlog.lock().is_none()
    }

    /// Logs an entry, or keeps it until the snapshot has been written.
    pub fn log(&mut self, entry: Entry<'_>) {
        self.log_followed(entry, &|_| ());
    }

    /// The same, with a `follower` as for [`Recorder::log_followed`].
    pub fn log_followed(&mut self, entry: Entry<'_>, follower: &dyn Fn(usize)) {
        if self.backlog_bytes > MOST_BACKLOG_BYTES {
            self.catching_up.take().map(JoinHandle::join);
        }
        let time_ns = self.start.elapsed().as_nanos() as u64;
        let mut backlog = self.backlog.lock();
        let Some(backlog) = &mut *backlog else {
            self.recorder
                .log_prepared(&Prepared::new(entry, time_ns).followed_by(follower), entry.events());
            return;
        };
        let data = if let Entry::Call(_, data) = entry { data } else { &[] };
        self.backlog_bytes += data.len() + size_of::<Step>() * entry.events() as usize;
        backlog.push((
            time_ns,
            match entry {
                Entry::Outcome(outcome) => Waiting::Outcome(outcome.clone()),
                Entry::Commands(pass, commands) => Waiting::Commands(pass, commands.to_vec()),
                Entry::Call(call, data) => Waiting::Steps(vec![Step::new(call.clone(), data)]),
            },
        ));
    }

    /// Moves a successor into this one's place, in one step.
    pub fn give_way_to(&mut self, mut next: Self) -> Result<(), Error> {
        let aside = replace(&next.path, &self.path)
            .map_err(|cause| Error { path: self.path.clone(), cause })?;
        next.recorder.set_temporary(false);
        next.path.clone_from(&self.path);
        let (path, old) = (self.path.clone(), std::mem::replace(self, next));
        // Nobody need wait for the end of a file that has no name.
        let _ = spawn("gputape closer", move || {
            drop(old);
            start_write_back(&path);
            aside.map(std::fs::remove_file)
        });
        Ok(())
    }

    /// Ends this file, and goes on in a copy of it beside `path`.
    pub fn leave_behind(&mut self, path: &Path, header: &Header) -> Result<PathBuf, Error> {
        self.finish()?;
        let copy = Self { start: self.start, ..Self::create(path, header, &[])? };
        let fill = || {
            let mut reader = Trace::open(&self.path)?.read_with_stacks()?;
            while let Some(item) = reader.next_item()? {
                copy.recorder.log_at(item.entry, item.time_ns);
            }
            Ok::<_, gputape_traces::Error>(())
        };
        fill().map_err(|why| Error { path: copy.path.clone(), cause: io::Error::other(why) })?;
        Ok(std::mem::replace(self, copy).path)
    }

    /// Ends the trace. A successor's file is removed.
    pub fn finish(&self) -> Result<(), Error> {
        self.recorder.finish()
    }
}
