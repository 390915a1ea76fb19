//! The file of a recording under way: chunks, a gap for more of them, and the journal.

use std::{
    fs::File,
    io::{self, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
};

use gputape_traces::{
    Header,
    container::{self, FREE_HEAD_BYTES, journal::HEAD_BYTES},
};

use crate::{process, ring::Ring};

/// A journal starts on a page, whatever the system's size of page.
const JOURNAL_ALIGNMENT: u64 = 64 << 10;
/// The gap is a hole on most file systems. Its bound keeps it within one zstd frame.
const MOST_GAP_BYTES: u64 = 1 << 30;

pub(crate) struct TraceFile {
    file: File,
    pub path: PathBuf,
    pointer_offset: u64,
    /// Where the next chunk goes.
    end: u64,
    length: u64,
}

impl TraceFile {
    /// Makes the file at `path`, or beside it if that name is taken.
    pub(crate) fn create(path: &Path, header: &Header) -> io::Result<Self> {
        if path.is_dir() {
            return Err(io::Error::other("it is a folder"));
        }
        let prologue = container::prologue(header)?;
        let end = prologue.len() as u64;
        process::check_file_size(end)?;
        for number in 1.. {
            let path = numbered(path, number);
            match File::create_new(&path) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                file => {
                    let mut file = file?;
                    // Only a sign for `is_being_recorded`. On Windows it would keep readers out.
                    #[cfg(unix)]
                    let _ = file.try_lock();
                    if let Err(error) = file.write_all(&prologue) {
                        let _ = std::fs::remove_file(path);
                        return Err(error);
                    }
                    return Ok(Self { file, path, pointer_offset: end - 16, end, length: end });
                }
            }
        }
        unreachable!("the numbers do not end")
    }

    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(offset))?;
        self.file.write_all(bytes)
    }

    /// Whether a chunk of this size fits before the journal.
    pub(crate) fn has_room_for(&self, bytes: usize, ring: &Ring) -> bool {
        self.end + bytes as u64 + FREE_HEAD_BYTES <= ring.offset
    }

    /// Makes an empty journal at the file's end, after room for at least `room` bytes of chunks.
    pub(crate) fn new_ring(&mut self, capacity: u64, room: u64, position: u64) -> io::Result<Ring> {
        let gap = room + self.end.clamp(capacity / 4, MOST_GAP_BYTES);
        let offset = self.length.max(self.end + gap).next_multiple_of(JOURNAL_ALIGNMENT);
        let length = offset + HEAD_BYTES as u64 + capacity;
        process::check_file_size(length)?;
        // Written out in full: touching a hole in a map is SIGBUS once the disk is full.
        let zeros = vec![0; 1 << 20];
        let allocated = (offset..length).step_by(zeros.len()).try_for_each(|at| {
            self.write_at(at, &zeros[..zeros.len().min((length - at) as usize)])
        });
        let ring = allocated.and_then(|()| Ring::map(&self.file, offset, capacity, position));
        match ring {
            Ok(_) => self.length = length,
            Err(_) => drop(self.file.set_len(self.length)),
        }
        ring
    }

    /// Makes readers use this journal.
    pub(crate) fn point_to(&mut self, ring: &Ring) -> io::Result<()> {
        self.write_at(self.pointer_offset, &container::journal_pointer(ring.offset))?;
        self.cover_the_rest()
    }

    fn cover_the_rest(&mut self) -> io::Result<()> {
        self.write_at(self.end, &container::free_frame_head(self.length - self.end))
    }

    /// Adds frames for which there is room.
    pub(crate) fn append(&mut self, frames: &[u8]) -> io::Result<()> {
        let start = self.end;
        self.end += frames.len() as u64;
        let written = self.cover_the_rest().and_then(|()| self.write_at(start, frames));
        if written.is_err() {
            self.end = start;
            let _ = self.cover_the_rest();
        }
        written
    }

    /// Cuts off the gap and the journal, which must no longer be mapped.
    pub(crate) fn drop_journal(&mut self) -> io::Result<()> {
        self.file.set_len(self.end)?;
        self.write_at(self.pointer_offset, &container::journal_pointer(0))
    }

    /// Takes bytes off the end of a file that has no journal.
    pub(crate) fn cut(&mut self, bytes: u64) -> io::Result<()> {
        self.end -= bytes;
        self.file.set_len(self.end)
    }

    /// Adds frames to a file that has no journal.
    pub(crate) fn extend(&mut self, frames: &[u8]) -> io::Result<()> {
        let start = self.end;
        self.end += frames.len() as u64;
        process::check_file_size(self.end)?;
        self.write_at(start, frames)
    }
}

/// `bug.ron.zst`, `bug.2.ron.zst`, `bug.3.ron.zst` and on.
pub fn numbered(path: &Path, number: u64) -> PathBuf {
    match number {
        1 => path.to_owned(),
        _ => tagged(path, &number.to_string()),
    }
}

/// `bug.TAG.ron.zst`, for `bug.ron.zst`.
pub fn tagged(path: &Path, tag: &str) -> PathBuf {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let stem = name.strip_suffix(".ron.zst").unwrap_or(&name);
    path.with_file_name(format!("{stem}.{tag}{}", &name[stem.len()..]))
}

/// Whether a process is still recording to this file.
#[cfg(windows)]
pub fn is_being_recorded(path: &Path) -> bool {
    use std::os::windows::fs::OpenOptionsExt;

    const SHARE_ALL_BUT_WRITING: u32 = 0x1 | 0x4;
    const SHARING_VIOLATION: i32 = 32;
    let opened = File::options().read(true).share_mode(SHARE_ALL_BUT_WRITING).open(path);
    opened.is_err_and(|error| error.raw_os_error() == Some(SHARING_VIOLATION))
}

/// Whether a process is still recording to this file.
#[cfg(not(windows))]
pub fn is_being_recorded(path: &Path) -> bool {
    let locked =
        |file: File| matches!(file.try_lock_shared(), Err(std::fs::TryLockError::WouldBlock));
    File::open(path).is_ok_and(locked)
}
