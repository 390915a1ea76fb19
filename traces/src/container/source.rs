//! Reads the compressed form: its chunks, and then its journal if it has one.

use std::{
    collections::VecDeque,
    io::{Read, Seek, SeekFrom},
};

use zstd::zstd_safe::DCtx;

use super::{
    encoder::Notes,
    journal::{self, Content, RECORD_HEAD_BYTES, Record},
    layout::{self, CHUNK_HEAD_BYTES, ChunkHead, Frame, Prologue, SKIP_BYTES},
    lists::ListReader,
    pieces::{Op, PieceReader},
    planes,
    threads::ThreadReader,
};
use crate::{
    Ending, Header, Summary,
    entry::OwnedEntry,
    error::{Place, Problem},
    file_range::FileRange,
    kept_stacks::StackReader,
    line::{Directive, Line},
    payload_buffer::{PayloadBuffer, check_payload},
    reader::Source,
    vocabulary::Payload,
};

pub(crate) struct ContainerSource {
    file: FileRange,
    file_bytes: u64,
    journal_offset: Option<u64>,
    /// Where the current chunk starts, and where the next frame does.
    offset: u64,
    next_offset: u64,
    sequence: u64,
    journal_position: u64,
    chunk: Chunk,
    pieces: PieceReader,
    lists: ListReader,
    stacks: StackReader,
    /// The pieces of a payload whose line is in a later chunk, or in the journal.
    early_pieces: PayloadBuffer,
    /// Events and their times in microseconds, still to come.
    times: VecDeque<(u64, u64)>,
    last_time: (u64, u64),
    time_ns: u64,
    threads: ThreadReader,
    /// Set once the chunks have run out: how, and the records that follow them.
    rest: Option<(Ending, VecDeque<u8>)>,
    compressed: Vec<u8>,
    decompressor: DCtx<'static>,
}

#[derive(Default)]
struct Chunk {
    lines: String,
    lines_read: usize,
    ops: std::vec::IntoIter<Op>,
    literals: Vec<u8>,
    literals_read: usize,
}

/// What stands where a chunk could.
enum Found {
    Chunk(ChunkHead),
    End(Ending),
    Broken(&'static str),
}

impl ContainerSource {
    pub(crate) fn open(
        file: FileRange,
        start: Prologue,
    ) -> Result<(Header, Box<dyn Source>), Problem> {
        let source = Self {
            file_bytes: file.size_bytes(),
            file,
            journal_offset: start.journal,
            offset: 0,
            next_offset: start.bytes,
            sequence: 0,
            journal_position: 0,
            chunk: Chunk::default(),
            pieces: PieceReader::default(),
            lists: ListReader::default(),
            stacks: StackReader::default(),
            early_pieces: PayloadBuffer::default(),
            times: VecDeque::new(),
            last_time: (0, 0),
            time_ns: 0,
            threads: ThreadReader::default(),
            rest: None,
            compressed: Vec::new(),
            decompressor: DCtx::create(),
        };
        Ok((start.header, Box::new(source)))
    }

    /// Fills `compressed`, or gives false if the file ends too soon.
    fn load(&mut self, offset: u64, bytes: u64) -> Result<bool, Problem> {
        if offset.checked_add(bytes).is_none_or(|end| end > self.file_bytes) {
            return Ok(false);
        }
        self.compressed.clear();
        self.compressed
            .try_reserve(bytes as usize)
            .map_err(|_| "there is not enough memory for a chunk")?;
        self.file.seek(SeekFrom::Start(offset))?;
        Ok((&mut self.file).take(bytes).read_to_end(&mut self.compressed)? as u64 == bytes)
    }

    /// Leaves a chunk's body in `compressed`.
    fn find(&mut self) -> Result<Found, Problem> {
        self.offset = self.next_offset;
        if !self.load(self.offset, SKIP_BYTES as u64)? {
            return Ok(Found::End(Ending::CutOff));
        }
        match Frame::of(&self.compressed) {
            Some(Frame::Chunk) => {}
            Some(Frame::Index { bytes }) => return self.find_index(bytes),
            Some(Frame::Free) => return Ok(Found::End(Ending::CutOff)),
            None => return Ok(Found::Broken("a chunk should start here")),
        }
        if !self.load(self.offset, CHUNK_HEAD_BYTES as u64)? {
            return Ok(Found::End(Ending::CutOff));
        }
        let Some(head) = self.compressed.first_chunk().and_then(ChunkHead::parse) else {
            return Ok(Found::Broken("a chunk's checksum is wrong"));
        };
        let body_offset = self.offset + CHUNK_HEAD_BYTES as u64;
        let body_bytes = head.sections.iter().map(|&bytes| bytes as u64).sum();
        Ok(if !self.load(body_offset, body_bytes)? {
            Found::End(Ending::CutOff)
        } else if !layout::has_hash(&self.compressed, head.body_hash) {
            Found::Broken("a chunk's checksum is wrong")
        } else if head.sequence != self.sequence {
            Found::Broken("a chunk is missing")
        } else {
            self.next_offset = body_offset + body_bytes;
            Found::Chunk(head)
        })
    }

