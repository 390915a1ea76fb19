//! Turns entries into chunks. It does no input or output.

use std::io;

use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_64;
use zstd::zstd_safe::CCtx;

use super::{
    compress::{Effort, compress},
    journal::{Content, Record},
    layout::{self, CHUNK_HEAD_BYTES, ChunkHead},
    lists::{ListWriter, Listed, MOST_LIST_COMMANDS},
    packing::Packer,
    pieces::{Op, PIECE_BYTES, Step},
    threads::ThreadWriter,
};
use crate::{
    Ending, Entry, Limit,
    kept_stacks::append_caller,
    line::{Directive, append_ron},
    summary::SummaryBuilder,
    vocabulary::{Call, Gap, Outcome, Payload},
};

/// A chunk is closed at these sizes: large enough to compress well, and small enough that a
/// file that is cut off loses little.
const CHUNK_LINE_BYTES: usize = 1 << 20;
const CHUNK_LITERAL_BYTES: usize = 2 << 20;
const CHUNK_OPS: usize = 1 << 16;
/// Times are kept to this grain, except at submits and the ends of frames.
const TIME_GRAIN_NS: u64 = 100_000;

/// What a chunk holds besides lines and literals.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Notes {
    pub ops: Vec<Op>,
    /// Events and microseconds, each counted from the pair before it.
    pub times: Vec<(u64, u64)>,
}

/// Gathers entries, and gives them back as chunks.
pub struct Encoder {
    lines: String,
    ops: Vec<Op>,
    literals: Packer,
    times: Vec<(u64, u64)>,
    /// The event and the microsecond of the newest time.
    last_time: (u64, u64),
    threads: ThreadWriter,
    /// It has taken steps towards an entry, and not yet the entry.
    is_in_payload: bool,
    sequence: u64,
    list_writer: ListWriter,
    summary: SummaryBuilder,
    compressor: CCtx<'static>,
}

impl Default for Encoder {
    fn default() -> Self {
        Self {
            lines: String::new(),
            ops: Vec::new(),
            literals: Packer::default(),
            times: Vec::new(),
            last_time: (0, 0),
            threads: ThreadWriter::default(),
            is_in_payload: false,
            sequence: 0,
            list_writer: ListWriter::default(),
            summary: SummaryBuilder::default(),
            compressor: CCtx::create(),
        }
    }
}

fn check_size(section_bytes: usize) -> io::Result<()> {
    match section_bytes as u64 > Limit::Chunk.get() {
        true => Err(io::Error::other(Limit::Chunk.refusal("a call"))),
        false => Ok(()),
    }
}

/// Appends a section, and gives its size.
fn section(compressor: &mut CCtx<'_>, content: &[u8], out: &mut Vec<u8>) -> io::Result<usize> {
    check_size(content.len())?;
    if content.is_empty() { Ok(0) } else { compress(compressor, content, &[], Effort::Usual, out) }
}

impl Encoder {
    /// Keeps the trace readable for releases from before byte planes.
    pub(super) fn forgo_planes(&mut self) {
        self.literals.forgoes_planes = true;
    }

    /// Takes a record of the journal.
    pub fn add_record(&mut self, record: Record<'_>) -> io::Result<()> {
        match record.content().map_err(io::Error::other)? {
            Content::Op(op, literals) => self.add_step(Step { op, literals, hash: None }),
            Content::Entry(entry, time_ns, thread) => {
                self.note_thread(entry.with(&[]), thread);
                self.add_line(entry.with(&[]), time_ns);
            }
        }
        Ok(())
    }

    /// Takes a step towards the next entry's payload.
    pub(super) fn add_step(&mut self, step: Step<'_>) {
        self.is_in_payload = true;
        self.ops.push(step.op);
        self.literals.add(step.literals);
    }

    /// Takes an entry whose payload has been added already, or whose stack has been shortened.
    pub(super) fn add_line(&mut self, entry: Entry<'_>, time_ns: u64) {
        self.note_time(entry, time_ns);
        let mut payload_bytes = 0;
        match entry {
            Entry::Call(call, _) => {
                if let Some(Payload::Stored(bytes)) = call.payload() {
                    payload_bytes = *bytes;
                }
                append_ron(&mut self.lines, call);
            }
            Entry::Outcome(Outcome::Caller(caller)) => {
                append_caller(&mut self.lines, caller.clone())
            }
            Entry::Outcome(outcome) => append_ron(&mut self.lines, outcome),
            Entry::Commands(pass, commands) => {
                for commands in commands.chunks(MOST_LIST_COMMANDS) {
                    let line = match self.list_writer.add(pass, commands) {
                        Listed::New(list) => Directive::List(list),
                        Listed::Known(repeat, changes) => {
                            for piece in changes.chunks(PIECE_BYTES) {
                                self.add_step(Step::plain(piece));
                            }
                            Directive::Repeat(repeat)
                        }
                    };
                    append_ron(&mut self.lines, &line);
                }
            }
        }
        self.is_in_payload = false;
        self.summary.add(entry, payload_bytes, time_ns);
    }

