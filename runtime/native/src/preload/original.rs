//! The program's own library, which tells what header it was built for.

use std::{
    ffi::{CStr, CString, c_char, c_int, c_void},
    ptr::{null, null_mut},
    sync::atomic::{AtomicPtr, Ordering},
};

use super::jump::Address;
use crate::VERSION;

/// Every build of webgpu.h has it.
const MARK: &CStr = c"wgpuCreateInstance";

type Dlsym = unsafe extern "C" fn(*mut c_void, *const c_char) -> Address;

/// The C library's. Ours has no version, so this finds it.
pub(super) fn real_dlsym() -> Dlsym {
    const OLDEST: &CStr = if cfg!(target_arch = "x86_64") { c"GLIBC_2.2.5" } else { c"GLIBC_2.17" };
    static REAL: AtomicPtr<c_void> = AtomicPtr::new(null_mut());

    // SAFETY: the names end with a NUL, and every glibc has this function, with this type.
    unsafe {
        if REAL.load(Ordering::Relaxed).is_null() {
            let find = |scope| libc::dlvsym(scope, c"dlsym".as_ptr(), OLDEST.as_ptr());
            // The C library is before this one if the program only opened this one, or links it last.
            let next = find(libc::RTLD_NEXT);
            REAL.store(
                if next.is_null() { find(libc::RTLD_DEFAULT) } else { next },
                Ordering::Relaxed,
            );
        }
        std::mem::transmute::<Address, Dlsym>(REAL.load(Ordering::Relaxed))
    }
}

/// A handle of the loader's. One that is opened here is never closed.
#[derive(PartialEq)]
pub(super) struct Library(*mut c_void);

// SAFETY: any thread may use a handle.
unsafe impl Send for Library {}
// SAFETY: as above.
unsafe impl Sync for Library {}

/// The file that holds a function.
fn file_of(function: Address) -> Option<CString> {
    // SAFETY: all zeros is a valid `Dl_info`, and once that is filled in, a NUL ends its name.
    unsafe {
        let mut info: libc::Dl_info = std::mem::zeroed();
        (libc::dladdr(function, &mut info) != 0).then(|| CStr::from_ptr(info.dli_fname).to_owned())
    }
}

fn loaded_files() -> Vec<CString> {
    unsafe extern "C" fn add(info: *mut libc::dl_phdr_info, _: usize, files: *mut c_void) -> c_int {
        // SAFETY: the loader gives a name, and the pointer from below.
        unsafe { (*files.cast::<Vec<CString>>()).push(CStr::from_ptr((*info).dlpi_name).into()) };
        0
    }

    let mut files = Vec::<CString>::new();
    // SAFETY: `add` uses the pointer only during this call.
    unsafe { libc::dl_iterate_phdr(Some(add), (&raw mut files).cast()) };
    files
}

impl Library {
    /// The program's libraries that come after this one.
    pub(super) const NEXT: Self = Self(libc::RTLD_NEXT);

    /// # Safety
    /// It must be open.
    pub(super) unsafe fn opened(handle: *mut c_void) -> Self {
        Self(handle)
    }

    /// A file that is loaded already. With none, the program and all that it is linked to.
    fn loaded(file: Option<&CStr>) -> Option<Self> {
        let file = file.map_or(null(), CStr::as_ptr);
        // SAFETY: the name is null or ends with a NUL, and no code is loaded.
        answer(unsafe { libc::dlopen(file, libc::RTLD_LAZY | libc::RTLD_NOLOAD) }).map(Self)
    }

    fn holding(function: Address) -> Option<Self> {
        Self::loaded(Some(&file_of(function)?))
    }

    pub(super) fn ours() -> Option<Self> {
        Self::holding(file_of as Address)
    }

    pub(super) fn symbol(&self, name: &CStr) -> Option<Address> {
        // SAFETY: the handle is open, and the name ends with a NUL.
        answer(unsafe { real_dlsym()(self.0, name.as_ptr()) })
    }

    /// The library that gives this one its webgpu.h, unless that is ours.
    fn provider(&self) -> Option<Self> {
        Self::holding(self.symbol(MARK)?).filter(|found| Some(found) != Self::ours().as_ref())
    }

    /// Whether ours stands in front of the program's libraries, and was not just opened by it.
    fn is_preloaded() -> bool {
        let first = Self::loaded(None).and_then(|program| program.symbol(c"gputapeCapture"));
        first.and_then(Self::holding).is_some_and(|first| Some(first) == Self::ours())
    }

    /// The library that the loader would have bound the program to, if ours cannot stand for it.
    pub(super) fn linked_and_foreign() -> Option<Self> {
        if !Self::is_preloaded() {
            return None;
        }
        if let Some(global) = Self::NEXT.provider() {
            return (!global.is_replaceable()).then_some(global);
        }
        // That of a plug-in or a Python module.
        let libraries = loaded_files().into_iter().filter_map(|file| Self::loaded(Some(&file)));
        libraries.filter_map(|library| library.provider()).find(|local| !local.is_replaceable())
    }

    /// Whether a program that has opened this library is to get our functions.
    pub(super) fn is_ours_to_serve(&self) -> bool {
        Some(self) == Self::ours().as_ref()
            || self.provider().is_some_and(|provider| provider.is_replaceable())
    }

    /// Whether it has our header. If not, the user is told.
    fn is_replaceable(&self) -> bool {
        let Some(build) = self.other_build() else { return true };
        let file = self.symbol(MARK).and_then(file_of).unwrap_or_default();
        let file = file.to_string_lossy();
        let remedy = match file.contains("/wgpu/resources/") {
            true => "In Python, that takes wgpu-py 0.32 or 0.33: pip install 'wgpu==0.33.*'",
            false => "Build it with those headers, and link it to that or to libgputape_native.so",
        };
        gputape_recorder::tell_why_not(&format!(
            "{file} is {build}, so the program runs on that and is not recorded\n  \
             gputape stands in for wgpu-native 29.0.1. {remedy}"
        ));
        false
    }

    /// What it is, unless it has our header.
    fn other_build(&self) -> Option<String> {
        let Some(version) = self.symbol(c"wgpuGetVersion") else {
            let is_dawn = self.symbol(c"wgpuDeviceTick").is_some();
            return Some(if is_dawn { "Dawn" } else { "an unknown build of webgpu.h" }.into());
        };
        // SAFETY: it has this type in every wgpu-native.
        let version = unsafe { std::mem::transmute::<Address, extern "C" fn() -> u32>(version)() };
        let has = |name: &str| CString::new(name).is_ok_and(|name| self.symbol(&name).is_some());
        match version.to_be_bytes() {
            // A build from source has no version, and is known by its functions.
            [0, 0, 0, 0] => (!crate::exports().all(|(name, _)| has(name)))
                .then(|| "a wgpu-native with no version, and with other functions".into()),
            _ if version >> 24 == VERSION >> 24 && version >> 8 >= VERSION >> 8 => None,
            [major, minor, patch, build] => {
                Some(format!("wgpu-native {major}.{minor}.{patch}.{build}"))
            }
        }
    }
}

/// What the loader gave. Its error is cleared, or the program would take it for its own.
fn answer(pointer: *mut c_void) -> Option<*mut c_void> {
    // SAFETY: it has no arguments.
    unsafe { libc::dlerror() };
    (!pointer.is_null()).then_some(pointer)
}
