// Canvases, and the page's frames.
//
// A canvas's texture lasts until the browser next renders the page, which it does after the
// callbacks of `requestAnimationFrame`. The task that follows those ends the frame.

import { adopt, known, newId } from "./objects.js";
import { field, list, named, whole } from "./ron.js";
import { hold, tape, waitFor, write } from "./tape.js";
import { Readback } from "./texels.js";
import { checked, wrap } from "./wrap.js";

/**
 * @typedef {object} Canvas
 * @property {import("./objects.js").Known} it
 * @property {string} fields Its configuration, but for the size.
 * @property {number} usage
 * @property {string} [size] That which was written last.
 * @property {GPUTexture} [texture]
 * @property {Readback} [screenshot]
 */

/** @type {WeakMap<GPUCanvasContext, Canvas>} */
const canvases = new WeakMap();
/** Those that have handed out a texture in this frame. @type {Set<Canvas>} */
const drawn = new Set();
const clock = { time: -1, isInCallbacks: false, expires: false };
/** Some workers have none. */
const hasFrames = "requestAnimationFrame" in globalThis;
const requestFrame = globalThis.requestAnimationFrame?.bind(globalThis);

/** @param {Canvas} canvas */
function present(canvas) {
  const { id } = canvas.it;
  if (canvas.screenshot) {
    const place = hold("");
    const keep = (/** @type {Uint8Array} */ data) => {
      Object.assign(place, {
        lines: `Screenshot(surface:${id},data:Stored(${data.length}))\n`,
        data,
      });
    };
    waitFor(place, canvas.screenshot.read().then(keep));
  }
  write(`Present(surface:${id})`);
  canvas.texture = canvas.screenshot = undefined;
  drawn.delete(canvas);
}

export function endFrame() {
  clock.expires = false;
  if (drawn.size === 0 || !tape.sink || tape.isMuted) return;
  drawn.forEach(present);
  write("EndFrame()");
}

/** It cannot be known which submit is a frame's last, so a picture is taken after each. */
export function afterSubmit() {
  for (const canvas of tape.screenshots ? drawn : []) {
    const gpu = canvas.it.device.gpu.deref();
    if (gpu && canvas.texture)
      canvas.screenshot = (canvas.screenshot ?? new Readback(gpu, canvas.texture)).copy();
  }
}

function followFrames() {
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = () => {
    clock.isInCallbacks = false;
    if (clock.expires) endFrame();
  };
  globalThis.requestAnimationFrame = (callback) =>
    requestFrame((time) => {
      if (time !== clock.time) {
        if (clock.expires) endFrame();
        Object.assign(clock, { time, isInCallbacks: true });
        port2.postMessage(0);
      }
      callback(time);
    });
}

function expireTextures() {
  if (clock.isInCallbacks) {
    clock.expires = true;
  } else if (hasFrames) {
    requestAnimationFrame(() => {
      clock.expires = true;
    });
  }
}

/** @param {Canvas} canvas @param {{ width: number, height: number }} size */
function configuration(canvas, { width, height }) {
  canvas.size = `${width} ${height}`;
  return `ConfigureSurface(surface:${canvas.it.id},width:${width},height:${height}${canvas.fields})`;
}

/** @param {import("./objects.js").Known} stranger */
export function recordCanvases(stranger) {
  if (hasFrames) followFrames();
  const configure = GPUCanvasContext.prototype.configure;
  wrap(
    GPUCanvasContext,
    {
      configure(call, given) {
        const { device } = known.get(given.device) ?? {};
        if (!device) return call.run();
        const usage = whole(given.usage ?? GPUTextureUsage.RENDER_ATTACHMENT);
        const fields = [
          `,device:${device.id},format:${named(given.format)},usage:${usage}`,
          field("view_formats", given.viewFormats, (all) => list(all, named)),
          field("alpha_mode", given.alphaMode, named),
          field("color_space", given.colorSpace, named),
        ].join("");
        const readable = Object.create(given, {
          usage: { value: usage | GPUTextureUsage.COPY_SRC },
        });
        tape.screenshots ? configure.call(this, readable) : call.run();
        const earlier = canvases.get(this);
        if (earlier?.texture) present(earlier);
        const id = earlier?.it.id ?? newId("Surface");
        if (!earlier) write(`CreateSurface(id:${id})`);
        const it = Object.assign(earlier?.it ?? adopt(this, { kind: "Surface", id, device }), {
          device,
        });
        const canvas = { it, fields, usage };
        canvases.set(this, canvas);
        write(configuration(canvas, this.canvas));
        return undefined;
      },
      unconfigure(call) {
        const canvas = canvases.get(this);
        if (canvas?.texture) present(canvas);
        if (canvas) write(`UnconfigureSurface(surface:${canvas.it.id})`);
        return call.run();
      },
      getConfiguration(call) {
        const [given, canvas] = [call.run(), canvases.get(this)];
        return given && canvas ? Object.assign(given, { usage: canvas.usage }) : given;
      },
      getCurrentTexture(call) {
        const canvas = canvases.get(this);
        const { width, height } = this.canvas;
        const isEmpty = canvas && width * height === 0;
        const texture = isEmpty ? undefined : call.run();
        if (!canvas || (texture && texture === canvas.texture))
          return /** @type {GPUTexture} */ (texture);
        if (canvas.texture) endFrame();
        if (canvas.size !== `${width} ${height}`) write(configuration(canvas, this.canvas));
        const id = newId("Texture");
        const line = `GetCurrentTexture(id:${id},surface:${canvas.it.id})`;
        canvas.texture = texture ?? checked(call, line);
        if (texture) write(line);
        adopt(canvas.texture, {
          kind: "Texture",
          id,
          device: canvas.it.device,
          usage: canvas.usage,
        });
        drawn.add(canvas);
        expireTextures();
        return canvas.texture;
      },
    },
    stranger,
  );
}
