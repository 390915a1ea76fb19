// Records a page's WebGPU calls as a gputape trace.

import { recordAdapters } from "./adapter.js";
import { endFrame, recordCanvases } from "./canvas.js";
import { recordCommands } from "./commands.js";
import { recordAttributes, recordDevices } from "./device.js";
import { recordBuffers, recordQueues } from "./queue.js";
import { text } from "./ron.js";
import { textSink } from "./saved.js";
import { abandon, drain, tape } from "./tape.js";
import { watchTheRest } from "./wrap.js";

/** @import { Scope, Sink } from "./tape.js" */

const saved = textSink();
let hasStarted = false;

/** @param {Scope} scope */
function recordScope(scope) {
  const stranger = /** @type {import("./objects.js").Known} */ ({ kind: "", id: -1 });
  recordAdapters(scope, stranger);
  recordCanvases(scope, stranger);
  recordDevices(scope);
  recordAttributes(scope);
  recordBuffers(scope);
  recordQueues(scope);
  recordCommands(scope);
  watchTheRest(scope);
}

/**
 * Starts the trace. Call it once, before the page asks for its device.
 * @param {object} [options]
 * @param {boolean} [options.screenshots] Stores each frame of each canvas too.
 * @param {boolean} [options.stacks] Stores where in the page's code calls are made.
 * @param {Sink} [options.sink] Takes the trace as it comes.
 * @param {Scope} [options.scope] Holds WebGPU's classes.
 */
export function start({
  screenshots = false,
  stacks = false,
  sink = saved,
  scope = globalThis,
} = {}) {
  if (hasStarted)
    throw new Error("gputape: a page is recorded once; load it again for another trace");
  if (!scope.GPUDevice) throw new Error("gputape: there is no WebGPU here");
  hasStarted = true;
  recordScope(scope);
  Object.assign(tape, { sink, screenshots, stacks });
}

/** Records another window of the page's origin in the same trace. @param {Scope} scope */
export function join(scope) {
  recordScope(scope);
  scope.addEventListener?.("pagehide", (event) => event.persisted || abandon(scope));
}

/** Ends the trace, and gives it in the text form. The page runs on. */
export async function stop() {
  if (!hasStarted) throw new Error("gputape: call start() first");
  endFrame();
  await drain();
  const { origin = "", pathname = "" } = globalThis.location ?? {};
  return new Blob([`Trace(format:1,program:${text(origin + pathname)})\n`, ...saved.parts()], {
    type: "text/plain",
  });
}

/** Ends the trace, and has the browser download it. */
export async function save(name = "trace.ron") {
  const link = Object.assign(document.createElement("a"), {
    href: URL.createObjectURL(await stop()),
    download: name,
  });
  link.click();
}
