//! What the process can do to a recording: exit, fork, be signalled, or limit the size of its files.

use std::{
    io,
    sync::{
        Once,
        atomic::{AtomicBool, AtomicU32, Ordering},
    },
};

static SIGNALLED: AtomicBool = AtomicBool::new(false);
static FORKS: AtomicU32 = AtomicU32::new(0);

/// Differs in a forked child, which shares its parent's journal and must leave it alone.
pub fn generation() -> u32 {
    FORKS.load(Ordering::Relaxed)
}

/// Counts forks from now on, and calls `at_exit` as the process exits. Only the first call counts.
pub(crate) fn watch_exit_and_forks(at_exit: extern "C" fn()) {
    #[cfg(unix)]
    extern "C" fn forked() {
        FORKS.fetch_add(1, Ordering::Relaxed);
    }

    static HOOKS: Once = Once::new();
    // SAFETY: both take plain functions that last as long as this code is loaded, and `forked`
    // is async-signal-safe.
    HOOKS.call_once(|| unsafe {
        libc::atexit(at_exit);
        #[cfg(unix)]
        libc::pthread_atfork(None, None, Some(forked));
    });
}

/// Growing a file past the process's limit would kill the program with SIGXFSZ.
pub(crate) fn check_file_size(bytes: u64) -> io::Result<()> {
    #[cfg(unix)]
    {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: it only writes to `limit`.
        unsafe { libc::getrlimit(libc::RLIMIT_FSIZE, &mut limit) };
        if libc::rlim_t::try_from(bytes).is_ok_and(|bytes| bytes > limit.rlim_cur) {
            return Err(io::Error::other("the file has reached this process's limit on size"));
        }
    }
    #[cfg(not(unix))]
    let _ = bytes;
    Ok(())
}

/// Takes SIGUSR1, unless the program has a use for it.
pub fn watch_for_signal() {
    #[cfg(unix)]
    {
        extern "C" fn note(_: libc::c_int) {
            SIGNALLED.store(true, Ordering::Relaxed);
        }

        // SAFETY: all zeros is a valid `sigaction`, and the handler only stores to an atomic.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(libc::SIGUSR1, std::ptr::null(), &mut action);
            if action.sa_sigaction == libc::SIG_DFL {
                (action.sa_sigaction, action.sa_flags) =
                    (note as *const () as usize, libc::SA_RESTART);
                libc::sigaction(libc::SIGUSR1, &action, std::ptr::null_mut());
            }
        }
    }
}

/// Whether the signal has come since this was last asked.
pub fn take_signal() -> bool {
    SIGNALLED.load(Ordering::Relaxed) && SIGNALLED.swap(false, Ordering::Relaxed)
}
