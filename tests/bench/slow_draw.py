"""Counts how often `gputape profile` ranks first the one draw, of 64, that does 4 times the work.

Usage: slow_draw.py FOLDER [RUNS [BUSY [CASE...]]], where FOLDER holds the built `gputape`, and BUSY
is a number of processes that spin meanwhile.
"""

import collections
import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from load import busy

BUILT = Path(sys.argv[1]).resolve()
RUNS = int(sys.argv[2]) if sys.argv[2:] else 20
BUSY = int(sys.argv[3]) if sys.argv[3:] else 0
CASES = sys.argv[4:] or ["fragments", "vertices", "bundle", "dispatches"]
DRIVERS = {
    "lavapipe": ("mesa-vulkan-drivers", "lvp_icd"),
    "SwiftShader": ("chromium-common", "swiftshader_icd"),
}

# Each draw has a word that says how long it spins, so that all the commands are alike.
OBJECTS = """Trace(format: 1)
RequestDevice()
CreateShaderModule(id: 0, code: Text("
    @group(0) @binding(0) var<uniform> turns: u32;
    @group(0) @binding(1) var<storage, read_write> sink: array<f32, 64>;
    fn spin(seed: f32) -> f32 {
        var value = seed;
        for (var turn = 0u; turn < turns; turn++) { value = sin(value * 1.7 + seed); }
        return value;
    }
    @vertex fn cover(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
        return vec4f(f32(i & 1u) * 4.0 - 1.0, f32(i >> 1u) * 4.0 - 1.0, 0.0, 1.0);
    }
    @fragment fn shade(@builtin(position) at: vec4f) -> @location(0) vec4f {
        return vec4f(spin(at.x + at.y));
    }
    @vertex fn place(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
        return vec4f(spin(f32(i)), 2.0, 0.0, 1.0);
    }
    @fragment fn white() -> @location(0) vec4f { return vec4f(1.0); }
    @compute @workgroup_size(64) fn run(@builtin(global_invocation_id) id: vec3u) {
        sink[id.x % 64u] = spin(f32(id.x));
    }"))
CreateBindGroupLayout(id: 0, entries: [
    (binding: 0, visibility: "VERTEX | FRAGMENT | COMPUTE",
        ty: Buffer(ty: Uniform, has_dynamic_offset: true)),
    (binding: 1, visibility: "COMPUTE", ty: Buffer(ty: Storage)),
])
CreatePipelineLayout(id: 0, bind_group_layouts: [0])
CreateRenderPipeline(id: 0, layout: 0, vertex: (module: 0, entry_point: "cover"),
    fragment: (module: 0, entry_point: "shade"), targets: [(format: Rgba8Unorm)])
CreateRenderPipeline(id: 1, layout: 0, vertex: (module: 0, entry_point: "place"),
    fragment: (module: 0, entry_point: "white"), targets: [(format: Rgba8Unorm)])
CreateComputePipeline(id: 0, layout: 0, compute: (module: 0))
CreateBuffer(id: 0, size: 16384, usage: "UNIFORM | COPY_DST")
CreateBuffer(id: 1, size: 256, usage: "STORAGE")
CreateBindGroup(id: 0, layout: 0, entries: [
    (binding: 0, resource: Buffer((buffer: 0, size: 4))),
    (binding: 1, resource: Buffer((buffer: 1))),
])
CreateTexture(id: 0, size: (width: 96, height: 96), format: Rgba8Unorm, usage: "RENDER_ATTACHMENT")
CreateView(id: 0, texture: 0)
CreateCommandEncoder(id: 0)
"""
RENDER = "BeginRenderPass(id: 0, encoder: 0, color_attachments: [(view: 0, load_op: Clear)])"
END = "EndPass(pass: 0) Finish(id: 0, encoder: 0) Submit(id: 0, command_buffers: [0])"


def works(pipeline: str, command: str) -> str:
    """Each is in a debug group that has its number."""
    each = (
        f'PushDebugGroup(label: "{nth}") SetBindGroup(index: 0, group: 0, offsets: [{256 * nth}])'
        f" {command} PopDebugGroup()"
        for nth in range(64)
    )
    return "\n".join([pipeline, *each])


def trace(case: str, heavy: int) -> str:
    turns = [word for nth in range(64) for word in [64 if nth == heavy else 16] + [0] * 63]
    cover = works("SetRenderPipeline(pipeline: 0)", "Draw(vertex_count: 3)")
    passes = {
        "fragments": [RENDER, cover],
        "vertices": [RENDER, works("SetRenderPipeline(pipeline: 1)", "Draw(vertex_count: 6000)")],
        "bundle": [
            "CreateRenderBundleEncoder(id: 1, color_formats: [Rgba8Unorm])",
            cover,
            f"FinishRenderBundle(id: 0, pass: 1) {RENDER} ExecuteBundles(bundles: [0])",
        ],
        "dispatches": [
            "BeginComputePass(id: 0, encoder: 0)",
            works("SetComputePipeline(pipeline: 0)", "DispatchWorkgroups(x: 128)"),
        ],
    }
    return "\n".join([OBJECTS, f"WriteBuffer(buffer: 0, data: U32({turns}))", *passes[case], END])


def driver_file(package: str, name: str) -> str:
    files = subprocess.check_output(["dpkg", "--listfiles", package], text=True)
    return next(file for file in files.splitlines() if name in file)


def try_case(case: str, driver: str, path: Path) -> str:
    settings = os.environ | {"VK_ICD_FILENAMES": driver_file(*DRIVERS[driver])}
    command = [BUILT / "gputape", "profile", path, "--backend", "vulkan", "--json"]
    right, longest, ratios, methods = 0, 0.0, [], collections.Counter[str]()
    for heavy in random.choices(range(64), k=RUNS):
        path.write_text(trace(case, heavy))
        start = time.perf_counter()
        profiled = json.loads(subprocess.check_output(command, env=settings))
        longest = max(longest, time.perf_counter() - start)
        first, second, *_ = (item for item in profiled["items"] if item["kind"] != "pass")
        right += first["groups"] == [str(heavy)]
        ratios.append(first["gpu_ns"] / max(second["gpu_ns"], 1))
        methods[profiled["method"]] += 1
    lead = f"{min(ratios):.1f} times the next at least, and {statistics.median(ratios):.1f} mostly"
    return f"{right} of {RUNS} right by {dict(methods)}; {lead}; the longest took {longest:.1f} s"


with tempfile.TemporaryDirectory() as folder, busy(BUSY):
    for driver in DRIVERS:
        for case in CASES:
            print(f"{driver}, {case}: {try_case(case, driver, Path(folder, 'a.ron'))}", flush=True)
