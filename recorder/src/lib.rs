//! Gets calls into a gputape trace, cheaply and safely.
//!
//! The calling thread only copies each call into a journal, which is a part of the trace file
//! mapped into memory. From that moment the call outlives the process. A second thread turns the
//! journal into compressed chunks of RON.
//!
//! It serves gputape's own crates, and may change in any release. Programs use `gputape-runtime`.

#![warn(missing_docs)]

mod exit;
mod file;
mod fold;
mod fork;
mod process;
mod reasons;
mod recorder;
mod replace;
mod ring;
mod sealed;
mod segment;
mod settings;
mod shared;
pub mod stacks;
pub mod web;
mod writer;

pub use self::{
    file::{is_being_recorded, numbered, tagged},
    fold::fold,
    fork::{PerProcess, generation},
    process::{may_be_in_signal_handler, take_signal, watch_for_signal},
    reasons::{REASONS_VARIABLE, reasons_in, tell_why_not},
    recorder::{Error, Recorder, give_up},
    segment::{Segment, successor},
    settings::{
        Extent, FRAMES_VARIABLE, LAST_VARIABLE, PER_TEST_VARIABLE, SCREENSHOTS_VARIABLE,
        STACKS_VARIABLE, Settings, TRACE_VARIABLE, is_on,
    },
};

/// This crate's own files.
#[cfg(feature = "source")]
pub static SOURCE: include_dir::Dir<'_> = include_dir::include_dir!("$CARGO_MANIFEST_DIR");
