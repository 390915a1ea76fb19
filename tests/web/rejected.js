// Each method that gives a promise rejects it for a bad argument.

import { B, buffer, device, echo, equal } from "./gpu.js";

const code = `@compute @workgroup_size(1) fn main() {}
@vertex fn place() -> @builtin(position) vec4f { return vec4f(); }`;
const [layout, module] = ["auto", device.createShaderModule({ code })];
for (const call of [
  () => device.createComputePipelineAsync({ layout, compute: { module, constants: { a: NaN } } }),
  () => device.createComputePipelineAsync({ layout }),
  () =>
    device.createRenderPipelineAsync({
      layout,
      vertex: { module },
      primitive: { topology: "quads" },
    }),
  () => buffer(4, B.MAP_READ).mapAsync(GPUMapMode.READ, -8),
  () => buffer(4, B.MAP_READ).mapAsync(-1),
  () => navigator.gpu.requestAdapter({ powerPreference: "all of it" }),
]) {
  equal(await call().catch((error) => error.name), "TypeError");
}
await echo("afterwards", 7);
