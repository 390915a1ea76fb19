//! `explain` names the stage that loses a draw, and the state to blame.

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
    sync::LazyLock,
};

use gputape::{
    InspectOptions, Inspector,
    questions::{DrawMesh, ExplainDraw, Explanation, Reason},
};
use serde_json::json;

use crate::{
    gputape,
    harness::{
        MESA_26, Run, built, command, events_named, folder, marked_events, recorded,
        recorded_script, text_trace,
    },
    inspector::script,
};

static DRAWS: LazyLock<PathBuf> = LazyLock::new(|| recorded_script("why/draws.py", &[]));

/// One whose child stays open on this driver, for many questions.
pub fn inspector(trace: &Path, driver: &str) -> Inspector {
    let mut on = command("env");
    let variables = on.on(driver).get_envs().filter_map(|(name, value)| Some((name, value?)));
    let variables = variables.map(|(name, value)| format!("{}={value:?} ", name.display()));
    let line = format!("{}exec {:?} \"$@\"", String::from_iter(variables), built("gputape"));
    let mut options = InspectOptions::default();
    options.executable = Some(script(&line));
    options.adapter.backends =
        vec![if driver == "gl" { gputape::Backend::Gl } else { gputape::Backend::Vulkan }];
    Inspector::open(trace).unwrap().with_options(options)
}

/// Each draw of `why/draws.py`: its label, its reason, its fragments, and the state to blame.
const CASES: &str = "
    refused | refused | 0 | error
    sound | | 4096 |
    no vertices | no-vertices | 0 | vertex_count
    two vertices | no-vertices | 0 | topology
    no instances | no-instances | 0 | instance_count
    instanced | | 240 |
    indirect | | 4096 |
    first instance | no-instances | 0 | first_instance indirect
    past the buffer | no-vertices | 0 | SetVertexBuffer indirect
    base vertex | | 256 |
    nan | nan-position | 0 | position
    right | outside-view | 0 | position
    touching | outside-view | 0 | position
    behind | outside-view | 0 | position
    far | outside-view | 0 | position
    collapsed | degenerate | 0 | position
    clockwise | culled | 0 | front_face cull_mode
    mixed | culled | 0 | front_face cull_mode
    strip | | 376 |
    restarts | no-vertices | 0 | topology
    points | | 2 |
    lines | | 64 |
    no length | degenerate | 0 | position
    speck | not-covered | 0 | position
    empty viewport | not-covered | 0 | SetViewport position
    scissored | scissor | 0 | SetScissorRect
    partly scissored | | 64 |
    half discarded | | 2048 |
    hidden | depth | 0 | depth_compare depth_clear_value
    twice | | 2048 |
    pushed back | depth | 0 | depth_compare frag_depth depth_clear_value
    stencilled | stencil | 0 | stencil_front.compare SetStencilReference stencil_clear_value
    past the stencil | depth | 0 | depth_compare depth_clear_value
    depth only | | 4096 |
    depth not written | write-mask | 4096 | targets depth_write_enabled
    same depth | blend | 4096 |
    fail writes | | 0 | stencil_front.compare SetStencilReference stencil_clear_value
    masked | write-mask | 4096 | targets[0].write_mask
    only alpha | write-mask | 4096 | targets[0].write_mask
    transparent | blend | 4096 | targets[0].blend output
    constant | blend | 4096 | targets[0].blend SetBlendConstant output
    black on black | blend | 4096 | output
    stores | | 4096 |
    stores the same | write-mask | 4096 | targets[0].write_mask
    queried | | 4096 |
    four samples | | 4096 |
    two of four | | 4096 |
    no samples | not-covered | 0 | multisample.mask
    no coverage | discard | 0 | alpha_to_coverage_enabled
    shared edge | | 272 |
    piled up | | 122880 |
    samples hidden | depth | 0 | depth_compare depth_clear_value
    bundled | | 4096 |";

fn in_brief(label: &str, explanation: &Explanation) -> String {
    let blamed = Vec::from_iter(explanation.causes.iter().map(|cause| &*cause.state)).join(" ");
    let reason = explanation.reason.map_or("", Reason::name);
    let line = format!("{label} | {reason} | {} | {blamed}", explanation.fragments);
    Vec::from_iter(line.split_whitespace()).join(" ")
}

fn explain_cases(
    driver: &str,
    is_wanted: impl Fn(&str) -> bool,
) -> HashMap<&'static str, Explanation> {
    let (inspector, events) = (inspector(&DRAWS, driver), marked_events(&DRAWS));
    let cases = Vec::from_iter(CASES.trim().lines().map(str::trim));
    assert_eq!(cases.len(), events.len());
    let cases = cases.into_iter().map(|case| (case.split_once(" |").unwrap().0, case));
    let explained = cases.filter(|(label, _)| is_wanted(label)).map(|(label, case)| {
        let answer = inspector.ask(ExplainDraw { event: events[label], draw: 0 });
        let explanation = answer.unwrap_or_else(|error| panic!("{label}: {error}")).explanation;
        assert_eq!(in_brief(label, &explanation), case, "{explanation:#?}");
        assert_eq!(explanation.unchecked, [""; 0], "{label}");
        (label, explanation)
    });
    explained.collect()
}

