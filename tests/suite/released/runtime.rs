//! `gputape_runtime`. `tests/wgpu-31/` has what needs wgpu 31.

use std::{
    io,
    path::{Path, PathBuf},
};

use gputape_runtime::{Error, Recording};

members! {
    Recording;
    fn instance(this: &Recording, descriptor: wgpu::InstanceDescriptor) -> wgpu::Instance;
    fn create(path: impl AsRef<Path>) -> Result<Recording, Error>;
    fn on_request(path: impl AsRef<Path>) -> Result<Recording, Error>;
    fn last(path: impl AsRef<Path>, frames: u64) -> Result<Recording, Error>;
    fn with_stacks(this: Recording) -> Recording;
    fn files(this: &Recording) -> Vec<PathBuf>;
    fn capture(this: &Recording, frames: u64) -> bool;
    fn end_frame(this: &Recording);
    fn finish(this: Recording) -> Result<(), Error>;
}

members! {
    gputape_runtime;
    fn capture(frames: u64) -> bool;
    fn end_frame();
    fn instance(descriptor: wgpu::InstanceDescriptor) -> wgpu::Instance;
    fn is_recording() -> bool;
}

implementations! {
    [Send + Sync] for Recording;
}

readable_structs! {
    Error { path: PathBuf, cause: io::Error }
}

implementations! {
    [Send + Sync + std::error::Error] for Error;
}
