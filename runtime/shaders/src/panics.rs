//! naga panics on some shaders.

use std::{
    any::Any,
    panic::{AssertUnwindSafe, catch_unwind},
};

/// What `compile` gives, or what it said as it panicked.
pub fn without_panic<T>(compile: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(compile))
        .map_err(|panic| format!("naga panics: {}", panic_text(&*panic)))
}

/// What a panic said.
pub fn panic_text(panic: &dyn Any) -> &str {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no reason given")
}
