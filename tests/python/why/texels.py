"""Textures whose texel 2, 5 has a history that is known. Each is drawn in one submit, its frame."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import wgpu
from common import Fields, Gpu, color, depth_stencil, depth_test, run

# Line 1 is the struct. An instance adds 1/8 to the depth.
VERTEX = """struct Corner { @builtin(position) at: vec4f, @location(0) @interpolate(flat) tint: vec4f }
@vertex fn v(@location(0) place: vec3f, @location(1) tint: vec4f,
        @builtin(instance_index) instance: u32) -> Corner {
    return Corner(vec4f(place.xy, place.z + f32(instance) / 8, 1), tint);
}
"""
TINTED = """@fragment fn f(corner: Corner) -> @location(0) vec4f {
    if corner.tint.a == 0 { discard; }
    return corner.tint;
}"""
LAYOUT = {
    "array_stride": 28,
    "attributes": [
        {"format": "float32x3", "offset": 0, "shader_location": 0},
        {"format": "float32x4", "offset": 12, "shader_location": 1},
    ],
}
RED, GREEN, BLUE, NONE = (1, 0, 0, 1), (0, 1, 0, 1), (0, 0, 1, 1), (1, 1, 1, 0)
WHOLE = [(-1, -1), (3, -1), (-1, 3)]
ASIDE = [(0.5, 0.5), (1, 0.5), (0.5, 1)]
ADD = {"src_factor": "one", "dst_factor": "one", "operation": "add"}
ADDING = {"blend": {"color": ADD, "alpha": ADD}}
BOTH = "depth24plus-stencil8"
USAGE = "RENDER_ATTACHMENT|COPY_SRC|COPY_DST"

Vertices = list[tuple[float, ...]]


def shape(tint: Sequence[float], depth: float = 0.5, corners: Any = WHOLE) -> Vertices:
    return [(x, y, depth, *tint) for x, y in corners]


def texture(gpu: Gpu, label: str, format: str = "rgba8unorm", **fields: Any) -> wgpu.GPUTexture:
    usage = "RENDER_ATTACHMENT" if "depth" in format or "sample_count" in fields else USAGE
    return gpu.texture(label, format, **{"size": (8, 8, 1), "usage": usage, **fields})


def prepare(
    gpu: Gpu,
    render: Any,
    vertices: Vertices,
    targets: Sequence[Fields] = ({},),
    fragment: str = TINTED,
    **state: Any,
) -> None:
    render.set_pipeline(gpu.pipeline("", VERTEX + fragment, targets, [LAYOUT], **state))
    render.set_vertex_buffer(0, gpu.buffer("vertices", vertices, "VERTEX", "f4"))


def draw(
    gpu: Gpu, render: Any, vertices: Vertices, *rest: Any, mark: str = "", **state: Any
) -> None:
    prepare(gpu, render, vertices, *rest, **state)
    if mark:
        render.insert_debug_marker(mark)
    render.draw(len(vertices))


def fates(gpu: Gpu) -> None:
    depth = depth_stencil(texture(gpu, "fates' depth", BOTH), 0.75, 1)
    tested = {"depth_stencil": depth_test(format=BOTH), "primitive": {"cull_mode": "back"}}
    with gpu.render([color(texture(gpu, "fates"))], depth) as render:
        mixed = shape(RED) + shape(RED, 0, ASIDE) + shape(GREEN, 0.25, WHOLE[::-1])
        mixed += shape(NONE, 0.25) + shape(GREEN, 0.625) + shape(BLUE, 0.25)
        draw(gpu, render, mixed, mark="mixed", **tested)
        draw(gpu, render, shape(RED, 0, ASIDE), mark="aside", **tested)
        draw(gpu, render, shape(NONE) + shape(RED), mark="hidden", **tested)
        render.insert_debug_marker("no instances")
        render.draw(3, 0)
        face = {"compare": "equal", "fail_op": "increment-clamp"}
        stencil = depth_test(format=BOTH, stencil_front=face, stencil_back=face)
        render.set_stencil_reference(3)
        draw(gpu, render, shape(RED) * 3, mark="stencilled", depth_stencil=stencil)
        draw(gpu, render, shape(RED, 0.125), [{"write_mask": 0}], mark="depth alone", **tested)
        render.set_scissor_rect(4, 0, 4, 8)
        draw(gpu, render, shape(RED, 0), mark="scissored", **tested)


def blends(gpu: Gpu) -> None:
    with gpu.render([color(texture(gpu, "blends", "rgba16float"))]) as render:
        adding = [{**ADDING, "format": "rgba16float"}]
        prepare(gpu, render, shape((0.25, 0, 0, 1)) + shape((0, 0.5, 0, 1)), adding)
        render.insert_debug_marker("added")
        render.draw(6, 2, 0, 1)
        draw(gpu, render, shape((0, 0, 0, 1)), [{**adding[0], "write_mask": 7}])
        draw(gpu, render, shape((0.5, 1, 9, 9)), [{"format": "rgba16float", "write_mask": 3}])


def strips(gpu: Gpu) -> None:
    """A strip that folds over itself, so that every other triangle faces away."""
    corners = [*WHOLE, *WHOLE]
    vertices = [(x, y, 0.5, (nth + 1) / 8, 0, 0, 1) for nth, (x, y) in enumerate(corners)]
    primitive = {"topology": "triangle-strip", "cull_mode": "front"}
    targets = [{"format": "rgba16float"}]
    with gpu.render([color(texture(gpu, "strips", "rgba16float"))]) as render:
        draw(gpu, render, vertices, targets, primitive=primitive)
        prepare(
            gpu, render, vertices, targets, primitive={**primitive, "strip_index_format": "uint16"}
        )
        indices = gpu.buffer("indices", [0, 1, 2, 0xFFFF, 2, 3, 4, 5], "INDEX", "u2")
        render.set_index_buffer(indices, "uint16")
        render.draw_indexed(8)


def formats(gpu: Gpu) -> None:
    fragment = """struct Out { @location(0) a: vec4f, @location(1) b: vec2i, @location(2) c: u32,
    @builtin(frag_depth) depth: f32 }
