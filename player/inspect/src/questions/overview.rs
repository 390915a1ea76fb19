//! The trace in figures.

use std::collections::BTreeMap;

use gputape_replay::Observer;
use gputape_traces::{
    Counts, Ending, Snapshot, Summary,
    vocabulary::{AdapterInfo, Kind},
};
use serde::{Deserialize, Serialize};

use crate::{
    error::InspectError,
    inspector::{Inspector, Question},
};

/// What is known of the trace without reading its events.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Describe;

/// The answer to [`Describe`], which `gputape info --json` prints.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Overview {
    /// That of the file.
    pub format_version: u32,
    /// Whether the trace has its end.
    pub complete: bool,
    /// What was recorded.
    pub program: String,
    /// The version that recorded it.
    pub gputape: String,
    /// The version that the program ran on.
    pub wgpu_core: String,
    /// How many there are.
    pub frames: u64,
    /// Set if the trace starts in the middle of a run.
    pub snapshot: Option<Snapshot>,
    /// The time of the last event.
    pub duration_ns: u64,
    /// The size of the file.
    pub file_bytes: u64,
    /// How many objects of each kind were made, by names such as `bind_group`.
    pub objects: BTreeMap<String, u64>,
    /// The first devices that were made.
    pub devices: Vec<Device>,
    /// How much it does.
    #[serde(flatten)]
    pub counts: Counts,
}

/// A device that the program made.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Device {
    /// Its label.
    pub label: String,
    /// The adapter that it ran on.
    pub adapter: Option<AdapterInfo>,
    /// The features that were asked for.
    pub features: Vec<String>,
}

/// How many objects of each kind were made, without the kinds that WebGPU has no object for.
pub fn counted_objects(summary: &Summary) -> impl Iterator<Item = (Kind, u64)> {
    let all = summary.objects.iter().map(|(&kind, &count)| (kind, count));
    all.filter(|(kind, _)| !matches!(kind, Kind::Submit | Kind::ErrorScope | Kind::Pass))
}

impl Question for Describe {
    type Answer = Overview;

    fn answer(self, inspector: &Inspector, _: &mut dyn Observer) -> Result<Overview, InspectError> {
        let (trace, summary) = (inspector.trace(), inspector.summary());
        let (header, path) = (trace.header().clone(), trace.path());
        let file = path
            .metadata()
            .map_err(|error| InspectError::Trace(format!("{}: {error}", path.display())))?;
        let objects =
            counted_objects(summary).map(|(kind, count)| (kind.words().replace(' ', "_"), count));
        let devices = summary.devices.iter().cloned().map(|device| Device {
            label: device.label,
            adapter: device.adapter,
            features: device.features,
        });
        Ok(Overview {
            format_version: header.format,
            complete: summary.ending == Ending::Complete,
            program: header.program,
            gputape: header.gputape,
            wgpu_core: header.wgpu_core,
            frames: summary.frames(),
            snapshot: summary.snapshot.clone(),
            duration_ns: summary.duration_ns,
            file_bytes: file.len(),
            objects: objects.collect(),
            devices: devices.collect(),
            counts: summary.counts.clone(),
        })
    }
}
