//! What a real GPU would not forgive. All runs under Vulkan's validation layer, with its checks of
//! synchronisation, on the driver of `tests/c/discrete.c`.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
    process::Command,
    sync::LazyLock,
};

use crate::{
    gputape,
    harness::{
        Display, Output, PROGRAMS, Run, command, events_named, folder, in_repository, names,
        sample, text_trace,
    },
    scenes::{device, read, submit},
};

const SLOW_READ: &str = "write-combined memory was read";

static DRIVER: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = folder();
    let mut cc = command("cc");
    cc.args(["-std=gnu2x", "-O1", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC"]);
    // Its handler of signals must outlast the loader's use of it.
    cc.args(["-Wl,-z,nodelete", "-o"]).arg(folder.join("libdiscrete.so"));
    cc.arg(in_repository("tests/c/discrete.c")).exits(0);
    let driver = serde_json::json!({ "library_path": "./libdiscrete.so", "api_version": "1.3.0" });
    let manifest = serde_json::json!({ "file_format_version": "1.0.0", "ICD": driver });
    fs::write(folder.join("discrete.json"), manifest.to_string()).unwrap();
    folder.join("discrete.json")
});

fn strictly(command: &mut Command) -> &mut Command {
    let layer = Path::new(env!("CARGO_TARGET_TMPDIR")).join("../validation");
    assert!(layer.exists(), "{layer:?} is missing; tests/run installs it");
    let settings = [
        ("VALIDATE_SYNC", "true"),
        ("SYNCVAL_SHADER_ACCESSES_HEURISTIC", "true"),
        ("CHECK_SHADERS_CACHING", "false"),
        ("DEBUG_ACTION", "VK_DBG_LAYER_ACTION_LOG_MSG"),
        ("REPORT_FLAGS", "error,warn,info"),
    ];
    command
        .on("vulkan")
        .env("VK_ICD_FILENAMES", &*DRIVER)
        .env("VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation")
        .env("VK_LAYER_PATH", layer.join("share/vulkan/explicit_layer.d"))
        .env("LD_LIBRARY_PATH", layer.join("lib"))
        .envs(settings.map(|(name, value)| (format!("VK_KHRONOS_VALIDATION_{name}"), value)))
}

/// The names of the layer's errors and warnings, and what the driver objects to.
#[track_caller]
fn complaints(output: &Output) -> BTreeSet<&str> {
    output.says(&["Khronos Validation Layer Active", "ENABLE_SYNCHRONIZATION_VALIDATION"]);
    let names = output.out.lines().chain(output.err.lines()).filter_map(|line| {
        let rest = line.strip_prefix("Validation Error: [ ");
        rest.or(line.strip_prefix("Validation Warning: [ "))?.split(' ').next()
    });
    names.chain(output.err.contains(SLOW_READ).then_some(SLOW_READ)).collect()
}

/// Runs a command that must succeed, and draw no complaint but these.
#[track_caller]
fn raises_only(allowed: &BTreeSet<&str>, command: &mut Command) -> Output {
    let output = strictly(command).exits(0);
    let added = Vec::from_iter(complaints(&output).difference(allowed).copied());
    assert!(added.is_empty(), "{added:?} in {command:?}\n{}\n{}", output.out, output.err);
    output
}

/// Each way in which gputape adds work of its own to a program's.
fn adds_no_complaint_to(program: &str) {
    let (folder, display) = (folder(), (program == "windows").then(Display::start));
    let run = |mut command: Command| {
        command.args(program.split(' '));
        command.envs(display.iter().map(|display| ("DISPLAY", &display.name)));
        command
    };
    let plain = strictly(&mut run(command(PROGRAMS))).exits(0);
    let own = complaints(&plain);
    let [whole, last, trimmed] =
        ["whole", "last", "trimmed"].map(|name| folder.join(name).with_extension("ron.zst"));
    raises_only(&own, &mut run(gputape!("record", "-o", whole, "--screenshots", "--", PROGRAMS)));
    let frame = gputape_traces::Trace::open(&whole).unwrap().summary().frames() - 1;
    let frames = format!("{frame}..");
    let part = run(gputape!("record", "-o", last, "--frames", frames, "--", PROGRAMS));
    for mut command in [
        part,
        gputape!("play", whole, "--png", folder.join("frames")),
        gputape!("play", whole, "--frames", frames, "--seek"),
        gputape!("trim", whole, "--frames", frames, "-o", trimmed),
        gputape!("play", trimmed),
        gputape!("play", last),
        gputape!("bench", whole, "--seconds", "0.01"),
    ] {
        raises_only(&own, &mut command);
    }
}

#[test]
fn a_hazard_and_a_slow_read_are_noticed() {
    let output = strictly(command(PROGRAMS).arg("careless")).exits(0);
    assert_eq!(Vec::from_iter(complaints(&output)), ["SYNC-HAZARD-WRITE-AFTER-WRITE", SLOW_READ]);
}

#[test]
fn snapshots_of_samples_depth_and_stencil_raise_nothing_new() {
    adds_no_complaint_to("accumulate 4");
}

#[test]
fn what_a_program_writes_to_a_mapping_is_never_read_from_the_driver() {
    adds_no_complaint_to("belt");
}

#[test]
fn screenshots_of_windows_raise_nothing_new() {
    adds_no_complaint_to("windows");
}

