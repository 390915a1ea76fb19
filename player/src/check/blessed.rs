//! `NAME.expected/`: the blessed frames, and `adapter.ron` for the adapter that drew them. An
//! adapter whose frames must differ has a folder of the same kind inside.

use std::{
    collections::BTreeMap,
    fs, io,
    path::{Path, PathBuf},
};

use gputape_traces::{read_value, to_ron, vocabulary::AdapterInfo};
use tempfile::TempDir;

use crate::{Backend, Error, Picture};

const ADAPTER_FILE: &str = "adapter.ron";

/// One adapter's frames.
pub(super) struct Blessed {
    folder: PathBuf,
    pub adapter: AdapterInfo,
    /// Each file, and its frame.
    pub frames: BTreeMap<String, u64>,
}

fn frames_in(folder: &Path) -> io::Result<BTreeMap<String, u64>> {
    let names =
        fs::read_dir(folder)?.flatten().filter_map(|entry| entry.file_name().into_string().ok());
    let number = |name: &str| {
        name.strip_prefix("frame-")?.strip_suffix(".png")?.split('-').next()?.parse().ok()
    };
    Ok(names.filter_map(|name| number(&name).map(|number| (name, number))).collect())
}

impl Blessed {
    fn open(folder: &Path) -> Result<Option<Self>, Error> {
        if !folder.join(ADAPTER_FILE).exists() {
            return Ok(None);
        }
        let frames = frames_in(folder).map_err(|error| Error::file("read", folder, &error))?;
        Ok(Some(Self {
            folder: folder.into(),
            adapter: read_value(&folder.join(ADAPTER_FILE))?,
            frames,
        }))
    }

    pub(super) fn picture(&self, name: &str) -> Result<Option<Picture>, Error> {
        let path = self.folder.join(name);
        let load = || Picture::load(&path).map_err(|error| Error::file("read", &path, &error));
        self.frames.contains_key(name).then(load).transpose()
    }
}

/// Its backend and the first words of its name, which a new driver version leaves alone.
fn slug(adapter: &AdapterInfo) -> String {
    let name = adapter.name.split(" (").next().unwrap_or_default().to_lowercase();
    let words = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    [adapter.backend.name()].into_iter().chain(words).collect::<Vec<_>>().join("-")
}

/// A trace's blessed frames, as one adapter sees them.
pub(super) struct Store<'a> {
    root: PathBuf,
    own: PathBuf,
    adapter: &'a AdapterInfo,
}

impl<'a> Store<'a> {
    pub(super) fn new(root: PathBuf, adapter: &'a AdapterInfo) -> Self {
        Self { own: root.join(slug(adapter)), root, adapter }
    }

    /// The frames to check against.
    pub(super) fn find(&self) -> Result<Option<Blessed>, Error> {
        Blessed::open(&self.own)?.map_or_else(|| Blessed::open(&self.root), |own| Ok(Some(own)))
    }

    /// The general frames, unless they are this adapter's.
    pub(super) fn of_another_adapter(&self) -> Result<Option<Blessed>, Error> {
        Ok(Blessed::open(&self.root)?.filter(|it| slug(&it.adapter) != slug(self.adapter)))
    }

    /// Where new frames go until the replay has ended well.
    pub(super) fn draft(&self) -> Result<TempDir, Error> {
        if self.adapter.backend == Backend::Noop {
            return Err(Error::Request(
                "noop draws nothing to bless; choose another backend".into(),
            ));
        }
        let parent =
            self.root.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let draft = tempfile::Builder::new().prefix(".gputape-").tempdir_in(parent);
        draft.map_err(|error| Error::file("write", &self.root, &error))
    }

    /// Stores the draft if it is `needed`, and says what was done.
    pub(super) fn commit(
        &self,
        draft: TempDir,
        frames: usize,
        is_second: bool,
        needed: bool,
    ) -> Result<String, Error> {
        let folder = if is_second { &self.own } else { &self.root };
        let replace = || {
            for name in
                frames_in(folder).unwrap_or_default().keys().map(|it| &**it).chain([ADAPTER_FILE])
            {
                fs::remove_file(folder.join(name)).or_else(|it| {
                    if it.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(it) }
                })?;
            }
            if !needed {
                // It stays if it holds anything else.
                let _ = fs::remove_dir(folder);
                return Ok(());
            }
            fs::create_dir_all(folder)?;
            frames_in(draft.path())?
                .keys()
                .try_for_each(|it| fs::rename(draft.path().join(it), folder.join(it)))?;
            fs::write(folder.join(ADAPTER_FILE), to_ron(self.adapter) + "\n")
        };
        replace().map_err(|error| Error::file("write", folder, &error))?;
        Ok(match needed {
            true => format!("frames: {frames}, stored in {}", folder.display()),
            false => format!("the frames in {} serve this adapter too", self.root.display()),
        })
    }
}
