//! Records parts of a run: some frames, or always the last few.
//!
//! Every entry goes to a ledger. At the start of a frame a trace can begin with a snapshot of it.
//! The flight recorder has two traces that overlap, and the older gives way once the younger is
//! long enough. So at any moment its file is a whole trace of at least the last frames.

use std::{
    io::Write,
    ops::Range,
    path::{Path, PathBuf},
    time::Instant,
};

use gputape_recorder::{Error, Extent, Segment, Settings};
use gputape_traces::{
    Entry, FrameCounter, Header, Item, Trace,
    snapshot::{Contents, Ledger, Step, prune},
    vocabulary::{Call, DeviceLostReason, ErrorKind, Object, Outcome},
};
use parking_lot::{Mutex, RwLock, RwLockReadGuard};
use rustc_hash::FxHashMap;

use super::callbacks;

/// The flight recorder lets the program run this many times as long as its last pause took.
const RUN_PER_PAUSE: u32 = 20;

/// Tells the user, on standard error. Unlike `eprintln!`, it never panics in the recorded program.
pub fn say(text: std::fmt::Arguments<'_>) {
    let _ = writeln!(std::io::stderr(), "gputape: {text}");
}

/// Holds a resource, and reads it.
pub(super) type Reader = Box<dyn Fn(Option<Range<u64>>) -> Option<Contents> + Send + Sync>;

/// A trace that is being written.
struct Reel {
    segment: Segment,
    first_event: u64,
    frames: Range<u64>,
}

pub(super) struct Capturer {
    /// Held from logging a call to the end of running it. A snapshot falls between calls.
    gate: RwLock<()>,
    generation: u32,
    state: Mutex<State>,
}

struct State {
    settings: Settings,
    header: Header,
    ledger: Ledger,
    resources: FxHashMap<Object, Reader>,
    counter: FrameCounter,
    /// Until it ends a frame itself, such a program is still setting up.
    has_window: bool,
    /// Nothing has been encoded or uploaded since a frame ended.
    is_between_frames: bool,
    /// The frame whose planned captures have been started, and how it was counted.
    turned: (u64, bool),
    next_event: u64,
    /// The lengths of the captures that are to start at the next frame.
    requests: Vec<u64>,
    /// The files that the program asked for, which owe nothing to how frames are counted.
    requested: Vec<PathBuf>,
    reels: Vec<Reel>,
    /// The files that have been ended.
    files: Vec<PathBuf>,
    next_snapshot: Instant,
    has_kept_an_error: bool,
    is_finished: bool,
}

impl Capturer {
    pub(super) fn new(settings: &Settings, header: Header) -> Result<Self, Error> {
        let is_flight = matches!(settings.extent, Extent::Last(_));
        let mut settings = settings.clone();
        // The program may change its folder.
        settings.path = std::path::absolute(&settings.path).unwrap_or(settings.path);
        let (resources, counter, requests, requested, reels, files) = Default::default();
        let mut state = State {
            settings,
            header,
            ledger: Ledger::new(is_flight, None, gputape_shaders::parse),
            resources,
            counter,
            has_window: false,
            is_between_frames: true,
            turned: (0, false),
            next_event: 0,
            requests,
            requested,
            reels,
            files,
            next_snapshot: Instant::now(),
            has_kept_an_error: false,
            is_finished: false,
        };
        if is_flight {
            gputape_recorder::watch_for_signal();
            state.start(0..u64::MAX, &[])?;
        }
        state.start_planned(0..1)?;
        Ok(Self {
            gate: RwLock::new(()),
            generation: gputape_recorder::generation(),
            state: Mutex::new(state),
        })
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
            let _between_calls = self.gate.write();
            if let Some(error) = self.with(|state| state.turn().err()) {
                say(format_args!(
                    "error: {error}\n  THESE FRAMES ARE NOT RECORDED. The program runs on."
                ));
            }
        });
    }

    /// Logs an entry. No snapshot is taken until the guard is dropped.
    pub(super) fn log(&self, entry: Entry<'_>) -> (u64, RwLockReadGuard<'_, ()>) {
        let ends_frame = matches!(entry, Entry::Call(Call::EndFrame(_), _));
        let is_due = matches!(entry, Entry::Call(call, _) if self.with(|state| state.count(call)));
        if is_due && !ends_frame {
            self.turn();
        }
        let mut guard = self.gate.read_recursive();
        let event = self.with(|state| state.log(state.next_event, entry));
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

    pub(super) fn log_outcome(&self, event: u64, mut outcome: Outcome) {
        self.with(|state| {
            *outcome.back_mut() = state.next_event.saturating_sub(event + 1);
            state.log(event, Entry::Outcome(&outcome))
        });
    }

    /// Keeps a new buffer or texture readable.
    pub(super) fn hold(&self, object: Object, reader: Reader) {
        self.with(|state| drop(state.resources.insert(object, reader)));
    }

    /// Asks for so many frames, from the next that starts. The flight recorder keeps what it has.
    pub(super) fn request(&self, frames: u64) {
        let starts_now = self.with(|state| match state.settings.extent {
            Extent::Last(_) => {
                state.leave_behind("as the program asked");
                false
            }
            _ => {
                state.requests.push(frames);
                state.is_between_frames
            }
        });
        starts_now.then(|| self.turn());
    }

    /// The traces that have been started, in that order.
    pub(super) fn files(&self) -> Vec<PathBuf> {
        self.with(|state| {
            let open = state.reels.iter().take(if state.last().is_some() { 1 } else { usize::MAX });
            state.files.iter().cloned().chain(open.map(|it| it.segment.path().to_owned())).collect()
        })
    }

    pub(super) fn finish(&self) -> Result<(), Error> {
        let error = self.with(|state| {
            state.drop_successor();
            (state.is_finished, state.ledger) =
                (true, Ledger::new(false, None, gputape_shaders::parse));
            state.resources.clear();
            state.end(|_| true).err()
        });
        error.map_or(Ok(()), Err)
    }
}

