"""Draws and dispatches whose work is known, for `bench --work`. Name the cases to run."""

from __future__ import annotations

import numpy as np
from common import COVER, DATA, ORANGE, Gpu, color, depth_stencil, depth_test, run

MAIN = "@compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u)"
# Each way to branch, with a store of 4 bytes on each path that is to be counted.
PATHS = f"""{DATA}
fn put(i: u32) {{ if i >= 48 {{ return; }} data[i] = 1; }}
{MAIN} {{
    let i = id.x;
    put(i);
    switch i % 4 {{ case 0, 1: {{ if i < 8 {{ break; }} put(0); }} default: {{ }} }}
    var turn = 0u;
    loop {{
        if turn == 1 {{ continue; }}
        if i == 63 && turn == 2 {{ return; }}
        put(0);
        continuing {{ turn++; break if turn == 4; }}
    }}
    put(0);
}}"""
# More branches than one loop of the flush takes.
LADDER = DATA + MAIN + "{" + "".join(f"if id.x > {n} {{ data[0] = 1; }}" for n in range(150)) + "}"
RETRY = f"""@group(0) @binding(0) var<storage, read_write> sum: atomic<u32>;
{MAIN} {{
    loop {{
        let old = atomicLoad(&sum);
        if atomicCompareExchangeWeak(&sum, old, old + id.x).exchanged {{ break; }}
    }}
}}"""
DISCARD = """@group(0) @binding(0) var image: texture_2d<f32>;
fn clip(x: f32) { if x < 16 { discard; } }
@fragment fn f(@builtin(position) at: vec4f) -> @location(0) vec4f {
    let slope = dpdx(at.x);
    clip(at.x);
    return textureLoad(image, vec2i(at.xy), 0) * slope;
}"""
POINTS = """@vertex fn v(@location(0) at: vec2f) -> @builtin(position) vec4f {
    return vec4f(at + 9, 0, 1);
}
"""


def spin(turns: int, first_line: str = "") -> str:
    return f"""{DATA}{first_line}
{MAIN} {{
    var x = id.x;
    for (var i = 0u; i < {turns}; i++) {{
        x = (x * x + i) ^ (x >> 3) ^ (x << 5);
    }}
    data[id.x % 64] = x;
}}"""


def known(gpu: Gpu) -> None:
    gpu.dispatch("paths", PATHS, [gpu.buffer("data", [0] * 64)])
    gpu.dispatch("ladder", LADDER, [gpu.buffer("data", [0])], (3,))
    gpu.dispatch("retry", RETRY, [gpu.buffer("sum", [0])], (16,))
    gpu.draw("discard", DISCARD, reads=[gpu.texture("image")])
    behind = depth_stencil(gpu.texture("depth", "depth32float"), depth=0.25)
    gpu.draw("hidden", depth=behind, depth_stencil=depth_test())
    covered(gpu)
    vertices(gpu)


def covered(gpu: Gpu) -> None:
    """Three draws of a bundle, each over all that came before it."""
    bundle = gpu.device.create_render_bundle_encoder(color_formats=["rgba8unorm"])
    bundle.set_pipeline(gpu.pipeline("covered", COVER + ORANGE, [{}]))
    for _ in range(3):
        bundle.draw(3)
    with gpu.render([color(gpu.texture("large", size=(256, 256, 1)))]) as render:
        render.execute_bundles([bundle.finish()])


def vertices(gpu: Gpu) -> None:
    """3,000 vertices that lie far apart, each used thrice, in 5 instances. None is in view."""
    indices = np.tile(np.arange(3000) * 16 + 1, 3)
    attributes = [{"format": "float32x2", "offset": 0, "shader_location": 0}]
    layout = [{"array_stride": 8, "attributes": attributes}]
    with gpu.render([color(gpu.texture("target"))]) as render:
        render.set_vertex_buffer(0, gpu.buffer("places", [0] * 96_000, "VERTEX"))
        render.set_index_buffer(gpu.buffer("indices", indices, "INDEX"), "uint32")
        render.set_pipeline(gpu.pipeline("indexed", POINTS + ORANGE, [{}], layout))
        render.push_debug_group("points")
        render.draw_indexed(len(indices), 5)
        render.pop_debug_group()
        render.set_pipeline(gpu.pipeline("indirect", POINTS + ORANGE, [{}], layout))
        arguments = gpu.buffer("arguments", [len(indices), 5, 0, 0, 0], "INDIRECT")
        render.draw_indexed_indirect(arguments, 0)


def job(gpu: Gpu, code: str, copied: int = 256) -> None:
    data = gpu.buffer("data", [0] * 128)
    gpu.dispatch("light", spin(1), [data])
    gpu.dispatch("job", code, [data], (4,))
    with gpu.encoder() as encoder:
        encoder.copy_buffer_to_buffer(data, 0, gpu.buffer("copy", [0] * 128, "COPY_DST"), 0, copied)


def plain(gpu: Gpu) -> None:
    job(gpu, spin(1000))


def heavier(gpu: Gpu) -> None:
    """2% more work, on lines that have moved."""
    job(gpu, spin(1020, "\n\n// A remark."))


def longer(gpu: Gpu) -> None:
    plain(gpu)
    gpu.dispatch("added", spin(500), [gpu.buffer("more", [0] * 64)])


def copying(gpu: Gpu) -> None:
    job(gpu, spin(1000), copied=512)


def long(gpu: Gpu) -> None:
    """Mesa 22's lavapipe ends this loop early."""
    gpu.dispatch("long", spin(70_000), [gpu.buffer("data", [0] * 64)])


def vast(gpu: Gpu) -> None:
    """More turns than 32 bits can count."""
    gpu.dispatch("vast", spin(60_000), [gpu.buffer("data", [0] * 64)], (1200,))


if __name__ == "__main__":
    run([known, plain, heavier, longer, copying, long, vast])
