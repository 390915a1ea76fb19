//! Every WebGPU call, defined once, in the specification's words.
//!
//! The order of fields and variants is part of the format, for the journal stores them by
//! position. Add at the end, give a new field a default, and never change a default.
//!
//! Since it grows, match its enums with a `_` arm, and make its structs with
//! `..Default::default()`.

#[macro_use]
mod macros;

mod acceleration;
mod binding;
mod buffer;
mod call;
mod device;
mod encoder;
mod enums;
mod field;
mod format;
mod id;
mod limits;
mod mask;
mod outcome;
mod pass;
mod payload;
mod pipeline;
mod queue;
mod shader;
mod snapshot;
mod stack;
mod surface;
mod texture;
mod value;

pub use self::{
    acceleration::*, binding::*, buffer::*, call::*, device::*, encoder::*, enums::*, format::*,
    id::*, limits::*, mask::*, outcome::*, pass::*, payload::*, pipeline::*, queue::*, shader::*,
    snapshot::*, stack::*, surface::*, texture::*,
};
pub use self::{field::Field, value::*};
pub(crate) use field::{FieldSink, Name, Record, RecordVisitor, default};
