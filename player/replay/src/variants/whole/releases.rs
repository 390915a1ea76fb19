//! Puts off the program's releases while something that was made from the object is still in use.
//!
//! A twin of a bind group, or a bundle's draws, name objects by the ids that the program gave them.

use std::sync::Weak;

use gputape_traces::{
    analysis::Created,
    vocabulary::{BufferUsage, Call, Kind, Object, Release, Unmap},
};
use rustc_hash::FxHashMap;

use crate::Gpu;

/// On average, a submit looks at no more than so many of the objects that wait.
const LOOKS_FOR_A_SUBMIT: usize = 256;

#[derive(Default)]
pub(super) struct Releases {
    waiting: FxHashMap<Object, Weak<Created>>,
    looks: usize,
}

impl Releases {
    /// Whether the release of this object has to wait. The tracker has let go of it.
    pub(super) fn puts_off(&mut self, created: Weak<Created>, gpu: &Gpu) -> bool {
        use Kind::{CommandBuffer, CommandEncoder, Pass, Queue, RenderBundle, Surface};

        let Some(held) = created.upgrade() else { return false };
        if let CommandBuffer | CommandEncoder | Pass | Queue | RenderBundle | Surface =
            held.object.kind()
        {
            return false;
        }
        // A release ends a mapping, after which work with the buffer can be submitted.
        if let Call::CreateBuffer(buffer) = &held.call
            && (buffer.mapped_at_creation
                || buffer.usage.intersects(BufferUsage::MAP_READ | BufferUsage::MAP_WRITE))
        {
            let _ = gpu.execute(&Unmap { buffer: buffer.id }.into(), &[]);
        }
        self.waiting.insert(held.object, created);
        true
    }

    /// Releases an object that waits, for the trace gives its id to another. Says whether the old
    /// one was still in use.
    pub(super) fn make_way(&mut self, object: Object, gpu: &Gpu) -> bool {
        self.waiting.remove(&object).is_some_and(|created| {
            release(object, gpu);
            created.strong_count() > 0
        })
    }

    /// Releases what nothing holds any more, and says what that was.
    pub(super) fn after_submit(&mut self, gpu: &Gpu) -> Vec<Object> {
        self.looks += LOOKS_FOR_A_SUBMIT;
        if self.looks < self.waiting.len() {
            return Vec::new();
        }
        self.looks = 0;
        let free = self.waiting.extract_if(|_, created| created.strong_count() == 0);
        free.map(|(object, _)| object).inspect(|&object| release(object, gpu)).collect()
    }
}

fn release(object: Object, gpu: &Gpu) {
    // A call that failed may have left the tracker an object that the executor lacks.
    let _ = gpu.execute(&Release { object }.into(), &[]);
}
