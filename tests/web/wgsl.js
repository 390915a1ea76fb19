// Valid WGSL that naga does not take as it is. Each shader's result is checked here, in the browser.

import { B, equal, T } from "./gpu.js";

const adapter = await navigator.gpu.requestAdapter();
const device = await adapter.requestDevice({ requiredFeatures: ["subgroups"] });
const { queue } = device;
const OUT = "@group(0) @binding(0) var<storage, read_write> out: array<u32, 8>;";

const main = (body, inputs = "") => `@compute @workgroup_size(1) fn main(${inputs}) { ${body} }`;
/** Statements that store each of these in `out`. */
const store = (...values) => values.map((value, at) => `out[${at}] = u32(${value});`).join("\n");

function filled(usage, words) {
  const buffer = device.createBuffer({ size: 4 * words.length, usage: usage | B.COPY_DST });
  queue.writeBuffer(buffer, 0, Uint32Array.from(words));
  return buffer;
}

/** A uniform buffer whose words are 100, 101 and on. */
function counting(length) {
  const words = Array.from({ length }, (_, at) => 100 + at);
  return { buffer: filled(B.UNIFORM, words) };
}

/** Submits what `encode` encodes, which must leave these words in the buffer that it is given. */
async function leaves(label, expected, encode) {
  const staging = device.createBuffer({ label, size: 32, usage: B.MAP_READ | B.COPY_DST });
  const encoder = device.createCommandEncoder();
  encode(encoder, staging);
  queue.submit([encoder.finish()]);
  await staging.mapAsync(GPUMapMode.READ);
  const words = new Uint32Array(staging.getMappedRange(), 0, expected.length);
  equal(`${label}: ${words}`, `${label}: ${expected}`);
}

/** Runs a shader, whose `out` starts as 1 to 8. */
async function computes(label, code, expected, { resources = [], groups = [1], ...stage } = {}) {
  const module = device.createShaderModule({ label, code: `${code}\n${OUT}` });
  const compute = { module, ...stage };
  const pipeline = await device.createComputePipelineAsync({ layout: "auto", compute });
  const out = filled(B.STORAGE | B.COPY_SRC, [1, 2, 3, 4, 5, 6, 7, 8]);
  const entries = [{ buffer: out }, ...resources].map((resource, binding) => ({
    binding,
    resource,
  }));
  await leaves(label, expected, (encoder, staging) => {
    const pass = encoder.beginComputePass();
    pass.setPipeline(pipeline);
    pass.setBindGroup(
      0,
      device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }),
    );
    pass.dispatchWorkgroups(...groups);
    pass.end();
    encoder.copyBufferToBuffer(out, staging);
  });
}

async function refused(create) {
  device.pushErrorScope("validation");
  create();
  if (!(await device.popErrorScope())) throw new Error(`no error from ${create}`);
}

await computes(
  "directives",
  `enable subgroups;
  requires unrestricted_pointer_parameters, readonly_and_readwrite_storage_textures;
  diagnostic(off, subgroup_uniformity);
  @diagnostic(off, derivative_uniformity) ${main(`
    @diagnostic(off, derivative_uniformity) if out[0] == 1 @diagnostic(off, some.rule) { out[0] = 9; }
    @diagnostic(off, derivative_uniformity) switch out[1] @diagnostic(off, some.rule) {
      case 1, 2, { out[1] = 8; }
      default: {}
    }
    @diagnostic(off, derivative_uniformity) while out[2] < 7 { out[2]++; }`)}`,
  [9, 8, 7],
);

await computes(
  "pointers",
  `struct Pair { a: u32, b: array<u32, 3> }
  @group(0) @binding(1) var<uniform> u: array<vec4u, 2>;
  var<workgroup> tile: array<Pair, 2>;
  var<private> calls: u32;
  fn next() -> u32 { calls++; return calls; }
  fn bump(p: ptr<storage, u32, read_write>) { let out = 10u; *p += out; }
  fn twice(p: ptr<storage, array<u32, 8>, read_write>, i: u32) { bump(&p[i]); bump(&(*p)[i]); }
  fn last(p: ptr<uniform, vec4u>) -> u32 { return p.w; }
  fn fill(p: ptr<workgroup, array<u32, 3>>) { p[2] = 33; }
  ${main(`
    let once = &out[next()];
    bump(once); bump(once);
    twice(&out, 2);
    out[0] = calls;
    out[3] = last(&u[calls]);
    fill(&tile[calls].b);
    out[4] = tile[1].b[2];`)}`,
  [1, 22, 23, 107, 33],
  { resources: [counting(8)] },
);

