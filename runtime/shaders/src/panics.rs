//! naga panics on some shaders.

use std::panic::{AssertUnwindSafe, catch_unwind};

/// What `compile` gives, or what it said as it panicked.
pub fn without_panic<T>(compile: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(compile)).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no reason given");
        format!("naga panics: {text}")
    })
}