impl State {
    fn last(&self) -> Option<u64> {
        if let Extent::Last(frames) = self.settings.extent { Some(frames) } else { None }
    }

    /// Whether a frame starts at this call, or after it if it is an `EndFrame`.
    fn count(&mut self, call: &Call) -> bool {
        let (before, had_end_frames) = (self.counter.frame(), self.counter.has_end_frames());
        self.counter.add(call);
        self.has_window |= matches!(call, Call::ConfigureSurface(_));
        let ends_frame = matches!(call, Call::EndFrame(_));
        let is_work =
            call.is_upload() || call.begins().is_some() || matches!(call, Call::Submit(_));
        self.is_between_frames = ends_frame || (self.is_between_frames && !is_work);
        if ends_frame && !had_end_frames && before > 0 {
            self.count_afresh();
        }
        ends_frame || (self.counter.frame() != before && !self.has_window)
    }

    /// What seemed to be frames was the first frame's set-up.
    fn count_afresh(&mut self) {
        let is_flight = self.last().is_some();
        for reel in &mut self.reels {
            reel.frames = 0..if is_flight { u64::MAX } else { reel.frames.end - reel.frames.start };
        }
        let Extent::Frames(planned) = &self.settings.extent else { return };
        if !planned.is_empty() && !self.has_window {
            let is_planned = |path: &Path| !self.requested.iter().any(|it| it == path);
            let open = self
                .reels
                .extract_if(.., |reel| reel.first_event > 0 && is_planned(reel.segment.path()));
            let open = Vec::from_iter(open.map(|it| it.segment.path().to_owned()));
            let ended = Vec::from_iter(self.files.iter().filter(|it| is_planned(it)).cloned());
            let from_start = ended.len().min(planned.iter().filter(|it| it.start == 0).count());
            let (short, mistaken) = ended.split_at(from_start);
            for path in short {
                let path = path.display();
                say(format_args!("warning: {path} ended during the set-up; ask for more frames"));
            }
            self.files.retain(|it| !mistaken.contains(it));
            mistaken.iter().chain(&open).for_each(|it| drop(std::fs::remove_file(it)));
        }
    }

    fn log(&mut self, event: u64, entry: Entry<'_>) -> u64 {
        self.next_event += entry.events();
        self.reels
            .iter_mut()
            .filter(|it| it.first_event <= event)
            .for_each(|it| it.segment.log(entry));
        self.ledger.add(Item::new(event, entry));
        self.ledger.take_gone().iter().for_each(|object| drop(self.resources.remove(object)));
        let is_fault = match entry {
            _ if self.last().is_none() => return event,
            Entry::Outcome(Outcome::Error(it)) => {
                it.scope.is_none() && it.kind != ErrorKind::Operation
            }
            Entry::Call(Call::DeviceLost(it), _) => it.reason == DeviceLostReason::Unknown,
            _ => false,
        };
        if is_fault && !std::mem::replace(&mut self.has_kept_an_error, true) {
            self.leave_behind("up to the first error");
        } else {
            self.answer_signal();
        }
        event
    }

