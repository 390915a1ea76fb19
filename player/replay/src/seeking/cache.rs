//! Bytes that are kept in memory up to a budget, and past it in a file that has no name.

use std::{
    borrow::Cow,
    fs::File,
    io::{self, Read, Seek, SeekFrom, Write},
};

/// Where in a [`Cache`] some bytes are.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Blob {
    start: u64,
    length: usize,
    is_on_disk: bool,
}

/// Nothing is taken out of it until it is dropped.
pub(super) struct Cache {
    budget: usize,
    memory: Vec<u8>,
    file: Option<File>,
    file_bytes: u64,
}

impl Cache {
    /// One that holds at most so many bytes in memory.
    pub(super) fn new(budget: usize) -> Self {
        Self { budget, memory: Vec::new(), file: None, file_bytes: 0 }
    }

    /// All that it holds.
    pub(super) fn bytes(&self) -> u64 {
        self.memory.len() as u64 + self.file_bytes
    }

    pub(super) fn put(&mut self, bytes: &[u8]) -> io::Result<Blob> {
        let (start, length) = (self.memory.len(), bytes.len());
        if start + length <= self.budget {
            // Left to double, it could take twice its budget.
            let wanted = (start + length).next_power_of_two().min(self.budget);
            self.memory.reserve_exact(wanted - start);
            self.memory.extend_from_slice(bytes);
            return Ok(Blob { start: start as u64, length, is_on_disk: false });
        }
        let file = match &mut self.file {
            Some(file) => file,
            None => self.file.insert(tempfile::tempfile()?),
        };
        let start = file.seek(SeekFrom::Start(self.file_bytes))?;
        file.write_all(bytes)?;
        self.file_bytes += length as u64;
        Ok(Blob { start, length, is_on_disk: true })
    }

    pub(super) fn get(
        &self,
        Blob { start, length, is_on_disk }: Blob,
    ) -> io::Result<Cow<'_, [u8]>> {
        let Some(mut file) = self.file.as_ref().filter(|_| is_on_disk) else {
            return Ok(self.memory[start as usize..][..length].into());
        };
        let mut bytes = vec![0; length];
        file.seek(SeekFrom::Start(start))?;
        file.read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_past_the_budget_comes_back_from_disk() {
        let (mut cache, parts) =
            (Cache::new(10), [&b"seven b"[..], b"spills", b"in", b"", b"again"]);
        let blobs = parts.map(|part| cache.put(part).unwrap());
        assert_eq!(blobs.map(|blob| cache.get(blob).unwrap().into_owned()), parts);
        assert_eq!((cache.memory.len(), cache.bytes()), (9, 20));
        assert!(cache.memory.capacity() <= 10);
    }
}
