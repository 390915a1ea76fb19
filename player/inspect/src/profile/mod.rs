//! What is made of a profile's times: sums, rankings, changes, a flame graph and Perfetto's trace.

mod answer;
mod changes;
mod flame;
mod perfetto;
mod repeats;

pub use self::{
    answer::{Profiled, TimeSum},
    changes::{TimeChange, changes},
    flame::{Bar, flame},
    perfetto::perfetto,
    repeats::{Repeat, repeats},
};
