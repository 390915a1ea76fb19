//! Replays gputape traces, and compares what happens with what was recorded.

pub mod bench;
pub mod browser;
mod callers;
pub mod check;
pub mod compare;
mod comparison;
mod cpu_time;
mod divergence;
mod error;
pub mod export;
mod gpu;
mod observer;
mod options;
mod pairing;
mod picture;
mod play;
mod replayer;
mod report;
mod seeking;
pub mod shrink;
mod snapshot;
mod ticks;
mod trim;
pub mod unwritten;
pub mod variants;

pub use gputape_core::executor::{AdapterChoice, Executor, Fault, Imported, Options, Part, import};
pub use gputape_traces::{Texels, Trace, vocabulary::Backend};

pub use self::{
    comparison::{Coverage, Manner, Reason, Rectangle, Share, Tolerance},
    error::Error,
    gpu::Gpu,
    observer::{Frame, Observer},
    options::PlayOptions,
    picture::{Picture, depth_range},
    play::play,
    replayer::{Failure, LATEST_OUTCOME, Replayer, events_of, panic_text},
    report::{
        Difference, DifferenceKind, ErrorCounts, Need, ProgramError, ReadbackCounts, Report,
        Verdict, fingerprint,
    },
    seeking::{
        CHECKPOINT_MEMORY_BYTES, Effect, Effects, Paused, Ranges, Seeker, is_bracket, seek, storing,
    },
    trim::{TrimCheck, check_trimmed, trim},
};
