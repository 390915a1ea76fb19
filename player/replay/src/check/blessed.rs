//! `NAME.expected/`: the blessed frames, and `adapter.ron` for the adapter that drew them. An
//! adapter whose results must differ has a folder of the same kind inside.
//!
//! A frame is `frame-00000.png`. If 8 bits cannot hold it, `frame-00000.texels.gz` has a line of
//! RON with its format, and then its rows. A read-back is `readback-EVENT-HASH.gz`, where the hash
//! is of the recorded bytes that it stands in for.

use std::{
    collections::BTreeMap,
    fs,
    io::{self, Read, Write},
    path::{Path, PathBuf},
};

use flate2::{Compression, read::GzDecoder, write::GzEncoder};
use gputape_traces::{
    read_value,
    texel::{Decoder, Number},
    to_ron,
    vocabulary::{AdapterInfo, TextureFormat},
};
use tempfile::TempDir;

use crate::{Backend, Error, Picture, Texels, report::fingerprint};

const ADAPTER_FILE: &str = "adapter.ron";

/// Whether a PNG file holds all that such a frame does.
pub(super) fn fits_in_png(format: TextureFormat) -> bool {
    let has_bytes =
        |decoder: Decoder| decoder.number == Number::Unorm && decoder.bytes() == decoder.channels;
    format != TextureFormat::Rgb10a2Unorm && Decoder::of(format).is_some_and(has_bytes)
}

pub(super) fn readback_name(event: u64, recorded: &[u8]) -> String {
    format!("readback-{event}-{:016x}.gz", fingerprint(recorded))
}

fn texels_name(frame: &str) -> String {
    frame.replace(".png", ".texels.gz")
}

/// Our files in a folder. Any others are left alone.
fn files_in(folder: &Path) -> io::Result<Vec<String>> {
    let names =
        fs::read_dir(folder)?.flatten().filter_map(|entry| entry.file_name().into_string().ok());
    let is_ours = |name: &String| {
        frame_number(&name.replace(".texels.gz", ".png")).is_some()
            || (name.starts_with("readback-") && name.ends_with(".gz"))
            || name == ADAPTER_FILE
    };
    Ok(names.filter(is_ours).collect())
}

fn frame_number(name: &str) -> Option<u64> {
    name.strip_prefix("frame-")?.strip_suffix(".png")?.split('-').next()?.parse().ok()
}

/// One adapter's results.
pub(super) struct Blessed {
    folder: PathBuf,
    pub adapter: AdapterInfo,
    /// Each file, and its frame.
    pub frames: BTreeMap<String, u64>,
}

impl Blessed {
    fn open(folder: &Path) -> Result<Option<Self>, Error> {
        if !folder.join(ADAPTER_FILE).exists() {
            return Ok(None);
        }
        let files = files_in(folder).map_err(|error| Error::file("read", folder, &error))?;
        let frames =
            files.into_iter().filter_map(|name| Some((name.clone(), frame_number(&name)?)));
        let adapter = read_value(&folder.join(ADAPTER_FILE))?;
        Ok(Some(Self { folder: folder.into(), adapter, frames: frames.collect() }))
    }

    /// At most so many bytes of a gzip file, if there is one.
    fn unpacked(&self, name: &str, most: usize) -> Result<Option<Vec<u8>>, Error> {
        let (path, mut bytes) = (self.folder.join(name), Vec::new());
        let read = |file| GzDecoder::new(file).take(most as u64).read_to_end(&mut bytes);
        match fs::File::open(&path).and_then(read) {
            Ok(_) => Ok(Some(bytes)),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(error) => Err(Error::file("read", &path, &error)),
        }
    }

    fn damaged(&self, name: &str) -> Error {
        let path = self.folder.join(name);
        Error::Request(format!("{} is damaged; remove it, and bless again", path.display()))
    }

    /// In its own format if that was kept, and else as `Rgba8Unorm`.
    pub(super) fn frame(&self, name: &str) -> Result<Option<Texels>, Error> {
        if !self.frames.contains_key(name) {
            return Ok(None);
        }
        let path = self.folder.join(name);
        let picture = Picture::load(&path).map_err(|error| Error::file("read", &path, &error))?;
        let (width, height, name) = (picture.width, picture.height, texels_name(name));
        let exact = self.unpacked(&name, 4 * picture.rgba.len() + 100)?.map(|file| {
            let (line, bytes) = file.split_at(file.iter().position(|byte| *byte == b'\n')? + 1);
            let format = ron::de::from_bytes(line).ok()?;
            Some(Texels { format, width, height, bytes: bytes.into() })
        });
        let exact = exact.map(|texels| texels.ok_or_else(|| self.damaged(&name))).transpose()?;
        // The picture is what people see and change, so texels count only while they agree with it.
        let exact = exact.filter(|texels| Picture::of(texels).as_ref() == Ok(&picture));
        let format = TextureFormat::Rgba8Unorm;
        Ok(exact.or(Some(Texels { format, width, height, bytes: picture.rgba })))
    }

    pub(super) fn readback(&self, name: &str, length: usize) -> Result<Option<Vec<u8>>, Error> {
        match self.unpacked(name, length + 1)? {
            Some(bytes) if bytes.len() != length => Err(self.damaged(name)),
            bytes => Ok(bytes),
        }
    }
}

