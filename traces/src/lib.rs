//! gputape's traces: the WebGPU calls that they hold, the two forms of the file, and what can
//! be learned from one without a GPU.
//!
//! ```
//! use gputape_traces::{Entry, Trace};
//!
//! let trace = Trace::open("samples/triangle.ron.zst")?;
//! let mut reader = trace.read()?;
//! while let Some(item) = reader.next_item()? {
//!     if let Entry::Call(call, _bytes) = item.entry {
//!         println!("event {}: {}", item.event, call.name());
//!     }
//! }
//! # Ok::<(), gputape_traces::Error>(())
//! ```

#![warn(missing_docs)]

#[macro_use]
pub mod vocabulary;

mod ahead;
#[doc(hidden)]
pub mod analysis;
mod archive;
#[doc(hidden)]
pub mod container;
mod entry;
mod error;
mod event;
mod file_range;
mod frames;
mod limit;
mod line;
#[doc(hidden)]
pub mod output;
mod reader;
#[doc(hidden)]
pub mod snapshot;
mod suggest;
mod summary;
#[doc(hidden)]
pub mod texel;
mod text;
mod trace;
#[doc(hidden)]
pub mod words;

pub use self::{
    container::Writer,
    entry::{Entry, Item},
    error::{Error, Place},
    event::Event,
    limit::{LIMITS_VARIABLE, Limit},
    line::{FORMAT_VERSION, Header},
    reader::Reader,
    summary::{Counts, Ending, Snapshot, Summary},
    texel::Texels,
    text::{TextWriter, to_ron},
    trace::Trace,
};
// These, and the hidden modules, serve gputape's own crates, and may change in any release.
#[doc(hidden)]
pub use self::{
    frames::FrameCounter,
    text::{LineReader, read_value},
};
