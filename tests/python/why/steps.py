"""Shaders to step through. The tests name their lines, so a new one goes at a shader's end."""

from common import COVER, DATA, Gpu, color, depth_stencil, depth_test, run


def values(gpu: Gpu) -> None:
    code = """struct Light { color: vec3f, on: bool, weights: array<i32, 2> }
var<private> total: u32;
fn twice(n: u32) -> u32 { let doubled = 2 * n; return doubled; }
fn bump(counter: ptr<function, u32>) { *counter += twice(3); }
@compute @workgroup_size(2, 2) fn main(@builtin(global_invocation_id) id: vec3u) {
    let folded = 1.5 * 2;
    let same = folded;
    var light: Light;
    light.weights[id.y % 2] = -4;
    light.color.y = 0.1;
    let whole = light;
    let turn = mat2x2f(1, 2, 3, 4) * same;
    var count = 1u;
    bump(&count);
    for (var i = 0u; i < 3 && count > 0; i++) {
        total += i;
    }
    let odd = vec3f(f32(data[62]), 1, -1) / f32(data[63]);
    data[id.x + 4 * id.y] = total + count;
}"""
    gpu.dispatch("values", DATA + code, [gpu.buffer("values", [0] * 64)], (2, 2))


def shared(gpu: Gpu) -> None:
    code = """var<workgroup> tile: array<u32, 8>;
var<workgroup> sum: atomic<u32>;
@compute @workgroup_size(8) fn main(@builtin(local_invocation_index) i: u32) {
    tile[i] = data[i];
    for (var stride = 4u; stride > 0; stride /= 2) {
        workgroupBarrier();
        if i < stride { tile[i] += tile[i + stride]; }
    }
    if i == 0 { atomicAdd(&sum, tile[0]); }
    workgroupBarrier();
    data[i] = atomicLoad(&sum);
}"""
    gpu.dispatch("shared", DATA + code, [gpu.buffer("shared", range(8))])


def sampled(gpu: Gpu) -> None:
    """Each texel covers two of the texture's, so only a real derivative picks the second level."""
    fields = {"size": (128, 128, 1), "mip_level_count": 2}
    levels = gpu.texture("levels", **fields)
    for level in range(2):
        view = levels.create_view(base_mip_level=level, mip_level_count=1)
        with gpu.render([{**color(levels, (level, 0, 0, 1)), "view": view}]):
            pass
    code = """@group(0) @binding(0) var levels: texture_2d<f32>;
@group(0) @binding(1) var nearest: sampler;
@fragment fn f(@builtin(position) at: vec4f) -> @location(0) vec4f {
    let slope = dpdx(at.x * at.x);
    let texel = textureSample(levels, nearest, at.xy / 64);
    if at.x > 32 { discard; }
    return texel;
}"""
    gpu.draw("sampled", code, reads=[levels, gpu.device.create_sampler()])


LAYERS = """struct Out { @builtin(position) at: vec4f, @location(0) @interpolate(flat) layer: u32 }
@vertex fn v(@builtin(vertex_index) i: u32, @builtin(instance_index) instance: u32) -> Out {
    let corners = array(vec2f(-1, -1), vec2f(3, -1), vec2f(-1, 3));
    let layer = 2 * (instance - 1) + i / 3;
    return Out(vec4f(corners[i % 3], array(0.6, 0.4, 0.2, 0.8)[layer], 1), layer);
}
@fragment fn f(in: Out) -> @location(0) vec4f { return vec4f(f32(in.layer) / 4); }"""


def layers(gpu: Gpu) -> None:
    """Two instances of two triangles. The third of these is in front, and the last is hidden."""
    pipeline = gpu.pipeline("layers", LAYERS, [{}], depth_stencil=depth_test())
    bundle = gpu.device.create_render_bundle_encoder(
        color_formats=["rgba8unorm"], depth_stencil_format="depth32float"
    )
    bundle.set_pipeline(pipeline)
    bundle.draw(3, 1, 0, 1)
    bundle.draw(3, 1, 3, 2)
    depth = depth_stencil(gpu.texture("depth", "depth32float"))
    with gpu.render([color(gpu.texture("layers"))], depth) as render:
        render.set_pipeline(pipeline)
        render.set_scissor_rect(0, 0, 32, 64)
        render.insert_debug_marker("layers")
        render.draw(6, 2, 0, 1)
        render.insert_debug_marker("bundle")
        render.execute_bundles([bundle.finish()])


def samples(gpu: Gpu) -> None:
    code = """@fragment fn f(@builtin(sample_index) sample: u32) -> @location(0) vec4f {
    return vec4f(f32(sample));
}"""
    multisample = {"count": 4, "mask": 0b1100}
    pipeline = gpu.pipeline("samples", COVER + code, [{}], multisample=multisample)
    with gpu.render([color(gpu.texture("samples", sample_count=4))]) as render:
        render.set_pipeline(pipeline)
        render.insert_debug_marker("samples")
        render.draw(3)


def heavy(gpu: Gpu) -> None:
    """Enough code that the log is gathered from many runs. A texel loops `4 * x * y` times."""
    code = f"""fn next(v: vec4f) -> vec4f {{ return v + 1; }}
@fragment fn f(@builtin(position) at: vec4f) -> @location(0) vec4f {{
    var sum = vec4f(dpdx(at.x * at.x), 0, 0, 0);
    {"sum = next(sum); " * 15}
    for (var i = 0; i < 4 * i32(at.x) * i32(at.y); i++) {{ sum.y += 1; }}
    if at.x < 1 {{ discard; }}
    return sum;
}}"""
    gpu.draw("heavy", code)


def guarded(gpu: Gpu) -> None:
    """Each column up to 3 is discarded by another kind of condition."""
    code = """fn cut(at: vec2i) { if at.x > 3 {} else { discard; } }
@fragment fn f(@builtin(position) at: vec4f) -> @location(0) vec4f {
    let is_third = at.x == 2.5;
    if at.x * 2 < 2 || u32(at.x) == 1 { discard; }
    if is_third { discard; }
    cut(vec2i(at.xy));
    let corners = array(at, at + 0.125, at + 0.25, at + 0.375, at + 0.0625, at + 0.1875);
    return corners[0];
}"""
    gpu.draw("guarded", code)


run([values, shared, sampled, layers, samples, heavy, guarded])
