//! `--backend browser`: each verb that replays, in real Chromium and Firefox.

use std::{fs, path::Path, time::Duration};

use serde_json::json;

use crate::{gputape, harness::*, pages::page, scenes::*};

#[test]
fn a_pages_trace_replays_byte_for_byte_with_its_errors_and_frames() {
    let (rules, _) = page("rules");
    let [native, browser] = ["vulkan", "browser"]
        .map(|backend| gputape!("play", rules, "--backend", backend, "--json").exits(0).json());
    for key in ["readbacks", "errors", "events", "frames"] {
        assert_eq!(native[key], browser[key], "{key}");
    }
    let ((scene, _), pictures) = (page("scene#2"), folder());
    gputape!("play", scene, "--png", pictures).on("browser").exits(0).says(&["Chromium"]);
    assert_eq!(names(&pictures).len(), 2);
    let blank = edited(&scene, "depth_compare: Some(LessEqual)", "depth_compare: Some(Never)");
    gputape!("check", scene, "--backend", "browser").exits(0);
    gputape!("check", blank, "--backend", "browser", "--no-search").exits(1);
}

#[test]
fn native_traces_pass_in_either_browser_and_a_dropped_draw_fails() {
    let wrong =
        edited(&sample("triangle.ron.zst"), "Draw(vertex_count: 3)", "Draw(vertex_count: 0)");
    for (browser, name) in [("chromium", "Chromium"), ("firefox", "Firefox")] {
        let play = |trace: &Path| gputape!("play", trace, "--tolerance", "--browser", browser);
        play(&sample("demo.ron.zst")).exits(0).says(&[name]);
        play(&wrong).exits(1);
    }
    let report = gputape!("play", sample("errors.ron.zst"), "--json").on("browser").exits(0).json();
    assert_eq!(report["errors"], json!({ "reproduced": 8, "missing": 0, "new": 0 }));
}

#[test]
fn a_new_error_is_tied_to_its_event_though_it_is_heard_of_later() {
    let writes = "WriteBuffer(buffer: 0, data: U32([1]))\n";
    let trace = text_trace(&format!(
        r#"RequestDevice() CreateBuffer(id: 0, size: 4, usage: "COPY_DST")
        {} WriteBuffer(buffer: 0, offset: 4, data: U32([1])) {writes}"#,
        writes.repeat(1500),
    ));
    let report = gputape!("play", trace, "--json").on("browser").exits(1).json();
    assert_eq!([&report["errors"]["new"], &report["differences"][0]["event"]], [1, 1502]);
    gputape!("bench", sample("triangle.ron.zst"), "--against", trace).on("browser").exits(2);
}

#[test]
fn what_the_browser_or_the_trace_lacks_is_named_and_gets_no_verdict() {
    let play = |text: &str| gputape!("play", text_trace(text)).on("browser").exits(2);
    gputape!("check", recorded("shaders", "vulkan").trace)
        .on("browser")
        .exits(2)
        .says(&["a shader in"]);
    play("RequestDevice() Unmap(buffer: 7)").says(&["event 1", "there is no buffer 7"]);
    play(
        r#"RequestDevice(limits: (max_buffer_size: 1099511627776))
        CreateBuffer(id: 0, size: 549755813888, usage: "COPY_DST")"#,
    )
    .says(&["max_buffer_size"]);
    let triangle = sample("triangle.ron.zst");
    gputape!("play", triangle, "--browser", "/no/such/browser").exits(2).says(&["cannot run"]);
    gputape!("play", triangle, "--browser", "false").exits(2).says(&["false did not start"]);
    gputape!("play", triangle, "--adapter", "absent").on("browser").exits(2).says(&["which has"]);
}

#[test]
fn compare_names_the_dispatch_at_which_a_browser_and_a_driver_part() {
    let compare = |trace: &Path| gputape!("compare", trace, "--on", "browser", "--on", "vulkan");
    compare(&sample("compute.ron.zst")).exits(0).says(&["They agree"]);
    let trace = recorded("disagree", "vulkan").trace;
    let [found, native] = [compare(&trace), {
        let mut native = gputape!("compare", trace, "--on", "vulkan", "--on", "gl");
        native.on("swiftshader");
        native
    }]
    .map(|mut compare| compare.arg("--json").exits(1).json());
    assert!(found["parting"]["event"].is_u64());
    assert_eq!(found["parting"]["event"], native["parting"]["event"]);
}

#[test]
fn a_resource_is_extracted_and_a_trimmed_trace_restored() {
    let (trace, output) = (recorded("disagree", "vulkan").trace, folder().join("results.bin"));
    let event = events_named(&trace, "DispatchWorkgroups")[1].to_string();
    let mut extract = gputape!("extract", trace, "--resource", "results", "--event", event);
    extract.arg("-o").arg(&output).on("browser").exits(0);
    assert_eq!(fs::read(&output).unwrap()[0], 2);
    let (whole, cut) = (recorded("counter", "vulkan").trace, folder().join("cut.ron.zst"));
    gputape!("trim", whole, "--frames", "2..", "-o", cut).on("browser").exits(0);
    gputape!("play", cut).on("vulkan").exits(0);
}

#[test]
fn bench_gives_the_times_of_frames_and_passes() {
    let mut bench = gputape!("bench", sample("demo.ron.zst"), "--seconds", "1", "--json");
    let report = bench.on("browser").exits(0).out;
    assert!(report.contains("Chromium") && report.contains("cubes"), "{report}");
}

#[test]
fn a_replay_that_runs_out_of_time_leaves_no_browser_behind() {
    let endless = "for (var i = 0u; data[0] == 0; i++) { data[1] = i; }";
    let buffer = r#"RequestDevice() CreateBuffer(id: 0, size: 8, usage: "STORAGE")"#;
    let trace =
        text_trace(&format!("{buffer} {} {}", kernel("buffer: 0", endless), submit(0, DISPATCH)));
    let temporary = tempfile::tempdir().unwrap();
    let mut play = gputape!("play", trace, "--timeout", "12");
    play.env("TMPDIR", temporary.path()).on("browser").exits(2).says(&["event"]);
    let profiles = || names(temporary.path()).into_iter().filter(|name| name.starts_with(".tmp"));
    // The profile is removed after its browser has been killed.
    let is_gone = (0..200).any(|_| {
        std::thread::sleep(Duration::from_millis(50));
        profiles().next().is_none()
    });
    assert!(is_gone, "{:?}", Vec::from_iter(profiles()));
}
