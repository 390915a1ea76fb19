//! The compressed form, `NAME.ron.zst`. `docs/format.md` describes it byte by byte.
//!
//! The lines are RON in ordinary zstd frames. All else is in skippable frames, which `zstd -dc`
//! passes over: payloads, times, the index, and the journal of a recording under way.

mod compress;
mod encoder;
pub mod journal;
mod layout;
mod lists;
mod packing;
mod pieces;
mod planes;
mod runs;
mod source;
mod threads;
mod writer;

pub use self::{
    encoder::Encoder,
    layout::{FREE_HEAD_BYTES, free_frame_head, journal_pointer, prologue},
    writer::Writer,
};
pub(crate) use self::{
    layout::{PROLOGUE_LIMIT, Prologue, ZSTD_MAGIC},
    source::ContainerSource,
};
