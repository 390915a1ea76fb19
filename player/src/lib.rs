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

#![warn(missing_docs)]

#[doc(hidden)]
pub mod bench;
#[doc(hidden)]
pub mod check;
#[doc(hidden)]
pub mod compare;
mod comparison;
#[doc(hidden)]
pub mod demo;
#[doc(hidden)]
pub mod diff;
mod divergence;
mod error;
#[doc(hidden)]
pub mod export;
#[doc(hidden)]
pub mod inspect;
mod pairing;
mod picture;
mod play;
#[doc(hidden)]
pub mod replay;
mod report;
mod seek;
#[doc(hidden)]
pub mod shrink;
mod trim;

pub use gputape_runtime::executor::{AdapterChoice, Part};
pub use gputape_traces::{Texels, Trace, vocabulary::Backend};

pub use self::{
    comparison::{Coverage, Manner, Reason, Rectangle, Share, Tolerance},
    error::Error,
    picture::Picture,
    play::{Frame, Observer, PlayOptions, play},
    report::{Difference, DifferenceKind, ErrorCounts, Need, ReadbackCounts, Report, Verdict},
    seek::{Paused, seek},
    trim::{TrimCheck, check_trimmed, trim},
};
