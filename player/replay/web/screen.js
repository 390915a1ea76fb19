// Shows a texture on the page, and reads one back.

const SHADER = `
@group(0) @binding(0) var source: texture_2d<f32>;
override encodes: bool;
@vertex fn cover(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
  return vec4f(4 * vec2f(f32(index == 1), f32(index == 2)) - 1, 0, 1);
}
@fragment fn show(@builtin(position) at: vec4f) -> @location(0) vec4f {
  let linear = textureLoad(source, vec2u(at.xy), 0).rgb;
  let curved = select(1.055 * pow(linear, vec3f(1 / 2.4)) - 0.055, 12.92 * linear, linear <= vec3f(0.0031308));
  return vec4f(select(linear, curved, encodes), 1);
}`;

/** @type {{ gpu?: GPUDevice, pipelines: GPURenderPipeline[] }} */
const shown = { pipelines: [] };

/** @param {GPUDevice} gpu @param {GPUTexture} texture @param {number} level @param {number} layer */
export function show(gpu, texture, level, layer) {
  const canvas = /** @type {HTMLCanvasElement} */ (document.querySelector("canvas"));
  const context = /** @type {GPUCanvasContext} */ (canvas.getContext("webgpu"));
  if (shown.gpu !== gpu) {
    const [module, format] = [
      gpu.createShaderModule({ code: SHADER }),
      navigator.gpu.getPreferredCanvasFormat(),
    ];
    const make = (/** @type {number} */ encodes) =>
      gpu.createRenderPipeline({
        layout: "auto",
        vertex: { module },
        fragment: { module, targets: [{ format }], constants: { encodes } },
      });
    Object.assign(shown, { gpu, pipelines: [make(0), make(1)] });
    context.configure({ device: gpu, format });
  }
  const [width, height] = [texture.width, texture.height].map((side) => Math.max(side >> level, 1));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pipeline = shown.pipelines[Number(/srgb|float/.test(texture.format))];
  const resource = texture.createView({
    dimension: "2d",
    baseMipLevel: level,
    mipLevelCount: 1,
    baseArrayLayer: layer,
    arrayLayerCount: 1,
  });
  const encoder = gpu.createCommandEncoder();
  const pass = encoder.beginRenderPass({
    colorAttachments: [
      { view: context.getCurrentTexture().createView(), loadOp: "clear", storeOp: "store" },
    ],
  });
  pass.setPipeline(pipeline);
  pass.setBindGroup(
    0,
    gpu.createBindGroup({
      layout: pipeline.getBindGroupLayout(0),
      entries: [{ binding: 0, resource }],
    }),
  );
  pass.draw(3);
  pass.end();
  gpu.queue.submit([encoder.finish()]);
}

/** A texture's rows, with no padding. @param {GPUDevice} gpu @param {GPUTexture} texture @param {number} length */
export async function read(gpu, texture, length) {
  const [row, bytes] = [length / texture.height, new Uint8Array(length)];
  const bytesPerRow = Math.ceil(row / 256) * 256;
  const buffer = gpu.createBuffer({
    size: bytesPerRow * texture.height,
    usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST,
  });
  const encoder = gpu.createCommandEncoder();
  encoder.copyTextureToBuffer({ texture }, { buffer, bytesPerRow }, [
    texture.width,
    texture.height,
  ]);
  gpu.queue.submit([encoder.finish()]);
  await buffer.mapAsync(GPUMapMode.READ);
  for (let y = 0; y < texture.height; y++)
    bytes.set(new Uint8Array(buffer.getMappedRange(y * bytesPerRow, row)), y * row);
  buffer.destroy();
  return bytes;
}
