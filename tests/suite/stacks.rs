//! `record --stacks`, from each language, and through each verb.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::LazyLock,
};

use gputape::{Stack, StackFrame, Trace};
use serde_json::Value;

use crate::{gputape, harness::*, losses::Server, native, pages};

const RUST: &str = "tests/programs/stacks.rs";

/// The stack of each call of this name.
fn stacks_of(trace: &Path, call: &str) -> Vec<Stack> {
    let events = events_named(trace, call);
    let stacks = Trace::open(trace).unwrap().stacks_of(events.iter().copied());
    assert!(!events.is_empty() && stacks.len() == events.len(), "{call}: {events:?} {stacks:?}");
    stacks.into_values().collect()
}

fn line_of(source: &Path, code: &str) -> u32 {
    let text = fs::read_to_string(source).unwrap();
    text.lines().position(|line| line.contains(code)).unwrap() as u32 + 1
}

#[track_caller]
fn assert_at(frame: &StackFrame, source: &Path, code: &str) {
    let name = source.file_name().unwrap().to_str().unwrap();
    let is_there = frame.file.ends_with(&format!("/{name}")) && frame.line == line_of(source, code);
    assert!(is_there, "{frame} is not at {code:?} in {name}");
}

/// Checks that the first call of this name is on the line that has this code.
#[track_caller]
pub fn assert_called_at(trace: &Path, call: &str, source: &Path, code: &str) {
    let caller = &stacks_of(trace, call)[0][0];
    assert_at(caller, source, code);
    assert_eq!(fs::canonicalize(&caller.file).unwrap(), source.canonicalize().unwrap());
}

/// The stack of each call that raised an error, as `dump` gives it.
fn stacks_of_errors(trace: &Path) -> Vec<Stack> {
    let listed = gputape!("dump", trace, "--errors", "--json").exits(0).json();
    let calls = listed.as_array().unwrap().iter().filter(|element| element["call"].is_object());
    calls.map(|call| serde_json::from_value(call["stack"].clone()).unwrap()).collect()
}

/// Checks the lines that the program of each language has.
#[track_caller]
fn assert_lines(trace: &Path, source: &str) {
    let (source, created) = (in_repository(source), stacks_of(trace, "CreateBuffer").remove(0));
    assert_at(&created[0], &source, "the creation");
    assert_at(&created[1], &source, "the call above it");
    assert!(created[0].function.ends_with("create"), "{}", created[0]);
    assert_at(&stacks_of(trace, "WriteBuffer")[0][0], &source, "the upload");
    assert_at(&stacks_of(trace, "Submit").last().unwrap()[0], &source, "the submit");
    assert_at(&stacks_of_errors(trace)[0][0], &source, "the error");
}

fn record_rust(flags: &[&str], ending: &str, status: i32) -> PathBuf {
    let trace = folder().join("rust.ron.zst");
    let mut record = gputape!("record", "--stacks", "-o", trace);
    record.args(flags).args(["--", PROGRAMS, "stacks", ending]).on("vulkan").exits(status);
    trace
}

pub fn rust_trace() -> PathBuf {
    static TRACE: LazyLock<PathBuf> = LazyLock::new(|| record_rust(&[], "", 0));
    TRACE.clone()
}

/// As `dump` and `play` print it.
pub fn place_in_rust(code: &str) -> String {
    format!("programs/stacks.rs:{}:", line_of(&in_repository(RUST), code))
}

fn as_text(trace: &Path, flags: &[&str]) -> (PathBuf, String) {
    let unpacked = folder().join("text");
    gputape!("unpack", trace, "-o", unpacked).args(flags).exits(0);
    let text = fs::read_to_string(unpacked.join("trace.ron")).unwrap();
    (unpacked, text)
}

#[test]
fn a_stack_of_rust_has_the_programs_frames_alone() {
    let trace = rust_trace();
    assert_lines(&trace, RUST);
    let created = stacks_of(&trace, "CreateBuffer");
    let names = created[0].iter().filter_map(|frame| frame.function.rsplit("::").next());
    assert_eq!(Vec::from_iter(names), ["create", "run", "main"]);
    assert_eq!(created[1].len(), 2, "{:?}", created[1]);
    assert_at(&created[1][1], &in_repository(RUST), "on a thread");
}

#[test]
fn a_recording_from_code_stores_stacks_if_asked() {
    let folder = folder();
    command(PROGRAMS).arg("stacks-from-code").current_dir(&folder).on("noop").exits(0);
    let trace = folder.join("bug.ron.zst");
    assert_called_at(&trace, "CreateBuffer", &in_repository(RUST), "the creation");
}

