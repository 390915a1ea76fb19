//! Opens a trace of either form.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
};

use crate::{
    Ending, Entry, Error, Header, Reader, Summary, Writer, archive,
    error::Problem,
    location::Location,
    prefetch::Prefetch,
    reader::Source,
    replacement::Replacements,
    shader_modules::Modules,
    summary::SummaryBuilder,
    text::TEXT_FILE_NAME,
    vocabulary::{Backend, Call, ErrorKind, Outcome, ShaderLanguage, ShaderModuleId, Stack, Wgsl},
};

/// Other threads may put so many events between a call and its `Caller`.
const LATEST_CALLER: u64 = 1 << 16;

/// A trace on disk. It holds the header and the summary; the events are streamed.
#[derive(Clone, Debug)]
pub struct Trace {
    path: PathBuf,
    /// Set if the file is an archive.
    unpacked: Option<Location>,
    payload_files: Vec<PathBuf>,
    header: Header,
    summary: Summary,
    has_index: bool,
    forgoes_planes: bool,
    replacements: Arc<Replacements>,
    refused_shaders: Arc<OnceLock<Arc<BTreeSet<ShaderModuleId>>>>,
}

impl Trace {
    /// Opens a compressed trace, a text trace, or a folder that holds `trace.ron`. With the
    /// feature `archives`, each may be inside a zip, gzip or tar file.
    ///
    /// A file with no index is read through once. If that fails part of the way, the trace
    /// still opens, and its summary ends in [`Ending::Damaged`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let path = if path.is_dir() { path.join(TEXT_FILE_NAME) } else { path.to_owned() };
        let failed = |why| Error::new(&path, why);
        let on_disk = Location::on_disk(&path).map_err(failed)?;
        let unpacked = archive::find_trace(&on_disk).map_err(failed)?;
        let (header, mut source) = unpacked.clone().unwrap_or(on_disk).open().map_err(failed)?;
        let index = source.index();
        let mut reader = Reader::new(path.clone(), source, Arc::default()).with_stacks();
        let has_index = index.is_some();
        let summary = index.unwrap_or_else(|| summarise(&mut reader));
        let (payload_files, refused_shaders) = (reader.payload_files(), Arc::default());
        let replacements = Arc::default();
        Ok(Self {
            path,
            unpacked,
            payload_files,
            header,
            summary,
            has_index,
            forgoes_planes: false,
            replacements,
            refused_shaders,
        })
    }

    /// The trace as if each named shader held its file's code. A name is a label, or as `shader:3`.
    /// The trace's own file is not changed.
    pub fn with_shaders(self, files: &[(String, PathBuf)]) -> Result<Self, Error> {
        if files.is_empty() {
            return Ok(self);
        }
        let (mut reader, mut modules) = (self.read()?, Modules::default());
        // Where the trace is damaged this stops, and the replay says so.
        while let Ok(Some(item)) = reader.next_item() {
            modules.add(item);
        }
        let mut replacements = self.replacements().clone();
        for (name, file) in files {
            replacements.extend(modules.replace(&self.path, name, file)?);
        }
        Ok(self.with_replacements(replacements))
    }

    /// The same, with what [`replacements`](Self::replacements) gave.
    #[must_use]
    pub fn with_replacements(self, replacements: Replacements) -> Self {
        Self { replacements: replacements.into(), refused_shaders: Arc::default(), ..self }
    }

    /// The shaders that are not read as they were recorded.
    pub fn replacements(&self) -> &Replacements {
        &self.replacements
    }

    /// The file. For a trace inside an archive, that is the archive.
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

    /// Whether the file holds its summary, so that it opens without being read through.
    pub fn has_index(&self) -> bool {
        self.has_index
    }

    /// The shaders that a browser refused. A replay must know that before it reads their errors, so
    /// the first call reads a page's trace through, if it has any error.
    pub fn refused_shaders(&self) -> Arc<BTreeSet<ShaderModuleId>> {
        let find = || {
            let mut adapters = self.summary.devices.iter().map(|device| device.adapter.as_ref());
            let may_be_page = adapters.any(|adapter| {
                adapter.is_none_or(|adapter| adapter.backend == Backend::BrowserWebGpu)
            });
            let reader = (may_be_page && self.summary.counts.errors > 0).then(|| self.read().ok());
            let mut refused = reader.flatten().map(refused_shaders).unwrap_or_default();
            refused.retain(|id| !self.replacements.contains_key(id));
            refused.into()
        };
        self.refused_shaders.get_or_init(find).clone()
    }

    /// The trace as if it had been recorded without stacks. Its own file is not changed.
    #[must_use]
    pub fn without_stacks(mut self) -> Self {
        self.summary.has_stacks = false;
        self
    }

    /// Has [`save`](Self::save) use no byte planes, which an older release cannot read.
    #[must_use]
    pub fn without_planes(self) -> Self {
        Self { forgoes_planes: true, ..self }
    }

    /// The stacks of those of these events that have one. Where the trace is damaged, it stops.
    pub fn stacks_of(&self, events: impl IntoIterator<Item = u64>) -> BTreeMap<u64, Stack> {
        let (mut wanted, mut stacks) = (BTreeSet::from_iter(events), BTreeMap::new());
        let reader = self.summary.has_stacks.then(|| self.read_with_stacks().ok()).flatten();
        let Some(mut reader) = reader else { return stacks };
        while let Some(&last) = wanted.last()
            && let Ok(Some(item)) = reader.next_item()
            && item.event.saturating_sub(last) <= LATEST_CALLER
        {
            if let Entry::Outcome(Outcome::Caller(caller)) = item.entry
                && wanted.remove(&item.event)
            {
                stacks.insert(item.event, caller.frames.clone());
            }
        }
        stacks
    }

    /// Starts reading at the first event.
    pub fn read(&self) -> Result<Reader, Error> {
        let source = self.source().map_err(|why| Error::new(&self.path, why))?;
        Ok(Reader::new(self.path.clone(), source, Arc::clone(&self.replacements)))
    }

    /// The same, and it gives each [`Outcome::Caller`] too. Use this to copy a trace.
    pub fn read_with_stacks(&self) -> Result<Reader, Error> {
        self.read().map(|reader| self.with_stacks(reader))
    }

    /// As [`read`](Self::read), but a thread decodes the next entries while the caller works on this one.
    pub fn read_ahead(&self) -> Result<Reader, Error> {
        let prefetch = self.source().and_then(Prefetch::new);
        let prefetch = prefetch.map_err(|why| Error::new(&self.path, why))?;
        Ok(Reader::new(self.path.clone(), Box::new(prefetch), Arc::clone(&self.replacements)))
    }

    /// As [`read_ahead`](Self::read_ahead), and it gives each [`Outcome::Caller`] too.
    pub fn read_ahead_with_stacks(&self) -> Result<Reader, Error> {
        self.read_ahead().map(|reader| self.with_stacks(reader))
    }

    fn with_stacks(&self, reader: Reader) -> Reader {
        if self.summary.has_stacks { reader.with_stacks() } else { reader }
    }

    /// Writes it in the packed form, with its replacements. `reached` hears of each entry's event.
    pub fn save(&self, path: impl AsRef<Path>, mut reached: impl FnMut(u64)) -> Result<(), Error> {
        let (mut reader, mut writer) =
            (self.read_with_stacks()?, Writer::create(path, &self.header)?);
        self.forgoes_planes.then(|| writer.forgo_planes());
        while let Some(item) = reader.next_item()? {
            reached(item.event);
            writer.copy(item)?;
        }
        writer.finish(&self.summary.ending)
    }

    fn source(&self) -> Result<Box<dyn Source>, Problem> {
        let location = self.unpacked.clone().map_or_else(|| Location::on_disk(&self.path), Ok)?;
        Ok(location.open()?.1)
    }
}

/// Where the trace is damaged this stops, and the replay says so.
fn refused_shaders(mut reader: Reader) -> BTreeSet<ShaderModuleId> {
    let (mut by_event, mut refused) = (BTreeMap::new(), BTreeSet::new());
    while let Ok(Some(item)) = reader.next_item() {
        match item.entry {
            Entry::Call(Call::CreateShaderModule(call), _) => {
                if let ShaderLanguage::Wgsl(Wgsl { browser: true, .. }) = call.language {
                    by_event.insert(item.event, call.id);
                }
            }
            Entry::Outcome(Outcome::Error(error)) if error.kind == ErrorKind::Validation => {
                refused.extend(by_event.get(&item.event));
            }
            _ => {}
        }
    }
    refused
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
