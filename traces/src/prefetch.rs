//! Reads a trace on a thread of its own, while the caller works on what was read before.

use std::{
    collections::VecDeque,
    mem,
    ops::Range,
    sync::mpsc::{self, Receiver, Sender},
};

use crate::{
    entry::OwnedEntry,
    error::{Place, Problem},
    payload_buffer::PayloadBuffer,
    reader::Source,
    vocabulary::{Call, Outcome, Payload, WriteBuffer},
};

/// A batch is handed over at these sizes. A payload that fills one is moved, and not copied.
const BATCH_EVENTS: u64 = 4096;
const BATCH_BYTES: usize = 256 << 10;
/// No further batch is begun while so much waits or is in use.
const MOST_BATCHES: usize = 3;
const MOST_BYTES: usize = 16 << 20;

struct Read {
    /// The commonest call, and a small one. Any other entry is in the batch's `others`, for it
    /// takes several times the cache lines, and each must cross to the caller's core.
    write: Option<WriteBuffer>,
    /// Where in the batch's `small` its payload is.
    payload: Range<usize>,
    place: Place,
    time_ns: u64,
    thread: u32,
}

#[derive(Default)]
struct Batch {
    entries: VecDeque<Read>,
    others: VecDeque<OwnedEntry>,
    small: Vec<u8>,
    /// The last entry's payload, if that is large.
    large: PayloadBuffer,
    bytes: usize,
    end: Option<Result<(), Problem>>,
}

impl Batch {
    #[inline]
    fn hold(&mut self, entry: OwnedEntry) -> Option<WriteBuffer> {
        match entry {
            OwnedEntry::Call(Call::WriteBuffer(write)) => return Some(write),
            other => self.others.push_back(other),
        }
        None
    }

    fn fill(&mut self, source: &mut dyn Source, next_event: &mut u64) {
        let last_event = *next_event + BATCH_EVENTS;
        self.small.clear();
        self.large.clear();
        self.bytes = 0;
        while *next_event < last_event && self.bytes < BATCH_BYTES && self.end.is_none() {
            match source.next(*next_event, &mut self.large) {
                Ok(Some(entry)) => {
                    *next_event += entry.with(&[]).events();
                    self.bytes += self.large.len() + weight(&entry);
                    let start = self.small.len();
                    if self.large.len() < BATCH_BYTES {
                        self.small.extend_from_slice(&self.large);
                        self.large.clear();
                    }
                    let (payload, place) = (start..self.small.len(), source.place());
                    let write = self.hold(entry);
                    self.entries.push_back(Read {
                        write,
                        payload,
                        place,
                        time_ns: source.time_ns(),
                        thread: source.thread(),
                    });
                }
                Ok(None) => self.end = Some(Ok(())),
                Err(problem) => {
                    self.large.clear();
                    self.end = Some(Err(problem.at(source.place())));
                }
            }
        }
        if self.large.is_empty() && self.large.capacity() > MOST_BYTES {
            self.large = PayloadBuffer::default();
        }
    }
}

/// A guess at the text that an entry holds: a shader, a message or a typed payload.
fn weight(entry: &OwnedEntry) -> usize {
    match entry {
        OwnedEntry::Call(call) if matches!(call.payload(), None | Some(Payload::Stored(_))) => 0,
        OwnedEntry::Commands(..) => 0,
        // Its frames are shared, unless the trace has too many stacks to keep.
        OwnedEntry::Outcome(Outcome::Caller(caller)) => 8 * (caller.frames.len() + 1),
        _ => BATCH_BYTES / 16,
    }
}

/// Ends with the trace, or when no one listens.
fn read_on(
    mut source: Box<dyn Source>,
    full: &Sender<Batch>,
    used: &Receiver<Batch>,
) -> Option<()> {
    let (mut next_event, mut batches, mut bytes) = (0, 0, 0);
    loop {
        let mut batch = Batch::default();
        while batches >= MOST_BATCHES || bytes >= MOST_BYTES {
            batch = used.recv().ok()?;
            (batches, bytes) = (batches - 1, bytes - batch.bytes);
        }
        batch.fill(&mut *source, &mut next_event);
        (batches, bytes) = (batches + 1, bytes + batch.bytes);
        let is_last = batch.end.is_some();
        full.send(batch).ok().filter(|()| !is_last)?;
    }
}

pub(crate) struct Prefetch {
    full: Receiver<Batch>,
    used: Sender<Batch>,
    batch: Option<Batch>,
    /// Whether the caller has the batch's `large`.
    is_lent: bool,
    place: Place,
    time_ns: u64,
    thread: u32,
}

impl Prefetch {
    /// Takes a source that has not been read from.
    pub(crate) fn new(source: Box<dyn Source>) -> Result<Self, Problem> {
        let ((filled, full), (used, emptied)) = (mpsc::channel(), mpsc::channel());
        let thread = std::thread::Builder::new().name("gputape reader".into());
        thread.spawn(move || read_on(source, &filled, &emptied))?;
        Ok(Self {
            full,
            used,
            batch: None,
            is_lent: false,
            place: Place::File,
            time_ns: 0,
            thread: 0,
        })
    }
}

impl Source for Prefetch {
    fn next(&mut self, _: u64, data: &mut PayloadBuffer) -> Result<Option<OwnedEntry>, Problem> {
        loop {
            if let Some(batch) = &mut self.batch {
                if mem::take(&mut self.is_lent) {
                    mem::swap(data, &mut batch.large);
                }
                if let Some(read) = batch.entries.pop_front() {
                    self.is_lent = batch.entries.is_empty() && !batch.large.is_empty();
                    match self.is_lent {
                        true => mem::swap(data, &mut batch.large),
                        false => data.push(&batch.small[read.payload], None)?,
                    }
                    (self.place, self.time_ns, self.thread) =
                        (read.place, read.time_ns, read.thread);
                    return Ok(match read.write {
                        Some(write) => Some(OwnedEntry::Call(write.into())),
                        None => batch.others.pop_front(),
                    });
                }
                if let Some(end) = &batch.end {
                    return end.clone().map(|()| None);
                }
            }
            if let Some(batch) = self.batch.take() {
                // The thread has ended if it has read all.
                let _ = self.used.send(batch);
            }
            self.batch = Some(self.full.recv().map_err(|_| "its reader failed; please report it")?);
        }
    }

    fn place(&self) -> Place {
        self.place
    }

    fn time_ns(&self) -> u64 {
        self.time_ns
    }

    fn thread(&self) -> u32 {
        self.thread
    }
}
