//! Replays gputape traces, and compares what happens with what was recorded.
//!
//! ```
//! use gputape::{PlayOptions, Trace};
//!
//! let trace = Trace::open("../traces/samples/compute.ron.zst")?;
//! let report = gputape::play(&trace, &PlayOptions::default(), &mut ())?;
//! assert!(report.matches());
//! # Ok::<(), gputape::Error>(())
//! ```
//!
//! An [`Inspector`] answers [`questions`] about a trace, such as what a texture holds at an event.

#![warn(missing_docs)]

pub mod demo;

pub use gputape_inspect::{
    InspectError, InspectOptions, Inspector, Question, Reached, questions, serve_if_asked,
};
pub use gputape_replay::{
    AdapterChoice, Backend, Coverage, Difference, DifferenceKind, Error, ErrorCounts, Frame,
    Manner, Need, Observer, Part, Paused, Picture, PlayOptions, ProgramError, ReadbackCounts,
    Reason, Rectangle, Report, Share, Texels, Tolerance, Trace, TrimCheck, Verdict, check_trimmed,
    play, seek, trim,
};
pub use gputape_traces::vocabulary::{BufferId, Object, Stack, StackFrame, TextureId};
