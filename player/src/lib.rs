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

#[doc(hidden)]
pub mod demo;
mod error;
mod picture;
mod play;
#[doc(hidden)]
pub mod replay;
mod report;

pub use gputape_runtime::executor::{AdapterChoice, Texels};
pub use gputape_traces::{Trace, vocabulary::Backend};

pub use self::{
    error::Error,
    picture::Picture,
    play::{Frame, Observer, PlayOptions, play},
    report::{Difference, DifferenceKind, ErrorCounts, ReadbackCounts, Report},
};
