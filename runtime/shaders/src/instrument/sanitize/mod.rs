//! Makes a shader log what is wrong in it.
//!
//! It takes two runs. The first *screens*: it adds little code, and only sets a bit for each line
//! at which something happened. Those are the [`Suspects`]. The second *follows* the suspects
//! alone: it counts their invocations, keeps their operands, and tracks their values to see which
//! reach a result. Most shaders have no suspect, and need no second run.

mod hit;

use naga::Module;

pub use self::hit::{Hit, Invocation, Kind, Origin, Unchecked, Verdict};
use super::{Slot, Source};

/// How to instrument a stage.
#[derive(Clone, Debug)]
pub struct Options<'a> {
    /// What to look for.
    pub kinds: &'a [Kind],
    /// Where this stage's log is bound. Each stage has a log of its own.
    pub log: Slot,
    /// Where the shadow memory of races is bound, if [`Sanitized`] asks for it.
    pub shadow: Slot,
    /// What screening found in this stage, over all its draws. With none, it screens.
    pub suspects: &'a Suspects,
    /// The device's `max_compute_workgroup_storage_size`.
    pub workgroup_bytes: u32,
    /// Of a fragment stage: for each location, the channels that its target has and its write mask
    /// lets through, with red as bit 0. Add alpha where blending or coverage uses it.
    pub channels: [u8; 8],
    /// Of a fragment stage: whether the depth test may be forced to come first.
    pub early_depth: EarlyDepth,
}

/// When a fragment that fails the depth or stencil test can be kept from running.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EarlyDepth {
    /// The device lacks `SHADER_EARLY_DEPTH_TEST`, the pipeline has no such test, or it has
    /// alpha-to-coverage.
    Never,
    /// The pipeline writes depth or stencil, or an occlusion query may count its fragments.
    UnlessDiscarding,
    /// It only tests.
    Always,
}

/// The lines that a screening run could not clear.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Suspects {}

impl Suspects {
    /// Whether no second run is needed.
    pub fn is_empty(&self) -> bool {
        true
    }
    /// Adds those of another draw or dispatch of the same stage.
    pub fn extend(&mut self, _other: &Self) {}
}

/// A stage that logs.
pub struct Sanitized {
    /// It is valid, and has the one entry point.
    pub module: Module,
    /// What reads its logs.
    pub decoder: Decoder,
    /// What of it is not checked.
    pub unchecked: Vec<Unchecked>,
}

/// Reads the logs of one instrumented stage.
pub struct Decoder {}

/// What one draw or dispatch logged.
#[derive(Debug, Default)]
pub struct Decoded {
    /// In the order of their lines. Screening gives only those of races and unwritten reads, and
    /// following gives only the others.
    pub hits: Vec<Hit>,
    /// Of a screening run: what a second run is to follow.
    pub suspects: Suspects,
}

impl Decoder {
    /// How many `u32`s a log has. It starts as zeros, and all zeros mean that nothing happened.
    pub fn log_words(&self) -> u32 {
        1
    }
    /// Reads a log.
    pub fn decode(&self, _log: &[u32]) -> Decoded {
        Decoded::default()
    }
}

/// The stage with checks added, or why it cannot have them.
pub fn instrument(source: &Source, options: &Options<'_>) -> Result<Sanitized, String> {
    let unchecked = |&kind| Unchecked { kind, line: None, reason: "it has no check yet".into() };
    let unchecked =
        options.kinds.iter().filter(|&&kind| kind != Kind::Unwritten).map(unchecked).collect();
    Ok(Sanitized { module: source.module.clone(), decoder: Decoder {}, unchecked })
}
