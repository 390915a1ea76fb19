//! Figures that have no noise.

use std::{
    collections::{BTreeMap, VecDeque},
    ops::Range,
};

use gputape_traces::{
    Entry, Trace,
    analysis::{Memory, Tracker},
    vocabulary::{Call, Command, Outcome},
};

use crate::{Error, LATEST_OUTCOME};

/// Each figure by its name.
pub type Counts = BTreeMap<String, u64>;

/// A sum over calls, without those that are then refused.
#[derive(Default)]
struct Accepted {
    sum: u64,
    /// The newest calls' events and amounts.
    recent: VecDeque<(u64, u64)>,
}

impl Accepted {
    fn add(&mut self, event: u64, amount: u64) {
        if self.recent.len() == LATEST_OUTCOME {
            self.recent.pop_front();
        }
        self.recent.push_back((event, amount));
        self.sum += amount;
    }

    fn refuse(&mut self, event: u64) {
        if let Ok(at) = self.recent.binary_search_by_key(&event, |&(event, _)| event) {
            self.sum -= std::mem::take(&mut self.recent[at].1);
        }
    }
}

/// The work in these events. Pipelines and memory count from the start of the trace. An upload, a
/// pipeline or an allocation that was refused does not count.
pub fn count(trace: &Trace, events: Range<u64>) -> Result<Counts, Error> {
    let (mut tracker, mut memory) = (Tracker::new(gputape_shaders::parse), Memory::default());
    let [mut draws, mut dispatches, mut passes] = [0; 3];
    let (mut pipelines, mut upload_bytes) = (Accepted::default(), Accepted::default());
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
                    | Call::CreateComputePipeline(_) => pipelines.add(item.event, 1),
                    _ if call.is_upload() => {
                        upload_bytes.add(item.event, counts * data.len() as u64)
                    }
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
            Entry::Outcome(Outcome::Error(_)) => {
                memory.refuse(item.event);
                pipelines.refuse(item.event);
                upload_bytes.refuse(item.event);
            }
            Entry::Outcome(_) => {}
        }
    }
    let all = [
        ("draws", draws),
        ("dispatches", dispatches),
        ("passes", passes),
        ("pipelines", pipelines.sum),
        ("upload_bytes", upload_bytes.sum),
        ("peak_memory_bytes", memory.peak_bytes()),
    ];
    Ok(all.map(|(name, number)| (name.to_owned(), number)).into())
}
