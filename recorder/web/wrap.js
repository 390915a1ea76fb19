// Puts the recorder between a page and one method of WebGPU.

import { errorLine, report, scoped, VALIDATION } from "./errors.js";
import { adopt, known, Missed, newId, stillborn } from "./objects.js";
import { text } from "./ron.js";
import { callerOf } from "./stacks.js";
import { hold, isRecording, lose, tape, waitFor, write } from "./tape.js";

/** @import { Known } from "./objects.js" */
/** @import { Place, Scope } from "./tape.js" */

/**
 * A call that is under way.
 * @template R
 * @typedef {{ it: Known, name: string, method: Function, run: () => R, place?: Place }} Call
 */

/**
 * @template T
 * @typedef {{ [K in keyof T]?: T[K] extends (...given: infer A) => infer R
 *   ? (this: T, call: Call<R>, ...given: A) => R : never }} Methods
 */

/** Each method that is recorded, as `GPUQueue.submit`. @type {Set<string>} */
export const wrapped = new Set();

/**
 * A call that has no line of its own: it threw, or it names what the trace lacks.
 * @param {Call<unknown>} call
 * @param {any} why
 * @param {string} [more]
 */
export const refusal = ({ it, name }, why, more = "") =>
  `Refused(device:${it.device.id},call:${text(name)},reason:${text(why?.message ?? why)}${more})`;

/** The lines of a call that threw or was rejected. @param {Call<unknown>} call @param {unknown} error */
export const rejection = (call, error, caller = "") =>
  `${refusal(call, error, ",kind:Operation")}${caller}\n${errorLine("Operation", String(error))}`;

/**
 * Replaces a method with one of the same name and length.
 * @param {any} holder
 * @param {string} name
 * @param {(original: Function) => (this: any, ...given: any[]) => unknown} around
 */
export function replaceMethod(holder, name, around) {
  const original = holder?.[name];
  if (!original) return;
  holder[name] = Object.defineProperties(around(original), {
    name: { value: original.name },
    length: { value: original.length },
  });
}

/**
 * @template {object} T
 * @param {{ prototype: T, name: string } | undefined} type
 * @param {Methods<T>} methods
 * @param {Known} [stranger] Stands for an object that has no id, such as an adapter.
 */
export function wrap(type, methods, stranger) {
  for (const [name, record] of Object.entries(methods)) {
    wrapped.add(`${type?.name}.${name}`);
    /** @param {Function} original */
    const around = (original) => {
      const { method } = {
        /** @this {T} @param {unknown[]} given */
        method(...given) {
          if (!isRecording()) return original.apply(this, given);
          tape.sink?.begin();
          const it = known.get(this) ?? stranger;
          if (!it) {
            const result = original.apply(this, given);
            if (!stillborn.has(this)) lose(`a ${type?.name} from before the recording was used`);
            return bury(result);
          }
          let hasRun = false;
          const run = () => {
            hasRun = true;
            return original.apply(this, given);
          };
          const call = { it, name, method, run };
          try {
            return /** @type {Function} */ (record).call(this, call, ...given);
          } catch (error) {
            return hasRun ? thrown(call, error) : unwritable(call, error);
          }
        },
      };
      return method;
    };
    replaceMethod(type?.prototype, name, around);
  }
}

/** A browser may have methods that WebGPU lacks. A call of one leaves a gap. @param {Scope} scope */
export function watchTheRest(scope) {
  const types = new Set([...wrapped].map((method) => method.split(".")[0]));
  for (const type of [...types].filter((name) => !/^GPU(Adapter)?$/.test(name))) {
    const prototype = Reflect.get(scope, type)?.prototype ?? {};
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
      const isHarmless = /^constructor$|Event/.test(name) || wrapped.has(`${type}.${name}`);
      if (typeof value !== "function" || isHarmless) continue;
      replaceMethod(
        prototype,
        name,
        (original) =>
          function (...given) {
            const result = original.apply(this, given);
            if (isRecording()) lose(`${type}.${name} is no part of WebGPU, and is not recorded`);
            return result;
          },
      );
    }
  }
}

/** @template R @param {R} result That of a call which has no line of its own. */
function bury(result) {
  if (typeof result === "object" && result) stillborn.add(result);
  return result;
}

/** @param {Call<unknown>} call @param {unknown} error @returns {never} */
function thrown(call, error) {
  if (call.it.id >= 0) write(rejection(call, error, callerOf(call, true)).trimEnd());
  throw error;
}

/** Call it once WebGPU has taken what the recorder could not write. @param {unknown} why */
export function noteIfMissed(why) {
  if (why instanceof Missed) lose(why.message);
}

/**
 * Runs a call whose arguments make no sense. WebGPU then throws, or raises an error.
 * @param {Call<unknown>} call
 * @param {unknown} why
 */
function unwritable(call, why) {
  try {
    const result = call.it.id < 0 ? call.run() : checked(call, refusal(call, why));
    noteIfMissed(why);
    // A new promise, so that a rejection which the page does not handle is still reported.
    return isPromise(result) ? result.then() : bury(result);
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
  write(line + callerOf(call));
  return result;
}

/**
 * @typedef {object} Checks
 * @property {GPUErrorFilter[]} [filters]
 * @property {Uint8Array} [data] The payload.
 * @property {(place: Place, error: GPUError | null) => void} [settle]
 */

/**
 * Runs a call, and ties its error to it.
 * @template R
 * @param {Call<R>} call
 * @param {string} line
 * @param {Checks} [checks]
 * @returns {R}
 */
export function checked(call, line, { filters = VALIDATION, data, settle } = {}) {
  const { device } = call.it;
  const gpu = device.gpu.deref();
  const [result, error] = gpu ? scoped(gpu, filters, call.run) : [call.run(), undefined];
  const place = hold(device, line, data, callerOf(call));
  // The place outlasts the call, and must not keep its arguments alive.
  Object.assign(call, { place, run: undefined });
  if (isPromise(result)) {
    // Such a method does not throw for a bad argument, but rejects at once.
    result.catch((why) => {
      if (why?.name === "TypeError") place.lines = rejection(call, why);
    });
  }
  if (error) report(device, place, error, settle && ((caught) => settle(place, caught)));
  else waitFor(place, Promise.resolve());
  return result;
}

/** It may be another window's. @param {any} value @returns {value is Promise<unknown>} */
const isPromise = (value) => typeof value?.then === "function";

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
