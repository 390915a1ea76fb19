//! Where the bytes in a buffer came from, which says how a read-back is to be compared.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::vocabulary::*;

/// What wrote some bytes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Origin {
    /// Timestamp queries, which no two runs share.
    Timestamps,
}

/// Bytes of a buffer that have one origin.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Span {
    pub range: Range<u64>,
    pub origin: Origin,
}

/// What an encoded command does to a buffer, once it is submitted.
#[derive(Clone, Debug)]
enum Step {
    Write(BufferId, Range<u64>, Option<Origin>),
    Copy(CopyBufferToBuffer),
}

/// Follows bytes from where they are made, through copies between buffers.
#[derive(Clone, Debug, Default)]
pub struct Origins {
    timestamp_sets: FxHashSet<QuerySetId>,
    spans: FxHashMap<BufferId, Vec<Span>>,
    /// By encoder, and then by command buffer.
    steps: FxHashMap<Object, Vec<Step>>,
    /// Buffers that the program has released, which its unsubmitted work may still copy from.
    released: Vec<BufferId>,
}

fn range(offset: u64, size: Option<u64>) -> Range<u64> {
    offset..offset.saturating_add(size.unwrap_or(u64::MAX))
}

impl Origins {
    /// The parts of a range whose origin is known, cut to that range.
    pub fn of(&self, buffer: BufferId, within: Range<u64>) -> impl Iterator<Item = Span> {
        self.spans.get(&buffer).into_iter().flatten().filter_map(move |span| {
            let range = span.range.start.max(within.start)..span.range.end.min(within.end);
            (!range.is_empty()).then(|| Span { range, ..span.clone() })
        })
    }

    /// Takes the next call, and the length of its payload.
    pub fn add(&mut self, call: &Call, payload_bytes: u64) {
        match call {
            Call::CreateQuerySet(set) if set.ty == QueryType::Timestamp => {
                self.timestamp_sets.insert(set.id);
            }
            Call::ResolveQuerySet(resolve) => {
                let timed = self.timestamp_sets.contains(&resolve.query_set);
                let bytes = 8 * u64::from(resolve.query_count);
                let range = range(resolve.destination_offset, Some(bytes));
                let origin = timed.then_some(Origin::Timestamps);
                self.encode(resolve.encoder, Step::Write(resolve.destination, range, origin));
            }
            Call::ClearBuffer(clear) => {
                let range = range(clear.offset, clear.size);
                self.encode(clear.encoder, Step::Write(clear.buffer, range, None));
            }
            Call::CopyBufferToBuffer(copy) => self.encode(copy.encoder, Step::Copy(copy.clone())),
            Call::WriteBuffer(WriteBuffer { buffer, offset, .. })
            | Call::WriteMapped(WriteMapped { buffer, offset, .. }) => {
                self.write(*buffer, range(*offset, Some(payload_bytes)), Vec::new());
            }
            Call::Finish(finish) => {
                if let Some(steps) = self.steps.remove(&finish.encoder.into()) {
                    self.steps.insert(finish.id.into(), steps);
                }
            }
            Call::Submit(submit) => {
                for &buffer in &submit.command_buffers {
                    let steps = self.steps.remove(&buffer.into()).unwrap_or_default();
                    steps.into_iter().for_each(|step| self.run(step));
                }
            }
            Call::Release(release) => self.release(release.object),
            _ => {}
        }
    }

    fn encode(&mut self, encoder: CommandEncoderId, step: Step) {
        self.steps.entry(encoder.into()).or_default().push(step);
    }

    fn run(&mut self, step: Step) {
        match step {
            Step::Write(buffer, range, origin) => {
                let span = origin.map(|origin| Span { range: range.clone(), origin });
                self.write(buffer, range, span.into_iter().collect());
            }
            Step::Copy(copy) => {
                let (from, to) = (copy.source_offset, copy.destination_offset);
                let moved = |at: u64| (at - from).saturating_add(to);
                let spans = self.of(copy.source, range(from, copy.size));
                let spans = spans
                    .map(|span| Span {
                        range: moved(span.range.start)..moved(span.range.end),
                        ..span
                    })
                    .collect();
                self.write(copy.destination, range(to, copy.size), spans);
            }
        }
    }

    fn write(&mut self, buffer: BufferId, range: Range<u64>, mut spans: Vec<Span>) {
        if spans.is_empty() && !self.spans.contains_key(&buffer) {
            return;
        }
        spans.extend(self.of(buffer, 0..range.start).chain(self.of(buffer, range.end..u64::MAX)));
        spans.sort_unstable_by_key(|span| span.range.start);
        self.spans.insert(buffer, spans);
    }

    fn release(&mut self, object: Object) {
        match object {
            Object::Buffer(buffer) => self.released.push(buffer),
            Object::QuerySet(set) => drop(self.timestamp_sets.remove(&set)),
            _ => drop(self.steps.remove(&object)),
        }
        if self.steps.is_empty() {
            self.released.drain(..).for_each(|buffer| drop(self.spans.remove(&buffer)));
        }
    }
}
