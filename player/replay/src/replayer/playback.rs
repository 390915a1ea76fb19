//! A replay that gives its results one at a time, so that several can run side by side.

use std::{
    collections::{HashSet, VecDeque},
    time::Instant,
};

use gputape_traces::{
    Ending, Entry, Item, Reader, Trace,
    snapshot::{Needs, Step, write_steps},
    vocabulary::Object,
};

use super::{Failure, FrameCatcher, Readback, Replayer};
use crate::{
    DifferenceKind, Error, Frame, Observer, PlayOptions, Report, Tolerance, comparison::Rules,
};

/// How many calls a browser may be given before it is asked for their errors.
const MOST_UNSETTLED: usize = 1024;

/// Where in a replay a result was given.
#[derive(Clone, Copy, Default)]
pub(crate) struct Moment {
    /// How many results the replay gave before it.
    pub index: usize,
    /// For a frame, its last.
    pub event: u64,
    pub frame: u64,
    /// A call before it failed for what the adapter lacks, so it is not the program's.
    pub follows_lack: bool,
    pub has_anisotropy: bool,
}

impl Moment {
    /// The rules for the result, at this tolerance.
    pub(crate) fn rules(self, tolerance: Option<Tolerance>) -> Rules {
        Rules { tolerance, masks: Vec::new(), has_anisotropy: self.has_anisotropy }
    }
}

/// One result of a replay.
pub(crate) enum Output {
    Readback(Readback),
    Frame(Frame),
}

impl Output {
    /// What a difference in it is.
    pub(crate) fn kind(&self) -> DifferenceKind {
        match self {
            Self::Readback(_) => DifferenceKind::Readback,
            Self::Frame(_) => DifferenceKind::Frame,
        }
    }

    /// What to call it in a report.
    pub(crate) fn subject(&self) -> String {
        match self {
            Self::Readback(readback) => readback.subject(),
            Self::Frame(frame) => format!("the picture of frame {}", frame.number),
        }
    }

    /// In bytes.
    pub(crate) fn size(&self) -> usize {
        match self {
            Self::Readback(readback) => readback.recorded.len(),
            Self::Frame(frame) => frame.bytes,
        }
    }

    /// The bytes that the replay gave.
    pub(crate) fn into_bytes(self) -> Option<Vec<u8>> {
        match self {
            Self::Readback(readback) => Some(readback.actual.ok()?.bytes),
            Self::Frame(frame) => Some(frame.texels.ok()?.bytes),
        }
    }
}

/// Gives a replay its entries. `()` gives each as it is.
pub(crate) trait Runner {
    fn run(&mut self, replayer: &mut Replayer, item: Item<'_>) -> Result<(), Failure> {
        replayer.run(item)
    }

    /// Whether to stop before this event, with no further frame.
    fn is_done(&self, _event: u64) -> bool {
        false
    }

    /// The error to give for its last failure, if that was not the event's own.
    fn take_refusal(&mut self) -> Option<Error> {
        None
    }
}

impl Runner for () {}

pub(crate) struct Playback {
    trace: Trace,
    replayer: Replayer,
    reader: Reader,
    catcher: Option<FrameCatcher>,
    is_partial: bool,
    ready: VecDeque<(u64, Output)>,
    given: usize,
    next_event: u64,
    is_over: bool,
    /// A snapshot has taken the place of the events before this.
    first_event: u64,
    /// What that did not make.
    left_out: HashSet<Object>,
    /// How long each frame has taken to replay and read back.
    pub frame_ms: Vec<f32>,
}

impl Playback {
    /// Resources have the program's own usage, but for what it takes to read the frames.
    pub(crate) fn new(trace: &Trace, options: &PlayOptions) -> Result<Self, Error> {
        Self::of(Replayer::new(trace, options)?, trace, options)
    }

    pub(crate) fn of(
        replayer: Replayer,
        trace: &Trace,
        options: &PlayOptions,
    ) -> Result<Self, Error> {
        replayer.allow_late_errors();
        Ok(Self {
            catcher: options.pictures.then(|| FrameCatcher::new(replayer.events())),
            reader: trace.read_ahead()?,
            trace: trace.clone(),
            replayer,
            is_partial: options.frames.is_some(),
            ready: VecDeque::new(),
            given: 0,
            next_event: 0,
            is_over: false,
            first_event: 0,
            left_out: HashSet::new(),
            frame_ms: Vec::new(),
        })
    }

    /// Runs a snapshot in place of all before the frames.
    pub(crate) fn start_from(
        &mut self,
        steps: &[Step],
        left_out: HashSet<Object>,
    ) -> Result<(), Error> {
        write_steps(steps, |entry| self.replayer.run(Item::new(0, entry)))
            .map_err(|failure| failure.at(&self.trace, self.reader.place()))?;
        (self.first_event, self.left_out) = (self.replayer.events().start, left_out);
        Ok(())
    }

