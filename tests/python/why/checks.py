"""NaNs, accesses out of bounds, divisions by zero and endless loops, and sound code like them.

A shader's line ends in a comment that says what the sanitizer reports there: `finding` or `note`,
the kind, the count and the first invocation, and after a colon a part of the message. It reports
nothing at any other line.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
import wgpu
from common import DATA, Gpu, color, depth_stencil, depth_test, run

MAIN = "@compute @workgroup_size(8) fn main(@builtin(global_invocation_id) id: vec3u) {"
FLOATS = DATA.replace("u32", "f32")
FRAGMENT = "@fragment fn f(@builtin(position) at: vec4f) -> @location(0) vec4f {"


def compute(
    gpu: Gpu, body: str, values: Sequence[Any], before: str = "", groups: Sequence[int] = (1,)
) -> None:
    """Runs 8 invocations, each with its `i`, on `data`: floats if the first value is one."""
    is_float = isinstance(values[0], float)
    code = f"{FLOATS if is_float else DATA}{before}\n{MAIN}\nlet i = id.x;{body}\n}}"
    data = gpu.buffer("data", values, dtype="f4" if is_float else "u4")
    gpu.dispatch("compute", code, [data], groups)


def image(gpu: Gpu, size: tuple[int, int, int], **fields: Any) -> wgpu.GPUTexture:
    usage = "TEXTURE_BINDING|STORAGE_BINDING|COPY_DST"
    texture = gpu.texture("image", size=size, usage=usage, **fields)
    texels = bytes([128]) * (4 * size[0] * size[1] * size[2])
    layout = {"bytes_per_row": 4 * size[0], "rows_per_image": size[1]}
    gpu.device.queue.write_texture({"texture": texture}, texels, layout, size)
    return texture


def uploaded_nan(gpu: Gpu) -> None:
    """It comes first, for a NaN that is read after one was made is taken to be that one."""
    body = """
    let given = data[i]; // finding nan 1 at 2,0,0: passes on
    data[i] = given * 2;"""
    compute(gpu, body, [0.0, 1.0, np.nan, 3.0, np.inf, 5.0, 6.0, 7.0])


def nans(gpu: Gpu) -> None:
    before = """
struct Light { way: vec2f, power: f32 }
var<workgroup> tile: array<f32, 8>;
fn root(light: ptr<function, Light>, x: f32) {
    (*light).power = sqrt(x); // finding nan 1 at 0,0,0: `sqrt(-1.0)`
}"""
    body = """
    var light = Light(vec2(1), 1);
    root(&light, data[i] - 1);
    let harmless = 1 / (data[i] - 5); // note nan 1 at 5,0,0: `1.0 / 0.0`
    let bounded = clamp(harmless, 0, 1);
    tile[i] = 2 / (data[i] - 2); // finding nan 1 at 2,0,0: `2.0 / 0.0`
    let turn = mat2x2f(data[i], 0, 0, 1) * 5e37; // finding nan 1 at 7,0,0: `*`
    workgroupBarrier();
    data[i] = light.power + bounded + tile[7 - i] + turn[0].x;"""
    compute(gpu, body, [float(i) for i in range(8)], before)
    body = """
    let share = f32(data[i]) / f32(data[i]); // finding nan 1 at 3,0,0: `0.0 / 0.0`
    data[i] = bitcast<u32>(share);"""
    compute(gpu, body, [1, 1, 1, 0, 1, 1, 1, 1])


def clamped_nans(gpu: Gpu) -> None:
    body = """
    let x = data[i];
    let normal = normalize(vec2(x, 0)); // finding nan 1 at 0,0,0: `normalize(vec2(0.0, 0.0))`
    let guarded = saturate((x - 1) / abs(x - 1)); // note nan 1 at 1,0,0: `0.0 / 0.0`
    let faded = sqrt(abs(x - 2) - 0.5); // note nan 1 at 2,0,0: `sqrt(-0.5)`
    let inverse = 1 / (x - 3); // note nan 1 at 3,0,0: makes an infinity
    let slab = max(min(abs(x - 3) * inverse, 2), -2);
    let unlit = select(0, saturate(faded + 1), i != 2);
    data[i] = max(dot(normal, vec2(0.6, 0.8)), 0) + guarded + slab + unlit;"""
    compute(gpu, body, [float(i) for i in range(8)])


def meant_infinities(gpu: Gpu) -> None:
    body = """
    let way = vec2(data[i], 0);
    let unit = select(vec2f(), normalize(way), way.x > 0); // note nan 1 at 0,0,0: reaches no result
    let far = 1 / way; // note nan 8 at 0,0,0: `
    var hit = vec2(f32(far.y > 3), far.y);
    let slot = min(u32(sqrt(way.x - 1)), 3u); // note nan 1 at 0,0,0: `sqrt(-1.0)` makes a NaN;
    var masked = bitcast<f32>(0xff800000u + (i >> 3));
    data[i] = select(masked, unit.x + hit.x + exp(masked) + f32(slot), i < 4);"""
    compute(gpu, body, [float(i) for i in range(8)])
    body = """
    let masked = bitcast<f32>(0xff800000u + (i >> 3));
    data[i] = data[i] * masked; // finding nan 1 at 0,0,0: `*`"""
    compute(gpu, body, [float(i) for i in range(8)])


