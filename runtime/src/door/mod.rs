//! The wgpu door: a custom backend that turns wgpu's calls into the vocabulary's.
//!
//! `common/` is compiled once for each version of wgpu. Its parent gives it all that differs.

#![allow(clippy::duplicate_mod, reason = "one source serves both versions")]

#[cfg(feature = "wgpu")]
pub mod v30;
#[cfg(feature = "wgpu-31")]
pub mod v31;
