//! What lets `gputape record` preload this library into any process, and break none.
//!
//! A program reaches webgpu.h in two ways. If it is linked to a library, the loader gives it our
//! exports instead. Each is a jump, which the first call points either at our function or at that
//! library's, whose arguments may be quite different. If it opens a library itself, it calls our
//! `dlsym`, which gives it either. Both ask [`original`] what the program was built for.

#[macro_use]
mod jump;

mod exit;
mod original;

use std::{
    ffi::{CStr, c_char, c_void},
    sync::OnceLock,
};

pub(crate) use self::jump::{Address, Jump};
use self::original::{Library, real_dlsym};

/// Our function, if the program that is linked to this name was built for it.
pub(crate) fn bind(jump: &Jump, name: &CStr, ours: Address) -> Address {
    static FOREIGN: OnceLock<Option<Library>> = OnceLock::new();

    let target =
        FOREIGN.get_or_init(Library::linked_and_foreign).as_ref().map_or(ours, |library| {
            library.symbol(name).unwrap_or_else(|| {
                // The loader would have ended the program too.
                gputape_core::live::say(format_args!(
                    "undefined symbol: {}",
                    name.to_string_lossy()
                ));
                std::process::abort()
            })
        });
    jump.fix(target)
}

// A sanitizer calls this before it has set up the functions that it intercepts, such as `strlen`.
jump!(dlsym, |_, handle, name| {
    let name = name.cast::<u8>();
    // SAFETY: a NUL ends the name, and no byte after the first that differs is read.
    let starts_with =
        |start: &[u8]| (0..start.len()).all(|at| unsafe { *name.add(at) } == start[at]);
    let is_a_library = handle != libc::RTLD_DEFAULT && handle != libc::RTLD_NEXT;
    match is_a_library && (starts_with(b"wgpu") || starts_with(b"gputape")) {
        true => webgpu_symbol as Address,
        // By a jump, for `RTLD_NEXT` depends on who calls.
        false => real_dlsym() as Address,
    }
});

unsafe extern "C" fn webgpu_symbol(handle: *mut c_void, name: *const c_char) -> Address {
    // SAFETY: these are the arguments of `dlsym`.
    let (library, name) = unsafe { (Library::opened(handle), CStr::from_ptr(name)) };
    let ours = || {
        let listed = crate::exports().find(|(known, _)| known.as_bytes() == name.to_bytes());
        listed
            .map(|(_, function)| function.cast_mut().cast())
            .or_else(|| Library::ours()?.symbol(name))
    };
    // SAFETY: as above.
    library
        .is_ours_to_serve()
        .then(ours)
        .flatten()
        .unwrap_or_else(|| unsafe { real_dlsym()(handle, name.as_ptr()) })
}

/// AddressSanitizer ends a program that has a library loaded before its own, in case that has an
/// allocator. `record` says the same in `ASAN_OPTIONS`, which a script may replace.
#[unsafe(no_mangle)]
extern "C" fn __asan_default_options() -> *const c_char {
    c"verify_asan_link_order=0".as_ptr()
}

/// ThreadSanitizer cannot see this library's locks, and would take its work for races.
#[unsafe(no_mangle)]
extern "C" fn __tsan_default_suppressions() -> *const c_char {
    c"called_from_lib:libgputape_native.so\nthread:libgputape_native.so\n".as_ptr()
}
