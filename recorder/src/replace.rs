//! Puts one file in the place of another that is open, in one step and with no wait.

use std::{
    io,
    path::{Path, PathBuf},
    sync::atomic::{AtomicU64, Ordering},
};

/// Swaps two names in one step. In a rename onto another file, ext4 would send all of the file to
/// the disk while the program waits.
#[cfg(target_os = "linux")]
fn exchange(one: &Path, other: &Path) -> io::Result<()> {
    use std::{ffi::CString, os::unix::ffi::OsStrExt};

    let name = |path: &Path| CString::new(path.as_os_str().as_bytes());
    let (one, other, here) = (name(one)?, name(other)?, libc::AT_FDCWD);
    // SAFETY: it only reads the two names, which end in a zero.
    let result = unsafe {
        libc::syscall(
            libc::SYS_renameat2,
            here,
            one.as_ptr(),
            here,
            other.as_ptr(),
            libc::RENAME_EXCHANGE,
        )
    };
    if result == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Moves a file onto one that is open. Windows may allow that only once the other has been moved
/// aside, and remove that only once it is closed. Gives where it has gone.
pub(crate) fn replace(from: &Path, to: &Path) -> io::Result<Option<PathBuf>> {
    static MOVED: AtomicU64 = AtomicU64::new(0);
    #[cfg(target_os = "linux")]
    if exchange(from, to).is_ok() {
        // The file is still open, so only its name goes now.
        let _ = std::fs::remove_file(from);
        return Ok(None);
    }
    match std::fs::rename(from, to) {
        Err(_) if cfg!(windows) => {}
        moved => return moved.map(|()| None),
    }
    let aside = from.with_extension(format!("old{}", MOVED.fetch_add(1, Ordering::Relaxed)));
    std::fs::rename(to, &aside)?;
    std::fs::rename(from, to).inspect_err(|_| drop(std::fs::rename(&aside, to)))?;
    Ok(std::fs::remove_file(&aside).is_err().then_some(aside))
}

/// Starts sending a file to the disk, so that a machine that hangs does not lose it with the old one.
pub(crate) fn start_write_back(path: &Path) {
    #[cfg(target_os = "linux")]
    if let Ok(file) = std::fs::File::open(path) {
        use std::os::fd::AsRawFd;

        // SAFETY: the file is open, and the call uses no memory of ours.
        unsafe { libc::sync_file_range(file.as_raw_fd(), 0, 0, libc::SYNC_FILE_RANGE_WRITE) };
    }
    #[cfg(not(target_os = "linux"))]
    let _ = path;
}
