//! Parts of text traces whose right results are known, and the report of `check` on one.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
    sync::LazyLock,
};

use gputape_traces::{to_ron, vocabulary::Call};
use serde_json::Value;

use crate::harness::{Run, calls, recorded, text_trace};

/// Asks for a device as if this machine's Vulkan adapter had recorded the trace.
pub fn device(features: &[&str]) -> String {
    static ADAPTER: LazyLock<String> = LazyLock::new(|| {
        let mut calls = calls(&recorded("compute", "vulkan").trace).into_iter();
        let adapter = calls.find_map(|(_, call, _)| match call {
            Call::RequestDevice(request) => request.adapter,
            _ => None,
        });
        to_ron(&adapter.unwrap())
    });
    format!("RequestDevice(adapter: Some({}), features: {features:?})\n", *ADAPTER)
}

/// Submits these commands, in which `#` stands for the encoder's id.
pub fn submit(id: usize, commands: &str) -> String {
    let text = format!(
        "CreateCommandEncoder(id: #)\n{commands}
        Finish(id: #, encoder: #) Submit(id: #, command_buffers: [#])\n"
    );
    text.replace('#', &id.to_string())
}

/// Reads a buffer back, and has recorded this payload.
pub fn read(buffer: usize, data: &str) -> String {
    format!(
        "MapAsync(buffer: {buffer}, mode: Read) MapDone(buffer: {buffer})
        ReadMapped(buffer: {buffer}, data: {data}) Unmap(buffer: {buffer})\n"
    )
}

/// Pipeline 0, which runs `body` once, and bind group 0, which has this range as `data`.
pub fn kernel(binding: &str, body: &str) -> String {
    format!(
        r#"CreateShaderModule(id: 0, code: Text("
            @group(0) @binding(0) var<storage, read_write> data: array<u32>;
            @compute @workgroup_size(1) fn main() {{ {body} }}"))
        CreateComputePipeline(id: 0, compute: (module: 0))
        GetBindGroupLayout(id: 0, pipeline: ComputePipeline(0), index: 0)
        CreateBindGroup(id: 0, layout: 0, entries: [(binding: 0, resource: Buffer(({binding})))])
        "#
    )
}

/// Runs the [`kernel`], for [`submit`].
pub const DISPATCH: &str = "BeginComputePass(id: #, encoder: #) SetComputePipeline(pipeline: 0)
    SetBindGroup(index: 0, group: 0) DispatchWorkgroups(x: 1) EndPass(pass: #)";

/// A [`kernel`] that gets two timestamps in `data[0..4]` and 4 more words, all of which are read.
///
/// If it keeps `data[0]`, that word differs in each replay. It is a race that never ties.
pub fn clocked(body: &str, recorded: [u32; 8]) -> PathBuf {
    let commands = format!(
        "BeginComputePass(id: 9, encoder: #, timestamp_writes: (query_set: 0,
            beginning_of_pass_write_index: 0, end_of_pass_write_index: 1)) EndPass(pass: 9)
        ResolveQuerySet(encoder: #, query_set: 0, query_count: 2, destination: 0)
        {DISPATCH} CopyBufferToBuffer(encoder: #, source: 0, destination: 1)"
    );
    let objects = r#"CreateQuerySet(id: 0, ty: Timestamp, count: 2)
        CreateBuffer(id: 0, size: 32, usage: "STORAGE | QUERY_RESOLVE | COPY_SRC")
        CreateBuffer(id: 1, size: 32, usage: "MAP_READ | COPY_DST")"#;
    let parts = [
        device(&["timestamp-query"]),
        objects.into(),
        kernel("buffer: 0", &format!("data[1] = 0; data[2] = 0; data[3] = 0; {body}")),
        submit(0, &commands),
        read(1, &format!("U32({recorded:?})")),
    ];
    text_trace(&parts.join("\n"))
}

/// A rectangle of one colour.
#[derive(Clone, Copy)]
pub struct Patch {
    /// Its left, top, width and height, in texels.
    pub area: [u16; 4],
    pub colour: [f32; 3],
}

pub const BACKGROUND: Patch = Patch { area: [0, 0, 32, 32], colour: [0.2, 0.4, 0.6] };

/// Texture 0 of 32 x 32 texels, and what it takes to [`paint`] these patches there.
pub fn canvas(format: &str, patches: &[Patch]) -> String {
    let numbers = |patch: &Patch| patch.area.map(f32::from).into_iter().chain(patch.colour);
    format!(
        r#"CreateTexture(id: 0, size: (width: 32, height: 32), format: {format}, usage: "RENDER_ATTACHMENT | COPY_SRC")
        CreateView(id: 0, texture: 0)
        CreateShaderModule(id: 1, code: Text("
            struct Corner {{ @builtin(position) at: vec4f, @location(0) @interpolate(flat) colour: vec3f }}
            @vertex fn place(@builtin(vertex_index) i: u32, @location(0) area: vec4f, @location(1) colour: vec3f) -> Corner {{
                let at = (area.xy + area.zw * vec2f(f32(i % 2), f32(i / 2))) / 16 - 1;
                return Corner(vec4f(at.x, -at.y, 0, 1), colour);
            }}
            @fragment fn paint(corner: Corner) -> @location(0) vec4f {{ return vec4f(corner.colour, 1); }}"))
        CreateRenderPipeline(id: 0, vertex: (module: 1), fragment: (module: 1), targets: [(format: {format})],
            primitive: (topology: TriangleStrip), buffers: [(array_stride: 28, step_mode: Instance, attributes: [
                (format: Float32x4, shader_location: 0), (format: Float32x3, offset: 16, shader_location: 1)])])
        CreateBuffer(id: 9, size: {}, usage: "VERTEX | COPY_DST")
        WriteBuffer(buffer: 9, data: F32({:?}))
        "#,
        28 * patches.len(),
        Vec::from_iter(patches.iter().flat_map(numbers)),
    )
}

/// A pass with one draw for each of these patches of the [`canvas`], for [`submit`].
pub fn paint(patches: impl IntoIterator<Item = usize>) -> String {
    let draw = |patch| format!("Draw(vertex_count: 4, first_instance: {patch})\n");
    format!(
        "BeginRenderPass(id: #, encoder: #, color_attachments: [(view: 0, load_op: Clear)])
        SetRenderPipeline(pipeline: 0) SetVertexBuffer(slot: 0, buffer: 9)
        {}EndPass(pass: #)\n",
        String::from_iter(patches.into_iter().map(draw)),
    )
}

/// A trace that paints the same frame so many times, and reads nothing back.
pub fn painted(format: &str, patches: &[Patch], frames: usize) -> PathBuf {
    let frame = |id| submit(id, &paint(0..patches.len())) + "EndFrame()\n";
    let frames = String::from_iter((0..frames).map(frame));
    text_trace(&[device(&[]), canvas(format, patches), frames].concat())
}

/// Writes the settings that lie beside a text trace.
pub fn set(trace: &Path, settings: &str) {
    fs::write(trace.with_extension("check.ron"), settings).unwrap();
}

/// What a `check` that exits so reports of its one trace.
#[track_caller]
pub fn report(check: &mut Command, status: i32) -> Value {
    check.arg("--json").exits(status).json()["traces"][0].take()
}

/// How many bytes a report has compared exactly, with tolerance, and not at all.
#[track_caller]
pub fn bytes(report: &Value) -> [u64; 3] {
    let count = |manner| report["bytes"][manner].as_u64().unwrap_or_else(|| panic!("{report}"));
    ["exact", "tolerance", "not_compared"].map(count)
}

/// How many bytes a report has for this reason.
pub fn bytes_for(report: &Value, reason: &str) -> u64 {
    let shares = report["bytes"]["reasons"].as_array().unwrap();
    let share = shares.iter().find(|share| share["reason"] == reason);
    share.map_or(0, |share| share["bytes"].as_u64().unwrap())
}

/// A copy of a text trace, in which the first `from` has become `to`, be that in a shader.
#[track_caller]
pub fn retyped(trace: &Path, from: &str, to: &str) -> PathBuf {
    let text = fs::read_to_string(trace).unwrap();
    assert!(text.contains(from), "{from:?} is not in {text}");
    text_trace(&text.replace("Trace(format: 1)\n", "").replacen(from, to, 1))
}
