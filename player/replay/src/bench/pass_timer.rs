//! Times passes on the GPU, with timestamp queries beside any of the program's own.

use std::collections::HashMap;

use gputape_core::{
    executor::{Done, Fault},
    wgt::{Features, QUERY_RESOLVE_BUFFER_ALIGNMENT as STRIDE},
};
use gputape_traces::vocabulary::*;

use crate::{Gpu, ticks::elapsed};

/// So many passes can be timed between two collections.
const SLOTS: u32 = 2048;
/// The timer's objects are numbered from here, far from any trace's.
const FIRST_ID: u64 = 1 << 61;

/// One pass's time.
#[derive(Clone, Debug)]
pub struct PassTime {
    /// The event that began it.
    pub event: u64,
    pub ms: f64,
}

struct Queries {
    set: QuerySetId,
    queue: QueueId,
    in_encoders: bool,
    free: Vec<u32>,
    /// The slot and the event of each pass that has been submitted.
    submitted: Vec<(u32, u64)>,
}

/// Runs calls, and times the passes among them. The executor needs `Options::timestamps`.
#[derive(Default)]
pub struct PassTimer {
    devices: HashMap<DeviceId, Queries>,
    /// The passes of each encoder, and then of its command buffer.
    encoded: HashMap<Object, (DeviceId, Vec<(u32, u64)>)>,
    /// For passes that have timestamps of their own: what to write after them.
    after_pass: HashMap<PassId, EncoderWriteTimestamp>,
    next_id: u64,
}

impl PassTimer {
    fn id<K: Id>(&mut self) -> K {
        self.next_id += 1;
        (FIRST_ID + self.next_id).into()
    }

    fn add_device(&mut self, device: &RequestDevice, executor: &Gpu) -> Result<(), Fault> {
        let features = executor.timing_features(device.id);
        if features.contains(Features::TIMESTAMP_QUERY) {
            let set = self.id();
            let (ty, count) = (QueryType::Timestamp, 2 * SLOTS);
            executor.execute(
                &CreateQuerySet { id: set, device: device.id, ty, count, ..Default::default() }
                    .into(),
                &[],
            )?;
            let in_encoders = features.contains(Features::TIMESTAMP_QUERY_INSIDE_ENCODERS);
            let queries = Queries {
                set,
                queue: device.queue,
                in_encoders,
                free: (0..SLOTS).collect(),
                submitted: vec![],
            };
            self.devices.insert(device.id, queries);
        }
        Ok(())
    }

    /// The call with our timestamps, if it begins a pass that can be timed.
    fn timed(&mut self, event: u64, call: &Call, executor: &Gpu) -> Option<Call> {
        let (pass, encoder, mut call) = (call.begins()?, call.encoder()?, call.clone());
        let (Call::BeginRenderPass(BeginRenderPass { timestamp_writes: writes, .. })
        | Call::BeginComputePass(BeginComputePass { timestamp_writes: writes, .. })) = &mut call
        else {
            return None;
        };
        let (device, passes) = self.encoded.get_mut(&encoder.into())?;
        let queries =
            self.devices.get_mut(device).filter(|it| writes.is_none() || it.in_encoders)?;
        let (slot, query_set) = (queries.free.pop()?, queries.set);
        passes.push((slot, event));
        if writes.is_some() {
            let write = |query_index| EncoderWriteTimestamp { encoder, query_set, query_index };
            executor.execute(&write(2 * slot).into(), &[]).ok()?;
            self.after_pass.insert(pass, write(2 * slot + 1));
        } else {
            let [beginning_of_pass_write_index, end_of_pass_write_index] =
                [Some(2 * slot), Some(2 * slot + 1)];
            *writes = Some(TimestampWrites {
                query_set,
                beginning_of_pass_write_index,
                end_of_pass_write_index,
            });
        }
        Some(call)
    }

