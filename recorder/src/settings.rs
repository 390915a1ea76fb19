//! What the environment asks of a recording.

use std::{ops::Range, path::PathBuf};

/// Names the file to record to. Without it, nothing is recorded.
pub const TRACE_VARIABLE: &str = "GPUTAPE_TRACE";

/// Set to 1, it stores each presented frame in the trace.
pub const SCREENSHOTS_VARIABLE: &str = "GPUTAPE_SCREENSHOTS";

/// Set to 1, it stores where in the program's code calls are made.
pub const STACKS_VARIABLE: &str = "GPUTAPE_STACKS";

/// The frames to record, as [`Extent::frames`] reads them.
pub const FRAMES_VARIABLE: &str = "GPUTAPE_FRAMES";

/// How many of the last frames to keep.
pub const LAST_VARIABLE: &str = "GPUTAPE_LAST";

/// Set by `gputape record -- cargo test`: an instance that a test makes gets a trace of its own.
pub const PER_TEST_VARIABLE: &str = "GPUTAPE_PER_TEST";

/// Whether a variable is set, and not to 0.
pub fn is_on(name: &str) -> bool {
    std::env::var_os(name).is_some_and(|value| !value.is_empty() && value != "0")
}

/// How much of a run to record.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Extent {
    /// The whole run.
    #[default]
    All,
    /// Each of these ranges of frames, and each that the program asks for, in a file of its own.
    Frames(Vec<Range<u64>>),
    /// At least so many of the last frames.
    Last(u64),
}

impl Extent {
    /// Reads ranges with commas between them, or `request` for none.
    pub fn frames(text: &str) -> Result<Self, String> {
        let ranges = text.split(',').filter(|it| it.trim() != "request");
        ranges.map(gputape_traces::display::range).collect::<Result<_, _>>().map(Self::Frames)
    }

    /// Reads a number of frames.
    pub fn last(text: &str) -> Result<Self, String> {
        let frames = text.trim().parse().ok().filter(|frames| *frames > 0);
        frames.map(Self::Last).ok_or("write a whole number of frames, from 1".into())
    }
}

/// How to record.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// The file to write.
    pub path: PathBuf,
    /// Stores each presented frame. Each present then waits for the GPU.
    pub screenshots: bool,
    /// Stores where in the program's code calls are made.
    pub stacks: bool,
    /// Which frames to record.
    pub extent: Extent,
}

impl Settings {
    /// Records everything to this file.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), screenshots: false, stacks: false, extent: Extent::All }
    }

    /// What the environment asks for, or `None` if recording is off.
    pub fn from_environment() -> Result<Option<Self>, String> {
        let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty());
        let Some(path) = variable(TRACE_VARIABLE) else { return Ok(None) };
        let read = |name, parse: fn(&str) -> Result<Extent, String>| {
            let extent = variable(name).map(|value| parse(&value.to_string_lossy()));
            extent.transpose().map_err(|why| format!("{name}: {why}"))
        };
        let extent =
            match (read(FRAMES_VARIABLE, Extent::frames)?, read(LAST_VARIABLE, Extent::last)?) {
                (Some(_), Some(_)) => {
                    return Err(format!("set {FRAMES_VARIABLE} or {LAST_VARIABLE}, not both"));
                }
                (frames, last) => frames.or(last).unwrap_or_default(),
            };
        let [screenshots, stacks] = [SCREENSHOTS_VARIABLE, STACKS_VARIABLE].map(is_on);
        Ok(Some(Self { screenshots, stacks, extent, ..Self::new(path) }))
    }
}
