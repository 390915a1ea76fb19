//! Adds code to a shader that tells what it does, when it runs on the real driver.
//!
//! A [`Source`] is one stage of one pipeline. An [`Editor`] links helpers that are written in WGSL
//! into its module, and rewrites its functions through a [`Body`]. What comes of that is
//! [`Instrumented`], which a replay compiles in place of the stage.

mod body;
mod editor;
mod interface;
mod link;
pub mod meter;
mod operands;
pub mod reads;
mod rewrite;
pub mod sanitize;
mod source;
pub mod steps;
pub mod tally;
#[cfg(test)]
mod tests;
pub mod texel;
pub mod vertices;

pub use naga;

pub use self::{
    body::Body,
    editor::Editor,
    interface::Bound,
    operands::{Value, blocks_mut, each_statement},
    rewrite::Rewrite,
    source::Source,
};

/// A stage with code added. It is valid on a device with every feature.
#[derive(Clone, Debug)]
pub struct Instrumented {
    /// It has one entry point.
    pub module: naga::Module,
    /// That entry point's name.
    pub entry_point: String,
    /// Values for the overrides that are left. The pipeline's own are in the module already.
    pub constants: Vec<(String, f64)>,
}

/// The first of [`Slot::BINDINGS`] free bindings, for `var<storage, read_write>` buffers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Slot {
    /// Their bind group.
    pub group: u32,
    /// The first one's number.
    pub binding: u32,
}

impl Slot {
    /// How many bindings are free.
    pub const BINDINGS: u32 = 8;

    /// WGSL's attributes for the buffer of this index.
    pub fn attributes(self, index: u32) -> String {
        format!("@group({}) @binding({})", self.group, self.binding + index)
    }
}
