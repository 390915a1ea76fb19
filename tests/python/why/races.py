"""Shaders that race, and others that only look so. `races.py NAME` runs one group.

A line that the sanitizer is to name ends in a comment with the kind, and `note` if it is no finding.
The other line of a race ends in `// other`, unless it is the same.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from common import DATA, Gpu, run

TILE = "var<workgroup> tile: array<u32, 64>;\n"
MORE = "@group(0) @binding(1) var<storage, read_write> more: array<{}>;\n"
COUNTS = "var<workgroup> counts: array<atomic<u32>, 64>;\n"
BODIES = "struct Body { place: vec4f, speed: vec4f }\n" + MORE.format("Body")
IMAGE = "@group(0) @binding(1) var image: texture_storage_2d<r32uint, write>;\n"


def case(
    gpu: Gpu, label: str, head: str, body: str, groups: Sequence[int] = (2,), more: Any = None
) -> None:
    """`i` is the local index, `g` the global one, and `data` holds 0 to 1023."""
    code = f"""{DATA}{head}@compute @workgroup_size(64) fn main(
        @builtin(local_invocation_index) i: u32, @builtin(global_invocation_id) id: vec3u) {{
        let g = id.x + 128u * id.y; _ = &data;
        {body}
    }}"""
    resources = [gpu.buffer("data", range(1024))]
    if "@binding(1)" in head:
        resources.append(more(resources[0]) if more else gpu.buffer("more", [0] * 1024))
    gpu.dispatch(label, code, resources, groups)


def image(gpu: Gpu) -> Any:
    return lambda _: gpu.texture("image", "r32uint", usage="STORAGE_BINDING")


def in_workgroup_memory(gpu: Gpu) -> None:
    for label, head, body in [
        ("read after write", TILE, """tile[i] = data[g]; // race
            data[g] = tile[63u - i]; // other"""),
        ("one of many readers writes", TILE, """tile[i] = i; workgroupBarrier();
            data[g] = tile[0]; // other
            if i == 0u { tile[0] = 0u; } // race"""),
        ("barrier for storage", TILE, """tile[i] = i; // race
            storageBarrier();
            data[g] = tile[63u - i]; // other"""),
        ("next round", TILE, """for (var round = 0u; round < 3u; round++) {
                tile[i] = round; // race
                workgroupBarrier();
                data[g] += tile[63u - i]; // other
            }"""),
        ("whole array", TILE, """tile[i] = i; // race
            var copy = tile; // other
            data[g] = copy[63u - i];"""),
        ("components", "var<workgroup> four: vec4u;\n", """if i < 4u { four[i] = 1u; } // race
            workgroupBarrier(); data[g] = four.x;"""),
        ("in a function", TILE + "fn put(at: u32) { tile[at / 2u] = at; } // race\n",
            "put(i); workgroupBarrier(); data[g] = tile[i / 2u];"),
    ]:  # fmt: skip
        case(gpu, label, head, body)


def in_storage(gpu: Gpu) -> None:
    for label, head, body in [
        ("plain sum", "", "data[0] += g; // race"),
        ("barrier for workgroup memory", "", """data[g] = i; // race
            workgroupBarrier();
            data[g + 128u] = data[g ^ 1u]; // other"""),
        ("across workgroups", "", """data[g] = i; // race
            storageBarrier();
            data[g + 128u] = data[g ^ 64u]; // other"""),
        ("two writers", "", """if g == 5u { data[0] = 1u; } // race
            if g == 70u { data[0] = 2u; } // other"""),
        ("bodies in place", BODIES, """let other = more[g ^ 1u]; // other
            more[g].place += other.place; // race"""),
    ]:  # fmt: skip
        case(gpu, label, head, body)
    body = "textureStore(image, vec2(i, 0u), vec4(g)); // race"
    case(gpu, "one texel", IMAGE, body, more=image(gpu))
    body = """if g == 100u && id.y == 0u { data[1] = 7u; } // race
        if id.y == 2u { data[g + 128u] = data[1]; } // other"""
    case(gpu, "rows of workgroups", "", body, groups=(2, 3))


