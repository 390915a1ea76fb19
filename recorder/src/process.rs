//! What the process can do to a recording: exit, fork, or limit the size of its files.

use std::{
    io,
    sync::{
        Arc, Once, Weak,
        atomic::{AtomicU32, Ordering},
    },
};

use parking_lot::Mutex;

use crate::Recorder;

static OPEN: Mutex<Vec<Weak<Recorder>>> = Mutex::new(Vec::new());
static FORKS: AtomicU32 = AtomicU32::new(0);

/// Differs in a forked child, which shares its parent's journal and must leave it alone.
pub(crate) fn generation() -> u32 {
    FORKS.load(Ordering::Relaxed)
}

/// Finishes the recording when the process exits, for a program need not drop its instance.
pub(crate) fn finish_at_exit(recorder: &Arc<Recorder>) {
    extern "C" fn finish_all() {
        // In a forked child, the lock may be held by a thread that is not there.
        let open = OPEN.try_lock().map(|mut open| std::mem::take(&mut *open));
        for recorder in open.iter().flatten().filter_map(Weak::upgrade) {
            // A failure has been reported, and the file is readable without its end.
            let _ = recorder.finish();
        }
    }

    #[cfg(unix)]
    extern "C" fn forked() {
        FORKS.fetch_add(1, Ordering::Relaxed);
    }

    static HOOKS: Once = Once::new();
    // SAFETY: both take plain functions that last as long as this code is loaded, and `forked`
    // is async-signal-safe.
    HOOKS.call_once(|| unsafe {
        libc::atexit(finish_all);
        #[cfg(unix)]
        libc::pthread_atfork(None, None, Some(forked));
    });
    let mut open = OPEN.lock();
    open.retain(|recorder| recorder.strong_count() > 0);
    open.push(Arc::downgrade(recorder));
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
