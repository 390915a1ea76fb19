//! Recording pages, and replaying in a page, in real Chromium.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use gputape::Trace;
use gputape_traces::vocabulary::*;

use crate::{gputape, harness::*};

pub fn recording(url: &str, trace: &Path) -> Command {
    let mut record =
        gputape!("record", "-o", trace, "--url", url, "--headless", "--seconds", "120");
    let flags = [
        "--allow-file-access-from-files",
        "--js-flags=--expose-gc",
        "--enable-blink-features=SharedArrayBuffer",
    ];
    record.args(flags.map(|flag| format!("--browser-arg={flag}")));
    record
}

pub fn address(file: &str) -> String {
    format!("file://{}/{file}", in_repository("tests/web").canonicalize().unwrap().display())
}

#[track_caller]
pub fn page(module: &str) -> (PathBuf, Output) {
    let trace = folder().join("page.ron.zst");
    let output =
        recording(&address(&format!("page.html?{module}")), &trace).arg("--screenshots").exits(0);
    output.says(&["page: done"]);
    (trace, output)
}

#[track_caller]
pub fn passes_on(drivers: &[&str], trace: &Path) {
    for driver in drivers {
        gputape!("check", trace).on(driver).exits(0).says(&["1 passed"]);
    }
}

#[test]
fn a_three_js_scene_replays_to_the_browsers_own_frames() {
    let (trace, _) = page("scene");
    let shots = calls(&trace).into_iter().filter(|it| matches!(it.1, Call::Screenshot(_)));
    let shots = Vec::from_iter(shots.map(|it| it.2));
    assert_eq!((shots.len(), Trace::open(&trace).unwrap().summary().frames()), (6, 6));
    assert!(shots.windows(2).all(|pair| pair[0] != pair[1]), "the box turns");
    passes_on(&["vulkan", "swiftshader"], &trace);
    gputape!(
        "check",
        edited(&trace, "depth_compare: Some(LessEqual)", "depth_compare: Some(Never)")
    )
    .exits(1);
}

#[test]
fn many_small_triangles_pass_on_other_drivers_and_fail_if_half_are_missing() {
    let (trace, _) = page("triangles");
    let half = edited(&trace, "instance_count: 20000", "instance_count: 10000");
    for driver in ["vulkan", "gl"] {
        gputape!("check", half, "--no-search").on(driver).exits(1).says(&["looks different"]);
    }
    passes_on(&["vulkan", "gl"], &trace);
}

#[test]
fn a_three_js_kernel_and_a_tensorflow_convolution_replay_to_the_browsers_numbers() {
    for (module, result) in [("kernel", "root 9.000"), ("convolution", "webgpu gave 8192 numbers")]
    {
        let (trace, output) = page(module);
        output.says(&[result]);
        assert_eq!(Trace::open(&trace).unwrap().summary().counts.readbacks, 1);
        assert_eq!(
            gputape!("dump", trace).exits(0).out.contains("enable subgroups;"),
            module == "kernel"
        );
        passes_on(&["vulkan", "swiftshader"], &trace);
    }
}

#[test]
fn the_rules_hold_for_a_page_and_its_worker() {
    let (trace, output) = page("rules");
    output.says(&["the worker read 41,42"]);
    let report = gputape!("play", trace, "--json").on("vulkan").exits(0).json();
    assert_eq!([&report["readbacks"]["checked"], &report["errors"]["reproduced"]], [4, 19]);
    let created = calls(&trace);
    let labelled = |label: &'static str| {
        created.iter().filter_map(move |it| it.1.creates().filter(|it| it.1 == label))
    };
    assert_eq!(labelled("a \"b\"\n\\ \u{1} 日本").count() + labelled("in a worker").count(), 2);
    let is_released = |object| created.iter().any(|it| it.1 == Release { object }.into());
    assert!(labelled("dropped").any(|(object, _)| is_released(object)));
    gputape!("dump", trace, "--errors").exits(0).says(&[
        "uncaught",
        "caught by scope",
        "operation error",
        "Error at 1:",
    ]);
}

#[test]
fn video_and_images_are_stored_as_the_texels_that_the_gpu_got() {
    let (trace, _) = page("video");
    for backend in ["vulkan", "gl"] {
        assert_eq!(
            gputape!("play", trace, "--json").on(backend).exits(0).json()["readbacks"]["checked"],
            1
        );
    }
}

