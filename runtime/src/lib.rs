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

#![warn(missing_docs)]

#[cfg(any(feature = "wgpu", feature = "wgpu-31"))]
mod door;
mod recording;

use gputape_core::{executor, live, translate, wgt};
pub use gputape_recorder::Error;

#[cfg(feature = "wgpu")]
pub use self::door::v30::instance;
#[cfg(feature = "wgpu-31")]
pub use self::door::v31 as wgpu_31;
pub use self::recording::{Recording, capture, end_frame, is_recording};
