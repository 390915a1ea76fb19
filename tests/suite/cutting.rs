//! `trim`, captures of some frames, and the flight recorder.

use std::{
    fs,
    io::{BufRead, BufReader},
    path::{Path, PathBuf},
    process::Stdio,
};

use gputape::Trace;
use gputape_traces::vocabulary::*;

use crate::{gputape, harness::*};

fn trimmed(trace: &Path, frames: &str, backend: &str) -> (PathBuf, Output) {
    let output = folder().join("trimmed.ron.zst");
    let said = gputape!("trim", trace, "--frames", frames, "-o", output).on(backend).exits(0);
    (output, said)
}

/// The report of a replay, and the pixels of its frames.
fn played(trace: &Path, frames: &str, backend: &str) -> (serde_json::Value, Vec<Vec<[u8; 4]>>) {
    let pictures = folder();
    let ran = gputape!("play", trace, "--json", "--frames", frames, "--png", pictures)
        .on(backend)
        .output()
        .unwrap();
    let report = serde_json::from_slice(&ran.stdout).unwrap_or_else(|_| panic!("{ran:?}"));
    (report, names(&pictures).iter().map(|name| picture(&pictures.join(name)).1).collect())
}

fn first_frame(trace: &Path) -> u64 {
    Trace::open(trace).unwrap().summary().snapshot.as_ref().map_or(0, |it| it.first_frame)
}

#[track_caller]
fn trims_to_the_same_bytes(trace: &Path, frames: &[u64]) {
    for (backend, frame) in
        ["vulkan", "gl"].into_iter().flat_map(|it| frames.iter().map(move |frame| (it, frame)))
    {
        let (alone, said) = trimmed(trace, &frame.to_string(), backend);
        assert!(!said.err.contains("does not restore"), "{}", said.err);
        let (part, whole) =
            (played(&alone, "0..", backend), played(trace, &frame.to_string(), backend));
        assert!(part.1 == whole.1, "frame {frame} of {trace:?} differs on {backend}");
        assert_eq!(part.0["readbacks"], whole.0["readbacks"], "{trace:?} on {backend}");
        assert_eq!(
            [&part.0["errors"], &part.0["frames"]],
            [&whole.0["errors"], &1.into()],
            "{trace:?} on {backend}"
        );
    }
}

#[test]
fn a_trimmed_frame_of_each_sample_is_that_frame() {
    for name in names(&sample("")).iter().filter(|it| it.ends_with(".zst") || *it == "typed.ron") {
        let last = Trace::open(sample(name)).unwrap().summary().frames() - 1;
        trims_to_the_same_bytes(
            &sample(name),
            &Vec::from_iter(std::collections::BTreeSet::from([last / 2, last])),
        );
    }
}

#[test]
fn a_trimmed_frame_of_vello_eframe_or_pygfx_is_that_frame() {
    trims_to_the_same_bytes(&recorded("vello", "vulkan").trace, &[2]);
    trims_to_the_same_bytes(&recorded("eframe", "vulkan").trace, &[10, 20]);
    trims_to_the_same_bytes(&crate::native::pygfx().trace, &[1]);
}

#[test]
fn frames_that_build_on_dropped_mapped_and_unreadable_things_stand_alone() {
    for (program, backend) in
        [("accumulate 1", "vulkan"), ("accumulate 4", "vulkan"), ("accumulate 1", "gl")]
    {
        let trace = recorded(program, backend).trace;
        let (alone, said) = trimmed(&trace, "7..12", backend);
        assert_eq!(said.err, "");
        let report = gputape!("play", alone, "--json").on(backend).exits(0).json();
        assert_eq!(
            [&report["frames"], &report["readbacks"]["checked"]],
            [5, 5],
            "{program} on {backend}"
        );
        let created = Vec::from_iter(calls(&trace).into_iter().map(|it| it.1));
        for (_, call, _) in calls(&alone) {
            match call {
                Call::CreateBuffer(it) => {
                    assert_ne!(it.label, "idle");
                    assert!(created.iter().any(|old| matches!(old, Call::CreateBuffer(old) if (old.id, old.usage) == (it.id, it.usage))));
                }
                Call::CreateTexture(_) => assert!(created.contains(&call)),
                _ => {}
            }
        }
        // Each thing that is put back matters.
        let text = folder().join("text");
        gputape!("unpack", alone, "-o", text).exits(0);
        let lines = fs::read_to_string(text.join("trace.ron")).unwrap();
        for mark in [
            "aspect: DepthOnly",
            "aspect: StencilOnly",
            "format: Rgba8Unorm, data",
            "WriteMapped(",
            "WriteTexture(",
        ] {
            fs::write(
                text.join("trace.ron"),
                Vec::from_iter(lines.lines().filter(|it| !it.contains(mark))).join("\n"),
            )
            .unwrap();
            gputape!("play", text).on(backend).exits(1);
        }
        let (again, _) = trimmed(&alone, "2..4", backend);
        gputape!("play", again).on(backend).exits(0);
        assert_eq!(first_frame(&again), 9);
    }
}

