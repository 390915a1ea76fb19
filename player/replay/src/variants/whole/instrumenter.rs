//! What a replay of a whole trace asks of whoever instruments it.

use std::sync::Arc;

use gputape_traces::analysis::Created;

use crate::variants::{Rig, Variant, Work};

/// Puts variants in the place of a trace's draws and dispatches, and reads what they log.
pub trait Instrumenter {
    /// What it keeps of a pipeline, for as long as that can be used.
    type Pipeline;
    /// What it keeps of one draw or dispatch, until that has run.
    type Ticket;

    /// A pipeline is about to run for the first time. With no variant, it always runs as it is.
    fn instrument(&mut self, rig: &Rig, work: &Work) -> (Self::Pipeline, Option<Variant>);

    /// A draw or a dispatch is about to be submitted. It runs as the variant if it is given what
    /// to bind from [`Rig::slot`] on.
    fn plan(&mut self, pipeline: &Self::Pipeline, work: &Work) -> (Self::Ticket, Vec<Storage>);

    /// It has run. These come in the GPU's order, some submits later.
    fn ran(&mut self, ticket: Self::Ticket, ran: Ran<'_>);

    /// Whether nothing from this event on is of interest.
    fn is_done(&self, event: u64) -> bool {
        let _ = event;
        false
    }
}

/// A storage buffer for one draw or dispatch.
#[derive(Clone, Debug)]
pub enum Storage {
    /// It is read back.
    Log {
        /// Its length.
        words: u32,
        /// Its first words. The rest are zeros.
        preset: Vec<u32>,
    },
    /// It starts as zeros, and is never read back.
    Scratch {
        /// Its size.
        bytes: u64,
    },
}

/// A place in the order in which the GPU does things.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Turn {
    /// The event that hands it to the GPU.
    pub submit: u64,
    /// Which of that event's command buffers it is in.
    pub command_buffer: usize,
    /// The event that encodes it.
    pub event: u64,
    /// Which of that event's draws it is.
    pub draw: u32,
}

/// A draw or a dispatch that the GPU has done.
pub struct Ran<'a> {
    /// When.
    pub turn: Turn,
    /// Its pass.
    pub pass: &'a Arc<Created>,
    /// Each [`Storage::Log`] in order, or why it ran as it is although a variant was planned.
    pub logs: Result<Vec<&'a [u32]>, &'a str>,
}
