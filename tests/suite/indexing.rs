//! Findings, the index, and the questions that take a replay.

use std::{
    ops::ControlFlow,
    path::{Path, PathBuf},
};

use gputape::{
    Part, PlayOptions, Trace,
    questions::{Culprit, TexelHistory},
};
use gputape_inspect::index::{Index, NodeKind};
use gputape_traces::vocabulary::*;

use crate::{gputape, harness::*, inspector::inspect};

pub fn index(trace: &Path) -> Index {
    Index::new(Trace::open(trace).unwrap(), |_| ControlFlow::Continue(()))
}

/// One pass on a 4x4 target, in which each draw paints a column, and the events of the draws.
pub fn stripes(draws: &[(u32, [u8; 3])]) -> (PathBuf, Vec<u64>) {
    let data = draws.iter().flat_map(|&(at, [r, g, b])| [at, u32::from_le_bytes([r, g, b, 255])]);
    let draw = |at| format!("Draw(vertex_count: 4, first_instance: {at})\n");
    let trace = text_trace(&format!(
        r#"RequestDevice()
CreateTexture(id: 0, size: (width: 4, height: 4), format: Rgba8Unorm, usage: "RENDER_ATTACHMENT")
CreateView(id: 0, texture: 0)
CreateShaderModule(id: 0, code: Text("
struct Corner {{ @builtin(position) at: vec4f, @location(0) @interpolate(flat) colour: vec4f }}
@vertex fn corner(@builtin(vertex_index) i: u32, @location(0) column: u32, @location(1) colour: vec4f) -> Corner {{
    return Corner(vec4f(f32(column + i % 2) / 2 - 1, f32(i / 2) * 2 - 1, 0, 1), colour);
}}
@fragment fn paint(corner: Corner) -> @location(0) vec4f {{ return corner.colour; }}"))
CreateRenderPipeline(id: 0, vertex: (module: 0), fragment: (module: 0), targets: [(format: Rgba8Unorm)],
    primitive: (topology: TriangleStrip), buffers: [(array_stride: 8, step_mode: Instance, attributes: [
        (format: Uint32, shader_location: 0), (format: Unorm8x4, offset: 4, shader_location: 1)])])
CreateBuffer(id: 0, size: {}, usage: "VERTEX | COPY_DST")
WriteBuffer(buffer: 0, data: U32({:?}))
CreateCommandEncoder(id: 0)
BeginRenderPass(id: 0, encoder: 0, color_attachments: [(view: 0, load_op: Clear, clear_value: (0, 0, 0, 1))])
SetRenderPipeline(pipeline: 0)
SetVertexBuffer(slot: 0, buffer: 0)
{}EndPass(pass: 0)
Finish(id: 0, encoder: 0)
Submit(id: 0, command_buffers: [0])"#,
        8 * draws.len(),
        Vec::from_iter(data),
        String::from_iter((0..draws.len()).map(draw)),
    ));
    (trace, (11..11 + draws.len() as u64).collect())
}

#[test]
fn the_one_bad_draw_among_a_thousand_is_found() {
    let (trace, draws) = stripes(&[(0, [1, 2, 3]); 1000]);
    let finish = draws[999] + 2;
    let culprit = |trace: &Path| inspect(trace).ask(Culprit { finish }).unwrap();
    assert_eq!(culprit(&trace), None);
    for bad in [1, 637, 999] {
        let broken = edited(&trace, &format!("first_instance: {bad})"), "first_instance: 5000)");
        assert_eq!(culprit(&broken), Some(draws[bad]));
    }
    assert_eq!(culprit(&edited(&trace, "COPY_DST | VERTEX", "COPY_DST")), Some(10));
}

#[test]
fn seeking_gives_the_bytes_of_a_trace_that_stops_there() {
    let all = [(0, [255, 0, 0]), (2, [0, 255, 0]), (0, [0, 0, 255]), (3, [9, 9, 9])];
    let (trace, draws) = stripes(&all);
    for backend in [Backend::Vulkan, Backend::Gl] {
        let mut options = PlayOptions::default();
        options.adapter.backends = vec![backend];
        for (at, &event) in draws.iter().enumerate() {
            let paused =
                gputape::seek(&Trace::open(&trace).unwrap(), &options, event, &mut ()).unwrap();
            let frames = folder();
            gputape!("play", stripes(&all[..=at]).0, "--png", frames).on(backend.name()).exits(0);
            let straight = picture(&frames.join("frame-00000.png")).1;
            assert_eq!(straight[all[at].0 as usize][..3], all[at].1);
            assert_eq!(
                paused.read_texture(TextureId(0), Part::default()).unwrap().bytes,
                straight.concat()
            );
        }
    }
}

#[test]
fn a_texels_history_has_a_change_that_is_undone_and_agrees_with_seeking() {
    let (trace, draws) =
        stripes(&[(1, [255, 0, 0]), (1, [255, 0, 0]), (1, [0, 0, 0]), (2, [5, 5, 5])]);
    let history = |trace: &Path, texture, at, frame| {
        let question =
            TexelHistory { texture: TextureId(texture), part: Part::default(), at, frame };
        inspect(trace).ask(question).unwrap().changes
    };
    let changes = history(&trace, 0, [1, 2], 0);
    assert_eq!(Vec::from_iter(changes.iter().map(|it| it.event)), [8, draws[0], draws[2]]);

    // Multisampled, with depth, and in a later frame.
    let demo = Trace::open(sample("demo.ron.zst")).unwrap();
    let changes = history(demo.path(), 3, [232, 232], 1);
    assert_eq!(changes.len(), 3, "the clear, the floor and a cube");
    for change in changes {
        let paused = gputape::seek(&demo, &PlayOptions::default(), change.event, &mut ()).unwrap();
        let bytes = paused.read_texture(TextureId(3), Part::default()).unwrap().bytes;
        let values = Vec::from_iter(change.values.iter().map(|it| (it * 255.0).round() as u8));
        assert_eq!(bytes[4 * (232 * 512 + 232)..][..4], values);
    }
}

#[test]
fn each_kind_of_waste_is_found_with_its_cost() {
    let frame = |at: u64| {
        format!(
            r#"CreateBuffer(id: {0}, label: "leak {at}", size: 1024, usage: "COPY_DST")
            WriteBuffer(buffer: 0, data: U32([1, 2]))
            WriteBuffer(buffer: 0, offset: 8, data: U32([{at}]))
            WriteBuffer(buffer: 0, offset: 8, data: U32([{0}, 7]))
            CreateCommandEncoder(id: {at})
            CopyBufferToBuffer(encoder: {at}, source: 0, destination: {0})
            Finish(id: {at}, encoder: {at})
            Submit(id: {at}, command_buffers: [{at}])
            Release(object: CommandEncoder({at}))
            Release(object: CommandBuffer({at}))
            EndFrame()
            "#,
            at + 2
        )
    };
    let trace = text_trace(&format!(
        r#"RequestDevice()
        CreateBuffer(id: 0, label: "source", size: 16, usage: "COPY_SRC | COPY_DST | INDEX")
        CreateBuffer(id: 1, label: "idle", size: 2048, usage: "VERTEX")
        {}CreateShaderModule(id: 0, code: Text("@compute @workgroup_size(1) fn none() {{}}"))
        CreateComputePipeline(id: 0, label: "late", compute: (module: 0))"#,
        String::from_iter((0..12).map(frame)),
    ));
    let report = gputape!("info", trace).exits(0).out;
    let expected = r#"Objects that pile up
  buffer 2 "leak 0": 11 alive at once, holding 11 KiB (event 3)
Pipelines made in mid-run
  compute pipeline 0 "late": under 0.1 ms (event 136)
Uploads that change nothing
  buffer 0 "source": 88 B in 11 uploads (event 15)
Uploads that are never read
  buffer 0 "source": 48 B in 12 uploads (event 5)
Resources never used
  buffer 1 "idle": 2 KiB (event 2)
Usage bits never used
  buffer 0 "source": INDEX on 16 B (event 1)
"#;
    assert!(report.contains(expected), "{report}");
    assert_eq!(gputape!("info", trace, "--json").exits(0).json()["findings"][4]["bytes"], 2048);
    gputape!("info", sample("demo.ron.zst")).exits(0).says(&["findings    none"]);
}

#[test]
fn passes_of_two_threads_nest_and_keep_their_own_state() {
    let index = index(&text_trace(
        "RequestDevice() CreateCommandEncoder(id: 0) CreateCommandEncoder(id: 1)
        BeginRenderPass(id: 0, encoder: 0) SetStencilReference(reference: 1)
        BeginRenderPass(id: 1, encoder: 1) SetStencilReference(reference: 2)
        InPass(pass: 0) Draw(vertex_count: 3) EndPass(pass: 0) EndPass(pass: 1)",
    ));
    let passes = index.nodes.iter().filter(|it| it.kind == NodeKind::Pass);
    let passes = Vec::from_iter(passes.map(|it| (it.events.clone(), it.head)));
    assert_eq!(passes, [(3..5, 3), (5..7, 5), (7..9, 3), (9..10, 5)]);
    assert_eq!(
        index.state(7).unwrap().settings,
        [(4, SetStencilReference { reference: 1 }.into())]
    );
}

#[test]
fn every_event_of_the_odd_programs_has_a_state() {
    for program in ["draws", "attachments", "dispatches", "buffer-rules", "odd-values", "scopes"] {
        let index = index(&recorded(program, "vulkan").trace);
        assert_eq!(index.errors.all.len() as u64, index.summary().counts.errors, "{program}");
        assert!((0..index.events()).all(|event| index.state(event).is_some()), "{program}");
    }
}
