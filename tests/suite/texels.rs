//! `explain --pixel` lists what touched a texel, or would have.

use std::{
    path::{Path, PathBuf},
    sync::LazyLock,
};

use gputape::{
    Inspector, Object, Part, TextureId,
    questions::{
        CopySource, ExplainFragments, ExplainTexel, FindResource, Number, Reason, TexelExplanation,
        TexelHistory, TexturePart, Touch, TouchKind,
    },
};
use gputape_inspect::display::numbers;
use gputape_traces::vocabulary::TextureAspect;
use serde_json::json;

use crate::{
    explaining::inspector,
    gputape,
    harness::{Run, events_named, marked_events, recorded_script, text_trace},
    scenes::device,
};

pub static TEXELS: LazyLock<PathBuf> = LazyLock::new(|| recorded_script("why/texels.py", &[]));

const AT: [u32; 2] = [2, 5];

pub fn target(inspector: &Inspector, name: &str, part: Part) -> TexturePart {
    match inspector.ask(FindResource { name: name.into(), event: None }).unwrap().object {
        Object::Texture(texture) => TexturePart { texture, part },
        other => panic!("{other}"),
    }
}

fn explain(inspector: &Inspector, name: &str, part: Part) -> TexelExplanation {
    let target = Some(target(inspector, name, part));
    let answer = inspector.ask(ExplainTexel { target, at: AT, frame: None }).unwrap();
    let (befores, afters) = (answer.history.iter(), answer.history.iter());
    let befores = befores.map(|touch| &touch.before).chain([&answer.after]);
    assert!(befores.eq([&answer.before].into_iter().chain(afters.map(|touch| &touch.after))));
    answer
}

/// To two places, which all drivers agree on.
fn rounded(values: &[Number]) -> String {
    numbers(&Vec::from_iter(values.iter().map(|value| (value.0 * 100.0).round() / 100.0)))
}

/// Its kind, or its instance and primitive; then its reason, its output, and any new value.
fn line(touch: &Touch) -> String {
    let name = match &touch.fragment {
        Some(fragment) => format!("{}.{}", fragment.instance, fragment.primitive),
        None => json!(touch.kind).as_str().unwrap().into(),
    };
    let reason = touch.reason.map(|reason| format!(" {reason}"));
    let is_shaded = touch.draw.is_some();
    let output = touch.output.iter().filter(|_| is_shaded).map(|it| format!(" [{}]", rounded(it)));
    let after = touch.is_change().then(|| format!(" > {}", rounded(&touch.after)));
    [name].into_iter().chain(reason).chain(output).chain(after).collect()
}

#[track_caller]
fn has_history(answer: &TexelExplanation, expected: &str) {
    let lines = Vec::from_iter(answer.history.iter().map(line));
    assert_eq!(lines, Vec::from_iter(expected.lines().map(str::trim)));
    assert_eq!(answer.unchecked, []);
}

fn fates(inspector: &Inspector) {
    let answer = explain(inspector, "fates", Part::default());
    has_history(
        &answer,
        "clear > 0, 0, 0, 1
        0.0 [1, 0, 0, 1] > 1, 0, 0, 1
        0.2 culled [0, 1, 0, 1]
        0.3 discard
        0.4 depth [0, 1, 0, 1]
        0.5 [0, 0, 1, 1] > 0, 0, 1, 1
        0.0 discard
        0.1 depth [1, 0, 0, 1]
        0.0 stencil [1, 0, 0, 1]
        0.1 stencil [1, 0, 0, 1]
        0.2 depth [1, 0, 0, 1]
        0.0 write-mask [1, 0, 0, 1]
        0.0 scissor [1, 0, 0, 1]",
    );
    let fragment = |nth: usize| answer.history[nth].fragment.clone().unwrap();
    assert_eq!(fragment(3).discard.unwrap().line, 7);
    let compared =
        |nth| fragment(nth).test.map(|test| [rounded(&[test.value]), rounded(&test.stored)]);
    assert_eq!(
        [4, 8, 9].map(|nth| compared(nth).unwrap()),
        [["0.63", "0.5"], ["3", "1"], ["3", "2"]]
    );

    let occluder = |nth| fragment(nth).test.unwrap().occluder.map(|own| own.event);
    assert_eq!([4, 8].map(occluder), [Some(answer.history[1].event), None]);

    let changes = |aspect| {
        let answer = explain(inspector, "fates' depth", Part { aspect, ..Part::default() });
        Vec::from_iter(answer.history.iter().filter(|touch| touch.is_change()).map(line)).join("; ")
    };
    let depths = "clear > 0.75; 0.0 [0.5] > 0.5; 0.5 [0.25] > 0.25; 0.0 [0.13] > 0.13";
    assert_eq!(changes(TextureAspect::All), depths);
    assert_eq!(
        changes(TextureAspect::StencilOnly),
        "clear > 1; 0.0 stencil [3] > 2; 0.1 stencil [3] > 3"
    );
}

