//! What the environment asks of a recording.

use std::path::PathBuf;

/// Names the file to record to. Without it, nothing is recorded.
pub const TRACE_VARIABLE: &str = "GPUTAPE_TRACE";

/// Set to 1, it stores each presented frame in the trace.
pub const SCREENSHOTS_VARIABLE: &str = "GPUTAPE_SCREENSHOTS";

/// How to record.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// The file to write.
    pub path: PathBuf,
    /// Stores each presented frame. Each present then waits for the GPU.
    pub screenshots: bool,
}

impl Settings {
    /// Records everything to this file.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), screenshots: false }
    }

    /// What the environment asks for, or `None` if recording is off.
    pub fn from_environment() -> Option<Self> {
        let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty());
        let screenshots = variable(SCREENSHOTS_VARIABLE).is_some_and(|value| value != "0");
        Some(Self { screenshots, ..Self::new(variable(TRACE_VARIABLE)?) })
    }
}
