//! The frames of the file. Numbers are little-endian.
//!
//! ```text
//! file     = header pointer chunk* (index | free)
//! header   = a zstd frame with the first line
//! skip(T)  = magic:u32 length:u32 T:[u8;4], then length - 4 bytes
//! pointer  = skip("JPTR") offset:u64 !offset:u64         the journal's place, or 0
//! chunk    = skip("CHNK") sequence:u64 journal_position:u64 notes:u32 literals:u32 lines:u32
//!            body_hash:u64 head_hash:u64 notes literals, and after that frame: lines
//! index    = skip("INDX") summary hash:u64 index_bytes:u32
//! free     = skip("FREE"), up to the end of the file; the journal is inside it
//! ```
//!
//! `notes`, `literals`, `lines` and `summary` are each one zstd frame, or nothing if empty.

use std::io;

use twox_hash::XxHash3_64;
use zstd::zstd_safe;

use crate::{Header, Limit, Summary, error::Problem};

pub(crate) const ZSTD_MAGIC: [u8; 4] = [0x28, 0xb5, 0x2f, 0xfd];
const SKIPPABLE_MAGIC: u32 = 0x184d_2a5a;
const POINTER: &[u8; 4] = b"JPTR";
const CHUNK: &[u8; 4] = b"CHNK";
const INDEX: &[u8; 4] = b"INDX";
const FREE: &[u8; 4] = b"FREE";

pub(super) const SKIP_BYTES: usize = 12;
/// The bytes at the start of the frame that covers the room for more chunks.
pub const FREE_HEAD_BYTES: u64 = SKIP_BYTES as u64;
pub(super) const CHUNK_HEAD_BYTES: usize = SKIP_BYTES + 44;
const POINTER_BYTES: usize = SKIP_BYTES + 16;
const INDEX_TAIL_BYTES: usize = 12;

/// The header and the pointer lie within this many bytes.
pub(crate) const PROLOGUE_LIMIT: u64 = 64 << 10;

fn skip_head(tag: &[u8; 4], body_bytes: usize) -> Vec<u8> {
    [SKIPPABLE_MAGIC.to_le_bytes(), (body_bytes as u32 + 4).to_le_bytes(), *tag].concat()
}

fn is_skip(bytes: &[u8], tag: &[u8; 4]) -> bool {
    bytes.starts_with(&SKIPPABLE_MAGIC.to_le_bytes()) && bytes.get(8..SKIP_BYTES) == Some(tag)
}

/// A stranger can make any hash right, and a fuzzer cannot.
pub(super) fn has_hash(bytes: &[u8], hash: u64) -> bool {
    cfg!(fuzzing) || XxHash3_64::oneshot(bytes) == hash
}

pub(super) fn u32_at(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(std::array::from_fn(|i| bytes[at + i]))
}

pub(super) fn u64_at(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(std::array::from_fn(|i| bytes[at + i]))
}

/// The start of a file. Its last 16 bytes are the [`journal_pointer`], here to no journal.
pub fn prologue(header: &Header) -> io::Result<Vec<u8>> {
    let mut compressor = zstd::bulk::Compressor::new(3)?;
    compressor.include_checksum(true)?;
    let line = compressor.compress(format!("{}\n", header.line()).as_bytes())?;
    Ok([line, skip_head(POINTER, 16), journal_pointer(0).to_vec()].concat())
}

/// Says where the journal is; 0 for nowhere.
pub fn journal_pointer(offset: u64) -> [u8; 16] {
    (u128::from(offset) | u128::from(!offset) << 64).to_le_bytes()
}

/// The head of the frame that hides the last `bytes` of the file, head included, from zstd.
pub fn free_frame_head(bytes: u64) -> Vec<u8> {
    skip_head(FREE, (bytes - FREE_HEAD_BYTES) as usize)
}

pub(crate) struct Prologue {
    pub header: Header,
    pub journal: Option<u64>,
    pub bytes: u64,
}

