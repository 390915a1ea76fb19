// Uploads 192 MiB with no pause, behind a call whose outcome cannot come until the loop ends.

import { B, buffer, device, equal, queue, read, submit, T } from "./gpu.js";

const MIB = 1 << 20;
const weights = buffer(24 * MIB, B.COPY_DST | B.COPY_SRC);
const texture = device.createTexture({ format: "r32uint", size: [1024, 2048], usage: T.COPY_DST });
function held() {
  globalThis.gc();
  globalThis.gc();
  return performance.memory.usedJSHeapSize;
}
const before = held();
for (let turn = 1; turn <= 6; turn++) {
  const words = new Uint32Array(6 * MIB).fill(turn);
  queue.writeBuffer(weights, 0, words);
  queue.writeTexture({ texture }, words, { bytesPerRow: 4096 }, [1024, 2048]);
}
console.log(`the page holds ${held() - before < 64 * MIB ? "little" : "much"}`);
const last = buffer(4, B.COPY_DST | B.COPY_SRC);
submit((encoder) => encoder.copyBufferToBuffer(weights, 24 * MIB - 4, last, 0, 4));
equal(await read(last), [6]);
