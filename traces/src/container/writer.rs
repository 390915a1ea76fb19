//! Writes the compressed form on the calling thread.

use std::{
    io::Write,
    path::{Path, PathBuf},
};

use tempfile::NamedTempFile;

use super::{Encoder, prologue};
use crate::{
    Ending, Entry, Error, Header,
    output::{cannot_write, folder_of, temporary},
};

/// Writes a compressed trace. The file appears, whole, at [`Writer::finish`].
pub struct Writer {
    path: PathBuf,
    file: NamedTempFile,
    encoder: Encoder,
}

impl Writer {
    /// Starts a trace that will replace whatever is at `path`.
    pub fn create(path: impl AsRef<Path>, header: &Header) -> Result<Self, Error> {
        let path = path.as_ref().to_owned();
        let start = || {
            let mut file = temporary(0o666).tempfile_in(folder_of(&path))?;
            file.write_all(&prologue(header)?)?;
            Ok(file)
        };
        let file = start().map_err(|error| cannot_write(&path, &error))?;
        Ok(Self { path, file, encoder: Encoder::default() })
    }

    /// Adds an entry.
    pub fn write(&mut self, entry: Entry<'_>, time_ns: u64) -> Result<(), Error> {
        (self.encoder.add(entry, time_ns, &mut self.file))
            .map_err(|error| cannot_write(&self.path, &error))
    }

    /// Ends the trace, and moves it into place.
    pub fn finish(self, ending: &Ending) -> Result<(), Error> {
        let Self { path, mut file, encoder } = self;
        let ending = match ending {
            Ending::Damaged(_) => Ending::CutOff,
            other => other.clone(),
        };
        (encoder.finish(0, ending))
            .and_then(|end| file.write_all(&end))
            .and_then(|()| Ok(file.persist(&path).map(drop)?))
            .map_err(|error| cannot_write(&path, &error))
    }
}
