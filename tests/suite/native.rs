//! Python and C programs on the webgpu.h library.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
    sync::LazyLock,
};

use gputape_traces::vocabulary::Call;

use crate::{gputape, harness::*};

/// Builds a program of `tests/c/` as its author would: against the wheel's header and library.
pub fn build(name: &str, flags: &[&str]) -> PathBuf {
    build_against(&wheel_resources(), name, flags)
}

/// The same, against those of any wheel.
pub fn build_against(resources: &Path, name: &str, flags: &[&str]) -> PathBuf {
    let folder = folder();
    let program = folder.join(name);
    std::os::unix::fs::symlink(
        resources.join("libwgpu_native-release.so"),
        folder.join("libwgpu_native.so"),
    )
    .unwrap();
    let mut cc = command("cc");
    cc.args(["-std=gnu2x", "-g", "-Wall", "-Wextra", "-Werror", "-o"]).arg(&program);
    cc.arg(in_repository(&format!("tests/c/{name}.c")))
        .arg("-I")
        .arg(resources)
        .arg("-L")
        .arg(&folder);
    cc.arg(format!("-Wl,-rpath,{}", folder.display()))
        .args(["-lwgpu_native", "-lX11"])
        .args(flags)
        .exits(0);
    program
}

/// Runs a program on our library, with recording off.
fn unrecorded(program: &Path) -> Command {
    let mut command = command(program);
    command.env("LD_PRELOAD", built("libgputape_native.so")).on("vulkan");
    command
}

/// It has a command that the door refused.
pub fn rules_trace() -> PathBuf {
    let trace = folder().join("rules.ron.zst");
    gputape!("record", "-o", trace, "--", build("rules", &[])).on("vulkan").exits(0);
    trace
}

pub fn window_trace() -> PathBuf {
    static TRACE: LazyLock<PathBuf> = LazyLock::new(|| {
        let (trace, display) = (folder().join("window.ron.zst"), Display::start());
        gputape!("record", "-o", trace, "--", build("window", &[]))
            .env("DISPLAY", &display.name)
            .on("vulkan")
            .exits(0);
        trace
    });
    TRACE.clone()
}

#[test]
fn a_c_program_with_a_window_is_recorded_unchanged() {
    let (trace, frames) = (window_trace(), folder());
    gputape!("play", trace, "--png", frames).on("gl").exits(0).says(&["3 frames", "1 reproduced"]);
    let (size, pixels) = picture(&frames.join("frame-00002.png"));
    assert_eq!(
        (size, pixels[0], pixels[96 * 48 + 48]),
        ([96; 2], [0, 0, 255, 255], [255, 0, 0, 255])
    );
    let labels = calls(&trace).into_iter().filter_map(|(_, call, _)| match call {
        Call::SetLabel(call) => Some(call.label),
        _ => None,
    });
    assert_eq!(Vec::from_iter(labels), ["main", "red triangle"]);
}

#[test]
fn c_programs_leak_nothing() {
    let display = Display::start();
    let sanitised = |name| {
        let mut program = unrecorded(&build(name, &["-fsanitize=leak"]));
        // The driver leaks a little by itself, and can be named only while it is loaded.
        let suppressions = folder().join("suppressions");
        fs::write(&suppressions, "leak:libvulkan_lvp.so").unwrap();
        program.env("LSAN_OPTIONS", format!("suppressions={}", suppressions.display()));
        let driver = command("sh").args(["-c", "ls /usr/lib/*/libvulkan_lvp.so"]).exits(0).out;
        program.env(
            "LD_PRELOAD",
            format!("{} {}", built("libgputape_native.so").display(), driver.trim()),
        );
        program.env("DISPLAY", &display.name);
        program
    };
    sanitised("rules").exits(0);
    let mut window = sanitised("window");
    window.exits(0);
    window.arg("leak").exits(23).says(&["LeakSanitizer"]);
}

