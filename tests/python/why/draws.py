"""Draws that lose their work at each stage, and sound ones beside them, for `explain`."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import wgpu
from common import DATA, ORANGE, SIZE, Fields, Gpu, color, depth_stencil, depth_test, run

PLACED = """@vertex fn v(@location(0) place: vec4f, @builtin(instance_index) instance: u32)
        -> @builtin(position) vec4f {
    return place + vec4f(f32(instance), 0, 0, 0);
}
"""
POSITIONS = {
    "array_stride": 16,
    "attributes": [{"format": "float32x4", "offset": 0, "shader_location": 0}],
}
WHOLE = [(-1, -1), (3, -1), (-1, 3)]
# A strip of two triangles, over 16 by 16 pixels.
SQUARE = [(-1, -1), (-0.5, -1), (-1, -0.5), (-0.5, -0.5)]
BOTH = "depth24plus-stencil8"
OVER = {"src_factor": "src-alpha", "dst_factor": "one-minus-src-alpha", "operation": "add"}


def fragment(result: str, before: str = "") -> str:
    return f"""@fragment fn f(@builtin(position) at: vec4f) -> @location(0) vec4f {{
    {before}
    return {result};
}}"""


def vertices(gpu: Gpu, points: Sequence[Sequence[float]]) -> wgpu.GPUBuffer:
    """A point with no z and no w is at depth 0.5."""
    return gpu.buffer("vertices", [(*p, 0.5, 1)[:4] for p in points], "VERTEX", "f4")


def case(
    gpu: Gpu,
    label: str,
    points: Sequence[Sequence[float]] = WHOLE,
    code: str = PLACED + ORANGE,
    *,
    target: Fields | None = None,
    depth: Fields | None = None,
    samples: int = 1,
    indices: Sequence[int] = (),
    reads: Sequence[Any] = (),
    before: Sequence[tuple[Any, ...]] = (),
    call: tuple[Any, ...] = (),
    occlusion: bool = False,
    **state: Any,
) -> None:
    """One draw in a pass of its own. `before` and `call` are methods' names with their arguments."""
    has_color = "@fragment" in code
    state["multisample"] = {"count": samples, **state.get("multisample", {})}
    pipeline = gpu.pipeline(label, code, [target or {}], [POSITIONS], **state)
    colors = [color(gpu.texture(label, sample_count=samples))] if has_color else []
    queries = gpu.device.create_query_set(type="occlusion", count=1) if occlusion else None
    with gpu.render(colors, depth, occlusion_query_set=queries) as render:
        render.set_pipeline(pipeline)
        render.set_vertex_buffer(0, vertices(gpu, points))
        if indices:
            render.set_index_buffer(gpu.buffer("indices", indices, "INDEX", "u2"), "uint16")
        if reads:
            render.set_bind_group(0, gpu.bind(pipeline, reads))
        for name, *arguments in before:
            getattr(render, name)(*arguments)
        if occlusion:
            render.begin_occlusion_query(0)
        render.insert_debug_marker(label)
        name, *arguments = call or ("draw", len(points))
        getattr(render, name)(*arguments)
        if occlusion:
            render.end_occlusion_query()


def cleared(gpu: Gpu, depth: float, format: str = "depth32float", samples: int = 1) -> Fields:
    return depth_stencil(gpu.texture("depth", format, sample_count=samples), depth)


def stencil_test(depth: str = "always", **face: str) -> Fields:
    return depth_test(depth, BOTH, stencil_front=face, stencil_back=face)


def arguments(gpu: Gpu) -> None:
    def indirect(*words: int) -> tuple[Any, ...]:
        return ("draw_indirect", gpu.buffer("arguments", words, "INDIRECT"), 0)

    case(gpu, "sound")
    case(gpu, "no vertices", call=("draw", 0))
    case(gpu, "two vertices", call=("draw", 2))
    case(gpu, "no instances", call=("draw", 3, 0))
    case(gpu, "instanced", SQUARE[:3], call=("draw", 3, 3))
    case(gpu, "indirect", call=indirect(3, 1, 0, 0))
    case(gpu, "first instance", call=indirect(3, 1, 0, 1))
    case(gpu, "past the buffer", call=indirect(6, 1, 0, 0))
    indexed = ("draw_indexed", 6, 1, 2, 3)
    case(gpu, "base vertex", WHOLE + SQUARE, indices=[9, 9, 0, 1, 2, 2, 1, 3], call=indexed)


