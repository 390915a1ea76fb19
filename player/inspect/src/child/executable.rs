//! Which program is started as the child.

use std::{
    env,
    path::{Path, PathBuf},
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

use crate::error::InspectError;

static SERVES_ITSELF: AtomicBool = AtomicBool::new(false);

pub(crate) const ADVICE: &str = "call `gputape::serve_if_asked()` first in `main`, or put the \
    gputape command of this version beside this program or on PATH";

/// This program has looked at its arguments, and would have served.
pub(crate) fn note_that_it_serves() {
    SERVES_ITSELF.store(true, Relaxed);
}

pub(crate) fn find(named: Option<&Path>) -> Result<PathBuf, InspectError> {
    let own = env::current_exe().ok();
    let itself = || {
        // Linux still has the program there after an update has replaced its file.
        let mut places = own.clone().into_iter().chain([PathBuf::from("/proc/self/exe")]);
        places.find(|path| SERVES_ITSELF.load(Relaxed) && path.is_file())
    };
    let command = || {
        let beside = own.as_deref().and_then(Path::parent).map(Path::to_owned);
        let path = env::var_os("PATH").unwrap_or_default();
        command_in(beside.into_iter().chain(env::split_paths(&path)))
    };
    named.map(Path::to_owned).or_else(itself).or_else(command).ok_or_else(|| {
        InspectError::Child(format!("there is no program to run the replay in; {ADVICE}"))
    })
}

/// A relative folder is passed over, for the current one may hold a stranger's files.
fn command_in(folders: impl Iterator<Item = PathBuf>) -> Option<PathBuf> {
    let name = format!("gputape{}", env::consts::EXE_SUFFIX);
    let absolute = folders.filter(|folder| folder.is_absolute());
    absolute.map(|folder| folder.join(&name)).find(|path| path.is_file())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_folder_that_has_the_command_gives_it() {
        let folders = [(); 3].map(|()| tempfile::tempdir().unwrap());
        let paths = || folders.iter().map(|folder| folder.path().to_owned());
        assert_eq!(command_in(paths()), None);
        let name = format!("gputape{}", env::consts::EXE_SUFFIX);
        paths().skip(1).for_each(|folder| std::fs::write(folder.join(&name), "").unwrap());
        assert_eq!(command_in(paths()), Some(folders[1].path().join(name)));
    }
}
