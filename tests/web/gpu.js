// A device, and short ways to use it.

export const B = GPUBufferUsage;
export const T = GPUTextureUsage;
export const device = await (await navigator.gpu.requestAdapter()).requestDevice();
export const { queue } = device;

export function equal(actual, expected) {
  if (String(actual) !== String(expected)) throw new Error(`${actual} is not ${expected}`);
}

export const buffer = (size, usage, more) => device.createBuffer({ size, usage, ...more });

export function submit(encode) {
  const encoder = device.createCommandEncoder();
  encode(encoder);
  queue.submit(new Set([encoder.finish()]).values());
}

/** Its words, through a staging buffer. */
export async function read(source) {
  const staging = buffer(source.size, B.MAP_READ | B.COPY_DST);
  submit((encoder) => encoder.copyBufferToBuffer(source, staging));
  await staging.mapAsync(GPUMapMode.READ);
  return [...new Uint32Array(staging.getMappedRange())];
}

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
