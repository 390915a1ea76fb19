//! What a trace says of a call only after it.

use std::collections::HashMap;

use gputape_traces::{
    Entry, Trace,
    vocabulary::{Call, ErrorKind, MarkTimestamps, Outcome},
};

use gputape_replay::Error;

#[derive(Default)]
pub(super) struct Lookahead {
    /// By event. A browser reports an error any number of calls later.
    pub errors: HashMap<u64, Vec<ErrorKind>>,
    /// The timestamps among the bytes that a snapshot uploads.
    pub restored_timestamps: Vec<MarkTimestamps>,
    pub snapshot_events: u64,
}

impl Lookahead {
    pub(super) fn new(trace: &Trace) -> Result<Self, Error> {
        let summary = trace.summary();
        let snapshot_events = summary.snapshot.as_ref().map_or(0, |snapshot| snapshot.events);
        let end = if summary.counts.errors > 0 { u64::MAX } else { snapshot_events };
        let (mut reader, mut found) = (trace.read()?, Self { snapshot_events, ..Self::default() });
        while let Some(item) = reader.next_item()?.filter(|item| item.event < end) {
            match item.entry {
                Entry::Outcome(Outcome::Error(error)) => {
                    found.errors.entry(item.event).or_default().push(error.kind);
                }
                Entry::Call(Call::MarkTimestamps(mark), _) => {
                    found.restored_timestamps.push(mark.clone());
                }
                _ => {}
            }
        }
        Ok(found)
    }
}
