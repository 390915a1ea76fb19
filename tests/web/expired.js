// Uses what has expired: the texture of a resized canvas, a closed frame of video, and a device.

import { clear, device, echo, fails, queue, screenIn, submit, T } from "./gpu.js";

const screen = screenIn(document);
const stale = screen.getCurrentTexture().createView();
screen.canvas.width += 1;
await fails(() => clear(stale, [0, 0, 0, 1]));

screen.configure({ device, format: "rgba8unorm", viewFormats: ["r8unorm"] });
await fails(() => screen.getCurrentTexture());
screen.unconfigure();

const { canvas } = new OffscreenCanvas(2, 2).getContext("2d");
const frame = new VideoFrame(canvas, { timestamp: 0 });
const layout = device.createBindGroupLayout({
  entries: [{ binding: 0, visibility: GPUShaderStage.FRAGMENT, externalTexture: {} }],
});
const resource = device.importExternalTexture({ source: frame });
const group = device.createBindGroup({ layout, entries: [{ binding: 0, resource }] });
const usage = T.COPY_DST | T.RENDER_ATTACHMENT;
const texture = device.createTexture({ size: [2, 2], format: "rgba8unorm", usage });
function bind(encoder) {
  const colorAttachments = [{ view: texture, loadOp: "clear", storeOp: "store" }];
  const pass = encoder.beginRenderPass({ colorAttachments });
  pass.setBindGroup(0, group);
  pass.end();
}
submit(bind);
frame.close();
await fails(() => submit(bind));

await echo("last", 1);
device.destroy();
queue.copyExternalImageToTexture({ source: canvas }, { texture }, [2, 2]);
device.importExternalTexture({ source: new VideoFrame(canvas, { timestamp: 0 }) });
