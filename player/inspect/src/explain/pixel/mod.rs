//! The history of one texel.
//!
//! `plan` finds in the index the uploads, copies and passes that may write it. `walk` goes through
//! those on the GPU, and reads the texel after each. In a pass, probes say which draws cover it, and
//! only those are looked into: by `fragments`, or by `stores` for a storage texture.

pub(crate) mod answer;
mod condition;
mod fragments;
pub(crate) mod occluders;
pub(crate) mod pass;
pub(crate) mod plan;
pub(crate) mod reach;
mod state;
pub(crate) mod step;
mod stores;
pub(crate) mod walk;