    fn find_index(&mut self, bytes: u64) -> Result<Found, Problem> {
        #[derive(serde::Deserialize)]
        struct Summary {
            ending: Ending,
        }

        if !self.load(self.offset, bytes)? {
            return Ok(Found::End(Ending::CutOff));
        }
        let text = layout::index_text(&self.compressed);
        Ok(match text.and_then(|text| ron::de::from_bytes::<Summary>(&text).ok()) {
            None => Found::Broken("its index's checksum is wrong"),
            // A recorder that died just then had not cut its journal off yet.
            Some(_) if self.offset + bytes < self.file_bytes && self.journal_offset.is_none() => {
                Found::Broken("other bytes follow its end")
            }
            Some(summary) => Found::End(summary.ending),
        })
    }

    fn next_chunk(&mut self) -> Result<(), Problem> {
        let found = self.find()?;
        self.rest = Some(match found {
            Found::Chunk(head) => return self.unpack(&head),
            Found::End(Ending::Complete) => (Ending::Complete, VecDeque::new()),
            // A chunk that the recorder was writing as it died is still in the journal.
            other => match (self.journal_records()?, other) {
                (Some((ending, records)), _) => (ending, records.into()),
                (None, Found::Broken(why)) => return Err(Problem::damaged(why)),
                (None, Found::End(ending)) => (ending, VecDeque::new()),
                (None, Found::Chunk(_)) => unreachable!("matched above"),
            },
        });
        Ok(())
    }

    fn unpack(&mut self, head: &ChunkHead) -> Result<(), Problem> {
        let (notes, rest) = self.compressed.split_at(head.sections[0]);
        let (literals, lines) = rest.split_at(head.sections[1]);
        let mut text = std::mem::take(&mut self.chunk.lines).into_bytes();
        layout::unpack(&mut self.decompressor, notes, &mut text)?;
        let (notes, rest) = postcard::take_from_bytes::<Notes>(&text).map_err(Problem::damaged)?;
        self.threads = ThreadReader::new(rest).map_err(Problem::damaged)?;
        layout::unpack(&mut self.decompressor, literals, &mut self.chunk.literals)?;
        layout::unpack(&mut self.decompressor, lines, &mut text)?;

        self.chunk.lines = String::from_utf8(text).map_err(Problem::damaged)?;
        self.chunk.ops = notes.ops.into_iter();
        self.chunk.lines_read = planes::restore(&self.chunk.lines, &mut self.chunk.literals)?;
        self.chunk.literals_read = 0;
        self.times.clear();
        for (events, micros) in notes.times {
            let (event, time) = self.last_time;
            self.last_time = (event.saturating_add(events), time.saturating_add(micros));
            self.times.push_back(self.last_time);
        }
        self.sequence += 1;
        self.journal_position = head.journal_position;
        Ok(())
    }

    /// The records that follow the last chunk, if there is a journal that has them.
    fn journal_records(&mut self) -> Result<Option<(Ending, Vec<u8>)>, Problem> {
        let Some(offset) = self.journal_offset else { return Ok(None) };
        if !self.load(offset, journal::HEAD_BYTES as u64)? {
            return Ok(None);
        }
        let head = self.compressed.first_chunk().and_then(journal::parse_head);
        let [capacity, tail, head] =
            head.ok_or_else(|| Problem::damaged("its journal is broken, or of a newer kind"))?;
        let has_exited = self.compressed[journal::EXITED_AT] == 1;
        let position = self.journal_position;
        if !(tail..=head).contains(&position)
            || !self.load(offset + journal::HEAD_BYTES as u64, capacity)?
        {
            return Ok(None);
        }
        self.offset = offset;
        let mut ring = std::mem::take(&mut self.compressed);
        ring.rotate_left((position % capacity) as usize);
        ring.truncate((head - position) as usize);
        Ok(Some((if has_exited { Ending::Complete } else { Ending::Interrupted }, ring)))
    }

    fn next_from_journal(
        &mut self,
        data: &mut PayloadBuffer,
    ) -> Result<Option<OwnedEntry>, Problem> {
        let broken = || Problem::damaged("a record of its journal is wrong");
        while let Some((_, records)) = self.rest.as_mut().filter(|(_, left)| !left.is_empty()) {
            let (head, rest) =
                records.make_contiguous().split_at_checked(RECORD_HEAD_BYTES).ok_or_else(broken)?;
            let rest = rest.get(..journal::rest_bytes(head)).ok_or_else(broken)?;
            let (record, bytes) = (Record::new(head, rest), head.len() + rest.len());
            if !record.is_intact() {
                return Err(broken());
            }
            let content = record.content().map_err(
                |_| "its journal holds a call that this gputape does not know; install a newer one",
            )?;
            match content {
                Content::Op(op, mut literals) => {
                    self.pieces.apply(&op, &mut literals, &mut self.early_pieces)?;
                    records.drain(..bytes);
                }
                Content::Entry(entry, time_ns, thread) => {
                    records.drain(..bytes);
                    (self.time_ns, self.threads.thread) = (time_ns, thread);
                    self.take_payload(stored_bytes(&entry), data)?;
                    return Ok(Some(entry));
                }
            }
        }
        Ok(None)
    }

