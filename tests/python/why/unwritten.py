"""Reads of resources that nothing wrote: those that are faults, and those that programs mean."""

from __future__ import annotations

from collections.abc import Sequence

import wgpu
from common import COVER, DATA, ORANGE, Gpu, color, depth_stencil, depth_test, run

SHOW = """@group(0) @binding(0) var source: texture_2d<f32>;
@fragment fn f() -> @location(0) vec4f {
    return textureLoad(source, vec2i(), 0);
}"""
PLACED = "@vertex fn v(@location(0) at: vec4f) -> @builtin(position) vec4f { return at; }\n"
ATTRIBUTE = [{"format": "float32x4", "offset": 0, "shader_location": 0}]


def empty(gpu: Gpu, label: str, usage: str, size: int = 64) -> wgpu.GPUBuffer:
    return gpu.device.create_buffer(label=label, size=size, usage=f"{usage}|COPY_DST")


def copy(gpu: Gpu, label: str, space: str, source: wgpu.GPUBuffer, when: str = "true") -> None:
    code = f"""@group(0) @binding(1) var<{space}> source: vec4u;
@compute @workgroup_size(1) fn main() {{
    if {when} {{ data[0] = source.x; }}
}}"""
    gpu.dispatch(label, DATA + code, [gpu.buffer("result", [0]), source])


def place(
    gpu: Gpu, label: str, vertices: wgpu.GPUBuffer, indices: Sequence[wgpu.GPUBuffer]
) -> None:
    layout = {"array_stride": 16, "attributes": ATTRIBUTE}
    pipeline = gpu.pipeline(label, PLACED + ORANGE, [{}], [layout])
    with gpu.render([color(gpu.texture("target"))]) as render:
        render.set_pipeline(pipeline)
        render.set_vertex_buffer(0, vertices)
        for buffer in indices:
            render.set_index_buffer(buffer, "uint16")
        render.insert_debug_marker(label)
        (render.draw_indexed if indices else render.draw)(3)


def over(gpu: Gpu, attachments: Sequence[dict[str, object]]) -> None:
    """Draws in a pass of its own to each."""
    pipeline = gpu.pipeline("over", COVER + ORANGE, [{}])
    for attachment in attachments:
        with gpu.render([attachment]) as render:
            render.set_pipeline(pipeline)
            render.draw(3)


def nearest(gpu: Gpu, depth: wgpu.GPUTexture) -> None:
    """Draws at depth 0 over a depth that is loaded, as three.js does to show its picture."""
    code, test = COVER.replace("0.5", "0") + ORANGE, depth_test("less-equal")
    pipeline = gpu.pipeline("nearest", code, [{}], depth_stencil=test)
    with gpu.render([color(gpu.texture("target"))], depth_stencil(depth, None)) as render:
        render.set_pipeline(pipeline)
        render.draw(3)


def faults(gpu: Gpu) -> None:
    """Each resource's label starts with `bad`."""
    depth = gpu.texture("bad depth", "depth32float")
    gpu.draw("depth", depth=depth_stencil(depth, None), depth_stencil=depth_test())
    depth, test = gpu.texture("bad behind", "depth32float"), depth_test("less-equal")
    gpu.draw("behind", depth=depth_stencil(depth, None), depth_stencil=test)

    depth, test = gpu.texture("bad discarded depth", "depth32float"), depth_test("greater")
    discarded = {**depth_stencil(depth, 0.0), "depth_store_op": "discard"}
    gpu.draw("first", depth=discarded, depth_stencil=test)
    gpu.draw("discarded depth", depth=depth_stencil(depth, None), depth_stencil=test)

    colour = gpu.texture("bad discarded colour")
    over(gpu, [color(colour, store_op="discard"), color(colour, None)])
    texture = gpu.texture("bad discarded texture")
    over(gpu, [color(texture, store_op="discard")])
    gpu.draw("discarded texture", SHOW, reads=[texture])

    gpu.draw("texture", SHOW, reads=[gpu.texture("bad texture")])
    layers = gpu.texture("bad layer", size=(64, 64, 2))
    first, second = (
        layers.create_view(dimension="2d", base_array_layer=layer, array_layer_count=1)
        for layer in range(2)
    )
    over(gpu, [{**color(layers), "view": first}])
    gpu.draw("layer", SHOW, reads=[second])

    gpu.draw("arguments", indirect=empty(gpu, "bad arguments", "INDIRECT"))
    place(gpu, "vertices", empty(gpu, "bad vertices", "VERTEX"), [])
    corners = gpu.buffer("corners", range(12), "VERTEX", "f4")
    place(gpu, "indices", corners, [empty(gpu, "bad indices", "INDEX")])
    copy(gpu, "uniforms", "uniform", empty(gpu, "bad uniforms", "UNIFORM"))
    copy(gpu, "storage", "storage", empty(gpu, "bad storage", "STORAGE"))

    # Its only write is in a command buffer that is never submitted.
    forgotten = empty(gpu, "bad forgotten", "STORAGE")
    encoder = gpu.device.create_command_encoder()
    encoder.clear_buffer(forgotten)
    encoder.finish()
    copy(gpu, "forgotten", "storage", forgotten)


def zeros_on_purpose(gpu: Gpu) -> None:
    """Each resource's label starts with `zero`."""
    gpu.draw("placeholder", SHOW, reads=[gpu.texture("zero placeholder", size=(1, 1, 1))])
    history = gpu.texture("zero history")
    gpu.draw("history", SHOW, reads=[history])
    over(gpu, [color(history)])
    over(gpu, [color(gpu.texture("zero fresh target"), None)])
    over(gpu, [color(gpu.texture("zero scratch target"), None, store_op="discard")] * 2)

    depth = gpu.texture("zero reversed depth", "depth32float")
    gpu.draw("reversed", depth=depth_stencil(depth, None), depth_stencil=depth_test("greater"))
    nearest(gpu, gpu.texture("zero nearest", "depth32float"))
    count = "@compute @workgroup_size(1) fn main() { data[0] += 1u; }"
    gpu.dispatch("counter", DATA + count, [empty(gpu, "zero counter", "STORAGE")])
    copy(gpu, "unused", "uniform", empty(gpu, "zero unused block", "UNIFORM"), "data[0] == 7u")


def written(gpu: Gpu) -> None:
    """Nothing here is even a note."""
    first, second = (gpu.device.create_command_encoder() for _ in range(2))
    staged, source = empty(gpu, "staged", "STORAGE|COPY_SRC"), empty(gpu, "source", "STORAGE")
    # The copy is encoded before the clear that it reads, and submitted after it.
    second.copy_buffer_to_buffer(staged, 0, source, 0, 16)
    first.clear_buffer(staged)
    gpu.device.queue.submit([first.finish(), second.finish()])
    copy(gpu, "copied", "storage", source)
    gpu.draw("drawn", SHOW, reads=[gpu.draw("source")])
    depth = gpu.texture("untested depth", "depth32float")
    gpu.draw("untested", depth=depth_stencil(depth, None), depth_stencil=depth_test("always"))


run([faults, zeros_on_purpose, written])