await computes(
  "pointers to parts of locals",
  `struct Pair { a: u32, b: array<u32, 3> }
  var<private> kept: Pair;
  fn add(p: ptr<function, u32>, n: u32) { *p += n; }
  fn keep(p: ptr<private, u32>) { *p = 6; }
  ${main(`
    var pair: Pair;
    add(&pair.a, 4); add(&pair.b[out[1]], 5); keep(&kept.b[out[0]]);
    ${store("pair.a", "pair.b[2]", "kept.b[1]")}`)}`,
  [4, 5, 6],
);

await computes(
  "a binding that is only pointed to",
  `@group(0) @binding(1) var<uniform> u: vec4u;
  fn ignore(p: ptr<uniform, vec4u>) {}
  ${main("ignore(&u); out[0] = 9;")}`,
  [9],
  { resources: [counting(4)] },
);

await computes(
  "uniform layouts",
  `struct Inner { x: u32 }
  struct Outer { a: u32, inner: Inner, after: i32, pairs: array<vec2u, 2>, m: mat2x2f, end: array<u32, 3> }
  @group(0) @binding(1) var<uniform> u: Outer;
  @group(0) @binding(2) var<uniform> few: array<u32, 7>;
  fn second(p: ptr<uniform, array<vec2u, 2>>) -> vec2u { return p[1]; }
  ${main(`
    let whole = u;
    ${store("few[out[1]] + few[out[4]]", "u.inner.x", "u.after", "second(&u.pairs).y", "bitcast<u32>(u.m[1].x)", "whole.end[2]", "u.pairs[0].yx.x")}`)}`,
  [207, 101, 102, 107, 110, 114, 105],
  { resources: [counting(16), counting(7)] },
);

const constants = {
  "mix(0.0, 10.0, 0.5)": 5,
  "mix(vec2f(2), vec2f(4, 10), 0.25).y": 4,
  "smoothstep(0, 2, 1) * 8": 4,
  "bitcast<u32>(1.0f)": 0x3f800000,
  "bitcast<vec2f>(vec2(0x40000000, 0x40400000)).y": 3,
  "transpose(mat2x3f(1, 2, 3, 4, 5, 6))[2][0]": 3,
  "determinant(mat3x3(2, 0, 1, 1, 3, 0, 0, 1, 4))": 25,
  "(mat2x2(1, 2, 3, 4) * mat2x2(5, 6, 7, 8) * vec2(1, 1)).y": 80,
  "(vec2(1, 2) * (2 * mat2x2(1, 2, 3, 4) - mat2x2f())).y": 22,
  "modf(7.25).whole + modf(vec2(0.5)).fract.y * 4": 9,
  "f32(frexp(48.0f).exp) + frexp(48.0).fract * 4": 9,
  "ldexp(1.5, 4)": 24,
  "faceForward(vec2(-3, 0), vec2(1, 0), vec2(1, 0)).x": 3,
  "reflect(vec2(1, -2), vec2(0, 1)).y": 2,
  "-refract(vec2(0, -1), vec2(0, 1), 0.5).y * 6": 6,
  "quantizeToF16(2049.0f)": 2048,
  "extractBits(0xabcdu, 4, 8)": 0xbc,
  "-extractBits(0xf0i, 4, 4)": 1,
  "insertBits(0xffffu, 0, 4, 8)": 0xf00f,
  "firstLeadingBit(-9) + firstTrailingBit(8) + countOneBits(7)": 9,
  "pack4x8snorm(vec4(1, -1, 0, 0.5))": 0x4000817f,
  "pack4x8unorm(vec4(1, 0, 2, 0.5))": 0x80ff00ff,
  "pack2x16snorm(vec2(-1, 1)) ^ pack2x16unorm(vec2(1, 0))": 0x7fff7ffe,
  "pack2x16float(vec2(1, -2))": 0xc0003c00,
  "pack4xI8(vec4(-1, 2, 259, 4)) + pack4xU8Clamp(vec4(0, 0, 0, 1))": 0x050302ff,
  "pack4xI8Clamp(vec4(-200, 200, 0, 0)) + pack4xU8(vec4(0, 0, 257, 0))": 0x00017f80,
  "unpack4x8unorm(0xff00).y - unpack4x8snorm(0x80).x + unpack2x16float(0x4200).x": 5,
  "unpack2x16unorm(0xffff).x + unpack2x16snorm(0x7fff0000).y": 2,
  "-unpack4xI8(0xfe00).y + i32(unpack4xU8(0xfe).x) + dot4I8Packed(0xff02, 0x0304)": 261,
  "0xffffffffu + 3u": 2,
  "0x1.8p4f + 0x.8p2 + 1e1": 36,
  "(1 << 40) >> 38": 4,
  "select(1, 2, false && 1 / 0 == 0) + 5--2": 8,
  "array(vec2(1, 2), vec2(3, 4.5))[1].y * 2": 9,
};
const expressions = Object.keys(constants);
for (let start = 0; start < expressions.length; start += 8) {
  const some = expressions.slice(start, start + 8);
  const declared = some.map((expression, at) => `const c${at} = ${expression};`).join("\n");
  const code = `${declared}\n${main(store(...some.map((_, at) => `c${at}`)))}`;
  const expected = some.map((expression) => constants[expression]);
  await computes(`constants from ${start}`, code, expected);
}

