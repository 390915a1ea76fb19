//! What the fuzz targets share.

use std::{ops::ControlFlow, path::PathBuf, sync::LazyLock};

use gputape_inspect::index::Index;
use gputape_traces::{Limit, Trace, snapshot::prune};

/// The bytes as a file, alone in its folder.
pub fn file(bytes: &[u8]) -> PathBuf {
    static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| {
        Limit::set("chunk=4MiB,payload=4MiB,gpu-memory=64MiB").unwrap();
        tempfile::tempdir().unwrap()
    });
    let path = FOLDER.path().join("trace.ron");
    std::fs::write(&path, bytes).unwrap();
    path
}

/// Does all that needs no GPU.
pub fn inspect(bytes: &[u8]) {
    let Ok(trace) = Trace::open(file(bytes)) else { return };
    let index = Index::new(trace.clone(), |_| ControlFlow::Continue(()));
    for event in (0..index.events()).rev().step_by(7).take(20) {
        index.state(event);
    }
    let _ = prune(&trace, gputape_shaders::parse);
}
