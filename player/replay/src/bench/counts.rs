//! Figures that have no noise.

use std::{collections::BTreeMap, ops::Range};

use gputape_traces::{
    Entry, Trace,
    analysis::{Memory, Tracker},
    vocabulary::{Call, Command},
};

use crate::Error;

/// Each figure by its name.
pub type Counts = BTreeMap<String, u64>;

/// The work in these events. Pipelines and memory count from the start of the trace.
pub fn count(trace: &Trace, events: Range<u64>) -> Result<Counts, Error> {
    let (mut tracker, mut memory) = (Tracker::new(gputape_shaders::parse), Memory::default());
    let [mut draws, mut dispatches, mut passes, mut pipelines, mut upload_bytes] = [0; 5];
    let mut reader = trace.read()?;
    while let Some(item) = reader.next_item()?.filter(|item| item.event < events.end) {
        let counts = u64::from(item.event >= events.start);
        match item.entry {
            Entry::Call(call, data) => {
                tracker.add(item);
                memory.add(call, &tracker);
                match call {
                    Call::BeginRenderPass(_) | Call::BeginComputePass(_) => passes += counts,
                    Call::CreateRenderPipeline(_)
                    | Call::CreateMeshPipeline(_)
                    | Call::CreateComputePipeline(_) => pipelines += 1,
                    _ if call.is_upload() => upload_bytes += counts * data.len() as u64,
                    _ => {}
                }
            }
            Entry::Commands(_, commands) => {
                let number = |is: fn(&Command) -> bool| {
                    counts * commands.iter().filter(|it| is(it)).count() as u64
                };
                draws += number(Command::is_draw);
                dispatches += number(Command::is_dispatch);
            }
            Entry::Outcome(_) => {}
        }
    }
    let all = [
        ("draws", draws),
        ("dispatches", dispatches),
        ("passes", passes),
        ("pipelines", pipelines),
        ("upload_bytes", upload_bytes),
        ("peak_memory_bytes", memory.peak_bytes()),
    ];
    Ok(all.map(|(name, number)| (name.to_owned(), number)).into())
}
