//! A forked child has a copy of its parent's recorder, but not its threads, and shares its journal.

use std::sync::{
    OnceLock,
    atomic::{AtomicPtr, AtomicU32, Ordering},
};

static FORKS: AtomicU32 = AtomicU32::new(0);

/// Differs in a child that was forked after this was first asked.
#[inline]
pub fn generation() -> u32 {
    #[cfg(unix)]
    {
        static WATCH: std::sync::Once = std::sync::Once::new();

        extern "C" fn forked() {
            FORKS.fetch_add(1, Ordering::Relaxed);
        }

        // SAFETY: `forked` is async-signal-safe, and is forgotten if this code is unloaded.
        WATCH.call_once(|| _ = unsafe { libc::pthread_atfork(None, None, Some(forked)) });
    }
    FORKS.load(Ordering::Relaxed)
}

/// A value that each process makes for itself, and never drops. A forked child leaves its parent's
/// alone, for a thread that is not there may hold its locks.
pub struct PerProcess<T: Send + Sync + 'static>(AtomicPtr<Slot<T>>);

struct Slot<T: 'static> {
    generation: u32,
    value: OnceLock<T>,
    /// So that a leak checker can reach it.
    _parents: Option<&'static Slot<T>>,
}

impl<T: Send + Sync> PerProcess<T> {
    /// With no value yet.
    pub const fn empty() -> Self {
        Self(AtomicPtr::new(std::ptr::null_mut()))
    }

    fn newest(&self) -> Option<&'static Slot<T>> {
        // SAFETY: it is null, or a slot that is never freed.
        unsafe { self.0.load(Ordering::Acquire).as_ref() }
    }

    /// This process's value. It takes no lock, and allocates nothing.
    pub fn get(&self) -> Option<&'static T> {
        self.newest().filter(|slot| slot.generation == generation())?.value.get()
    }

    /// This process's value, which `make` gives if there is none.
    pub fn get_or_init(&self, make: impl FnOnce() -> T) -> &'static T {
        let generation = generation();
        loop {
            let newest = self.newest();
            if let Some(slot) = newest.filter(|slot| slot.generation == generation) {
                return slot.value.get_or_init(make);
            }
            let old = newest.map_or(std::ptr::null(), std::ptr::from_ref).cast_mut();
            let new = Box::into_raw(Box::new(Slot {
                generation,
                value: OnceLock::new(),
                _parents: newest,
            }));
            if self.0.compare_exchange(old, new, Ordering::Release, Ordering::Relaxed).is_err() {
                // SAFETY: no other thread has seen it.
                drop(unsafe { Box::from_raw(new) });
            }
        }
    }
}