#[test]
#[ignore = "it takes minutes: add --ignored"]
fn no_test_program_raises_anything_new() {
    // They need true timestamps, larger textures, --trust, and to differ from plain wgpu.
    let left_out = ["queries", "scopes", "unchecked", "unoffered"];
    let programs = crate::coverage::ALL.iter().filter(|(_, backends)| backends.contains(&"vulkan"));
    for (program, _) in programs.filter(|(program, _)| !left_out.contains(program)) {
        adds_no_complaint_to(program);
    }
}

#[test]
fn every_kind_of_texture_is_read_with_no_complaint() {
    let mut extracts = command(PROGRAMS);
    let output =
        raises_only(&BTreeSet::new(), extracts.arg("extracts").arg(folder().join("t.ron.zst")));
    let right: u32 = output.out.lines().last().unwrap().parse().unwrap();
    assert!(right > 400 && !output.out.contains("WRONG"), "{}", output.out);
}

#[test]
fn the_samples_replay_and_are_looked_into_with_no_complaint() {
    let (none, demo) = (BTreeSet::new(), sample("demo.ron.zst"));
    for name in names(&sample("")).iter().filter(|name| name.contains(".ron")) {
        raises_only(&none, &mut gputape!("play", sample(name), "--tolerance"));
    }
    let draw = events_named(&demo, "DrawIndexed")[3].to_string();
    for resource in ["samples", "depth"] {
        let output = folder().join("read.png");
        let mut extract = gputape!("extract", demo, "--resource", resource, "--event", draw);
        raises_only(&none, extract.arg("-o").arg(output));
    }
}

/// A driver waits for ever for the result of a query that was never made.
#[test]
fn a_query_set_that_is_partly_used_is_read_and_put_back() {
    let shader = "@vertex fn cover(@builtin(vertex_index) at: u32) -> @builtin(position) vec4f {
        return vec4f(f32(at == 1) * 4 - 1, f32(at == 2) * 4 - 1, 0, 1); }";
    let draw = "BeginRenderPass(id: #, encoder: #, occlusion_query_set: 0,
            depth_stencil_attachment: (view: 0, depth_load_op: Load, depth_store_op: Store))
        SetRenderPipeline(pipeline: 0) BeginOcclusionQuery(query_index: 1)
        Draw(vertex_count: 3) EndOcclusionQuery() EndPass(pass: #)";
    let resolve = "ResolveQuerySet(encoder: #, query_set: 0, query_count: 3, destination: 0)
        CopyBufferToBuffer(encoder: #, source: 0, destination: 1)";
    let trace = text_trace(&format!(
        r#"{} CreateQuerySet(id: 0, ty: Occlusion, count: 3)
        CreateBuffer(id: 0, size: 24, usage: "QUERY_RESOLVE | COPY_SRC")
        CreateBuffer(id: 1, size: 24, usage: "MAP_READ | COPY_DST")
        CreateTexture(id: 0, size: (width: 4, height: 4), format: Depth16Unorm, usage: 16)
        CreateView(id: 0, texture: 0) CreateShaderModule(id: 0, code: Text("{shader}"))
        CreateRenderPipeline(id: 0, vertex: (module: 0),
            depth_stencil: (format: Depth16Unorm, depth_write_enabled: false, depth_compare: Always))
        {} EndFrame() {} {} EndFrame()"#,
        device(&[]),
        submit(0, draw),
        submit(1, resolve),
        read(1, "U32([0, 0, 16, 0, 0, 0])"),
    ));
    let (none, part) = (BTreeSet::new(), folder().join("part.ron.zst"));
    raises_only(&none, &mut gputape!("trim", trace, "--frames", "1..", "-o", part));
    raises_only(&none, &mut gputape!("play", part)).says(&["1 checked, 0 differing"]);
    assert_eq!(events_named(&part, "RestoreQueries").len(), 1);
}

#[test]
fn a_pass_is_timed_by_the_period_and_across_a_wrap() {
    let mut bench = gputape!("bench", sample("compute.ron.zst"), "--seconds", "0.01");
    raises_only(&BTreeSet::new(), &mut bench).says(&["0.080 ms in passes"]);
}

#[test]
fn what_is_past_an_adapter_s_limits_is_laid_to_them() {
    for (limit, value, calls) in [
        (
            "min_uniform_buffer_offset_alignment",
            32,
            r#"CreateBuffer(id: 0, size: 64, usage: "UNIFORM")
            CreateBindGroupLayout(id: 0, entries: [(binding: 0, visibility: 4, ty: Buffer())])
            CreateBindGroup(id: 0, layout: 0, entries: [(binding: 0, resource: Buffer((buffer: 0, offset: 32)))])"#,
        ),
        ("max_buffer_size", 1 << 29, r#"CreateBuffer(id: 0, size: 300000000, usage: "VERTEX")"#),
        (
            "max_texture_dimension_2d",
            16384,
            "CreateTexture(id: 0, size: (width: 9000, height: 1), format: R8Unorm, usage: 4)",
        ),
    ] {
        let trace = text_trace(&format!("RequestDevice(limits: ({limit}: {value})) {calls}"));
        gputape!("play", trace).on("vulkan").exits(0);
        strictly(&mut gputape!("play", trace)).exits(2).says(&[&format!("{limit} of {value}")]);
    }
}

#[test]
fn a_device_that_the_driver_refuses_is_named_as_the_cause() {
    strictly(&mut gputape!("play", sample("compute.ron.zst")))
        .env("DISCRETE_IS_FULL", "1")
        .exits(2)
        .says(&["vulkan: discrete made no device at event 1", "gputape adapters"]);
}
