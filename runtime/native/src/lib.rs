//! The webgpu.h door: a drop-in replacement for wgpu-native 29 that runs on gputape's runtime.
//!
//! It only translates. Each export is `unsafe`, and its caller promises what the header asks: that
//! each pointer is null or valid, that each handle is alive, and that one encoder is not used by
//! two threads at once. The types in [`abi`] rest on that promise, so the rest is safe code.

#![allow(non_snake_case, reason = "functions and fields have the header's names")]
// wgpu-core's types nest deeply, and the compiler must see that they can be shared.
#![recursion_limit = "256"]

#[cfg(preload)]
#[macro_use]
mod preload;
#[macro_use]
mod export;

pub mod abi;
mod adapter;
mod binding;
mod buffer;
mod capture;
mod command;
mod device;
mod encoder;
mod errors;
mod futures;
mod handles;
mod instance;
mod limits;
mod logging;
mod object;
mod pass;
mod pipeline;
mod queue;
mod settings;
mod shader;
pub mod structs;
mod surface;
mod texture;

/// The wgpu-native whose headers these are: 29.0.1.1.
const VERSION: u32 = 0x1d00_0101;

/// A value, or why the program's arguments give none.
type Converted<T> = Result<T, String>;

/// Every function of the headers, by name.
pub fn exports() -> impl Iterator<Item = (&'static str, *const ())> {
    let tables = [
        adapter::FUNCTIONS,
        adapter::METHODS,
        binding::METHODS,
        buffer::METHODS,
        command::METHODS,
        device::METHODS,
        encoder::METHODS,
        errors::METHODS,
        instance::FUNCTIONS,
        instance::METHODS,
        logging::FUNCTIONS,
        object::FUNCTIONS,
        object::METHODS,
        pass::METHODS,
        pipeline::METHODS,
        queue::METHODS,
        shader::METHODS,
        surface::FUNCTIONS,
        surface::METHODS,
        texture::METHODS,
    ];
    tables.into_iter().flatten().copied()
}
