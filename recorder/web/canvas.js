// Canvases, and the page's frames.
//
// A canvas's texture lasts until the browser next renders the page, which it does after the
// callbacks of `requestAnimationFrame`. The task that follows those ends the frame.

import { report, scoped, VALIDATION } from "./errors.js";
import { adopt, known, Missed, newId } from "./objects.js";
import { field, list, named, whole } from "./ron.js";
import { callerOf } from "./stacks.js";
import { hold, isRecording, tape, waitFor, write } from "./tape.js";
import { Readback, TEXTURE } from "./texels.js";
import { replaceMethod, wrap } from "./wrap.js";

/** @import { Scope } from "./tape.js" */

/**
 * @typedef {object} Canvas
 * @property {import("./objects.js").Known} it
 * @property {string} fields Its configuration, but for the size.
 * @property {number} usage
 * @property {string} [size] That which was written last.
 * @property {GPUTexture} [texture]
 * @property {Readback} [screenshot]
 * @property {HTMLCanvasElement | OffscreenCanvas} element
 * @property {boolean} [isTaken] Its texture has become a bitmap.
 */

/** @type {WeakMap<GPUCanvasContext, Canvas>} */
const canvases = new WeakMap();
/** Those that have handed out a texture in this frame. @type {Set<Canvas>} */
const drawn = new Set();
/** The elements whose size was set since they handed out a texture. @type {WeakSet<object>} */
const resized = new WeakSet();
const clock = {
  /** The time of each window that has had a callback in this rendering. @type {Map<Scope, number>} */
  times: new Map(),
  isInCallbacks: false,
  expires: false,
  /** Some workers have none. @type {typeof requestAnimationFrame | undefined} */
  requestFrame: undefined,
  /** Runs a task after the callbacks. @type {MessagePort | undefined} */
  port: undefined,
};

