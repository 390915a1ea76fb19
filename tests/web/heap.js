// Writes from a heap in which each byte that the GPU does not get is 0xEE.

import { adapter, equal } from "./gpu.js";

const requiredFeatures = [...adapter.features].filter((name) => name.includes("compression"));
const device = await (await navigator.gpu.requestAdapter()).requestDevice({ requiredFeatures });
const { queue } = device;
const heap = new Uint8Array(new WebAssembly.Memory({ initial: 256 }).buffer);
const usage = GPUTextureUsage.COPY_DST | GPUTextureUsage.COPY_SRC;
const create = (format, size) => device.createTexture({ format, size, usage });

// Each is 2 blocks wide, 2 high and 2 deep.
for (const [format, side, blockBytes] of [
  ["rgba8unorm", 1, 4],
  ["rg8uint", 1, 2],
  ["rgba32uint", 1, 16],
  ["rgb10a2uint", 1, 4],
  ["stencil8", 1, 1],
  ["depth16unorm", 1, 2],
  ["bc1-rgba-unorm", 4, 8],
  ["bc7-rgba-unorm", 4, 16],
]) {
  const size = [2 * side, 2 * side, 2];
  const [texture, layout] = [
    create(format, size),
    { offset: 4096, bytesPerRow: 100, rowsPerImage: 3 },
  ];
  heap.fill(0xee);
  for (const row of [0, 1, 3, 4])
    heap.fill(row + 1, 4096 + 100 * row, 4096 + 100 * row + 2 * blockBytes);
  queue.writeTexture({ texture }, heap, layout, size);
  const buffer = device.createBuffer({ size: 1024, usage: 9 });
  const encoder = device.createCommandEncoder();
  encoder.copyTextureToBuffer({ texture }, { buffer, bytesPerRow: 256, rowsPerImage: 2 }, size);
  queue.submit([encoder.finish()]);
  await buffer.mapAsync(GPUMapMode.READ);
  equal(new Uint8Array(buffer.getMappedRange())[768], 5);
}

heap.fill(0xee).fill(0x55, 4096, 4096 + 16);
const row = create("rgba8unorm", [4, 2]);
queue.writeTexture({ texture: row }, heap, { offset: 4096 }, [4, 1]);

const [small, gone] = [0, 1].map(() => device.createBuffer({ size: 16, usage: 8 }));
gone.destroy();
for (const write of [
  () => queue.writeBuffer(small, 0, heap),
  () => queue.writeBuffer(gone, 0, heap, 0, 16),
  () => queue.writeTexture({ texture: row }, heap, { offset: 8192 }, [4, 2]),
  () => queue.writeTexture({ texture: row }, heap, { bytesPerRow: 8 }, [4, 2]),
  () => queue.writeTexture({ texture: row }, heap, { offset: heap.length - 8 }, [4, 1]),
  () => queue.writeTexture({ texture: row, mipLevel: 1 }, heap, {}, [1, 1]),
]) {
  device.pushErrorScope("validation");
  write();
  equal((await device.popErrorScope()) !== null, true);
}
