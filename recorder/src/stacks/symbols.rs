//! Names and lines, from what std prints of a backtrace. std reads each system's debug information,
//! and a crate that did so would add seven to each recorded program.

use std::{
    backtrace::Backtrace,
    collections::HashMap,
    sync::atomic::{AtomicBool, Ordering},
};

use gputape_traces::vocabulary::StackFrame;

use super::system;

const OWN_CRATES: [&str; 5] =
    ["gputape_recorder", "gputape_core", "gputape_door", "gputape_runtime", "gputape_native"];
/// `wgpu` is also the namespace of webgpu.h's C++ wrappers.
const OTHER_CRATES: [&str; 8] =
    ["std", "core", "alloc", "__rustc", "wgpu", "wgpu_core", "parking_lot", "lock_api"];
/// With line tables alone, a function may have no path, and only its file tells whose it is.
const HIDDEN_FOLDERS: [&str; 8] = [
    "/include/c++/",
    "/rustc/",
    "/rustlib/src/",
    "/gputape-core",
    "/gputape-door",
    "/gputape-recorder",
    "/runtime/core/src/live/",
    "/runtime/door/src/",
];

/// The frames of each return address on this thread's stack, the inlined ones first. Only one thread
/// at a time may ask.
pub(super) fn of_this_stack() -> HashMap<usize, Vec<StackFrame>> {
    // A child that was forked meanwhile would wait for std's lock for good.
    static IS_LOOKING_UP: AtomicBool = AtomicBool::new(false);
    if IS_LOOKING_UP.swap(true, Ordering::SeqCst) {
        return HashMap::new();
    }
    let printed = format!("{:#}", Backtrace::force_capture());
    IS_LOOKING_UP.store(false, Ordering::SeqCst);
    parse(&printed)
}

/// ```text
///    7:     0x55d0c3a1b2c4 - app::draw::h0123456789abcdef
///                                at /home/me/app/src/main.rs:12:5
/// ```
fn parse(printed: &str) -> HashMap<usize, Vec<StackFrame>> {
    let mut symbols = HashMap::<_, Vec<_>>::new();
    let mut lines = printed.lines().map(str::trim_start).peekable();
    while let Some(line) = lines.next() {
        let Some((address, name)) = address_and_name(line) else { continue };
        let mut frame = StackFrame { function: plain_name(name), ..StackFrame::default() };
        if let Some(place) = lines.next_if(|line| line.starts_with("at ")) {
            let (rest, last) = split_number(&place[3..]);
            (frame.file, frame.line, frame.column) = match split_number(rest) {
                (file, Some(line)) => (file.into(), line, last.unwrap_or(0)),
                (file, None) => (file.into(), last.unwrap_or(0), 0),
            };
        }
        // Recursion lists an address again.
        let frames = symbols.entry(address).or_default();
        if !frames.contains(&frame) {
            frames.push(frame);
        }
    }
    symbols
}

fn address_and_name(line: &str) -> Option<(usize, &str)> {
    let (address, name) = line.split_once(':')?.1.split_once(" - ")?;
    Some((usize::from_str_radix(address.trim().strip_prefix("0x")?, 16).ok()?, name))
}

fn split_number(place: &str) -> (&str, Option<u32>) {
    let split = place.rsplit_once(':').and_then(|(rest, last)| Some((rest, last.parse().ok()?)));
    split.map_or((place, None), |(rest, number)| (rest, Some(number)))
}

/// Without the hashes of Rust's two ways to mangle a name.
fn plain_name(name: &str) -> String {
    if name == "<unknown>" {
        return String::new();
    }
    if name.starts_with("_Z") {
        return system::demangle_cxx(name).unwrap_or_else(|| name.to_owned());
    }
    let is_hash = |text: &str| text.len() >= 12 && text.bytes().all(|it| it.is_ascii_hexdigit());
    let name =
        name.rsplit_once("::h").filter(|(_, end)| is_hash(end)).map_or(name, |(rest, _)| rest);
    let mut parts = name.split('[');
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        match part.split_once(']') {
            Some((hash, rest)) if is_hash(hash) => plain.push_str(rest),
            _ => plain.extend(["[", part]),
        }
    }
    plain
}

/// The first name of a function's path, or of its type's. For a type with no path, of its trait's.
fn crate_of(function: &str) -> Option<&str> {
    let is_name = |c: char| c.is_alphanumeric() || c == '_';
    let (start, _) = function.split_once("::")?;
    // As in `call<app::Scene>`, the path is only an argument's.
    let is_bare = function.starts_with(|c| is_name(c) || c == '{') && start.contains(['<', '(']);
    start.rsplit(|c| !is_name(c)).next().filter(|_| !is_bare)
}

/// The trait of `<Type as Trait>::method`.
fn trait_of(function: &str) -> Option<&str> {
    let depth = |text: &str| text.matches('<').count().checked_sub(text.matches('>').count());
    let is_outermost = |&(at, _): &(usize, _)| depth(&function[..at]) == Some(1);
    let (at, word) = function.match_indices(" as ").find(is_outermost)?;
    function.starts_with('<').then(|| &function[at + word.len()..])
}

