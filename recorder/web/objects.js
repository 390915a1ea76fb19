// The page's objects, and their ids in the trace.

import { isRecording, write } from "./tape.js";

/**
 * @typedef {{ id: number, filter: GPUErrorFilter, errors: Promise<GPUError | undefined>[] }} ErrorScope
 * @typedef {{ gpu: WeakRef<GPUDevice>, id: number, queue: number, scopes: ErrorScope[], submit?: number,
 *   isLost?: boolean, scope: import("./tape.js").Scope }} Device
 * @typedef {object} Known
 * @property {string} kind
 * @property {number} id
 * @property {Device} device
 * @property {boolean} [isSpent] It has been ended, finished or submitted, and its id released.
 * @property {boolean} [isSound] A buffer that was made with no error, and is not destroyed.
 * @property {number} [draws] How many a pass or a bundle holds.
 * @property {number} [mostDraws] A pass's `maxDrawCount`.
 * @property {number} [view] That of a texture which stands for its view.
 * @property {number} [usage] What the page asked for, if the recorder has added to it.
 */

/** @type {WeakMap<object, Known>} */
export const known = new WeakMap();

/** What calls made that have no line of their own. @type {WeakSet<object>} */
export const stillborn = new WeakSet();

/** A call names an object whose making the recorder did not see. */
export class Missed extends Error {}

/** @type {Map<string, number>} */
const nextIds = new Map();

/** @param {string} kind */
export function newId(kind) {
  const id = nextIds.get(kind) ?? 0;
  nextIds.set(kind, id + 1);
  return id;
}

/** @param {string} kind @param {number} id */
export const release = (kind, id) => write(`Release(object:${kind}(${id}))`);

/** @type {FinalizationRegistry<Known>} */
const collected = new FinalizationRegistry((it) => {
  if (!isRecording() || it.isSpent) return;
  if (it.view !== undefined) release("TextureView", it.view);
  release(it.kind, it.id);
});

/**
 * Gives an object its id, which is released when the object is collected.
 * @param {object} object
 * @param {Known} it
 */
export function adopt(object, it) {
  known.set(object, it);
  if (it.kind !== "Pass") collected.register(object, it);
  return it;
}

/** Releases what WebGPU lets be used only once. @param {Known} it */
export function spend(it) {
  if (!it.isSpent && it.kind !== "Pass") release(it.kind, it.id);
  it.isSpent = true;
}

/** @param {object} object */
export function idOf(object) {
  const it = known.get(object);
  if (stillborn.has(object)) throw new Error("it names an invalid object");
  if (!it) throw new Missed("a call names an object from before the recording");
  if (it.isSpent) throw new Error(`its ${it.kind} has been used up`);
  return it.id;
}

/** A view, or a texture in place of its whole view. @param {GPUTexture | GPUTextureView} object */
export function viewOf(object) {
  const it = known.get(object);
  if (it?.kind !== "Texture") return idOf(object);
  if (it.view === undefined) {
    it.view = newId("TextureView");
    write(`CreateView(id:${it.view},texture:${it.id})`);
  }
  return it.view;
}
