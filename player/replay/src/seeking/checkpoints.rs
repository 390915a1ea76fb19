//! What resources held after some steps, so that a slice need not go back further.

use std::io;

use gputape_traces::vocabulary::{Call, Object};
use rustc_hash::FxHashMap;

use super::{
    cache::Cache,
    ranges::Ranges,
    script::{Script, Stored},
};

/// Checkpoints hold at most so much memory.
pub const CHECKPOINT_MEMORY_BYTES: usize = 256 << 20;
/// With what they have on disk, they take about so much at most.
const MOST_BYTES: u64 = 4 << 30;

pub(super) struct Checkpoint {
    /// The parts that are right.
    pub parts: Ranges,
    /// The calls that fill the resource.
    pub uploads: Vec<Stored>,
}

/// Checkpoints that go together.
struct Generation {
    cache: Cache,
    /// By resource, and by the step that wrote it last.
    all: FxHashMap<(Object, usize), Checkpoint>,
}

/// The older half is dropped when the newer is full.
pub(super) struct Checkpoints {
    memory_bytes: usize,
    /// The newer first.
    generations: [Generation; 2],
}

impl Generation {
    fn new(memory_bytes: usize) -> Self {
        Self { cache: Cache::new(memory_bytes / 2), all: FxHashMap::default() }
    }
}

impl Checkpoints {
    pub(super) fn new(memory_bytes: usize) -> Self {
        Self { memory_bytes, generations: [memory_bytes; 2].map(Generation::new) }
    }

    /// With the cache that its uploads are in.
    pub(super) fn get(&self, resource: Object, step: usize) -> Option<(&Checkpoint, &Cache)> {
        let mut generations = self.generations.iter();
        generations.find_map(|Generation { cache, all }| Some((all.get(&(resource, step))?, cache)))
    }

    /// Call it between plans, for one may count on any checkpoint.
    pub(super) fn make_room(&mut self) {
        if self.is_full() {
            self.generations[1] =
                std::mem::replace(&mut self.generations[0], Generation::new(self.memory_bytes));
        }
    }

    pub(super) fn is_full(&self) -> bool {
        self.generations[0].cache.bytes() > MOST_BYTES / 2
    }

    pub(super) fn add<'a>(
        &mut self,
        (resource, step): (Object, usize),
        parts: Ranges,
        uploads: impl Iterator<Item = (Call, &'a [u8])>,
    ) -> io::Result<()> {
        let Generation { cache, all } = &mut self.generations[0];
        let store = |(call, data)| Script::new(call).store(cache.put(data)?, cache);
        let uploads = uploads.map(store).collect::<io::Result<_>>()?;
        all.insert((resource, step), Checkpoint { parts, uploads });
        Ok(())
    }
}
