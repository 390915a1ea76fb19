//! The files that a verb writes.

use std::path::Path;

use anyhow::{Context, ensure};
use gputape::Trace;
use gputape_traces::output::{is_same_file, write_whole};

/// Writes a file whole or not at all, and makes its folder if need be.
pub fn write_file(path: &Path, bytes: &[u8]) -> anyhow::Result<()> {
    write_whole(path, bytes).with_context(|| format!("cannot write {}", path.display()))
}

/// Refuses an output that is this input.
pub fn spare_file(input: &Path, output: &Path) -> anyhow::Result<()> {
    ensure!(!is_same_file(input, output), "{} is the input; name another output", output.display());
    Ok(())
}

/// Refuses an output that is the trace, or the file of one of its payloads.
pub fn spare_trace(trace: &Trace, output: &Path) -> anyhow::Result<()> {
    trace.files().try_for_each(|input| spare_file(input, output))
}
