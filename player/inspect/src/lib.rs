//! Questions about a trace, and their answers.
//!
//! An [`Inspector`] takes the [`questions`]. It answers those that need no GPU from the trace, or
//! from its [`index`]. The others go to a child process, so that no driver can end the caller.

#![warn(missing_docs)]

mod child;
pub mod columns;
mod culprit;
mod debug;
pub mod diff;
pub mod display;
mod encodings;
mod error;
mod explain;
pub mod findings;
#[cfg(test)]
mod fixture;
mod flow;
pub mod index;
mod inspector;
mod number;
mod options;
pub mod profile;
pub mod questions;
pub mod sanitize;
pub mod search;
mod serve;
mod steps;
pub mod tables;
pub mod texel_text;
pub mod titles;

pub use self::{
    error::{InspectError, Reached},
    inspector::{Inspector, Question},
    options::InspectOptions,
    serve::serve_if_asked,
};