#[test]
fn c_has_lines_with_debug_information_and_else_names_and_a_hint() {
    let trace = folder().join("c.ron.zst");
    let record = |flags| {
        let program = native::build("stacks", flags);
        gputape!("record", "--stacks", "-o", trace, "--", program).on("vulkan").exits(0)
    };
    assert!(!record(&[]).err.contains("warning"));
    assert_lines(&trace, "tests/c/stacks.c");
    assert_at(&stacks_of_errors(&trace)[1][0], &in_repository("tests/c/stacks.c"), "// refused");

    assert_eq!(record(&["-g0"]).err.matches("no debug information").count(), 1);
    let created = stacks_of(&trace, "CreateBuffer").remove(0);
    assert_eq!(Vec::from_iter(created.iter().map(|frame| &frame.function)), ["create", "main"]);
    assert!(created[0].module.ends_with("/stacks") && created[0].offset > 0, "{created:?}");
}

#[test]
fn python_has_its_own_frames_and_exits_as_it_would() {
    let trace = recorded_script("stacks.py", &["--stacks"]);
    assert_lines(&trace, "tests/python/stacks.py");
    assert_eq!(stacks_of(&trace, "CreateBuffer")[0].len(), 2);
}

#[test]
fn node_and_deno_have_their_lines() {
    let (trace, program) = (folder().join("host.ron.zst"), in_repository("tests/web/host.js"));
    let deno = in_repository("tests/node_modules/.bin/deno");
    let record = || gputape!("record", "--stacks", "-o", trace, "--");
    record().arg("node").arg(&program).arg("stacks").on("swiftshader").exits(0);
    assert_lines(&trace, "tests/web/stacks.js");
    let mut in_deno = record();
    in_deno.arg(deno).args(["run", "--no-lock", "--allow-read"]).arg(&program).arg("stacks");
    in_deno.env("DENO_NO_UPDATE_CHECK", "1").env("DENO_DIR", folder()).exits(0);
    assert_lines(&trace, "tests/web/stacks.js");
    assert_called_at(&trace, "Submit", &in_repository("tests/web/stacks.js"), "the submit");
}

#[test]
fn a_page_and_its_worker_have_their_lines_in_both_browsers() {
    let (server, source) = (Server::start(&[]), in_repository("tests/web/stacks.js"));
    let url = format!("http://127.0.0.1:{}/web/page.html?stacks", server.port);
    for browser in ["chromium", "firefox"] {
        let trace = folder().join("page.ron.zst");
        let mut record = gputape!("record", "--stacks", "-o", trace, "--url", url, "--headless");
        record.args(["--browser", browser, "--seconds", "120"]).exits(0).says(&["page: done"]);
        assert_lines(&trace, "tests/web/stacks.js");
        let errors = stacks_of_errors(&trace);
        assert_eq!(errors.len(), 3, "{browser}");
        assert_at(&errors[1][0], &source, "// refused");
        assert_at(&errors[2][0], &source, "the error");
        assert!(!as_text(&trace, &[]).1.contains("secret"));
    }
}

#[test]
fn stacks_change_no_event_and_each_is_stored_once() {
    let (with, without) = (rust_trace(), recorded("stacks", "vulkan").trace);
    gputape!("diff", with, without).exits(0);
    let plain = as_text(&without, &[]).1;
    assert!(!plain.contains("Caller") && !Trace::open(&without).unwrap().summary().has_stacks);
    assert_eq!(as_text(&with, &["--no-stacks"]).1, plain);

    let (unpacked, text) = as_text(&with, &[]);
    let upload = format!("stacks.rs\", line: {},", line_of(&in_repository(RUST), "the upload"));
    assert_eq!((text.matches(&upload).count(), stacks_of(&with, "WriteBuffer").len()), (1, 7));
    let packed = folder().join("packed.ron.zst");
    gputape!("pack", unpacked, "-o", packed).exits(0);
    assert_eq!(as_text(&packed, &[]).1, text);
    assert_lines(&unpacked, RUST);
}

