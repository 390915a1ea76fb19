//! Where a verb cannot tell, it says why and exits 2.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use crate::{
    gputape,
    harness::{Run, events_named, folder, recorded, recorded_script, text_trace},
    scenes::{BACKGROUND, DISPATCH, device, kernel, painted, read, report, set, submit},
};

#[test]
fn a_trace_that_is_cut_off_is_checked_only_if_its_settings_allow_that() {
    let whole = recorded_script("timing/steps.py", &[]);
    let (cut, file) = (whole.with_file_name("cut.ron.zst"), fs::read(&whole).unwrap());
    fs::write(&cut, &file[..file.len() / 2]).unwrap();
    gputape!("play", cut).exits(0).says(&["incomplete"]);
    let doubted = report(&mut gputape!("check", cut), 2);
    assert_eq!(doubted["status"], "could_not_tell");
    assert!(doubted["summary"].as_str().unwrap().contains("may_be_incomplete"), "{doubted}");
    gputape!("check", cut, "--against", whole).exits(2);
    gputape!("check", whole, "--against", cut).exits(2);

    // Where its chunks end is a matter of timing, so only its very end is sure to hold no call.
    fs::write(&cut, &file[..file.len() - 1]).unwrap();
    gputape!("check", cut).exits(2);
    fs::write(cut.with_file_name("cut.check.ron"), "(may_be_incomplete: true)").unwrap();
    let passed = report(&mut gputape!("check", cut), 0);
    assert_eq!(passed["readbacks"]["checked"], 200);
}

#[test]
fn an_empty_trace_passes_only_if_its_settings_allow_that() {
    for calls in ["", "RequestDevice() CreateSampler(id: 0)"] {
        let trace = text_trace(calls);
        gputape!("check", trace).exits(2).says(&["is empty", "may_compare_nothing"]);
        gputape!("check", trace, "--against", trace).exits(2).says(&["is empty"]);
        set(&trace, "(may_be_incomplete: true)");
        gputape!("check", trace).exits(2);
        set(&trace, "(may_compare_nothing: true)");
        gputape!("check", trace).exits(0).says(&["0 bytes exactly"]);
    }
}

#[test]
fn adapters_are_not_said_to_agree_about_a_race() {
    let trace = recorded("race", "vulkan").trace;
    // On a busy machine one thread may run every workgroup, and then all replays agree.
    let compare = |_| {
        let mut compare = gputape!("compare", trace, "--on", "vulkan", "--on", "gl");
        let output = compare.env("LP_NUM_THREADS", "16").output().unwrap();
        (output.status.code(), String::from_utf8(output.stdout).unwrap())
    };
    let is_seen = |(_, text): &(_, String)| text.contains("not compared (nondeterministic)");
    let (status, text) = (0..20).map(compare).find(is_seen).unwrap();
    assert!(
        status == Some(2) && text.contains("could not tell") && !text.contains("agree"),
        "{text}"
    );
}

/// One frame runs this shader on two words, and the next reads them as zeros.
fn computing(features: &[&str], body: &str) -> PathBuf {
    let buffers = r#"CreateBuffer(id: 0, size: 8, usage: "STORAGE | COPY_SRC")
        CreateBuffer(id: 1, size: 8, usage: "MAP_READ | COPY_DST")"#;
    let copy = "CopyBufferToBuffer(encoder: #, source: 0, destination: 1)";
    let parts = [
        device(features),
        buffers.into(),
        kernel("buffer: 0", body),
        submit(0, &format!("{DISPATCH} {copy}")) + "EndFrame()\n",
        read(1, "U32([0, 0])") + "EndFrame()",
    ];
    text_trace(&parts.concat())
}