    pub fn execute(
        &mut self,
        event: u64,
        call: &Call,
        data: &[u8],
        executor: &Gpu,
    ) -> Result<Done, Fault> {
        let done =
            executor.execute(self.timed(event, call, executor).as_ref().unwrap_or(call), data)?;
        match call {
            Call::RequestDevice(device) => self.add_device(device, executor)?,
            Call::CreateCommandEncoder(it) => {
                drop(self.encoded.insert(it.id.into(), (it.device, vec![])))
            }
            Call::EndPass(end) if let Some(write) = self.after_pass.remove(&end.pass) => {
                executor.execute(&write.into(), &[])?;
            }
            Call::Finish(it) if let Some(passes) = self.encoded.remove(&it.encoder.into()) => {
                self.encoded.insert(it.id.into(), passes);
            }
            // A query that was never written cannot be resolved.
            Call::Submit(it) => {
                it.command_buffers.iter().for_each(|&it| self.retire(it.into(), !done.failed()))
            }
            Call::Release(it) => self.retire(it.object, false),
            _ => {}
        }
        Ok(done)
    }

    fn retire(&mut self, object: Object, submitted: bool) {
        let Some((device, passes)) = self.encoded.remove(&object) else { return };
        match self.devices.get_mut(&device) {
            Some(queries) if submitted => queries.submitted.extend(passes),
            Some(queries) => queries.free.extend(passes.iter().map(|(slot, _)| slot)),
            None => {}
        }
    }

    /// The times of the passes that were submitted since the last call of this.
    pub fn collect(&mut self, executor: &Gpu) -> Result<Vec<PassTime>, Fault> {
        let mut times = Vec::new();
        let ids = (self.id(), self.id(), self.id(), self.id(), self.id());
        for (&device, queries) in self.devices.iter_mut().filter(|(_, it)| !it.submitted.is_empty())
        {
            let passes = std::mem::take(&mut queries.submitted);
            queries.free.extend(passes.iter().map(|(slot, _)| slot));
            let ms_per_tick = f64::from(executor.timestamp_period(queries.queue)?) / 1e6;
            let ticks = read_ticks(executor, device, queries, &passes, ids)?;
            times.extend(
                passes
                    .iter()
                    .zip(ticks)
                    .map(|(&(_, event), it)| PassTime { event, ms: it as f64 * ms_per_tick }),
            );
        }
        Ok(times)
    }
}

fn read_ticks(
    executor: &Gpu,
    device: DeviceId,
    Queries { set: query_set, queue, .. }: &Queries,
    passes: &[(u32, u64)],
    (resolved, staging, encoder, commands, submit): (
        BufferId,
        BufferId,
        CommandEncoderId,
        CommandBufferId,
        SubmitId,
    ),
) -> Result<Vec<u64>, Fault> {
    let run = |call: Call| executor.execute(&call, &[]).map(drop);
    let size = STRIDE * passes.len() as u64;
    let buffer = |id, usage| CreateBuffer { id, device, size, usage, ..Default::default() }.into();
    run(buffer(resolved, BufferUsage::QUERY_RESOLVE | BufferUsage::COPY_SRC))?;
    run(buffer(staging, BufferUsage::MAP_READ | BufferUsage::COPY_DST))?;
    run(CreateCommandEncoder { id: encoder, device, ..Default::default() }.into())?;
    for (at, (slot, _)) in (0..).zip(passes) {
        let (first_query, destination_offset) = (2 * slot, STRIDE * at);
        run(ResolveQuerySet {
            encoder,
            query_set: *query_set,
            first_query,
            query_count: 2,
            destination: resolved,
            destination_offset,
        }
        .into())?;
    }
    run(CopyBufferToBuffer {
        encoder,
        source: resolved,
        destination: staging,
        ..Default::default()
    }
    .into())?;
    run(Finish { id: commands, encoder, ..Default::default() }.into())?;
    run(Submit { id: submit, queue: *queue, command_buffers: vec![commands] }.into())?;
    run(MapAsync { buffer: staging, ..Default::default() }.into())?;
    let ticks = executor.read_mapped(staging, 0, size as usize, |bytes| {
        let pairs = bytes.chunks(STRIDE as usize).map(|it| it.as_chunks::<8>().0);
        pairs
            .map(|pair| elapsed(u64::from_le_bytes(pair[0]), u64::from_le_bytes(pair[1])))
            .collect()
    })?;
    for object in [resolved.into(), staging.into(), encoder.into(), commands.into()] {
        run(Release { object }.into())?;
    }
    Ok(ticks.unwrap_or_default())
}