#[test]
fn dump_play_and_findings_say_where() {
    let (trace, error) = (rust_trace(), place_in_rust("the error"));
    let above = place_in_rust("the call above it");
    assert!(!gputape!("dump", trace).exits(0).says(&[&error]).out.contains(&above));
    gputape!("dump", trace, "--stacks").exits(0).says(&[&above]);
    let errors = gputape!("dump", trace, "--errors").exits(0);
    assert_eq!(errors.says(&[&error]).out.matches(" at /").count(), 1, "{}", errors.out);

    gputape!("play", trace).on("vulkan").exits(0).says(&["the program's validation error", &error]);
    let line = |element: &Value| element["stack"][0]["line"].as_u64().unwrap() as u32;
    let report = gputape!("play", trace, "--json").on("vulkan").exits(0).json();
    assert_eq!(line(&report["recorded_errors"][0]), line_of(&in_repository(RUST), "the error"));
    let (broken, upload) = (edited(&trace, "\"COPY_DST\"", "\"INDEX\""), "the upload");
    gputape!("play", broken).on("vulkan").exits(1).says(&[&place_in_rust(upload)]);
    let report = gputape!("play", broken, "--json").on("vulkan").exits(1).json();
    assert_eq!(line(&report["differences"][0]), line_of(&in_repository(RUST), upload));

    gputape!("info", trace).exits(0).says(&["never read", &place_in_rust(upload)]);
    let findings = gputape!("info", trace, "--json").exits(0).json()["findings"].clone();
    assert!(findings.as_array().unwrap().iter().all(|finding| line(finding) > 0));
}

#[test]
fn a_killed_program_keeps_the_stack_of_its_last_call() {
    let journal = folder().join("journal.ron.zst");
    let mut program = command(PROGRAMS);
    program.args(["stacks", "killed"]).env("GPUTAPE_TRACE", &journal).env("GPUTAPE_STACKS", "1");
    assert_eq!(program.on("vulkan").output().unwrap().status.code(), None);
    assert!(!Trace::open(&journal).unwrap().has_index());
    assert_lines(&journal, RUST);
    assert_lines(&record_rust(&[], "killed", 128 + 9), RUST);
}

#[test]
fn a_part_of_a_run_keeps_the_stacks_of_its_objects_and_its_calls() {
    let trimmed = folder().join("trimmed.ron.zst");
    gputape!("trim", rust_trace(), "--frames", "5..", "-o", trimmed).on("vulkan").exits(0);
    let (captured, last) =
        (record_rust(&["--frames", "5.."], "", 0), record_rust(&["--last", "1"], "", 0));
    for trace in [trimmed, captured, last] {
        let places = ["the creation", "on a thread", "the upload", "the submit", "the error"];
        let places = places.map(place_in_rust);
        gputape!("dump", trace, "--stacks").exits(0).says(&places.each_ref().map(String::as_str));
        gputape!("play", trace).on("vulkan").exits(0);
    }
}

#[test]
fn a_shrunk_trace_and_an_exported_page_say_where() {
    let [shrunk, plain, page] = ["a.ron", "b.ron", "a.html"].map(|name| folder().join(name));
    for (trace, output) in [(rust_trace(), &shrunk), (recorded("stacks", "vulkan").trace, &plain)] {
        gputape!("shrink", trace, "--error", "COPY_DST", "-o", output).exits(0);
    }
    gputape!("diff", shrunk, plain).exits(0);
    assert_at(&stacks_of_errors(&shrunk)[0][0], &in_repository(RUST), "the error");
    gputape!("export", shrunk, "--html", page).exits(0);
    let mut open =
        pages::recording(&format!("file://{}#close", page.display()), &page.with_extension("zst"));
    open.exits(0).says(&["a reproduced error", &place_in_rust("the error")]);
}

#[test]
fn a_strangers_stack_is_only_text_and_a_wrong_one_is_named() {
    let frame = r#"(file: "/dev/zero\u{1b}[2J\nx", line: 3, function: "f\u{202e}")"#;
    let trace = text_trace(&format!("EndFrame()\nCaller(frames: [{frame}])"));
    gputape!("dump", trace).exits(0).says(&["at /dev/zero?[2J?x:3 in f?\n"]);
    let deep = format!("Stack(id: 1, frames: [{}])", "(line: 1),".repeat(129));
    for (lines, message) in [
        ("EndFrame()\nCaller(stack: 4)", "there is no stack 4"),
        ("Caller(frames: [])", "follows no call"),
        ("Stack(id: 1, frames: [])\nStack(id: 1, frames: [])", "a stack 1 already"),
        (&*deep, "at most 128 frames"),
    ] {
        gputape!("dump", text_trace(lines)).exits(2).says(&[message, "typed.ron:"]);
    }
}
