// Reads back what the GPU made of an image, a video or a canvas. None of this is recorded.

import { scoped, VALIDATION } from "./errors.js";
import { blockOf } from "./rows.js";
import { muted } from "./tape.js";

// Node has no globals for these.
export const BUFFER = { MAP_READ: 1, COPY_DST: 8 };
export const TEXTURE = { COPY_SRC: 1, COPY_DST: 2, RENDER_ATTACHMENT: 16 };
export const MAP = { READ: 1, WRITE: 2 };

/** A buffer for a texture's texels. */
export class Readback {
  /** @param {GPUDevice} gpu @param {GPUTexture} texture */
  constructor(gpu, texture) {
    this.gpu = gpu;
    this.texture = texture;
    this.rowBytes = texture.width * blockOf(texture.format)[2];
    this.bytesPerRow = Math.ceil(this.rowBytes / 256) * 256;
    const usage = BUFFER.MAP_READ | BUFFER.COPY_DST;
    const size = this.bytesPerRow * texture.height;
    this.buffer = scoped(gpu, VALIDATION, () => gpu.createBuffer({ size, usage }))[0];
  }

  /** Copies what the texture holds now. */
  copy() {
    const { gpu, texture, buffer, bytesPerRow } = this;
    this.error = scoped(gpu, VALIDATION, () => {
      const encoder = gpu.createCommandEncoder();
      encoder.copyTextureToBuffer({ texture }, { buffer, bytesPerRow }, [
        texture.width,
        texture.height,
      ]);
      gpu.queue.submit([encoder.finish()]);
    })[1];
    return this;
  }

  destroy() {
    muted(() => this.buffer.destroy());
  }

  /** The last copy, as rows with no padding. */
  async read() {
    const { gpu, buffer, rowBytes, bytesPerRow } = this;
    try {
      await scoped(gpu, VALIDATION, () => buffer.mapAsync(MAP.READ))[0];
      const padded = new Uint8Array(muted(() => buffer.getMappedRange()));
      const bytes = new Uint8Array(rowBytes * this.texture.height);
      for (let row = 0; row < this.texture.height; row++) {
        bytes.set(padded.subarray(row * bytesPerRow, row * bytesPerRow + rowBytes), row * rowBytes);
      }
      const error = await this.error;
      if (error) throw new Error(error.message);
      return bytes;
    } finally {
      this.destroy();
    }
  }
}

/**
 * The texels that some calls leave in a new texture.
 * @param {GPUDevice} gpu
 * @param {GPUTextureFormat} format
 * @param {number[]} size
 * @param {(texture: GPUTexture) => void} fill
 */
export function texelsOf(gpu, format, size, fill) {
  const usage = TEXTURE.COPY_SRC | TEXTURE.COPY_DST | TEXTURE.RENDER_ATTACHMENT;
  const [readback] = scoped(gpu, VALIDATION, () => {
    const texture = gpu.createTexture({ size, format, usage });
    fill(texture);
    const readback = new Readback(gpu, texture).copy();
    texture.destroy();
    return readback;
  });
  return readback.read();
}

const VIDEO_SHADER = `
@group(0) @binding(0) var video: texture_external;
@vertex fn cover(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
  return vec4f(4 * vec2f(f32(index == 1), f32(index == 2)) - 1, 0, 1);
}
@fragment fn load(@builtin(position) at: vec4f) -> @location(0) vec4f {
  return textureLoad(video, vec2u(at.xy));
}`;

/** @type {WeakMap<GPUDevice, GPURenderPipeline>} */
const videoPipelines = new WeakMap();

/** @param {GPUDevice} gpu @param {GPUExternalTexture} video @param {number[]} size */
export function videoTexels(gpu, video, size) {
  if (!videoPipelines.has(gpu)) {
    const module = muted(() => gpu.createShaderModule({ code: VIDEO_SHADER }));
    const make = () =>
      gpu.createRenderPipeline({
        layout: "auto",
        vertex: { module },
        fragment: { module, targets: [{ format: "rgba8unorm" }] },
      });
    videoPipelines.set(gpu, muted(make));
  }
  const pipeline = /** @type {GPURenderPipeline} */ (videoPipelines.get(gpu));
  return texelsOf(gpu, "rgba8unorm", size, (texture) => {
    const encoder = gpu.createCommandEncoder();
    const pass = encoder.beginRenderPass({
      colorAttachments: [{ view: texture.createView(), loadOp: "clear", storeOp: "store" }],
    });
    pass.setPipeline(pipeline);
    pass.setBindGroup(
      0,
      gpu.createBindGroup({
        layout: pipeline.getBindGroupLayout(0),
        entries: [{ binding: 0, resource: video }],
      }),
    );
    pass.draw(3);
    pass.end();
    gpu.queue.submit([encoder.finish()]);
  });
}
