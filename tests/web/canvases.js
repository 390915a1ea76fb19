// Four frames of three canvases: a still one, one that is resized as it is drawn, and one in a
// frame. Eight passes come first, as for an engine's look-up tables.

import { clear, device, screenIn, T } from "./gpu.js";

const table = { format: "rgba8unorm", size: [4, 4], usage: T.RENDER_ATTACHMENT };
for (let count = 0; count < 8; count++) clear(device.createTexture(table), [1, 1, 1, 1]);
await new Promise((resolve) => setTimeout(resolve, 200));

if (location.hash !== "#none") {
  const frame = document.body.appendChild(document.createElement("iframe"));
  const [still, growing, inner] = [document, document, frame.contentDocument].map(screenIn);
  for (let number = 0; number < 4; number++) {
    const fill = (screen, green) => clear(screen.getCurrentTexture(), [number / 4, green, 0, 1]);
    const inFrame = new Promise((resolve) => frame.contentWindow.requestAnimationFrame(resolve));
    await new Promise(requestAnimationFrame);
    fill(still, 0);
    fill(growing, 0);
    growing.canvas.width += number % 2 ? 10 : 0;
    fill(growing, 1);
    await inFrame;
    fill(inner, 0.5);
  }
}
