"""A triangle, for the programs in this folder."""

import wgpu

TRIANGLE = """@vertex fn place(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
    let corners = array(vec2f(-0.83, -0.71), vec2f(0.77, -0.52), vec2f(0.09, 0.88));
    return vec4f(corners[i], 0.5, 1.0);
}
@fragment fn shade() -> @location(0) vec4f { return vec4f(1.0, 0.5, 0.0, 1.0); }"""
DEPTH_TEST = {"format": "depth32float", "depth_write_enabled": True, "depth_compare": "less"}


def open_device(*features, backend="Vulkan"):
    adapters = wgpu.gpu.enumerate_adapters_sync()
    adapter = next(each for each in adapters if each.info["backend_type"] == backend)
    return adapter.request_device_sync(required_features=list(features))


def target(device, format="rgba8unorm", usage="RENDER_ATTACHMENT|COPY_SRC", **options):
    return device.create_texture(size=(32, 32, 1), format=format, usage=usage, **options)


def draw(device, texture, query=None, depth=None, vertices=3):
    """`query` is an occlusion query set and an index, and `depth` is an attachment."""
    module = device.create_shader_module(code=TRIANGLE)
    pipeline = device.create_render_pipeline(
        layout="auto",
        vertex={"module": module},
        fragment={"module": module, "targets": [{"format": texture.format}]},
        depth_stencil=depth and DEPTH_TEST,
    )
    encoder = device.create_command_encoder()
    render = encoder.begin_render_pass(
        color_attachments=[
            {"view": texture.create_view(), "load_op": "clear", "store_op": "store"}
        ],
        depth_stencil_attachment=depth,
        occlusion_query_set=query and query[0],
    )
    render.set_pipeline(pipeline)
    if query:
        render.begin_occlusion_query(query[1])
    render.draw(vertices)
    if query:
        render.end_occlusion_query()
    render.end()
    device.queue.submit([encoder.finish()])
