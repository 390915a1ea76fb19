//! A trace in memory, without its payloads, so that any event can be looked at in any order.

mod builder;
mod encodings;
mod errors;
mod events;
mod frame_costs;
mod lane;
mod lookup;
mod message;
mod objects;
mod pictures;
mod series;
mod state;
mod tree;
mod upload;
mod uses;

pub use self::{
    encodings::Refusal,
    errors::{Clue, ErrorGroup, Errors, ErrorsOfKind, Occurrence},
    frame_costs::FrameCosts,
    lane::{Activity, Track},
    lookup::{Index, TexturePart},
    message::{gist, without_drawing},
    objects::{Life, Objects},
    series::{Sample, Series, step_in},
    state::{State, UsedTexture},
    tree::{Node, NodeKind},
    upload::Upload,
    uses::UseRun,
};
