// Calls whose lines the tests look for, by the comments on them. A page makes them in a worker too.

import { B, device, fails, queue, throws } from "./gpu.js";

function create(usage) {
  return device.createBuffer({ size: 4, usage }); // the creation
}

const limit = Error.stackTraceLimit;
const written = create(B.COPY_DST); // the call above it
const refusing = create(B.VERTEX);
queue.writeBuffer(written, 0, new Uint32Array(1)); // the upload
queue.submit([]); // the submit
await fails(() => queue.writeBuffer(refusing, 0, new Uint32Array(1))); // the error
if (Error.stackTraceLimit !== limit) throw new Error("the limit on frames has changed");

if (globalThis.document) {
  throws("TypeError", () => device.createBuffer({})); // refused
  const worker = new Worker(`${import.meta.url}?secret`, { type: "module" });
  await new Promise((resolve) => worker.addEventListener("message", resolve));
} else {
  globalThis.postMessage?.("done");
}
