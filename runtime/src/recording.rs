//! Recording from code.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use crate::door::{self, Error, Tape};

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
///
/// Where recording is compiled out, it says so on standard error, and writes no file.
pub struct Recording {
    pub(crate) tape: Arc<Tape>,
}

impl Recording {
    /// Starts a trace. No file is overwritten: if `bug.ron.zst` exists, this one is
    /// `bug.2.ron.zst`, as [`Recording::files`] tells.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self { tape: door::record_all(path.as_ref())? })
    }

    /// Records nothing until [`Recording::capture`] is called. Each capture has a file of its own:
    /// `bug.ron.zst`, `bug.2.ron.zst` and on.
    pub fn on_request(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self { tape: door::record_on_request(path.as_ref())? })
    }

    /// Starts a flight recorder, whose file always holds at least so many of the last frames.
    pub fn last(path: impl AsRef<Path>, frames: u64) -> Result<Self, Error> {
        Ok(Self { tape: door::record_last(path.as_ref(), frames)? })
    }

    /// Stores where in the program's code each creation, upload, submit and error comes from. That
    /// takes time, and puts the paths of the source files in the trace.
    #[must_use]
    pub fn with_stacks(self) -> Self {
        self.tape.take_stacks();
        self
    }

    /// The files that have been started so far.
    pub fn files(&self) -> Vec<PathBuf> {
        self.tape.files()
    }

    /// Records so many frames, from the next that starts. A flight recorder instead leaves its
    /// file as it is, and goes on in another. False if the recording is of the whole run.
    pub fn capture(&self, frames: u64) -> bool {
        self.tape.capture(frames)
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

/// [`Recording::capture`], for the trace that `GPUTAPE_TRACE` asks for. False unless
/// `GPUTAPE_FRAMES` or `GPUTAPE_LAST` is set too.
pub fn capture(frames: u64) -> bool {
    Tape::of_process().capture(frames)
}
