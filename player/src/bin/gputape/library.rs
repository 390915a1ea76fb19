//! Offers gputape's webgpu.h library to a Python or C program, and to each process that it starts.
//!
//! Nothing is forced on them. The preloaded library, and `sitecustomize.py` in Python, look at what
//! each process was built for.

use std::{
    env::{self, consts},
    ffi::{OsStr, OsString},
    fs, io,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

/// Where the library can stand in front of a program's own, and make way for it.
const CAN_PRELOAD: bool = cfg!(all(
    target_os = "linux",
    target_env = "gnu",
    any(target_arch = "x86_64", target_arch = "aarch64")
));

/// The loader's variable for the folders to search.
const SEARCH: &str = match consts::OS.as_bytes() {
    b"windows" => "PATH",
    b"macos" => "DYLD_LIBRARY_PATH",
    _ => "LD_LIBRARY_PATH",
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

/// Whether the loader's lists can hold this path. They have no way to quote.
pub fn can_be_listed(path: &Path) -> bool {
    cfg!(windows) || !path.as_os_str().as_encoded_bytes().iter().any(|byte| b" :;$".contains(byte))
}

pub struct Library {
    path: PathBuf,
    /// The library under wgpu-native's name, in a folder with Python's module.
    link: Option<PathBuf>,
}

impl Library {
    /// `None` if it is not beside this command. Without a `folder`, it does what it can.
    pub fn find(folder: Option<&Path>) -> io::Result<Option<Self>> {
        let path = env::current_exe()?.canonicalize()?.with_file_name(file_name("gputape_native"));
        if !path.is_file() {
            return Ok(None);
        }
        let link = folder.and_then(|folder| fill(folder, &path).ok());
        Ok(Some(Self { path, link }))
    }

    pub fn point_at(&self, command: &mut Command) {
        // The installed file is still there for a process that starts after this one has ended.
        let listed = [Some(&self.path), self.link.as_ref()]
            .into_iter()
            .flatten()
            .find(|path| can_be_listed(path));
        if CAN_PRELOAD && let Some(path) = listed {
            // Last, for a sanitizer's library or an allocator must stay first.
            command.env("LD_PRELOAD", joined([env::var_os("LD_PRELOAD"), Some(path.into())]));
            let options = [Some("verify_asan_link_order=0".into()), env::var_os("ASAN_OPTIONS")];
            command.env("ASAN_OPTIONS", joined(options));
        }
        let Some(folder) = self.link.as_deref().and_then(Path::parent) else { return };
        command.env("GPUTAPE_LIBRARY", &self.path);
        prepend(command, "PYTHONPATH", folder);
        if !CAN_PRELOAD || lacks_its_library(command.get_program()) {
            prepend(command, SEARCH, folder);
        }
    }
}

/// Gives the link.
fn fill(folder: &Path, library: &Path) -> io::Result<PathBuf> {
    fs::write(folder.join("sitecustomize.py"), include_str!("sitecustomize.py"))?;
    let link = folder.join(file_name("wgpu_native"));
    #[cfg(unix)]
    std::os::unix::fs::symlink(library, &link)?;
    #[cfg(not(unix))]
    fs::copy(library, &link)?;
    Ok(link)
}

/// Whether the program is linked to a wgpu-native that the loader cannot find, and so would not
/// start without ours.
fn lacks_its_library(program: &OsStr) -> bool {
    let folders = env::var_os("PATH").unwrap_or_default();
    let path = match Path::new(program).components().count() {
        1 => env::split_paths(&folders)
            .map(|folder| folder.join(program))
            .find(|path| path.is_file()),
        _ => Some(program.into()),
    };
    let listing = path.and_then(|path| {
        Command::new("ldd").arg("--").arg(path).stdin(Stdio::null()).output().ok()
    });
    listing.is_some_and(|listing| {
        String::from_utf8_lossy(&listing.stdout).contains("libwgpu_native.so => not found")
    })
}

fn joined(parts: [Option<OsString>; 2]) -> OsString {
    let parts = Vec::from_iter(parts.into_iter().flatten().filter(|part| !part.is_empty()));
    parts.join(OsStr::new(if cfg!(windows) { ";" } else { ":" }))
}

fn prepend(command: &mut Command, variable: &str, folder: &Path) {
    command.env(variable, joined([Some(folder.into()), env::var_os(variable)]));
}
