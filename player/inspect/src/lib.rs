//! Questions about a trace, and their answers.

mod culprit;
pub mod diff;
pub mod findings;
mod history;
pub mod index;
mod steps;
mod times;

pub use self::{
    culprit::culprit,
    history::{TexelChange, texel_history},
    times::pass_times,
};