/** @param {Canvas} canvas */
function present(canvas) {
  const { id } = canvas.it;
  if (canvas.screenshot) {
    const place = hold(canvas.it.device, "");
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

/** A canvas whose size is set drops its texture unseen. @param {Canvas} canvas */
function discard(canvas) {
  write(`DiscardTexture(surface:${canvas.it.id})`);
  canvas.screenshot?.destroy();
  canvas.texture = canvas.screenshot = undefined;
  drawn.delete(canvas);
}

export function endFrame() {
  clock.expires = false;
  if (drawn.size === 0 || !isRecording()) return;
  drawn.forEach(present);
  write("EndFrame()");
}

/** @param {Canvas} canvas */
const hasNewSize = ({ size, element }) => size !== `${element.width} ${element.height}`;

/** The texture of a canvas that has another size now can no longer be used. */
export function beforeSubmit() {
  for (const canvas of drawn) if (hasNewSize(canvas) && !canvas.isTaken) discard(canvas);
}

/** It cannot be known which submit is a frame's last, so a picture is taken after each. */
export function afterSubmit() {
  for (const canvas of tape.screenshots ? drawn : []) {
    const gpu = canvas.it.device.gpu.deref();
    if (gpu && canvas.texture)
      canvas.screenshot = (canvas.screenshot ?? new Readback(gpu, canvas.texture)).copy();
  }
}

/** Windows are rendered together, each with a time of its own. @param {Scope} scope @param {number} time */
function beforeCallback(scope, time) {
  if (clock.times.get(scope) === time) return;
  if (clock.times.has(scope) || !clock.isInCallbacks) {
    if (clock.expires) endFrame();
    clock.times.clear();
    clock.isInCallbacks = true;
    clock.port?.postMessage(0);
  }
  clock.times.set(scope, time);
}

/** @param {Scope} scope */
function followFrames(scope) {
  replaceMethod(scope, "requestAnimationFrame", (request) => (...given) => {
    const [callback] = given;
    if (typeof callback !== "function") return request.apply(scope, given);
    return request.call(scope, (/** @type {number} */ time) => {
      beforeCallback(scope, time);
      callback(time);
    });
  });
  if (clock.requestFrame || !scope.requestAnimationFrame) return;
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = () => {
    clock.isInCallbacks = false;
    if (clock.expires) endFrame();
  };
  Object.assign(clock, { requestFrame: scope.requestAnimationFrame, port: port2 });
}

/** @param {Scope} scope */
function followSizes({ HTMLCanvasElement, OffscreenCanvas }) {
  for (const { prototype } of [HTMLCanvasElement, OffscreenCanvas].filter(Boolean)) {
    for (const side of ["width", "height"]) {
      const { set, ...rest } = Object.getOwnPropertyDescriptor(prototype, side) ?? {};
      if (!set) continue;
      Object.defineProperty(prototype, side, {
        ...rest,
        set(value) {
          set.call(this, value);
          resized.add(this);
        },
      });
    }
  }
  // Its picture has been seen, whatever size is set next.
  replaceMethod(
    OffscreenCanvas?.prototype,
    "transferToImageBitmap",
    (transfer) =>
      function () {
        const bitmap = transfer.call(this);
        for (const canvas of drawn) canvas.isTaken ||= canvas.element === this;
        return bitmap;
      },
  );
}

function expireTextures() {
  if (clock.isInCallbacks) {
    clock.expires = true;
  } else {
    clock.requestFrame?.(() => {
      clock.expires = true;
    });
  }
}

/** @param {Canvas} canvas @param {{ width: number, height: number }} size */
function configuration(canvas, { width, height }) {
  canvas.size = `${width} ${height}`;
  return `ConfigureSurface(surface:${canvas.it.id},width:${width},height:${height}${canvas.fields})`;
}

/** @param {Scope} scope @param {import("./objects.js").Known} stranger */
export function recordCanvases(scope, stranger) {
  followFrames(scope);
  followSizes(scope);
  const configure = scope.GPUCanvasContext?.prototype.configure;
  wrap(
    scope.GPUCanvasContext,
    {
      configure(call, given) {
        const { device } = known.get(given.device) ?? {};
        if (!device) throw new Missed("a canvas has a device from before the recording");
        const usage = whole(given.usage ?? TEXTURE.RENDER_ATTACHMENT);
        const fields = [
          `,device:${device.id},format:${named(given.format)},usage:${usage}`,
          field("view_formats", given.viewFormats, (all) => list(all, named)),
          field("alpha_mode", given.alphaMode, named),
          field("color_space", given.colorSpace, named),
        ].join("");
        const readable = Object.create(given, {
          usage: { value: usage | TEXTURE.COPY_SRC },
        });
        tape.screenshots ? configure.call(this, readable) : call.run();
        const earlier = canvases.get(this);
        if (earlier?.texture) present(earlier);
        const id = earlier?.it.id ?? newId("Surface");
        if (!earlier) write(`CreateSurface(id:${id})`);
        const it = Object.assign(earlier?.it ?? adopt(this, { kind: "Surface", id, device }), {
          device,
        });
        const canvas = { it, fields, usage, element: this.canvas };
        canvases.set(this, canvas);
        write(configuration(canvas, this.canvas) + callerOf(call));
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
        const gpu = canvas?.it.device.gpu.deref();
        if (!canvas || !gpu) return call.run();
        const [texture, error] = scoped(gpu, VALIDATION, call.run);
        if (texture === canvas.texture) {
          error.catch(() => {});
          return texture;
        }
        const wasReset = resized.delete(this.canvas) || hasNewSize(canvas);
        if (canvas.texture && wasReset && !canvas.isTaken) discard(canvas);
        else if (canvas.texture) endFrame();
        if (hasNewSize(canvas)) write(configuration(canvas, this.canvas));
        const id = newId("Texture");
        const line = `GetCurrentTexture(id:${id},surface:${canvas.it.id})`;
        report(canvas.it.device, hold(canvas.it.device, line, undefined, callerOf(call)), error);
        canvas.texture = texture;
        adopt(canvas.texture, {
          kind: "Texture",
          id,
          device: canvas.it.device,
          usage: canvas.usage,
        });
        canvas.isTaken = false;
        drawn.add(canvas);
        expireTextures();
        return canvas.texture;
      },
    },
    stranger,
  );
}
