//! What a replay must get right.

use crate::{gputape, harness::*};

#[test]
fn each_sample_replays() {
    for name in names(&sample("")).iter().filter(|name| name.contains(".ron")) {
        gputape!("play", sample(name)).on("noop").exits(0);
    }
    for backend in ["vulkan", "gl"] {
        for name in ["compute.ron.zst", "errors.ron.zst", "typed.ron"] {
            gputape!("play", sample(name))
                .on(backend)
                .exits(0)
                .says(&[backend, "1 checked, 0 differing"]);
        }
    }
}

#[test]
fn an_edited_payload_is_a_difference_at_the_read_back() {
    let trace = sample("compute.ron.zst");
    let (event, ..) =
        calls(&trace).into_iter().find(|(_, call, _)| call.name() == "ReadMapped").unwrap();
    let edited = edited(&trace, "U32([0, 1, 2, 3,", "U32([0, 1, 2, 5,");
    let place = format!("event {event} (frame 0)");
    gputape!("play", edited).exits(1).says(&[
        &place,
        "\"staging\" differs in 1 of 256 bytes",
        "byte 12",
    ]);
    let report = gputape!("play", edited, "--json").exits(1).json();
    assert_eq!(report["readbacks"]["differing"], 1);
    assert_eq!(report["differences"][0]["event"], event);
}

#[test]
fn an_error_that_appears_or_goes_is_a_difference() {
    let mended =
        edited(&sample("errors.ron.zst"), "usage: \"UNIFORM\"", "usage: \"UNIFORM | COPY_DST\"");
    let errors = gputape!("play", mended, "--json").exits(1).json()["errors"].clone();
    assert_eq!(errors, serde_json::json!({ "reproduced": 7, "missing": 1, "new": 0 }));

    let broken = edited(&sample("triangle.ron.zst"), "\"COPY_DST | VERTEX\"", "32");
    gputape!("play", broken).exits(1).says(&[
        "WriteBuffer raises a new validation error",
        "COPY_DST",
        "1 new",
    ]);
}

#[test]
fn only_timestamps_are_exempt_in_a_buffer_that_holds_them() {
    let trace = recorded("queries", "vulkan").trace;
    let fewer = edited(&trace, "DispatchWorkgroups(x: 4)", "DispatchWorkgroups(x: 1)");
    gputape!("play", fewer).exits(1).says(&["first at byte 256"]);
}

#[test]
fn a_program_that_asked_for_everything_replays_on_a_weaker_adapter() {
    let trace = recorded("greedy-triangle", "vulkan").trace;
    let frames = folder();
    let report = gputape!("play", trace, "--json", "--png", frames).on("gl").exits(0).json();
    assert!(report["lacks"].as_array().unwrap().len() > 20);
    assert!(picture(&frames.join("frame-00000.png")).1[128 * 24 + 64][0] > 200);
}

#[test]
fn what_an_adapter_cannot_take_is_named_with_its_event() {
    let trace = text_trace(
        r#"RequestDevice(features: ["wgpu-shader-f64"], limits: (min_uniform_buffer_offset_alignment: 4))
        CreateBuffer(id: 0, size: 64, usage: "UNIFORM")
        CreateBindGroupLayout(id: 0, entries: [(binding: 0, visibility: "VERTEX", ty: Buffer())])
        CreateBindGroup(id: 0, layout: 0, entries: [(binding: 0, resource: Buffer((buffer: 0, offset: 4)))])
        CreateShaderModule(id: 0, code: Text("var<private> wide: f64;"))"#,
    );
    gputape!("play", trace).on("gl").exits(2).says(&[
        "event 3 (frame 0): CreateBindGroup",
        "lacks min_uniform_buffer_offset_alignment of 4 (it has 32), which event 3 needs",
        "event 4 (frame 0): CreateShaderModule",
        "FLOAT64",
        "lacks wgpu-shader-f64, which event 4 needs",
    ]);
}

#[test]
fn two_windows_and_their_mishaps_give_the_pictures_that_were_shown() {
    for backend in ["vulkan", "gl"] {
        let frames = folder();
        let trace = recorded("windows", "vulkan").trace;
        gputape!("play", trace, "--png", frames).on(backend).exits(0).says(&["3 reproduced"]);
        let seen = Vec::from_iter(names(&frames).into_iter().map(|name| {
            let (size, pixels) = picture(&frames.join(&name));
            format!("{name} {size:?} {:?}", pixels[0])
        }));
        let expected = [
            "frame-00000-surface-1.png [64, 48] [0, 255, 0, 255]",
            "frame-00000.png [64, 48] [255, 0, 0, 255]",
            "frame-00001.png [96, 32] [0, 0, 255, 255]",
            "frame-00002.png [96, 32] [255, 255, 255, 255]",
        ];
        assert_eq!(seen, expected);
    }
}

#[test]
fn each_kind_of_target_gives_the_right_channels_and_gamma() {
    for backend in ["vulkan", "gl"] {
        let frames = folder();
        gputape!("play", recorded("targets", "vulkan").trace, "--png", frames).on(backend).exits(0);
        assert_eq!(names(&frames).len(), 6);
        for name in names(&frames) {
            assert_eq!(
                picture(&frames.join(&name)),
                ([5, 3], vec![[255, 153, 51, 255]; 15]),
                "{name} {backend}"
            );
        }
    }
}

