//! Says what a stage has lost, and names the state that made it so.

mod fragment;
mod vertex;
mod whole;
mod words;

pub(super) use self::{
    fragment::{ENTWINED, PILED_UP, depth, disagreement, discard, scissor, stencil, unseen},
    vertex::{DRAWN_ANYWAY, culled_unlogged, no_primitive, not_covered, primitives},
    whole::{change, discarded_targets, dispatch, dropped, never_ran, nothing_asked},
    words::Blame,
};