fn outputs(inspector: &Inspector) {
    let has = |name, expected| has_history(&explain(inspector, name, Part::default()), expected);
    has(
        "blends",
        "clear > 0, 0, 0, 1
        1.0 [0.25, 0, 0, 1] > 0.25, 0, 0, 2
        1.1 [0, 0.5, 0, 1] > 0.25, 0.5, 0, 3
        2.0 [0.25, 0, 0, 1] > 0.5, 0.5, 0, 4
        2.1 [0, 0.5, 0, 1] > 0.5, 1, 0, 5
        0.0 blend [0, 0, 0, 1]
        0.0 write-mask [0.5, 1, 9, 9]",
    );
    has("srgb", "clear\n0.0 [1, 0.32, 0, 1] > 1, 0.6, 0, 1");
    has("signed", "clear\n0.0 [-7, 9] > -7, 9");
    has("unsigned", "clear\n0.0 [4000000000] > 4000000000");
    has("given depth", "clear > 1\n0.0 [0.25] > 0.25");
    has("stored", "store [25, 25, 25, 25] > 25\nstore [25, 25, 25, 25]");
    let store = &explain(inspector, "stored", Part::default()).history[0].stores[0];
    assert_eq!((store.invocation, store.line.as_ref().unwrap().line), ([5, 2, 0], 3));
}

/// GL takes a flat value from another corner.
fn strips(inspector: &Inspector) {
    has_history(
        &explain(inspector, "strips", Part::default()),
        "clear > 0, 0, 0, 1
        0.0 culled [0.13, 0, 0, 1]
        0.1 [0.25, 0, 0, 1] > 0.25, 0, 0, 1
        0.2 culled [0.38, 0, 0, 1]
        0.3 [0.5, 0, 0, 1] > 0.5, 0, 0, 1
        0.0 culled [0.13, 0, 0, 1]
        0.1 culled [0.38, 0, 0, 1]
        0.2 blend [0.5, 0, 0, 1]",
    );
}

fn indirection(inspector: &Inspector) {
    let answer = explain(inspector, "indirect", Part::default());
    let expected =
        "clear > 0, 0, 0, 1\n0.1 [0, 1, 0, 1] > 0, 1, 0, 1\n0.0 [0, 0, 1, 1] > 0, 0, 1, 1";
    has_history(&answer, expected);
    let bundle = marked_events(&TEXELS)["bundle"];
    assert_eq!((answer.history[1].event, answer.history[1].draw), (bundle, Some(1)));
}

fn transfers(inspector: &Inspector) {
    let answer = explain(inspector, "levels", Part { mip_level: 1, layer: 1, ..Part::default() });
    has_history(
        &answer,
        "upload > 0.04, 0.04, 0.04, 0.04
        copy > 0.26, 0, 0, 0
        copy > 0, 0, 1, 1
        0.0 [1, 0, 0, 1] > 1, 0, 0, 1",
    );
    let (Some(CopySource::Buffer { offset, .. }), Some(CopySource::Texel(from))) =
        (answer.history[1].source, answer.history[2].source)
    else {
        panic!("{answer:?}")
    };
    let source = target(inspector, "source", Part::default()).texture;
    assert_eq!((offset, from.texture, from.at), (5 * 256 + 2 * 4, source, [1, 2]));

    let answer = explain(inspector, "kept", Part::default());
    let written = answer.written_by.unwrap();
    assert_eq!((rounded(&answer.before).as_str(), answer.history.len()), ("0, 1, 0, 1", 0));
    let long_ago = marked_events(&TEXELS)["long ago"];
    assert_eq!((written.event, written.frame + 2), (long_ago, answer.frame));
}

