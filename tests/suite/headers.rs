//! Our declarations of webgpu.h and wgpu.h, against the headers in wgpu-py's wheel.

use std::{collections::BTreeSet, fmt::Write, fs};

use gputape_native::{abi, structs};
use gputape_traces::vocabulary::{BufferUsage, ColorWrites, ShaderStages, TextureUsage};

use crate::harness::*;

/// Both headers, with no comments and no macros.
fn headers() -> String {
    command("cc").args(["-E", "-P"]).arg(wheel_resources().join("wgpu.h")).exits(0).out
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

fn compiles(assertions: &str) {
    let source = folder().join("check.c");
    fs::write(
        &source,
        format!(
            "#include \"wgpu.h\"\n#define IS(a, b) static_assert((a) == (b), #a);\n{assertions}"
        ),
    )
    .unwrap();
    // As C++, in which the flags are constant expressions.
    command("c++")
        .args(["-xc++", "-fsyntax-only", "-I"])
        .arg(wheel_resources())
        .arg(source)
        .exits(0);
}

/// Ours, and then those that let `record` preload the library.
const OWN: [&str; 9] = [
    "gputapeCapture",
    "gputapeEndFrame",
    "gputapeAtImmediateExit",
    "dlsym",
    "exit",
    "_exit",
    "_Exit",
    "__asan_default_options",
    "__tsan_default_suppressions",
];

#[test]
fn every_function_is_exported() {
    let headers = headers();
    let declared = BTreeSet::from_iter(words(&headers).filter(|word| word.starts_with("wgpu")));
    assert_eq!(declared.len(), 228);
    assert_eq!(BTreeSet::from_iter(gputape_native::exports().map(|(name, _)| name)), declared);
    let symbols = command("nm")
        .args(["-D", "--defined-only", "-j"])
        .arg(built("libgputape_native.so"))
        .exits(0)
        .out;
    assert_eq!(BTreeSet::from_iter(symbols.lines()), &declared | &OWN.into());
}

#[test]
fn every_struct_has_the_headers_layout() {
    let (mut checks, layouts) = (String::new(), structs::struct_layouts());
    for (name, size, members) in &layouts {
        writeln!(checks, "IS(sizeof(WGPU{name}), {size})").unwrap();
        for (member, count, offset, bytes) in members {
            let at =
                |member: &str| format!("offsetof(WGPU{name}, {})", member.trim_start_matches("r#"));
            let size = format!("sizeof(((WGPU{name} *)0)->{})", member.trim_start_matches("r#"));
            let [first, second] = [*offset, offset + size_of::<usize>()];
            let pairs = match count {
                None => [(at(member), first), (size, *bytes)],
                Some(count) if name.ends_with("Extras") => {
                    [(at(member), first), (at(count), second)]
                }
                Some(count) => [(at(count), first), (at(member), second)],
            };
            pairs
                .iter()
                .for_each(|(theirs, ours)| writeln!(checks, "IS({theirs}, {ours})").unwrap());
        }
    }
    compiles(&checks);

    let headers = headers();
    let defined = headers
        .split("typedef struct WGPU")
        .skip(1)
        .filter_map(|it| it.split_once(['{', ';']).filter(|_| !it.contains("Impl*")));
    let ours = BTreeSet::from_iter(layouts.iter().map(|(name, ..)| *name));
    let missing = defined.map(|(name, _)| name.trim()).filter(|name| !ours.contains(name));
    assert_eq!(
        Vec::from_iter(missing),
        ["XlibDisplayHandle", "XcbDisplayHandle", "WaylandDisplayHandle"],
        "these are the union"
    );
}

#[test]
fn every_enum_has_the_headers_values() {
    let headers = headers();
    // Enum, name in lower case, and value. wgpu.h extends an enum under a name with `Native`.
    let theirs = headers.split("typedef enum WGPU").skip(1).flat_map(|text| {
        let (name, body) = text.split_once('}').unwrap().0.split_once('{').unwrap();
        let name = match name.trim() {
            "NativeFeature" => "FeatureName",
            "NativeDisplayHandleType" => "NativeDisplayHandleType",
            name => name.trim_start_matches("Native"),
        };
        body.split(',').filter_map(|it| it.split_once('=')).map(move |(value, number)| {
            let number = u32::from_str_radix(number.trim().trim_start_matches("0x"), 16).unwrap();
            (name, value.trim().split_once('_').unwrap().1.to_lowercase(), number)
        })
    });
    let unused = |(name, value, _): &(&str, String, u32)| {
        *name == "DxcMaxShaderModel" || ["force32", "bindingnotused"].contains(&&**value)
    };
    let theirs = BTreeSet::from_iter(theirs.filter(|it| !unused(it)));
    let ours = abi::enum_values().into_iter().flat_map(|(name, undefined, values)| {
        let all = values.into_iter().chain(undefined.map(|number| (number, "Undefined")));
        all.map(move |(number, value)| (name, value.to_lowercase(), number))
    });
    assert_eq!(
        Vec::from_iter(BTreeSet::from_iter(ours).symmetric_difference(&theirs)),
        Vec::<&(_, _, _)>::new()
    );
    assert!(theirs.len() > 500);
}

#[test]
fn every_flag_has_the_headers_value() {
    let mut checks = String::new();
    let masks = [
        ("BufferUsage", BufferUsage::BITS),
        ("TextureUsage", TextureUsage::BITS),
        ("ShaderStage", ShaderStages::BITS),
        ("ColorWriteMask", ColorWrites::BITS),
    ];
    for (mask, bits) in masks {
        for (name, bit) in bits.iter().filter(|(_, bit)| *bit < 1 << 32) {
            let name = String::from_iter(
                name.split('_').map(|word| word[..1].to_owned() + &word[1..].to_lowercase()),
            );
            writeln!(checks, "IS(WGPU{mask}_{name}, {bit})").unwrap();
        }
    }
    abi::FLAG_VALUES
        .iter()
        .for_each(|(mask, name, bit)| writeln!(checks, "IS(WGPU{mask}_{name}, {bit})").unwrap());
    compiles(&checks);
}
