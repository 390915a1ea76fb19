//! Holds the program's callbacks back while a call runs.
//!
//! wgpu-core calls back from inside a submit or an unmap. The callback may make calls of its own,
//! so it must wait until that call's locks are free and its outcome is logged.

use std::cell::{Cell, RefCell};

type Callback = Box<dyn FnOnce()>;

thread_local! {
    static HOLDING: Cell<bool> = const { Cell::new(false) };
    static ANY_HELD: Cell<bool> = const { Cell::new(false) };
    static HELD: RefCell<Vec<Callback>> = const { RefCell::new(Vec::new()) };
}

/// Runs a callback now, or when the call that this thread is in has ended.
pub(super) fn deliver(callback: impl FnOnce() + 'static) {
    // While a thread ends, its list may be gone.
    if HOLDING.get() && HELD.try_with(|_| ()).is_ok() {
        HELD.with_borrow_mut(|held| held.push(Box::new(callback)));
        ANY_HELD.set(true);
    } else {
        callback();
    }
}

/// Runs `call`, and then the callbacks that it caused.
#[inline]
pub(super) fn held_during<R>(call: impl FnOnce() -> R) -> R {
    struct Restore(bool);

    impl Drop for Restore {
        fn drop(&mut self) {
            HOLDING.set(self.0);
        }
    }

    let restore = Restore(HOLDING.replace(true));
    let (result, outermost) = (call(), !restore.0);
    drop(restore);
    if outermost && ANY_HELD.replace(false) {
        HELD.take().into_iter().for_each(|callback| callback());
    }
    result
}
