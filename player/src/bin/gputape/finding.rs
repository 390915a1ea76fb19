//! How a verb that is run as the test of `shrink` tells it what it found, and where.

use std::{
    fs::OpenOptions,
    io::Write,
    path::{Path, PathBuf},
};

use gputape::Report;
use gputape_replay::shrink::Finding;
use gputape_traces::output::is_same_file;

/// The trace that the test is asked about.
pub const CANDIDATE_VARIABLE: &str = "GPUTAPE_CANDIDATE";

fn file_of(candidate: &Path) -> PathBuf {
    candidate.with_extension("findings")
}

/// `fingerprint` is of the bytes that were wrong, and 0 where those may change as the trace shrinks.
pub fn note(trace: &Path, event: u64, what: &str, fingerprint: u64) {
    let candidate = std::env::var_os(CANDIDATE_VARIABLE).map(PathBuf::from);
    if let Some(candidate) = candidate.filter(|candidate| is_same_file(candidate, trace)) {
        let line = serde_json::json!(Finding { event, what: what.into(), fingerprint });
        let file = OpenOptions::new().create(true).append(true).open(file_of(&candidate));
        // Without it, `shrink` goes by the test's exit status alone.
        let _ = file.and_then(|mut file| writeln!(file, "{line}"));
    }
}

/// Notes a report's first difference.
pub fn note_first(trace: &Path, report: &Report) {
    if let Some(first) = report.differences.first() {
        note(trace, first.event, &format!("{:?}", first.kind), first.identity());
    }
}

/// What was noted of a candidate since this was last asked.
pub fn take(candidate: &Path) -> Vec<Finding> {
    let text = std::fs::read_to_string(file_of(candidate)).unwrap_or_default();
    let _ = std::fs::remove_file(file_of(candidate));
    text.lines().filter_map(|line| serde_json::from_str(line).ok()).collect()
}