@fragment fn f(corner: Corner) -> Out { return Out(corner.tint, vec2i(-7, 9), 4000000000, 0.25); }"""
    names = {"srgb": "bgra8unorm-srgb", "signed": "rg16sint", "unsigned": "r32uint"}
    colors = [color(texture(gpu, label, format), (0, 0, 0, 0)) for label, format in names.items()]
    depth = depth_stencil(texture(gpu, "given depth", "depth32float"))
    with gpu.render(colors, depth) as render:
        targets = [{"format": format} for format in names.values()]
        draw(gpu, render, shape((1, 0.3185, 0, 1)), targets, fragment, depth_stencil=depth_test())


def transfers(gpu: Gpu) -> None:
    """Level 1 of layer 1, with the same done to its neighbours in between."""
    levels = texture(gpu, "levels", size=(16, 16, 3), mip_level_count=2)
    source = texture(gpu, "source")
    place = {"texture": levels, "mip_level": 1, "origin": (0, 0, 1)}
    rows = {"bytes_per_row": 256}
    words = gpu.buffer("words", range(512), "COPY_SRC")
    with gpu.encoder() as encoder:
        encoder.copy_buffer_to_texture({"buffer": words, **rows}, place, (8, 8, 1))
        encoder.copy_buffer_to_texture({"buffer": words, **rows}, place, (2, 8, 1))
        encoder.begin_render_pass(color_attachments=[color(source, BLUE)]).end()
        corner = {**place, "origin": (2, 4, 1)}
        encoder.copy_texture_to_texture({"texture": source, "origin": (1, 1, 0)}, corner, (2, 2, 1))
        for level, layer in [(0, 1), (1, 1), (1, 2)]:
            view = levels.create_view(
                dimension="2d",
                base_mip_level=level,
                mip_level_count=1,
                base_array_layer=layer,
                array_layer_count=1,
            )
            render = encoder.begin_render_pass(color_attachments=[color(levels, None, view=view)])
            draw(gpu, render, shape(RED))
            render.end()
        # It is encoded last, and the GPU gets it first.
        gpu.device.queue.write_texture(place, bytes([9] * 2048), rows, (8, 8, 1))


def resolves(gpu: Gpu) -> None:
    """Two passes, of which the second resolves. An edge goes down the middle of the texel."""
    samples, resolved = texture(gpu, "samples", sample_count=4), texture(gpu, "resolved")
    half = [(-0.375, -3), (-0.375, 3), (-3, 0)]
    state = {"multisample": {"count": 4}}
    with gpu.encoder() as encoder:
        render = encoder.begin_render_pass(color_attachments=[color(samples)])
        draw(gpu, render, shape(RED), **state)
        render.end()
        second = color(samples, None, resolve_target=resolved.create_view(), store_op="discard")
        render = encoder.begin_render_pass(color_attachments=[second])
        draw(gpu, render, shape(GREEN, corners=half), mark="half", **state)
        draw(gpu, render, shape(BLUE), multisample={"count": 4, "mask": 0})
        faint = {"count": 4, "alpha_to_coverage_enabled": True}
        draw(gpu, render, shape((0, 0, 1, -1)), multisample=faint)
        render.end()


def neighbours(gpu: Gpu) -> None:
    """What covers or passes only in the texels above and to the left is none of this one's."""
    samples = texture(gpu, "neighbours", sample_count=4)
    depth = depth_stencil(texture(gpu, "their depth", "depth32float", sample_count=4))
    state = {"multisample": {"count": 4}, "depth_stencil": depth_test()}
    left, corner = [(-0.5, -3), (-0.5, 3), (-3, 0)], [(-0.5, -0.25), (-0.5, -3), (3, -0.25)]
    deep = """struct Out { @location(0) tint: vec4f, @builtin(frag_depth) depth: f32 }
@fragment fn f(corner: Corner) -> Out { return Out(corner.tint, 0.375); }"""
    with gpu.render([color(samples)], depth) as render:
        beside = shape(RED, 0.75, left) + shape(GREEN, 0.25, corner) + shape(BLUE)
        draw(gpu, render, beside, **state)
        draw(gpu, render, shape(BLUE), [{}], deep, **state)


