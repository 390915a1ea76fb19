//! The same writer, for naga 31's IR.

#[path = "ir.rs"]
#[allow(clippy::duplicate_mod, reason = "one source serves both versions")]
mod ir;

use ::naga_31 as naga;

pub use self::ir::to_text;