fn is_in_wgpu(file: &str) -> bool {
    ["/src/api/", "/src/util/", "/src/dispatch.rs"].iter().any(|part| {
        let folder = file.rsplit_once(part).and_then(|(start, _)| start.rsplit('/').next());
        let rest = folder.and_then(|folder| folder.strip_prefix("wgpu"));
        rest.is_some_and(|rest| {
            let version = rest.trim_start_matches("-original").strip_prefix('-');
            rest.is_empty() || version.is_some_and(|it| it.starts_with(char::is_numeric))
        })
    })
}

fn is_hidden(frame: &StackFrame) -> bool {
    let is_hidden_crate = |name: &str| {
        OWN_CRATES.contains(&name)
            || OTHER_CRATES.contains(&name)
            || name.starts_with("wgpu_original")
    };
    let file = frame.file.replace('\\', "/");
    if let Some(name) = crate_of(&frame.function) {
        // A program may give wgpu's types methods of its own.
        let of_trait = trait_of(&frame.function).and_then(crate_of);
        return file.starts_with("/rustc/")
            || is_hidden_crate(name) && of_trait.is_none_or(is_hidden_crate);
    }
    ["_start", "__rust_try"].contains(&&*frame.function)
        || is_in_wgpu(&file)
        || HIDDEN_FOLDERS.iter().any(|folder| file.contains(folder))
}

/// Whether this is a function of wgpu's, or of the door that wgpu calls.
pub(super) fn is_door(frame: &StackFrame) -> bool {
    match crate_of(&frame.function) {
        Some(name) => name == "gputape_door" || name == "wgpu",
        None => is_in_wgpu(&frame.file.replace('\\', "/")),
    }
}

/// Whether this is where Rust's runtime calls `main`, or a thread's function.
pub(super) fn starts_thread(frame: &StackFrame) -> bool {
    frame.function.contains("__rust_begin_short_backtrace")
}

/// Takes out of the frames of one address those of gputape, of wgpu and of std.
pub(super) fn keep_the_programs(frames: &mut Vec<StackFrame>) {
    // The recorder calls a program only through pointers, so all that it inlines is its own.
    let outer = frames.last().and_then(|outer| crate_of(&outer.function));
    match outer.is_some_and(|name| OWN_CRATES.contains(&name)) {
        true => frames.clear(),
        false => frames.retain(|frame| !is_hidden(frame)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_std_prints_is_read_by_address() {
        let printed = "
   0:     0x10 - inlined
                    at C:\\my app\\main.rs:3
   1:     0x10 - app::draw::h0123456789abcdef
                    at /app/main.rs:12:5
   2:     0x20 - <[u8; 4] as app[c1f1a4ba060b9bfa]::Draw>::draw
   3:     0x20 - <[u8; 4] as app[c1f1a4ba060b9bfa]::Draw>::draw
   4:     0x30 - <unknown>";
        let symbols = parse(printed);
        let shown = |address| Vec::from_iter(symbols[&address].iter().map(StackFrame::to_string));
        assert_eq!(
            shown(16),
            ["C:\\my app\\main.rs:3 in inlined", "/app/main.rs:12:5 in app::draw"]
        );
        assert_eq!(shown(32), ["+0x0 in <[u8; 4] as app::Draw>::draw"]);
        assert_eq!(symbols[&48], [StackFrame::default()]);
    }

    #[test]
    fn only_the_frames_of_the_recorder_of_wgpu_and_of_std_are_hidden() {
        for (function, file, expected) in [
            ("<wgpu::api::device::Device as wgpu::util::DeviceExt>::create_buffer_init", "", true),
            ("<&F as core::ops::function::FnMut<A>>::call_mut", "", true),
            ("core::ptr::drop_in_place<app::Scene>", "", true),
            ("wgpu::Device::CreateBuffer(wgpu::BufferDescriptor const*) const", "", true),
            ("submit<[app::Commands; 1]>", "/registry/src/wgpu-30.0.1/src/api/queue.rs", true),
            ("{closure#0}", "/cache/crates/wgpu-original-30/src/util/device.rs", true),
            ("<app::Scene as core::ops::drop::Drop>::drop", "/app/main.rs", false),
            ("<wgpu::api::queue::Queue as app::Upload>::upload", "/app/main.rs", false),
            ("upload<wgpu::api::buffer::Buffer>", "/app/main.rs", false),
            ("draw(wgpu::Device const&)", "/app/main.cc", false),
            ("wgpu_demo::main", "/wgpu/src/util/main.rs", false),
            ("{closure#0}", "/wgpu-demo/src/util/mesh.rs", false),
        ] {
            let (function, file) = (function.into(), file.into());
            let frame = StackFrame { function, file, ..StackFrame::default() };
            assert_eq!(is_hidden(&frame), expected, "{frame}");
        }
    }
}