await computes(
  "constants at run time",
  `const table = array(mix(0, 2, 0.5), 2, 3); const parts = modf(2.5);
  ${main(`
    let zero = 0u;
    var split = parts;
    let before = split.whole;
    split = modf(f32(out[6]) + 0.5);
    ${store("table[out[1]]", "out[1] / zero", "1 << out[2]", "before", "split.whole")}`)}`,
  [3, 2, 8, 2, 7],
);

await computes(
  "statements",
  `fn first() -> u32 { loop { return 9; } }
  fn search() -> u32 { for (var i = 0u; ; i++) { if out[i] == 4 { return i; } } }
  fn pick() -> u32 { switch out[7] { case 8 { return 5; } default { return 6; } } }
  ${main(store("first()", "search()", "pick()"))}`,
  [9, 3, 5],
);

await computes(
  "swizzle stores",
  `var<private> calls: u32;
  fn next() -> u32 { calls++; return calls; }
  ${main(`
    var v = array<vec4u, 2>();
    v[next()].xz = vec2(7, 8);
    v[1].zx += vec2(10, 20) + v[1].xz;
    v[1].wzy.xz = vec2(4, 2);
    for (var i = vec2(0u, 5); i.x < 2; i.yx += vec2(3, 1)) { v[0].wy[i.x] = i.y; }
    ${store("v[1].x", "v[1].y", "v[1].z", "v[1].w", "calls", "v[0].w", "v[0].y")}`)}`,
  [35, 2, 25, 4, 1, 5, 8],
);

await computes(
  "linear indices",
  `requires linear_indexing;
  struct Ids { @builtin(workgroup_index) group: u32, @builtin(global_invocation_id) id: vec3u }
  @compute @workgroup_size(2, 2) fn main(ids: Ids, @builtin(global_invocation_index) index: u32) {
    if all(ids.id == vec3(3, 4, 1)) { ${store("index", "ids.group")} }
  }`,
  [43, 11],
  { groups: [2, 3, 2] },
);

await computes(
  "subgroups",
  `enable subgroups;
  @compute @workgroup_size(4) fn main(@builtin(local_invocation_index) i: u32) {
    let second = subgroupBroadcast(i + 20, 1i);
    if subgroupElect() { out[i] = second; }
  }`,
  [21, 2, 3, 4],
);

