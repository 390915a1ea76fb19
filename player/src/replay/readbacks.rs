//! Compares the bytes that a replay reads back with the recorded ones.

use std::collections::{BTreeMap, HashMap};

use gputape_runtime::executor::{Executor, Fault};
use gputape_traces::{analysis::Origins, vocabulary::*};

use super::Found;
use crate::{
    DifferenceKind, ReadbackCounts, Texels, Tolerance,
    meaning::{Pair, compare_texels},
    report::{MOST_DIFFERENCES, MOST_PICTURES, fingerprint},
};

#[derive(Default)]
pub(super) struct Readbacks {
    pub counts: ReadbackCounts,
    pub differences: Vec<Found>,
    pub fingerprints: BTreeMap<u64, u64>,
    tolerance: Option<Tolerance>,
    on_noop: bool,
    /// The label of each device, readable buffer and surface, and whether its results can be
    /// compared: both runs were on noop, or neither was.
    sources: HashMap<Object, (String, bool)>,
}

impl Readbacks {
    pub(super) fn new(backend: Backend, tolerance: Option<Tolerance>) -> Self {
        Self { tolerance, on_noop: backend == Backend::Noop, ..Self::default() }
    }

    pub(super) fn follow(&mut self, call: &Call) {
        let comparable = |device: DeviceId| self.sources.get(&device.into()).is_none_or(|it| it.1);
        let (object, source) = match call {
            Call::RequestDevice(device) => {
                let was_noop =
                    device.adapter.as_ref().is_some_and(|it| it.backend == Backend::Noop);
                (device.id.into(), (String::new(), was_noop == self.on_noop))
            }
            Call::CreateBuffer(buffer) if buffer.usage.contains(BufferUsage::MAP_READ) => {
                (buffer.id.into(), (buffer.label.clone(), comparable(buffer.device)))
            }
            Call::ConfigureSurface(it) => {
                (it.surface.into(), (String::new(), comparable(it.device)))
            }
            Call::Release(release) => return drop(self.sources.remove(&release.object)),
            _ => return,
        };
        self.sources.insert(object, source);
    }

    /// Compares what a call read, if it read anything.
    pub(super) fn check(
        &mut self,
        event: u64,
        call: &Call,
        expected: &[u8],
        executor: &Executor,
        origins: &Origins,
    ) -> Result<(), Fault> {
        let object = match call {
            Call::ReadMapped(read) => read.buffer.into(),
            Call::Screenshot(shot) => shot.surface.into(),
            _ => return Ok(()),
        };
        let (label, comparable) = self.sources.get(&object).map_or(("", true), |it| (&it.0, it.1));
        if !comparable {
            self.counts.skipped += 1;
            return Ok(());
        }
        let tolerance = self.tolerance.as_ref();
        let compared = match call {
            Call::ReadMapped(ReadMapped { buffer, offset, .. }) => {
                executor.read_mapped(*buffer, *offset, expected.len(), |actual| {
                    let spans = origins.of(*buffer, *offset..offset + expected.len() as u64);
                    let mismatch =
                        Pair { expected, actual, offset: *offset }.compare(spans, tolerance)?;
                    Some((mismatch, fingerprint(actual)))
                })?
            }
            Call::Screenshot(shot) => match executor.read_surface(shot.surface) {
                Ok(actual) if actual.bytes.len() == expected.len() => {
                    let expected = Texels { bytes: expected.to_vec(), ..actual };
                    Ok(compare_texels(&expected, &actual, tolerance)
                        .map(|it| (it, fingerprint(&actual.bytes))))
                }
                Ok(_) => Err("it has another size".into()),
                Err(fault) => Err(fault.to_string()),
            },
            _ => Ok(None),
        };
        self.counts.checked += 1;
        let differing =
            compared.unwrap_or_else(|why| Some((format!("cannot be read: {why}").into(), 0)));
        if let Some((mut mismatch, fingerprint)) = differing {
            let label = if label.is_empty() { String::new() } else { format!(" {label:?}") };
            mismatch.text = format!("the read-back of {object}{label} {}", mismatch.text);
            mismatch.pictures.take_if(|_| self.differences.len() >= MOST_PICTURES);
            self.counts.differing += 1;
            self.fingerprints.insert(event, fingerprint);
            if self.differences.len() < MOST_DIFFERENCES {
                self.differences.push((event, DifferenceKind::Readback, mismatch));
            }
        }
        Ok(())
    }
}
