//! Runs a trace's own draws and dispatches again, with their pipelines changed.
//!
//! An [`Unroller`] gives each pass as a list of [`Work`], which needs no GPU. A [`Rig`] has objects
//! of its own on the replay's device, and makes a [`Variant`] of a pipeline. [`Isolated`] is a
//! replay that has stopped inside a pass, where one draw can be run many times. [`whole`] has
//! variants stand in throughout a replay, and [`timing`] times each draw.

mod arguments;
mod attachments;
mod groups;
mod hits;
mod isolated;
mod passes;
mod probes;
mod queries;
mod rig;
mod saved;
pub mod timing;
mod unroller;
mod variant;
pub mod whole;
mod work;

pub use self::{
    arguments::{Arguments, index_bytes},
    hits::{Hit, Hits},
    isolated::{Isolated, Run},
    passes::{Fate, Routed, passes_at, passes_in},
    probes::{Probe, Probes, Test, make_harmless, restore_tests},
    queries::Queries,
    rig::Rig,
    unroller::{Pass, Unroller},
    variant::{Change, Variant},
    work::Work,
};