def bound_twice(gpu: Gpu) -> None:
    def second_half(data: Any) -> Any:
        return {"buffer": data, "offset": 256}

    body = """data[g] = 1u; // race
        data[g + 512u] = more[g / 4u].x; // other"""
    case(gpu, "overlap", MORE.format("vec4u"), body, more=second_half)
    body = """if g == 0u { data[64] = 0u; } // race
        if g > 0u { atomicAdd(&more[0], 1u); } // other"""
    case(gpu, "atomic and plain", MORE.format("atomic<u32>"), body, more=second_half)
    body = "data[g + 64u] += 1u; more[g] *= 2u;"
    case(gpu, "in place", MORE.format("u32"), body, more=second_half)


def in_fragments(gpu: Gpu) -> None:
    for label, body in [
        ("each texel its own", "data[u32(at.x) + 64u * u32(at.y)] += 1u;"),
        ("one sum for each row", "data[u32(at.y)] += 1u; // race"),
    ]:
        code = f"""{DATA}@fragment fn f(@builtin(position) at: vec4f) -> @location(0) vec4f {{
            {body}
            return vec4f();
        }}"""
        gpu.draw(label, code, reads=[gpu.buffer("data", [0] * 4096)])


def harmless(gpu: Gpu) -> None:
    for label, head, body in [
        ("one value", "", "data[0] = 1u; // race note"),
        ("one value, read back", TILE, """tile[0] = 7u; // race note
            data[g] = tile[0];"""),
        ("unused member", BODIES, """let other = more[g ^ 1u]; // other
            more[g].speed += other.place; // race note"""),
        ("unused component", BODIES, """let other = more[g ^ 1u].place.xyz; // other
            more[g].place.w = other.x; // race note"""),
        ("written back", BODIES, """var body = more[g];
            body.speed += more[g ^ 1u].place; // other
            more[g] = body; // race note"""),
        ("dropped by select", TILE, """tile[i] = i; workgroupBarrier();
            data[g] = select(0u, tile[63u - i], i < 32u && g < 999u); // other
            if i < 32u { tile[i] = 0u; } // race note"""),
        ("read, wait, write", "", """let next = data[g ^ 1u]; // other
            workgroupBarrier();
            data[g] = next; // race note"""),
        ("counts on zero", TILE, """if i < 32u { tile[i] = i; } workgroupBarrier();
            data[g] = tile[i]; // unwritten note"""),
        ("nothing writes", TILE, "data[g] = tile[i]; // unwritten"),
        ("atomics out of order", COUNTS, """atomicAdd(&counts[63u - i], 1u); // race note
            data[g] = min(atomicLoad(&counts[i]), 0u); // other"""),
    ]:  # fmt: skip
        case(gpu, label, head, body)


def sound(gpu: Gpu) -> None:
    for label, head, body in [
        ("scan", TILE, """var sum = data[g];
            for (var step = 1u; step < 64u; step *= 2u) {
                tile[i] = sum; workgroupBarrier();
                if i >= step { sum += tile[i - step]; } workgroupBarrier();
            }
            data[g] = sum;"""),
        ("uniform load", TILE, """if i == 9u { tile[0] = g; }
            data[g] = workgroupUniformLoad(&tile[0]); tile[63u - i] = i;"""),
        ("storage barrier", "", """data[g] = i; storageBarrier();
            let next = data[g ^ 1u]; storageBarrier(); data[g] = next;"""),
        ("bump allocator", MORE.format("atomic<u32>"),
            "data[atomicAdd(&more[0], 1u)] = 1u; atomicMax(&more[1], g);"),
        ("histogram", COUNTS, """atomicStore(&counts[i], 0u); workgroupBarrier();
            atomicAdd(&counts[data[g] % 7u], 1u); workgroupBarrier();
            data[g] = atomicLoad(&counts[i]);"""),
        ("members", BODIES, "more[g].speed += more[g ^ 1u].place;"),
    ]:  # fmt: skip
        case(gpu, label, head, body)
    body = "textureStore(image, vec2(i, g / 64u), vec4(g));"
    case(gpu, "own texel", IMAGE, body, more=image(gpu))


if __name__ == "__main__":
    run([in_workgroup_memory, in_storage, bound_twice, in_fragments, harmless, sound])
