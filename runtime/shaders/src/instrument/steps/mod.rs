//! Makes a shader log each step of one invocation.
//!
//! Every invocation runs the shader's own statements as they were, so derivatives, barriers and
//! subgroups give what they gave. Only the stores to the log are guarded. `log.wgsl` has the log's
//! layout. Which invocation keeps it is read from there, so a driver compiles the shader once.

mod datum;
mod guards;
mod log;
mod logger;
mod markers;
mod place;
mod shape;
#[cfg(test)]
mod tests;
mod traits;

pub use self::{
    datum::Datum,
    guards::Comparison,
    log::{Decoder, End, Invocation, Keeping, Log, Request, Sites, Step, StepKind},
    markers::FunctionLines,
    traits::Traits,
};
use super::{Editor, Instrumented, Slot, Source};
use crate::without_panic;

/// A stage that logs the steps of one invocation.
pub struct Stepped {
    /// It binds one buffer.
    pub shader: Instrumented,
    /// What prepares that buffer, and reads it.
    pub decoder: Decoder,
    /// Each function of the source's text.
    pub functions: Vec<FunctionLines>,
    /// What decides how it must be run.
    pub traits: Traits,
    /// How many words its code logs, once a driver has inlined each call.
    pub weight: usize,
}

/// The stage with a log at `slot`, or why it cannot have one.
pub fn instrument(source: &Source, slot: Slot, keeping: Keeping) -> Result<Stepped, String> {
    without_panic(|| {
        let marked = markers::mark(source)?;
        let (mut editor, traits) = (Editor::new(&marked.source), Traits::of(source)?);
        // A fragment that fails a test is to run too.
        editor.module.entry_points[0].early_depth_test = None;
        editor.link(&include_str!("log.wgsl").replace("@slot", &slot.attributes(0)));
        let mut logger = logger::Logger::new(&marked, traits.runs_per_sample, keeping);
        editor.rewrite(&mut logger);
        let weight = logger.weight(None);
        let decoder = Decoder::new(logger.sites, logger.guards);
        Ok(Stepped {
            shader: editor.finish()?,
            decoder,
            functions: marked.functions,
            traits,
            weight,
        })
    })?
}