#[test]
fn what_gl_cannot_restore_is_named_wherever_the_trace_goes() {
    let (whole, alone) = (recorded("accumulate 4", "gl").trace, folder().join("trimmed.ron.zst"));
    let said = gputape!("trim", whole, "--frames", "7..12", "-o", alone).on("gl").exits(1);
    let named =
        ["does not restore texture 1: GL cannot give single samples", "so each has their average"];
    said.says(&named).says(&["Its replay differs from the whole trace's"]);
    gputape!("play", alone).on("gl").exits(1).says(&named);
    gputape!("info", alone).exits(0).says(&["unrestored  texture 1", "before its frame 7"]);
}

#[test]
fn a_texture_larger_than_any_buffer_is_restored_in_pieces() {
    let pass = |at: u32, load| {
        format!(
        "CreateCommandEncoder(id: {at})
        BeginRenderPass(id: {at}, encoder: {at}, color_attachments: [(view: 0, load_op: {load}, clear_value: (1, 0, 1, 1))])
        EndPass(pass: {at}) Finish(id: {at}, encoder: {at}) Submit(id: {at}, command_buffers: [{at}])\n"
    )
    };
    let trace = text_trace(&format!(
        r#"RequestDevice(limits: (max_buffer_size: 65536, max_storage_buffer_binding_size: 65536))
        CreateTexture(id: 0, size: (width: 300, height: 300), format: Rgba8Unorm, usage: "RENDER_ATTACHMENT")
        CreateView(id: 0, texture: 0) {}{}"#,
        pass(0, "Clear"),
        pass(1, "Load"),
    ));
    for backend in ["vulkan", "gl"] {
        let (_, frames) = played(&trimmed(&trace, "1", backend).0, "0..", backend);
        assert!(frames == [vec![[255, 0, 255, 255]; 300 * 300]]);
    }
}

#[test]
fn every_frame_of_the_odd_programs_trims_with_no_new_error() {
    for program in [
        "queries",
        "draws",
        "attachments",
        "dispatches",
        "uploads",
        "lifetimes",
        "scopes",
        "windows",
        "textures",
        "counter",
    ] {
        let trace = recorded(program, "vulkan").trace;
        let frames = Trace::open(&trace).unwrap().summary().frames();
        for frame in (u64::from(frames > 1)..frames).step_by(frames as usize / 5 + 1) {
            gputape!("play", trimmed(&trace, &format!("{frame}.."), "vulkan").0)
                .on("vulkan")
                .exits(0);
        }
    }
}

#[test]
fn three_captures_in_one_run_each_replay_alone() {
    let plain = unrecorded("accumulate 4", "vulkan").out;
    for (frames, program) in [("5,10,11", "accumulate"), ("request", "accumulate-and-capture")] {
        let folder = folder();
        let mut record = gputape!(
            "record",
            "-o",
            folder.join("part.ron.zst"),
            "--frames",
            frames,
            "--",
            PROGRAMS,
            program,
            "4"
        );
        assert_eq!(record.on("vulkan").exits(0).out, plain);
        assert_eq!(names(&folder), ["part.2.ron.zst", "part.3.ron.zst", "part.ron.zst"]);
        for (name, frame) in [("part", 5), ("part.2", 10), ("part.3", 11)] {
            let trace = folder.join(format!("{name}.ron.zst"));
            let report = gputape!("play", trace, "--json").on("vulkan").exits(0).json();
            assert_eq!([&report["frames"], &report["readbacks"]["checked"]], [1, 1]);
            assert!(first_frame(&trace) == frame && trace.metadata().unwrap().len() < 100_000);
        }
    }
}

#[test]
fn captures_asked_for_in_the_set_up_are_kept_beside_planned_ones() {
    let folder = folder();
    let trace = folder.join("part.ron.zst");
    gputape!("record", "-o", trace, "--frames", "3..6", "--", PROGRAMS, "capture-in-set-up")
        .on("vulkan")
        .exits(0);
    let frames = |name: &String| {
        gputape!("play", folder.join(name), "--json").on("vulkan").exits(0).json()["frames"].clone()
    };
    assert_eq!(names(&folder), ["part.2.ron.zst", "part.3.ron.zst", "part.ron.zst"]);
    assert_eq!(Vec::from_iter(names(&folder).iter().map(frames)), [5, 3, 1]);
}