    /// Applies the chunk's next op, if it has one.
    fn next_piece(&mut self, payload: &mut PayloadBuffer) -> Result<bool, Problem> {
        let Some(op) = self.chunk.ops.next() else { return Ok(false) };
        let mut literals = &self.chunk.literals[self.chunk.literals_read..];
        self.pieces.apply(&op, &mut literals, payload)?;
        self.chunk.literals_read = self.chunk.literals.len() - literals.len();
        Ok(true)
    }

    fn take_payload(&mut self, bytes: u64, data: &mut PayloadBuffer) -> Result<(), Problem> {
        check_payload(bytes)?;
        if !self.early_pieces.is_empty() {
            std::mem::swap(data, &mut self.early_pieces);
        }
        while (data.len() as u64) < bytes && self.next_piece(data)? {}
        match data.len() as u64 == bytes {
            true => Ok(()),
            false => Err(Problem::damaged("a payload has the wrong length")),
        }
    }

    /// `None` for a line that is no entry.
    fn next_line(&mut self, data: &mut PayloadBuffer) -> Result<Option<OwnedEntry>, Problem> {
        let rest = &self.chunk.lines[self.chunk.lines_read..];
        let text = rest.split_inclusive('\n').next().unwrap_or(rest);
        self.chunk.lines_read += text.len();
        let entry = match Line::parse_recorded(text)? {
            Line::Call(call) => OwnedEntry::Call(call),
            Line::Outcome(outcome) => OwnedEntry::Outcome(outcome),
            Line::Directive(Directive::List(list)) => {
                OwnedEntry::Commands(list.pass, self.lists.keep(list)?)
            }
            Line::Directive(Directive::Repeat(repeat)) => {
                self.take_payload(repeat.changes, data)?;
                let commands = self.lists.repeat(repeat.list, data)?;
                data.clear();
                return Ok(Some(OwnedEntry::Commands(repeat.pass, commands)));
            }
            Line::Directive(Directive::Stack(stack)) => {
                return self.stacks.keep(stack).map(|()| None);
            }
            Line::Command(_) | Line::Directive(_) => {
                return Err(Problem::damaged("it has a line that belongs in the text form"));
            }
        };
        self.take_payload(stored_bytes(&entry), data)?;
        Ok(Some(entry))
    }

    fn next_entry(
        &mut self,
        event: u64,
        data: &mut PayloadBuffer,
    ) -> Result<Option<OwnedEntry>, Problem> {
        loop {
            while self.rest.is_none() && self.chunk.lines_read == self.chunk.lines.len() {
                let mut early_pieces = std::mem::take(&mut self.early_pieces);
                while self.next_piece(&mut early_pieces)? {}
                self.early_pieces = early_pieces;
                self.next_chunk()?;
            }
            if self.rest.is_some() {
                return self.next_from_journal(data);
            }
            while let Some((_, time_us)) = self.times.pop_front_if(|(at, _)| *at <= event) {
                self.time_ns = time_us.saturating_mul(1000);
            }
            self.threads.advance(event);
            if let Some(entry) = self.next_line(data)? {
                return Ok(Some(entry));
            }
        }
    }
}

fn stored_bytes(entry: &OwnedEntry) -> u64 {
    match entry {
        OwnedEntry::Call(call) if let Some(Payload::Stored(bytes)) = call.payload() => *bytes,
        _ => 0,
    }
}

impl Source for ContainerSource {
    fn next(
        &mut self,
        event: u64,
        data: &mut PayloadBuffer,
    ) -> Result<Option<OwnedEntry>, Problem> {
        let mut entry = self.next_entry(event, data)?;
        if let Some(OwnedEntry::Outcome(outcome)) = &mut entry {
            self.stacks.resolve(outcome)?;
        }
        Ok(entry)
    }

    fn place(&self) -> Place {
        Place::Byte(self.offset)
    }

    fn time_ns(&self) -> u64 {
        self.time_ns
    }

    fn thread(&self) -> u32 {
        self.threads.thread
    }

    fn ending(&self) -> Ending {
        self.rest.as_ref().map_or(Ending::CutOff, |(ending, _)| ending.clone())
    }

    fn index(&mut self) -> Option<Summary> {
        self.load(self.file_bytes.checked_sub(4)?, 4).ok().filter(|&whole| whole)?;
        let bytes = u64::from(layout::u32_at(&self.compressed, 0));
        let offset = self.file_bytes.checked_sub(bytes)?;
        self.load(offset, SKIP_BYTES as u64).ok()?;
        let Frame::Index { .. } = Frame::of(&self.compressed)? else { return None };
        self.load(offset, bytes).ok()?;
        ron::de::from_bytes(&layout::index_text(&self.compressed)?).ok()
    }
}
