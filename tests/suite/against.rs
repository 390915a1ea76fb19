//! `check NEW --against OLD`.

use std::{fs, path::Path};

use serde_json::Value;

use crate::{
    gputape,
    harness::{PROGRAMS, Run, events_named, folder, recorded, recorded_script, sample},
    pages::page,
    scenes::{BACKGROUND, Patch, bytes, clocked, painted, report, retyped},
};

#[track_caller]
fn against(new: &Path, old: &Path, driver: &str, status: i32) -> Value {
    report(gputape!("check", new, "--against", old).on(driver), status)
}

/// Sixty draws, each of a texel of its own.
fn dots() -> Vec<Patch> {
    let dot = |at: u16| Patch { area: [at % 8 * 4, at / 8 * 4, 1, 1], colour: [0.8, 0.4, 0.2] };
    (0..60).map(dot).collect()
}

#[test]
fn one_step_in_one_texel_fails_and_its_draw_is_named() {
    let mut changed = dots();
    changed[37].colour[1] += 1.0 / 255.0;
    let [old, new] = [dots(), changed].map(|patches| painted("Rgba8Unorm", &patches, 1));
    for driver in ["vulkan", "gl"] {
        assert_eq!(bytes(&against(&old, &old, driver, 0)), [4096, 0, 0]);
        let failed = against(&new, &old, driver, 1);
        let message = failed["differences"][0]["message"].as_str().unwrap();
        assert!(message.contains("first at x 20, y 16"), "{message}");
        assert_eq!(failed["first_draw"]["event"], events_named(&new, "Draw")[37], "{failed}");
    }
}

#[test]
fn a_draw_that_is_dropped_or_added_among_many_is_named() {
    let all = painted("Rgba8Unorm", &dots(), 2);
    let fewer = retyped(&all, "Draw(vertex_count: 4, first_instance: 41)", "");
    let place = events_named(&all, "Draw")[41];
    for (new, old) in [(&fewer, &all), (&all, &fewer)] {
        let failed = against(new, old, "vulkan", 1);
        let first = &failed["first_draw"];
        assert_eq!([&first["event"], &first["old_event"]], [place, place], "{failed}");
        assert_eq!(failed["differences"].as_array().unwrap().len(), 1, "the second frame is alike");
    }
}

#[test]
fn a_frame_more_or_less_fails() {
    let [one, two] = [1, 2].map(|frames| painted("Rgba8Unorm", &[BACKGROUND], frames));
    gputape!("check", two, "--against", one).exits(1).says(&["frame 1 is new"]);
    gputape!("check", one, "--against", two).exits(1).says(&["frame 1 is missing"]);
}

#[track_caller]
fn is_the_same_run(new: &Path, old: &Path) {
    let passed = report(gputape!("check", new, "--against", old, "--strict").on("vulkan"), 0);
    let [exact, tolerance, not_compared] = bytes(&passed);
    assert!(exact > 100_000 && tolerance + not_compared == 0, "{passed}");
    assert!(passed["status"] == "passed" && passed["frames_compared"] != 0, "{passed}");
}

#[test]
fn two_recordings_of_pygfx_pass() {
    is_the_same_run(&recorded_script("pygfx_scene.py", &[]), &crate::native::pygfx().trace);
}

#[test]
fn two_recordings_of_vello_pass_and_one_without_a_shape_fails() {
    let (old, new) = (recorded("vello", "vulkan").trace, folder().join("again.ron.zst"));
    gputape!("record", "-o", new, "--", PROGRAMS, "vello").on("vulkan").exits(0);
    is_the_same_run(&new, &old);
    let missing = recorded("vello missing", "vulkan").trace;
    gputape!("check", missing, "--against", old, "--no-search").on("vulkan").exits(1);
}

#[test]
fn two_recordings_of_three_js_pass() {
    is_the_same_run(&page("scene#2").0, &page("scene#2").0);
}

#[test]
fn in_folders_a_new_trace_fails_only_if_strict_and_a_lost_one_always() {
    let [old, new] = [folder(), folder()];
    for side in [&old, &new] {
        fs::create_dir(side.join("inner")).unwrap();
        fs::copy(sample("typed.ron"), side.join("inner/both.ron")).unwrap();
    }
    let statuses = |flags: &[&str], status| {
        let report =
            gputape!("check", new, "--against", old, "--json").args(flags).exits(status).json();
        let traces = report["traces"].as_array().unwrap();
        Vec::from_iter(traces.iter().map(|trace| trace["status"].as_str().unwrap().to_owned()))
    };
    assert_eq!(statuses(&["--strict"], 0), ["passed"]);
    fs::copy(sample("typed.ron"), new.join("only.ron")).unwrap();
    assert_eq!(statuses(&[], 0), ["passed", "new"]);
    assert_eq!(statuses(&["--strict"], 1), ["passed", "failed"]);
    fs::rename(new.join("only.ron"), old.join("only.ron")).unwrap();
    assert_eq!(statuses(&[], 1), ["passed", "failed"]);
    fs::copy(retyped(&old.join("only.ron"), "0.0,  0.6", "0.0,  0.7"), new.join("only.ron"))
        .unwrap();
    assert_eq!(statuses(&[], 1), ["passed", "failed"]);
}

#[test]
fn an_error_that_only_the_new_trace_has_fails_though_it_was_recorded() {
    let old = painted("Rgba8Unorm", &[BACKGROUND], 1);
    let overrun = "WriteBuffer(buffer: 9, data: Zeros(64)) Error(kind: Validation) EndFrame()";
    let new = retyped(&old, "EndFrame()", overrun);
    assert_eq!(against(&new, &new, "vulkan", 0)["errors"]["reproduced"], 1);
    let failed = against(&new, &old, "vulkan", 1);
    assert_eq!(failed["differences"][0]["kind"], "new_error");
    assert_eq!(failed["differences"][0]["event"], events_named(&new, "WriteBuffer")[1]);
}

#[test]
fn an_error_that_is_gone_excuses_no_other_error_of_the_same_call() {
    let scene = painted("Rgba8Unorm", &[BACKGROUND], 1);
    let refused = |write: &str| {
        let unwritable = r#"CreateBuffer(id: 0, size: 4, usage: "VERTEX")"#;
        let calls = format!("{unwritable} WriteBuffer({write}) Error(kind: Validation) EndFrame()");
        retyped(&scene, "EndFrame()", &calls)
    };
    let [old, new] = ["buffer: 9, data: Zeros(64)", "buffer: 0, data: Zeros(4)"].map(refused);
    assert_eq!(against(&new, &old, "vulkan", 1)["errors"]["new"], 1);
}

#[test]
fn a_race_fails_if_only_the_new_trace_has_it() {
    let [steady, racing] = ["data[0] = 0;", ""].map(|body| clocked(body, [0; 8]));
    assert_eq!(against(&steady, &steady, "vulkan", 0)["status"], "passed");
    assert_eq!(against(&racing, &steady, "vulkan", 1)["status"], "failed");
    assert_eq!(against(&racing, &racing, "vulkan", 0)["status"], "nondeterministic");
    gputape!("check", racing, "--against", racing, "--strict").on("vulkan").exits(1);
    let also_changed = clocked("data[7] = 1;", [0; 8]);
    assert_eq!(against(&also_changed, &racing, "vulkan", 1)["status"], "failed");
}
