//! Takes the place of `gputape-door` where recording is compiled out.

use std::{
    fmt,
    io::{self, Write},
    path::{Path, PathBuf},
    sync::{Arc, LazyLock},
};

/// A recording could not be started or written.
#[derive(Debug)]
#[non_exhaustive]
pub struct Error {
    /// The trace.
    pub path: PathBuf,
    /// What the system said.
    pub cause: io::Error,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cannot write the trace {}: {}", self.path.display(), self.cause)
    }
}

impl std::error::Error for Error {}

/// A tape that records nothing.
pub struct Tape;

impl Tape {
    pub fn of_process() -> &'static Arc<Self> {
        static TAPE: LazyLock<Arc<Tape>> = LazyLock::new(|| {
            if let Some(path) = std::env::var_os("GPUTAPE_TRACE").filter(|path| !path.is_empty()) {
                say_not_recorded(path.as_ref());
            }
            Arc::new(Tape)
        });
        &TAPE
    }

    pub fn is_recording(&self) -> bool {
        false
    }

    pub fn files(&self) -> Vec<PathBuf> {
        Vec::new()
    }

    pub fn capture(&self, _frames: u64) -> bool {
        false
    }

    pub fn take_stacks(&self) {}

    pub fn end_frame(&self) {}

    pub fn finish(&self) -> Result<(), Error> {
        Ok(())
    }
}

fn say_not_recorded(path: &Path) {
    let remedy = match cfg!(target_family = "wasm") {
        true => "In a browser, use gputape's script",
        false => "Build it with gputape-runtime's feature `record`",
    };
    // Not `eprintln!`, which panics if nobody reads standard error.
    let _ = writeln!(
        io::stderr(),
        "gputape: error: cannot write the trace {}: recording was compiled out of this program\n  \
         NOTHING IS RECORDED. {remedy}.",
        path.display(),
    );
}

pub fn record_all(path: &Path) -> Result<Arc<Tape>, Error> {
    say_not_recorded(path);
    Ok(Arc::new(Tape))
}

pub use self::record_all as record_on_request;

pub fn record_last(path: &Path, _frames: u64) -> Result<Arc<Tape>, Error> {
    record_all(path)
}

#[cfg(feature = "plain")]
pub mod v30 {
    pub fn instance(_: &super::Tape, descriptor: wgpu::InstanceDescriptor) -> wgpu::Instance {
        wgpu::Instance::new(descriptor)
    }
}

#[cfg(feature = "plain-31")]
pub mod v31 {
    pub fn instance(_: &super::Tape, descriptor: wgpu_31::InstanceDescriptor) -> wgpu_31::Instance {
        wgpu_31::Instance::new(descriptor)
    }
}
