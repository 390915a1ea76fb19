//! Compares the bytes that a replay reads back with the recorded ones.

use std::{collections::HashMap, ops::Range};

use gputape_runtime::executor::{Executor, Fault};
use gputape_traces::{analysis::Origins, vocabulary::*};

use super::Found;
use crate::{DifferenceKind, ReadbackCounts, report::MOST_DIFFERENCES};

pub(super) struct Readbacks {
    pub counts: ReadbackCounts,
    pub differences: Vec<Found>,
    on_noop: bool,
    /// The devices whose results can be compared: both runs were on noop, or neither was.
    comparable: HashMap<DeviceId, bool>,
    /// The label of each buffer that can be read, and whether it can be compared.
    buffers: HashMap<BufferId, (String, bool)>,
    origins: Origins,
}

impl Readbacks {
    pub(super) fn new(backend: Backend) -> Self {
        let (counts, differences, comparable, buffers, origins) = Default::default();
        Self {
            counts,
            differences,
            on_noop: backend == Backend::Noop,
            comparable,
            buffers,
            origins,
        }
    }

    pub(super) fn follow(&mut self, call: &Call, data: &[u8]) {
        self.origins.add(call, data.len() as u64);
        match call {
            Call::RequestDevice(device) => {
                let was_noop =
                    device.adapter.as_ref().is_some_and(|it| it.backend == Backend::Noop);
                self.comparable.insert(device.id, was_noop == self.on_noop);
            }
            Call::CreateBuffer(buffer) if buffer.usage.contains(BufferUsage::MAP_READ) => {
                let comparable = self.comparable.get(&buffer.device) != Some(&false);
                self.buffers.insert(buffer.id, (buffer.label.clone(), comparable));
            }
            Call::Release(Release { object: Object::Buffer(id) }) => drop(self.buffers.remove(id)),
            Call::Release(Release { object: Object::Device(id) }) => {
                self.comparable.remove(id);
            }
            _ => {}
        }
    }

    pub(super) fn check(
        &mut self,
        event: u64,
        read: &ReadMapped,
        recorded: &[u8],
        executor: &Executor,
    ) -> Result<(), Fault> {
        let (label, comparable) =
            self.buffers.get(&read.buffer).map_or(("", true), |it| (&it.0, it.1));
        if !comparable {
            self.counts.skipped += 1;
            return Ok(());
        }
        let range = read.offset..read.offset.saturating_add(recorded.len() as u64);
        let within = |at: u64| (at - read.offset) as usize;
        let exempt = self.origins.of(read.buffer, range);
        let exempt: Vec<_> =
            exempt.map(|it| within(it.range.start)..within(it.range.end)).collect();
        let compare = |replayed: &[u8]| compare(recorded, replayed, &exempt, read.offset);
        let difference = executor
            .read_mapped(read.buffer, read.offset, recorded.len(), compare)?
            .unwrap_or_else(|why| Some(format!("cannot be read: {why}")));

        self.counts.checked += 1;
        self.counts.differing += u64::from(difference.is_some());
        if let Some(difference) = difference.filter(|_| self.differences.len() < MOST_DIFFERENCES) {
            let label = if label.is_empty() { String::new() } else { format!(" {label:?}") };
            let text =
                format!("the read-back of {}{label} {difference}", Object::from(read.buffer));
            self.differences.push((event, DifferenceKind::Readback, text));
        }
        Ok(())
    }
}

fn compare(
    recorded: &[u8],
    replayed: &[u8],
    exempt: &[Range<usize>],
    offset: u64,
) -> Option<String> {
    if recorded == replayed {
        return None;
    }
    let differs =
        |at: &usize| recorded[*at] != replayed[*at] && !exempt.iter().any(|it| it.contains(at));
    let mut differing = (0..recorded.len()).filter(differs);
    let first = differing.next()?;
    let word = first / 4 * 4..(first / 4 * 4 + 4).min(recorded.len());
    Some(format!(
        "differs in {} of {} bytes\n  first at byte {}: recorded {:02x?}, replayed {:02x?}",
        differing.count() + 1,
        recorded.len(),
        offset + word.start as u64,
        &recorded[word.clone()],
        &replayed[word],
    ))
}
