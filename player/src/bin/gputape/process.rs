//! Waiting for children, and being told to stop.

use std::{
    io,
    process::{Child, ExitStatus},
    sync::{Arc, atomic::AtomicBool},
    time::Duration,
};

/// A flag that Ctrl-C or SIGTERM sets, in the place of ending this process.
pub fn stop_flag() -> io::Result<Arc<AtomicBool>> {
    let stopped = Arc::new(AtomicBool::new(false));
    for signal in [signal_hook::consts::SIGINT, signal_hook::consts::SIGTERM] {
        signal_hook::flag::register(signal, Arc::clone(&stopped))?;
    }
    Ok(stopped)
}

/// `None` if the child still runs once `patient` says no.
pub fn wait_while(
    child: &mut Child,
    mut patient: impl FnMut() -> bool,
) -> io::Result<Option<ExitStatus>> {
    while patient() {
        if let Some(status) = child.try_wait()? {
            return Ok(Some(status));
        }
        std::thread::sleep(Duration::from_millis(5));
    }
    Ok(None)
}
