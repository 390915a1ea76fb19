//! Bad input gets its cause, its place, and exit status 2.

use std::fs;

use crate::{gputape, harness::*};

#[track_caller]
fn every_verb_refuses(trace: &std::path::Path, texts: &[&str]) {
    for verb in ["play", "info", "dump"] {
        gputape!(verb, trace).exits(2).says(texts);
    }
    let output = folder().join("output");
    for verb in ["pack", "unpack"] {
        gputape!(verb, trace, "-o", output).exits(2).says(texts);
        assert_eq!(names(output.parent().unwrap()), [""; 0], "half an output is left");
    }
}

fn file(bytes: &[u8]) -> std::path::PathBuf {
    let path = folder().join("input.ron.zst");
    fs::write(&path, bytes).unwrap();
    path
}

#[test]
fn a_missing_or_foreign_file_is_named() {
    every_verb_refuses(&folder().join("absent.ron.zst"), &["absent.ron.zst", "no such file"]);
    every_verb_refuses(&file(b""), &["empty"]);
    every_verb_refuses(&file(b"\x89PNG\r\n\x1a\n\0\0\xff\xfe"), &["not a gputape trace"]);
    every_verb_refuses(&file(b"[Init(desc: ())]"), &["not a gputape trace"]);
    let compressed =
        command("zstd").arg("-c").arg(in_repository("Cargo.toml")).output().unwrap().stdout;
    every_verb_refuses(&file(&compressed), &["not a gputape trace"]);
}

#[test]
fn text_in_another_encoding_says_how_to_save_it() {
    every_verb_refuses(&file(b"// caf\xe9\nTrace(format: 1)"), &[":1:7", "save it as UTF-8"]);
    every_verb_refuses(&file(b"// old\rTrace(format: 1)\r"), &["save it with LF or CRLF"]);
    let text = fs::read_to_string(sample("typed.ron")).unwrap().replace('\n', "\r\n");
    let utf16 =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    assert_eq!(calls(&file(&utf16)), calls(&sample("typed.ron")));
}

#[test]
fn a_newer_format_says_what_to_do() {
    let newer = file(b"Trace(format: 2, colour: Red)\nFly()");
    every_verb_refuses(&newer, &["format version 2", "reads version 1", "install a newer gputape"]);
}

#[test]
fn a_mistake_in_text_gets_its_place_and_the_nearest_name() {
    let cases = [
        ("CreateBufer(id: 0)", "typed.ron:3:1", "CreateBuffer"),
        ("CreateBuffer(id: 0,\n  sise: 4)", "typed.ron:4:3", "size"),
        ("CreateBuffer(id: 0, size: 4, usage: \"COPY_DTS\")", "typed.ron:3", "COPY_DST"),
        ("CreateBuffer(id: 0, usage: 8)", "typed.ron:3", "size"),
        ("Draw(vertex_count: 3)", "typed.ron:3", "in no pass"),
        (
            "WriteBuffer(buffer: 0, data: File(\"../secret\"))",
            "typed.ron:3",
            "outside the trace's folder",
        ),
    ];
    for (line, place, hint) in cases {
        every_verb_refuses(&text_trace(&format!("RequestDevice()\n{line}")), &[place, hint]);
    }
}

#[test]
fn an_unknown_id_names_its_event() {
    let trace = text_trace("RequestDevice()\nWriteBuffer(buffer: 7, data: U32([1]))");
    gputape!("play", trace).exits(2).says(&[
        "typed.ron:3",
        "event 1",
        "WriteBuffer",
        "there is no buffer 7",
    ]);
    let in_pass = edited(
        &sample("triangle.ron.zst"),
        "SetRenderPipeline(pipeline: 0)",
        "SetRenderPipeline(pipeline: 9)",
    );
    gputape!("play", in_pass)
        .exits(2)
        .says(&["SetRenderPipeline", "there is no render pipeline 9"]);
    let twice = text_trace(&format!("RequestDevice()\n{}", "CreateSampler(id: 1)\n".repeat(2)));
    gputape!("play", twice).exits(2).says(&["event 2", "sampler 1 exists already"]);
}

