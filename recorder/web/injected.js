// What `gputape record --url` adds: the trace goes to the command as it comes.

import { start, stop } from "./index.js";
import { handOn } from "./tape.js";

/** A message holds at most so many bytes of payload. */
const MOST_BYTES = 3 << 20;

/** @param {Uint8Array} bytes */
function base64(bytes) {
  const native = Reflect.get(bytes, "toBase64");
  if (native) return native.call(bytes);
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}

/**
 * A message is `L` and lines, or `D` and bytes for the lines that follow, or `C` to close.
 * @param {(message: string) => void} send
 * @param {boolean} screenshots
 */
export function inject(send, screenshots) {
  /** @param {import("./tape.js").Entry[]} entries */
  function sink(entries) {
    const bytes = new Uint8Array(entries.reduce((sum, { data }) => sum + (data?.length ?? 0), 0));
    let at = 0;
    for (const { data } of entries) {
      if (data) bytes.set(data, at);
      at += data?.length ?? 0;
    }
    for (at = 0; at < bytes.length; at += MOST_BYTES)
      send(`D${base64(bytes.subarray(at, at + MOST_BYTES))}`);
    send(`L${entries.map((entry) => entry.lines).join("")}`);
  }

  if (!globalThis.navigator?.gpu) return false;
  start({ screenshots, sink });
  // So that the command knows whom to ask for the rest.
  send("D");
  globalThis.addEventListener("pagehide", () => handOn(true));
  // What is sent as a page closes may be lost, so the command closes it.
  const close = globalThis.close.bind(globalThis);
  const isTab = globalThis.window !== undefined && window === window.top;
  globalThis.close = () => void stop().then(isTab ? () => send("C") : close);
  return true;
}
