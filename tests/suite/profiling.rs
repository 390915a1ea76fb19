//! `gputape profile`. How well it ranks is for `tests/bench/slow_draw.py`: no test here is timed.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::{
    gputape,
    harness::{Run, command, events_named, folder, in_python, in_repository, recorded, text_trace},
    scenes::{DISPATCH, device, kernel, read, submit},
    window::Window,
};

fn profile(trace: &Path, driver: &str, flags: &[&str]) -> Value {
    gputape!("profile", trace, "--json", "--seconds", "0").args(flags).on(driver).exits(0).json()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("{value} is no list"))
}

/// These keys of each entry, in the order of the first key.
fn columns(entries: &Value, keys: &[&str]) -> Value {
    let mut rows = Vec::from_iter(
        list(entries)
            .iter()
            .map(|entry| Vec::from_iter(keys.iter().map(|&key| entry[key].clone()))),
    );
    rows.sort_by_key(|row| (row[0].as_u64(), row[0].to_string()));
    json!(rows)
}

/// One frame with debug groups, a bundle, indirect draws, and multisampling that is transient.
fn scene(more: &str) -> PathBuf {
    let commands = format!(
        r#"EncoderPushDebugGroup(encoder: #, label: "view")
        BeginRenderPass(id: 0, encoder: #, label: "main",
            color_attachments: [(view: 0, resolve_target: 1, load_op: Clear, store_op: Discard)])
        PushDebugGroup(label: "solid") SetRenderPipeline(pipeline: 0) {more}
        Draw(vertex_count: 3, instance_count: 2) ExecuteBundles(bundles: [0]) PopDebugGroup()
        SetRenderPipeline(pipeline: 0) MultiDrawIndirect(buffer: 0, count: 2)
        EndPass(pass: 0) EncoderPopDebugGroup(encoder: #) Release(object: RenderBundle(0))
        CopyTextureToBuffer(encoder: #, source: (texture: 1), destination: 1, size: (width: 1))"#
    );
    let objects = r#"CreateShaderModule(id: 0, code: Text("
            @vertex fn cover(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
                return vec4f(f32(i & 1u) * 4.0 - 1.0, f32(i >> 1u) * 4.0 - 1.0, 0.0, 1.0); }
            @fragment fn white() -> @location(0) vec4f { return vec4f(1.0); }"))
        CreateRenderPipeline(id: 0, label: "white", vertex: (module: 0), fragment: (module: 0),
            multisample: (count: 4), targets: [(format: Rgba8Unorm)])
        CreateTexture(id: 0, size: (width: 64, height: 64), sample_count: 4, format: Rgba8Unorm,
            usage: "RENDER_ATTACHMENT | TRANSIENT_ATTACHMENT")
        CreateTexture(id: 1, size: (width: 64, height: 64), format: Rgba8Unorm,
            usage: "RENDER_ATTACHMENT | COPY_SRC")
        CreateView(id: 0, texture: 0) CreateView(id: 1, texture: 1)
        CreateBuffer(id: 0, label: "arguments", size: 32, usage: "INDIRECT | COPY_DST")
        CreateBuffer(id: 1, size: 4, usage: "MAP_READ | COPY_DST")
        WriteBuffer(buffer: 0, data: U32([3, 1, 0, 0, 3, 1, 0, 0]))
        CreateRenderBundleEncoder(id: 1, color_formats: [Rgba8Unorm], sample_count: 4)
        SetRenderPipeline(pipeline: 0) Draw(vertex_count: 3)
        PushDebugGroup(label: "far") DrawIndirect(buffer: 0) PopDebugGroup()
        FinishRenderBundle(id: 0, pass: 1, label: "trees")"#;
    let parts = [device(&[]), objects.into(), submit(0, &commands), read(1, "U32([4294967295])")];
    text_trace(&parts.join("\n"))
}

/// Each frame triples a word and adds 1, in a buffer that the program cannot copy to.
fn tripling(frames: usize, ending: &str) -> PathBuf {
    let buffers = r#"CreateBuffer(id: 0, size: 4, usage: "STORAGE | COPY_SRC")
        CreateBuffer(id: 1, size: 4, usage: "MAP_READ | COPY_DST")"#;
    let word = (0..frames).fold(0, |word, _| 3 * word + 1);
    let parts = [
        device(&[]),
        buffers.into(),
        kernel("buffer: 0", "data[0] = 3 * data[0] + 1;"),
        (0..frames).map(|frame| submit(frame, DISPATCH)).collect(),
        submit(frames, "CopyBufferToBuffer(encoder: #, source: 0, destination: 1)"),
        read(1, &format!("U32([{word}])")),
        ending.into(),
    ];
    text_trace(&parts.join("\n"))
}

#[test]
fn each_method_names_each_pass_and_draw_and_leaves_the_picture_as_it_was() {
    let trace = scene("");
    let last = |name| *events_named(&trace, name).last().unwrap();
    let expected = json!([
        [0, last("BeginRenderPass"), 0, "pass", "main", "BeginRenderPass", []],
        [1, last("Draw"), 0, "draw", "white", "Draw 3×2", ["solid"]],
        [2, last("ExecuteBundles"), 0, "draw", "white", "Draw 3", ["solid", "trees"]],
        [3, last("ExecuteBundles"), 1, "draw", "white", "DrawIndirect", ["solid", "trees", "far"]],
        [4, last("MultiDrawIndirect"), 0, "draw", "white", "MultiDrawIndirect 2", []],
    ]);
    for method in ["in-pass", "apart", "clock"] {
        let profiled = profile(&trace, "swiftshader", &["--method", method]);
        let keys = ["order", "event", "draw", "kind", "label", "call", "groups"];
        assert_eq!(columns(&profiled["items"], &keys), expected);
        assert_eq!(
            (&profiled["method"], &profiled["differing_readbacks"]),
            (&json!(method), &json!(0))
        );
        assert!(
            list(&profiled["items"]).is_sorted_by_key(|item| !item["gpu_ns"].as_u64().unwrap())
        );
        let sums = ["by_label", "by_debug_group", "by_pipeline"];
        assert_eq!(
            json!(sums.map(|key| columns(&profiled[key], &["name", "count"]))),
            json!([
                [["main", 1]],
                [
                    ["view / solid / trees / far", 1],
                    ["view / solid / trees", 2],
                    ["view / solid", 3],
                    ["view", 1]
                ],
                [["white", 4]],
            ])
        );
        assert_eq!(columns(&profiled["untimed"], &["what", "count"]), json!([["command", 1]]));
    }
    gputape!("profile", trace, "--seconds", "0", "--top", "99").on("vulkan").exits(0).says(&[
        "Draws and dispatches were timed",
        "Not timed: 1 command",
        "Render pass  view / main",
        "#1  DrawIndirect  view / main / solid / trees / far / white",
        "WriteBuffer  arguments",
    ]);
}

#[test]
fn running_a_submit_again_changes_nothing_that_a_program_reads() {
    for (program, driver) in [
        ("queries", "vulkan"),
        ("attachments", "vulkan"),
        ("dispatches", "vulkan"),
        ("draws", "gl"),
    ] {
        let profiled = profile(&recorded(program, driver).trace, driver, &[]);
        assert_eq!(profiled["differing_readbacks"], 0, "{program}");
        let refused = |untimed: &Value| untimed["reason"].to_string().contains("cannot");
        assert!(!list(&profiled["untimed"]).iter().any(refused), "{}", profiled["untimed"]);
    }
}

#[test]
fn each_submit_of_a_long_trace_is_timed_or_said_not_to_be() {
    let trace = tripling(12, "");
    let (profiled, submits) = (profile(&trace, "vulkan", &[]), events_named(&trace, "Submit"));
    let passes = list(&profiled["items"]).iter().filter(|item| item["kind"] == "pass");
    let untimed = list(&profiled["untimed"]).iter().flat_map(|untimed| list(&untimed["events"]));
    let all = passes.map(|pass| &pass["submit"]).chain(untimed);
    let mut all = Vec::from_iter(all.filter_map(Value::as_u64));
    all.sort_unstable();
    assert_eq!((all, &profiled["differing_readbacks"]), (submits, &json!(0)));

    let one = profile(&trace, "vulkan", &["--frames", "7"]);
    assert_eq!(columns(&one["items"], &["kind", "frame"]), json!([["dispatch", 7], ["pass", 7]]));
}

#[test]
fn a_replay_that_fails_gives_no_times() {
    // The profile's own replay gives the buffer this bit.
    let trace = tripling(1, "WriteBuffer(buffer: 0, data: U32([0]))");
    let refused = gputape!("profile", trace, "--json", "--seconds", "0").on("vulkan").exits(2);
    assert_eq!(refused.says(&["nothing was timed", "COPY_DST"]).out, "");

    let calls_alone = gputape!("profile", tripling(1, "")).on("noop").exits(2);
    calls_alone.says(&["noop runs no shader", "CreateComputePipeline", "nothing was timed"]);
}

#[test]
fn a_draw_that_only_one_trace_has_is_among_the_changes() {
    let (old, new) = (scene(""), scene("Draw(vertex_count: 6)"));
    let profiled = profile(&new, "vulkan", &["--against", old.to_str().unwrap()]);
    let added = list(&profiled["changes"]).iter().filter(|change| change["old_event"].is_null());
    assert_eq!(Vec::from_iter(added.map(|change| &change["call"])), ["Draw 6"]);
    assert_eq!((list(&profiled["changes"]).len(), list(&profiled["old"]["items"]).len()), (6, 5));
    let mut in_words = gputape!("profile", old, "--against", new, "--seconds", "0");
    in_words.on("vulkan").exits(0).says(&[
        "none",
        "Draw 6  view / main / solid",
        "of 6 have surely",
    ]);
}

fn perfetto_tracks(trace: &Path) -> Value {
    let file = folder().join("out.pftrace");
    profile(trace, "vulkan", &["--perfetto", file.to_str().unwrap()]);
    read_perfetto(&file)
}

fn read_perfetto(file: &Path) -> Value {
    let mut reader = command(in_python("bin/python"));
    reader.arg("-B").arg(in_repository("tests/python/read_perfetto.py")).arg(file).exits(0).json()
}

#[test]
fn perfettos_schema_reads_the_export() {
    let tracks = perfetto_tracks(&scene(""));
    let names = list(&tracks["GPU"]).iter().map(|bar| format!("{} {}", bar["depth"], bar["name"]));
    assert_eq!(
        Vec::from_iter(names).join(", ").replace('"', ""),
        "0 Submit, 1 view, 2 main, 3 solid, 4 white, 4 trees, 5 white, 5 far, 6 white, 3 white"
    );
    let submit = list(&tracks["Thread 0"]).iter().find(|call| call["name"] == "Submit").unwrap();
    assert_eq!((list(&submit["flows"]).len(), &submit["flows"]), (1, &tracks["GPU"][0]["flows"]));
    assert_eq!(columns(&tracks["Uploads"], &["bytes", "label"]), json!([[32, "arguments"]]));
    assert_eq!(list(&tracks["GPU memory"]).last().unwrap()["value"], 64 * 64 * 4 * 5 + 36);

    let tracks = perfetto_tracks(&recorded("demo 3", "vulkan").trace);
    assert_eq!(
        columns(&tracks["Frames"], &["name"]),
        json!([["Frame 0"], ["Frame 1"], ["Frame 2"]])
    );

    let trace = scene("");
    gputape!("profile", trace, "--perfetto", trace).exits(2).says(&["is the input"]);
}

#[test]
fn each_recorded_thread_has_a_track_also_once_its_trace_is_packed_anew() {
    let (packed, file) = (folder().join("packed.ron.zst"), folder().join("out.pftrace"));
    gputape!("pack", recorded("threads", "vulkan").trace, "-o", packed).exits(0);
    // It has no pass.
    gputape!("profile", packed, "--perfetto", file).on("vulkan").exits(2);
    let tracks = read_perfetto(&file);
    let scopes = [0, 1, 2, 3, 4].map(|thread| {
        let calls = list(&tracks[format!("Thread {thread}")]).iter();
        calls.filter(|call| call["name"] == "PushErrorScope").count()
    });
    assert_eq!((scopes, list(&tracks["Errors"]).len()), ([0, 100, 100, 100, 100], 40));
}

#[test]
fn the_flame_graph_leads_to_a_pass_and_gives_the_events_their_times() {
    let trace = scene("");
    let times = |window: &Window| {
        window.text().matches(" ms").count() + window.text().matches(" µs").count()
    };
    let mut window = Window::open(&trace);
    let before = times(&window);
    window.click("View").click("This frame's flame graph");
    window.shows(&["The passes of frame 0 take", "Bar of view at event", "Not timed: 1 command"]);
    assert!(times(&window) > before + 1, "{}", window.text());
    let pass = events_named(&trace, "BeginRenderPass")[0];
    assert_eq!(window.click(&format!("Bar of main at event {pass}")).event(), pass);
}

#[test]
fn a_method_that_fails_its_trial_comes_with_a_warning() {
    // This driver takes a pass's timestamps apart from its draws.
    let mut forced = gputape!("profile", scene(""), "--seconds", "0", "--method", "in-pass");
    forced.on("vulkan").exits(0).says(&["THE RANKING MAY BE WRONG"]);
}
