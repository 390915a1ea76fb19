//! What the process can do to a recording: be signalled, or limit the size of its files.

use std::{
    io,
    sync::atomic::{AtomicBool, Ordering},
    thread::JoinHandle,
};

static SIGNALLED: AtomicBool = AtomicBool::new(false);

/// Starts a thread that takes none of the program's signals. A handler that exits there would wait
/// for its own thread, and a program that blocks a signal counts on no thread taking it.
pub(crate) fn spawn<R: Send + 'static>(
    name: &str,
    work: impl FnOnce() -> R + Send + 'static,
) -> io::Result<JoinHandle<R>> {
    // SAFETY: all zeros is a valid set, and these only write to the sets.
    #[cfg(unix)]
    let before = unsafe {
        let (mut all, mut before) = std::mem::zeroed();
        libc::sigfillset(&mut all);
        libc::pthread_sigmask(libc::SIG_BLOCK, &all, &mut before);
        before
    };
    let thread = std::thread::Builder::new().name(name.into()).spawn(work);
    // SAFETY: it only reads the set.
    #[cfg(unix)]
    unsafe {
        libc::pthread_sigmask(libc::SIG_SETMASK, &before, std::ptr::null_mut())
    };
    thread
}

/// Whether this thread blocks a signal, as it does while it handles one.
pub fn may_be_in_signal_handler() -> bool {
    // SAFETY: all zeros is a valid set, and these use no other memory.
    #[cfg(unix)]
    unsafe {
        let mut blocked = std::mem::zeroed();
        libc::pthread_sigmask(libc::SIG_BLOCK, std::ptr::null(), &mut blocked);
        (1..32).any(|signal| libc::sigismember(&blocked, signal) == 1)
    }
    #[cfg(not(unix))]
    false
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
