//! Recording programs in Node, Deno and Firefox, with no change to them.

use std::{
    path::{Path, PathBuf},
    process::Command,
};

use gputape::Trace;

use crate::{
    gputape,
    harness::*,
    losses::{Server, holds_the_journey, labels, replays},
    pages::passes_on,
};

fn node(trace: &Path, what: &str) -> Command {
    let mut record =
        gputape!("record", "-o", trace, "--", "node", in_repository("tests/web/host.js"), what);
    record.on("swiftshader");
    record
}

fn deno(trace: &Path, flags: &[&str], what: &str) -> Command {
    let deno = in_repository("tests/node_modules/.bin/deno");
    let mut record = gputape!("record", "-o", trace, "--", deno, "run", "--no-lock");
    record.args(flags).arg(in_repository("tests/web/host.js")).arg(what);
    record.env("DENO_NO_UPDATE_CHECK", "1").env("DENO_DIR", folder());
    record
}

fn firefox(trace: &Path, server: &Server, page: &str) -> Output {
    let url = format!("http://127.0.0.1:{}/{page}", server.port);
    let mut record = gputape!("record", "-o", trace, "--url", url, "--browser", "firefox");
    record.args(["--headless", "--screenshots", "--seconds", "120"]).exits(0)
}

fn driver_of(trace: &Path) -> String {
    Trace::open(trace).unwrap().summary().recorded_on().unwrap().with_driver()
}

#[test]
fn three_js_in_node_and_in_deno_is_recorded_up_to_its_exit() {
    let traces = ["node", "deno"].map(|name| folder().join(format!("{name}.ron.zst")));
    let hosts = [
        (node(&traces[0], "three"), ["SwiftShader", "Node.js/"]),
        (deno(&traces[1], &[], "three"), ["llvmpipe", "Deno/"]),
    ];
    for ((mut record, names), trace) in hosts.into_iter().zip(&traces) {
        record.exits(3).says(&["root 9.000"]);
        assert_eq!(labels(trace).last().unwrap(), "the last");
        assert!(names.iter().all(|name| driver_of(trace).contains(name)), "{}", driver_of(trace));
        let report = gputape!("check", trace, "--json").on("vulkan").exits(0).out;
        let counts = Trace::open(trace).unwrap().summary().counts.clone();
        assert_eq!((counts.dispatches, counts.readbacks, counts.errors), (1, 1, 1), "{report}");
    }
}

#[test]
fn a_worker_of_deno_is_recorded_whatever_flags_the_program_has() {
    for flags in [&["-A", "--check"][..], &["--allow-read", "--allow-write=elsewhere"]] {
        let trace = folder().join("deno.ron.zst");
        deno(&trace, flags, "worker").exits(0);
        replays(&trace, 1, 0);
    }
}

#[test]
fn a_thread_of_node_is_in_the_trace_of_its_process() {
    let trace = folder().join("node.ron.zst");
    node(&trace, "thread").exits(0);
    assert_eq!(events_named(&trace, "RequestDevice").len(), 2);
    replays(&trace, 1, 0);
}

#[test]
fn each_node_process_of_a_command_has_its_own_trace() {
    let (folder, program) = (folder(), in_repository("tests/web/host.js"));
    let script = r#"node "$0" first && node -e 0 && node "$0" second"#;
    let mut record = gputape!("record", "-o", folder.join("a.ron.zst"), "--", "sh", "-c", script);
    record.arg(program).on("swiftshader").exits(0);
    assert_eq!(names(&folder), ["a.2.ron.zst", "a.ron.zst"]);
    for (name, label) in [("a.ron.zst", "first"), ("a.2.ron.zst", "second")] {
        assert_eq!(labels(&folder.join(name)), [label]);
        replays(&folder.join(name), 1, 0);
    }
}

pub fn trace_with_a_gap() -> PathBuf {
    let trace = folder().join("node.ron.zst");
    node(&trace, "killed").exits(128 + 9).says(&["incomplete: calls may be missing"]);
    trace
}

#[test]
fn a_node_that_is_killed_keeps_what_it_sent_and_is_not_complete() {
    let report = gputape!("play", trace_with_a_gap(), "--json").on("vulkan").exits(0).json();
    assert_eq!((&report["complete"], &report["readbacks"]["checked"]), (&false.into(), &1.into()));
}

#[test]
fn a_three_js_scene_in_firefox_replays_to_its_frames() {
    let (trace, server) = (folder().join("page.ron.zst"), Server::start(&[]));
    firefox(&trace, &server, "web/page.html?scene").says(&["page: done", "6 frames"]);
    assert_eq!(events_named(&trace, "Screenshot").len(), 6);
    assert!(driver_of(&trace).contains("Firefox/"));
    passes_on(&["vulkan"], &trace);
}

#[test]
fn firefox_records_a_worker_under_a_strict_policy_and_a_page_that_moves() {
    let (trace, server) = (folder().join("page.ron.zst"), Server::start(&[]));
    let seen = "0 violations, posted false, eval false";
    firefox(&trace, &server, "strict/web/strict.html").says(&[&format!("strict.js: {seen}")]);
    replays(&trace, 2, 0);
    firefox(&trace, &server, "web/page.html?journey");
    holds_the_journey(&trace);
}
