//! An output that appears whole or not at all.

use std::{
    fs::{self, File},
    hash::{BuildHasher, RandomState},
    io::{self, Write},
    path::{Path, PathBuf},
};

use crate::Error;

/// A file or folder that is written beside its place. Unless it is moved there, it is removed.
///
/// `tempfile` would add five crates to each recorded program.
pub(crate) struct Draft(PathBuf);

impl Draft {
    pub(crate) fn file(place: &Path) -> io::Result<(Self, File)> {
        Self::create(place, |path| File::create_new(path))
    }

    pub(crate) fn folder(place: &Path) -> io::Result<Self> {
        Ok(Self::create(place, |path| fs::create_dir(path))?.0)
    }

    /// `create` must fail where anything exists, so that no link is followed.
    fn create<T>(place: &Path, create: fn(&Path) -> io::Result<T>) -> io::Result<(Self, T)> {
        // The process may change its folder before the draft is moved.
        let folder = std::path::absolute(folder_of(place))?;
        let path = folder.join(format!(".gputape-{:016x}", RandomState::new().hash_one(place)));
        create(&path).map(|created| (Self(path), created))
    }

    pub(crate) fn path(&self) -> &Path {
        &self.0
    }

    pub(crate) fn move_to(self, place: &Path) -> io::Result<()> {
        fs::rename(&self.0, place)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.0).or_else(|_| fs::remove_dir_all(&self.0));
    }
}

/// The folder that `path` is in.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub(crate) fn cannot_write(path: &Path, error: &io::Error) -> Error {
    Error::new(path, format!("cannot write it: {error}"))
}

/// Renaming a finished file onto a device or a pipe would destroy that.
pub(crate) fn check_replaceable(path: &Path) -> io::Result<()> {
    match path.metadata() {
        Ok(metadata) if !metadata.is_file() => {
            Err(io::Error::other("it is no plain file; name one"))
        }
        _ => Ok(()),
    }
}

/// Writes a file whole or not at all, and makes its folder if need be.
pub fn write_whole(path: &Path, bytes: &[u8]) -> io::Result<()> {
    if check_replaceable(path).is_err() {
        return fs::write(path, bytes);
    }
    fs::create_dir_all(folder_of(path))?;
    let (draft, mut file) = Draft::file(path)?;
    file.write_all(bytes)?;
    drop(file);
    draft.move_to(path)
}

/// Whether both paths lead to one file that exists.
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    one.canonicalize().is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_draft_that_is_moved_stays() {
        let folder = tempfile::tempdir().unwrap();
        let place = folder.path().join("out");
        let (file, full) = (Draft::file(&place).unwrap(), Draft::folder(&place).unwrap());
        fs::write(full.path().join("inner"), "").unwrap();
        write_whole(&place, b"whole").unwrap();
        drop((file, full));
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
        assert_eq!(fs::read(place).unwrap(), b"whole");
    }
}