    fn answer_signal(&mut self) {
        if self.last().is_some() && gputape_recorder::take_signal() {
            self.leave_behind("up to the signal");
        }
    }

    fn drop_successor(&mut self) {
        let successors = self.reels.len().min(if self.last().is_some() { 1 } else { usize::MAX });
        self.reels.drain(successors..).for_each(|it| drop(it.segment.finish()));
    }

    fn leave_behind(&mut self, why: &str) {
        self.drop_successor();
        match self
            .reels
            .first_mut()
            .map(|reel| reel.segment.leave_behind(&self.settings.path, &self.header))
        {
            Some(Ok(path)) => {
                say(format_args!("{} has the last frames, {why}", path.display()));
                self.files.push(path);
            }
            Some(Err(error)) => say(format_args!("error: {error}")),
            None => {}
        }
    }

    fn snapshot(&mut self) -> Vec<Step> {
        if self.next_event == 0 {
            return Vec::new();
        }
        let read = |object, mapped| {
            let contents = self.resources.get(&object).and_then(|read| read(mapped));
            contents.unwrap_or_else(|| Contents::lost("its queue has been released"))
        };
        self.ledger.snapshot(self.counter.frame(), read).0
    }

    fn start(&mut self, frames: Range<u64>, snapshot: &[Step]) -> Result<(), Error> {
        let segment = Segment::create(&self.settings.path, &self.header, snapshot)?;
        self.reels.push(Reel { segment, first_event: self.next_event, frames });
        Ok(())
    }

    /// Starts the captures that begin among these frames.
    fn start_planned(&mut self, starts: Range<u64>) -> Result<(), Error> {
        let Extent::Frames(planned) = &self.settings.extent else { return Ok(()) };
        let frame = self.counter.frame();
        let due = Vec::from_iter(planned.iter().filter(|it| starts.contains(&it.start)).cloned());
        let asked = std::mem::take(&mut self.requests);
        if due.is_empty() && asked.is_empty() {
            return Ok(());
        }
        let snapshot = self.snapshot();
        due.into_iter().try_for_each(|frames| self.start(frames, &snapshot))?;
        for frames in asked {
            self.start(frame..frame.saturating_add(frames), &snapshot)?;
            self.requested.extend(self.reels.last().map(|it| it.segment.path().to_owned()));
        }
        Ok(())
    }

    fn end(&mut self, is_over: impl Fn(&Reel) -> bool) -> Result<(), Error> {
        for Reel { segment, .. } in self.reels.extract_if(.., |it| is_over(it)) {
            self.files.push(segment.path().to_owned());
            segment.finish()?;
            let trace = Trace::open(segment.path());
            let pruned = trace.and_then(|trace| {
                trace
                    .summary()
                    .snapshot
                    .as_ref()
                    .map_or(Ok(()), |_| prune(&trace, gputape_shaders::parse))
            });
            pruned.unwrap_or_else(|why| {
                say(format_args!("warning: it keeps what its frames do not use: {why}"))
            });
        }
        Ok(())
    }

    fn turn(&mut self) -> Result<(), Error> {
        let frame = self.counter.frame();
        let Some(least) = self.last() else {
            self.end(|reel| reel.frames.end <= frame)?;
            let is_new =
                std::mem::replace(&mut self.turned, (frame, self.counter.has_end_frames()))
                    != self.turned;
            return self.start_planned(frame..frame + u64::from(is_new));
        };
        let is_long = |reel: &Reel| frame.saturating_sub(reel.frames.start) >= least;
        let has_successor = self.reels.len() > 1;
        if let Some(next) =
            self.reels.pop_if(|reel| has_successor && is_long(reel) && reel.segment.has_caught_up())
        {
            (self.reels[0].first_event, self.reels[0].frames) = (next.first_event, next.frames);
            self.reels[0].segment.give_way_to(next.segment)?;
        }
        let start = Instant::now();
        if matches!(&self.reels[..], [only] if is_long(only)) && start >= self.next_snapshot {
            let snapshot = self.snapshot();
            let segment = self.reels[0].segment.start_successor(&self.header, snapshot);
            self.next_snapshot = Instant::now() + RUN_PER_PAUSE * start.elapsed();
            // A full disk is reported once, and the older trace goes on.
            let segment = segment.inspect_err(|_| self.settings.extent = Extent::Last(u64::MAX))?;
            self.reels.push(Reel {
                segment,
                first_event: self.next_event,
                frames: frame..u64::MAX,
            });
        }
        Ok(())
    }
}
