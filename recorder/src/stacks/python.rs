//! The stacks of Python, from the interpreter that has called the C library.
//!
//! Its functions are found in the process, so this needs nothing of the program: it works under
//! `python -I`, in a frozen program, and with no `gputape record`.

use std::{
    ffi::{CStr, c_char, c_int, c_void},
    ptr::{NonNull, null_mut},
    sync::LazyLock,
};

use gputape_traces::vocabulary::{Stack, StackFrame};

use super::system::exported;

type Object = *mut c_void;

macro_rules! functions {
    ($($name:ident: fn($($argument:ty),*) $(-> $result:ty)?,)*) => {
        /// CPython has them all from 3.9 on.
        #[allow(non_snake_case, reason = "they have Python's names")]
        struct Api {
            $($name: unsafe extern "C-unwind" fn($($argument),*) $(-> $result)?,)*
        }

        static API: LazyLock<Option<Api>> = LazyLock::new(|| {
            Some(Api {$($name: {
                type Function = unsafe extern "C-unwind" fn($($argument),*) $(-> $result)?;
                let name = concat!(stringify!($name), "\0").as_bytes();
                let address = exported(CStr::from_bytes_with_nul(name).ok()?);
                // SAFETY: it is null, or Python's function, which has this type.
                unsafe { std::mem::transmute::<*mut c_void, Option<Function>>(address) }?
            },)*})
        });
    };
}

functions! {
    Py_IsInitialized: fn() -> c_int,
    Py_IncRef: fn(Object),
    Py_DecRef: fn(Object),
    PyGILState_GetThisThreadState: fn() -> *mut c_void,
    PyGILState_Ensure: fn() -> c_int,
    PyGILState_Release: fn(c_int),
    PyErr_Fetch: fn(*mut Object, *mut Object, *mut Object),
    PyErr_Restore: fn(Object, Object, Object),
    PyErr_Clear: fn(),
    PyEval_GetFrame: fn() -> Object,
    PyFrame_GetBack: fn(Object) -> Object,
    PyFrame_GetCode: fn(Object) -> Object,
    PyFrame_GetLineNumber: fn(Object) -> c_int,
    PyObject_GetAttrString: fn(Object, *const c_char) -> Object,
    PyMapping_GetItemString: fn(Object, *const c_char) -> Object,
    PyUnicode_AsUTF8: fn(Object) -> *const c_char,
}

/// Python ends a daemon thread that wants its lock while it shuts down, by unwinding it. That must
/// not pass through the library, so the thread waits for the process to end instead.
struct SleepIfUnwound;

impl Drop for SleepIfUnwound {
    fn drop(&mut self) {
        loop {
            std::thread::park();
        }
    }
}

/// `None` unless this thread is running Python.
pub(super) fn capture() -> Option<Stack> {
    let api = API.as_ref()?;
    // SAFETY: the first two may be called at any time, and the rest are called with the lock.
    unsafe {
        if (api.Py_IsInitialized)() == 0 || (api.PyGILState_GetThisThreadState)().is_null() {
            return None;
        }
        let guard = SleepIfUnwound;
        let state = (api.PyGILState_Ensure)();
        let [mut kind, mut value, mut traceback] = [null_mut(); 3];
        (api.PyErr_Fetch)(&mut kind, &mut value, &mut traceback);
        let frames = Locked(api).frames();
        (api.PyErr_Restore)(kind, value, traceback);
        (api.PyGILState_Release)(state);
        std::mem::forget(guard);
        frames.map(Stack::new)
    }
}

/// Stands for the interpreter's lock, which this thread holds.
#[derive(Clone, Copy)]
struct Locked(&'static Api);

/// A counted reference. It does not outlive the lock.
struct Owned(NonNull<c_void>, Locked);

impl Drop for Owned {
    fn drop(&mut self) {
        // SAFETY: the lock is held, and the count is this value's.
        unsafe { (self.1.0.Py_DecRef)(self.0.as_ptr()) };
    }
}

impl Locked {
    /// Takes what a function gave: a new reference, or null and perhaps an exception.
    fn own(self, object: Object) -> Option<Owned> {
        // SAFETY: the lock is held.
        object.is_null().then(|| unsafe { (self.0.PyErr_Clear)() });
        NonNull::new(object).map(|object| Owned(object, self))
    }

    fn frames(self) -> Option<Vec<StackFrame>> {
        // SAFETY: the lock is held. The frame is lent, so it is counted; null is allowed.
        let innermost = self.own(unsafe {
            let frame = (self.0.PyEval_GetFrame)();
            (self.0.Py_IncRef)(frame);
            frame
        })?;
        // SAFETY: the lock is held, and each is a frame.
        let outer = |frame: &Owned| self.own(unsafe { (self.0.PyFrame_GetBack)(frame.0.as_ptr()) });
        let frames = std::iter::successors(Some(innermost), outer);
        Some(frames.filter_map(|frame| self.describe(&frame)).take(Stack::MOST_FRAMES).collect())
    }

    /// `None` for a frame of wgpu-py's, or of the machinery of `import`.
    fn describe(self, frame: &Owned) -> Option<StackFrame> {
        let module = self.attribute(frame, c"f_globals").and_then(|globals| {
            // SAFETY: the lock is held, and a NUL ends the key.
            self.text(self.own(unsafe {
                (self.0.PyMapping_GetItemString)(globals.0.as_ptr(), c"__name__".as_ptr())
            }))
        });
        if module.is_some_and(|module| module.split('.').next() == Some("wgpu")) {
            return None;
        }
        // SAFETY: the lock is held, and it is a frame.
        let (code, line) = unsafe {
            let frame = frame.0.as_ptr();
            (self.own((self.0.PyFrame_GetCode)(frame))?, (self.0.PyFrame_GetLineNumber)(frame))
        };
        let text = |name| self.text(self.attribute(&code, name));
        let file = text(c"co_filename").unwrap_or_else(|| "?".into());
        let function = text(c"co_qualname").or_else(|| text(c"co_name")).unwrap_or_default();
        let (is_shown, line) = (!file.starts_with("<frozen "), line.try_into().unwrap_or(0));
        is_shown.then(|| StackFrame { file, line, function, ..StackFrame::default() })
    }

    fn attribute(self, object: &Owned, name: &CStr) -> Option<Owned> {
        // SAFETY: the lock is held, and a NUL ends the name.
        self.own(unsafe { (self.0.PyObject_GetAttrString)(object.0.as_ptr(), name.as_ptr()) })
    }

    fn text(self, object: Option<Owned>) -> Option<String> {
        let object = object?;
        // SAFETY: the lock is held. It gives null for what is not text, or else bytes that last as
        // long as the object.
        unsafe {
            let bytes = (self.0.PyUnicode_AsUTF8)(object.0.as_ptr());
            bytes.is_null().then(|| (self.0.PyErr_Clear)());
            (!bytes.is_null()).then(|| CStr::from_ptr(bytes).to_string_lossy().into_owned())
        }
    }
}
