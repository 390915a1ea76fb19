//! Traces for unit tests.

use std::ops::ControlFlow;

use gputape_traces::Trace;
use tempfile::NamedTempFile;

use crate::index::Index;

/// A text trace with these lines after its first, and the file that must outlive it.
pub(crate) fn typed(lines: &str) -> (NamedTempFile, Trace) {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, format!("Trace(format: 1)\n{lines}")).unwrap();
    let trace = Trace::open(&file).unwrap();
    (file, trace)
}

pub(crate) fn indexed(lines: &str) -> Index {
    let (_file, trace) = typed(lines);
    let index = Index::new(trace, |_| ControlFlow::Continue(()));
    assert_eq!(index.damage, None);
    index
}
