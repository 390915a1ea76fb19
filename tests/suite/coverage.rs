//! Each program behaves as on plain wgpu, and its trace replays. Between them they make every call.

use std::collections::BTreeSet;

use gputape_traces::{Entry, Trace, vocabulary::*};

use crate::{gputape, harness::*};

const BOTH: &[&str] = &["vulkan", "gl"];
const VULKAN: &[&str] = &["vulkan"];

/// What no software driver offers, and so is tested on noop alone.
const NOOP_ONLY: [&str; 2] = ["CreateExternalTexture", "ExternalTexture"];

fn behaves_the_same_and_replays(program: &str, backend: &str) {
    let Recorded { trace, output } = recorded(program, backend);
    assert_eq!(output.out, unrecorded(program, backend).out, "{program} on {backend}");

    let info = gputape!("info", trace, "--json").exits(0).json();
    assert_eq!(info["complete"], true);
    let mut play = gputape!("play", trace, "--json");
    let is_experimental = backend == MESA_26 && program != "binding-arrays";
    play.args((program == "unchecked" || is_experimental).then_some("--trust")).on(backend);
    let report = play.exits(0).json();
    assert_eq!(report["readbacks"]["checked"], info["readbacks"], "{report}");
    assert_eq!(report["errors"]["reproduced"], info["errors"], "{report}");
    assert_eq!(report["events"], info["events"]);
    assert_eq!(report["frames"], info["frames"]);
    let depends_on_driver = ["scopes", "formats", "unchecked", "ray-mistakes"].contains(&program);
    if ["vulkan", MESA_26].contains(&backend) && !depends_on_driver {
        let on_noop = gputape!("play", trace, "--trust", "--json").on("noop").exits(0).json();
        assert_eq!(on_noop["errors"], report["errors"]);
    }
    // Reading pictures back adds usage bits, which must change nothing.
    assert_eq!(play.arg("--png").arg(folder()).exits(0).json(), report);
}

macro_rules! programs {
    ($($test:ident: $program:literal on $backends:expr;)*) => {
        pub const ALL: &[(&str, &[&str])] = &[$(($program, $backends)),*];

        $(#[test]
        fn $test() {
            for backend in $backends {
                behaves_the_same_and_replays($program, backend);
            }
        })*
    };
}

programs! {
    a_triangle_is_drawn: "triangle" on BOTH;
    a_compute_job_is_read_back: "compute" on BOTH;
    work_after_errors_replays: "errors" on BOTH;
    the_demo_scene_replays: "demo 3" on BOTH;
    the_rules_for_buffers_hold: "buffer-rules" on BOTH;
    bytes_arrive_by_every_way: "uploads" on BOTH;
    a_view_keeps_what_is_not_written_again: "belt" on BOTH;
    textures_are_copied_and_sampled: "textures" on BOTH;
    every_format_is_made: "formats" on BOTH;
    every_kind_of_draw_shows: "draws" on BOTH;
    attachments_may_be_missing: "attachments" on BOTH;
    dispatches_take_immediates: "dispatches" on BOTH;
    timestamps_fail_no_comparison: "queries" on VULKAN;
    every_shader_language_runs: "shaders" on BOTH;
    unchecked_code_runs_when_trusted: "unchecked" on VULKAN;
    objects_may_be_dropped_in_any_order: "lifetimes" on BOTH;
    racing_threads_replay_in_their_order: "threads" on BOTH;
    scopes_catch_their_own_kind_and_thread: "scopes" on VULKAN;
    work_after_a_caught_panic_replays: "caught-panic" on VULKAN;
    a_strict_instance_refuses_the_same_in_replay: "strict" on VULKAN;
    odd_values_survive: "odd-values" on BOTH;
    what_is_not_offered_is_an_error: "unoffered" on VULKAN;
    windows_come_and_go: "windows" on VULKAN;
    rays_meet_every_kind_of_structure: "rays" on &[MESA_26];
    misused_structures_raise_their_errors: "ray-mistakes" on &[MESA_26];
    every_kind_of_mesh_draw_shows: "meshes" on &[MESA_26];
    every_kind_of_binding_array_is_read: "binding-arrays" on &[MESA_26];
    cooperative_matrices_multiply: "matrices" on &[MESA_26];
    external_textures_and_binding_arrays_validate: "noop-only" on &["noop"];
}

/// The names of the calls, commands, outcomes and kinds of binding in a trace.
pub fn names_in(trace: &std::path::Path) -> BTreeSet<String> {
    let (mut reader, mut names) =
        (Trace::open(trace).unwrap().read_with_stacks().unwrap(), BTreeSet::new());
    while let Some(item) = reader.next_item().unwrap() {
        match item.entry {
            Entry::Commands(_, commands) => {
                names.extend(commands.iter().map(|it| it.name().to_owned()))
            }
            Entry::Outcome(outcome) => names.extend([outcome.name().to_owned()]),
            Entry::Call(call, _) => {
                names.insert(call.name().to_owned());
                if let Call::CreateBindGroup(group) = call {
                    let kind = |it: &BindGroupEntry| {
                        format!("{:?}", it.resource).split('(').next().unwrap().to_owned()
                    };
                    names.extend(group.entries.iter().map(kind));
                }
            }
        }
    }
    names
}

#[test]
fn every_call_is_in_some_program() {
    let [on_drivers, on_noop] = [false, true].map(|noop| {
        let programs = ALL.iter().filter(|(_, backends)| (backends[0] == "noop") == noop);
        let traces = programs.map(|(program, on)| recorded(program, on[0]).trace);
        let in_c = (!noop).then(crate::native::window_trace);
        BTreeSet::from_iter(
            traces
                .chain(in_c)
                .chain((!noop).then(crate::native::rules_trace))
                .chain((!noop).then(crate::cutting::snapshots).into_iter().flatten())
                .chain((!noop).then(crate::extensions::snapshot_of_structures))
                .chain((!noop).then(crate::gates::screenshots_trace))
                .chain((!noop).then(crate::hosts::trace_with_a_gap))
                .chain((!noop).then(crate::stacks::rust_trace))
                .flat_map(|trace| names_in(&trace)),
        )
    });
    let vocabulary = [Call::NAMES, Command::NAMES, Outcome::NAMES].concat();
    let untested =
        vocabulary.iter().filter(|&&name| !on_drivers.contains(name) && !on_noop.contains(name));
    assert_eq!(Vec::from_iter(untested), [""; 0].each_ref(), "add these to a test program");
    assert_eq!(Vec::from_iter(on_noop.difference(&on_drivers)), NOOP_ONLY);
}
