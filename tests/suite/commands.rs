//! The verbs that report.

use crate::{gputape, harness::*};

#[test]
fn the_demo_records_and_replays_on_each_adapter() {
    let folder = folder();
    let output = gputape!("demo").current_dir(&folder).exits(0);
    output.says(&["on vulkan", "byte for byte", "Replayed on gl", "Replayed on noop"]);
    let suggested = output.out.lines().filter_map(|line| line.strip_prefix("  gputape "));
    let display = Display::start();
    for line in suggested.filter(|line| line.contains("demo.ron.zst")) {
        // The viewer would wait to be closed.
        let line = line.split("   ").next().unwrap().replace("view", "view --screenshot view.png");
        let mut command = command(built("gputape"));
        command.args(line.split(' ')).env("DISPLAY", &display.name).current_dir(&folder).exits(0);
    }
    assert!(folder.join("view.png").exists());
    assert_eq!(names(&folder.join("frames")).len(), 30);
}

#[test]
fn with_no_driver_the_demo_uses_noop_and_names_a_package() {
    let mut demo = gputape!("demo");
    demo.env("VK_ICD_FILENAMES", "none").env("__EGL_VENDOR_LIBRARY_FILENAMES", "none");
    demo.current_dir(folder()).exits(0).says(&["30 frames on noop", "mesa-vulkan-drivers"]);
}

#[test]
fn adapters_lists_each_driver() {
    gputape!("adapters").exits(0).says(&["vulkan  llvmpipe", "gl      llvmpipe", "noop"]);
    let listed = gputape!("adapters", "--json").exits(0).json();
    assert!(listed["adapters"][0]["limits"]["max_bind_groups"].as_u64() >= Some(4));
}

#[test]
fn info_counts_what_is_there() {
    let info = gputape!("info", sample("demo.ron.zst"), "--json").exits(0).json();
    let figures = ["format_version", "frames", "errors", "draws", "dispatches"]
        .map(|key| info[key].as_u64().unwrap());
    assert_eq!(figures, [1, 30, 0, 66, 30]);
    gputape!("info", sample("errors.ron.zst")).exits(0).says(&[
        "errors      8",
        "llvmpipe",
        ", complete",
    ]);
}

fn dumped(trace: &str, filter: &[&str]) -> Vec<String> {
    let lines = gputape!("dump", sample(trace), "--json").args(filter).exits(0).json();
    let name = |line: &serde_json::Value| {
        let value =
            ["call", "command", "outcome"].iter().find_map(|key| line[key].as_object()).unwrap();
        value.keys().next().unwrap().clone()
    };
    lines.as_array().unwrap().iter().map(name).collect()
}

#[test]
fn dump_filters_by_frame_event_resource_and_error() {
    let frame = dumped("demo.ron.zst", &["--frames", "7"]);
    assert_eq!(
        (&*frame[0], &*frame[frame.len() - 1], frame.len()),
        ("WriteBuffer", "EndFrame", 25)
    );
    assert_eq!(dumped("demo.ron.zst", &["--events", "0..2"]), ["RequestDevice", "CreateBuffer"]);
    let vertices = ["CreateBuffer", "WriteBuffer", "SetVertexBuffer", "Draw", "Submit", "Release"];
    assert_eq!(dumped("triangle.ron.zst", &["--resource", "vertices"]), vertices);
    assert_eq!(dumped("triangle.ron.zst", &["--resource", "buffer:0"]), vertices);
    assert_eq!(
        dumped("errors.ron.zst", &["--errors"])[..4],
        ["WriteBuffer", "Error", "Finish", "Error"]
    );
    assert_eq!(dumped("triangle.ron.zst", &["--errors"]), [""; 0]);

    gputape!("dump", sample("errors.ron.zst"), "--errors").exits(0).says(&[
        "uncaught",
        "caught by scope 1",
        "at 2:12",
    ]);
    gputape!("dump", sample("triangle.ron.zst")).exits(0).says(&["data: F32([0.0, 0.75,"]);
    gputape!("dump", sample("triangle.ron.zst"), "--resource", "buffer:9")
        .exits(2)
        .says(&["no object"]);
}

#[test]
fn a_label_cannot_steer_the_terminal() {
    let trace = recorded("odd-values", "vulkan").trace;
    let output = gputape!("dump", trace, "--errors").exits(0);
    assert!(!output.says(&["日本語"]).out.contains('\u{1b}'));
}

#[test]
fn bash_completes_verbs_and_flags() {
    let script = gputape!("completions", "bash").exits(0).out;
    for (words, completed) in [("gputape shr", "shrink\n"), ("gputape play --pn", "--png\n")] {
        let ask = format!(
            "COMP_WORDS=({words}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
            _gputape gputape ${{COMP_WORDS[-1]}} ${{COMP_WORDS[-2]}}; echo ${{COMPREPLY[@]}}"
        );
        let file = folder().join("ask.sh");
        std::fs::write(&file, script.clone() + &ask).unwrap();
        assert_eq!(command("bash").arg(file).exits(0).out, completed);
    }
}

#[test]
fn each_package_has_the_commands_version() {
    let version = env!("CARGO_PKG_VERSION");
    for name in ["gputape", "gputape-viewer"] {
        assert_eq!(
            command(built(name)).arg("--version").exits(0).out,
            format!("{name} {version}\n")
        );
    }
    let npm = std::fs::read(in_repository("recorder/web/package.json")).unwrap();
    assert_eq!(serde_json::from_slice::<serde_json::Value>(&npm).unwrap()["version"], version);
}

#[test]
fn dump_finds_an_error_that_came_late() {
    let trace = text_trace(&format!(
        r#"RequestDevice() CreateSampler(id: 0) {} Error(back: 5000, kind: Validation, message: "too late")"#,
        "Wait() ".repeat(5000)
    ));
    gputape!("dump", trace, "--event", "1").exits(0).says(&["too late"]);
    gputape!("dump", trace, "--errors").exits(0).says(&["too late"]);
}

#[test]
fn a_pipe_is_not_replaced_by_a_trace() {
    for name in ["pipe.ron.zst", "pipe.ron"] {
        let pipe = folder().join(name);
        command("mkfifo").arg(&pipe).exits(0);
        gputape!("trim", sample("demo.ron.zst"), "--frames", "1..2", "-o", pipe)
            .exits(2)
            .says(&["no plain file"]);
        assert!(!pipe.is_file());
    }
}
