//! Holds the program's callbacks back while a call runs.
//!
//! wgpu-core calls back from inside a submit or an unmap. The callback may make calls of its own,
//! so it must wait until that call's locks are free and its outcome is logged.

use std::{
    cell::{Cell, RefCell},
    mem::ManuallyDrop,
};

type Callback = Box<dyn FnOnce()>;

thread_local! {
    static HOLDING: Cell<bool> = const { Cell::new(false) };
    static ANY_HELD: Cell<bool> = const { Cell::new(false) };
    /// Never dropped, for exit handlers and destructors make calls too. It is empty between calls.
    static HELD: ManuallyDrop<RefCell<Vec<Callback>>> = const { ManuallyDrop::new(RefCell::new(Vec::new())) };
    static IS_STRANDED: Cell<bool> = const { Cell::new(false) };
    static END: ThreadEnd = const { ThreadEnd };
}

struct ThreadEnd;

impl Drop for ThreadEnd {
    /// `exit` drops its thread's values before it runs any handler.
    fn drop(&mut self) {
        IS_STRANDED.set(HOLDING.replace(false));
    }
}

/// Whether this thread is exiting from inside a call, as a signal handler may. That call will never
/// end, nor let go of its locks.
#[inline]
pub(super) fn is_stranded() -> bool {
    IS_STRANDED.get()
}

/// Whether this thread has dropped its values, as it has in an exit handler.
pub(super) fn is_thread_ending() -> bool {
    END.try_with(|_| ()).is_err()
}

/// Whether a release must be left out, for this thread is exiting from inside a call, and may hold
/// even the allocator's lock. Each trace then says that it lacks calls.
#[inline]
pub fn forgoes_release() -> bool {
    is_stranded().then(gputape_recorder::give_up).is_some()
}

/// Runs a callback now, or when the call that this thread is in has ended.
pub(super) fn deliver(callback: impl FnOnce() + 'static) {
    if HOLDING.get() {
        HELD.with(|held| held.borrow_mut().push(Box::new(callback)));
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

    // The first use has it dropped at the thread's end.
    let _ = END.try_with(|_| ());
    let restore = Restore(HOLDING.replace(true));
    let (result, outermost) = (call(), !restore.0);
    drop(restore);
    if outermost && ANY_HELD.replace(false) {
        HELD.with(|held| held.take()).into_iter().for_each(|callback| callback());
    }
    result
}
