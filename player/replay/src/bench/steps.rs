//! A trace's work, held in memory, without the program's waiting.
//!
//! Where a program polled or waited says how it spent its time, not what its frames cost. So those
//! calls are left out, and the loop waits for a map only where the buffer is next needed.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

use gputape_traces::{Entry, Trace, vocabulary::*};

use crate::{Error, report::fingerprint};

/// The most that the different payloads of the frames may take, for all are held in memory.
const MOST_PAYLOAD_BYTES: usize = 4 << 30;

pub(super) struct Step {
    pub event: u64,
    pub work: Work,
}

pub(super) enum Work {
    Call(Box<Call>, Arc<[u8]>),
    Commands(PassId, Vec<Command>),
}

/// The buffer whose map must have ended before this call.
fn needs_map(call: &Call) -> Option<BufferId> {
    match call {
        Call::ReadMapped(ReadMapped { buffer, .. })
        | Call::WriteMapped(WriteMapped { buffer, .. })
        | Call::MapAsync(MapAsync { buffer, .. })
        | Call::Unmap(Unmap { buffer })
        | Call::Destroy(Destroy { object: Object::Buffer(buffer) })
        | Call::Release(Release { object: Object::Buffer(buffer) }) => Some(*buffer),
        _ => None,
    }
}

/// The steps for the events before `end`.
pub(super) fn load(trace: &Trace, end: u64) -> Result<Vec<Step>, Error> {
    let (mut reader, mut steps) = (trace.read()?, Vec::new());
    let (mut payloads, mut bytes) = (HashMap::<u64, Arc<[u8]>>::new(), 0);
    let mut mapped = HashSet::new();
    while let Some(item) = reader.next_item()?.filter(|item| item.event < end) {
        let mut push = |work| steps.push(Step { event: item.event, work });
        let (call, data) = match item.entry {
            Entry::Call(call, data) => (call, data),
            Entry::Commands(pass, commands) => {
                push(Work::Commands(pass, commands.to_vec()));
                continue;
            }
            Entry::Outcome(_) => continue,
        };
        if let Some(buffer) = needs_map(call).filter(|buffer| mapped.remove(buffer)) {
            let done = MapDone { buffer, status: MapStatus::Mapped };
            push(Work::Call(Box::new(done.into()), Arc::default()));
        }
        match call {
            Call::MapDone(done) => {
                mapped.extend((done.status == MapStatus::Mapped).then_some(done.buffer));
            }
            Call::Poll(_)
            | Call::PollAll(_)
            | Call::Wait(_)
            | Call::OnSubmittedWorkDone(_)
            | Call::WorkDone(_)
            | Call::DeviceLost(_)
            | Call::ReadMapped(_)
            | Call::Screenshot(_) => {}
            _ => {
                let held = payloads.entry(fingerprint(data)).or_insert_with(|| {
                    bytes += data.len();
                    data.into()
                });
                push(Work::Call(Box::new(call.clone()), Arc::clone(held)));
            }
        }
        if bytes > MOST_PAYLOAD_BYTES {
            let frame = trace.summary().frame_of(item.event);
            return Err(Error::Request(format!(
                "its uploads are past the limit of 4 GiB; give --frames ..{frame}"
            )));
        }
    }
    Ok(steps)
}
