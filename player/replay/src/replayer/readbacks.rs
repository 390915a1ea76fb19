//! Reads again what the program read back.

use std::collections::HashMap;

use gputape_core::executor::Fault;
use gputape_traces::{
    analysis::Origins,
    vocabulary::{Backend, BufferUsage, Call, DeviceId, Object, ReadMapped},
};

use crate::{Gpu, comparison::Data};

/// Bytes that the program read, as it got them and as the replay does.
pub(crate) struct Readback {
    /// The buffer or the surface.
    pub object: Object,
    pub label: String,
    pub recorded: Vec<u8>,
    /// The replay's, or why there are none.
    pub actual: Result<Data, String>,
    pub device: Placement,
}

impl Readback {
    /// What to call it in a report.
    pub(crate) fn subject(&self) -> String {
        format!("the read-back of {}", self.object.with_label(&self.label))
    }
}

/// Where a device is replayed, beside where it was recorded.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Placement {
    /// It is the very adapter and driver.
    pub is_same: bool,
    pub is_noop: bool,
    pub was_noop: bool,
}

/// The label and the device of each device, readable buffer and surface.
#[derive(Default)]
pub(super) struct Readbacks(HashMap<Object, (String, Placement)>);

impl Readbacks {
    /// Takes a call that has run.
    pub(super) fn follow(&mut self, call: &Call, executor: &Gpu) {
        let of = |device: DeviceId| self.0.get(&device.into()).map(|(_, placement)| *placement);
        let (object, label, placement) = match call {
            Call::RequestDevice(device) => {
                let now = executor.adapter_for(device);
                let [was_noop, is_noop] = [&device.adapter, &now]
                    .map(|adapter| adapter.as_ref().is_some_and(|it| it.backend == Backend::Noop));
                let placement = Placement { is_same: now == device.adapter, is_noop, was_noop };
                (device.id.into(), "", Some(placement))
            }
            Call::CreateBuffer(buffer) if buffer.usage.contains(BufferUsage::MAP_READ) => {
                (buffer.id.into(), &*buffer.label, of(buffer.device))
            }
            Call::ConfigureSurface(configure) => {
                (configure.surface.into(), "", of(configure.device))
            }
            Call::Release(release) => return drop(self.0.remove(&release.object)),
            _ => return,
        };
        self.0.insert(object, (label.to_owned(), placement.unwrap_or_default()));
    }

    /// What a call read, if it read anything.
    pub(super) fn read(
        &self,
        call: &Call,
        recorded: &[u8],
        executor: &Gpu,
        origins: &Origins,
    ) -> Result<Option<Readback>, Fault> {
        let (object, actual) = match *call {
            Call::ReadMapped(ReadMapped { buffer, offset, .. }) => {
                let data = |bytes: &[u8]| {
                    let regions = origins.regions(buffer, offset..offset + bytes.len() as u64);
                    Data { bytes: bytes.to_vec(), offset, regions }
                };
                (buffer.into(), executor.read_mapped(buffer, offset, recorded.len(), data)?)
            }
            Call::Screenshot(ref shot) => {
                let actual = match executor.read_surface(shot.surface) {
                    Ok(texels) if texels.bytes.len() == recorded.len() => Ok(texels.into()),
                    Ok(_) => Err("it has another size".into()),
                    Err(fault) => Err(fault.to_string()),
                };
                (shot.surface.into(), actual)
            }
            _ => return Ok(None),
        };
        let (label, device) = self.0.get(&object).cloned().unwrap_or_default();
        Ok(Some(Readback { object, label, recorded: recorded.to_vec(), actual, device }))
    }
}
