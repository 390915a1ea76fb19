//! The questions that the child knows.

use gputape_replay::Observer;

use super::{
    adapters::Adapters,
    contents::{BufferAt, TextureAt},
    culprit::Culprit,
    debug::DebugShader,
    explain::{DrawMesh, ExplainDraw, ExplainFrame},
    fragments::WatchDraw,
    history::WatchTexel,
    outcomes::Replay,
    overlay::MarkDraws,
    parting::FirstDifference,
    profile::Profile,
    thumbnails::Thumbnails,
    times::PassTimes,
};
use crate::{
    child::{
        gpu::{Gpu, GpuQuestion, Listed},
        wire::{decode, encode, mismatch},
    },
    error::InspectError,
    sanitize::Sanitize,
};

macro_rules! table {
    ($($question:ident),*) => {
        $(impl Listed for $question {
            const NAME: &str = stringify!($question);
        })*

        /// Runs an encoded question in this process, and encodes its answer.
        pub(crate) fn run(
            name: &str,
            question: &[u8],
            gpu: &mut Gpu,
            observer: &mut dyn Observer,
        ) -> Result<Vec<u8>, InspectError> {
            match name {
                $($question::NAME => encode(&decode::<$question>(question)?.run(gpu, observer)?),)*
                _ => Err(mismatch(format_args!("the question {name} is unknown"))),
            }
        }
    };
}

table!(
    Adapters,
    BufferAt,
    Culprit,
    DebugShader,
    DrawMesh,
    ExplainDraw,
    ExplainFrame,
    FirstDifference,
    MarkDraws,
    PassTimes,
    Profile,
    Replay,
    Sanitize,
    TextureAt,
    Thumbnails,
    WatchDraw,
    WatchTexel
);
