//! Makes WGSL that a browser has accepted into a module that naga accepts, with the same meaning.
//!
//! A shader that naga takes and understands is left alone. Any other is parsed by `syntax/` and
//! written again by `writer/`, with each line where it was. The bridge does not validate: it
//! relies on the browser having done so.

mod bounds;
mod compile;
mod constant;
mod demands;
mod failure;
mod ir;
pub mod outline;
mod signatures;
mod syntax;
#[cfg(test)]
mod tests;
mod types;
mod writer;

pub use self::{
    compile::{Bridged, Pipeline, Target, Unbridged, for_module, for_pipeline},
    demands::Demands,
};
#[cfg(feature = "instrument")]
pub(crate) use self::{
    syntax::tokens,
    writer::{declared_size, original_name},
};
