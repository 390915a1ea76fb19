//! Unpacks each kind of archive, within the limit on their size.

use std::{
    fmt::Display,
    fs::File,
    io::{self, Read, Write},
};

use flate2::read::{DeflateDecoder, MultiGzDecoder};
use rawzip::{CompressionMethod, RECOMMENDED_BUFFER_SIZE, ZipArchive};

use super::{Format, is_junk};
use crate::{
    Limit,
    error::Problem,
    file_range::FileRange,
    text::{Members, member_name},
};

/// The tar reader holds a long name, or a list of attributes, in memory.
const MOST_TAR_HEADER_BYTES: u64 = 1 << 20;

/// `room` is what is left of the limit, which holds for all layers together.
pub(super) fn unpack(format: Format, file: FileRange, room: &mut u64) -> Result<Members, Problem> {
    match format {
        Format::Gzip => gzip(file, room),
        Format::Tar => tar(&file),
        Format::Zip => zip(file, room),
    }
}

fn damaged(format: Format, why: impl Display) -> Problem {
    format!("this {format} is cut off or damaged: {why}; get a new copy of it").into()
}

fn too_large(format: Format) -> Problem {
    Limit::Archive.refusal(format_args!("what this {format} unpacks to")).into()
}

fn cannot_store(error: io::Error) -> Problem {
    let folder = std::env::temp_dir();
    format!("cannot unpack it in {}: {error}; set TMPDIR to a folder with room", folder.display())
        .into()
}

/// Appends a member to the temporary file, and gives its size. A declared size is not trusted.
fn store(
    format: Format,
    mut member: impl Read,
    temporary: &mut File,
    room: &mut u64,
) -> Result<u64, Problem> {
    let (mut block, mut bytes) = (vec![0; 64 << 10], 0);
    loop {
        let read = member.read(&mut block).map_err(|error| damaged(format, error))?;
        if read == 0 {
            return Ok(bytes);
        }
        *room = room.checked_sub(read as u64).ok_or_else(|| too_large(format))?;
        temporary.write_all(&block[..read]).map_err(cannot_store)?;
        bytes += read as u64;
    }
}

fn gzip(file: FileRange, room: &mut u64) -> Result<Members, Problem> {
    let mut temporary = tempfile::tempfile().map_err(cannot_store)?;
    store(Format::Gzip, MultiGzDecoder::new(file), &mut temporary, room)?;
    Ok([(String::new(), FileRange::whole(temporary)?)].into())
}

/// A tar file is not compressed, so its members are read where they are.
fn tar(file: &FileRange) -> Result<Members, Problem> {
    let damaged = |error: io::Error| damaged(Format::Tar, error);
    let mut archive = tar::Archive::new(file.clone());
    for entry in archive.entries_with_seek().map_err(damaged)?.raw(true) {
        let entry = entry.map_err(damaged)?;
        let kind = entry.header().entry_type();
        let is_header =
            kind.is_gnu_longname() || kind.is_gnu_longlink() || kind.is_pax_local_extensions();
        if is_header && entry.size() > MOST_TAR_HEADER_BYTES {
            return Err(damaged(io::Error::other("a header is longer than 1 MiB")));
        }
    }
    let (mut archive, mut members) = (tar::Archive::new(file.clone()), Members::new());
    for entry in archive.entries_with_seek().map_err(damaged)? {
        let entry = entry.map_err(damaged)?;
        let name = member_name(&String::from_utf8_lossy(&entry.path_bytes()));
        let kind = entry.header().entry_type();
        if kind.is_gnu_sparse() {
            return Err(format!("{name:?} is stored as a sparse file; unpack it first").into());
        }
        if kind.is_file() && !name.is_empty() {
            let member = file.part(entry.raw_file_position(), entry.size());
            let cut_off = || damaged(io::Error::other(format!("{name:?} lacks its end")));
            members.insert(name.clone(), member.ok_or_else(cut_off)?);
        }
    }
    Ok(members)
}

fn zip(file: FileRange, room: &mut u64) -> Result<Members, Problem> {
    struct Stored {
        name: String,
        bytes: u64,
    }

    let damaged = |error: rawzip::Error| damaged(Format::Zip, error);
    let mut buffer = vec![0; RECOMMENDED_BUFFER_SIZE];
    let archive = ZipArchive::from_seekable(file, &mut buffer).map_err(damaged)?;
    let (mut temporary, mut stored) = (tempfile::tempfile().map_err(cannot_store)?, Vec::new());
    let mut entries = archive.entries(&mut buffer);
    while let Some(entry) = entries.next_entry().map_err(damaged)? {
        let name = member_name(&String::from_utf8_lossy(entry.file_path().as_ref()));
        if entry.is_dir() || entry.mode().is_symlink() || name.is_empty() || is_junk(&name) {
            continue;
        }
        if entry.flags().is_encrypted() {
            return Err(format!("{name:?} in it is encrypted; unzip it with its password").into());
        }
        // Members may overlap, so that a few bytes are read again and again.
        if entry.uncompressed_size_hint().max(entry.compressed_size_hint()) > *room {
            return Err(too_large(Format::Zip));
        }
        let packed = archive.get_entry(entry.wayfinder()).map_err(damaged)?;
        let member: Box<dyn Read> = match entry.compression_method() {
            CompressionMethod::STORE => Box::new(packed.reader()),
            CompressionMethod::DEFLATE => Box::new(DeflateDecoder::new(packed.reader())),
            method => {
                return Err(
                    format!("{name:?} in it is packed with {method}; unzip it first").into()
                );
            }
        };
        let bytes = store(Format::Zip, packed.verifying_reader(member), &mut temporary, room)?;
        *room = room.saturating_sub(entry.compressed_size_hint().saturating_sub(bytes));
        stored.push(Stored { name, bytes });
    }
    let (all, mut offset, mut members) = (FileRange::whole(temporary)?, 0, Members::new());
    for Stored { name, bytes } in stored {
        if members.contains_key(&name) {
            return Err(format!("{name:?} is in it twice; unzip it, and name one").into());
        }
        members.extend(all.part(offset, bytes).map(|member| (name, member)));
        offset += bytes;
    }
    Ok(members)
}