def bounds(gpu: Gpu) -> None:
    before = """
struct Pair { items: array<u32, 2> }
var<workgroup> counts: array<atomic<u32>, 4>;
var<private> own: array<u32, 6>;
fn item(pair: ptr<function, Pair>, at: i32) -> u32 {
    return (*pair).items[at]; // finding out-of-bounds 6 at 0,0,0: index -1 is outside `pair.items`
}"""
    body = """
    var pair = Pair();
    atomicAdd(&counts[i], 1u); // finding out-of-bounds 4 at 4,0,0: which has 4 elements
    own[i] = 1u; // finding out-of-bounds 2 at 6,0,0: `own`
    let lane = vec3(i, 1u, 2u)[i]; // finding out-of-bounds 5 at 3,0,0: 3 components
    var turn = mat2x2f();
    let column = turn[i / 3]; // finding out-of-bounds 2 at 6,0,0: 2 columns
    var chosen = 0u;
    if data[i + 9] > 5u { chosen = 1u; } // finding out-of-bounds 1 at 7,0,0: index 16
    data[i] = item(&pair, i32(i) - 1) + lane + u32(column.x) + chosen;
    if data[99] == 1u { data[i] = 0u; } // finding out-of-bounds 8 at 0,0,0: index 99"""
    compute(gpu, body, range(16), before)
    body = """
    tile[i] = data[i + 1]; // finding out-of-bounds 1 at 7,0,0: 8 elements
    workgroupBarrier();
    storageBarrier();
    if i == 0 { data[0] = tile[7]; }"""
    compute(gpu, body, range(8), "var<workgroup> tile: array<u32, 8>;")
    body = """
    if data[i + 2] > 0 { atomicAdd(&votes, 1u); } // finding out-of-bounds 2 at 6,0,0: index 8
    workgroupBarrier();
    storageBarrier();
    data[i] = atomicLoad(&votes);"""
    compute(gpu, body, range(8), "var<workgroup> votes: atomic<u32>;")
    body = """
    let at = i + id.y * 16 + id.z * 48;
    data[at] = 1u; // finding out-of-bounds 7 at 9,2,1: index 89"""
    compute(gpu, body, range(89), groups=(2, 3, 2))


def guarded_reads(gpu: Gpu) -> None:
    before = """
var<workgroup> tile: array<u32, 8>;
fn sign_of(x: u32) -> u32 { if x > 1 { return 1u; } return 0u; }"""
    body = """
    let picked = select(0u, data[i + 10], i < 2); // note out-of-bounds 6 at 2,0,0: reaches no result
    let weighted = data[i + 11] * u32(i < 1); // note out-of-bounds 7 at 1,0,0: index 12
    let pair = vec2(data[8], data[i + 12]); // note out-of-bounds 8 at 0,0,0: index 12
    tile[i] = sign_of(data[i + 8]); // note out-of-bounds 4 at 4,0,0: index 12
    workgroupBarrier();
    if i < 4 { data[i] = picked + weighted + pair.x + tile[3 - i]; }"""
    compute(gpu, body, range(12), before)


