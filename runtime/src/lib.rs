//! A WebGPU runtime on wgpu-core that records what it runs.
//!
//! A wgpu program changes one line:
//!
//! ```
//! let descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
//! let instance = gputape_runtime::instance(descriptor); // was wgpu::Instance::new(descriptor)
//! ```
//!
//! It then records when `GPUTAPE_TRACE` names a file, as under `gputape record`. Without that, it
//! gets wgpu's own instance. [`Recording`] starts a trace from code instead.
//!
//! That is for wgpu 30. For wgpu 31, turn on the feature `wgpu-31`, and call `wgpu_31::instance`.
//!
//! On wasm, and without the default feature `record`, every item here is still there, but nothing
//! is recorded and the only dependency is wgpu. To leave recording out, turn off the default
//! features, and turn on `plain` for wgpu 30 or `plain-31` for wgpu 31.

#![warn(missing_docs)]

#[cfg(not(all(feature = "record", not(target_family = "wasm"))))]
mod door;
mod recording;
#[cfg(feature = "plain")]
mod wgpu_30;
#[cfg(feature = "plain-31")]
pub mod wgpu_31;

#[cfg(all(feature = "record", not(target_family = "wasm")))]
use gputape_door as door;

#[cfg(feature = "plain")]
pub use self::wgpu_30::instance;
pub use self::{
    door::Error,
    recording::{Recording, capture, end_frame, is_recording},
};
