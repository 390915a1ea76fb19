//! What a page does is in its trace, nothing else is, and a trace that may lack calls says so.

use std::{
    io::{BufRead, BufReader},
    path::{Path, PathBuf},
    process::{Child, Stdio},
};

use gputape::Trace;
use gputape_traces::{Ending, vocabulary::*};

use crate::{
    gputape,
    harness::*,
    pages::{address, page, passes_on, recording},
};

/// `tests/web/server.js`, which ends with its input.
pub struct Server {
    child: Child,
    pub port: String,
}

impl Server {
    pub fn start(key_and_certificate: &[PathBuf]) -> Self {
        let mut node = command("node");
        node.arg(in_repository("tests/web/server.js")).args(key_and_certificate);
        let mut child = node.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let port = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { child, port }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.child.wait().unwrap();
    }
}

/// Checks that the trace is complete, and that so many read-backs and errors replay alike.
#[track_caller]
pub fn replays(trace: &Path, readbacks: u64, errors: u64) {
    let report = gputape!("play", trace, "--json").on("vulkan").exits(0).json();
    assert_eq!(Trace::open(trace).unwrap().summary().ending, Ending::Complete);
    let counts = [&report["readbacks"]["checked"], &report["errors"]["reproduced"]];
    assert_eq!(counts, [readbacks, errors], "{report}");
}

pub fn labels(trace: &Path) -> Vec<String> {
    let labels = calls(trace).into_iter().filter_map(|call| Some(call.1.creates()?.1.to_owned()));
    labels.filter(|label| !label.is_empty()).collect()
}

fn frames(trace: &Path) -> u64 {
    Trace::open(trace).unwrap().summary().frames()
}

#[track_caller]
pub fn holds_the_journey(trace: &Path) {
    replays(trace, 4, 0);
    // One page's last calls may come after the next one's first.
    let mut labels = labels(trace);
    labels.sort();
    assert_eq!(
        labels.join(", "),
        "leaving 0, leaving 1, leaving 2, stop 0, stop 1, stop 2, stop 3"
    );
}

#[test]
fn a_page_that_goes_to_another_site_comes_back_and_reloads_loses_no_call() {
    let (server, trace) = (Server::start(&[]), folder().join("page.ron.zst"));
    recording(&format!("http://127.0.0.1:{}/web/page.html?journey", server.port), &trace).exits(0);
    holds_the_journey(&trace);
}

#[test]
fn a_page_that_may_not_send_as_it_leaves_makes_the_trace_incomplete() {
    let (server, trace) = (Server::start(&[]), folder().join("page.ron.zst"));
    recording(&format!("http://127.0.0.1:{}/strict/web/strict.html#leave", server.port), &trace)
        .exits(0)
        .says(&["incomplete: calls may be missing: a page was left"]);
}

#[test]
fn a_worker_that_is_terminated_keeps_its_last_calls() {
    replays(&page("terminated").0, 4, 0);
}

#[test]
fn a_worker_that_is_terminated_in_the_middle_of_its_calls_leaves_the_trace_incomplete() {
    let (trace, output) = page("terminated#busy");
    output.says(&["incomplete: calls may be missing"]);
    gputape!("check", trace).on("vulkan").exits(2).says(&["in the middle of its calls"]);
    let as_text = edited(&trace, "Gap", "Gap");
    assert!(matches!(Trace::open(as_text).unwrap().summary().ending, Ending::Gap(_)));
}

#[test]
fn bytes_that_the_gpu_never_got_are_not_stored() {
    let (trace, _) = page("heap");
    let calls = calls(&trace);
    assert!(calls.iter().all(|call| !call.2.contains(&0xee)));
    let writes = calls.iter().filter(|call| matches!(call.1, Call::WriteTexture(_)));
    let lengths = Vec::from_iter(writes.map(|call| call.2.len()).take(9));
    assert_eq!(lengths, [32, 16, 128, 32, 8, 16, 64, 128, 16]);
    replays(&trace, 8, 6);
}

#[test]
fn a_promise_that_is_rejected_for_a_bad_argument_is_a_refused_call() {
    let (trace, _) = page("rejected");
    assert_eq!(events_named(&trace, "Refused").len(), 5);
    replays(&trace, 1, 5);
}

#[test]
fn what_has_expired_in_the_page_has_expired_in_its_replay() {
    replays(&page("expired").0, 1, 3);
}

#[test]
fn canvases_that_are_resized_or_in_a_frame_share_the_pages_frames() {
    let (trace, _) = page("canvases");
    assert_eq!((frames(&trace), events_named(&trace, "Screenshot").len()), (4, 12));
    passes_on(&["vulkan"], &trace);
}

#[test]
fn passes_count_as_frames_only_if_no_canvas_follows() {
    for (page, screenshots) in [("canvases", 9), ("canvases#none", 0)] {
        let trace = folder().join("page.ron.zst");
        let mut record = recording(&address(&format!("page.html?{page}")), &trace);
        record.args(["--frames", "..3", "--screenshots"]).exits(0);
        assert_eq!((frames(&trace), events_named(&trace, "Screenshot").len()), (3, screenshots));
        gputape!("play", trace, "--tolerance").on("vulkan").exits(0);
    }
}

#[test]
fn a_loop_of_uploads_does_not_pile_up_in_the_page() {
    let trace = folder().join("page.ron.zst");
    recording(&address("page.html?loop"), &trace)
        .arg("--browser-arg=--enable-precise-memory-info")
        .exits(0)
        .says(&["the page holds little", "page: done"]);
    assert_eq!(Trace::open(&trace).unwrap().summary().counts.upload_bytes, 192 << 20);
    replays(&trace, 1, 0);
}

#[test]
fn a_public_https_page_and_its_worker_are_recorded_with_or_without_a_strict_policy() {
    let files = ["key", "certificate"].map(|name| folder().join(name));
    let request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test";
    let mut openssl = command("openssl");
    openssl.args(request.split(' ')).arg("-keyout").arg(&files[0]).arg("-out").arg(&files[1]);
    openssl.exits(0);
    let server = Server::start(&files);
    let host = format!("127.0.0.1:{}", server.port);
    for (path, is_free) in [("web", true), ("strict/web", false)] {
        let trace = folder().join("page.ron.zst");
        let seen = format!("0 violations, posted {is_free}, eval {is_free}");
        recording(&format!("https://{host}/{path}/strict.html"), &trace)
            .arg("--browser-arg=--ignore-certificate-errors")
            .arg(format!("--browser-arg=--ip-address-space-overrides={host}=public"))
            .exits(0)
            .says(&[&format!("page: page: {seen}"), &format!("strict.js: {seen}")]);
        replays(&trace, 2, 0);
    }
}
