//! Points a Python or C program at gputape's webgpu.h library.

use std::{
    env::{self, consts},
    ffi::OsString,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::Context;

/// The loader's variables: for the folders to search, and for a library to load first.
const SEARCH_AND_PRELOAD: (&str, Option<&str>) = match consts::OS.as_bytes() {
    b"windows" => ("PATH", None),
    b"macos" => ("DYLD_LIBRARY_PATH", None),
    _ => ("LD_LIBRARY_PATH", Some("LD_PRELOAD")),
};

fn file_name(stem: &str) -> String {
    format!("{}{stem}{}", consts::DLL_PREFIX, consts::DLL_SUFFIX)
}

pub fn where_to_get() -> String {
    let name = file_name("gputape_native");
    format!(
        "{name} beside this command, and cargo installs no library. In gputape's source, \
         `pip install .` installs both, and `cargo build --release` builds both"
    )
}

/// The library, under wgpu-native's name in a folder of its own.
pub struct Library {
    folder: tempfile::TempDir,
    path: PathBuf,
}

impl Library {
    /// `None` if it is not beside this command.
    pub fn find() -> anyhow::Result<Option<Self>> {
        let beside =
            env::current_exe()?.canonicalize()?.with_file_name(file_name("gputape_native"));
        if !beside.is_file() {
            return Ok(None);
        }
        let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
        let path = folder.path().join(file_name("wgpu_native"));
        #[cfg(unix)]
        std::os::unix::fs::symlink(&beside, &path)?;
        #[cfg(not(unix))]
        std::fs::copy(&beside, &path)?;
        Ok(Some(Self { folder, path }))
    }

    pub fn point_at(&self, command: &mut Command) {
        let (search, preload) = SEARCH_AND_PRELOAD;
        command.env("WGPU_LIB_PATH", &self.path).env(search, prepend(self.folder.path(), search));
        // For a program that names its library by a full path, or has a search path built in.
        command.envs(preload.map(|variable| (variable, prepend(&self.path, variable))));
    }
}

fn prepend(path: &Path, variable: &str) -> OsString {
    let rest = env::var_os(variable).filter(|rest| !rest.is_empty());
    let all = [path.to_owned()].into_iter().chain(rest.iter().flat_map(env::split_paths));
    env::join_paths(all).unwrap_or_else(|_| path.into())
}
