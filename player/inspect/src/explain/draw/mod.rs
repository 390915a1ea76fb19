//! Why a draw shows nothing.
//!
//! The replay stops just before the draw. It is run as it is, and what resources hold before and
//! after tells whether it changes anything. Then a variant of it logs its positions and counts its
//! fragments, and the first stage that leaves nothing is the reason.

pub(crate) mod answer;
mod arguments;
mod blame;
mod changes;
mod counting;
mod edges;
mod examine;
mod fragments;
mod locate;
mod marks;
pub(crate) mod mesh;
mod overlay;
mod primitives;
mod provenance;
mod state;
mod sweep;
mod vertices;
mod writers;

pub(crate) use self::{
    examine::Examiner,
    locate::{Located, last_frame_that_draws, locate},
    overlay::{Marker, Tested},
    sweep::doubtful_draws,
};