fn multisampling(inspector: &Inspector) {
    let drawn = "clear > 0, 0, 0, 1
        0.0 [1, 0, 0, 1] > 1, 0, 0, 1
        0.0 [0, 1, 0, 1] > 0.5, 0.5, 0, 1
        0.0 not-covered
        0.0 discard [0, 0, 1, -1]";
    for (name, end) in [("resolved", "resolve"), ("samples", "store-discard > 0, 0, 0, 0")] {
        let mut answer = explain(inspector, name, Part::default());
        // A driver may or may not run the shader of a fragment that the sample mask drops.
        answer.history[3].output = None;
        has_history(&answer, &format!("{drawn}\n{end}"));
    }
    has_history(
        &explain(inspector, "neighbours", Part::default()),
        "clear > 0, 0, 0, 1
        0.1 [0, 1, 0, 1] > 0, 1, 0, 1
        0.2 depth [0, 0, 1, 1]
        0.0 depth [0, 0, 1, 1]",
    );
}

fn single_draws(inspector: &Inspector) {
    let events = marked_events(&TEXELS);
    for (label, draw, reason, passed, all) in [
        ("mixed", 0, None, 2, 5),
        ("aside", 0, Some(Reason::NotCovered), 0, 0),
        ("hidden", 0, Some(Reason::Depth), 0, 2),
        ("no instances", 0, Some(Reason::NoInstances), 0, 0),
        ("depth alone", 0, None, 1, 1),
        ("scissored", 0, Some(Reason::Scissor), 0, 1),
        ("bundle", 0, Some(Reason::NotCovered), 0, 0),
        ("bundle", 1, None, 1, 1),
    ] {
        let question = ExplainFragments { event: events[label], draw, at: AT, target: None };
        let answer = inspector.ask(question).unwrap();
        assert_eq!(
            (answer.reason, answer.fragments, answer.history.len()),
            (reason, Some(passed), all),
            "{label}"
        );
    }
}

fn all_on(driver: &str) -> Inspector {
    let inspector = inspector(&TEXELS, driver);
    [fates, outputs, indirection, transfers, single_draws]
        .iter()
        .for_each(|cases| cases(&inspector));
    inspector
}

#[test]
fn each_fate_of_a_fragment_is_told_on_lavapipe() {
    let inspector = all_on("vulkan");
    strips(&inspector);
    multisampling(&inspector);
}

#[test]
fn each_fate_of_a_fragment_is_told_on_swiftshader() {
    let inspector = all_on("swiftshader");
    strips(&inspector);
    multisampling(&inspector);
}

#[test]
fn gl_tells_all_but_multisampled_fragments_and_says_so() {
    let answer = explain(&all_on("gl"), "resolved", Part::default());
    assert_eq!(rounded(&answer.history[2].after), "0.5, 0.5, 0, 1");
    assert_eq!(answer.history[1].kind, TouchKind::Draw);
    assert!(answer.unchecked[0].why.contains("GL cannot"), "{:?}", answer.unchecked);
}

#[test]
fn a_list_of_fragments_that_is_cut_short_says_so() {
    let answer = explain(&inspector(&TEXELS, "vulkan"), "overdrawn", Part::default());
    let rest = answer.history.last().unwrap();
    assert_eq!((answer.history.len(), line(rest).as_str()), (1026, "draw > 1100, 0, 0, 1101"));
    assert!(answer.unchecked[0].why.contains("first 1024"));
}

