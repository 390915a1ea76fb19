//! A trace that has its index, and no journal, but can still take the calls of an exit.

use std::io;

use gputape_traces::{
    Ending,
    container::{
        Encoder,
        journal::{RECORD_HEAD_BYTES, Record},
    },
};

use crate::file::TraceFile;

/// An index of up to this size is cheap enough to write again after each call.
const SMALL_INDEX_BYTES: usize = 2 << 10;

const CUT_SHORT: &str =
    "the program began to exit inside a call, and what it called after that is not recorded";

/// The end of a trace whose further calls are lost.
pub(crate) fn gap_ending(encoder: &Encoder) -> io::Result<Vec<u8>> {
    encoder.end_with_gap(CUT_SHORT)
}

pub(crate) struct Sealed {
    file: TraceFile,
    encoder: Encoder,
    /// The size of the index, as it was last written.
    index_bytes: usize,
    has_index: bool,
    /// Made in advance, for the thread that needs it may hold the allocator's lock.
    gap_ending: Option<Vec<u8>>,
    has_gap: bool,
    failure: Option<io::Error>,
}

impl Sealed {
    /// `file` ends with an index of this size.
    pub(crate) fn new(file: TraceFile, encoder: Encoder, index_bytes: usize) -> Self {
        let gap_ending = gap_ending(&encoder).ok();
        Self {
            file,
            encoder,
            index_bytes,
            has_index: true,
            gap_ending,
            has_gap: false,
            failure: None,
        }
    }

    pub(crate) fn has_index(&self) -> bool {
        self.has_index
    }

    pub(crate) fn has_small_index(&self) -> bool {
        self.index_bytes <= SMALL_INDEX_BYTES
    }

    /// Takes a record of the entry that [`Self::write`] is to write.
    pub(crate) fn add(&mut self, record: [&[u8]; 2]) {
        let record = record.concat();
        let (head, rest) = record.split_at(RECORD_HEAD_BYTES);
        if let Err(error) = self.encoder.add_record(Record::new(head, rest)) {
            self.failure = Some(error);
        }
    }

    /// Writes what was added. The old index goes first, so the file is never complete without it.
    pub(crate) fn write(&mut self, with_index: bool) -> io::Result<()> {
        if self.has_gap {
            return Ok(());
        }
        self.gap_ending = None;
        self.cut_index()?;
        self.failure.take().map_or(Ok(()), Err)?;
        let mut frames = Vec::new();
        self.encoder.take_chunk(0, &mut frames)?;
        if with_index {
            let index = self.encoder.index(Ending::Complete)?;
            self.index_bytes = index.len();
            frames.extend(index);
        }
        self.file.extend(&frames)?;
        self.has_index = with_index;
        Ok(())
    }

    fn cut_index(&mut self) -> io::Result<()> {
        match std::mem::take(&mut self.has_index) {
            true => self.file.cut(self.index_bytes as u64),
            false => Ok(()),
        }
    }

    /// Ends the trace with a `Gap`. It takes nothing more.
    pub(crate) fn end_with_gap(&mut self) -> io::Result<()> {
        if std::mem::replace(&mut self.has_gap, true) {
            return Ok(());
        }
        self.cut_index()?;
        match &self.gap_ending {
            Some(ending) => self.file.extend(ending),
            None => self.file.extend(&gap_ending(&self.encoder)?),
        }
    }
}
