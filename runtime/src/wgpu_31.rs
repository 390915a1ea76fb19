//! Records programs on wgpu 31. It needs the feature `wgpu-31`.
//!
//! ```
//! # use wgpu_31 as wgpu;
//! let descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
//! let instance = gputape_runtime::wgpu_31::instance(descriptor);
//! ```
//!
//! While it is recorded, the program runs on wgpu-core 30, and is not offered what is new in 31.

use ::wgpu_31 as wgpu;

use crate::{
    Recording,
    door::{self, Tape},
};

/// Takes the place of [`wgpu::Instance::new`].
///
/// If `GPUTAPE_TRACE` names a file, all that comes from the instance is recorded there; several
/// instances share the one trace. If not, this is wgpu's own instance, and costs nothing.
pub fn instance(descriptor: wgpu::InstanceDescriptor) -> wgpu::Instance {
    door::v31::instance(Tape::of_process(), descriptor)
}

/// An instance whose calls go in this recording.
pub fn instance_in(recording: &Recording, descriptor: wgpu::InstanceDescriptor) -> wgpu::Instance {
    door::v31::instance(&recording.tape, descriptor)
}
