"""What the programs in this folder are built from.

Each draw and dispatch comes just after a debug marker that holds its label, by which a test finds
its event. So one trace can hold many cases.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Union

import numpy as np
import wgpu

Fields = dict[str, Any]
Resource = Union[wgpu.GPUBuffer, wgpu.GPUTexture, wgpu.GPUTextureView, wgpu.GPUSampler]

SIZE = 64
# One counter-clockwise triangle over the whole target. A fragment stage after it starts on line 5.
COVER = """@vertex fn v(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
    let corners = array(vec2f(-1, -1), vec2f(3, -1), vec2f(-1, 3));
    return vec4f(corners[i], 0.5, 1);
}
"""
ORANGE = "@fragment fn f() -> @location(0) vec4f { return vec4f(1, 0.5, 0, 1); }"
DATA = "@group(0) @binding(0) var<storage, read_write> data: array<u32>;\n"


class Gpu:
    """A device, with short ways to make things on it."""

    def __init__(self, *features: str) -> None:
        adapter = wgpu.gpu.request_adapter_sync()
        self.device = adapter.request_device_sync(required_features=list(features))

    def buffer(
        self, label: str, values: Any, usage: str = "STORAGE|COPY_SRC", dtype: str = "u4"
    ) -> wgpu.GPUBuffer:
        data = np.asarray(values, dtype)
        return self.device.create_buffer_with_data(label=label, data=data, usage=usage)

    def texture(self, label: str, format: str = "rgba8unorm", **fields: Any) -> wgpu.GPUTexture:
        fields = {"size": (SIZE, SIZE, 1), "usage": "RENDER_ATTACHMENT|TEXTURE_BINDING", **fields}
        return self.device.create_texture(label=label, format=format, **fields)

    def pipeline(
        self, label: str, code: str, targets: Sequence[Fields] = (), buffers: Any = (), **state: Any
    ) -> wgpu.GPURenderPipeline:
        """A target is rgba8unorm unless it says otherwise. `code` need have no fragment stage."""
        module = self.device.create_shader_module(label=label, code=code)
        state = {"layout": "auto", "vertex": {"module": module, "buffers": list(buffers)}, **state}
        if "@fragment" in code:
            targets = [{"format": "rgba8unorm", **target} for target in targets]
            state["fragment"] = {"module": module, "targets": targets}
        return self.device.create_render_pipeline(label=label, **state)

    def bind(self, pipeline: Any, resources: Sequence[Resource]) -> wgpu.GPUBindGroup:
        """Group 0, with these at bindings 0, 1 and on."""

        def bound(resource: Resource) -> Any:
            if isinstance(resource, wgpu.GPUTexture):
                return resource.create_view()
            return {"buffer": resource} if isinstance(resource, wgpu.GPUBuffer) else resource

        entries = [{"binding": i, "resource": bound(each)} for i, each in enumerate(resources)]
        layout = pipeline.get_bind_group_layout(0)
        return self.device.create_bind_group(layout=layout, entries=entries)

    @contextmanager
    def encoder(self) -> Iterator[wgpu.GPUCommandEncoder]:
        """An encoder that is submitted at the end of the block."""
        encoder = self.device.create_command_encoder()
        yield encoder
        self.device.queue.submit([encoder.finish()])

    @contextmanager
    def render(
        self, colors: Sequence[Fields], depth: Fields | None = None, **fields: Any
    ) -> Iterator[wgpu.GPURenderPassEncoder]:
        """A render pass in a submit of its own."""
        with self.encoder() as encoder:
            render = encoder.begin_render_pass(
                color_attachments=list(colors), depth_stencil_attachment=depth, **fields
            )
            yield render
            render.end()

    def draw(
        self,
        label: str,
        fragment: str = ORANGE,
        *,
        reads: Sequence[Resource] = (),
        depth: Fields | None = None,
        indirect: wgpu.GPUBuffer | None = None,
        format: str = "rgba8unorm",
        **state: Any,
    ) -> wgpu.GPUTexture:
        """Covers a new, black texture with one triangle."""
        target = self.texture(label, format, usage="RENDER_ATTACHMENT|TEXTURE_BINDING|COPY_SRC")
        pipeline = self.pipeline(label, COVER + fragment, [{"format": format}], **state)
        with self.render([color(target)], depth) as render:
            render.set_pipeline(pipeline)
            if reads:
                render.set_bind_group(0, self.bind(pipeline, reads))
            render.insert_debug_marker(label)
            if indirect:
                render.draw_indirect(indirect, 0)
            else:
                render.draw(3)
        return target

    def dispatch(
        self, label: str, code: str, resources: Sequence[Resource], groups: Sequence[int] = (1,)
    ) -> None:
        module = self.device.create_shader_module(label=label, code=code)
        pipeline = self.device.create_compute_pipeline(
            label=label, layout="auto", compute={"module": module}
        )
        with self.encoder() as encoder:
            compute = encoder.begin_compute_pass()
            compute.set_pipeline(pipeline)
            compute.set_bind_group(0, self.bind(pipeline, resources))
            compute.insert_debug_marker(label)
            compute.dispatch_workgroups(*groups)
            compute.end()


def color(
    texture: wgpu.GPUTexture, clear: Sequence[float] | None = (0, 0, 0, 1), **fields: Any
) -> Fields:
    """A colour attachment. With no `clear`, it is loaded."""
    load = {"load_op": "clear", "clear_value": clear} if clear else {"load_op": "load"}
    return {"view": texture.create_view(), "store_op": "store", **load, **fields}


def depth_stencil(
    texture: wgpu.GPUTexture, depth: float | None = 1.0, stencil: int | None = 0
) -> Fields:
    """An attachment that is cleared to these. An aspect with no value is loaded."""
    attachment = {"view": texture.create_view()}
    for aspect, clear in [("depth", depth), ("stencil", stencil)]:
        if aspect in texture.format:
            attachment[f"{aspect}_load_op"] = "load" if clear is None else "clear"
            attachment[f"{aspect}_clear_value"] = clear or 0
            attachment[f"{aspect}_store_op"] = "store"
    return attachment


def depth_test(compare: str = "less", format: str = "depth32float", **fields: Any) -> Fields:
    """A pipeline's `depth_stencil`."""
    return {"format": format, "depth_write_enabled": True, "depth_compare": compare, **fields}


def run(cases: Sequence[Callable[[Gpu], Any]], *features: str) -> None:
    """Runs the cases that the command line names, or all of them."""
    gpu, named = Gpu(*features), {case.__name__: case for case in cases}
    for name in sys.argv[1:] or named:
        named[name](gpu)
    gpu.device.queue.on_submitted_work_done_sync()