/// Where new results go until the replay has ended well.
pub(super) struct Draft {
    folder: TempDir,
    frames: usize,
    readbacks: usize,
    /// Another adapter has blessed the trace.
    is_second: bool,
    /// That adapter's frames do not serve this one.
    pub is_needed: bool,
}

impl Draft {
    pub(super) fn is_empty(&self) -> bool {
        self.frames + self.readbacks == 0
    }

    fn pack(&self, name: &str, parts: [&[u8]; 2]) -> io::Result<()> {
        let file = fs::File::create(self.folder.path().join(name))?;
        let mut packer = GzEncoder::new(file, Compression::fast());
        parts.into_iter().try_for_each(|part| packer.write_all(part))?;
        packer.finish().map(drop)
    }

    pub(super) fn add_frame(&mut self, name: &str, texels: &Texels) -> Result<(), Error> {
        self.frames += 1;
        let mut saved =
            Picture::of(texels).map_err(Error::Request)?.save(self.folder.path().join(name));
        if !fits_in_png(texels.format) {
            let line = to_ron(&texels.format) + "\n";
            saved = saved
                .and_then(|()| self.pack(&texels_name(name), [line.as_bytes(), &texels.bytes]));
        }
        saved.map_err(|error| Error::file("write", self.folder.path(), &error))
    }

    pub(super) fn add_readback(&mut self, name: &str, bytes: &[u8]) -> Result<(), Error> {
        self.readbacks += 1;
        self.pack(name, [bytes, &[]])
            .map_err(|error| Error::file("write", self.folder.path(), &error))
    }
}

/// Its backend and the first words of its name, which a new driver version leaves alone.
fn slug(adapter: &AdapterInfo) -> String {
    let name = adapter.name.split(" (").next().unwrap_or_default().to_lowercase();
    let words = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    [adapter.backend.name()].into_iter().chain(words).collect::<Vec<_>>().join("-")
}

fn empty(folder: &Path) -> io::Result<()> {
    let files = files_in(folder).unwrap_or_default();
    files.iter().try_for_each(|name| fs::remove_file(folder.join(name)))?;
    // It stays if it holds anything else.
    let _ = fs::remove_dir(folder);
    Ok(())
}

/// A trace's blessed results, as one adapter sees them.
pub(super) struct Store<'a> {
    root: PathBuf,
    own: PathBuf,
    pub adapter: &'a AdapterInfo,
}

impl<'a> Store<'a> {
    pub(super) fn new(root: PathBuf, adapter: &'a AdapterInfo) -> Self {
        Self { own: root.join(slug(adapter)), root, adapter }
    }

    /// Those in this adapter's own folder.
    pub(super) fn own(&self) -> Result<Option<Blessed>, Error> {
        Blessed::open(&self.own)
    }

    /// The frames to check against.
    pub(super) fn find(&self) -> Result<Option<Blessed>, Error> {
        for folder in [&self.own, &self.root] {
            let files = files_in(folder).unwrap_or_default();
            if !files.is_empty() && !files.iter().any(|name| name == ADAPTER_FILE) {
                return Err(Error::Request(format!(
                    "{} is missing, which says what drew the frames beside it; put it back, or \
                     bless again",
                    folder.join(ADAPTER_FILE).display()
                )));
            }
        }
        self.own()?.map_or_else(|| Blessed::open(&self.root), |own| Ok(Some(own)))
    }

    /// The general frames, unless they are this adapter's.
    pub(super) fn of_another_adapter(&self) -> Result<Option<Blessed>, Error> {
        Ok(Blessed::open(&self.root)?
            .filter(|blessed| slug(&blessed.adapter) != slug(self.adapter)))
    }

    pub(super) fn draft(&self, is_second: bool) -> Result<Draft, Error> {
        if self.adapter.backend == Backend::Noop {
            return Err(Error::Request(
                "noop draws nothing to bless; choose another backend".into(),
            ));
        }
        let parent = self.root.parent().filter(|parent| !parent.as_os_str().is_empty());
        let folder = tempfile::Builder::new()
            .prefix(".gputape-")
            .tempdir_in(parent.unwrap_or(Path::new(".")));
        let folder = folder.map_err(|error| Error::file("write", &self.root, &error))?;
        Ok(Draft { folder, frames: 0, readbacks: 0, is_second, is_needed: !is_second })
    }

    /// Stores the draft if it is needed, and says what was done.
    pub(super) fn commit(&self, draft: Draft) -> Result<String, Error> {
        let Draft { frames, readbacks, .. } = draft;
        let folder = if draft.is_second || readbacks > 0 { &self.own } else { &self.root };
        let is_needed = draft.is_needed || readbacks > 0;
        let replace = || {
            empty(&self.own)?;
            empty(folder)?;
            if !is_needed {
                return Ok(());
            }
            fs::create_dir_all(folder)?;
            for name in files_in(draft.folder.path())? {
                fs::rename(draft.folder.path().join(&name), folder.join(name))?;
            }
            fs::write(folder.join(ADAPTER_FILE), to_ron(self.adapter) + "\n")
        };
        replace().map_err(|error| Error::file("write", folder, &error))?;
        let readbacks =
            if readbacks > 0 { format!(", read-backs: {readbacks}") } else { String::new() };
        Ok(match is_needed {
            true => format!("frames: {frames}{readbacks}, stored in {}", folder.display()),
            false => format!("the frames in {} serve this adapter too", self.root.display()),
        })
    }
}
