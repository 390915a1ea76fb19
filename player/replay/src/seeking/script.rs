//! The calls of one step, or of one object's making, as they are kept to be run again.

use std::io;

use gputape_traces::vocabulary::*;
use serde::{Deserialize, Serialize};

use super::cache::{Blob, Cache};

/// A call, or a pass or a bundle from its start to its end.
#[derive(Serialize, Deserialize)]
pub(super) struct Script {
    pub call: Call,
    pub commands: Vec<Command>,
    /// The first event of each run of those commands, and its length.
    pub runs: Vec<(u64, usize)>,
    pub end: Option<Call>,
}

/// A script in a cache, and its call's payload.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stored {
    script: Blob,
    pub payload: Blob,
}

impl Script {
    pub(super) fn new(call: Call) -> Self {
        Self { call, commands: Vec::new(), runs: Vec::new(), end: None }
    }

    /// How many of its commands there are up to and with this event.
    pub(super) fn commands_until(&self, event: u64) -> usize {
        let until = |&(first, length): &(u64, usize)| {
            ((event + 1).saturating_sub(first) as usize).min(length)
        };
        self.runs.iter().map(until).sum()
    }

    /// The objects that it names, each once.
    pub(super) fn objects(&self) -> Vec<Object> {
        let mut objects = Vec::new();
        self.call.objects(&mut |object| objects.push(object));
        for command in &self.commands {
            command.objects(&mut |object| {
                objects.extend((objects.last() != Some(&object)).then_some(object))
            });
        }
        objects.sort_unstable();
        objects.dedup();
        objects
    }

    pub(super) fn store(&self, payload: Blob, cache: &mut Cache) -> io::Result<Stored> {
        let bytes = postcard::to_stdvec(self).map_err(io::Error::other)?;
        Ok(Stored { script: cache.put(&bytes)?, payload })
    }

    pub(super) fn load(stored: Stored, cache: &Cache) -> io::Result<Self> {
        postcard::from_bytes(&cache.get(stored.script)?).map_err(io::Error::other)
    }
}
