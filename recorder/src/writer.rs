//! The writer thread: it turns the journal into chunks.

use std::{
    io,
    sync::{Arc, atomic::Ordering},
    time::{Duration, Instant},
};

use gputape_traces::{
    Ending,
    container::{
        Encoder,
        journal::{self, RECORD_HEAD_BYTES, Record},
    },
};

use crate::{
    file::TraceFile,
    ring::Ring,
    sealed::{Sealed, gap_ending},
    shared::Shared,
};

/// A small program gets a small journal. It grows when a caller has to wait for room.
pub(crate) const FIRST_CAPACITY: u64 = 1 << 20;
const FULL_CAPACITY: u64 = 32 << 20;
const NAP: Duration = Duration::from_millis(100);
/// A copy of the file that lacks its journal loses no more than this.
const LONGEST_CHUNK: Duration = Duration::from_secs(2);

pub(crate) struct Writer {
    file: TraceFile,
    ring: Arc<Ring>,
    shared: Arc<Shared>,
    encoder: Encoder,
    /// The position after the last record that the encoder has.
    read: u64,
    last_chunk: Instant,
    chunk: Vec<u8>,
    /// Holds a record that wraps around the ring's end.
    joined: Vec<u8>,
}

impl Writer {
    pub(crate) fn new(file: TraceFile, ring: Arc<Ring>, shared: Arc<Shared>) -> Self {
        let (encoder, last_chunk) = (Encoder::default(), Instant::now());
        Self { file, ring, shared, encoder, read: 0, last_chunk, chunk: vec![], joined: vec![] }
    }

    /// Runs until the recording is closed. After a failure the journal still holds what the
    /// chunks lack.
    pub(crate) fn run(mut self) -> io::Result<Sealed> {
        loop {
            let news = self.shared.wait_for_news(&self.ring, self.read, NAP);
            let grown = news.waiting_bytes > 0 && self.grow_for(news.waiting_bytes)?;
            while self.read < news.head {
                self.read_record()?;
                self.shared.note_progress(self.read);
                if self.encoder.is_full() || self.read - self.ring.tail() > self.ring.capacity / 3 {
                    self.write_chunk()?;
                }
            }
            if news.closed {
                return self.finish();
            }
            let blocked = !grown && !self.ring.has_room_for(news.waiting_bytes);
            if blocked || self.last_chunk.elapsed() > LONGEST_CHUNK {
                self.write_chunk()?;
            } else if news.waiting_bytes > 0 {
                self.shared.made_room();
            }
        }
    }

    fn read_record(&mut self) -> io::Result<()> {
        // SAFETY: only this thread moves the tail, and not within this function.
        let held = |position, bytes| unsafe { self.ring.held(position, bytes) };
        let mut head = [0; RECORD_HEAD_BYTES];
        let [before, after] = held(self.read, RECORD_HEAD_BYTES);
        head[..before.len()].copy_from_slice(before);
        head[before.len()..].copy_from_slice(after);
        let body = match held(self.read + RECORD_HEAD_BYTES as u64, journal::rest_bytes(&head)) {
            [whole, []] => whole,
            [before, after] => {
                self.joined.clear();
                self.joined.extend_from_slice(before);
                self.joined.extend_from_slice(after);
                &self.joined
            }
        };
        self.encoder.add_record(Record::new(&head, body))?;
        self.read += (RECORD_HEAD_BYTES + body.len()) as u64;
        Ok(())
    }

    fn grow_for(&mut self, record_bytes: u64) -> io::Result<bool> {
        let capacity = self.ring.capacity;
        let wanted = (capacity * 8).min(FULL_CAPACITY).max(record_bytes.next_power_of_two());
        // New pages cost more than a wait, so one burst of uploads does not get the largest.
        let is_burst = wanted == FULL_CAPACITY && self.read < 2 * capacity;
        if wanted <= capacity || (is_burst && record_bytes <= capacity) {
            return Ok(false);
        }
        match self.move_journal(wanted, 0) {
            Ok(()) => self.shared.made_room(),
            // Short of disk, a small journal is only slower.
            Err(_) if record_bytes <= capacity => return Ok(false),
            Err(error) => return Err(error),
        }
        Ok(true)
    }

    fn move_journal(&mut self, capacity: u64, room: u64) -> io::Result<()> {
        let new = Arc::new(self.file.new_ring(capacity, room, self.ring.tail())?);
        self.shared.replace(&self.ring, &new, || self.file.point_to(&new))?;
        self.ring = new;
        Ok(())
    }

    fn append(&mut self, frames: &[u8]) -> io::Result<()> {
        if !self.file.has_room_for(frames.len(), &self.ring) {
            self.move_journal(self.ring.capacity, frames.len() as u64)?;
        }
        self.file.append(frames)
    }

    fn write_chunk(&mut self) -> io::Result<()> {
        let mut chunk = std::mem::take(&mut self.chunk);
        chunk.clear();
        self.encoder.take_chunk(self.read, &mut chunk)?;
        if !chunk.is_empty() {
            self.append(&chunk)?;
        }
        self.ring.set_tail(self.read);
        self.shared.made_room();
        (self.chunk, self.last_chunk) = (chunk, Instant::now());
        Ok(())
    }

    fn finish(mut self) -> io::Result<Sealed> {
        self.write_chunk()?;
        let index = match self.shared.has_gap.load(Ordering::SeqCst) {
            true => gap_ending(&self.encoder)?,
            false => self.encoder.index(Ending::Complete)?,
        };
        self.append(&index)?;
        self.shared.withdraw_ring();
        drop(self.ring);
        self.file.drop_journal()?;
        Ok(Sealed::new(self.file, self.encoder, index.len()))
    }
}
