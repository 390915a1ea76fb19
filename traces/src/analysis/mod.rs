//! What can be learned from a trace with no GPU: which objects are alive, what is bound, and
//! which resources each event reads and writes.

mod bound;
mod external;
mod made;
mod memory;
mod origins;
mod reflection;
mod settings;
mod shape;
mod tracker;
mod usage;
mod uses;
mod wgsl;

pub use self::{
    bound::{BoundBuffer, BoundGroup, PassState},
    external::lower_external_textures,
    made::{Binding, Made},
    memory::Memory,
    origins::{Image, Origins, Piece, Region, Source, Span},
    reflection::{Reflection, ShaderBinding},
    settings::Settings,
    shape::{Scalar, Shape},
    tracker::Tracker,
    usage::{Access, Usage, Use},
};
