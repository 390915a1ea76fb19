//! Finds where in the program's code a call comes from.

mod native;
mod python;
mod symbols;
mod system;

use std::sync::atomic::{AtomicBool, Ordering};

use gputape_traces::vocabulary::{Call, Stack};

static IS_C_LIBRARY: AtomicBool = AtomicBool::new(false);

/// Says that the recorder is a library of its own, which holds none of the program's code, and
/// which Python may call.
pub fn set_c_library() {
    IS_C_LIBRARY.store(true, Ordering::Relaxed);
}

/// Whether a call gets a stack even if it raises no error.
pub fn is_wanted(call: &Call) -> bool {
    match call {
        Call::PushErrorScope(_)
        | Call::EncoderPushDebugGroup(_)
        | Call::EncoderPopDebugGroup(_)
        | Call::EncoderInsertDebugMarker(_) => false,
        Call::Destroy(_)
        | Call::MapAsync(_)
        | Call::Unmap(_)
        | Call::BeginWriteBuffer(_)
        | Call::PrepareCompaction(_)
        | Call::ConfigureSurface(_) => true,
        _ => call.creates().is_some() || call.is_upload() || call.encoder().is_some(),
    }
}

/// This thread's stack, less the frames of gputape, of wgpu and of the language's runtime.
///
/// It may wait for Python's lock, so hold none that another of the program's threads may want.
pub fn capture() -> Option<Stack> {
    let is_c_library = IS_C_LIBRARY.load(Ordering::Relaxed);
    let in_python = is_c_library.then(python::capture).flatten();
    Some(in_python.unwrap_or_else(|| native::capture(is_c_library)))
        .filter(|stack| !stack.is_empty())
}
