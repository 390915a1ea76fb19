//! Runs WebGPU calls on wgpu-core, and has what gputape's doors share.

pub mod executor;
pub mod live;
pub mod translate;

pub use wgpu_types as wgt;
