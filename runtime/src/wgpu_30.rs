//! Instances of wgpu 30.

use crate::{
    Recording,
    door::{self, Tape},
};

/// Takes the place of [`wgpu::Instance::new`].
///
/// If `GPUTAPE_TRACE` names a file, all that comes from the instance is recorded there; several
/// instances share the one trace. If not, this is wgpu's own instance, and costs nothing.
pub fn instance(descriptor: wgpu::InstanceDescriptor) -> wgpu::Instance {
    door::v30::instance(Tape::of_process(), descriptor)
}

impl Recording {
    /// An instance whose calls go in this trace.
    pub fn instance(&self, descriptor: wgpu::InstanceDescriptor) -> wgpu::Instance {
        door::v30::instance(&self.tape, descriptor)
    }
}