#[test]
fn the_rules_hold_in_c_and_each_error_is_in_the_trace() {
    let (program, trace) = (build("rules", &[]), folder().join("rules.ron.zst"));
    let output = gputape!("record", "-o", trace, "--", program).on("vulkan").exits(0);
    assert_eq!(output.out, unrecorded(&program).exits(0).out);
    assert!(!output.err.contains("panic"), "{}", output.err);

    let errors = gputape!("info", trace, "--json").exits(0).json()["errors"].clone();
    assert!(errors.as_u64().unwrap() as usize > output.out.matches("line ").count());
    assert_eq!(gputape!("play", trace, "--json").exits(0).json()["errors"]["reproduced"], errors);
    gputape!("dump", trace, "--errors").exits(0).says(&["0x7777 is not a WGPUTextureFormat"]);
}

#[test]
fn the_benchmarks_workloads_run_on_both_libraries() {
    let (program, trace) = (build("workloads", &[]), folder().join("writes.ron.zst"));
    command(&program).args(["writes", "2"]).exits(0);
    gputape!("record", "-o", trace, "--", program, "writes", "2").exits(0);
    assert_eq!(gputape!("info", trace, "--json").exits(0).json()["draws"], 1000);
}

/// The pygfx scene's trace, and what it printed.
pub fn pygfx() -> Recorded {
    static RECORDED: LazyLock<Recorded> = LazyLock::new(|| {
        let (trace, scene) =
            (folder().join("pygfx.ron.zst"), in_repository("tests/python/pygfx_scene.py"));
        let output = gputape!("record", "-o", trace, "--", in_python("bin/python"), scene).exits(0);
        Recorded { trace, output }
    });
    RECORDED.clone()
}

#[test]
fn pygfx_gives_the_pixels_of_wgpu_native_and_replays_on_both_drivers() {
    let Recorded { trace, output } = pygfx();
    let stock =
        command(in_python("bin/python")).arg(in_repository("tests/python/pygfx_scene.py")).exits(0);
    assert_eq!((output.out.lines().count(), &output.out), (3, &stock.out));
    assert!(!output.err.contains("LOST"), "{}", output.err);

    let [on_vulkan, on_gl] = ["vulkan", "gl"].map(|backend| {
        let frames = folder();
        let ran = gputape!("play", trace, "--json", "--png", frames).on(backend).output().unwrap();
        let report: serde_json::Value = serde_json::from_slice(&ran.stdout).unwrap();
        assert_eq!(
            (&report["errors"]["new"], &report["readbacks"]["checked"]),
            (&0.into(), &3.into()),
            "{report}"
        );
        assert!(backend == "gl" || ran.status.success());
        picture(&frames.join(names(&frames).pop().unwrap())).1.concat()
    });
    let far = on_vulkan.iter().zip(&on_gl).filter(|(a, b)| a.abs_diff(**b) > 8).count();
    assert!(far < on_vulkan.len() / 200, "{far} bytes are far apart");
}

#[test]
fn integers_between_stages_are_flat_by_default_as_in_wgpu_native() {
    let shader = |language: &str, more: &str| {
        let code = format!(
            "struct Out {{ @builtin(position) at: vec4f, @location(0) n: u32 }}
            @vertex fn place() -> Out {{ return Out(); }}
            @fragment fn shade(@location(0) n: u32) -> @location(0) vec4u {{ return vec4u(n); }} {more}"
        );
        text_trace(&format!(
            "RequestDevice()\nCreateShaderModule(id: 0, language: {language}, code: Text({code:?}))"
        ))
    };
    gputape!("play", shader("Wgsl()", "")).exits(1).says(&["interpolate(flat)"]);
    gputape!("play", shader("Wgsl(flat_integers: true)", "")).exits(0);
    let invalid = "@compute @workgroup_size(1) fn other() { discard; }";
    gputape!("play", shader("Wgsl(flat_integers: true)", invalid))
        .exits(1)
        .says(&["Entry point other"]);
}

#[test]
fn without_the_library_record_says_where_it_should_be() {
    let alone = folder().join("gputape");
    fs::hard_link(built("gputape"), &alone).unwrap();
    let mut record = command(&alone);
    record.args(["record", "--", "true"]).current_dir(folder());
    record.exits(0).says(&["made no trace", "libgputape_native.so beside this command"]);
}
