//! A stretch of an open file, read as if it were a file of its own.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    sync::{Arc, Mutex, PoisonError},
};

/// Each clone has its own position, so several readers can share a file that has no name.
#[derive(Clone, Debug)]
pub(crate) struct FileRange {
    file: Arc<Mutex<File>>,
    start: u64,
    bytes: u64,
    position: u64,
}

impl FileRange {
    pub(crate) fn whole(file: File) -> io::Result<Self> {
        let bytes = file.metadata()?.len();
        Ok(Self { file: Arc::new(Mutex::new(file)), start: 0, bytes, position: 0 })
    }

    pub(crate) fn size_bytes(&self) -> u64 {
        self.bytes
    }

    /// A part of it, unless that runs past its end.
    #[cfg(feature = "archives")]
    pub(crate) fn part(&self, offset: u64, bytes: u64) -> Option<Self> {
        let (file, start) = (Arc::clone(&self.file), self.start.checked_add(offset)?);
        (offset.checked_add(bytes)? <= self.bytes).then_some(Self {
            file,
            start,
            bytes,
            position: 0,
        })
    }

    /// Up to so many of its first bytes.
    pub(crate) fn first(&self, bytes: u64) -> io::Result<Vec<u8>> {
        let mut first = Vec::new();
        Self { position: 0, ..self.clone() }.take(bytes).read_to_end(&mut first)?;
        Ok(first)
    }
}

impl Read for FileRange {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.bytes.saturating_sub(self.position).min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.start + self.position))?;
        let read = file.read(&mut buffer[..wanted])?;
        self.position += read as u64;
        Ok(read)
    }
}

impl Seek for FileRange {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(offset) => self.bytes.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