await computes(
  "subgroup ids in a workgroup of several rows",
  `enable subgroups;
  @compute @workgroup_size(2, 3, 4) fn main(
    @builtin(subgroup_invocation_id) lane: u32,
    @builtin(local_invocation_id) local: vec3u,
    @builtin(global_invocation_id) id: vec3u,
  ) {
    let rank = subgroupExclusiveAdd(1u);
    if all(id == vec3(3, 5, 7)) { ${store("local.x", "local.y", "local.z", "rank == lane")} }
  }`,
  [1, 2, 3, 1],
  { groups: [2, 2, 2] },
);

const texture = (format, usage) => device.createTexture({ format, size: [8, 1], usage });
await computes(
  "textures in lets",
  `@group(0) @binding(1) var row: texture_2d<u32>;
  ${main("let same = row; out[0] = textureDimensions(same).x;")}`,
  [8],
  { resources: [texture("r32uint", T.TEXTURE_BINDING).createView()] },
);

await computes(
  "names of built-ins",
  `requires unrestricted_pointer_parameters;
  struct vec2 { f32: u32 }
  fn min(i32: u32) -> u32 { let array = vec2(i32 + 1); return array.f32; }
  @compute @workgroup_size(1) fn max() { out[0] = min(out[3]) + vec2u(1, 2)[out[0]]; }`,
  [7],
  { entryPoint: "max" },
);

const overriding = `
  @id(7) override share = 0.5; override size: u32; override unused: f32;
  override blend = mix(10, 20, share);
  var<private> bits = extractBits(size, 1, 2);
  var<workgroup> tile: array<u32, size * 2>;
  @compute @workgroup_size(size / 6) fn main() { tile[11] = 4; ${store("blend", "bits", "tile[11]")} }`;
await computes("overrides", overriding, [15, 3, 4], { constants: { size: 6 } });
await computes("other overrides", overriding, [20, 0, 4], { constants: { size: 8, 7: 1 } });

for (const [sent, taken] of [
  ["@interpolate(flat)", "@interpolate(flat, first)"],
  ["", "@interpolate(perspective)"],
  ["@interpolate(linear)", "@interpolate(linear, center)"],
]) {
  const code = `
    struct Corner { @builtin(position) at: vec4f, @location(0) ${sent} shade: f32 }
    @vertex fn place(@builtin(vertex_index) i: u32) -> Corner {
      return Corner(vec4f(f32(i & 1) * 4 - 1, f32(i & 2) * 2 - 1, 0.5, 1), 7.5);
    }
    @fragment fn paint(@location(0) ${taken} shade: f32) -> @location(0) u32 { return u32(shade); }`;
  const module = device.createShaderModule({ code });
  const fragment = { module, targets: [{ format: "r32uint" }] };
  const pipeline = device.createRenderPipeline({ layout: "auto", vertex: { module }, fragment });
  const target = texture("r32uint", T.RENDER_ATTACHMENT | T.COPY_SRC);
  await leaves(taken, [7, 7], (encoder, buffer) => {
    const colorAttachments = [{ view: target.createView(), loadOp: "clear", storeOp: "store" }];
    const pass = encoder.beginRenderPass({ colorAttachments });
    pass.setPipeline(pipeline);
    pass.draw(3);
    pass.end();
    encoder.copyTextureToBuffer({ texture: target }, { buffer }, [8, 1]);
  });
}

// WebGPU refuses these only in a pipeline.
for (const [code, constants] of [
  [`override x: f32; ${OUT} ${main("out[0] = u32(sqrt(x));")}`, { x: -1 }],
  [`override x: u32; ${OUT} ${main("out[0] /= x;")}`, { x: 0 }],
  [`override x: u32; ${OUT} ${main("out[0] = x;")}`, {}],
  [`@group(9) @binding(0) var<uniform> far: u32; ${main("_ = far;")}`, {}],
  ["@compute @workgroup_size(100000) fn main() {}", {}],
]) {
  const compute = { module: device.createShaderModule({ code }), constants };
  await refused(() => device.createComputePipeline({ layout: "auto", compute }));
}

// naga would take this one, for it does not look at uniformity.
let module;
const code = main("if i == 0 { workgroupBarrier(); }", "@builtin(local_invocation_index) i: u32");
await refused(() => {
  module = device.createShaderModule({ label: "not uniform", code });
});
await refused(() => device.createComputePipeline({ layout: "auto", compute: { module } }));