    pub(crate) fn replayer(&self) -> &Replayer {
        &self.replayer
    }

    /// How many results it has given.
    pub(crate) fn given(&self) -> usize {
        self.given
    }

    pub(crate) fn next(
        &mut self,
        observer: &mut dyn Observer,
    ) -> Result<Option<(Moment, Output)>, Error> {
        self.next_by(&mut (), observer)
    }

    pub(super) fn next_by(
        &mut self,
        runner: &mut impl Runner,
        observer: &mut dyn Observer,
    ) -> Result<Option<(Moment, Output)>, Error> {
        observer.switched(&self.trace);
        let (mut start, mut frame_end) = (Instant::now(), 0);
        while self.ready.is_empty() && !self.is_over {
            self.step(runner, observer).map_err(|error| runner.take_refusal().unwrap_or(error))?;
            let goes_on = self.ready.is_empty() && !self.is_over;
            self.replayer.take_late_errors(if goes_on { MOST_UNSETTLED } else { 0 }, observer)?;
            // Reading the clock at each call would cost a tenth of a small one.
            if !goes_on || self.next_event >= frame_end {
                frame_end = self.add_time(std::mem::replace(&mut start, Instant::now()));
            }
        }
        let Some((event, output)) = self.ready.pop_front() else { return Ok(None) };
        let at = self.moment(event);
        self.given += 1;
        Ok(Some((at, output)))
    }

    /// Adds the time since `start` to the last event's frame. Gives the end of the next event's.
    fn add_time(&mut self, start: Instant) -> u64 {
        let summary = self.trace.summary();
        let frame = summary.frame_of(self.next_event.saturating_sub(1)) as usize;
        self.frame_ms.resize(frame + 1, 0.0);
        self.frame_ms[frame] += start.elapsed().as_secs_f32() * 1e3;
        let next = summary.frame_of(self.next_event);
        summary.events_of(next..next + 1).end
    }

    /// The last event that has run.
    pub(crate) fn now(&self) -> Moment {
        self.moment(self.next_event.saturating_sub(1))
    }

    fn moment(&self, event: u64) -> Moment {
        let (frame, need) = (self.trace.summary().frame_of(event), self.replayer.first_need());
        Moment {
            index: self.given,
            event,
            frame,
            has_anisotropy: self.replayer.has_anisotropy,
            follows_lack: need.is_some_and(|need| need <= event),
        }
    }

    fn step(&mut self, runner: &mut impl Runner, observer: &mut dyn Observer) -> Result<(), Error> {
        if observer.is_cancelled() {
            return Err(Error::cancelled());
        }
        if runner.is_done(self.next_event) {
            self.stop();
            return Ok(());
        }
        let summary = self.trace.summary();
        let of_frame = |frame: Frame| {
            let end = summary.events_of(frame.number..frame.number + 1).end;
            (end.saturating_sub(1), Output::Frame(frame))
        };
        let end = self.replayer.events().end;
        let Some(item) = self.reader.next_item()?.filter(|item| item.event < end) else {
            let last = self.catcher.as_mut().and_then(|catcher| catcher.end_frame(&self.replayer));
            self.ready.extend(last.map(of_frame));
            self.is_over = true;
            return Ok(());
        };
        if item.event < self.first_event {
            return Ok(());
        }
        if let Some(catcher) = &mut self.catcher {
            self.ready.extend(catcher.before(&self.replayer, item).into_iter().map(of_frame));
        }
        let (event, is_event) = (item.event, item.entry.events() > 0);
        if is_event {
            observer.reached(event);
            self.next_event = event + item.entry.events();
        }
        if let Entry::Call(call, _) = item.entry
            && Needs::is_passing(call).is_some_and(|object| self.left_out.contains(&object))
        {
            return Ok(());
        }
        let read =
            runner.run(&mut self.replayer, item).and_then(|()| self.replayer.read_back(item));
        if let Some(catcher) = &mut self.catcher {
            catcher.after(&self.replayer, item);
        }
        let read = read.map_err(|failure| failure.at(&self.trace, self.reader.place()))?;
        self.ready.extend(read.map(|readback| (event, Output::Readback(readback))));
        if let Some(cause) = self.replayer.error_at(event).filter(|_| is_event) {
            observer.raised(event, cause);
        }
        Ok(())
    }

    /// Runs no further event, and gives no further frame.
    pub(crate) fn stop(&mut self) {
        self.ready.retain(|(_, output)| matches!(output, Output::Readback(_)));
        self.is_over = true;
    }

    /// Waits for the GPU, and adds to a report what is known of the events that have run.
    pub(crate) fn finish(mut self, report: &mut Report) -> Result<(), Error> {
        let (summary, end) = (self.trace.summary(), self.next_event);
        self.replayer.take_late_outcomes(&mut self.reader, end);
        if let (Ending::Damaged(error), false) = (&summary.ending, self.is_partial) {
            return Err(error.clone().into());
        }
        self.replayer.finish(end, report)
    }
}
