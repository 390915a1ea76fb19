//! What the environment asks of a recording.

use std::path::PathBuf;

/// Names the file to record to. Without it, nothing is recorded.
pub const TRACE_VARIABLE: &str = "GPUTAPE_TRACE";

/// How to record.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// The file to write.
    pub path: PathBuf,
}

impl Settings {
    /// Records everything to this file.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into() }
    }

    /// What the environment asks for, or `None` if recording is off.
    pub fn from_environment() -> Option<Self> {
        std::env::var_os(TRACE_VARIABLE).filter(|path| !path.is_empty()).map(Self::new)
    }
}
