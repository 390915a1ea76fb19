//! The GPU memory that a program's buffers and textures hold.

use std::{
    collections::VecDeque,
    sync::{Arc, Weak},
};

use rustc_hash::FxHashMap;

use super::{Created, Tracker};
use crate::vocabulary::{Call, Object};

/// An allocation's error may come after so many others, which other threads have made.
const MOST_UNSETTLED: usize = 1024;

/// An allocation that may yet turn out to be refused.
#[derive(Debug)]
struct Allocation {
    event: u64,
    object: Object,
    /// What all took just after it.
    total_bytes: u64,
}

/// Counts sizes as declared, with no padding of the driver's, and without surfaces' textures.
#[derive(Debug, Default)]
pub struct Memory {
    bytes: u64,
    settled_peak_bytes: u64,
    unsettled: VecDeque<Allocation>,
    sizes: FxHashMap<Object, (u64, Weak<Created>)>,
    /// Released by the program, and perhaps still held by a view or a bind group.
    released: Vec<Object>,
}

impl Memory {
    /// What the live buffers and textures take.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// The most that they have taken at once.
    pub fn peak_bytes(&self) -> u64 {
        let totals = self.unsettled.iter().map(|allocation| allocation.total_bytes);
        totals.fold(self.settled_peak_bytes, u64::max)
    }

    /// Takes a call that the tracker has just taken.
    pub fn add(&mut self, call: &Call, tracker: &Tracker) {
        match call {
            Call::CreateBuffer(it) => self.allocate(it.id.into(), tracker),
            Call::CreateTexture(it) => self.allocate(it.id.into(), tracker),
            Call::Destroy(it) => self.free(it.object),
            Call::Release(it) => {
                self.released.extend(self.sizes.contains_key(&it.object).then_some(it.object));
                // Looking at them all at each release would be quadratic.
                self.sweep(self.released.len().saturating_sub(16));
            }
            Call::Submit(_) => self.sweep(0),
            _ => {}
        }
    }

    /// Takes the error of an event. Gives the bytes that were counted for it, and never held.
    pub fn refuse(&mut self, event: u64) -> u64 {
        let at = self.unsettled.partition_point(|allocation| allocation.event < event);
        let Some(refused) = self.unsettled.get(at).filter(|found| found.event == event) else {
            return 0;
        };
        let before = self.bytes;
        self.free(refused.object);
        let bytes = before - self.bytes;
        for later in self.unsettled.range_mut(at..) {
            later.total_bytes = later.total_bytes.saturating_sub(bytes);
        }
        bytes
    }

    fn allocate(&mut self, object: Object, tracker: &Tracker) {
        if let Some(created) = tracker.get(object) {
            let bytes = created.memory_bytes();
            self.free(object);
            self.sizes.insert(object, (bytes, Arc::downgrade(created)));
            self.bytes += bytes;
            let (event, total_bytes) = (created.event, self.bytes);
            self.unsettled.push_back(Allocation { event, object, total_bytes });
            if self.unsettled.len() > MOST_UNSETTLED
                && let Some(oldest) = self.unsettled.pop_front()
            {
                self.settled_peak_bytes = self.settled_peak_bytes.max(oldest.total_bytes);
            }
        }
    }

    fn free(&mut self, object: Object) {
        self.bytes -= self.sizes.remove(&object).map_or(0, |(bytes, _)| bytes);
    }

    fn sweep(&mut self, from: usize) {
        let sizes = &self.sizes;
        let is_gone = |object: &mut Object| {
            sizes.get(object).is_none_or(|(_, created)| created.strong_count() == 0)
        };
        let gone: Vec<_> = self.released.extract_if(from.., is_gone).collect();
        gone.into_iter().for_each(|object| self.free(object));
    }
}
