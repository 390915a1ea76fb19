//! Our declarations of the headers' enums and pointers. A test checks each against the installed header.

mod enums;
mod features;
mod pointers;

pub use self::{enums::*, features::*, pointers::*};

/// The values of every enum.
pub fn enum_values() -> Vec<Values> {
    [table_values(), vec![values_of::<Feature>()]].concat()
}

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

/// `WGPUFutureWaitInfo`.
#[repr(C)]
pub struct FutureWaitInfo {
    pub future: Future,
    pub completed: Bool,
}
