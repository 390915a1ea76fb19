//! What can be learned from a trace with no GPU: which objects are alive, what is bound, and
//! which resources each event reads and writes.

mod bound;
mod made;
mod origins;
mod reflection;
mod tracker;
mod uses;
mod wgsl;

pub use self::{
    bound::{BoundGroup, PassState},
    made::{Binding, Made},
    origins::{Origin, Origins, Span},
    reflection::{Reflection, ShaderBinding},
    tracker::Tracker,
    uses::{Access, Usage, Use},
};