#[test]
fn a_cut_off_file_replays_its_whole_chunks() {
    let whole = fs::read(recorded("fresh-uploads 40", "vulkan").trace).unwrap();
    let cut = file(&whole[..whole.len() * 6 / 10]);
    assert_eq!(gputape!("info", cut, "--json").exits(0).json()["complete"], false);
    let output = gputape!("play", cut, "--json").exits(0);
    let report = output.says(&["incomplete", "cut off"]).json();
    assert!((12..=24).contains(&report["readbacks"]["checked"].as_u64().unwrap()), "{report}");
}

#[test]
fn a_flipped_bit_is_not_replayed() {
    let mut bytes = fs::read(sample("triangle.ron.zst")).unwrap();
    let middle = bytes.len() / 2;
    bytes[middle] ^= 4;
    gputape!("play", file(&bytes)).exits(2).says(&["damaged", "checksum"]);
}

#[test]
fn an_adapter_that_is_not_there_is_named_beside_those_that_are() {
    let trace = sample("compute.ron.zst");
    gputape!("play", trace, "--adapter", "voodoo")
        .exits(2)
        .says(&["named \"voodoo\"", "vulkan: llvmpipe"]);
    gputape!("play", trace).env("WGPU_ADAPTER_NAME", "voodoo").exits(2);
    gputape!("play", trace, "--backend", "metal").exits(2).says(&["no adapter on metal"]);
    gputape!("play", trace).env("WGPU_BACKEND", "glide").exits(2).says(&["WGPU_BACKEND", "glide"]);
    gputape!("play", trace, "--backend", "gl").on("vulkan").exits(0).says(&["on gl:"]);
}

#[test]
fn no_verb_overwrites_its_input() {
    let trace = edited(&sample("triangle.ron.zst"), "Draw", "Draw").join("trace.ron");
    let payload = gputape::Trace::open(&trace).unwrap().files().nth(1).unwrap().to_owned();
    let verbs = [
        "pack -o",
        "trim --frames 0 -o",
        "shrink --error usage -o",
        "extract --resource vertices --event 3 -o",
        "export --html",
        "check --junit",
        "check --markdown",
        "bench --save",
        "bench --markdown",
    ];
    for (verb, input) in verbs.iter().flat_map(|verb| [(verb, &trace), (verb, &payload)]) {
        let before = fs::read(input).unwrap();
        gputape!().args(verb.split(' ')).args([input, &trace]).exits(2).says(&["is the input"]);
        assert!(fs::read(input).unwrap() == before, "{verb}");
    }
    gputape!("view", trace, "--screenshot", trace).exits(2).says(&["is the input"]);

    let baseline = folder().join("baseline.ron");
    gputape!("bench", trace, "--counts", "--save", baseline).exits(0);
    let mut bench = gputape!("bench", trace, "--counts", "--baseline", baseline);
    bench.arg("--markdown").arg(&baseline).exits(2).says(&["is the input"]);
}

#[test]
fn a_full_disk_leaves_no_half_of_an_output() {
    let verbs = [
        "pack -o out",
        "unpack -o out",
        "trim --frames 3 -o out",
        "extract --resource buffer:0 --event 500 -o out",
        "export --html out",
        "check --bless --junit out",
        "bench --counts --save out",
        "play --png .",
    ];
    for verb in verbs {
        let (folder, trace) = (folder(), file(&fs::read(sample("demo.ron.zst")).unwrap()));
        let script = format!("trap '' XFSZ; ulimit -f 0; exec \"$0\" {verb} \"$1\"");
        let mut limited = command("sh");
        limited.args(["-c", &script]).args([built("gputape"), trace.clone()]).current_dir(&folder);
        limited.env("MESA_SHADER_CACHE_DISABLE", "true").exits(2).says(&["File too large"]);
        assert_eq!(names(&folder), [""; 0], "{verb}");
        assert_eq!(names(trace.parent().unwrap()), ["input.ron.zst"], "{verb}");
    }
}

#[test]
fn no_path_leads_a_payload_out_of_the_traces_folder() {
    let secret = file(b"1234");
    for name in [secret.to_str().unwrap(), "link", "inner/../../secret"] {
        let trace = text_trace(&format!("WriteBuffer(buffer: 0, data: File({name:?}))"));
        std::os::unix::fs::symlink(&secret, trace.with_file_name("link")).unwrap();
        every_verb_refuses(&trace, &["outside the trace's folder"]);
    }
}
