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
//!
//! The items here and the [`vocabulary`] stay as they are from one release to the next. The other
//! modules serve gputape's own tools, and may change; so may [`FrameCounter`], [`LineReader`],
//! [`read_value`], `SOURCE`, and the vocabulary's `Field`, `Value`, `Member` and tables.

#![warn(missing_docs)]

#[macro_use]
pub mod vocabulary;

pub mod analysis;
mod archive;
pub mod container;
pub mod display;
mod entry;
mod error;
mod event;
mod file_range;
mod frames;
mod kept_stacks;
mod limit;
mod line;
mod location;
pub mod output;
mod payload_buffer;
mod plain_ron;
mod prefetch;
mod reader;
pub mod replacement;
mod shader_modules;
pub mod snapshot;
mod suggest;
mod summary;
pub mod texel;
mod text;
mod trace;

pub use self::{
    container::Writer,
    entry::{Entry, Item},
    error::{Error, Place},
    event::Event,
    frames::FrameCounter,
    limit::{LIMITS_VARIABLE, Limit},
    line::{FORMAT_VERSION, Header, to_ron},
    reader::Reader,
    summary::{Counts, Ending, Snapshot, Summary},
    texel::Texels,
    text::{LineReader, TextWriter, read_value},
    trace::Trace,
};

/// This crate's own files.
#[cfg(feature = "source")]
pub static SOURCE: include_dir::Dir<'_> = include_dir::include_dir!("$CARGO_MANIFEST_DIR");