#[test]
fn frames_limit_what_is_compared_and_written() {
    let (trace, frames) = (recorded("demo 3", "vulkan").trace, folder());
    let report =
        gputape!("play", trace, "--frames", "1..2", "--png", frames, "--json").exits(0).json();
    assert_eq!((&report["frames"], &report["readbacks"]["checked"]), (&1.into(), &0.into()));
    assert_eq!(names(&frames), ["frame-00001.png"]);
    gputape!("play", trace, "--frames", "2..").exits(0).says(&["1 frame", "1 checked"]);
    gputape!("play", trace, "--frames", "3..9").exits(2).says(&["there is no frame 3"]);
    gputape!("play", trace, "--frames", "2..1").exits(2).says(&["it is empty"]);
}

#[test]
fn memory_stays_flat_while_buffers_come_and_go() {
    let peak = |frames: u32, pictures: bool| {
        let mut play = gputape!("play", recorded(&format!("churn {frames}"), "vulkan").trace);
        peak_mib(if pictures { play.arg("--png").arg(folder()) } else { &mut play })
    };
    let short = peak(30, false);
    for pictures in [false, true] {
        let long = peak(200, pictures);
        assert!(long < short + 300, "{long} MiB for 3,200 MiB of buffers, and {short} for 480");
    }
}

#[test]
fn the_window_shows_the_frame() {
    let display = Display::start();
    let mut play = gputape!("play", sample("triangle.ron.zst"), "--window", "--backend", "vulkan");
    play.exits(2).says(&["no display"]);
    play.env("DISPLAY", &display.name).exits(0).says(&["matches"]);

    let mut held = play.arg("--hold").spawn().unwrap();
    let shows_red = || {
        std::thread::sleep(std::time::Duration::from_millis(200));
        let screen = command("xwd")
            .args(["-root", "-silent", "-display", &display.name])
            .output()
            .unwrap()
            .stdout;
        // The picture is the end of the dump, as blue, green, red and a spare byte.
        let pixels = screen[screen.len() - 4 * 1920 * 1080..].as_chunks::<4>().0;
        matches!(pixels[1920 * 24 + 64], [0..50, 0..50, 200..=255, _])
    };
    let shown = (0..300).any(|_| shows_red());
    held.kill().unwrap();
    held.wait().unwrap();
    assert!(shown);
}

#[test]
fn a_strangers_trace_gets_nothing_past_the_checks() {
    gputape!("play", recorded("unchecked", "vulkan").trace)
        .exits(2)
        .says(&["pipeline cache", "--trust"]);
    let passthrough = text_trace(
        "RequestDevice()\nCreateShaderModule(id: 0, language: Passthrough(), code: U8([]))",
    );
    gputape!("play", passthrough).exits(2).says(&["event 1", "passthrough shader", "--trust"]);
}

#[test]
fn a_shaders_checks_stay_on_unless_the_trace_is_trusted() {
    // Unchecked, the index runs on into the next member, which is still inside the buffer.
    let trace = text_trace(
        r#"RequestDevice()
        CreateShaderModule(id: 0, checks: (bounds_checks: false), code: Text("
            struct Numbers { index: u32, row: array<u32, 2>, beyond: u32 }
            @group(0) @binding(0) var<storage, read_write> numbers: Numbers;
            var<workgroup> copy: Numbers;
            @compute @workgroup_size(1) fn main() {
                copy = numbers;
                numbers.index = copy.row[numbers.index];
            }"))
        CreateComputePipeline(id: 0, compute: (module: 0))
        GetBindGroupLayout(id: 0, pipeline: ComputePipeline(0), index: 0)
        CreateBuffer(id: 0, size: 16, usage: "STORAGE | COPY_SRC | COPY_DST")
        CreateBuffer(id: 1, size: 4, usage: "MAP_READ | COPY_DST")
        WriteBuffer(buffer: 0, data: U32([2, 10, 11, 99]))
        CreateBindGroup(id: 0, layout: 0, entries: [(binding: 0, resource: Buffer((buffer: 0)))])
        CreateCommandEncoder(id: 0)
        BeginComputePass(id: 0, encoder: 0)
        SetComputePipeline(pipeline: 0)
        SetBindGroup(index: 0, group: 0)
        DispatchWorkgroups(x: 1)
        EndPass(pass: 0)
        CopyBufferToBuffer(encoder: 0, source: 0, destination: 1, size: 4)
        Finish(id: 0, encoder: 0)
        Submit(id: 0, command_buffers: [0])
        MapAsync(buffer: 1, mode: Read)
        MapDone(buffer: 1)
        ReadMapped(buffer: 1, data: U32([11]))"#,
    );
    gputape!("play", trace).on("vulkan").exits(0);
    let trusted = gputape!("play", trace, "--trust", "--json").on("vulkan").exits(1).json();
    assert_eq!(trusted["readbacks"]["differing"], 1);
}

#[test]
fn what_a_backend_only_logs_is_shown() {
    let trace = text_trace(
        r#"RequestDevice()
        CreateTexture(id: 0, size: (width: 4), format: R8Unorm, usage: "TEXTURE_BINDING")
        CreateView(id: 0, texture: 0, dimension: D2Array)
        CreateBindGroupLayout(id: 0, entries: [(binding: 0, visibility: 1, ty: Texture(view_dimension: D2Array))])
        CreateBindGroup(id: 0, layout: 0, entries: [(binding: 0, resource: TextureView(0))])"#,
    );
    gputape!("play", trace).on("gl").exits(0).says(&["the backend says", "D2Array"]);
}
