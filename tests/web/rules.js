// WebGPU's rules, each way to spell an argument, and what the page sees of its errors.

import { B, buffer, device, equal, fails, queue, read, submit, T, throws } from "./gpu.js";

equal(buffer(4, B.STORAGE | B.COPY_SRC).usage, 132);
equal(buffer(4, B.MAP_READ | B.COPY_DST).usage, 9);
equal(
  device.createTexture({ size: [1], format: "depth24plus", usage: T.RENDER_ATTACHMENT }).usage,
  16,
);
for (const usage of [0, 1 << 20, B.MAP_READ | B.VERTEX, B.MAP_WRITE | B.COPY_DST]) {
  await fails(() => buffer(4, usage));
}
throws("RangeError", () => buffer(6, B.VERTEX, { mappedAtCreation: true }));

const target = buffer(32, B.COPY_DST | B.COPY_SRC, {
  mappedAtCreation: true,
  label: 'a "b"\n\\ \u0001 日本',
});
new Uint32Array(target.getMappedRange(24, 8)).set([7, 8]);
await fails(() => queue.writeBuffer(target, 0, new Uint32Array([9])));
target.unmap();
target.unmap();
const words = new Uint32Array([10, 11, 12, 13, 14, 15]);
const shared = new Uint32Array(new SharedArrayBuffer(8)).fill(6);
queue.writeBuffer(target, 0, words.subarray(1), 1, 2);
queue.writeBuffer(target, 8, new DataView(words.buffer, 4), 12, 4);
queue.writeBuffer(target, "12", words.buffer, 20);
queue.writeBuffer(target, 16.9, shared, 1);
queue.writeBuffer(target, 20, shared.buffer, 0, 4);
await fails(() => queue.writeBuffer(target, 2, words, 0, 1));
await fails(() => queue.writeBuffer(target, 28, words));
await fails(() => queue.writeBuffer(buffer(32, B.UNIFORM), 0, words));
throws("OperationError", () => queue.writeBuffer(target, 0, words, 5, 2));
throws("OperationError", () => queue.writeBuffer(target, 0, new Uint8Array(3)));
throws("TypeError", () => device.createTexture({ size: [1], format: "plaid", usage: 1 }));
equal(await read(target), [12, 13, 14, 15, 6, 6, 7, 8]);

const doomed = buffer(4, B.COPY_DST);
doomed.destroy();
await fails(() => queue.writeBuffer(doomed, 0, words, 0, 1));
await fails(() => queue.writeBuffer(doomed, 0, words, 0, 0));

// An error passes a scope of another filter, and with no scope goes to the handler.
let passed;
await fails(() => {
  device.pushErrorScope("out-of-memory");
  buffer(4, 0);
  passed = device.popErrorScope();
});
equal(await passed, null);
const heard = new Promise((resolve) => {
  device.onuncapturederror = (event) => {
    event.preventDefault();
    resolve(event.error);
  };
});
submit((encoder) => {
  const pass = encoder.beginComputePass();
  pass.dispatchWorkgroups(1);
  pass.end();
});
equal((await heard) instanceof GPUValidationError, true);

const code = `@group(0) @binding(0) var<storage, read_write> out: array<u32>;
override step = 1u;
@compute @workgroup_size(1) fn add() { out[0] += step; }`;
const module = device.createShaderModule({ code });
await fails(() => device.createShaderModule({ code: "fn broken( {" }));
const misnamed = device.createComputePipelineAsync({
  layout: "auto",
  compute: { module, entryPoint: "no" },
});
equal(await misnamed.catch((error) => error.reason), "validation");
const entries = [
  {
    binding: 0,
    visibility: GPUShaderStage.COMPUTE,
    buffer: { type: "storage", hasDynamicOffset: true },
  },
];
const groupLayout = device.createBindGroupLayout({ entries: entries.values() });
const layout = device.createPipelineLayout({ bindGroupLayouts: [groupLayout] });
const pipeline = await device.createComputePipelineAsync({
  layout,
  compute: { module, constants: { step: 5 } },
});
const sums = buffer(512, B.STORAGE | B.COPY_SRC);
sums.label = "renamed";
const group = device.createBindGroup({
  layout: groupLayout,
  entries: [{ binding: 0, resource: { buffer: sums, size: 4 } }],
});
submit((encoder) => {
  const pass = encoder.beginComputePass({ label: "sums" });
  pass.setPipeline(pipeline);
  pass.setBindGroup(0, group, [0].values());
  pass.dispatchWorkgroups(1);
  pass.setBindGroup(0, group, new Uint32Array([3, 256, 3]), 1, 1);
  pass.dispatchWorkgroups(1, 1);
  pass.dispatchWorkgroups(1, 1, 1);
  pass.end();
});
const added = await read(sums);
equal([added[0], added[64]], [5, 10]);

const texture = device.createTexture({
  size: { width: 2, height: 2 },
  format: "rgba8unorm",
  usage: T.RENDER_ATTACHMENT | T.COPY_DST | T.COPY_SRC,
});
const texels = buffer(264, B.COPY_DST | B.COPY_SRC);
submit((encoder) =>
  encoder
    .beginRenderPass({
      colorAttachments: [
        null,
        {
          view: texture,
          loadOp: "clear",
          storeOp: "store",
          clearValue: { r: 1, g: 0, b: 0, a: 1 },
        },
      ],
    })
    .end(),
);
queue.writeTexture(
  { texture, origin: { x: 1 } },
  words,
  { offset: 4, bytesPerRow: 8 },
  new Set([1, 2]),
);
submit((encoder) =>
  encoder.copyTextureToBuffer(
    { texture, origin: [] },
    { buffer: texels, bytesPerRow: 256 },
    [2, 2],
  ),
);
const copied = await read(texels);
equal([copied[0], copied[1], copied[65]], [0xff0000ff, 11, 13]);

const aborted = buffer(4, B.MAP_READ);
const mapping = aborted.mapAsync(GPUMapMode.READ);
aborted.unmap();
equal(await mapping.catch((error) => error.name), "AbortError");

for (let turn = 0; turn < 20; turn++) {
  buffer(4, B.VERTEX, { label: "dropped" });
  globalThis.gc();
  await new Promise((resolve) => setTimeout(resolve));
}
await new Promise((onmessage) =>
  Object.assign(new Worker("worker.js", { type: "module" }), { onmessage }),
);
