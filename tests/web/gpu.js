// A device, and short ways to use it.

export const B = GPUBufferUsage;
export const T = GPUTextureUsage;
export const adapter = await navigator.gpu.requestAdapter();
export const device = await adapter.requestDevice();
export const { queue } = device;

export function equal(actual, expected) {
  if (String(actual) !== String(expected)) throw new Error(`${actual} is not ${expected}`);
}

export const buffer = (size, usage, more) => device.createBuffer({ size, usage, ...more });

export function submit(encode) {
  const encoder = device.createCommandEncoder();
  encode(encoder);
  const buffers = [encoder.finish()];
  // Dawn's addon for Node takes no other sequence than an array.
  queue.submit(globalThis.process ? buffers : new Set(buffers).values());
}

/** Its words, through a staging buffer. */
export async function read(source) {
  const staging = buffer(source.size, B.MAP_READ | B.COPY_DST);
  submit((encoder) => encoder.copyBufferToBuffer(source, staging));
  await staging.mapAsync(GPUMapMode.READ);
  return [...new Uint32Array(staging.getMappedRange())];
}

/** Writes some words to a new buffer, and reads them back. */
export async function echo(label, ...words) {
  const target = buffer(4 * words.length, B.COPY_DST | B.COPY_SRC, { label });
  queue.writeBuffer(target, 0, Uint32Array.from(words));
  equal(await read(target), words);
}

export const clear = (view, clearValue) =>
  submit((encoder) => {
    const colorAttachments = [{ view, clearValue, loadOp: "clear", storeOp: "store" }];
    encoder.beginRenderPass({ colorAttachments }).end();
  });

/** The context of a new canvas. */
export function screenIn(page) {
  const context = page.body.appendChild(page.createElement("canvas")).getContext("webgpu");
  context.configure({ device, format: "rgba8unorm" });
  return context;
}

/** Keeps the page from closing. */
export const forever = new Promise(() => {});

export async function fails(calls, filter = "validation") {
  device.pushErrorScope(filter);
  calls();
  if (!(await device.popErrorScope())) throw new Error(`no error from ${calls}`);
}

export function throws(name, call) {
  try {
    call();
  } catch (error) {
    return equal(error.name, name);
  }
  throw new Error(`no throw from ${call}`);
}
