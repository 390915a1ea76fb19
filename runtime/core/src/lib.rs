//! Runs WebGPU calls on wgpu-core, and has what gputape's doors share.
//!
//! It serves gputape's own crates, and may change in any release. Programs use `gputape-runtime`.

#![warn(missing_docs)]

pub mod executor;
pub mod live;
pub mod translate;

/// The plain types of the wgpu that calls run on.
pub use wgpu_types as wgt;

/// This crate's own files.
#[cfg(feature = "source")]
pub static SOURCE: include_dir::Dir<'_> = include_dir::include_dir!("$CARGO_MANIFEST_DIR");
