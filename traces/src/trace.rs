//! Opens a trace of either form.

use std::{
    fs::File,
    io::{self, Read, Seek},
    path::{Path, PathBuf},
};

use crate::{
    Ending, Entry, Error, Header, Reader, Summary,
    ahead::Ahead,
    container::{self, ContainerSource},
    error::Problem,
    output::folder_of,
    reader::Source,
    summary::SummaryBuilder,
    text::{TEXT_FILE_NAME, TextSource},
};

/// A trace on disk. It holds the header and the summary; the events are streamed.
#[derive(Clone, Debug)]
pub struct Trace {
    path: PathBuf,
    payload_files: Vec<PathBuf>,
    header: Header,
    summary: Summary,
}

impl Trace {
    /// Opens a compressed trace, a text trace, or a folder that holds `trace.ron`.
    ///
    /// A file with no index is read through once. If that fails part of the way, the trace
    /// still opens, and its summary ends in [`Ending::Damaged`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let path = if path.is_dir() { path.join(TEXT_FILE_NAME) } else { path.to_owned() };
        let (header, mut source) = open_source(&path).map_err(|why| Error::new(&path, why))?;
        let index = source.index();
        let mut reader = Reader::new(path.clone(), source);
        let summary = index.unwrap_or_else(|| summarise(&mut reader));
        Ok(Self { path, payload_files: reader.payload_files(), header, summary })
    }

    /// The file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The file, and those that a text trace keeps its payloads in.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        [&self.path].into_iter().chain(&self.payload_files).map(PathBuf::as_path)
    }

    /// The first line.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The trace in figures.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// Starts reading at the first event.
    pub fn read(&self) -> Result<Reader, Error> {
        let (_, source) = open_source(&self.path).map_err(|why| Error::new(&self.path, why))?;
        Ok(Reader::new(self.path.clone(), source))
    }

    /// The same, but a thread decodes the next entries while the caller works on this one.
    pub fn read_ahead(&self) -> Result<Reader, Error> {
        let ahead = open_source(&self.path).and_then(|(_, source)| Ahead::new(source));
        let ahead = ahead.map_err(|why| Error::new(&self.path, why))?;
        Ok(Reader::new(self.path.clone(), Box::new(ahead)))
    }
}

fn open_source(path: &Path) -> Result<(Header, Box<dyn Source>), Problem> {
    let mut file = File::open(path).map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => "there is no such file; check the path".to_owned(),
        _ => format!("cannot open it: {error}"),
    })?;
    if !file.metadata()?.is_file() {
        return Err("a trace is read more than once, so it must be a file; save it first".into());
    }
    let mut start = Vec::new();
    file.by_ref().take(container::PROLOGUE_LIMIT).read_to_end(&mut start)?;
    file.rewind()?;

    let folder = folder_of(path);
    if !start.starts_with(&container::ZSTD_MAGIC) {
        return TextSource::open(Box::new(file), folder);
    }
    match container::Prologue::parse(&start)? {
        Some(prologue) => ContainerSource::open(file, prologue),
        // A text trace that someone has compressed.
        None => TextSource::open(Box::new(zstd::Decoder::new(file)?), folder),
    }
}

fn summarise(reader: &mut Reader) -> Summary {
    let mut summary = SummaryBuilder::default();
    loop {
        match reader.next_item() {
            Ok(Some(item)) => {
                let payload_bytes = match item.entry {
                    Entry::Call(_, data) => data.len() as u64,
                    _ => 0,
                };
                summary.add(item.entry, payload_bytes, item.time_ns);
            }
            Ok(None) => return summary.finish(reader.ending()),
            Err(error) => return summary.finish(Ending::Damaged(error)),
        }
    }
}