    /// Comes just before an entry's line. An outcome has the thread of what is before it.
    pub(super) fn note_thread(&mut self, entry: Entry<'_>, thread: u32) {
        if entry.events() > 0 {
            self.threads.add(self.summary.events(), thread);
        }
    }

    fn note_time(&mut self, entry: Entry<'_>, time_ns: u64) {
        let (event, time_us) = (self.summary.events(), time_ns / 1000);
        let elapsed_us = time_us.saturating_sub(self.last_time.1);
        let due = match entry {
            Entry::Call(Call::Submit(_) | Call::EndFrame(_), _) => elapsed_us > 0,
            Entry::Outcome(_) => false,
            _ => elapsed_us >= TIME_GRAIN_NS / 1000,
        };
        if due {
            self.times.push((event - self.last_time.0, elapsed_us));
            self.last_time = (event, time_us);
        }
    }

    /// Whether it is time for [`Self::take_chunk`].
    pub fn is_full(&self) -> bool {
        self.lines.len() >= CHUNK_LINE_BYTES
            || self.literals.bytes() >= CHUNK_LITERAL_BYTES
            || self.ops.len() >= CHUNK_OPS
    }

    /// Appends a chunk with all that was gathered, unless that is nothing.
    pub fn take_chunk(&mut self, journal_position: u64, out: &mut Vec<u8>) -> io::Result<()> {
        if self.lines.is_empty() && self.ops.is_empty() {
            return Ok(());
        }
        let (ops, times) = (std::mem::take(&mut self.ops), std::mem::take(&mut self.times));
        let mut notes = Vec::new();
        super::journal::append(&mut notes, &Notes { ops, times });
        self.threads.append_to(&mut notes);

        let start = out.len();
        out.resize(start + CHUNK_HEAD_BYTES, 0);
        let sections = [
            section(&mut self.compressor, &notes, out)?,
            self.pack_literals(out)?,
            section(&mut self.compressor, self.lines.as_bytes(), out)?,
        ];
        let (head, body) = out[start..].split_at_mut(CHUNK_HEAD_BYTES);
        let body_hash = XxHash3_64::oneshot(body);
        let chunk = ChunkHead { sequence: self.sequence, journal_position, sections, body_hash };
        head.copy_from_slice(&chunk.to_bytes());

        self.sequence += 1;
        self.lines.clear();
        Ok(())
    }

    /// Appends their section, and gives its size.
    fn pack_literals(&mut self, out: &mut Vec<u8>) -> io::Result<usize> {
        check_size(self.literals.bytes())?;
        let start = out.len();
        if let Some(planes) = self.literals.pack(&mut self.compressor, out)? {
            // First, so that a release which does not know planes stops before it takes a byte.
            let mut line = String::new();
            append_ron(&mut line, &Directive::Planes(planes));
            self.lines.insert_str(0, &line);
        }
        Ok(out.len() - start)
    }

    /// The index of all that it has taken so far.
    pub fn index(&self, ending: Ending) -> io::Result<Vec<u8>> {
        layout::index_frame(&self.summary.clone().finish(ending))
    }

    /// What [`Self::finish`] would give after a `Gap`. All that came before must be in chunks.
    pub fn end_with_gap(&self, reason: &str) -> io::Result<Vec<u8>> {
        if self.is_in_payload {
            // A reader would take the pieces for those of the next line.
            return self.index(Ending::Gap(reason.into()));
        }
        let (sequence, last_time, summary) = (self.sequence, self.last_time, self.summary.clone());
        let mut last = Self { sequence, last_time, summary, ..Self::default() };
        last.add_line(Entry::Call(&Gap { reason: reason.into() }.into(), &[]), last_time.1 * 1000);
        last.finish(0, Ending::Complete)
    }

    /// The end of the file: the last chunk and the index.
    pub fn finish(mut self, journal_position: u64, ending: Ending) -> io::Result<Vec<u8>> {
        let mut end = Vec::new();
        self.take_chunk(journal_position, &mut end)?;
        end.extend(self.index(ending)?);
        Ok(end)
    }
}
