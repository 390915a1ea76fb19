//! Where the calling threads and the writer thread meet.

use std::{sync::Arc, time::Duration};

use parking_lot::{Condvar, Mutex};

use crate::ring::Ring;

/// Waking a thread costs more than logging a small call, so it is done once for this much.
const WAKE_BYTES: u64 = 256 << 10;

pub(crate) struct Shared {
    state: Mutex<State>,
    work: Condvar,
    room: Condvar,
}

struct State {
    /// `None` once nothing more is taken.
    ring: Option<Arc<Ring>>,
    woken_at: u64,
    /// The size of the record that a caller waits to add, or 0.
    waiting_bytes: u64,
}

/// What the writer thread finds when it wakes.
pub(crate) struct News {
    pub head: u64,
    pub waiting_bytes: u64,
    pub closed: bool,
}

impl Shared {
    pub(crate) fn new(ring: Arc<Ring>) -> Self {
        let state = Mutex::new(State { ring: Some(ring), woken_at: 0, waiting_bytes: 0 });
        Self { state, work: Condvar::new(), room: Condvar::new() }
    }

    /// Adds a record, after waiting for room, unless nothing more is taken.
    pub(crate) fn push(&self, record: [&[u8]; 2]) {
        let bytes = (record[0].len() + record[1].len()) as u64;
        let mut state = self.state.lock();
        loop {
            let Some(ring) = &state.ring else { return };
            if ring.has_room_for(bytes) {
                // SAFETY: every push to a shared ring is made under this lock.
                unsafe { ring.push(record) };
                let head = ring.head();
                if head - state.woken_at >= WAKE_BYTES {
                    state.woken_at = head;
                    self.work.notify_one();
                }
                return;
            }
            state.waiting_bytes = bytes;
            self.work.notify_one();
            self.room.wait(&mut state);
        }
    }

    /// Takes nothing more, and frees whoever waits.
    pub(crate) fn close(&self) {
        self.state.lock().ring = None;
        self.work.notify_one();
        self.room.notify_all();
    }

    /// Sleeps until there is something for the writer thread to do, or for `timeout`.
    pub(crate) fn wait_for_news(&self, ring: &Ring, read: u64, timeout: Duration) -> News {
        let mut state = self.state.lock();
        if state.ring.is_some() && state.waiting_bytes == 0 && ring.head() - read < WAKE_BYTES {
            self.work.wait_for(&mut state, timeout);
        }
        News { head: ring.head(), waiting_bytes: state.waiting_bytes, closed: state.ring.is_none() }
    }

    /// Tells whoever waits to look again.
    pub(crate) fn made_room(&self) {
        self.state.lock().waiting_bytes = 0;
        self.room.notify_all();
    }

    /// Moves what `old` holds to `new`, and then calls `commit`, while no caller can add to either.
    pub(crate) fn replace<E>(
        &self,
        old: &Ring,
        new: &Arc<Ring>,
        commit: impl FnOnce() -> Result<(), E>,
    ) -> Result<(), E> {
        let mut state = self.state.lock();
        // SAFETY: only the writer thread moves the tail, and it is here; `new` is not shared yet.
        unsafe { new.push(old.held(old.tail(), (old.head() - old.tail()) as usize)) };
        commit()?;
        if let Some(ring) = &mut state.ring {
            *ring = Arc::clone(new);
        }
        Ok(())
    }
}
