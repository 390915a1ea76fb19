//! Stands in front of the C library's ways to exit.

use std::{
    ffi::{CStr, c_int, c_void},
    ptr::null_mut,
    sync::atomic::{AtomicI32, AtomicPtr, Ordering},
    time::Duration,
};

use super::{jump::Address, original::Library};

type Handler = extern "C" fn(*mut c_void);
type Exit = unsafe extern "C" fn(c_int);

/// An allocation that takes so long will never end.
const LONGEST_ALLOCATION: Duration = Duration::from_millis(500);
/// What the exit handlers then get, to do all that needs no allocator.
const LONGEST_EXIT: Duration = Duration::from_secs(4);

/// One for each copy of the recorder: this library's, and a Rust program's or module's own.
static HANDLERS: [AtomicPtr<c_void>; 16] = [const { AtomicPtr::new(null_mut()) }; 16];
static STATUS: AtomicI32 = AtomicI32::new(0);

/// The function that one of ours stands in front of, which may be a sanitizer's.
struct Next(&'static CStr, AtomicPtr<c_void>);

static NEXT_EXIT: Next = Next(c"exit", AtomicPtr::new(null_mut()));
static NEXT_IMMEDIATE_EXIT: Next = Next(c"_exit", AtomicPtr::new(null_mut()));

impl Next {
    fn address(&self) -> Address {
        if self.1.load(Ordering::Relaxed).is_null() {
            let next = Library::NEXT.symbol(self.0).unwrap_or(end_process as Address);
            self.1.store(next, Ordering::Relaxed);
        }
        self.1.load(Ordering::Relaxed)
    }
}

/// Looks them up as this library is loaded, for a signal handler may not ask the loader.
#[used]
#[unsafe(link_section = ".init_array")]
static CONSTRUCTOR: extern "C" fn() = {
    extern "C" fn look_up() {
        NEXT_EXIT.address();
        NEXT_IMMEDIATE_EXIT.address();
    }
    look_up
};

extern "C" fn end_process(status: c_int) {
    // SAFETY: it takes no pointers.
    unsafe { libc::syscall(libc::SYS_exit_group, status) };
}

/// For the recorder alone: has `_exit` call the handler.
#[unsafe(no_mangle)]
extern "C" fn gputapeAtImmediateExit(handler: Handler) {
    let _ = HANDLERS.iter().any(|slot| {
        slot.compare_exchange(null_mut(), handler as Address, Ordering::SeqCst, Ordering::SeqCst)
            .is_ok()
    });
}

// Each of Python's forked workers ends so.
jump!(_exit, |_, _, _| before_immediate_exit());
jump!(_Exit, |_, _, _| before_immediate_exit());

fn before_immediate_exit() -> Address {
    for slot in &HANDLERS {
        // SAFETY: it is null or a `Handler`.
        let handler: Option<Handler> = unsafe { std::mem::transmute(slot.load(Ordering::SeqCst)) };
        handler.inspect(|handler| handler(null_mut()));
    }
    NEXT_IMMEDIATE_EXIT.address()
}

// `exit` frees memory, and so hangs if a signal has brought it here from inside the allocator. That
// is the program's fault, but a recording allocates too, and would make it more likely.
jump!(exit, |_, status, _| {
    let is_recorded = !HANDLERS[0].load(Ordering::SeqCst).is_null();
    if is_recorded && gputape_recorder::may_be_in_signal_handler() {
        STATUS.store(status.addr() as c_int, Ordering::SeqCst);
        try_the_allocator();
    }
    NEXT_EXIT.address()
});

/// Returns if the allocator can be used. If not, it exits, within a limit.
fn try_the_allocator() {
    extern "C" fn exit_within_limit(_: c_int) {
        let _alarm = Alarm::set(LONGEST_EXIT, flush_and_end);
        // SAFETY: that is its type, and the program was about to call it.
        unsafe {
            std::mem::transmute::<Address, Exit>(NEXT_EXIT.address())(STATUS.load(Ordering::SeqCst))
        };
    }

    extern "C" fn flush_and_end(_: c_int) {
        extern "C" fn end(_: c_int) {
            end_process(STATUS.load(Ordering::SeqCst));
        }

        // Another thread may hold a stream while it waits for the allocator.
        let _alarm = Alarm::set(LONGEST_ALLOCATION, end);
        // SAFETY: null stands for every stream.
        unsafe { libc::fflush(null_mut()) };
        end(0);
    }

    if let Some(_alarm) = Alarm::set(LONGEST_ALLOCATION, exit_within_limit) {
        // SAFETY: it frees what it got. The size is too large for the caches that need no lock.
        unsafe { libc::free(std::hint::black_box(libc::malloc(4096))) };
    }
}

/// Calls a handler on this thread after a time, unless it is dropped first. It allocates nothing.
struct Alarm {
    timer: c_int,
    replaced: libc::sigaction,
}

impl Alarm {
    fn set(after: Duration, handler: extern "C" fn(c_int)) -> Option<Self> {
        // SAFETY: all zeros is valid for each struct, and the calls use no other memory.
        unsafe {
            let mut event: libc::sigevent = std::mem::zeroed();
            (event.sigev_notify, event.sigev_signo) = (libc::SIGEV_THREAD_ID, libc::SIGRTMAX());
            event.sigev_notify_thread_id = libc::syscall(libc::SYS_gettid) as c_int;
            let (mut timer, mut replaced) = (0, std::mem::zeroed());
            if libc::syscall(libc::SYS_timer_create, libc::CLOCK_MONOTONIC, &event, &mut timer) != 0
            {
                return None;
            }
            let mut action: libc::sigaction = std::mem::zeroed();
            action.sa_sigaction = handler as usize;
            libc::sigaddset(&mut action.sa_mask, libc::SIGRTMAX());
            libc::sigaction(libc::SIGRTMAX(), &action, &mut replaced);
            libc::pthread_sigmask(libc::SIG_UNBLOCK, &action.sa_mask, null_mut());

            let mut time: libc::itimerspec = std::mem::zeroed();
            time.it_value.tv_sec = after.as_secs() as _;
            time.it_value.tv_nsec = after.subsec_nanos().into();
            libc::syscall(libc::SYS_timer_settime, timer, 0, &time, null_mut::<c_void>());
            Some(Self { timer, replaced })
        }
    }
}

impl Drop for Alarm {
    fn drop(&mut self) {
        // SAFETY: the timer is ours, and the action is the one that was there.
        unsafe {
            libc::syscall(libc::SYS_timer_delete, self.timer);
            libc::sigaction(libc::SIGRTMAX(), &self.replaced, null_mut());
        }
    }
}
