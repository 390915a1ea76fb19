//! The door for wgpu 31.

use std::path::PathBuf;

use crate::{gputape, harness::*};

fn run(program: &str, trace: Option<&PathBuf>) -> Output {
    let display = (program == "windows").then(Display::start);
    let mut command = command(built("programs-31"));
    command.arg(program).envs(trace.map(|it| ("GPUTAPE_TRACE", it)));
    command.envs(display.iter().map(|it| ("DISPLAY", &it.name))).on(driver(program)).exits(0)
}

const EXTENDED: [&str; 4] = ["rays", "meshes", "binding-arrays", "matrices"];

fn driver(program: &str) -> &'static str {
    if EXTENDED.contains(&program) || program == "instance-flags" { MESA_26 } else { "vulkan" }
}

#[test]
fn programs_get_what_plain_wgpu_31_gives_and_their_traces_replay() {
    let core = ["uploads", "draws", "attachments", "dispatches", "queries", "shaders", "windows"];
    for program in core.into_iter().chain(["news"]).chain(EXTENDED) {
        let trace = folder().join("31.ron.zst");
        let (plain, taped) = (run(program, None), run(program, Some(&trace)));
        // Errors and adapters are in the words of another wgpu-core.
        assert_eq!(plain.bytes_read(), taped.bytes_read(), "{program}");
        let mut play = gputape!("play", trace, "--json");
        play.args(EXTENDED.contains(&program).then_some("--trust"));
        let report = play.on(driver(program)).exits(0).json();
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
    for (program, errors) in [("unoffered", 3), ("instance-flags", 1)] {
        let trace = folder().join("31.ron.zst");
        run(program, Some(&trace));
        let report =
            gputape!("play", trace, "--json", "--trust").on(driver(program)).exits(0).json();
        assert_eq!(report["errors"]["reproduced"], errors, "{report}");
    }
}
