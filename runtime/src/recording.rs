//! Recording from code.

use std::{path::Path, sync::Arc};

use crate::{Error, live::Tape};

/// A trace that the program starts by itself, whatever the environment says.
///
/// ```
/// # let folder = std::env::temp_dir().join(format!("gputape-doc-{}", std::process::id()));
/// # std::fs::create_dir_all(&folder)?;
/// let recording = gputape_runtime::Recording::create(folder.join("bug.ron.zst"))?;
/// let instance = recording.instance(wgpu::InstanceDescriptor::new_without_display_handle());
/// // Use the instance as any other.
/// recording.finish()?;
/// # std::fs::remove_dir_all(folder)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// Without [`Recording::finish`], the trace ends when the recording and all that came from its
/// instances are dropped, or when the process exits.
#[derive(Clone)]
pub struct Recording {
    pub(crate) tape: Arc<Tape>,
}

impl Recording {
    /// Starts a trace. No file is overwritten: if `bug.ron.zst` exists, this one is
    /// `bug.2.ron.zst`, as [`Recording::path`] tells.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Error> {
        let settings = gputape_recorder::Settings::new(path.as_ref());
        Ok(Self { tape: Tape::create(&settings)? })
    }

    /// The file that is being written.
    pub fn path(&self) -> &Path {
        self.tape.path().expect("a recording has a file")
    }

    /// Ends a frame. A program that presents has no need of this.
    pub fn end_frame(&self) {
        self.tape.end_frame();
    }

    /// Completes the file. The program's objects go on working, and are no longer recorded.
    pub fn finish(self) -> Result<(), Error> {
        self.tape.finish()
    }
}

/// Whether `GPUTAPE_TRACE` has started a trace.
pub fn is_recording() -> bool {
    Tape::of_process().is_recording()
}

/// Ends a frame of the trace that `GPUTAPE_TRACE` asks for. A program that presents has no need
/// of this.
pub fn end_frame() {
    Tape::of_process().end_frame();
}
