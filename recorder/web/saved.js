// Keeps a trace in the page, in the text form.

import { hex } from "./ron.js";

/** What is longer goes to a blob, which the browser may keep on disk. */
const MOST_CHARACTERS = 1 << 20;
const STORED = /data:Stored\(\d+\)/;

/** @typedef {{ lines: string, digits?: BlobPart }} Kept */

/** @param {Uint8Array} data */
function digitsOf(data) {
  if (2 * data.length < 1 << 16) return hex(data);
  const parts = [];
  for (let at = 0; at < data.length; at += MOST_CHARACTERS)
    parts.push(new Blob([hex(data.subarray(at, at + MOST_CHARACTERS))]));
  return new Blob(parts);
}

/** @param {Kept} kept @returns {BlobPart[]} */
function inlined({ lines, digits }) {
  const found = digits !== undefined && STORED.exec(lines);
  if (!found) return [lines];
  const after = lines.slice(found.index + found[0].length);
  return [`${lines.slice(0, found.index)}data:Hex("`, digits, `")${after}`];
}

/** @returns {import("./tape.js").Sink & { parts: () => BlobPart[] }} */
export function textSink() {
  /** @type {(Blob | Kept)[]} */
  const stored = [];
  /** @type {Kept[]} */
  const recent = [];
  let characters = 0;
  /** @type {Map<number, Kept>} */
  const places = new Map();

  /** Joins what is recent into blobs, around the places that are still held. */
  function store() {
    const open = new Set(places.values());
    /** @type {BlobPart[]} */
    const run = [];
    for (const kept of recent.splice(0)) {
      if (!open.has(kept)) run.push(...inlined(kept));
      else if (run.length > 0) stored.push(new Blob(run.splice(0)), kept);
      else stored.push(kept);
    }
    stored.push(new Blob(run));
    characters = 0;
  }

  /** @param {Kept} kept */
  function keep(kept) {
    recent.push(kept);
    characters += kept.lines.length + (typeof kept.digits === "string" ? kept.digits.length : 0);
    if (characters > MOST_CHARACTERS) store();
  }

  return {
    begin() {},
    add: (lines, data) => keep({ lines, digits: data && digitsOf(data) }),
    hold(id, lines, data) {
      const kept = { lines, digits: data && digitsOf(data) };
      places.set(id, kept);
      keep(kept);
    },
    settle(id, lines, data) {
      const kept = /** @type {Kept} */ (places.get(id));
      places.delete(id);
      if (lines) kept.lines = lines;
      if (data) kept.digits = digitsOf(data);
    },
    end: store,
    parts: () => stored.flatMap((part) => ("lines" in part ? inlined(part) : [part])),
  };
}