/// Each verb that replays, on this driver. `trim` starts after the first frame.
fn verbs(trace: &Path, driver: &str, output: &Path) -> [Command; 6] {
    let other = if driver == "gl" { "gl" } else { "vulkan" };
    let mut verbs = [
        gputape!("play", trace),
        gputape!("check", trace),
        gputape!("check", trace, "--against", trace),
        gputape!("compare", trace, "--on", "vulkan", "--on", other),
        gputape!("extract", trace, "--resource", "buffer:0", "-o", output),
        gputape!("trim", trace, "--frames", "1..", "-o", output),
    ];
    for verb in &mut verbs {
        verb.on(driver);
    }
    verbs
}

#[track_caller]
fn is_named_first_and_once_on_gl(trace: &Path, lack: &str) {
    let file = folder().join("output");
    gputape!("play", trace).on("vulkan").exits(0);
    for mut verb in verbs(trace, "gl", &file) {
        let output = verb.exits(2);
        let text = output.err + &output.out;
        // `check` starts with the trace's name.
        let first = text.lines().find(|line| !line.starts_with("COULD NOT TELL")).unwrap();
        assert!(first.contains(lack) && text.matches(lack).count() == 1, "{verb:?}\n{text}");
        assert!(!text.contains("label is invalid"), "errors that follow from it: {verb:?}\n{text}");
        // `extract` saves what there is, with a warning.
        let has_written = fs::remove_file(&file).is_ok();
        assert!(!has_written || text.contains("may not be what the program had"), "{verb:?}");
    }
}

#[test]
fn a_missing_feature_is_named_first_and_once() {
    let trace = computing(&["wgpu-shader-f64"], "var wide: f64; data[0] = u32(wide);");
    is_named_first_and_once_on_gl(&trace, "shader-f64");
}

#[test]
fn a_missing_feature_is_named_though_the_error_does_not_name_it() {
    is_named_first_and_once_on_gl(&recorded_script("timing/doubles.py", &[]), "shader-f64");
}

#[test]
fn a_limit_that_is_too_low_is_named_first_and_once() {
    let trace = text_trace(&format!(
        r#"RequestDevice(limits: (max_texture_dimension_3d: 4096))
        CreateTexture(id: 0, size: (width: 4096), dimension: D3, format: R8Unorm, usage: "COPY_SRC")
        CreateBuffer(id: 0, size: 4, usage: "MAP_READ | COPY_DST") {} EndFrame() {} EndFrame()"#,
        submit(
            0,
            "CopyTextureToBuffer(encoder: #, source: (texture: 0), destination: 0, size: (width: 4))"
        ),
        read(0, "U32([0])"),
    ));
    is_named_first_and_once_on_gl(&trace, "max_texture_dimension_3d");
}

#[test]
fn a_format_that_the_adapter_cannot_draw_to_is_no_difference() {
    let trace = painted("Rgba32Float", &[BACKGROUND], 1);
    gputape!("play", trace).on("vulkan").exits(0);
    for verb in ["play", "check"] {
        gputape!(verb, trace).on("gl").exits(2).says(&["lacks", "Rgba32Float"]);
    }
}

#[test]
fn a_timeout_names_the_submit_that_hangs() {
    let trace = computing(&[], "while data[data[1] & 0] == 0 { data[1] += 1; }");
    let file = folder().join("output");
    let place = format!("event {} (frame 0), Submit", events_named(&trace, "Submit")[0]);
    // Lavapipe ends a loop that goes on for too long, and SwiftShader does not.
    let verb = |at: usize| {
        let mut bench = gputape!("bench", trace);
        bench.on("swiftshader");
        verbs(&trace, "swiftshader", &file).into_iter().chain([bench]).nth(at).unwrap()
    };
    for at in 0..7 {
        // On a busy machine, time may run out before the replay gets that far.
        let run = |seconds| verb(at).args(["--timeout", seconds]).exits(2);
        let mut outputs =
            ["1", "4", "16"].into_iter().map(run).map(|output| output.out + &output.err);
        assert!(outputs.any(|text| text.contains(&place)), "{:?}: {:?}", verb(at), run("1"));
        assert!(!file.exists());
    }
}
