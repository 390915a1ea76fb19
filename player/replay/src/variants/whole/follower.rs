//! Keeps all that it takes to encode a command buffer again at its submit.

use std::sync::{Arc, Weak};

use gputape_traces::{
    Entry, Item,
    analysis::Tracker,
    vocabulary::{Call, CommandBufferId, Object},
};

use super::{
    encoders::{Encoded, Encoders},
    releases::Releases,
};
use crate::{Failure, Fault, Gpu, Replayer};

#[derive(Default)]
pub(in crate::variants) struct Follower {
    encoders: Encoders,
    releases: Releases,
}

impl Follower {
    /// Takes an entry before it runs, and says whether it is a release that has to wait.
    pub fn puts_off(&mut self, replayer: &Replayer, item: Item<'_>) -> Result<bool, Failure> {
        let mut released = Weak::new();
        if let Entry::Call(call, _) = item.entry {
            if let Call::Release(release) = call {
                released = self.tracker().get(release.object).map_or(released, Arc::downgrade);
            }
            self.make_way(replayer, item.event, call)?;
        }
        self.encoders.add(item);
        Ok(self.releases.puts_off(released, replayer.executor()))
    }

    /// A twin would take the new object for the old one that it means.
    fn make_way(&mut self, replayer: &Replayer, event: u64, call: &Call) -> Result<(), Failure> {
        let Some((object, _)) = call.creates() else { return Ok(()) };
        if !self.releases.make_way(object, replayer.executor()) {
            return Ok(());
        }
        let why = format!("the {object} before it is still in use; give this one an id of its own");
        Err(Failure::new(event, call.name(), &Fault::Impossible(why)))
    }

    pub fn tracker(&self) -> &Tracker {
        self.encoders.unroller.tracker()
    }

    /// What a command buffer holds. It can be taken once.
    pub fn take(&mut self, buffer: CommandBufferId) -> Option<Encoded> {
        self.encoders.take(buffer)
    }

    /// Releases what nothing holds any more, and says what that was.
    pub fn after_submit(&mut self, gpu: &Gpu) -> Vec<Object> {
        self.releases.after_submit(gpu)
    }
}