def texels(gpu: Gpu) -> None:
    code = """@group(0) @binding(0) var given: texture_2d<f32>;
@group(0) @binding(1) var made: texture_storage_2d<rgba8unorm, write>;
@compute @workgroup_size(8, 8) fn main(@builtin(global_invocation_id) id: vec3u) {%s
}"""
    rounded_up = """
    let texel = textureLoad(given, vec2i(id.xy), 0); // note out-of-bounds 28 at 6,0,0: whose size is (6, 6)
    textureStore(made, id.xy, texel); // note out-of-bounds 28 at 6,0,0: nothing is stored"""
    wrong = """
    let left = textureLoad(given, vec2i(id.xy) - vec2(1, 0), 0); // finding out-of-bounds 8 at 0,0,0: (-1, 0)
    let mip = textureLoad(given, vec2(0), i32(id.x) / 7); // finding out-of-bounds 8 at 7,0,0: mip levels
    textureStore(made, id.xy, left + mip);
    if id.y == 0 { textureStore(made, vec2(i32(id.x), -1), mip); } // finding out-of-bounds 8 at 0,0,0: stores"""
    for body, side in [(rounded_up, 6), (wrong, 8)]:
        gpu.dispatch("texels", code % body, [image(gpu, (side, side, 1)) for _ in range(2)])


def divisions(gpu: Gpu) -> None:
    body = """
    let by = data[i];
    let rest = vec2(7, 9) % vec2(1, i32(by)); // finding divide-by-zero 2 at 1,0,0: % vec2(1, 0)
    let guarded = select(0u, 8u / by, by != 0u); // note divide-by-zero 2 at 1,0,0: `8 / 0`
    var other = 0u;
    if by != 0u { other = 5u / by; }
    data[i] = u32(rest.y) + guarded + other;"""
    compute(gpu, body, [1, 0, 2, 3, 0, 5, 6, 7])


def loops(gpu: Gpu) -> None:
    cycle = [0, 2, 3, 1, 0, 4, 5, 6]
    for body in [
        """
    var node = i;
    var steps = 0u;
    while node != 0u { node = data[node]; steps++; } // finding endless-loop 3 at 1,0,0: never ends
    if steps == 99u { data[0] = 0u; }""",
        """
    var sum = 0u;
    for (var k = data[i]; k >= 0u; k--) { sum += k; } // finding endless-loop 8 at 0,0,0: counter
    for (var k = 0u; k != data[i]; k += 2u) { sum += k; } // finding endless-loop 3 at 2,0,0: counter
    for (var k = 0u; k < 4u; k += data[i]) { sum += k; } // finding endless-loop 2 at 0,0,0: never ends
    for (var x = 1e8; x < 2e8; x += 1) { sum++; } // finding endless-loop 8 at 0,0,0: never ends
    data[i] = sum;""",
        """
    loop { // finding endless-loop 8 at 0,0,0: never ends
        if i == 0 { data[0] += 1u; }
        storageBarrier();
        if data[1] == 5u { break; }
    }""",
        """
    var sum = data[i];
    for (var k = 0u; k < 20000u; k++) { sum += k; }
    for (var k = 7u; k < 8u; k--) { sum += k; }
    for (var k = 0u; k < 0xffffffffu; k++) { if k * k > 900u { break; } }
    var n = 27u + i;
    while n != 1u { n = select(3u * n + 1u, n / 2u, n % 2u == 0u); }
    while data[i] != 0u { data[i] -= 1u; }
    data[i] = sum;""",
    ]:
        compute(gpu, body, cycle)


def long_loops(gpu: Gpu) -> None:
    """lavapipe cuts each of these short. The test has what each driver says of them."""
    counted = """
    var sum = 0u;
    for (var k = 0u; k < data[0]; k++) { sum ^= k * k; }
    data[i + 1] = sum;"""
    uncounted = """
    var k = i;
    while k * 3u < data[0] * 3u { k += 1u + (k & 1u); }
    data[i + 1] = k;"""
    spinning = """
    while atomicLoad(&flag) == data[1] {}"""
    for body in [counted, uncounted, spinning]:
        compute(gpu, body, [200_000] + [0] * 8, "var<workgroup> flag: atomic<u32>;")