#[test]
fn a_live_capture_counts_frames_as_trim_does() {
    for (program, frame) in [("vello", "2"), ("eframe", "10"), ("errors", "1")] {
        let (trace, display) = (folder().join("part.ron.zst"), Display::start());
        let mut record =
            gputape!("record", "-o", trace, "--frames", frame, "--", PROGRAMS, program);
        record.env("DISPLAY", &display.name).on("vulkan").exits(0);
        let (part, whole) = (
            played(&trace, "0..", "vulkan"),
            played(&recorded(program, "vulkan").trace, frame, "vulkan"),
        );
        assert!(part.1 == whole.1, "{program}");
        assert_eq!(
            [&part.0["errors"], &part.0["readbacks"]["differing"]],
            [&whole.0["errors"], &0.into()],
            "{program}"
        );
    }
    let mut bad = command(PROGRAMS);
    bad.arg("compute").env("GPUTAPE_TRACE", folder().join("t")).env("GPUTAPE_FRAMES", "9..2");
    bad.on("vulkan").exits(0).says(&["GPUTAPE_FRAMES: it is empty", "NOTHING IS RECORDED"]);
}

#[test]
fn the_flight_recorder_stays_flat_and_outlives_a_kill() {
    for (backend, frames) in [("noop", 20_000), ("vulkan", 2000)] {
        let folder = folder();
        let trace = folder.join("last.ron.zst");
        let mut program = command(PROGRAMS);
        program.args(["endless", "9999999"]).env("GPUTAPE_TRACE", &trace).env("GPUTAPE_LAST", "60");
        // Left to move this threshold, glibc keeps freed memory for a while, which looks like growth.
        program.env("MALLOC_MMAP_THRESHOLD_", "65536");
        let mut child = program.on(backend).stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        let mut peak_kib = Vec::new();
        while lines.next().unwrap().unwrap().parse::<u64>().unwrap() < frames {
            let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
            let peak = status.lines().find_map(|it| it.strip_prefix("VmHWM:")).unwrap();
            peak_kib.push(peak.trim_end_matches("kB").trim().parse::<u64>().unwrap());
            let sizes = fs::read_dir(&folder).unwrap().filter_map(|it| it.ok()?.metadata().ok());
            assert!(sizes.map(|it| it.len()).sum::<u64>() < 24 << 20);
        }
        child.kill().unwrap();
        child.wait().unwrap();
        assert!(backend != "noop" || peak_kib[19] < peak_kib[3] + (4 << 10), "{peak_kib:?}");
        let report = gputape!("play", trace, "--json").on(backend).exits(0).json();
        let kept = report["frames"].as_u64().unwrap();
        assert!(kept >= 60 && report["readbacks"]["checked"].as_u64() >= Some(60), "{report}");
        assert!(first_frame(&trace) > 0 && first_frame(&trace) + kept > frames);
    }
}

#[test]
fn the_flight_recorder_leaves_a_trace_at_the_first_error_at_a_signal_and_at_exit() {
    let folder = folder();
    let at = |name: &str| folder.join(format!("{name}.ron.zst"));
    let mut record = gputape!(
        "record",
        "-o",
        at("last"),
        "--last",
        "20",
        "--",
        PROGRAMS,
        "endless",
        "3000",
        "700"
    );
    let mut child =
        record.on("vulkan").stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    for line in BufReader::new(child.stdout.take().unwrap()).lines() {
        if line.unwrap() == "1000" {
            command("kill").args(["-USR1", &child.id().to_string()]).exits(0);
        }
    }
    assert!(child.wait().unwrap().success());
    assert_eq!(names(&folder), ["last.2.ron.zst", "last.3.ron.zst", "last.ron.zst"]);
    for (name, ends) in [("last", 700..702), ("last.2", 1000..2999), ("last.3", 3000..3001)] {
        let report = gputape!("play", at(name), "--json").on("vulkan").exits(0).json();
        let frames = report["frames"].as_u64().unwrap();
        assert!(
            frames >= 20 && ends.contains(&(first_frame(&at(name)) + frames)),
            "{name}: {report}"
        );
        assert!(name != "last" || report["errors"]["reproduced"] == 1);
    }
}

