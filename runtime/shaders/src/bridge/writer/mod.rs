//! Writes a shader again in the plain WGSL that naga takes.
//!
//! It starts at the entry points and writes each declaration as it is first used, so what nothing
//! reaches is left out. Each expression becomes an [`Operand`](operand::Operand). A constant one is
//! evaluated here and written with its concrete type, so naga evaluates and converts nothing. A
//! pointer is followed here too, and the text names the variable itself.

mod calls;
mod constructors;
mod declarations;
mod entry_points;
mod expressions;
mod functions;
mod inputs;
mod operand;
mod output;
mod state;
mod statements;
mod type_names;
mod uniforms;

#[cfg(feature = "instrument")]
pub(crate) use self::inputs::declared_size;
pub(crate) use self::output::original_name;
pub(super) use self::state::Writer;
