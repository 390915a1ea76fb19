// The lines of a trace, in the order of the calls.
//
// An error or a picture comes from the GPU later than its call. The call's place is held until
// then, and what follows waits behind it.

/**
 * Lines of RON. With `data`, the last of the calls among them has a `Stored` payload.
 * @typedef {{ lines: string, data?: Uint8Array }} Entry
 * @typedef {Entry & { waits?: number }} Place
 */

/** How long the end of a recording waits for the GPU, in milliseconds. */
const PATIENCE = 10_000;
/** Lines are handed on this many milliseconds after the first of them. */
const DELAY = 50;

const { setTimeout: later } = globalThis;

export const tape = {
  /** Where entries go. With none, nothing is recorded. @type {((entries: Entry[]) => void) | undefined} */
  sink: undefined,
  screenshots: false,
  /** Calls are the recorder's own. */
  isMuted: false,
  /** @type {Place[]} */
  places: [],
  /** @type {Set<Promise<unknown>>} */
  pending: new Set(),
  isDue: false,
  /** The pass that commands belong to. */
  pass: -1,
};

function handOnSoon() {
  if (tape.isDue) return;
  tape.isDue = true;
  later(handOn, DELAY);
}

/** Hands on what is ready, or with `force` all that there is. */
export function handOn(force = false) {
  tape.isDue = false;
  const waiting = force ? -1 : tape.places.findIndex((place) => place.waits);
  const ready = tape.places.splice(0, waiting < 0 ? tape.places.length : waiting);
  if (ready.length > 0) tape.sink?.(ready);
}

/** @param {string} line */
export function write(line) {
  const last = tape.places[tape.places.length - 1];
  if (last && last.waits === undefined && !last.data) {
    last.lines += `${line}\n`;
  } else {
    hold(line);
  }
}

/**
 * Writes a line in a place of its own.
 * @param {string} line
 * @param {Uint8Array} [data]
 * @returns {Place}
 */
export function hold(line, data) {
  const place = { lines: line && `${line}\n`, data, waits: undefined };
  tape.places.push(place);
  handOnSoon();
  return place;
}

/**
 * Keeps a place, and all after it, from being handed on until some work is done.
 * @param {Place} place
 * @param {Promise<unknown>} work
 */
export function waitFor(place, work) {
  place.waits = (place.waits ?? 0) + 1;
  tape.pending.add(work);
  const done = () => {
    place.waits = (place.waits ?? 1) - 1;
    tape.pending.delete(work);
    handOnSoon();
  };
  work.then(done, done);
}

/** Ends the recording, once the GPU has given what is waited for. */
export async function drain() {
  tape.isMuted = true;
  const timeout = new Promise((resolve) => later(resolve, PATIENCE));
  await Promise.race([Promise.allSettled(tape.pending), timeout]);
  handOn(true);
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
