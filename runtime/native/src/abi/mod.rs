//! Our declarations of the headers' types. A test checks each against the installed header.

mod enums;
mod features;
mod pointers;
mod structs;

pub use self::{enums::*, features::*, pointers::*, structs::*};

/// `WGPU_WHOLE_SIZE`, and what stands for an undefined count, index, stride or limit.
pub fn defined<T: Copy + PartialEq + std::ops::Not<Output = T> + Default>(value: T) -> Option<T> {
    (value != !T::default()).then_some(value)
}

/// `WGPUBool`.
#[repr(transparent)]
#[derive(Clone, Copy, Default)]
pub struct Bool(u32);

impl Bool {
    pub fn get(self) -> bool {
        self.0 != 0
    }
}

impl From<bool> for Bool {
    fn from(value: bool) -> Self {
        Self(value.into())
    }
}

/// `WGPUFuture`.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Future {
    pub id: u64,
}
