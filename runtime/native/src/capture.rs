//! gputape's own functions, which no header of WebGPU has.

use gputape_core::live::Tape;

/// Ends a frame, in a program that does not present.
#[unsafe(no_mangle)]
extern "C" fn gputapeEndFrame() {
    crate::export::guard("gputapeEndFrame", || Tape::of_process().end_frame());
}

/// Asks for a trace of the next frames. It gives 0 unless parts of the run are being recorded.
#[unsafe(no_mangle)]
extern "C" fn gputapeCapture(frames: u32) -> u32 {
    crate::export::guard("gputapeCapture", || Tape::of_process().capture(frames.into()).into())
}
