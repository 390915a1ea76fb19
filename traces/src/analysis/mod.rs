//! What can be learned from a trace with no GPU: which objects are alive, what is bound, and
//! which resources each event reads and writes.

mod bound;
mod created;
mod memory;
mod object_map;
mod origins;
mod reflection;
mod settings;
mod shape;
mod tracker;
mod usage;
mod uses;
mod work;

pub use self::{
    bound::{BoundBuffer, BoundGroup, PassState},
    created::{Binding, Created, Use},
    memory::Memory,
    object_map::{ObjectHasher, ObjectMap},
    origins::{Image, Origins, Piece, Region, Source, Span},
    reflection::{Parser, Reflection, ShaderBinding},
    settings::Settings,
    shape::{Scalar, Shape},
    tracker::Tracker,
    usage::{Access, Usage},
};
