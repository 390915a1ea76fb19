//! Writes the compressed form on the calling thread.

use std::{
    fs::File,
    io::{self, Write},
    path::{Path, PathBuf},
};

use super::{
    Encoder, journal,
    pieces::{PieceKey, PieceWriter},
    prologue,
};
use crate::{
    Ending, Entry, Error, Header, Item,
    kept_stacks::StackWriter,
    output::{Draft, cannot_write, check_replaceable},
    vocabulary::Outcome,
};

/// Writes a compressed trace. The file appears, whole, at [`Writer::finish`].
pub struct Writer {
    path: PathBuf,
    // Before `draft`, so that it is closed before that is removed.
    file: File,
    draft: Draft,
    pieces: PieceWriter,
    stacks: StackWriter,
    encoder: Encoder,
}

impl Writer {
    /// Starts a trace that will replace whatever is at `path`.
    pub fn create(path: impl AsRef<Path>, header: &Header) -> Result<Self, Error> {
        let path = path.as_ref().to_owned();
        let start = || {
            check_replaceable(&path)?;
            let (draft, mut file) = Draft::file(&path)?;
            file.write_all(&prologue(header)?)?;
            Ok((draft, file))
        };
        let (draft, file) = start().map_err(|error| cannot_write(&path, &error))?;
        let (pieces, stacks, encoder) = Default::default();
        Ok(Self { path, file, draft, pieces, stacks, encoder })
    }

    pub(crate) fn forgo_planes(&mut self) {
        self.encoder.forgo_planes();
    }

    /// Adds an entry.
    pub fn write(&mut self, entry: Entry<'_>, time_ns: u64) -> Result<(), Error> {
        self.copy(Item { time_ns, ..Item::new(0, entry) })
    }

    /// Adds an entry of another trace, with its time and its thread.
    pub fn copy(&mut self, item: Item<'_>) -> Result<(), Error> {
        let Item { entry, time_ns, thread, .. } = item;
        let Self { path, file, pieces, stacks, encoder, .. } = self;
        let mut written = Ok(());
        if let Entry::Call(call, data) = entry {
            let (kept, data) = journal::split(call, data);
            pieces.add(PieceKey::of(call, data.len()), data, &mut |step| {
                if written.is_ok() {
                    written = write_if_full(encoder, file);
                    encoder.add_step(step);
                }
            });
            encoder.note_thread(entry, thread);
            encoder.add_line(Entry::Call(&kept, &[]), time_ns);
        } else if let Entry::Outcome(Outcome::Caller(caller)) = entry {
            encoder.add_line(Entry::Outcome(&Outcome::Caller(stacks.shorten(caller))), time_ns);
        } else {
            encoder.note_thread(entry, thread);
            encoder.add_line(entry, time_ns);
        }
        (written.and_then(|()| write_if_full(encoder, file)))
            .map_err(|error| cannot_write(path, &error))
    }

    /// Ends the trace, and moves it into place.
    pub fn finish(self, ending: &Ending) -> Result<(), Error> {
        let Self { path, draft, mut file, encoder, .. } = self;
        let ending = match ending {
            Ending::Damaged(_) => Ending::CutOff,
            other => other.clone(),
        };
        (encoder.finish(0, ending))
            .and_then(move |end| file.write_all(&end))
            .and_then(|()| draft.move_to(&path))
            .map_err(|error| cannot_write(&path, &error))
    }
}

fn write_if_full(encoder: &mut Encoder, out: &mut impl Write) -> io::Result<()> {
    if encoder.is_full() {
        let mut chunk = Vec::new();
        encoder.take_chunk(0, &mut chunk)?;
        out.write_all(&chunk)?;
    }
    Ok(())
}
