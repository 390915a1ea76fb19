//! How a recorder hears that its process ends.
//!
//! An exit handler may run inside a signal handler, on a thread that holds any lock at all, the
//! allocator's among them. So what it calls must not allocate, nor wait for a lock without limit.

use std::sync::{
    OnceLock,
    atomic::{AtomicBool, Ordering},
};

/// How far an exit has come.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stage {
    /// Other exit handlers and destructors may follow.
    Handlers,
    /// The program has nothing left to run.
    Last,
}

/// Whether [`Stage::Last`] comes after [`Stage::Handlers`] on this system.
pub(crate) const HAS_LAST_STAGE: bool = cfg!(all(target_os = "linux", target_env = "gnu"));

static LISTENER: OnceLock<fn(Stage)> = OnceLock::new();

static IS_ALONE: AtomicBool = AtomicBool::new(false);

/// Whether the exit has ended all other threads, wherever they were. Windows does that before a
/// DLL's exit handlers, and `process::exit` there runs none before it.
pub(crate) fn is_alone() -> bool {
    IS_ALONE.load(Ordering::Relaxed)
}

fn reach(stage: Stage) {
    LISTENER.get().inspect(|listener| listener(stage));
}

/// Calls `listener` at each stage. Only the first call counts.
pub(crate) fn watch(listener: fn(Stage)) {
    extern "C" fn among_handlers() {
        reach(Stage::Handlers);
    }

    if LISTENER.set(listener).is_ok() {
        // SAFETY: it takes a plain function, which is run if this code is unloaded.
        unsafe { libc::atexit(among_handlers) };
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        glibc::watch();
        #[cfg(windows)]
        windows::watch();
    }
}

#[cfg(windows)]
mod windows {
    use std::{ffi::c_void, ptr::null_mut, sync::atomic::Ordering};

    use super::{IS_ALONE, Stage, reach};

    const DLL_PROCESS_DETACH: u32 = 0;
    const PIN_FROM_ADDRESS: u32 = 0x1 | 0x4;

    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn GetModuleHandleExW(flags: u32, address: *const c_void, module: *mut *mut c_void) -> i32;
    }

    /// The loader calls what is in this section, in a program as in a DLL, before a DLL's handlers.
    #[used]
    #[unsafe(link_section = ".CRT$XLB")]
    static CALLBACK: extern "system" fn(*mut c_void, u32, *mut c_void) = {
        extern "system" fn hear(_: *mut c_void, reason: u32, _: *mut c_void) {
            if reason == DLL_PROCESS_DETACH {
                IS_ALONE.store(true, Ordering::Relaxed);
                reach(Stage::Handlers);
            }
        }
        hear
    };

    /// Keeps this code loaded, for its writer thread, and so that only an exit detaches it.
    pub(super) fn watch() {
        let address = (&raw const CALLBACK).cast();
        // SAFETY: the address is in this module, and it only writes to the last argument.
        unsafe { GetModuleHandleExW(PIN_FROM_ADDRESS, address, &mut null_mut()) };
    }
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod glibc {
    use std::{ffi::c_void, ptr::null_mut};

    use super::{LISTENER, Stage, reach};

    type Handler = extern "C" fn(*mut c_void);

    unsafe extern "C" {
        fn __cxa_atexit(handler: Handler, argument: *mut c_void, owner: *mut c_void) -> i32;
    }

    extern "C" fn last(_: *mut c_void) {
        reach(Stage::Last);
    }

    /// Destructors run after the exit handlers, and a handler that one adds runs after them all.
    #[used]
    #[unsafe(link_section = ".fini_array")]
    static DESTRUCTOR: extern "C" fn() = {
        extern "C" fn add_last() {
            if LISTENER.get().is_some() {
                // SAFETY: `watch` has kept this code from being unloaded.
                unsafe { __cxa_atexit(last, null_mut(), null_mut()) };
            }
        }
        add_last
    };

    pub(super) fn watch() {
        // SAFETY: all zeros is a valid `Dl_info`, and each name ends with a NUL. Only gputape's
        // library has that symbol, with this type.
        unsafe {
            let mut own: libc::Dl_info = std::mem::zeroed();
            if libc::dladdr(last as *const c_void, &mut own) != 0 {
                let keep = libc::RTLD_LAZY | libc::RTLD_NOLOAD | libc::RTLD_NODELETE;
                libc::dlopen(own.dli_fname, keep);
            }
            // `_exit` runs no handler. The library that `record` preloads stands in front of it.
            let add = libc::dlsym(libc::RTLD_DEFAULT, c"gputapeAtImmediateExit".as_ptr());
            if let Some(add) =
                std::mem::transmute::<*mut c_void, Option<extern "C" fn(Handler)>>(add)
            {
                add(last);
            }
            libc::dlerror();
        }
    }
}
