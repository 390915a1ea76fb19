//! The ledger of a run whose parts are recorded, and the traces that are being written.

use std::{
    io::Write,
    ops::Range,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use gputape_recorder::{Error, Extent, Segment, Settings};
use gputape_traces::{
    Entry, FrameCounter, Header, Item, Trace,
    snapshot::{Contents, Ledger, Step, prune},
    vocabulary::{Call, DeviceLostReason, ErrorKind, Object, Outcome},
};
use rustc_hash::FxHashMap;

use super::reel::Reel;

/// The flight recorder lets the program run this many times as long as its last pause took.
const RUN_PER_PAUSE: u32 = 20;
/// The same goes for the time that it took to log to two traces, until one has this many times the
/// frames that were asked for.
const MOST_LENGTHS: u64 = 4;

/// Tells the user, on standard error. Unlike `eprintln!`, it never panics in the recorded program.
pub fn say(text: std::fmt::Arguments<'_>) {
    let _ = writeln!(std::io::stderr(), "gputape: {text}");
}

/// Holds a resource, and reads it.
pub type Reader = Box<dyn Fn(Option<Range<u64>>) -> Option<Contents> + Send + Sync>;

/// Whether the call may take long, and changes nothing that a snapshot reads.
pub fn is_compile(call: &Call) -> bool {
    matches!(
        call,
        Call::CreateShaderModule(_)
            | Call::CreateRenderPipeline(_)
            | Call::CreateComputePipeline(_)
            | Call::CreateMeshPipeline(_)
    )
}

/// A compile that is under way. The ledger gets it once it has ended.
struct Compile {
    event: u64,
    call: Call,
    data: Vec<u8>,
    caller: Option<Outcome>,
}

pub(super) struct State {
    settings: Settings,
    header: Header,
    ledger: Ledger,
    compiles: Vec<Compile>,
    pub resources: FxHashMap<Object, Reader>,
    counter: FrameCounter,
    /// Until it ends a frame itself, such a program is still setting up.
    has_window: bool,
    /// Nothing has been encoded or uploaded since a frame ended.
    is_between_frames: bool,
    /// The frame whose planned captures have been started, and how it was counted.
    turned: (u64, bool),
    pub next_event: u64,
    /// The lengths of the captures that are to start at the next frame.
    requests: Vec<u64>,
    /// The files that the program asked for, which owe nothing to how frames are counted.
    requested: Vec<PathBuf>,
    reels: Vec<Reel>,
    /// The files that have been ended.
    files: Vec<PathBuf>,
    next_snapshot: Instant,
    /// What logging to the flight recorder's younger trace has cost so far.
    overlap_cost: Duration,
    next_overlap: Instant,
    has_kept_an_error: bool,
    pub is_finished: bool,
}

impl State {
    pub(super) fn new(settings: &Settings, header: Header) -> Result<Self, Error> {
        let is_flight = matches!(settings.extent, Extent::Last(_));
        let mut settings = settings.clone();
        // The program may change its folder.
        settings.path = std::path::absolute(&settings.path).unwrap_or(settings.path);
        let (resources, counter, requests, requested, reels, files) = Default::default();
        let mut state = Self {
            settings,
            header,
            ledger: Ledger::new(is_flight, None, gputape_shaders::parse),
            compiles: Vec::new(),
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
            overlap_cost: Duration::ZERO,
            next_overlap: Instant::now(),
            has_kept_an_error: false,
            is_finished: false,
        };
        if is_flight {
            gputape_recorder::watch_for_signal();
            state.start(0..u64::MAX, &[])?;
        }
        state.start_planned(0..1)?;
        Ok(state)
    }

    /// Whether the capture starts at once.
    pub(super) fn request(&mut self, frames: u64) -> bool {
        if self.last().is_some() {
            self.leave_behind("as the program asked");
            return false;
        }
        self.requests.push(frames);
        self.is_between_frames
    }

    pub(super) fn files(&self) -> Vec<PathBuf> {
        let open = self.reels.iter().take(if self.last().is_some() { 1 } else { usize::MAX });
        self.files.iter().cloned().chain(open.map(|reel| reel.segment.path().to_owned())).collect()
    }

    pub(super) fn finish(&mut self) -> Result<(), Error> {
        self.drop_successor();
        (self.is_finished, self.ledger) = (true, Ledger::new(false, None, gputape_shaders::parse));
        self.resources.clear();
        self.end(|_| true)
    }

    fn last(&self) -> Option<u64> {
        if let Extent::Last(frames) = self.settings.extent { Some(frames) } else { None }
    }

    /// Whether a frame starts at this call, or after it if it is an `EndFrame`.
    pub(super) fn count(&mut self, call: &Call) -> bool {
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

    pub(super) fn log(&mut self, entry: Entry<'_>, follower: &dyn Fn(usize)) -> u64 {
        let event = self.next_event;
        self.next_event += entry.events();
        match &mut self.reels[..] {
            [older, younger] if matches!(self.settings.extent, Extent::Last(_)) => {
                older.log(entry, follower);
                let start = Instant::now();
                younger.log(entry, &|_| ());
                self.overlap_cost += start.elapsed();
            }
            reels => reels.iter_mut().for_each(|reel| reel.log(entry, follower)),
        }
        match entry {
            Entry::Call(call, data) if is_compile(call) => {
                let (call, data) = (call.clone(), data.to_vec());
                self.compiles.push(Compile { event, call, data, caller: None });
            }
            _ => self.follow(event, entry),
        }
        event
    }

    pub(super) fn log_outcome(&mut self, event: u64, outcome: Outcome) {
        self.reels.iter_mut().for_each(|reel| reel.log_outcome(event, outcome.clone()));
        match self.compiles.iter_mut().find(|compile| compile.event == event) {
            Some(compile) if matches!(outcome, Outcome::Caller(_)) => {
                compile.caller = Some(outcome)
            }
            _ => self.follow(event, Entry::Outcome(&outcome)),
        }
    }

    pub(super) fn end_compile(&mut self, event: u64) {
        let ended = self.compiles.extract_if(.., |compile| compile.event == event).next();
        if let Some(Compile { call, data, caller, .. }) = ended {
            self.follow(event, Entry::Call(&call, &data));
            caller.iter().for_each(|caller| self.follow(event, Entry::Outcome(caller)));
        }
    }

    /// Gives the ledger an entry, and keeps the last frames if it is a fault.
    fn follow(&mut self, event: u64, entry: Entry<'_>) {
        self.ledger.add(Item::new(event, entry));
        self.ledger.take_gone().iter().for_each(|object| drop(self.resources.remove(object)));
        let is_fault = match entry {
            _ if self.last().is_none() => return,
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
    }

    pub(super) fn answer_signal(&mut self) {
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
        self.add_reel(segment, frames);
        Ok(())
    }

    fn add_reel(&mut self, segment: Segment, frames: Range<u64>) {
        let mut reel = Reel::new(segment, self.next_event, frames);
        for Compile { event, call, data, caller } in &self.compiles {
            reel.carry(*event, Entry::Call(call, data));
            caller.iter().for_each(|caller| reel.log_outcome(*event, caller.clone()));
        }
        self.reels.push(reel);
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

    fn is_successor_due(&self, least: u64) -> bool {
        let [only] = &self.reels[..] else { return false };
        let (frame, now) = (self.counter.frame(), Instant::now());
        let frames = least.saturating_mul(if now < self.next_overlap { MOST_LENGTHS } else { 1 });
        only.lasts(frames, frame) && now >= self.next_snapshot
    }

    /// Whether [`Self::turn`] may have anything to do.
    pub(super) fn is_turn_due(&self) -> bool {
        let frame = self.counter.frame();
        match &self.settings.extent {
            Extent::Last(least) => match &self.reels[..] {
                [_, younger] => younger.lasts(*least, frame),
                _ => self.is_successor_due(*least),
            },
            Extent::Frames(planned) => {
                !self.requests.is_empty()
                    || planned.iter().any(|frames| frames.start == frame)
                    || self.reels.iter().any(|reel| reel.frames.end <= frame)
            }
            _ => false,
        }
    }

    pub(super) fn turn(&mut self) -> Result<(), Error> {
        let frame = self.counter.frame();
        let Some(least) = self.last() else {
            self.reels.iter_mut().for_each(|reel| reel.is_over |= reel.frames.end <= frame);
            // A trace stays open for the outcomes of its compiles.
            let awaited = Vec::from_iter(self.compiles.iter().map(|compile| compile.event));
            self.end(|reel| reel.is_over && !awaited.iter().any(|&event| reel.holds(event)))?;
            let is_new =
                std::mem::replace(&mut self.turned, (frame, self.counter.has_end_frames()))
                    != self.turned;
            return self.start_planned(frame..frame + u64::from(is_new));
        };
        let is_long = |reel: &Reel| reel.lasts(least, frame);
        let has_successor = self.reels.len() > 1;
        if let Some(next) =
            self.reels.pop_if(|reel| has_successor && is_long(reel) && reel.segment.has_caught_up())
        {
            let cost = std::mem::take(&mut self.overlap_cost);
            self.next_overlap = next.segment.started() + RUN_PER_PAUSE * cost;
            self.reels[0].give_way_to(next)?;
        }
        if self.is_successor_due(least) {
            let start = Instant::now();
            let snapshot = self.snapshot();
            let segment = self.reels[0].segment.start_successor(&self.header, snapshot);
            self.next_snapshot = Instant::now() + RUN_PER_PAUSE * start.elapsed();
            // A full disk is reported once, and the older trace goes on.
            let segment = segment.inspect_err(|_| self.settings.extent = Extent::Last(u64::MAX))?;
            self.add_reel(segment, frame..u64::MAX);
        }
        Ok(())
    }
}
