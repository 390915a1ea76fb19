"""Programs that are valid WebGPU and wrong all the same. `bugs.py NAME` runs one."""

from common import DATA, Gpu, depth_stencil, depth_test, run


def wrong_winding(gpu: Gpu) -> None:
    gpu.draw("wall", primitive={"front_face": "cw", "cull_mode": "back"})


def depth_never_cleared(gpu: Gpu) -> None:
    depth = gpu.texture("depth", "depth32float", usage="RENDER_ATTACHMENT")
    gpu.draw("wall", depth=depth_stencil(depth, None), depth_stencil=depth_test())


def no_instances(gpu: Gpu) -> None:
    arguments = gpu.buffer("arguments", [0] * 4, "STORAGE|INDIRECT")
    code = "@compute @workgroup_size(1) fn main() { data[0] = 3u; data[2] = 1u; }"
    gpu.dispatch("arguments", DATA + code, [arguments])
    gpu.draw("wall", indirect=arguments)


def cut_out(gpu: Gpu) -> None:
    code = """@fragment fn f(@builtin(position) at: vec4f) -> @location(0) vec4f {
    let alpha = at.x / 255.0;
    if alpha < 0.5 { discard; }
    return vec4f(0, 1, 0, alpha);
}"""
    gpu.draw("leaves", code)


def black_speck(gpu: Gpu) -> None:
    light = """@fragment fn f(@builtin(position) at: vec4f) -> @location(0) vec4f {
    let to_light = vec2f(20.5, 40.5) - at.xy;
    let direction = normalize(to_light);
    return vec4f(direction * 0.4 + 0.5, 0.5, 1);
}"""
    blur = """@group(0) @binding(0) var lit: texture_2d<f32>;
@fragment fn f(@builtin(position) at: vec4f) -> @location(0) vec4f {
    var sum = vec4f();
    for (var i = 0; i < 9; i++) {
        let near = vec2i(at.xy) + vec2i(i % 3, i / 3) - 1;
        sum += textureLoad(lit, clamp(near, vec2i(0), vec2i(63)), 0);
    }
    return sum / 9;
}"""
    gpu.draw("blur", blur, reads=[gpu.draw("light", light, format="rgba16float")])


def past_the_end(gpu: Gpu) -> None:
    code = """@compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) {
    data[id.x] *= 2u;
}"""
    gpu.dispatch("double", DATA + code, [gpu.buffer("double", range(100))], [2])


def missing_barrier(gpu: Gpu) -> None:
    code = """var<workgroup> tile: array<u32, 64>;
@compute @workgroup_size(64) fn main(@builtin(local_invocation_index) i: u32) {
    tile[i] = data[i];
    data[i] = tile[63u - i];
}"""
    gpu.dispatch("reverse", DATA + code, [gpu.buffer("reverse", range(64))])


def never_ends(gpu: Gpu) -> None:
    code = """@compute @workgroup_size(1) fn main() {
    var node = 1u;
    while node != 0u { node = data[node]; }
    data[0] = node;
}"""
    gpu.dispatch("walk", DATA + code, [gpu.buffer("walk", [0, 2, 3, 1])])


DRAWS = [wrong_winding, depth_never_cleared, no_instances, cut_out, black_speck]
run([*DRAWS, past_the_end, missing_barrier, never_ends])
