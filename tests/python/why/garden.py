"""A frame as an engine would draw it, for the viewer: long lines, wide vertices, and a last blit.

Its leaves are all discarded, and one of the wall's vertices has a normal of length 0.
"""

from common import COVER, Gpu, color, run

VERTEX = """struct Corner { @builtin(position) clip: vec4f, @location(0) facing: vec3f }
@vertex fn v(@location(0) position: vec4f, @location(1) normal: vec4f, @location(2) tangent: vec4f,
        @location(3) weights: vec4f, @location(4) tint: vec4f) -> Corner {
    let facing = normalize(normal.xyz * (weights.x + tangent.x + tint.x) * (weights.y + tint.w));
    return Corner(position, facing);
}
"""
LEAVES = """@fragment fn f() -> @location(0) vec4f {
    let alpha = 0.25;
    if (alpha <= 0.5) {

        discard;
    }
    return vec4f(0, 1, 0, alpha);
}"""
WALL = "@fragment fn f() -> @location(0) vec4f { return vec4f(0.4627, 0.3333, 0.2222, 0.8888); }"
BLIT = """@group(0) @binding(0) var scene: texture_2d<f32>;
@fragment fn f(@builtin(position) at: vec4f) -> @location(0) vec4f {
    return textureLoad(scene, vec2u(at.xy), 0);
}"""


def garden(gpu: Gpu) -> None:
    places = [(-1, -1), (3, -1), (-1, 3)]
    corners = [
        [x, y, 0.5, 1, 0, 0, index != 1, 0, *[-0.123456] * 12]
        for index, (x, y) in enumerate(places)
    ]
    vertices = gpu.buffer("corners", corners, "VERTEX", "f4")
    attributes = [{"format": "float32x4", "offset": 16 * i, "shader_location": i} for i in range(5)]
    layout = {"array_stride": 80, "attributes": attributes}
    scene, screen = gpu.texture("scene", "rgba32float"), gpu.texture("screen", "rgba32float")
    target = [{"format": "rgba32float"}]
    blit = gpu.pipeline("blit", COVER + BLIT, target)
    with gpu.encoder() as encoder:
        render = encoder.begin_render_pass(color_attachments=[color(scene)])
        render.set_vertex_buffer(0, vertices)
        for label, fragment in [("wall", WALL), ("leaves", LEAVES)]:
            render.set_pipeline(gpu.pipeline(label, VERTEX + fragment, target, [layout]))
            render.insert_debug_marker(label)
            render.draw(3)
        render.end()
        render = encoder.begin_render_pass(color_attachments=[color(screen)])
        render.set_pipeline(blit)
        render.set_bind_group(0, gpu.bind(blit, [scene]))
        render.draw(3)
        render.end()


run([garden])
