//! A trace in memory, without its payloads, so that any event can be looked at in any order.

mod builder;
mod errors;
mod events;
mod lookup;
mod objects;
mod pictures;
mod series;
mod state;
mod tree;
mod upload;

pub use self::{
    errors::{Clue, ErrorGroup, Errors, Occurrence},
    lookup::{Index, TexturePart},
    objects::{Life, Objects, UseRun},
    series::{Sample, Series, step_in},
    state::{State, UsedTexture},
    tree::{Node, NodeKind},
    upload::Upload,
};
