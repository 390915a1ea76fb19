//! Finds the reads of buffers and textures that nothing wrote, or that a pass has discarded.
//!
//! It needs no GPU. A read counts if none of what it can reach was written, and a shader is taken
//! to write all that it can. WebGPU gives zeros then, and programs count on that, so the whole
//! trace decides: what is written later is only being read for the first time.

mod ledger;
mod read;
mod steps;

use std::{collections::BTreeSet, ops::Range};

use gputape_traces::{
    Entry, Item, Trace,
    vocabulary::{Call, MapAsync, MapMode, Object},
};
use rustc_hash::FxHashMap;

pub use self::read::{UnwrittenRead, Variable, Weight};
use self::{
    ledger::Ledger,
    steps::{Step, Steps},
};
use crate::{
    Error, Observer, Report,
    variants::{Unroller, whole::Turn},
};

struct Search {
    /// Reads count if they are submitted at these events.
    events: Range<u64>,
    /// The events before this make a snapshot.
    first_event: u64,
    failed: BTreeSet<u64>,
    unroller: Unroller,
    /// By encoder, and then by command buffer.
    encoded: FxHashMap<Object, Vec<Step>>,
    ledger: Ledger,
}

impl Search {
    fn run(&mut self, steps: &[Step], submit: u64, command_buffer: usize) {
        let turn = Turn { submit, command_buffer, ..Turn::default() };
        let turn = self.events.contains(&submit).then_some(turn);
        steps.iter().for_each(|step| self.ledger.add(step, turn));
    }

    fn add(&mut self, item: Item<'_>) {
        let (ended, event) = (self.unroller.add(item), item.event);
        let (Entry::Call(call, data), tracker) = (item.entry, self.unroller.tracker()) else {
            return;
        };
        let created = call.creates().and_then(|(object, _)| tracker.get(object));
        let mut own = Vec::new();
        match call {
            _ if self.failed.contains(&event) => {}
            // What the program writes to a mapping need not all be in the trace, if it is zeros.
            Call::CreateBuffer(buffer) if buffer.mapped_at_creation => {
                created.into_iter().for_each(|buffer| self.ledger.fill(buffer));
            }
            Call::MapAsync(MapAsync { buffer, mode: MapMode::Write, .. }) => {
                tracker.get(*buffer).into_iter().for_each(|buffer| self.ledger.fill(buffer));
            }
            // A snapshot leaves zeros out.
            Call::CreateBuffer(_) | Call::CreateTexture(_) | Call::GetCurrentTexture(_)
                if event < self.first_event =>
            {
                created.into_iter().for_each(|resource| self.ledger.fill(resource));
            }
            // What is missing may have written anything.
            Call::Gap(_) => self.events.end = self.events.end.min(event),
            Call::Release(release) => drop(self.encoded.remove(&release.object)),
            Call::Finish(finish) => {
                let steps = self.encoded.remove(&finish.encoder.into()).unwrap_or_default();
                self.encoded.insert(finish.id.into(), steps);
            }
            Call::Submit(submit) => {
                for (index, &buffer) in submit.command_buffers.iter().enumerate() {
                    let steps = self.encoded.remove(&buffer.into()).unwrap_or_default();
                    self.run(&steps, event, index);
                }
                self.ledger.sweep();
            }
            _ if call.begins().is_some() => {}
            _ => {
                let encoder = ended.as_ref().map_or(call, |pass| &pass.created.call).encoder();
                let all =
                    encoder.map_or(&mut own, |own| self.encoded.entry(own.into()).or_default());
                let mut steps = Steps { all, event, draw: 0 };
                match &ended {
                    Some(pass) => steps.pass(pass),
                    None => steps.call(call, data.len() as u64, tracker),
                }
            }
        }
        self.run(&own, event, 0);
    }
}

/// Those that are submitted at these events, in the GPU's order. `report` is a replay's, and says
/// which calls fail.
pub fn find(
    trace: &Trace,
    events: Range<u64>,
    report: &Report,
    observer: &dyn Observer,
) -> Result<Vec<UnwrittenRead>, Error> {
    let (unroller, encoded, ledger) = Default::default();
    let failed = report.raised.iter().map(|error| error.event).collect();
    let first_event = trace.summary().snapshot.as_ref().map_or(0, |snapshot| snapshot.events);
    let mut search = Search { events, first_event, failed, unroller, encoded, ledger };
    let mut reader = trace.read()?;
    // Damage is for the replay to report, if it gets there.
    while let Ok(Some(item)) = reader.next_item() {
        if observer.is_cancelled() {
            return Err(Error::cancelled());
        }
        search.add(item);
    }
    Ok(search.ledger.finish())
}