def halves(gpu: Gpu) -> None:
    code = f"""enable f16; {FLOATS}{MAIN}
    let half = f16(data[id.x]);
    let square = half * half;
    data[id.x] = f32(square);
}}"""
    gpu.dispatch("halves", code, [gpu.buffer("data", range(0, 400, 50), dtype="f4")])


def fragments(gpu: Gpu) -> None:
    cut = """
    let root = sqrt(at.x - 8);
    if at.x < 8 { discard; }
    return vec4(root);"""
    unstored = """
    return vec4(0, 0, 0, sqrt(8 - at.x)); // note nan 3584 at 8,0: `sqrt(-0.5)`"""
    hung = """
    var x = at.x;
    while x < 1 { x = min(x * 2, at.y); } // finding endless-loop 1 at 0,0: never ends
    if x < 1 { discard; }
    return vec4(x);"""
    for body, format in [(cut, "rgba8unorm"), (unstored, "rg8unorm"), (hung, "rgba8unorm")]:
        gpu.draw("fragments", f"{FRAGMENT}{body}\n}}", format=format)
    lit = f"""{FRAGMENT}
    return vec4(normalize(vec2(20.5, 40.5) - at.xy), 0, 1); // finding nan 1 at 20,40: normalize
}}"""
    blur = f"""@group(0) @binding(0) var lit: texture_2d<f32>;
fn texel(image: texture_2d<f32>, at: vec2f) -> vec4f {{ return textureLoad(image, vec2i(at), 0); }}
{FRAGMENT}
    return texel(lit, at.xy) / at.x; // note nan 1 at 20,40: passes on
}}"""
    gpu.draw("blur", blur, reads=[gpu.draw("light", lit, format="rgba16float")])


def hidden_fragments(gpu: Gpu) -> None:
    """The one NaN is behind what the depth buffer holds."""
    depth = depth_stencil(gpu.texture("depth", "depth32float"), 0.25)
    code = f"{FRAGMENT} return vec4(sqrt(-at.x)); }}"
    gpu.draw("hidden", code, depth=depth, depth_stencil=depth_test())


def vertices(gpu: Gpu) -> None:
    code = """struct Out { @builtin(position) at: vec4f, @location(0) shade: f32 }
@vertex fn v(@builtin(vertex_index) i: u32, @builtin(instance_index) copy: u32) -> Out {
    let corners = array(vec2f(-1, -1), vec2f(3, -1), vec2f(-1, 3));%s
}
@fragment fn f(in: Out) -> @location(0) vec4f {%s
}"""
    past = """
    return Out(vec4(corners[i + copy], 0, 1), 0); // finding out-of-bounds 1 at 2,1: index 3"""
    used = """
    return Out(vec4(corners[i], 0, 1), sqrt(f32(i + copy) - 1)); // finding nan 1 at 0,0: sqrt"""
    unused = """
    return Out(vec4(corners[i], 0, 1), sqrt(f32(i + copy) - 1)); // note nan 1 at 0,0: sqrt"""
    plain = "return vec4f(1);"
    shaded = """ // note nan 4096 at 0,0: passes on
    return vec4(in.shade);"""
    lit = """
    return Out(vec4(corners[i], 0, 1), sqrt(f32(i + copy) - 0.5)); // finding nan 1 at 0,0: -0.5"""
    clamped = """ // note nan 4096 at 0,0: is in an input
    return vec4(max(in.shade * 2, 0));"""
    for body, shade in [(past, plain), (used, shaded), (lit, clamped), (unused, plain)]:
        pipeline = gpu.pipeline("vertices", code % (body, shade), [{}])
        with gpu.render([color(gpu.texture("vertices"))]) as render:
            render.set_pipeline(pipeline)
            render.draw(3, 2)


CASES = [uploaded_nan, nans, clamped_nans, meant_infinities, bounds, guarded_reads, texels]
CASES += [divisions, loops, fragments, hidden_fragments, vertices]

if __name__ == "__main__":
    # These run only when they are named, for not every driver says the same of them.
    run(CASES + [long_loops, halves] * (len(sys.argv) > 1), "shader-f16")
