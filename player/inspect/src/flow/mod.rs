//! The graph of a frame: its passes and copies, and the resources that flow between them.
//!
//! `steps` lists what the GPU runs, in its order. `links` follows each write to those that read it.
//! Wherever it is in doubt, a write counts as read.

mod graph;
mod links;
mod steps;

pub use self::graph::{Fate, Graph, GraphInput, GraphOutput, GraphStep, StepKind, Waste};
pub(crate) use self::links::graph_of;