impl Prologue {
    /// `None` for zstd data that is not laid out as this form.
    pub(crate) fn parse(start: &[u8]) -> Result<Option<Self>, Problem> {
        let Ok(length) = zstd_safe::find_frame_compressed_size(start) else { return Ok(None) };
        let (frame, rest) = start.split_at(length);
        let line = zstd::bulk::decompress(frame, PROLOGUE_LIMIT as usize).ok();
        let line = line.and_then(|line| String::from_utf8(line).ok());
        let Some(line) = line.filter(|line| line.lines().count() == 1) else { return Ok(None) };
        let header = Header::parse(&line)?;
        let bytes = (length + POINTER_BYTES) as u64;
        if rest.len() < POINTER_BYTES {
            return Ok(Some(Self { header, journal: None, bytes }));
        }
        if rest.starts_with(&ZSTD_MAGIC) {
            return Ok(None);
        }
        let offset = u64_at(rest, SKIP_BYTES);
        if rest[..POINTER_BYTES] != [&skip_head(POINTER, 16)[..], &journal_pointer(offset)].concat()
        {
            return Err(Problem::damaged("the frame after its first line is wrong"));
        }
        Ok(Some(Self { header, journal: (offset != 0).then_some(offset), bytes }))
    }
}

/// What a frame between the prologue and the end is.
pub(super) enum Frame {
    Chunk,
    Index { bytes: u64 },
    Free,
}

impl Frame {
    pub(super) fn of(head: &[u8]) -> Option<Self> {
        if is_skip(head, CHUNK) {
            Some(Self::Chunk)
        } else if is_skip(head, INDEX) {
            Some(Self::Index { bytes: u64::from(u32_at(head, 4)) + 8 })
        } else {
            is_skip(head, FREE).then_some(Self::Free)
        }
    }
}

pub(super) struct ChunkHead {
    pub sequence: u64,
    /// The chunks up to this one hold all that the journal held before this position.
    pub journal_position: u64,
    /// The compressed bytes of the notes, the literals and the lines.
    pub sections: [usize; 3],
    pub body_hash: u64,
}

impl ChunkHead {
    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let skipped = CHUNK_HEAD_BYTES - SKIP_BYTES + self.sections[0] + self.sections[1];
        let mut head = skip_head(CHUNK, skipped);
        head.extend(self.sequence.to_le_bytes());
        head.extend(self.journal_position.to_le_bytes());
        head.extend(self.sections.iter().flat_map(|&bytes| (bytes as u32).to_le_bytes()));
        head.extend(self.body_hash.to_le_bytes());
        head.extend(XxHash3_64::oneshot(&head).to_le_bytes());
        head
    }

    pub(super) fn parse(head: &[u8; CHUNK_HEAD_BYTES]) -> Option<Self> {
        has_hash(&head[..48], u64_at(head, 48)).then(|| Self {
            sequence: u64_at(head, 12),
            journal_position: u64_at(head, 20),
            sections: [28, 32, 36].map(|at| u32_at(head, at) as usize),
            body_hash: u64_at(head, 40),
        })
    }
}

pub(super) fn index_frame(summary: &Summary) -> io::Result<Vec<u8>> {
    let body = zstd::bulk::compress(crate::to_ron(summary).as_bytes(), 3)?;
    let mut frame = [skip_head(INDEX, body.len() + INDEX_TAIL_BYTES), body].concat();
    frame.extend(XxHash3_64::oneshot(&frame).to_le_bytes());
    frame.extend((frame.len() as u32 + 4).to_le_bytes());
    Ok(frame)
}

/// The RON in an index frame, if the frame is whole.
pub(super) fn index_text(frame: &[u8]) -> Option<Vec<u8>> {
    let (hashed, tail) = frame.split_last_chunk::<INDEX_TAIL_BYTES>()?;
    let whole = is_skip(hashed, INDEX)
        && has_hash(hashed, u64_at(tail, 0))
        && u32_at(tail, 8) as usize == frame.len();
    let mut text = Vec::new();
    (whole && unpack(&mut zstd_safe::DCtx::create(), &hashed[SKIP_BYTES..], &mut text).is_ok())
        .then_some(text)
}

/// Replaces `out` with what a section holds.
pub(super) fn unpack(
    context: &mut zstd_safe::DCtx<'_>,
    section: &[u8],
    out: &mut Vec<u8>,
) -> Result<(), Problem> {
    out.clear();
    if section.is_empty() {
        return Ok(());
    }
    match zstd_safe::get_frame_content_size(section) {
        Ok(Some(bytes)) if bytes <= Limit::Chunk.get() => out
            .try_reserve_exact(bytes as usize)
            .map_err(|_| format!("there is not enough memory for a chunk of {bytes} bytes"))?,
        Ok(Some(bytes)) => {
            return Err(Limit::Chunk.refusal(format_args!("a chunk of {bytes} bytes")).into());
        }
        _ => return Err(Problem::damaged("a chunk does not state its size")),
    }
    match context.decompress(out, section) {
        Ok(_) => Ok(()),
        Err(code) => Err(Problem::damaged(zstd_safe::get_error_name(code))),
    }
}
