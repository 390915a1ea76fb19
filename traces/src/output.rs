//! An output that appears whole or not at all.

use std::{
    fs,
    io::{self, Write},
    path::Path,
};

use crate::Error;

/// Makes temporary files and folders with the permissions of ordinary ones.
pub(crate) fn temporary(mode: u32) -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".gputape-");
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(mode));
    #[cfg(not(unix))]
    let _ = mode;
    builder
}

/// The folder that `path` is in.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub(crate) fn cannot_write(path: &Path, error: &io::Error) -> Error {
    Error::new(path, format!("cannot write it: {}", cause(error)))
}

/// Renaming a finished file onto a device or a pipe would destroy that.
pub(crate) fn check_replaceable(path: &Path) -> io::Result<()> {
    match path.metadata() {
        Ok(it) if !it.is_file() => Err(io::Error::other("it is no plain file; name one")),
        _ => Ok(()),
    }
}

/// tempfile adds the temporary name, which means nothing to the user.
fn cause(error: &io::Error) -> String {
    error.to_string().split(" at path ").next().unwrap_or_default().to_owned()
}

/// Writes a file whole or not at all, and makes its folder if need be.
pub fn write_whole(path: &Path, bytes: &[u8]) -> io::Result<()> {
    if check_replaceable(path).is_err() {
        return fs::write(path, bytes);
    }
    let write = || {
        fs::create_dir_all(folder_of(path))?;
        let mut draft = temporary(0o666).tempfile_in(folder_of(path))?;
        draft.write_all(bytes)?;
        Ok(draft.persist(path).map(drop)?)
    };
    write().map_err(|error: io::Error| io::Error::new(error.kind(), cause(&error)))
}

/// Whether both paths lead to one file that exists.
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    one.canonicalize().is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
}
