// Puts back the results of occlusion queries, which only a draw can set.

const COVER = `
  @vertex fn cover(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(4 * vec2f(f32(index == 1), f32(index == 2)) - 1, 0, 1);
  }`;

/**
 * Each count becomes zero or not, which is all that WebGPU promises of it.
 * @param {GPUDevice} device
 * @param {GPUQuerySet} occlusionQuerySet
 * @param {Uint8Array} counts Of 64 bits each.
 */
export function restoreQueries(device, occlusionQuerySet, counts) {
  const format = "depth16unorm";
  const target = device.createTexture({
    size: [1, 1],
    format,
    usage: GPUTextureUsage.RENDER_ATTACHMENT,
  });
  const encoder = device.createCommandEncoder();
  const pass = encoder.beginRenderPass({
    colorAttachments: [],
    depthStencilAttachment: { view: target.createView(), depthReadOnly: true },
    occlusionQuerySet,
  });
  pass.setPipeline(
    device.createRenderPipeline({
      layout: "auto",
      vertex: { module: device.createShaderModule({ code: COVER }) },
      depthStencil: { format, depthWriteEnabled: false, depthCompare: "always" },
    }),
  );
  for (let at = 0; at < counts.length; at += 8) {
    pass.beginOcclusionQuery(at / 8);
    if (counts.subarray(at, at + 8).some(Boolean)) pass.draw(3);
    pass.endOcclusionQuery();
  }
  pass.end();
  device.queue.submit([encoder.finish()]);
}
