//! Ray queries, mesh shaders, binding arrays and cooperative matrices, on Mesa 26's lavapipe.
//!
//! The programs assert their own results, and `coverage.rs` replays them whole.

use std::path::{Path, PathBuf};

use gputape_traces::Trace;
use serde_json::Value;

use crate::{gputape, harness::*};

fn trace_of(program: &str) -> PathBuf {
    recorded(program, MESA_26).trace
}

fn replayed(trace: &Path) -> Value {
    let report = gputape!("play", trace, "--trust", "--json").on(MESA_26).exits(0).json();
    assert_ne!(report["readbacks"]["checked"], 0, "{report}");
    report
}

#[track_caller]
fn assert_is_whole_and_replays(trace: &Path) {
    let snapshot = Trace::open(trace).unwrap().summary().snapshot.clone();
    assert_eq!(snapshot.expect("it starts in the middle").unrestored, [""; 0]);
    replayed(trace);
}

fn trimmed(trace: &Path, frames: &str) -> PathBuf {
    let output = folder().join("trimmed.ron.zst");
    gputape!("trim", trace, "--frames", frames, "-o", output, "--trust").on(MESA_26).exits(0);
    assert_is_whole_and_replays(&output);
    output
}

pub fn snapshot_of_structures() -> PathBuf {
    trimmed(&trace_of("rays"), "3..6")
}

#[test]
fn trimming_builds_structures_from_what_their_inputs_once_held() {
    trimmed(&trace_of("rays"), "1");
    // That has a structure which is prepared before its start, and compacted after.
    let later = snapshot_of_structures();
    assert_eq!(events_named(&later, "PrepareCompaction").len(), 1);
    trimmed(&later, "2");
}

#[test]
fn a_snapshot_keeps_a_structure_outdated_or_compacted() {
    assert_eq!(replayed(&trimmed(&trace_of("ray-mistakes"), "2"))["errors"]["reproduced"], 2);
}

#[test]
fn trimming_keeps_what_mesh_shaders_arrays_and_matrices_read() {
    for program in ["meshes", "binding-arrays", "matrices"] {
        trimmed(&trace_of(program), "2");
    }
}

#[test]
fn a_running_program_gives_snapshots_of_its_structures() {
    for (program, flags, traces) in
        [("rays", ["--frames", "1,3..6"], 2), ("ray-mistakes", ["--frames", "2"], 1)]
    {
        let place = folder();
        let mut record = gputape!("record", "-o", place.join("part.ron.zst"));
        let output = record.args(flags).args(["--", PROGRAMS, program]).on(MESA_26).exits(0);
        assert_eq!(output.bytes_read(), recorded(program, MESA_26).output.bytes_read());
        assert_eq!(names(&place).len(), traces);
        names(&place).iter().for_each(|name| assert_is_whole_and_replays(&place.join(name)));
    }
    // How far back this one reaches depends on how long its snapshots took.
    let last = folder().join("last.ron.zst");
    gputape!("record", "-o", last, "--last", "1", "--", PROGRAMS, "rays").on(MESA_26).exits(0);
    replayed(&last);
}

#[test]
fn a_structure_whose_build_failed_is_named_in_the_snapshot() {
    let trace = text_trace(
        r#"RequestDevice(features: ["wgpu-ray-query"], limits: (max_blas_primitive_count: 3,
            max_blas_geometry_count: 1, max_tlas_instance_count: 1))
        CreateBlas(id: 0, sizes: Triangles(geometries: [(vertex_count: 3)]))
        CreateTlas(id: 0, max_instances: 1)
        CreateCommandEncoder(id: 0)
        BuildAccelerationStructures(encoder: 0, tlas: [(tlas: 0, instances: [(blas: 0)])])
        Finish(id: 0, encoder: 0) Submit(id: 0, command_buffers: [0]) Error(kind: Validation)
        EndFrame()
        CreateCommandEncoder(id: 1) BuildAccelerationStructures(encoder: 1, tlas: [(tlas: 0)])
        EndFrame()"#,
    );
    let output = folder().join("trimmed.ron.zst");
    let mut trim = gputape!("trim", trace, "--frames", "1", "-o", output, "--trust");
    trim.on(MESA_26).exits(0).says(&["TLAS 0: the submit that was to build it has failed"]);
}

#[test]
fn slices_build_structures_in_any_order() {
    for (trace, agree) in
        [(trace_of("rays"), "6 dispatches"), (snapshot_of_structures(), "3 dispatches")]
    {
        command(PROGRAMS).arg("slices").arg(trace).on(MESA_26).exits(0).says(&[agree]);
    }
}

