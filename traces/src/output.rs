//! An output that appears whole or not at all.

use std::{io, path::Path};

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
    // tempfile adds the temporary name, which means nothing to the user.
    let why = error.to_string();
    Error::new(path, format!("cannot write it: {}", why.split(" at path ").next().unwrap_or(&why)))
}
