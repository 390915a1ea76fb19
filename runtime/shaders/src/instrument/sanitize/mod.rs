//! Makes a shader log what is wrong in it.
//!
//! It takes two runs. The first *screens*: it adds little code, and only sets a bit for each line
//! at which something happened. Those are the [`Suspects`]. The second *follows* the suspects
//! alone: it counts their invocations, keeps their operands, and tracks their values to see which
//! reach a result. Most shaders have no suspect, and need no second run.

mod bounds;
mod checks;
mod decode;
mod effects;
mod floats;
mod hit;
mod invocation;
mod limits;
mod log;
mod loops;
mod messages;
mod races;
mod site;
mod taint;
#[cfg(test)]
mod tests;
mod values;

use naga::{Module, ShaderStage};

use self::{checks::Checks, log::Layout};
pub(super) use self::{effects::Summaries, loops::retries};
pub use self::{
    hit::{Hit, Invocation, Kind, Origin, Unchecked, Verdict},
    limits::EarlyDepth,
    races::{Races, Resource, Shadow, Sharing},
    site::Suspects,
};
use super::{Editor, Slot, Source};

/// How to instrument a stage.
#[derive(Clone, Debug)]
pub struct Options<'a> {
    /// What to look for.
    pub kinds: &'a [Kind],
    /// Where this stage's log is bound. Each stage has a log of its own.
    pub log: Slot,
    /// What the search for races needs to know.
    pub sharing: &'a Sharing,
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
pub struct Decoder {
    stage: ShaderStage,
    layout: Layout,
    /// It says what shadow memory a draw or a dispatch needs.
    pub races: Races,
}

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
        self.races.log_words()
    }

    /// Reads a log. One that is too short holds nothing.
    pub fn decode(&self, log: &[u32]) -> Decoded {
        let mut decoded = Decoded::default();
        match self.layout.follows {
            _ if log.len() < self.log_words() as usize => {}
            true => decoded.hits = decode::hits(&self.layout, self.stage, log),
            false => {
                decoded.suspects = decode::suspects(&self.layout, log);
                decoded.hits = self.races.decode(log);
            }
        }
        decoded
    }
}

/// The stage with checks added, or why it cannot have them.
pub fn instrument(source: &Source, options: &Options<'_>) -> Result<Sanitized, String> {
    let (mut editor, summaries) = (Editor::new(source), Summaries::new(&source.module));
    options.early_depth.force(&mut editor, &summaries);
    let mut checks = Checks::new(&mut editor, source, options, &summaries);
    editor.rewrite(&mut checks);
    checks.flush(&mut editor);
    let layout = checks.log.layout;
    if layout.follows {
        editor.at_start(invocation::set_key);
    }
    let kinds = if layout.follows { &[] } else { options.kinds };
    let (races, mut unchecked) =
        Races::instrument(&mut editor, source, kinds, options.sharing, layout.words() as u32);
    unchecked.extend(limits::unchecked(source, options.kinds));
    let decoder = Decoder { stage: source.entry_point().stage, layout, races };
    Ok(Sanitized { module: editor.finish()?.module, decoder, unchecked })
}
