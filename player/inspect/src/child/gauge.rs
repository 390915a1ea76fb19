//! The event that the child has reached, in a file that both processes map.

use std::{
    fs::{File, OpenOptions},
    io::{self, Write},
    path::Path,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use memmap2::{MmapOptions, MmapRaw};
use tempfile::TempPath;

const BYTES: usize = size_of::<AtomicU64>();

/// It holds the event's number plus one, and 0 before the first.
pub(crate) enum Gauge {
    Shared(MmapRaw),
    /// Where no temporary file can be made, each event is a message.
    Local(AtomicU64),
}

impl Gauge {
    /// A new one, and the name by which the child opens it.
    pub(crate) fn create() -> (Self, Option<TempPath>) {
        let shared = || {
            let mut file = tempfile::Builder::new().prefix("gputape-gauge-").tempfile()?;
            // Written, not only sized: on a full disk, a store to a hole would be a crash.
            file.write_all(&[0; BYTES])?;
            io::Result::Ok((Self::map(file.as_file())?, Some(file.into_temp_path())))
        };
        shared().unwrap_or((Self::Local(AtomicU64::new(0)), None))
    }

    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        Self::map(&OpenOptions::new().read(true).write(true).open(path)?)
    }

    fn map(file: &File) -> io::Result<Self> {
        match file.metadata()?.len() == BYTES as u64 {
            true => MmapOptions::new().len(BYTES).map_raw(file).map(Self::Shared),
            false => Err(io::ErrorKind::InvalidData.into()),
        }
    }

    fn cell(&self) -> &AtomicU64 {
        match self {
            // SAFETY: the mapping starts a page, has `BYTES` writable bytes, and lives as long as
            // `self`. Its file is private to the two processes, which only use it as this atomic.
            Self::Shared(map) => unsafe { AtomicU64::from_ptr(map.as_mut_ptr().cast()) },
            Self::Local(cell) => cell,
        }
    }

    pub(crate) fn set(&self, event: u64) {
        self.cell().store(event.saturating_add(1), Relaxed);
    }

    pub(crate) fn get(&self) -> Option<u64> {
        self.cell().load(Relaxed).checked_sub(1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_event_outlives_the_side_that_set_it() {
        let (parents, name) = Gauge::create();
        assert_eq!(parents.get(), None);
        Gauge::open(&name.unwrap()).unwrap().set(0);
        assert_eq!(parents.get(), Some(0));
    }
}