#[test]
fn a_page_can_save_its_own_trace() {
    let folder = folder();
    let printed = recording(&address("saved.html"), &folder.join("none"))
        .exits(2)
        .says(&["made no WebGPU call"])
        .clone();
    let parts = printed.err.lines().filter_map(|line| line.strip_prefix("page: PART "));
    let text = String::from_iter(parts.map(|it| serde_json::from_str::<String>(it).unwrap()));
    fs::write(folder.join("saved.ron"), text).unwrap();
    let report = gputape!("play", folder.join("saved.ron"), "--json").on("vulkan").exits(0).json();
    assert_eq!(report["readbacks"]["checked"], 1);
    gputape!("dump", folder.join("saved.ron")).exits(0).says(&["tests/web/video.js:"]);

    gputape!("script", "-o", folder.join("gputape.js")).exits(0).says(&["data-start"]);
    command("node").arg("--check").arg(folder.join("gputape.js")).exits(0);
}

#[test]
fn a_recording_ends_after_its_frames_and_says_what_went_wrong() {
    let trace = folder().join("page.ron.zst");
    recording(&address("page.html?scene#1000"), &trace)
        .args(["--frames", "..3"])
        .exits(0)
        .says(&["3 frames", ", complete"]);
    gputape!("play", trace).on("vulkan").exits(0);
    recording(&address("absent.html"), &trace)
        .exits(2)
        .says(&["cannot open", "ERR_FILE_NOT_FOUND"]);
    recording("about:blank", &trace).args(["--browser", "false"]).exits(2).says(&["did not start"]);
    assert_eq!(Trace::open(&trace).unwrap().summary().frames(), 3, "the earlier trace is kept");
}

#[test]
fn a_tab_that_crashes_keeps_what_it_sent() {
    let trace = folder().join("page.ron.zst");
    let mut record = recording(&address("page.html?crash"), &trace);
    record
        .arg("--browser-arg=--js-flags=--max-old-space-size=64")
        .exits(0)
        .says(&["incomplete: calls may be missing: the tab has crashed"]);
    gputape!("dump", trace).exits(0).says(&["before the crash"]);
}

#[test]
fn every_method_member_and_value_of_webgpu_is_recorded_or_left_out_by_name() {
    let lines = command("node").arg(in_repository("tests/web/coverage.js")).exits(0).out;
    assert_eq!(Vec::from_iter(lines.lines().filter(|it| it.starts_with("MISSING"))), [""; 0]);
    assert!(
        gputape!("info", text_trace(&lines), "--json").exits(0).json()["events"].as_u64()
            > Some(150)
    );
}

pub fn replayed_in_a_page(trace: &Path) -> Output {
    let folder = folder();
    gputape!("export", trace, "--html", folder.join("page.html")).exits(0);
    recording(
        &format!("file://{}/page.html#close", folder.display()),
        &folder.join("again.ron.zst"),
    )
    .exits(0)
}

#[test]
fn exported_samples_pass_their_own_checks() {
    for name in ["triangle", "compute", "demo"] {
        replayed_in_a_page(&sample(&format!("{name}.ron.zst")))
            .says(&["matches the recording. Read-backs: 1 checked, 0 differing"]);
    }
    replayed_in_a_page(&sample("errors.ron.zst")).says(&["matches the recording", "8 reproduced"]);
    let typed = sample("typed.ron");
    let copy = "Submit(id: 0, command_buffers: [0])";
    let released = fs::read_to_string(typed).unwrap().replace("Trace(format: 1)", "");
    let released = released.replace(copy, &format!("Release(object: Texture(0)) {copy}"));
    replayed_in_a_page(&text_trace(&released)).says(&["matches the recording. Read-backs: 1"]);
    let wrong =
        edited(&sample("triangle.ron.zst"), "Draw(vertex_count: 3)", "Draw(vertex_count: 0)");
    replayed_in_a_page(&wrong).says(&["the picture differs near", "differs from the recording"]);
}

#[test]
fn what_a_browser_lacks_is_refused_by_name() {
    let page = folder().join("page.html");
    gputape!("export", recorded("shaders", "vulkan").trace, "--html", page)
        .exits(2)
        .says(&["a shader in Glsl", "a shader in SpirV"]);
    gputape!("export", recorded("queries", "vulkan").trace, "--html", page)
        .exits(2)
        .says(&["pipeline statistics"]);
    assert!(!page.exists());
}
