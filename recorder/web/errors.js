// Ties each error to its call, and still gives it to the page's scopes and handlers.
//
// A call that can fail runs in scopes of the recorder's. What they catch goes on to the scope
// that the page had open at the call, or else to the device's `uncapturederror`.

import { named, text } from "./ron.js";
import { muted, waitFor } from "./tape.js";

/** @import { Device } from "./objects.js" */

/** @type {GPUErrorFilter[]} */
export const VALIDATION = ["validation"];
/** @type {GPUErrorFilter[]} */
export const ALLOCATION = ["out-of-memory", "validation"];
/** @type {GPUErrorFilter[]} */
export const COMPILATION = ["internal", "validation"];

/** @param {string} kind @param {string} message @param {number} [scope] */
export const errorLine = (kind, message, scope) =>
  `Error(kind:${kind},${scope === undefined ? "" : `scope:${scope},`}message:${text(message)})\n`;

/** @param {GPUError} error @returns {GPUErrorFilter} */
export function filterOf(error) {
  // Its class may be another window's.
  const { name } = error.constructor;
  if (name === "GPUValidationError") return "validation";
  return name === "GPUOutOfMemoryError" ? "out-of-memory" : "internal";
}

/**
 * Runs calls in scopes, and gives their result and their first error.
 * @template T
 * @param {GPUDevice} gpu
 * @param {GPUErrorFilter[]} filters
 * @param {() => T} calls
 * @returns {[T, Promise<GPUError | null>]}
 */
export function scoped(gpu, filters, calls) {
  return muted(() => {
    for (const filter of filters) gpu.pushErrorScope(filter);
    let result;
    let errors;
    try {
      result = calls();
    } finally {
      errors = filters.map(() => gpu.popErrorScope());
    }
    const first =
      errors.length === 1
        ? errors[0]
        : Promise.all(errors).then((all) => all.find(Boolean) ?? null);
    return [result, first];
  });
}

/**
 * Writes a call's error in its place, and hands it to the page.
 * @param {Device} device
 * @param {import("./tape.js").Place} place
 * @param {Promise<GPUError | null>} caught
 * @param {(error: GPUError | null) => void} [before] May change the call's line first.
 */
export function report(device, place, caught, before) {
  const scopes = [...device.scopes];
  const handled = caught.then(
    (error) => {
      before?.(error);
      if (!error) return undefined;
      const scope = scopes.findLast((it) => it.filter === filterOf(error));
      place.lines += errorLine(named(filterOf(error)), error.message, scope?.id);
      if (scope) return error;
      const { GPUUncapturedErrorEvent } = device.scope;
      const event = new GPUUncapturedErrorEvent("uncapturederror", { error, cancelable: true });
      if (device.gpu.deref()?.dispatchEvent(event)) console.warn(error.message);
      return undefined;
    },
    () => undefined,
  );
  for (const scope of scopes) {
    const isFor = (/** @type {GPUError} */ error) =>
      scope === scopes.findLast((it) => it.filter === filterOf(error));
    scope.errors.push(handled.then((error) => (error && isFor(error) ? error : undefined)));
  }
  waitFor(place, handled);
}
