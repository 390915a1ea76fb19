// Ends workers as soon as they answer. With #busy, a worker goes on making calls.

if (globalThis.document) {
  const name = location.hash.slice(1);
  for (let turn = 0; turn < (name ? 1 : 4); turn++) {
    const worker = new Worker(import.meta.url, { type: "module", name });
    await new Promise((onmessage) => Object.assign(worker, { onmessage }));
    if (name) await new Promise((resolve) => setTimeout(resolve, 200));
    worker.terminate();
  }
} else {
  const { device, echo } = await import("./gpu.js");
  await echo("last", 1, 2, 3, 4);
  postMessage("finished");
  if (name) for (device.createCommandEncoder(); ; );
}