fn each_stage_is_found(driver: &str) {
    let explained = explain_cases(driver, |_| true);
    let left = |label| Vec::from_iter(explained[label].stages.iter().map(|stage| stage.left));
    assert_eq!(left("mixed"), [9, 1, 3, 2, 1, 0]);
    assert_eq!(left("twice"), [6, 1, 2, 2, 2, 2, 8192, 8192, 4096, 4096, 2048]);
    assert_eq!(left("past the stencil")[9..], [4096, 0]);
    assert_eq!(explained["strip"].primitives, Some(3));
    let samples =
        ["four samples", "two of four", "shared edge"].map(|label| explained[label].samples);
    assert_eq!(samples, [16384, 8192, 1024]);
}

#[test]
fn each_stage_is_found_on_lavapipe() {
    each_stage_is_found("vulkan");
}

#[test]
fn each_stage_is_found_on_swiftshader() {
    each_stage_is_found("swiftshader");
}

#[test]
fn gl_answers_or_says_what_it_lacks() {
    let wanted = ["base vertex", "mixed", "twice", "stencilled", "transparent"];
    assert_eq!(explain_cases("gl", |label| wanted.contains(&label)).len(), wanted.len());
    let event = marked_events(&DRAWS)["four samples"].to_string();
    gputape!("explain", *DRAWS, "--event", event)
        .on("gl")
        .exits(2)
        .says(&["GL cannot give single samples"]);
}

#[test]
fn one_command_names_each_bug() {
    let trace =
        recorded_script("why/bugs.py wrong_winding depth_never_cleared no_instances cut_out", &[]);
    let event = |name, nth: usize| format!("(event {})", events_named(&trace, name)[nth]);
    let says = |nth: usize, texts: &[&str]| {
        let draw = events_named(&trace, "Draw")[nth].to_string();
        gputape!("explain", trace, "--event", draw).exits(0).says(texts);
    };
    says(0, &["culled: ", &format!("front_face Cw {}", event("CreateRenderPipeline", 0))]);
    says(
        1,
        &["depth: ", &format!("nothing has cleared or written it {}", event("BeginRenderPass", 1))],
    );
    let indirect = events_named(&trace, "DrawIndirect")[0].to_string();
    let texts = ["no-instances: ", "read 3, 0, 1, 0", &event("DispatchWorkgroups", 0)];
    gputape!("explain", trace, "--event", indirect).exits(0).says(&texts);
    gputape!("explain", trace).exits(0).says(&["discard: all 4096 fragments", "at line 7"]);
    let frame = gputape!("explain", trace, "--json").exits(0).json();
    let last = frame["draws"].as_array().unwrap().last().unwrap();
    assert_eq!([&last["reason"], &last["causes"][0]["line"]], [&json!("discard"), &json!(7)]);
}

#[test]
fn an_event_stands_for_a_draw_or_is_an_error() {
    let event = marked_events(&DRAWS)["bundled"];
    let explain = |event: u64, draw: &str| {
        gputape!("explain", *DRAWS, "--event", event.to_string(), "--draw", draw, "--json")
    };
    let second = explain(event, "1").exits(0).json();
    assert_eq!([&second["reason"], &second["draws"]], [&json!("outside-view"), &json!(2)]);
    let in_the_bundle = events_named(&DRAWS, "Draw").pop().unwrap();
    assert_eq!(explain(in_the_bundle, "0").exits(0).json(), second);
    explain(event, "2").exits(2).says(&["has no draw 2: it has 2"]);
    let next = format!("the next after it is event {event}");
    explain(event - 1, "0").exits(2).says(&["is InsertDebugMarker, not a draw", &next]);
    explain(1 << 40, "0").exits(2).says(&["there is no event"]);
    explain(event, "0").on("noop").exits(2).says(&["noop runs no shader"]);
}

#[test]
fn a_mesh_has_each_vertex_before_and_after_its_stage() {
    let events = marked_events(&DRAWS);
    let question = DrawMesh { event: events["instanced"], draw: 0 };
    let mesh = inspector(&DRAWS, "vulkan").ask(question).unwrap().mesh;
    assert_eq!(mesh.positions[7], [1.5, -1.0, 0.5, 1.0]);
    assert_eq!(mesh.attributes[0].name.as_deref(), Some("place"));
    assert_eq!(mesh.attributes[0].values[4 * 7..][..4], [-0.5, -1.0, 0.5, 1.0]);
    assert_eq!(mesh.lost.len(), 3);

    let (file, event) = (folder().join("square.obj"), events["base vertex"].to_string());
    gputape!("explain", *DRAWS, "--event", event, "--mesh", file).exits(0).says(&["4 vertices"]);
    let square = "v -1 -1 0.5\nv -0.5 -1 0.5\nv -1 -0.5 0.5\nv -0.5 -0.5 0.5\nf 1 2 3\nf 3 2 4\n";
    let text = std::fs::read_to_string(file).unwrap();
    assert!(text.ends_with(square), "{text}");
}

