//! The door for wgpu 31.

use std::path::PathBuf;

use crate::{gputape, harness::*};

fn run(program: &str, trace: Option<&PathBuf>) -> Output {
    let display = (program == "windows").then(Display::start);
    let mut command = command(built("programs-31"));
    command.arg(program).envs(trace.map(|it| ("GPUTAPE_TRACE", it)));
    command.envs(display.iter().map(|it| ("DISPLAY", &it.name))).on("vulkan").exits(0)
}

/// Errors and adapters are in the words of another wgpu-core, so only the bytes are compared.
fn bytes_read(output: &Output) -> Vec<&str> {
    output.out.lines().filter(|line| line.contains(" bytes, ")).collect()
}

#[test]
fn programs_get_what_plain_wgpu_31_gives_and_their_traces_replay() {
    for program in
        ["uploads", "draws", "attachments", "dispatches", "queries", "shaders", "windows", "news"]
    {
        let trace = folder().join("31.ron.zst");
        let (plain, taped) = (run(program, None), run(program, Some(&trace)));
        assert_eq!(bytes_read(&plain), bytes_read(&taped), "{program}");
        let report = gputape!("play", trace, "--json").on("vulkan").exits(0).json();
        assert!(program == "windows" || report["readbacks"]["checked"] != 0, "{program}");
    }
}

#[test]
fn a_program_leaves_the_same_calls_on_either_version() {
    for program in ["draws", "attachments", "dispatches"] {
        let trace = folder().join("31.ron.zst");
        run(program, Some(&trace));
        gputape!("diff", recorded(program, "vulkan").trace, trace).exits(0);
    }
}

#[test]
fn what_is_new_and_not_offered_is_an_error_in_the_trace() {
    let trace = folder().join("31.ron.zst");
    run("unoffered", Some(&trace));
    let report = gputape!("play", trace, "--json").on("vulkan").exits(0).json();
    assert_eq!(report["errors"]["reproduced"], 3, "{report}");
}
