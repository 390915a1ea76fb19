//! `trim` checks what it wrote, and `shrink` keeps the fault that it started with.

use std::path::{Path, PathBuf};

use gputape::Trace;

use crate::{
    gputape,
    harness::{
        Run, built, calls, command, driver_file, events_named, folder, recorded, recorded_script,
        text_trace,
    },
    pages::replayed_in_a_page,
    scenes::{DISPATCH, bytes, device, kernel, read, report, retyped, submit},
};

/// It starts late, with queries from before its start, and each adapter gives its recorded counts.
#[track_caller]
fn keeps_its_queries(trace: &Path) {
    let snapshot = Trace::open(trace).unwrap().summary().snapshot.clone().unwrap();
    assert!(snapshot.first_frame > 0 && snapshot.unrestored.is_empty(), "{snapshot:?}");
    assert!(!events_named(trace, "RestoreQueries").is_empty());
    let [exact, tolerance, not_compared] = bytes(&report(gputape!("check", trace).on("vulkan"), 0));
    assert!(exact >= 32 && tolerance + not_compared == 0);
    gputape!("check", trace).on("gl").exits(0).says(&["1 passed"]);
}

pub fn trimmed_queries() -> PathBuf {
    let whole = recorded_script("verdicts/occlusion.py 8", &[]);
    let part = whole.with_file_name("part.ron.zst");
    let mut trim = gputape!("trim", whole, "--frames", "6..12", "-o", part);
    trim.on("vulkan").exits(0).says(&["Its replay matches"]);
    part
}

#[test]
fn trim_keeps_occlusion_queries_from_earlier_frames_for_a_browser_too() {
    let trace = trimmed_queries();
    keeps_its_queries(&trace);
    replayed_in_a_page(&trace).says(&["matches the recording. Read-backs: 2 checked, 0 differing"]);
}

#[test]
fn a_capture_of_some_frames_keeps_occlusion_queries() {
    keeps_its_queries(&recorded_script("verdicts/occlusion.py 8", &["--frames", "6..12"]));
}

#[test]
fn the_flight_recorder_keeps_occlusion_queries() {
    keeps_its_queries(&recorded_script("verdicts/occlusion.py 40", &["--last", "6"]));
}

/// Eight frames, each of which adds 1 to a word and reads it. The recording has these values.
fn counting(recorded: [u32; 8]) -> PathBuf {
    let buffers = r#"CreateBuffer(id: 0, size: 4, usage: "STORAGE | COPY_SRC")
        CreateBuffer(id: 1, size: 4, usage: "MAP_READ | COPY_DST")"#;
    let frame = |(id, value)| {
        let copy = "CopyBufferToBuffer(encoder: #, source: 0, destination: 1)";
        submit(id, &format!("{DISPATCH} {copy}"))
            + &read(1, &format!("U32([{value}])"))
            + "EndFrame()\n"
    };
    let frames = String::from_iter(recorded.into_iter().enumerate().map(frame));
    text_trace(
        &[device(&[]), buffers.into(), kernel("buffer: 0", "data[0] += 1;"), frames].concat(),
    )
}

#[test]
fn trim_fails_if_what_it_wrote_is_not_what_was_recorded() {
    let (whole, part) = (counting([1, 2, 3, 99, 5, 6, 7, 8]), folder().join("part.ron.zst"));
    let trim =
        |frames, status| gputape!("trim", whole, "--frames", frames, "-o", part).exits(status);
    trim("4..6", 0).says(&["Its replay matches"]);
    trim("2..5", 1).says(&["differs from the recording", "expected [63, 00, 00, 00]"]);
}

fn shrunk(trace: &Path, condition: [&str; 2]) -> PathBuf {
    let small = folder().join("small.ron");
    gputape!("shrink", trace, "-o", small).args(condition).exits(0);
    small
}

/// A test for `shrink`: that this verb exits 1.
fn fails(verb: &str) -> String {
    format!("{:?} {verb} {{}}; [ $? = 1 ]", built("gputape"))
}

#[test]
fn shrink_keeps_the_difference_that_play_or_check_first_found() {
    // Without any one dispatch, every later read-back differs too.
    let trace = counting([1, 2, 99, 4, 5, 6, 7, 8]);
    for verb in ["play", "check"] {
        let small = shrunk(&trace, ["--test", &fails(verb)]);
        gputape!("play", small).exits(1).says(&["got [03, 00, 00, 00]"]);
        let reads = calls(&small).into_iter().filter(|(_, call, _)| call.name() == "ReadMapped");
        assert_eq!(Vec::from_iter(reads.map(|(_, _, data)| data)), [[99, 0, 0, 0]], "{verb}");
        assert_eq!(events_named(&small, "DispatchWorkgroups").len(), 3, "{verb}");
    }
}

#[test]
fn shrink_keeps_the_dispatch_at_which_compare_parts() {
    let trace = recorded("disagree", "vulkan").trace;
    let drivers = [("mesa-vulkan-drivers", "lvp_icd"), ("chromium-common", "swiftshader_icd")];
    let drivers = drivers.map(|(package, name)| driver_file(package, name)).join(":");
    let verb = "compare --on vulkan:llvmpipe --on SwiftShader";
    let parting = |trace: &Path| {
        let mut compare = command(built("gputape"));
        compare.args(verb.split(' ')).arg(trace).arg("--json").env("VK_ICD_FILENAMES", &drivers);
        let parting = compare.exits(1).json()["parting"].take();
        ["call", "resource"].map(|field| parting[field].clone())
    };
    let test = format!("VK_ICD_FILENAMES={drivers:?} {}", fails(verb));
    let small = shrunk(&trace, ["--test", &test]);
    assert_eq!(parting(&small), parting(&trace));
    let [before, after] = [&trace, &small].map(|trace| events_named(trace, "DispatchWorkgroups"));
    assert!(after.len() <= 2 && before.len() == 8, "the odd one, and one that gives it its input");
}

#[test]
fn shrink_keeps_the_first_error_though_a_later_one_needs_fewer_calls() {
    let trace = text_trace(
        r#"RequestDevice()
        CreateBuffer(id: 0, size: 4, usage: "COPY_SRC") CreateBuffer(id: 1, label: "first", size: 4, usage: "VERTEX")
        CreateCommandEncoder(id: 0) CopyBufferToBuffer(encoder: 0, source: 0, destination: 1)
        Finish(id: 0, encoder: 0) Error(kind: Validation)
        CreateBuffer(id: 2, label: "second", size: 4, usage: "VERTEX") WriteBuffer(buffer: 2, data: U32([1]))"#,
    );
    let unrecorded = retyped(&trace, "Error(kind: Validation)", "");
    let by_test = shrunk(&unrecorded, ["--test", &fails("play")]);
    for small in [shrunk(&trace, ["--error", "COPY_DST"]), by_test] {
        let kept = gputape!("dump", small).exits(0).out;
        assert!(kept.contains("\"first\"") && kept.contains("Finish"), "{kept}");
        assert!(!kept.contains("\"second\""), "{kept}");
    }
}
