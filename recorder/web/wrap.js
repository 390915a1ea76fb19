// Puts the recorder between a page and one method of WebGPU.

import { errorLine, report, scoped, VALIDATION } from "./errors.js";
import { adopt, known, newId } from "./objects.js";
import { text } from "./ron.js";
import { hold, tape, write } from "./tape.js";

/** @import { Known } from "./objects.js" */

/**
 * A call that is under way.
 * @template R
 * @typedef {{ it: Known, name: string, run: () => R }} Call
 */

/**
 * @template T
 * @typedef {{ [K in keyof T]?: T[K] extends (...given: infer A) => infer R
 *   ? (this: T, call: Call<R>, ...given: A) => R : never }} Methods
 */

/** Each method that is recorded, as `GPUQueue.submit`. @type {string[]} */
export const wrapped = [];

/**
 * A call that has no line of its own: it threw, or it names what the trace lacks.
 * @param {Call<unknown>} call
 * @param {unknown} why
 * @param {string} [more]
 */
export function refusal({ it, name }, why, more = "") {
  const reason = why instanceof Error ? why.message : why;
  return `Refused(device:${it.device.id},call:${text(name)},reason:${text(reason)}${more})`;
}

/**
 * @template {object} T
 * @param {{ prototype: T, name: string } | undefined} type
 * @param {Methods<T>} methods
 * @param {Known} [stranger] Stands for an object that has no id, such as an adapter.
 */
export function wrap(type, methods, stranger) {
  for (const [name, record] of Object.entries(methods)) {
    const prototype = /** @type {Record<string, (...given: unknown[]) => unknown>} */ (
      type?.prototype ?? {}
    );
    const original = prototype[name];
    wrapped.push(`${type?.name}.${name}`);
    if (!original) continue;
    prototype[name] = {
      /** @this {T} @param {unknown[]} given */
      [name](...given) {
        const it = tape.sink && !tape.isMuted ? (known.get(this) ?? stranger) : undefined;
        if (!it) return original.apply(this, given);
        let hasRun = false;
        const run = () => {
          hasRun = true;
          return original.apply(this, given);
        };
        const call = { it, name, run };
        try {
          return /** @type {Function} */ (record).call(this, call, ...given);
        } catch (error) {
          return hasRun ? thrown(call, error) : unwritable(call, error);
        }
      },
    }[name];
  }
}

/** @param {Call<unknown>} call @param {unknown} error @returns {never} */
function thrown(call, error) {
  if (call.it.id >= 0)
    hold(refusal(call, error, ",kind:Operation")).lines += errorLine("Operation", String(error));
  throw error;
}

/**
 * Runs a call whose arguments make no sense. WebGPU then throws, or raises an error.
 * @param {Call<unknown>} call
 * @param {unknown} why
 */
function unwritable(call, why) {
  try {
    return call.it.id < 0 ? call.run() : checked(call, refusal(call, why));
  } catch (error) {
    return thrown(call, error);
  }
}

/**
 * Runs a call that raises no error at once.
 * @template R
 * @param {Call<R>} call
 * @param {string} line
 */
export function plain(call, line) {
  const result = call.run();
  write(line);
  return result;
}

/**
 * @typedef {object} Checks
 * @property {GPUErrorFilter[]} [filters]
 * @property {() => Uint8Array} [data] The payload, which is asked for once the call has run.
 * @property {(place: import("./tape.js").Place, error: GPUError | null) => void} [settle]
 */

/**
 * Runs a call, and ties its error to it.
 * @template R
 * @param {Call<R>} call
 * @param {string} line With a payload, it lacks that field and its closing bracket.
 * @param {Checks} [checks]
 */
export function checked(call, line, { filters = VALIDATION, data, settle } = {}) {
  const gpu = call.it.device.gpu.deref();
  const [result, error] = gpu ? scoped(gpu, filters, call.run) : [call.run(), undefined];
  const bytes = data?.();
  const place = hold(bytes ? `${line},data:Stored(${bytes.length}))` : line, bytes);
  if (error) report(call.it.device, place, error, settle && ((it) => settle(place, it)));
  return result;
}

/**
 * Runs a call that makes an object.
 * @template {object} R
 * @param {Call<R>} call
 * @param {string} kind
 * @param {string} name The call's, in the trace.
 * @param {string} fields
 * @param {Checks | null} [checks] With null, it cannot fail.
 */
export function creating(call, kind, name, fields, checks) {
  const id = newId(kind);
  const line = `${name}(id:${id}${fields})`;
  const made = checks === null ? plain(call, line) : checked(call, line, checks);
  adopt(made, { kind, id, device: call.it.device });
  return made;
}