/// A multi-draw of two and then three triangles, whose shader writes `primitive_index`.
fn numbered(ending: &str) -> PathBuf {
    text_trace(&format!(
        r#"{}
        CreateTexture(id: 0, size: (width: 8, height: 8), format: R32Uint, usage: "RENDER_ATTACHMENT")
        CreateView(id: 0, texture: 0)
        CreateShaderModule(id: 0, code: Text("enable primitive_index;
            @vertex fn v(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {{
                return vec4f(f32(i % 3 == 1) * 4 - 1, f32(i % 3 == 2) * 4 - 1, 0, 1);
            }}
            @fragment fn f(@builtin(primitive_index) p: u32) -> @location(0) u32 {{ return p + 10; }}"))
        CreateRenderPipeline(id: 0, vertex: (module: 0), fragment: (module: 0), targets: [(format: R32Uint)])
        CreateBuffer(id: 0, size: 32, usage: "INDIRECT | COPY_DST")
        WriteBuffer(buffer: 0, data: U32([6, 1, 0, 0, 9, 1, 3, 0]))
        CreateCommandEncoder(id: 0)
        BeginRenderPass(id: 0, encoder: 0, color_attachments: [(view: 0, load_op: Load)])
        SetRenderPipeline(pipeline: 0) MultiDrawIndirect(buffer: 0, count: 2) EndPass(pass: 0)
        Finish(id: 0, encoder: 0) {ending}"#,
        device(&["primitive-index"])
    ))
}

const SUBMIT: &str = "Submit(id: 0, command_buffers: [0])";

#[test]
fn a_primitive_that_is_drawn_alone_keeps_its_index() {
    let inspector = inspector(&numbered(SUBMIT), "vulkan");
    let answer = explain(&inspector, "texture:0", Part::default());
    has_history(
        &answer,
        "0.0 [10] > 10\n0.1 [11] > 11\n0.0 [10] > 10\n0.1 [11] > 11\n0.2 [12] > 12",
    );
    assert_eq!(answer.history[2].draw, Some(1));

    let question = TexelHistory { texture: TextureId(0), part: Part::default(), at: AT, frame: 0 };
    let changes = inspector.ask(question).unwrap().changes;
    assert_eq!(Vec::from_iter(changes.iter().map(|change| change.values[0])), [12.0]);
}

fn explain_command(trace: &Path, flags: &str) -> std::process::Command {
    let mut command = gputape!("explain", trace);
    command.args(flags.split(' '));
    command
}

#[test]
fn what_never_ran_is_in_no_history() {
    let unsent = numbered("");
    let flags = "--pixel 2,5 --resource texture:0";
    explain_command(&unsent, flags)
        .exits(0)
        .says(&["nothing has written it", "Nothing touches it"]);
    let event = events_named(&unsent, "MultiDrawIndirect")[0];
    let report =
        explain_command(&unsent, &format!("{flags} --event {event} --json")).exits(0).json();
    assert_eq!((&report["reason"], &report["fragments"]), (&json!("not-submitted"), &json!(0)));
}

#[test]
fn the_command_words_a_history_and_names_what_it_cannot_take() {
    let event = marked_events(&TEXELS)["mixed"];
    explain_command(&TEXELS, "--pixel 2,5 --resource fates").exits(0).says(&[
        "is discarded at line 7",
        "its depth 0.625 is compared by Less with the stored 0.5",
        &format!("--event {event} --pixel 2,5 --instance 0 --primitive 5"),
    ]);
    let report =
        explain_command(&TEXELS, &format!("--pixel 2,5 --event {event} --json")).exits(0).json();
    let entry = &report["history"][0];
    let said = ["event", "reason", "before", "output", "after"].map(|key| &entry[key]);
    assert_eq!(json!(said), json!([event, null, [0, 0, 0, 1], [1, 0, 0, 1], [1, 0, 0, 1]]));
    for (flags, text) in [
        ("--pixel 8,0", "no texel 8, 0: it is 8x8"),
        ("--pixel 2", "a column and a row"),
        ("--pixel 2,5 --frame 99", "there is no frame 99"),
        ("--pixel 2,5 --resource words", "has no texels"),
        ("--pixel 2,5 --resource fates --mip 1", "no mip level 1"),
        ("--pixel 2,5 --resource fates --aspect depth", "no aspect"),
        ("--pixel 2,5 --layer 1", "--resource"),
        ("--pixel 2,5 --event 0", "not a draw"),
        (&format!("--pixel 2,5 --event {event} --draw 1"), "has no draw 1"),
        (&format!("--pixel 2,5 --event {event} --resource texture:99"), "no buffer or texture"),
        ("--pixel 2,5 --resource fates --backend noop", "noop runs no shader"),
    ] {
        explain_command(&TEXELS, flags).env("WGPU_NOOP_BACKEND", "1").exits(2).says(&[text]);
    }
}

/// A pane of glass that writes its depth, a wall behind it, and a resize of that picture.
const GLASS: &str = r#"
    CreateTexture(id: 0, label: "scene", size: (width: 8, height: 4), format: Rgba8Unorm,
        usage: "RENDER_ATTACHMENT | TEXTURE_BINDING")
    CreateTexture(id: 1, size: (width: 8, height: 4), format: Depth16Unorm, usage: "RENDER_ATTACHMENT")
    CreateTexture(id: 2, size: (width: 16, height: 8), format: Rgba8Unorm, usage: "RENDER_ATTACHMENT")
    CreateView(id: 0, texture: 0) CreateView(id: 1, texture: 1) CreateView(id: 2, texture: 2)
    CreateShaderModule(id: 0, code: Text("@group(0) @binding(0) var scene: texture_2d<f32>;
        @vertex fn v(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
            return vec4f(f32(i % 3 % 2) * 4 - 1, f32(i % 3 / 2) * 4 - 1, 0.3 + f32(i / 3) / 2, 1); }
        @fragment fn tint() -> @location(0) vec4f { return vec4f(0.5); }
        @fragment fn resize(@builtin(position) at: vec4f) -> @location(0) vec4f {
            return textureLoad(scene, vec2u(at.xy / 2), 0); }"))
    CreateRenderPipeline(id: 0, vertex: (module: 0), fragment: (module: 0, entry_point: "tint"),
        targets: [(format: Rgba8Unorm, blend: (color: (dst_factor: OneMinusSrcAlpha), alpha: ()))],
        depth_stencil: (format: Depth16Unorm, depth_write_enabled: true, depth_compare: Less))
    CreateRenderPipeline(id: 1, vertex: (module: 0), fragment: (module: 0, entry_point: "resize"),
        targets: [(format: Rgba8Unorm)])
    GetBindGroupLayout(id: 0, pipeline: RenderPipeline(1), index: 0)
    CreateBindGroup(id: 0, layout: 0, entries: [(binding: 0, resource: TextureView(0))])
    CreateCommandEncoder(id: 0)
    BeginRenderPass(id: 0, encoder: 0, color_attachments: [(view: 0, load_op: Clear)],
        depth_stencil_attachment: (view: 1, depth_load_op: Clear, depth_clear_value: 1.0, depth_store_op: Store))
    SetRenderPipeline(pipeline: 0) InsertDebugMarker(label: "glass")
    Draw(vertex_count: 3) Draw(vertex_count: 3, first_vertex: 3) EndPass(pass: 0)
    BeginRenderPass(id: 1, encoder: 0, color_attachments: [(view: 2, load_op: Clear)])
    SetRenderPipeline(pipeline: 1) SetBindGroup(index: 0, group: 0) Draw(vertex_count: 3) EndPass(pass: 1)
    Finish(id: 0, encoder: 0) Submit(id: 0, command_buffers: [0])"#;

#[test]
fn a_history_leads_through_a_resize_to_the_glass_that_wrote_its_depth() {
    let trace = text_trace(&(device(&[]) + GLASS));
    let lead = "--pixel 4,2 --frame 0 --resource texture:0";
    let same_replay = format!("--backend=vulkan {lead}");
    explain_command(&trace, "--pixel 9,5 --backend vulkan").exits(0).says(&[&same_replay]);
    let glass = marked_events(&trace)["glass"];
    let blamed = format!("from event {glass}, which blends and yet writes depth");
    explain_command(&trace, lead).exits(0).says(&[&blamed]);
}
