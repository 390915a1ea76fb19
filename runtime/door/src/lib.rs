//! The wgpu door: a custom backend that turns wgpu's calls into the vocabulary's.
//!
//! `common/` is compiled once for each version of wgpu. Its parent gives it all that differs.
//!
//! Programs use `gputape-runtime`; this crate may change in any release. It stands apart because
//! cargo can leave out a crate, and the features that it asks of wgpu, for one target alone.

#![warn(missing_docs)]
#![allow(clippy::duplicate_mod, reason = "one source serves both versions")]

mod per_test;
#[cfg(feature = "wgpu")]
pub mod v30;
#[cfg(feature = "wgpu-31")]
pub mod v31;

use std::{path::Path, sync::Arc};

pub use gputape_core::live::Tape;
#[cfg(any(feature = "wgpu", feature = "wgpu-31"))]
use gputape_core::{executor, live, translate, wgt};
pub use gputape_recorder::Error;
use gputape_recorder::{Extent, Settings};

pub use self::per_test::tape_for_instance;

/// The files of this crate and of those below it, by package.
#[cfg(feature = "source")]
pub static SOURCES: [(&str, &include_dir::Dir<'_>); 5] = [
    ("gputape-traces", &gputape_traces::SOURCE),
    ("gputape-recorder", &gputape_recorder::SOURCE),
    ("gputape-shaders", &gputape_shaders::SOURCE),
    ("gputape-core", &gputape_core::SOURCE),
    ("gputape-door", &include_dir::include_dir!("$CARGO_MANIFEST_DIR")),
];

/// A tape of the whole run.
pub fn record_all(path: &Path) -> Result<Arc<Tape>, Error> {
    record(path, Extent::All)
}

/// A tape of the frames that the program asks for.
pub fn record_on_request(path: &Path) -> Result<Arc<Tape>, Error> {
    record(path, Extent::Frames(Vec::new()))
}

/// A tape of at least so many of the last frames.
pub fn record_last(path: &Path, frames: u64) -> Result<Arc<Tape>, Error> {
    record(path, Extent::Last(frames.max(1)))
}

fn record(path: &Path, extent: Extent) -> Result<Arc<Tape>, Error> {
    let mut settings = Settings::new(path);
    settings.extent = extent;
    Tape::create(&settings)
}
