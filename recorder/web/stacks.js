// Finds where in the page's code a call comes from. Each stack is written once, as a `Stack`.

import { field, struct, text } from "./ron.js";
import { tape, write } from "./tape.js";

const MOST_FRAMES = 128;
/** Past this much text, a new stack is written in full wherever it is used. */
const MOST_KEPT_CHARACTERS = 16 << 20;
/** Methods that get a stack only if they throw. */
const UNWANTED = /ErrorScope$|Debug|^end$|^on|^requestAdapter$/;
/** The files of a host's own modules, of the recorder, and of Dawn's package for Node. */
const HIDDEN_FILES =
  /^(node:|ext:|<anonymous>$|debugger eval code$|$)|[/\\](gputape\.c?js$|node_modules.webgpu.index\.js$)/;
/** wgpu in WebAssembly, and its glue. */
const HIDDEN_FUNCTIONS = /__wbg_|(^|[.<])(wgpu|web_sys)::/;
/** A function and a place, as V8 gives them, as it gives a bare place, and as other engines do. */
const FORMS = [/^\s*at (?:async )?(.+?) \((.*)\)$/, /^\s*at (?:async )?()(.*)$/, /^(.*?)@(.*)$/];

/** @type {any} */
const ErrorClass = Error;
const { captureStackTrace } = ErrorClass;

/** The `Caller` line of each stack, by the engine's text of it. @type {Map<string, string>} */
const callerLines = new Map();
let keptCharacters = 0;

/** @param {Function} method It is left out, with all that it has called. */
function stackAbove(method) {
  const [holder, limit] = [{ stack: "" }, ErrorClass.stackTraceLimit];
  const setLimit = (/** @type {number} */ frames) =>
    typeof limit === "number" && Reflect.set(ErrorClass, "stackTraceLimit", frames);
  setLimit(MOST_FRAMES);
  try {
    captureStackTrace(holder, method);
    const { stack } = holder;
    // A page's `prepareStackTrace` may hand on V8's own list.
    return Array.isArray(stack) ? stack.map((site) => `at ${site}`).join("\n") : String(stack);
  } catch {
    return "";
  } finally {
    setLimit(limit);
  }
}

/** A path for a local file. What follows `?` or `#` may be a secret. @param {string} address */
function sourceName(address) {
  if (address.startsWith("data:")) return "data:";
  const name = /^[\w-]+:\/\//.test(address) ? address.replace(/[?#].*/, "") : address;
  if (!name.startsWith("file:///")) return name;
  const path = name.replace(/^file:\/\/(\/(?=\w:))?/, "");
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

/** One line of the engine's text as a frame, unless it is none of the page's. @param {string} given */
function stackFrame(given) {
  const [, named, where] = FORMS.map((form) => form.exec(given)).find(Boolean) ?? [];
  // For code that `eval` has run, this is the place of the `eval`.
  const place = /^eval at .*?\(([^()]*)\)/.exec(where)?.[1] ?? where;
  const [, address, line, column] =
    /^(.*?)(?::(\d{1,9}):(\d{1,9})|:wasm-function.*)$/.exec(place ?? "") ?? [];
  // Firefox starts with the cause of an asynchronous frame, as `async*`.
  const [file, name] = [sourceName(address ?? ""), named?.replace(/^[\w ]+\*/, "")];
  if (HIDDEN_FILES.test(file) || HIDDEN_FUNCTIONS.test(name)) return [];
  const numbers = field("line", line, Number) + field("column", column, Number);
  return [struct(field("file", file, text), numbers, field("function", name || undefined, text))];
}

/**
 * The line that follows a call's own, with a line break before it. It is empty unless stacks were
 * asked for. Call it while the method is running.
 * @param {{ name: string, method: Function }} call
 */
export function callerOf({ name, method }, hasThrown = false) {
  if (!tape.stacks || (UNWANTED.test(name) && !hasThrown)) return "";
  const stack = stackAbove(method);
  const kept = callerLines.get(stack);
  if (kept !== undefined) return kept;
  const frames = stack.split("\n").flatMap(stackFrame).slice(0, MOST_FRAMES);
  if (frames.length === 0) return "";
  keptCharacters += stack.length;
  if (keptCharacters > MOST_KEPT_CHARACTERS) return `\nCaller(frames:[${frames}])`;
  const id = callerLines.size + 1;
  write(`Stack(id:${id},frames:[${frames}])`);
  callerLines.set(stack, `\nCaller(stack:${id})`);
  return `\nCaller(stack:${id})`;
}
