// Runs out of memory, a while after its last call.

import { B, buffer } from "./gpu.js";

await buffer(4, B.MAP_READ, { label: "before the crash" }).mapAsync(GPUMapMode.READ);
await new Promise((resolve) => setTimeout(resolve, 2000));
for (const hoard = []; ; ) hoard.push(new Array(100_000).fill({}));
