//! Shows what the backends log.

use std::{
    collections::BTreeSet,
    sync::{Mutex, MutexGuard},
};

use crate::terminal::complain;

/// A backend that cannot do what it is asked only logs that, and leaves a wrong result.
struct BackendComplaints(Mutex<BTreeSet<String>>);

impl log::Log for BackendComplaints {
    fn enabled(&self, about: &log::Metadata<'_>) -> bool {
        about.target().starts_with("wgpu_hal") && !about.target().ends_with("egl")
    }

    fn log(&self, record: &log::Record<'_>) {
        let text = record.args().to_string();
        let is_new =
            |mut seen: MutexGuard<'_, BTreeSet<_>>| seen.len() < 20 && seen.insert(text.clone());
        if self.enabled(record.metadata()) && self.0.lock().is_ok_and(is_new) {
            complain("warning", format_args!("the backend says: {text}"));
        }
    }

    fn flush(&self) {}
}

pub fn show() {
    static LOGGER: BackendComplaints = BackendComplaints(Mutex::new(BTreeSet::new()));
    if log::set_logger(&LOGGER).is_ok() {
        log::set_max_level(log::LevelFilter::Error);
    }
}
