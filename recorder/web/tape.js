// The lines of a trace, in the order of the calls.
//
// An error or a picture comes from the GPU later than its call. So the call goes to the sink at
// once, as a place that is held, and what the place lacked is sent after it when it is settled.

import { text } from "./ron.js";

/**
 * Takes lines of RON. With `data`, which it must copy, one of them has a `Stored` payload.
 * @typedef {object} Sink
 * @property {() => void} begin A call is about to run.
 * @property {(lines: string, data?: Uint8Array) => void} add
 * @property {(id: number, lines: string, data?: Uint8Array) => void} hold
 * @property {(id: number, lines: string, data?: Uint8Array) => void} settle What is empty stays.
 * @property {() => void} end
 */

/**
 * @typedef {object} Place
 * @property {number} id
 * @property {string} lines
 * @property {string} first The lines that the sink has.
 * @property {string} caller What follows the first of them, whatever that becomes.
 * @property {Uint8Array} [data] A payload that the sink lacks.
 * @property {number} waits
 * @property {Scope} scope That whose promises it waits for.
 */

/** A window, a worker, or what stands for one in Node. @typedef {typeof globalThis} Scope */

/** How long the end of a recording waits for the GPU, in milliseconds. */
const PATIENCE = 10_000;

export const { setTimeout: later, clearTimeout: cancel } = globalThis;

export const tape = {
  /** With none, nothing is recorded. @type {Sink | undefined} */
  sink: undefined,
  screenshots: false,
  stacks: false,
  /** Calls are the recorder's own. */
  isMuted: false,
  /** The pass that commands belong to. */
  pass: -1,
};

/** @type {Set<Place>} */
const held = new Set();
/** @type {Set<string>} */
const gaps = new Set();
let nextPlace = 0;
let onSettled = () => {};

export const isRecording = () => tape.sink !== undefined && !tape.isMuted;

/** @param {string} line @param {Uint8Array} [data] */
export const write = (line, data) => tape.sink?.add(`${line}\n`, data);

/** Writes what the page has heard of, unless the recording has ended. @param {string} line */
export function heard(line) {
  if (isRecording()) write(line);
}

/** @param {string} reason */
export const gapLine = (reason) => `Gap(reason:${text(reason)})`;

/** Says, once for each reason, that the trace lacks a call. @param {string} reason */
export function lose(reason) {
  if (!gaps.has(reason)) write(gapLine(reason));
  gaps.add(reason);
}

/** @param {Place} place */
const withCaller = ({ lines, caller }) =>
  caller ? lines.replace(/^[^\n]+/, (first) => first + caller) : lines;

/**
 * Writes a line that may change. Call `waitFor` next.
 * @param {{ scope: Scope }} device
 * @param {string} line
 * @param {Uint8Array} [data]
 * @param {string} [caller] As `callerOf` gives it.
 */
export function hold({ scope }, line, data, caller = "") {
  const lines = line && `${line}\n`;
  /** @type {Place} */
  const place = { id: nextPlace++, lines, first: lines, caller, data: undefined, waits: 0, scope };
  held.add(place);
  tape.sink?.hold(place.id, withCaller(place), data);
  return place;
}

/** @param {Place} place */
function settlePlace(place) {
  if (!held.delete(place)) return;
  tape.sink?.settle(place.id, place.lines === place.first ? "" : withCaller(place), place.data);
  if (held.size === 0) onSettled();
}

/**
 * Holds a place until some work is done.
 * @param {Place} place
 * @param {Promise<unknown>} work
 */
export function waitFor(place, work) {
  place.waits++;
  const done = () => --place.waits === 0 && settlePlace(place);
  work.then(done, done);
}

/** The promises of a window that has gone are never kept. @param {Scope} scope */
export function abandon(scope) {
  for (const place of held) if (place.scope === scope) settlePlace(place);
}

/** Ends the recording, once the GPU has given what is waited for. */
export async function drain() {
  tape.isMuted = true;
  if (held.size > 0) {
    await new Promise((resolve) => {
      const [timer, earlier] = [later(resolve, PATIENCE), onSettled];
      onSettled = () => {
        earlier();
        resolve(cancel(timer));
      };
    });
  }
  held.forEach(settlePlace);
  tape.sink?.end();
  tape.sink = undefined;
}

/**
 * Makes calls that are not recorded.
 * @template T
 * @param {() => T} calls
 */
export function muted(calls) {
  const wasMuted = tape.isMuted;
  tape.isMuted = true;
  try {
    return calls();
  } finally {
    tape.isMuted = wasMuted;
  }
}
