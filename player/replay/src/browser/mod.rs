//! Replay on a browser's WebGPU.
//!
//! A page with the exported page's replayer takes steps from a socket, and answers with errors and
//! bytes. All else is as for any backend: the trace is read here, and results are compared here.

mod calls;
pub mod launch;
mod link;
mod offer;
mod page;
mod resources;
pub(crate) mod support;
mod usage;

pub(crate) use self::{
    link::REPLAYER,
    page::{Browser, Checks, Held, HeldTimes, LateError},
};
