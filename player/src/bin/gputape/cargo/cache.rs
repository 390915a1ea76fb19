//! The folder in which a workspace is built for recording. Nothing is written anywhere else.

use std::{
    collections::BTreeMap,
    fs::{self, File},
    io,
    path::{Path, PathBuf},
};

use anyhow::Context;
use etcetera::BaseStrategy;

/// The bytes of some files, by their paths inside a folder.
pub type Files = BTreeMap<PathBuf, Vec<u8>>;

pub struct Cache {
    pub folder: PathBuf,
    /// Keeps another `record` of this workspace from writing at the same time.
    _lock: File,
}

impl Cache {
    pub fn open(workspace: &Path) -> anyhow::Result<Self> {
        let hash = twox_hash::XxHash3_64::oneshot(workspace.as_os_str().as_encoded_bytes());
        let name = workspace.file_name().unwrap_or_default().display();
        let caches = match std::env::var_os("XDG_CACHE_HOME").filter(|path| !path.is_empty()) {
            Some(path) => std::path::absolute(path)?,
            None => etcetera::choose_base_strategy()?.cache_dir(),
        };
        let folder = caches.join("gputape").join("cargo").join(format!("{name}-{hash:016x}"));
        let lock = fs::create_dir_all(&folder).and_then(|()| File::create(folder.join("in-use")));
        let lock = lock.with_context(|| {
            format!("cannot write {}; XDG_CACHE_HOME may name another folder", folder.display())
        })?;
        // Some network file systems have no locks.
        let _ = lock.lock();
        Ok(Self { folder, _lock: lock })
    }

    /// Lets `resolve` bring a lock file of ours up to date. It starts as a copy of `source`, and
    /// is then kept for as long as that stays the same, so that no version moves between runs.
    pub fn lock_file<T>(
        &self,
        name: &str,
        source: &Path,
        resolve: impl FnOnce(&Path) -> anyhow::Result<T>,
    ) -> anyhow::Result<(PathBuf, T)> {
        let [lock, seed] = ["Cargo.lock", "seed"].map(|file| self.folder.join(name).join(file));
        let locked = fs::read(source).unwrap_or_default();
        if fs::read(&seed).ok().as_ref() != Some(&locked) {
            write_if_changed(&lock, &locked)?;
            if locked.is_empty() {
                fs::remove_file(&lock)?;
            }
        }
        // If this process is killed while cargo writes, the next starts afresh.
        let _ = fs::remove_file(&seed);
        let resolved = resolve(&lock)?;
        write_if_changed(&seed, &locked)?;
        Ok((lock, resolved))
    }
}

/// The files below a folder, but for what cargo has built there.
pub fn files_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let (mut files, mut pending) = (Vec::new(), vec![PathBuf::new()]);
    while let Some(inner) = pending.pop() {
        for entry in fs::read_dir(folder.join(&inner))? {
            let path = inner.join(entry?.file_name());
            if folder.join(&path).is_file() {
                files.push(path);
            } else if path != Path::new("target") && folder.join(&path).is_dir() {
                pending.push(path);
            }
        }
    }
    Ok(files)
}

/// Leaves just these files in a folder. One that another version has left could fail the build.
pub fn mirror(folder: &Path, files: &Files) -> anyhow::Result<()> {
    files.iter().try_for_each(|(path, bytes)| write_if_changed(&folder.join(path), bytes))?;
    let mut stale = files_in(folder)?.into_iter().filter(|path| !files.contains_key(path));
    Ok(stale.try_for_each(|path| fs::remove_file(folder.join(path)))?)
}

/// Cargo builds a file again when its time changes.
fn write_if_changed(path: &Path, bytes: &[u8]) -> anyhow::Result<()> {
    if fs::read(path).is_ok_and(|old| old == bytes) {
        return Ok(());
    }
    let written = path.parent().map_or(Ok(()), fs::create_dir_all);
    let written = written.and_then(|()| fs::write(path, bytes));
    written.with_context(|| format!("cannot write {}", path.display()))
}
