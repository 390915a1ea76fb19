//! Runs the program that is recorded, and looks after the processes that it leaves behind.

use std::{
    fs, io,
    path::{Path, PathBuf},
    process::{Child, Command, ExitCode, ExitStatus},
    sync::{Arc, atomic::AtomicBool},
};

use crate::library::can_be_listed;

pub struct Ended {
    pub status: ExitStatus,
    /// Whether processes that it started are still running. Only Linux tells.
    pub is_outlived: bool,
}

impl Ended {
    /// On Windows, a status that `ExitCode` cannot hold ends this process at once.
    pub fn exit_code(&self) -> ExitCode {
        #[cfg(windows)]
        if let Some(code @ (..0 | 256..)) = self.status.code() {
            std::process::exit(code);
        }
        #[cfg(unix)]
        if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&self.status) {
            // As a shell reports it.
            return ExitCode::from(128 + signal as u8);
        }
        let code = self.status.code().and_then(|code| u8::try_from(code).ok());
        ExitCode::from(code.unwrap_or(u8::MAX))
    }
}

/// Ctrl-C reaches the program by itself, and must not end this process before it.
pub fn run_to_end(command: &mut Command) -> io::Result<Ended> {
    signal_hook::flag::register(signal_hook::consts::SIGINT, Arc::new(AtomicBool::new(false)))?;
    // SAFETY: it takes no pointers. It makes the program's orphans this process's children.
    #[cfg(target_os = "linux")]
    unsafe {
        libc::prctl(libc::PR_SET_CHILD_SUBREAPER, 1 as libc::c_ulong)
    };
    let child = command.spawn()?;
    forward_signals(&child)?;
    wait(child)
}

#[cfg(target_os = "linux")]
fn wait(child: Child) -> io::Result<Ended> {
    let reap = |flags| {
        let mut status = 0;
        // SAFETY: it only writes to `status`.
        (unsafe { libc::waitpid(-1, &mut status, flags) }, status)
    };
    let status = loop {
        match reap(0) {
            (-1, _) if io::Error::last_os_error().kind() != io::ErrorKind::Interrupted => {
                return Err(io::Error::last_os_error());
            }
            (id, status) if id == child.id() as libc::pid_t => break status,
            _ => {}
        }
    };
    let is_outlived =
        std::iter::repeat_with(|| reap(libc::WNOHANG).0).find(|&id| id <= 0) == Some(0);
    Ok(Ended { status: std::os::unix::process::ExitStatusExt::from_raw(status), is_outlived })
}

#[cfg(not(target_os = "linux"))]
fn wait(mut child: Child) -> io::Result<Ended> {
    Ok(Ended { status: child.wait()?, is_outlived: false })
}

#[cfg(unix)]
fn forward_signals(child: &Child) -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGTERM, SIGUSR1};

    let (mut signals, child) =
        (signal_hook::iterator::Signals::new([SIGTERM, SIGHUP, SIGUSR1])?, child.id());
    std::thread::spawn(move || {
        for signal in &mut signals {
            // SAFETY: it takes no pointers.
            unsafe { libc::kill(child as libc::pid_t, signal) };
        }
    });
    Ok(())
}

#[cfg(not(unix))]
fn forward_signals(_: &Child) -> io::Result<()> {
    Ok(())
}

/// A temporary folder for the files that the program's environment names.
pub struct Support(tempfile::TempDir);

impl Support {
    pub fn create() -> io::Result<Self> {
        let mut builder = tempfile::Builder::new();
        builder.prefix("gputape-");
        let mut places = [std::path::absolute(std::env::temp_dir())?, "/tmp".into()];
        places.sort_by_key(|place| !can_be_listed(place));
        let support =
            Self(builder.tempdir_in(&places[0]).or_else(|_| builder.tempdir_in(&places[1]))?);
        fs::create_dir(support.reasons())?;
        Ok(support)
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    /// Where processes say why they are not recorded.
    pub fn reasons(&self) -> PathBuf {
        self.path().join("gputape-reasons")
    }

    /// Leaves it for the processes that still run.
    pub fn keep(self) {
        let _ = self.0.keep();
    }
}