#[test]
fn extract_gives_a_traced_picture_and_an_input_as_it_was_built_from() {
    let (trace, output) = (trace_of("rays"), folder().join("extracted"));
    let extract = |resource: &str, call| {
        let event = events_named(&trace, call).pop().unwrap().to_string();
        let mut extract = gputape!("extract", trace, "--resource", resource, "--event", event);
        extract.arg("--trust").arg("-o").arg(&output).on(MESA_26).exits(0);
        std::fs::read(&output).unwrap()
    };
    assert_eq!(
        extract("picture", "DispatchWorkgroups")[4 * (64 * 26 + 2)..][..4],
        [150, 120, 0, 255]
    );
    assert_eq!(
        extract("growing corners", "BuildAccelerationStructures")[12..16],
        6_f32.to_le_bytes()
    );
    let mut of_tlas = gputape!("extract", trace, "--resource", "scene", "-o", output);
    of_tlas.exits(2).says(&["TLAS 0 cannot be read back"]);
}

#[test]
fn info_diff_compare_and_shrink_know_structures() {
    let trace = trace_of("rays");
    gputape!("info", trace).exits(0).says(&["7 BLASes, 3 TLASes", "wgpu-ray-query"]);
    let changed = edited(&trace, "custom_data: 200", "custom_data: 201");
    gputape!("diff", trace, changed).exits(1).says(&["BuildAccelerationStructures", "201"]);
    gputape!("play", changed, "--trust").on(MESA_26).exits(1);
    let mut compare = gputape!("compare", trace, "--on", "vulkan", "--on", "llvmpipe", "--trust");
    compare.on(MESA_26).exits(0);

    let small = folder().join("small.ron");
    let mut shrink = gputape!("shrink", trace_of("ray-mistakes"), "--error", "not prepared");
    shrink.arg("--trust").arg("-o").arg(&small).on(MESA_26).exits(0);
    assert!(calls(&small).len() <= 5 && events_named(&small, "CompactBlas").len() == 1);
}

#[test]
fn what_cannot_replay_an_extension_names_it_once() {
    for (program, feature, words) in [
        ("rays", "wgpu-ray-query", "ray queries"),
        ("meshes", "wgpu-mesh-shader", "mesh shaders"),
        ("binding-arrays", "wgpu-texture-binding-array", "binding arrays"),
        ("matrices", "wgpu-cooperative-matrix", "cooperative matrices"),
    ] {
        let trace = trace_of(program);
        let report = gputape!("play", trace, "--trust", "--json").on("vulkan").exits(2).json();
        let needs = report["needs"].as_array().unwrap();
        assert_eq!(needs.iter().filter(|need| need["name"] == feature).count(), 1, "{report}");
        let export = gputape!("export", trace, "--html", folder().join("page.html")).exits(2);
        assert_eq!(export.err.matches(words).count(), 1, "{export:?}");
        if program != "binding-arrays" {
            gputape!("play", trace).on(MESA_26).exits(2).says(&[words, "add --trust"]);
        }
    }
    let mut in_browser = gputape!("play", trace_of("meshes"), "--backend", "browser");
    in_browser.exits(2).says(&["it lacks mesh shaders"]);
}

#[test]
fn a_tlas_of_many_instances_is_recorded() {
    replayed(&trace_of("ray-crowd 20000"));
}

#[test]
fn wgpus_own_traces_of_structures_and_meshes_are_imported() {
    let last_frame = |trace: &Path| {
        let pictures = folder();
        gputape!("play", trace, "--trust", "--png", pictures).on(MESA_26).exits(0);
        picture(&pictures.join(names(&pictures).pop().unwrap()))
    };
    for program in ["ray-crowd 3", "meshes"] {
        let (traced, trace) = (folder(), folder().join("imported.ron.zst"));
        let mut run = command(PROGRAMS);
        run.args(program.split(' ')).env("WGPU_TRACE_FOLDER", &traced).on(MESA_26).exits(0);
        gputape!("import", traced, "-o", trace).exits(0);
        assert!(last_frame(&trace) == last_frame(&trace_of(program)), "{program}");
    }
}

#[test]
fn a_matrix_that_another_adapter_had_is_named() {
    let trace = text_trace(
        r#"RequestDevice(features: ["wgpu-cooperative-matrix"])
        CreateShaderModule(id: 0, code: Text("enable wgpu_cooperative_matrix;
            @compute @workgroup_size(8) fn f() { var sum: coop_mat16x16<f32, C>; }"))"#,
    );
    let mut play = gputape!("play", trace, "--trust");
    play.on(MESA_26).exits(2).says(&["lacks coop_mat16x16<f32, C>"]);
}
