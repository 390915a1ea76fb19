// A frame of video, loaded and sampled as an external texture, and an image that is flipped.

import { B, buffer, device, equal, queue, read, submit, T } from "./gpu.js";

const paint = new OffscreenCanvas(2, 2).getContext("2d");
["#f00", "#0f0", "#00f", "#fff"].forEach((colour, at) => {
  paint.fillStyle = colour;
  paint.fillRect(at % 2, at >> 1, 1, 1);
});
const image = device.createTexture({
  size: [2, 2],
  format: "rgba8unorm",
  usage: T.COPY_DST | T.RENDER_ATTACHMENT | T.TEXTURE_BINDING,
});
queue.copyExternalImageToTexture({ source: paint.canvas, flipY: true }, { texture: image }, [2, 2]);
const code = `
@group(0) @binding(0) var video: texture_external;
@group(0) @binding(1) var nearest: sampler;
@group(0) @binding(2) var image: texture_2d<f32>;
@group(0) @binding(3) var<storage, read_write> out: array<u32>;

@compute @workgroup_size(1) fn look() {
  out[0] = pack4x8unorm(textureLoad(video, max(vec2(1, 0), vec2(0)),));
  out[1] = pack4x8unorm(textureSampleBaseClampToEdge(video, nearest, vec2(0.25, 0.75)));
  out[2] = textureDimensions(video).x;
  out[3] = pack4x8unorm(textureLoad(image, vec2(0), 0));
}`;
const pipeline = device.createComputePipeline({
  layout: "auto",
  compute: { module: device.createShaderModule({ code }) },
});
const [frame, out] = [
  new VideoFrame(paint.canvas, { timestamp: 0 }),
  buffer(16, B.STORAGE | B.COPY_SRC),
];
const resources = [
  device.importExternalTexture({ source: frame }),
  device.createSampler(),
  image,
  out,
];
const entries = resources.map((resource, binding) => ({ binding, resource }));
submit((encoder) => {
  const pass = encoder.beginComputePass();
  pass.setPipeline(pipeline);
  pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
  pass.dispatchWorkgroups(1);
  pass.end();
});
equal(await read(out), [0xff00ff00, 0xffff0000, 2, 0xffff0000]);
frame.close();
