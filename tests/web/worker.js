import { B, buffer, queue, read } from "./gpu.js";

const words = buffer(8, B.COPY_DST | B.COPY_SRC, { label: "in a worker" });
queue.writeBuffer(words, 0, new Uint32Array([41, 42]));
console.log(`the worker read ${await read(words)}`);
postMessage("done");