def geometry(gpu: Gpu) -> None:
    culls = {"cull_mode": "back"}
    strip = {"topology": "triangle-strip", "strip_index_format": "uint16", **culls}
    case(gpu, "nan", [(np.nan, 0), *WHOLE[1:]])
    case(gpu, "right", [(x + 3, y) for x, y in WHOLE])
    case(gpu, "touching", [(x + 2, y) for x, y in WHOLE])
    case(gpu, "behind", [(x, y, 0.5, -1) for x, y in WHOLE])
    case(gpu, "far", [(x, y, 2, 1) for x, y in WHOLE])
    case(gpu, "collapsed", [(0.5, 0.5)] * 3)
    case(gpu, "clockwise", WHOLE[::-1], primitive=culls)
    case(gpu, "mixed", [(5, 5), (6, 5), (5, 6), *[(0, 0)] * 3, *WHOLE[::-1]], primitive=culls)
    restart = [0, 1, 2, 3, 0xFFFF, 0, 1, 2]
    case(gpu, "strip", SQUARE, indices=restart + [0], call=("draw_indexed", 8), primitive=strip)
    case(gpu, "restarts", indices=[0, 1, 0xFFFF, 2], call=("draw_indexed", 4), primitive=strip)
    middle = 1 / SIZE
    points = [(middle, middle), (-middle, middle), (2, 0)]
    case(gpu, "points", points, primitive={"topology": "point-list", **culls})
    case(gpu, "lines", [(-2, middle), (2, middle)], primitive={"topology": "line-list"})
    case(gpu, "no length", [(0, 0)] * 3, primitive={"topology": "line-strip"})
    case(gpu, "speck", [(0, 0), (0.005, 0), (0, 0.005)])
    case(gpu, "empty viewport", before=[("set_viewport", 0, 0, 0, 0, 0, 1)])
    case(gpu, "scissored", SQUARE[:3], before=[("set_scissor_rect", 32, 0, 8, 8)])
    case(gpu, "partly scissored", before=[("set_scissor_rect", 32, 0, 8, 8)])


def tests(gpu: Gpu) -> None:
    def tested(label: str, state: Fields, depth: float = 1, **more: Any) -> None:
        case(gpu, label, depth=cleared(gpu, depth, state["format"]), depth_stencil=state, **more)

    half = PLACED + fragment("vec4f(1)", "if at.x > 32 { discard; }")
    pushed = PLACED + "@fragment fn f() -> @builtin(frag_depth) f32 { return 0.9; }"
    reference = [("set_stencil_reference", 7)]
    case(gpu, "half discarded", code=half)
    tested("hidden", depth_test(), 0.25)
    tested("twice", depth_test(), points=WHOLE * 2, code=half)
    tested("pushed back", depth_test(), 0.75, code=pushed, target={"write_mask": 0})
    tested("stencilled", stencil_test("less", compare="equal"), before=reference)
    tested("past the stencil", stencil_test("less", compare="equal"), 0.25)
    tested("depth only", depth_test(), code=PLACED)
    tested("depth not written", depth_test(depth_write_enabled=False), code=PLACED)
    tested("same depth", depth_test("less-equal"), 0.5, code=PLACED)
    tested("fail writes", stencil_test(compare="never", fail_op="replace"), before=reference)


def outputs(gpu: Gpu) -> None:
    by_constant = {"src_factor": "constant", "dst_factor": "one", "operation": "add"}
    unseen, store = {"write_mask": 0}, DATA + PLACED + fragment("vec4f(1)", "data[0] = 1u;")
    case(gpu, "masked", target=unseen)
    case(gpu, "only alpha", target={"write_mask": wgpu.ColorWrite.ALPHA})
    transparent = PLACED + fragment("vec4f(1, 1, 1, 0)")
    case(gpu, "transparent", code=transparent, target={"blend": {"color": OVER, "alpha": OVER}})
    blend, zero = {"color": by_constant, "alpha": by_constant}, ("set_blend_constant", (0,) * 4)
    case(gpu, "constant", target={"blend": blend}, before=[zero])
    case(gpu, "black on black", code=PLACED + fragment("vec4f(0, 0, 0, 1)"))
    case(gpu, "stores", code=store, target=unseen, reads=[gpu.buffer("flag", [0])])
    case(gpu, "stores the same", code=store, target=unseen, reads=[gpu.buffer("flag", [1])])
    case(gpu, "queried", target=unseen, occlusion=True)


def multisampled(gpu: Gpu) -> None:
    def tested(label: str, points: Any, depth: float, compare: str, **more: Any) -> None:
        attachment = cleared(gpu, depth, samples=4)
        more["depth_stencil"] = depth_test(compare)
        case(gpu, label, points, samples=4, depth=attachment, **more)

    clear, covers = PLACED + fragment("vec4f(1, 1, 1, 0)"), {"alpha_to_coverage_enabled": True}
    case(gpu, "four samples", samples=4)
    case(gpu, "two of four", samples=4, multisample={"mask": 5})
    case(gpu, "no samples", samples=4, multisample={"mask": 0})
    case(gpu, "no coverage", code=clear, samples=4, multisample=covers)
    tested("shared edge", SQUARE, 1, "less", primitive={"topology": "triangle-strip"})
    tested("piled up", WHOLE * 30, 1, "less-equal")
    tested("samples hidden", WHOLE, 0.25, "less")


def several(gpu: Gpu) -> None:
    """The second draw of each event is out of view."""
    code, points = PLACED + ORANGE, WHOLE + [(x + 3, y) for x, y in WHOLE]
    pipeline = gpu.pipeline("bundled", code, [{}], [POSITIONS])
    bundle = gpu.device.create_render_bundle_encoder(color_formats=["rgba8unorm"])
    bundle.set_pipeline(pipeline)
    bundle.set_vertex_buffer(0, vertices(gpu, points))
    bundle.draw(3)
    bundle.draw(3, 1, 3)
    case(gpu, "bundled", call=("execute_bundles", [bundle.finish()]))


def refused(gpu: Gpu) -> None:
    with suppress(wgpu.GPUValidationError):
        case(gpu, "refused", before=[("set_scissor_rect", 0, 0, 2 * SIZE, 1)])


run([refused, arguments, geometry, tests, outputs, multisampled, several])
