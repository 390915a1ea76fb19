// A kernel of three.js for Node or Deno, and then what the first argument names.

if (!globalThis.Deno) {
  const { create, globals } = await import("webgpu");
  Object.assign(globalThis, globals, { self: globalThis });
  Object.defineProperty(globalThis, "navigator", { value: { gpu: create([]) } });
}
const what = globalThis.WorkerGlobalScope ? "inside" : process.argv[2];
const { B, buffer, device, echo, fails } = await import("./gpu.js");

if (what === "three") {
  Object.assign(globalThis, { requestAnimationFrame() {}, cancelAnimationFrame() {} });
  const THREE = await import("three/webgpu");
  const { Fn, float, instancedArray, instanceIndex } = await import("three/tsl");
  const canvas = { style: {}, getContext: () => ({ configure() {} }), addEventListener() {} };
  const renderer = await new THREE.WebGPURenderer({ canvas, device }).init();
  const values = instancedArray(256, "float");
  const kernel = Fn(() => {
    values.element(instanceIndex).assign(float(instanceIndex).sqrt());
  })().compute(256);
  renderer.compute(kernel);
  const roots = new Float32Array(await renderer.getArrayBufferAsync(values.value));
  console.log(`root ${roots[81].toFixed(3)}`);
  await fails(() => buffer(4, 0));
  buffer(4, B.VERTEX, { label: "the last" });
  process.exit(3);
} else if (what === "killed") {
  await echo("before", 1);
  buffer(4, B.VERTEX);
  process.kill(process.pid, "SIGKILL");
} else if (what === "stacks") {
  await import("./stacks.js");
} else if (what === "thread") {
  const { Worker } = process.getBuiltinModule("node:worker_threads");
  new Worker(new URL(import.meta.url), { argv: ["inside"] });
} else if (what === "worker") {
  const worker = new Worker(import.meta.url, { type: "module" });
  // Not `terminate()`: Deno itself may crash if it exits while a worker drops its device.
  worker.onmessage = () => process.exit(0);
} else {
  await echo(what, 1, 2);
  globalThis.postMessage?.("done");
}