/// One with timestamps that were resolved before its start and statistics that were not, one with
/// textures, and one with occlusion queries.
pub fn snapshots() -> [PathBuf; 3] {
    let submit =
        |at| format!("Finish(id: {at}, encoder: {at}) Submit(id: {at}, command_buffers: [{at}])");
    let trace = text_trace(&format!(
        r#"RequestDevice(features: ["timestamp-query", "wgpu-pipeline-statistics-query"])
        CreateQuerySet(id: 0, ty: Timestamp, count: 2)
        CreateQuerySet(id: 1, ty: PipelineStatistics, statistics: "COMPUTE_SHADER_INVOCATIONS", count: 1)
        CreateBuffer(id: 0, size: 16, usage: "QUERY_RESOLVE | COPY_SRC")
        CreateBuffer(id: 1, size: 16, usage: "MAP_READ | COPY_DST")
        CreateCommandEncoder(id: 0)
        BeginComputePass(id: 0, encoder: 0, timestamp_writes: (query_set: 0, beginning_of_pass_write_index: 0, end_of_pass_write_index: 1))
        BeginPipelineStatisticsQuery(query_set: 1, query_index: 0) EndPipelineStatisticsQuery()
        EndPass(pass: 0)
        ResolveQuerySet(encoder: 0, query_set: 0, query_count: 2, destination: 0)
        CopyBufferToBuffer(encoder: 0, source: 0, destination: 1) {} EndFrame()
        MapAsync(buffer: 1, mode: Read) MapDone(buffer: 1) ReadMapped(buffer: 1, data: U32([1, 2, 3, 4]))
        CreateCommandEncoder(id: 1)
        ResolveQuerySet(encoder: 1, query_set: 1, query_count: 1, destination: 0)
        ResolveQuerySet(encoder: 1, query_set: 0, query_count: 2, destination: 0) {} EndFrame()"#,
        submit(0),
        submit(1),
    ));
    [
        trimmed(&trace, "1", "vulkan").0,
        trimmed(&recorded("accumulate 1", "vulkan").trace, "3", "vulkan").0,
        crate::self_checks::trimmed_queries(),
    ]
}

#[test]
fn earlier_timestamps_stay_exempt_and_earlier_statistics_are_named() {
    let played = gputape!("play", snapshots()[0]).on("vulkan").exits(0);
    played.says(&["1 checked, 0 differing", "does not restore query set 1"]);
    assert!(!played.err.contains("query set 0"), "timestamps need no restoring: {}", played.err);
}

#[test]
fn a_write_that_fails_leaves_the_buffer_as_it_was() {
    let misplaced = text_trace(
        r#"RequestDevice() CreateBuffer(id: 0, size: 8, usage: "MAP_READ | COPY_DST")
        WriteBuffer(buffer: 0, data: U32([1, 2])) EndFrame()
        WriteBuffer(buffer: 0, offset: 4, data: U32([3, 4])) Error(kind: Validation)
        Submit(id: 0) MapAsync(buffer: 0, mode: Read) MapDone(buffer: 0)
        ReadMapped(buffer: 0, data: U32([1, 2])) EndFrame()"#,
    );
    let while_mapped = text_trace(
        r#"RequestDevice()
        CreateBuffer(id: 0, size: 8, usage: "MAP_READ | COPY_DST", mapped_at_creation: true)
        WriteMapped(buffer: 0, data: U32([1, 2]))
        WriteBuffer(buffer: 0, data: U32([3, 4])) Error(kind: Validation) EndFrame()
        Unmap(buffer: 0) Submit(id: 0) MapAsync(buffer: 0, mode: Read) MapDone(buffer: 0)
        ReadMapped(buffer: 0, data: U32([1, 2])) EndFrame()"#,
    );
    for trace in [misplaced, while_mapped] {
        gputape!("play", trace).on("vulkan").exits(0);
        gputape!("play", trimmed(&trace, "1..", "vulkan").0).on("vulkan").exits(0);
    }
}

#[test]
fn a_buffer_whose_old_bytes_are_not_needed_is_unmapped_all_the_same() {
    let trace = text_trace(
        r#"RequestDevice()
        CreateBuffer(id: 0, size: 4, usage: "MAP_READ | COPY_DST", mapped_at_creation: true)
        WriteMapped(buffer: 0, data: U32([1])) Unmap(buffer: 0) EndFrame()
        WriteBuffer(buffer: 0, data: U32([2])) Submit(id: 0)
        MapAsync(buffer: 0, mode: Read) MapDone(buffer: 0)
        ReadMapped(buffer: 0, data: U32([2])) EndFrame()"#,
    );
    gputape!("play", trimmed(&trace, "1..", "vulkan").0).on("vulkan").exits(0);
}
