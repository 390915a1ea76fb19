//! What each system tells of a thread's stack, and of the code that is loaded.

use std::ffi::{CStr, CString, c_char, c_int, c_void};

/// A program or a shared library.
#[derive(Default)]
pub(super) struct Module {
    pub path: String,
    pub base: usize,
}

/// Fills the start of `room`, from the innermost frame on.
#[cfg(all(unix, not(target_arch = "arm")))]
#[inline(never)]
pub(super) fn return_addresses(room: &mut [usize]) -> &[usize] {
    type Slots<'a> = std::slice::IterMut<'a, usize>;
    const GO_ON: c_int = 0;
    const STOP: c_int = 4;

    // The unwinder that std is linked to.
    unsafe extern "C" {
        fn _Unwind_Backtrace(
            visit: unsafe extern "C" fn(*mut c_void, *mut c_void) -> c_int,
            argument: *mut c_void,
        ) -> c_int;
        fn _Unwind_GetIP(context: *mut c_void) -> usize;
    }

    unsafe extern "C" fn visit(context: *mut c_void, slots: *mut c_void) -> c_int {
        // SAFETY: the unwinder gives its context, and the argument below.
        let (address, slots) = unsafe { (_Unwind_GetIP(context), &mut *slots.cast::<Slots<'_>>()) };
        match (address != 0).then(|| slots.next()).flatten() {
            Some(slot) => *slot = address,
            None => return STOP,
        }
        GO_ON
    }

    let mut slots: Slots<'_> = room.iter_mut();
    // SAFETY: `visit` gets the type that it expects, and only during this call.
    unsafe { _Unwind_Backtrace(visit, (&raw mut slots).cast()) };
    let unused = slots.len();
    &room[..room.len() - unused]
}

/// The unwinder of 32-bit Arm has no such functions.
#[cfg(all(unix, target_arch = "arm"))]
pub(super) fn return_addresses(_: &mut [usize]) -> &[usize] {
    &[]
}

#[cfg(unix)]
impl Module {
    pub(super) fn at(address: usize) -> Option<Self> {
        // SAFETY: all zeros is a valid `Dl_info`, and the address is only compared. The name lasts
        // while its module does, which has a function on this stack.
        unsafe {
            let mut info: libc::Dl_info = std::mem::zeroed();
            let is_known = libc::dladdr(address as _, &mut info) != 0 && !info.dli_fname.is_null();
            let path = is_known.then(|| CStr::from_ptr(info.dli_fname).to_string_lossy())?;
            Some(Self { path: path.into_owned(), base: info.dli_fbase.addr() })
        }
    }
}

/// A function that the program or one of its libraries exports, or null.
#[cfg(unix)]
pub(super) fn exported(name: &CStr) -> *mut c_void {
    // SAFETY: a NUL ends the name.
    unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()) }
}

#[cfg(windows)]
#[link(name = "kernel32")]
unsafe extern "system" {
    fn RtlCaptureStackBackTrace(skip: u32, most: u32, out: *mut usize, hash: *mut u32) -> u16;
    fn GetModuleHandleExW(flags: u32, address: usize, module: *mut usize) -> c_int;
    fn GetModuleFileNameW(module: usize, path: *mut u16, most: u32) -> u32;
    fn GetModuleHandleA(name: *const c_char) -> usize;
    fn GetProcAddress(module: usize, name: *const c_char) -> *mut c_void;
}

/// Fills the start of `room`, from the innermost frame on.
#[cfg(windows)]
#[inline(never)]
pub(super) fn return_addresses(room: &mut [usize]) -> &[usize] {
    let (most, no_hash) = (room.len() as u32, std::ptr::null_mut());
    // SAFETY: it writes at most so many addresses.
    let filled = unsafe { RtlCaptureStackBackTrace(0, most, room.as_mut_ptr(), no_hash) };
    &room[..filled.into()]
}

#[cfg(windows)]
impl Module {
    pub(super) fn at(address: usize) -> Option<Self> {
        const BY_ADDRESS_AND_UNCOUNTED: u32 = 0x4 | 0x2;
        let (mut base, mut path) = (0, [0; 1024]);
        // SAFETY: the address is only compared, and no more of the path is written than fits.
        let length = unsafe {
            let is_known = GetModuleHandleExW(BY_ADDRESS_AND_UNCOUNTED, address, &mut base) != 0;
            is_known.then(|| GetModuleFileNameW(base, path.as_mut_ptr(), path.len() as u32))?
        };
        Some(Self { path: String::from_utf16_lossy(&path[..length as usize]), base })
    }
}

/// A function that Python's library exports, or null. Windows cannot search all that are loaded.
#[cfg(windows)]
pub(super) fn exported(name: &CStr) -> *mut c_void {
    let libraries =
        (9..40).flat_map(|minor| ["", "t"].map(|kind| format!("python3{minor}{kind}\0")));
    // SAFETY: a NUL ends each name.
    unsafe {
        let mut modules = libraries.map(|library| GetModuleHandleA(library.as_ptr().cast()));
        let module = modules.find(|&module| module != 0);
        module.map_or(std::ptr::null_mut(), |module| GetProcAddress(module, name.as_ptr()))
    }
}

/// A C++ function's name, if the program has C++'s runtime to ask.
pub(super) fn demangle_cxx(name: &str) -> Option<String> {
    type Demangle = unsafe extern "C" fn(*const c_char, usize, usize, usize) -> *mut c_char;
    let name = CString::new(name).ok()?;
    // SAFETY: that is its type. With no buffer it gives null, or text that the caller must free.
    unsafe {
        let demangle: Option<Demangle> = std::mem::transmute(exported(c"__cxa_demangle"));
        let text = std::ptr::NonNull::new(demangle?(name.as_ptr(), 0, 0, 0))?.as_ptr();
        let plain = CStr::from_ptr(text).to_string_lossy().into_owned();
        libc::free(text.cast());
        Some(plain)
    }
}
