//! The stacks of Rust and C.
//!
//! Each call walks its stack for the return addresses alone. Names and lines are looked up only
//! for a stack with an address that is new. That is done before the call runs, and on its thread:
//! a program that dies in a call then leaves its line, and std could not walk another stack while
//! it looked one up in any case.

use std::{
    collections::HashMap,
    io::{self, Write},
    sync::{Mutex, Once},
};

use gputape_traces::vocabulary::{Stack, StackFrame};

use super::{
    symbols,
    system::{self, Module},
};
use crate::{fork::PerProcess, shared::lock};

/// In a debug build, some thirty of them are the recorder's and wgpu's.
const MOST_ADDRESSES: usize = 192;
/// A program with deep recursion may have no end of different stacks.
const MOST_STACKS: usize = 1 << 14;
/// The starts of the names of the libraries that start a thread.
const SYSTEM_MODULES: [&str; 8] =
    ["libc.so", "libc-2.", "libpthread", "libstdc++", "libsystem_", "dyld", "ntdll.", "kernel32."];

#[derive(Default)]
struct Known {
    stacks: HashMap<Box<[usize]>, Stack>,
    sites: HashMap<usize, Site>,
}

/// What stands for one return address.
#[derive(Default)]
struct Site {
    /// Those that were inlined come first.
    frames: Vec<StackFrame>,
    /// It is wgpu's or the door's. All below the first such is the recorder's, whatever its names.
    is_door: bool,
    /// All above it only starts the thread.
    is_last: bool,
}

static KNOWN: PerProcess<Mutex<Known>> = PerProcess::empty();

/// With `is_c_library`, all the code in the recorder's module is left out.
pub(super) fn capture(is_c_library: bool) -> Stack {
    let mut room = [0; MOST_ADDRESSES];
    let addresses = system::return_addresses(&mut room);
    let mut known = lock(KNOWN.get_or_init(Mutex::default));
    if let Some(stack) = known.stacks.get(addresses) {
        return stack.clone();
    }
    if !addresses.iter().all(|address| known.sites.contains_key(address)) {
        known.look_up(addresses, is_c_library);
    }
    let sites = addresses.iter().map(|address| &known.sites[address]);
    let door = sites.clone().position(|site| site.is_door).filter(|_| !is_c_library);
    let sites = sites.skip(door.unwrap_or(0));
    let count = sites.clone().position(|site| site.is_last).map_or(usize::MAX, |last| last + 1);
    let stack = Stack::new(sites.take(count).flat_map(|site| &site.frames).cloned());
    if !stack.is_empty() && stack.iter().all(|frame| frame.line == 0) {
        warn_of_no_lines();
    }
    if known.stacks.len() == MOST_STACKS {
        known.stacks.clear();
    }
    known.stacks.insert(addresses.into(), stack.clone());
    stack
}

impl Known {
    /// The addresses must be those of this thread's stack.
    fn look_up(&mut self, addresses: &[usize], is_c_library: bool) {
        let mut symbols = symbols::of_this_stack();
        let own_base = Module::at(capture as *const () as usize).filter(|_| is_c_library);
        let own_base = own_base.map(|module| module.base);
        // The two walks start from different places in this file.
        let shared = addresses.iter().position(|address| symbols.contains_key(address));
        for (at, &address) in addresses.iter().enumerate() {
            self.sites.entry(address).or_insert_with(|| {
                let module = Module::at(address).unwrap_or_default();
                match at < shared.unwrap_or(0) || Some(module.base) == own_base {
                    true => Site::default(),
                    false => {
                        Site::new(address, &module, symbols.remove(&address).unwrap_or_default())
                    }
                }
            });
        }
    }
}

impl Site {
    fn new(address: usize, module: &Module, mut frames: Vec<StackFrame>) -> Self {
        let name = module.path.rsplit(['/', '\\']).next().unwrap_or_default().to_lowercase();
        if SYSTEM_MODULES.iter().any(|start| name.starts_with(start)) {
            return Self::default();
        }
        if frames.is_empty() {
            frames.push(StackFrame::default());
        }
        let is_last = frames.iter().any(symbols::starts_thread);
        let is_door = frames.iter().any(symbols::is_door);
        symbols::keep_the_programs(&mut frames);
        for frame in frames.iter_mut().filter(|frame| frame.file.is_empty()) {
            frame.module.clone_from(&module.path);
            // A return address is already past the call, and may be in the next line.
            frame.offset = address.saturating_sub(module.base + 1) as u64;
        }
        Self { frames, is_door, is_last }
    }
}

fn warn_of_no_lines() {
    static WARNED: Once = Once::new();
    WARNED.call_once(|| {
        let _ = writeln!(
            io::stderr(),
            "gputape: warning: a stack has no files or lines, for its code has no debug \
             information\n  Build Rust with debug = \"line-tables-only\" in its profile, or C \
             with -g, and do not strip it."
        );
    });
}
