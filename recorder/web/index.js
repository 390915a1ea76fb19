// Records a page's WebGPU calls as a gputape trace.

import { recordAdapters } from "./adapter.js";
import { endFrame, recordCanvases } from "./canvas.js";
import { recordCommands } from "./commands.js";
import { recordAttributes, recordDevices } from "./device.js";
import { recordBuffers, recordQueues } from "./queue.js";
import { hex, text } from "./ron.js";
import { drain, tape } from "./tape.js";

/** @type {BlobPart[]} */
const saved = [];
let hasStarted = false;

/** @param {import("./tape.js").Entry[]} entries */
function keepAsText(entries) {
  const inline = entries.map(({ lines, data }) =>
    data ? lines.replace(/data:Stored\(\d+\)/, () => `data:Hex("${hex(data)}")`) : lines,
  );
  // A blob may be kept on disk.
  saved.push(new Blob(inline));
}

/**
 * Starts the trace. Call it once, before the page asks for its device.
 * @param {object} [options]
 * @param {boolean} [options.screenshots] Stores each frame of each canvas too.
 * @param {(entries: import("./tape.js").Entry[]) => void} [options.sink] Takes the trace as it comes.
 */
export function start({ screenshots = false, sink = keepAsText } = {}) {
  if (hasStarted)
    throw new Error("gputape: a page is recorded once; load it again for another trace");
  if (!globalThis.navigator?.gpu) throw new Error("gputape: there is no WebGPU here");
  hasStarted = true;
  const stranger = /** @type {import("./objects.js").Known} */ ({ kind: "", id: -1 });
  recordAdapters(stranger);
  recordCanvases(stranger);
  recordDevices();
  recordAttributes();
  recordBuffers();
  recordQueues();
  recordCommands();
  Object.assign(tape, { sink, screenshots });
}

/** Ends the trace, and gives it in the text form. The page runs on. */
export async function stop() {
  if (!hasStarted) throw new Error("gputape: call start() first");
  endFrame();
  await drain();
  return new Blob(
    [`Trace(format:1,program:${text(location.origin + location.pathname)})\n`, ...saved],
    { type: "text/plain" },
  );
}

/** Ends the trace, and has the browser download it. */
export async function save(name = "trace.ron") {
  const link = Object.assign(document.createElement("a"), {
    href: URL.createObjectURL(await stop()),
    download: name,
  });
  link.click();
}
