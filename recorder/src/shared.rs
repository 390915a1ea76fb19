//! Where the calling threads and the writer thread meet.
//!
//! A thread that exits from a signal handler may hold the lock for good. So the writer thread
//! sleeps, wakes and seals the trace without it. The locks are std's, for parking_lot's share a
//! table that has locks of its own.

use std::{
    sync::{
        Arc, Condvar, Mutex, MutexGuard, OnceLock, PoisonError, TryLockError,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
    thread::Thread,
    time::{Duration, Instant},
};

use crate::{exit, process::may_be_in_signal_handler, ring::Ring};

/// Waking a thread costs more than logging a small call, so it is done once for this much.
const WAKE_BYTES: u64 = 256 << 10;
/// Between two looks at something that cannot be waited for.
const GLANCE: Duration = Duration::from_micros(100);
/// An exit stops waiting for a writer thread that has done nothing for so long.
const PATIENCE: Duration = Duration::from_secs(60);
/// The same in a signal handler, whose own thread may hold what the writer thread waits for.
const PATIENCE_IN_HANDLER: Duration = Duration::from_secs(3);

pub(crate) struct Shared {
    state: Mutex<State>,
    room: Condvar,
    writer: OnceLock<Thread>,
    /// The size of the record that a caller waits to add, or 0.
    waiting_bytes: AtomicU64,
    /// The journal takes nothing more.
    is_closed: AtomicBool,
    /// Grows while the writer thread works.
    progress: AtomicU64,
    has_ended: AtomicBool,
    /// Calls have been lost.
    pub has_gap: AtomicBool,
}

struct State {
    ring: Option<Arc<Ring>>,
    woken_at: u64,
}

/// What the writer thread finds when it wakes.
pub(crate) struct News {
    pub head: u64,
    pub waiting_bytes: u64,
    pub closed: bool,
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// `None` if the lock is still taken once `is_patient` says no.
pub(crate) fn lock_while<T>(
    mutex: &Mutex<T>,
    mut is_patient: impl FnMut() -> bool,
) -> Option<MutexGuard<'_, T>> {
    loop {
        match mutex.try_lock() {
            Ok(guard) => return Some(guard),
            Err(TryLockError::Poisoned(poisoned)) => return Some(poisoned.into_inner()),
            Err(TryLockError::WouldBlock) if is_patient() => std::thread::sleep(GLANCE),
            Err(TryLockError::WouldBlock) => return None,
        }
    }
}

/// Says yes until `progress` has stood still for too long.
pub(crate) fn patience(progress: impl Fn() -> u64) -> impl FnMut() -> bool {
    let (mut seen, mut since) = (progress(), Instant::now());
    let limit = if may_be_in_signal_handler() { PATIENCE_IN_HANDLER } else { PATIENCE };
    move || {
        if progress() != seen {
            (seen, since) = (progress(), Instant::now());
        }
        since.elapsed() < limit
    }
}

impl Shared {
    pub(crate) fn new(ring: Arc<Ring>) -> Self {
        let state = Mutex::new(State { ring: Some(ring), woken_at: 0 });
        let (room, writer, waiting_bytes, is_closed, progress, has_ended, has_gap) =
            Default::default();
        Self { state, room, writer, waiting_bytes, is_closed, progress, has_ended, has_gap }
    }

    pub(crate) fn set_writer(&self, thread: &Thread) {
        self.writer.get_or_init(|| thread.clone());
    }

    fn wake_writer(&self) {
        self.writer.get().inspect(|thread| thread.unpark());
    }

    /// Adds a record, after waiting for room, unless the writer thread has failed.
    pub(crate) fn push(&self, record: [&[u8]; 2]) {
        let bytes = (record[0].len() + record[1].len()) as u64;
        let mut state = lock(&self.state);
        while let Some(ring) = &state.ring {
            if ring.has_room_for(bytes) {
                // SAFETY: every push to a shared ring is made under this lock.
                unsafe { ring.push(record) };
                let head = ring.head();
                if head - state.woken_at >= WAKE_BYTES {
                    state.woken_at = head;
                    self.wake_writer();
                }
                return;
            }
            if exit::is_alone() {
                // No thread is left to make room, so calls are lost from here on.
                ring.set_exited(false);
                state.ring = None;
                return;
            }
            self.waiting_bytes.store(bytes, Ordering::SeqCst);
            self.wake_writer();
            state = self.room.wait(state).unwrap_or_else(PoisonError::into_inner);
        }
    }

    /// Ends the trace in its journal, for the writer thread is gone. Later calls still go there.
    pub(crate) fn mark_exited(&self) {
        let state = lock_while(&self.state, || false);
        state.iter().flat_map(|state| &state.ring).for_each(|ring| ring.set_exited(true));
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.is_closed.load(Ordering::SeqCst)
    }

    /// Has the writer thread seal the trace. No push may be under way, or come later.
    pub(crate) fn close(&self) {
        self.is_closed.store(true, Ordering::SeqCst);
        self.wake_writer();
    }

    pub(crate) fn progress(&self) -> u64 {
        self.progress.load(Ordering::Relaxed)
    }

    /// Waits for the writer thread to end, until `is_patient` says no.
    pub(crate) fn wait_for_end(&self, mut is_patient: impl FnMut() -> bool) {
        while !self.has_ended.load(Ordering::SeqCst) && is_patient() {
            std::thread::sleep(GLANCE);
        }
    }
}

/// The writer thread's side.
impl Shared {
    /// `None` only once no push can come, for whoever holds the lock then has exited.
    fn keep_callers_out(&self) -> Option<MutexGuard<'_, State>> {
        lock_while(&self.state, || !self.is_closed())
    }

    pub(crate) fn note_progress(&self, position: u64) {
        self.progress.store(position, Ordering::Relaxed);
    }

    /// Sleeps until there is something to do, or for `timeout`.
    pub(crate) fn wait_for_news(&self, ring: &Ring, read: u64, timeout: Duration) -> News {
        let look = || {
            // First, so that a closed journal's head is its last.
            let closed = self.is_closed();
            let waiting_bytes = if closed { 0 } else { self.waiting_bytes.load(Ordering::SeqCst) };
            News { head: ring.head(), waiting_bytes, closed }
        };
        let news = look();
        if !news.closed && news.waiting_bytes == 0 && news.head - read < WAKE_BYTES {
            std::thread::park_timeout(timeout);
        }
        look()
    }

    /// Tells whoever waits to look again.
    pub(crate) fn made_room(&self) {
        if self.waiting_bytes.load(Ordering::SeqCst) > 0 {
            let _asleep = self.keep_callers_out();
            self.waiting_bytes.store(0, Ordering::SeqCst);
            self.room.notify_all();
        }
    }

    /// Moves what `old` holds to `new`, and then calls `commit`, while no caller can add to either.
    pub(crate) fn replace<E>(
        &self,
        old: &Ring,
        new: &Arc<Ring>,
        commit: impl FnOnce() -> Result<(), E>,
    ) -> Result<(), E> {
        let state = self.keep_callers_out();
        // SAFETY: only the writer thread moves the tail, and it is here; `new` is not shared yet.
        unsafe { new.push(old.held(old.tail(), (old.head() - old.tail()) as usize)) };
        commit()?;
        if let Some(mut state) = state {
            state.ring = Some(Arc::clone(new));
        }
        Ok(())
    }

    /// Takes the journal away from the callers, and frees whoever waits for room.
    pub(crate) fn withdraw_ring(&self) {
        if let Some(mut state) = self.keep_callers_out() {
            state.ring = None;
        }
        self.room.notify_all();
    }

    /// The writer thread's last step, however it ends.
    pub(crate) fn end(&self) {
        self.withdraw_ring();
        self.is_closed.store(true, Ordering::SeqCst);
        self.has_ended.store(true, Ordering::SeqCst);
    }
}
