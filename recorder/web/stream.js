// Sends a trace to `gputape record` as it is made.
//
//   message = data_length:u32 text_length:u32 data text
//   text    = REALM NUMBER STATE, and parts
//   part    = `#add BYTES`, `#hold BYTES ID` or `#settle BYTES ID`, and lines
//
// A part takes the next BYTES of all the data that has been sent. Before the first call of a task,
// a message says `busy`; one with the task's calls then says `idle`. So the command knows whether a
// page that has gone took calls with it. `done` also says that what is held will not be settled.

/** No more than this waits in the page. */
const MOST_DATA_BYTES = 16 << 20;
const MOST_TEXT = 1 << 20;
const HEAD_BYTES = 8;

const { queueMicrotask: soon } = globalThis;

/**
 * @typedef {object} Carrier
 * @property {string} realm A name that no other page or worker has.
 * @property {(message: Uint8Array<ArrayBuffer>) => void} send It has taken the bytes when it returns.
 * @property {(flush: () => void) => void} [whenever] Runs what is in no hurry.
 */

/** @param {Carrier} carrier */
export function streamSink({ realm, send, whenever = soon }) {
  const encoder = new TextEncoder();
  let [message, filled] = [new Uint8Array(1 << 12), HEAD_BYTES];
  let [parts, takesLines] = ["", false];
  let [number, isBusy, isDue, isAway, isExiting] = [0, false, false, false, false];

  /** @param {number} bytes */
  function makeRoom(bytes) {
    if (filled + bytes <= message.length) return;
    const wanted = Math.max(filled + bytes, Math.min(2 * message.length, MOST_DATA_BYTES));
    const larger = new Uint8Array(wanted + (1 << 12));
    larger.set(message.subarray(0, filled));
    message = larger;
  }

  /** @param {"busy" | "idle" | "done" | "close"} state */
  function post(state) {
    const whole = `${realm} ${number++} ${state}\n${parts}`;
    makeRoom(3 * whole.length);
    const { written } = encoder.encodeInto(whole, message.subarray(filled));
    const [head, length] = [new DataView(message.buffer), filled + written];
    head.setUint32(0, filled - HEAD_BYTES, true);
    head.setUint32(4, written, true);
    [filled, parts, takesLines, isBusy] = [HEAD_BYTES, "", false, state === "busy"];
    send(message.subarray(0, length));
  }

  function flush() {
    isDue = false;
    if (isBusy || parts) post(isAway ? "done" : "idle");
  }

  function begin() {
    if (isBusy || isExiting) return;
    post("busy");
    soon(flush);
  }

  /** @param {Uint8Array} data */
  function addData(data) {
    for (let at = 0; at < data.length; at += MOST_DATA_BYTES) {
      const piece = data.subarray(at, at + MOST_DATA_BYTES);
      if (filled - HEAD_BYTES + piece.length > MOST_DATA_BYTES) post("busy");
      makeRoom(piece.length);
      message.set(piece, filled);
      filled += piece.length;
    }
  }

  /** @param {string} verb @param {string} lines @param {Uint8Array} [data] @param {number} [id] */
  function addPart(verb, lines, data, id) {
    begin();
    if (data) addData(data);
    if (data || id !== undefined || !takesLines)
      parts += `#${verb} ${data?.length ?? 0} ${id ?? ""}\n`;
    parts += lines;
    takesLines = id === undefined;
    if (isExiting) post("done");
    else if (parts.length > MOST_TEXT) post("busy");
  }

  /** @type {import("./tape.js").Sink} */
  const sink = {
    begin,
    add: (lines, data) => addPart("add", lines, data),
    hold: (id, lines, data) => addPart("hold", lines, data, id),
    settle(id, lines, data) {
      if (lines || data) return addPart("settle", lines, data, id);
      [parts, takesLines] = [`${parts}#settle 0 ${id}\n`, false];
      if (!isDue && !isBusy) whenever(flush);
      isDue = true;
    },
    end: () => number > 0 && post("done"),
  };
  return {
    ...sink,
    flush,
    /** A page that has been left may still make calls, and may come back. @param {boolean} away */
    setAway(away) {
      isAway = away;
      if (away) sink.end();
    },
    askToClose: () => post("close"),
    /** No task follows, so from now on each call is sent by itself. */
    exit() {
      isExiting = true;
      sink.end();
    },
  };
}

/**
 * A worker may be ended by whoever hears from it, so its calls go first.
 * @param {{ flush: () => void }} sink
 */
export function flushBeforeMessages({ flush }) {
  const { postMessage } = globalThis;
  if (!postMessage) return;
  globalThis.postMessage = new Proxy(postMessage, {
    apply(post, self, given) {
      flush();
      return Reflect.apply(post, self, given);
    },
  });
}