/// One frame. Instance `n` covers the target at depth `n / 4`, but 3 is cut off by its clip distance.
fn frame() -> PathBuf {
    let pipeline = |id, more| {
        format!(
            "CreateRenderPipeline(id: {id}, vertex: (module: 0), fragment: Some((module: 0)), {more}
                targets: [Some((format: Rgba8Unorm))], depth_stencil: Some((format: Depth32Float,
                depth_write_enabled: Some(true), depth_compare: Some(LessEqual))))"
        )
    };
    let pass = |id, load, commands| {
        format!(
            "CreateCommandEncoder(id: {id}) BeginRenderPass(id: {id}, encoder: {id},
                color_attachments: [Some((view: 0, load_op: {load}))], depth_stencil_attachment:
                Some((view: 1, depth_load_op: Some({load}), depth_clear_value: Some(1.0),
                depth_store_op: Some(Store))))
            SetRenderPipeline(pipeline: 0) {commands} EndPass(pass: {id}) Finish(id: {id}, encoder: {id})"
        )
    };
    let start = r#"RequestDevice(features: ["clip-distances", "depth-clip-control",
            "indirect-first-instance", "wgpu-multi-draw-indirect-count"])
        CreateTexture(id: 0, size: (width: 8, height: 8), format: Rgba8Unorm, usage: "RENDER_ATTACHMENT")
        CreateTexture(id: 1, size: (width: 8, height: 8), format: Depth32Float, usage: "RENDER_ATTACHMENT")
        CreateView(id: 0, texture: 0) CreateView(id: 1, texture: 1)
        CreateBuffer(id: 0, size: 64, usage: "INDIRECT | COPY_DST")
        CreateShaderModule(id: 0, code: Text("enable clip_distances;
            struct Out { @builtin(position) at: vec4f, @builtin(clip_distances) cut: array<f32, 1> }
            @vertex fn v(@builtin(vertex_index) i: u32, @builtin(instance_index) n: u32) -> Out {
                let corner = vec2f(f32(i % 2), f32(i / 2)) * 4 - 1;
                return Out(vec4f(corner, f32(n) / 4, 1), array(select(1.0, -1.0, n == 3)));
            }
            @fragment fn f() -> @location(0) vec4f { return vec4f(1); }"))"#;
    let drawn = "Draw(vertex_count: 3, first_instance: 8) Draw(vertex_count: 3, first_instance: 3)
        SetRenderPipeline(pipeline: 1) Draw(vertex_count: 3, first_instance: 8)
        MultiDrawIndirect(buffer: 0, count: 3)
        MultiDrawIndirectCount(buffer: 0, count_buffer: 0, count_offset: 60, max_count: 3)";
    let lines = [
        start.into(),
        pipeline(0, ""),
        pipeline(1, "primitive: (unclipped_depth: true),"),
        pass(0, "Clear", drawn),
        pass(1, "Load", "Draw(vertex_count: 3)"),
        pass(2, "Load", "SetScissorRect(width: 9, height: 9) Draw(vertex_count: 3)"),
        "WriteBuffer(buffer: 0, data: U32([3, 1, 0, 1, 3, 1, 0, 2, 3, 1, 0, 1]))
        Submit(id: 0, command_buffers: [0])"
            .into(),
    ];
    text_trace(&lines.join("\n"))
}

#[test]
fn a_frame_lists_the_draws_that_change_nothing() {
    let trace = frame();
    let answer = gputape!("explain", trace, "--json").on("vulkan").exits(0).json();
    let draws = answer["draws"].as_array().unwrap();
    let reasons = Vec::from_iter(draws.iter().map(|draw| draw["reason"].as_str().unwrap()));
    let ran = ["outside-view", "outside-view", "depth", "blend", "no-instances"];
    assert_eq!((&reasons[..5], &answer["total"]), (&ran[..], &json!(9)), "{answer:#}");
    assert_eq!(reasons[5..], ["not-submitted"; 2]);
    assert!(draws[1]["summary"].as_str().unwrap().contains("clip distance"));
    // The upload comes after the draw in the trace, and before it on the GPU.
    let upload = events_named(&trace, "WriteBuffer")[0];
    assert_eq!(draws[2]["indirect"]["written_by"], upload);
    assert_eq!(draws[4]["indirect"]["written_by"], json!(null));
    assert_eq!((&draws[2]["draw"], &draws[2]["stored"]["value"]), (&json!(1), &json!(0.25)));
}

#[test]
fn a_mesh_shaders_fragments_are_counted() {
    let trace = recorded("meshes", MESA_26).trace;
    let event = events_named(&trace, "MultiDrawMeshTasksIndirectCount")[0].to_string();
    let mut explain =
        gputape!("explain", trace, "--event", event, "--draw", "1", "--trust", "--json");
    let answer = explain.on(MESA_26).exits(0).json();
    assert_eq!([&answer["reason"], &answer["workgroups"]], [&json!(null), &json!([3, 1, 1])]);
    assert_eq!(answer["fragments"], 360);
    assert!(answer["unchecked"][0].as_str().unwrap().contains("mesh shader"));
}
