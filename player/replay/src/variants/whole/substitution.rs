//! Stands between a trace and its replay, and submits twins in the place of its command buffers.

use std::collections::hash_map;

use gputape_traces::{Entry, Item, vocabulary::*};
use rustc_hash::FxHashMap;

use super::{
    device::{Batch, Device},
    follower::Follower,
    instrumenter::{Instrumenter, Turn},
};
use crate::{
    Error, Failure, Fault, Replayer,
    replayer::{Instead, Runner},
    variants::Rig,
};

/// The GPU is waited for once so many submits, or so many bytes, have not been read.
const MOST_BATCHES: usize = 32;
const MOST_BYTES: u64 = 32 << 20;

pub(super) struct Substitution<'a, I: Instrumenter> {
    pub instrumenter: &'a mut I,
    follower: Follower,
    /// Each by its queue.
    devices: FxHashMap<QueueId, Device<I::Pipeline>>,
    /// For each command buffer that has been submitted and not released.
    twins: FxHashMap<CommandBufferId, (QueueId, CommandBufferId)>,
    batches: Vec<(QueueId, Batch<I::Ticket>)>,
    /// Why no device can be instrumented.
    refusal: Option<Error>,
}

impl<'a, I: Instrumenter> Substitution<'a, I> {
    pub(super) fn new(instrumenter: &'a mut I) -> Self {
        let (follower, devices, twins, batches, refusal) = Default::default();
        Self { instrumenter, follower, devices, twins, batches, refusal }
    }

    /// Hands over the logs of all that has been submitted.
    pub(super) fn deliver(&mut self) {
        for (queue, batch) in self.batches.drain(..) {
            if let Some(device) = self.devices.get(&queue) {
                batch.deliver(&device.rig, self.instrumenter);
            }
        }
    }

    fn forget(&mut self, object: Object) {
        self.devices.values_mut().for_each(|device| device.forget(object));
    }

    fn release(&mut self, object: Object) {
        match object {
            Object::Queue(queue) => {
                self.deliver();
                self.devices.remove(&queue);
            }
            Object::CommandBuffer(buffer) => {
                if let Some((queue, twin)) = self.twins.remove(&buffer) {
                    self.devices.get(&queue).into_iter().for_each(|own| own.rig.release(twin));
                }
            }
            _ => self.forget(object),
        }
    }

    /// The work of a submit, whose twins are encoded then.
    fn instrument(
        &mut self,
        replayer: &Replayer,
        event: u64,
        submit: &Submit,
    ) -> Result<Batch<I::Ticket>, Error> {
        let (mut batch, buffers) = (Batch::default(), submit.command_buffers.iter());
        let encoded = Vec::from_iter(buffers.map(|&buffer| (buffer, self.follower.take(buffer))));
        let queue = self.follower.tracker().get(submit.queue);
        let Some(Call::RequestDevice(requested)) = queue.map(|queue| &queue.call) else {
            return Ok(batch);
        };
        // The submit itself will say that the driver made no device.
        let is_made = replayer.executor().timestamp_period(submit.queue).is_ok();
        if !is_made || !replayer.events().contains(&event) {
            return Ok(batch);
        }
        let device = match self.devices.entry(submit.queue) {
            hash_map::Entry::Occupied(known) => known.into_mut(),
            hash_map::Entry::Vacant(new) => {
                new.insert(Device::new(Rig::new(replayer.executor(), requested.id)?)?)
            }
        };
        // One that is invalid makes the whole submit fail.
        if encoded.iter().all(|(_, encoded)| encoded.is_some()) {
            for (command_buffer, (buffer, encoded)) in encoded.iter().enumerate() {
                let steps = encoded.as_ref().map_or(&[][..], |encoded| &encoded.steps);
                let turn = Turn { submit: event, command_buffer, ..Turn::default() };
                let twin = device.instrument(steps, turn, &mut batch, self.instrumenter);
                self.twins.extend(twin.map(|twin| (*buffer, (submit.queue, twin))));
            }
        }
        Ok(batch)
    }

    fn submit(
        &mut self,
        replayer: &mut Replayer,
        item: Item<'_>,
        submit: &Submit,
    ) -> Result<(), Failure> {
        let batch = self.instrument(replayer, item.event, submit).map_err(|error| {
            let fault = Fault::Impossible(error.to_string());
            self.refusal = Some(error);
            Failure::new(item.event, "Submit", &fault)
        })?;
        let twin = |buffer| self.twins.get(buffer).map_or(*buffer, |(_, twin)| *twin);
        let command_buffers = submit.command_buffers.iter().map(twin).collect();
        let twins = Submit { command_buffers, ..submit.clone() }.into();
        replayer.run_instead(item, Instead::Call(&twins))?;
        match self.devices.get(&submit.queue) {
            Some(device) if replayer.has_failed() => batch.abandon(&device.rig),
            _ => self.batches.extend((!batch.is_empty()).then_some((submit.queue, batch))),
        }
        let bytes = self.batches.iter().map(|(_, batch)| batch.bytes()).sum::<u64>();
        if self.batches.len() >= MOST_BATCHES || bytes > MOST_BYTES {
            self.deliver();
        }
        let released = self.follower.after_submit(replayer.executor());
        released.into_iter().for_each(|object| self.forget(object));
        Ok(())
    }
}

impl<I: Instrumenter> Runner for Substitution<'_, I> {
    fn run(&mut self, replayer: &mut Replayer, item: Item<'_>) -> Result<(), Failure> {
        if self.follower.puts_off(replayer, item)? {
            return replayer.run_instead(item, Instead::Nothing);
        }
        let Entry::Call(call, _) = item.entry else { return replayer.run(item) };
        call.creates().into_iter().for_each(|(object, _)| self.forget(object));
        match call {
            Call::Submit(submit) => return self.submit(replayer, item, submit),
            Call::Release(release) => self.release(release.object),
            Call::Destroy(Destroy { object: Object::Device(_) }) => self.deliver(),
            _ => {}
        }
        replayer.run(item)?;
        if let (Call::Finish(finish), true) = (call, replayer.has_failed()) {
            self.follower.take(finish.id);
        }
        Ok(())
    }

    fn is_done(&self, event: u64) -> bool {
        self.instrumenter.is_done(event)
    }

    fn take_refusal(&mut self) -> Option<Error> {
        self.refusal.take()
    }
}
