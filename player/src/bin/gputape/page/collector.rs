//! Makes one trace of what a program's pages and workers send.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::anyhow;
use gputape_recorder::{
    Recorder,
    web::{Ids, Renumbering},
};
use gputape_traces::{
    Ending, Entry, FrameCounter, Header, Trace, Writer,
    vocabulary::{Call, Gap},
};

use super::realm::{Message, Realm, State, Take};

/// Passes that come before any canvas may only be setting up. They count as frames if no canvas
/// follows for so long.
const SET_UP: Duration = Duration::from_secs(10);

/// The trace, up to the frames that were asked for.
struct Tape {
    output: PathBuf,
    program: String,
    recorder: Option<Arc<Recorder>>,
    ids: Ids,
    counter: FrameCounter,
    most_frames: u64,
    has_canvas: bool,
    /// The event before which the trace ends if no canvas comes, and when it came.
    end_without_canvas: Option<(u64, Instant)>,
    is_full: bool,
}

impl Tape {
    fn add(&mut self, realm: &mut Renumbering, lines: &str, data: &[u8]) -> anyhow::Result<()> {
        if self.recorder.is_none() {
            self.recorder = Some(Recorder::create(&self.output, &Header::new(&self.program))?);
        }
        let mut ids = std::mem::take(&mut self.ids);
        let read = realm.add_lines(lines, data, &mut ids, |entry| self.log(entry));
        self.ids = ids;
        match read {
            Err(why) if !self.is_full => Err(anyhow!(
                "the program made a call that has no place in a trace, which ends before it: {why}"
            )),
            _ => Ok(()),
        }
    }

    fn log(&mut self, entry: Entry<'_>) {
        let Some(recorder) = self.recorder.as_ref().filter(|_| !self.is_full) else { return };
        let event = recorder.log(entry);
        let Entry::Call(call, _) = entry else { return };
        self.counter.add(call);
        self.has_canvas |= matches!(call, Call::ConfigureSurface(_));
        let has_enough = self.counter.frame() >= self.most_frames;
        self.is_full = has_enough && self.counter.has_end_frames();
        if self.has_canvas {
            self.end_without_canvas = None;
        } else if has_enough {
            self.end_without_canvas.get_or_insert_with(|| (event, Instant::now()));
        }
    }
}

pub struct Collector {
    tape: Tape,
    realms: BTreeMap<String, (Realm, Renumbering)>,
    /// A page has asked to be closed.
    pub is_closing: bool,
}

impl Collector {
    /// The file is made at the first call.
    pub fn new(output: &Path, program: &str, most_frames: u64) -> Self {
        let tape = Tape {
            output: output.to_owned(),
            program: program.to_owned(),
            recorder: None,
            ids: Ids::default(),
            counter: FrameCounter::default(),
            most_frames,
            has_canvas: false,
            end_without_canvas: None,
            is_full: false,
        };
        Self { tape, realms: BTreeMap::new(), is_closing: false }
    }

    pub fn frames(&self) -> u64 {
        self.tape.counter.frame()
    }

    /// Whether it has all the frames that were asked for, or can take nothing more.
    pub fn is_full(&self) -> bool {
        let has_waited = |(_, since): (u64, Instant)| since.elapsed() > SET_UP;
        self.tape.is_full || self.tape.end_without_canvas.is_some_and(has_waited)
    }

    pub fn is_settled(&self) -> bool {
        self.realms.values().all(|(realm, _)| realm.is_settled())
    }

    /// After an error, the trace ends in a gap.
    fn with_realm<T>(
        &mut self,
        name: &str,
        work: impl FnOnce(&mut Realm, Take<'_>) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let (realm, ids) = self.realms.entry(name.to_owned()).or_default();
        let done = work(realm, &mut |lines, data| self.tape.add(ids, lines, data));
        done.inspect_err(|error| self.fail(error))
    }

    /// Gives the name of the message's realm.
    pub fn receive<'a>(&mut self, bytes: &'a [u8]) -> anyhow::Result<&'a str> {
        let message = Message::parse(bytes).inspect_err(|error| self.fail(error))?;
        self.is_closing |= message.state == State::Close;
        if !self.is_full() {
            self.with_realm(message.realm, |realm, take| realm.receive(&message, bytes, take))?;
        }
        Ok(message.realm)
    }

    /// A page or worker has gone.
    pub fn leave(&mut self, name: &str) -> anyhow::Result<()> {
        if self.with_realm(name, Realm::leave)? {
            self.lose("a page, worker or process was ended in the middle of its calls");
        }
        Ok(())
    }

    /// A page has made way for another. If it did not say so, its last messages never came.
    pub fn replace(&mut self, name: &str) -> anyhow::Result<()> {
        let was_idle = self.realms.get(name).is_some_and(|(realm, _)| realm.is_idle());
        self.leave(name)?;
        if was_idle {
            self.lose("a page was left, and its policy kept it from sending its last calls");
        }
        Ok(())
    }

    /// Says in the trace that it may lack calls.
    pub fn lose(&mut self, reason: &str) {
        self.tape.log(Entry::Call(&Gap { reason: reason.to_owned() }.into(), &[]));
    }

    /// Ends the trace in a gap.
    pub fn fail(&mut self, error: &anyhow::Error) {
        self.lose(&error.to_string());
        self.tape.is_full = true;
    }

    /// Ends the trace. `loss` is why calls may never have come.
    pub fn finish(mut self, loss: Option<&str>) -> anyhow::Result<()> {
        let names = Vec::from_iter(self.realms.keys().cloned());
        let left = names.iter().try_for_each(|name| self.leave(name));
        loss.iter().for_each(|reason| self.lose(reason));
        let Some(recorder) = self.tape.recorder else { return left };
        recorder.finish()?;
        if let Some((end, _)) = self.tape.end_without_canvas {
            cut_before(recorder.path(), end)?;
        }
        left
    }
}

fn cut_before(path: &Path, end: u64) -> Result<(), gputape_traces::Error> {
    let trace = Trace::open(path)?;
    let (mut writer, mut reader) =
        (Writer::create(path, trace.header())?, trace.read_with_stacks()?);
    while let Some(item) = reader.next_item()?.filter(|item| item.event < end) {
        writer.write(item.entry, item.time_ns)?;
    }
    drop((reader, trace));
    writer.finish(&Ending::Complete)
}