def indirection(gpu: Gpu) -> None:
    vertices = shape(RED, corners=ASIDE) + shape(GREEN) + shape(BLUE)
    bundle = gpu.device.create_render_bundle_encoder(color_formats=["rgba8unorm"])
    prepare(gpu, bundle, vertices)
    bundle.draw(3)
    bundle.draw(6)
    with gpu.render([color(texture(gpu, "indirect"))]) as render:
        render.insert_debug_marker("bundle")
        render.execute_bundles([bundle.finish()])
        prepare(gpu, render, vertices)
        render.set_index_buffer(gpu.buffer("indices", range(6), "INDEX"), "uint32")
        # wgpu drops the second, which passes the end of the indices.
        arguments = gpu.buffer("arguments", [3, 1, 3, 3, 0, 9, 1, 0, 0, 0], "INDIRECT")
        render.draw_indexed_indirect(arguments, 0)
        render.draw_indexed_indirect(arguments, 20)


def stores(gpu: Gpu) -> None:
    stored = texture(gpu, "stored", "r32uint", usage="STORAGE_BINDING")
    code = """@group(0) @binding(0) var image: texture_storage_2d<r32uint, write>;
@compute @workgroup_size(4, 4) fn main(@builtin(global_invocation_id) id: vec3u) {
    textureStore(image, id.yx, vec4u(id.x + 10 * id.y));
}"""
    module = gpu.device.create_shader_module(code=code)
    pipeline = gpu.device.create_compute_pipeline(layout="auto", compute={"module": module})
    with gpu.encoder() as encoder:
        compute = encoder.begin_compute_pass()
        compute.set_pipeline(pipeline)
        compute.set_bind_group(0, gpu.bind(pipeline, [stored]))
        # The second misses the texel, and the third stores what is there.
        for groups in [2, 1, 2]:
            compute.dispatch_workgroups(groups, groups)
        compute.end()


def frames(gpu: Gpu) -> None:
    """The first frame draws the texel, and the next two draw beside it."""
    kept = texture(gpu, "kept")
    with gpu.render([color(kept)]) as render:
        draw(gpu, render, shape(GREEN), mark="long ago")
    for _ in range(2):
        with gpu.render([color(kept, None)]) as render:
            draw(gpu, render, shape(RED, corners=ASIDE))


def overdraw(gpu: Gpu) -> None:
    with gpu.render([color(texture(gpu, "overdrawn", "rgba16float"))]) as render:
        prepare(gpu, render, shape(RED) * 1100, [{**ADDING, "format": "rgba16float"}])
        render.draw(3300)


run(
    [
        fates,
        blends,
        strips,
        formats,
        transfers,
        resolves,
        neighbours,
        indirection,
        stores,
        frames,
        overdraw,
    ]
)
