//! Sorts the uses in a trace by their objects, on a thread of its own.
//!
//! Each use goes to another list, far off in memory, which takes as long as all else in reading it.

use std::{
    sync::mpsc::{self, SyncSender},
    thread::{self, JoinHandle},
};

use gputape_traces::{
    analysis::{Access, ObjectMap, Use},
    vocabulary::Object,
};

/// So many notes are handed over at once, and so many such batches may wait.
const BATCH_NOTES: usize = 4096;
const MOST_BATCHES: usize = 16;

/// Like uses in one pass, or a single use outside passes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UseRun {
    /// The event of the first use.
    pub first: u64,
    /// That of the last.
    pub last: u64,
    /// How many events use it so.
    pub count: u32,
    /// What each does to the contents.
    pub access: Access,
    /// The bit that it needs.
    pub bits: u64,
}

/// Like uses after the event `begun` are kept as one run.
#[derive(Clone, Copy)]
pub(super) struct When {
    pub event: u64,
    pub begun: u64,
}

enum Note {
    Created { is_resource: bool },
    Used { when: When, access: Access, bits: u64, needed_bits: u64 },
    Mentioned(When),
}

type Batch = Vec<(Object, Note)>;

/// The uses of one object.
#[derive(Default)]
pub(super) struct Uses {
    pub runs: Vec<UseRun>,
    pub needed_bits: u64,
    /// The first event of the last run, which spares a look at that.
    newest: u64,
    is_resource: bool,
}

impl Uses {
    fn add(&mut self, When { event, begun }: When, access: Access, bits: u64) {
        let recent = self.runs.iter_mut().rev().take(if self.newest > begun { 8 } else { 0 });
        let mut in_pass = recent.take_while(|earlier| earlier.first > begun);
        match in_pass.find(|earlier| (earlier.access, earlier.bits) == (access, bits)) {
            Some(like) if like.last == event => {}
            Some(like) => (like.last, like.count) = (event, like.count.saturating_add(1)),
            None => {
                self.runs.push(UseRun { first: event, last: event, count: 1, access, bits });
                self.newest = event;
            }
        }
    }
}

fn sort(batches: impl Iterator<Item = Batch>) -> Vec<Uses> {
    let (mut all, mut places) = (Vec::<Uses>::new(), ObjectMap::<usize>::default());
    for (object, note) in batches.flatten() {
        match (note, places.get(&object).map(|&place| &mut all[place])) {
            (Note::Created { is_resource }, _) => {
                places.insert(object, all.len());
                all.push(Uses { is_resource, ..Uses::default() });
            }
            (Note::Used { when, access, bits, needed_bits }, Some(uses)) => {
                uses.needed_bits |= needed_bits;
                uses.add(when, access, bits);
            }
            (Note::Mentioned(when), Some(uses)) if !uses.is_resource => {
                uses.add(when, Access::Bind, 0);
            }
            _ => {}
        }
    }
    all
}

pub(super) struct UseSorter {
    batch: Batch,
    full: SyncSender<Batch>,
    thread: JoinHandle<Vec<Uses>>,
}

impl UseSorter {
    pub(super) fn new() -> Self {
        let (full, batches) = mpsc::sync_channel(MOST_BATCHES);
        Self { batch: Batch::new(), full, thread: thread::spawn(move || sort(batches.into_iter())) }
    }

    fn note(&mut self, object: Object, note: Note) {
        self.batch.push((object, note));
        if self.batch.len() == BATCH_NOTES {
            // If the thread has panicked, `finish` says so.
            let _ =
                self.full.send(std::mem::replace(&mut self.batch, Vec::with_capacity(BATCH_NOTES)));
        }
    }

    pub(super) fn add_object(&mut self, object: Object, is_resource: bool) {
        self.note(object, Note::Created { is_resource });
    }

    pub(super) fn add_use(&mut self, used: &Use, when: When) {
        let (access, bits, needed_bits) = (used.access, used.usage.bits(), used.needed_bits());
        self.note(used.resource().object, Note::Used { when, access, bits, needed_bits });
    }

    /// A command sets a pipeline or a bind group, or runs a bundle.
    pub(super) fn add_mention(&mut self, object: Object, when: When) {
        self.note(object, Note::Mentioned(when));
    }

    /// Those of each object, in the order in which the objects were added.
    pub(super) fn finish(self) -> Vec<Uses> {
        let _ = self.full.send(self.batch);
        drop(self.full);
        self.thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}
