// Compares what was read back with the recording, by what each byte is.

/**
 * A part of a read-back that is not compared byte for byte.
 * @typedef {object} Span
 * @property {[number, number][]} ranges Its bytes, which are put end to end.
 * @property {"skip" | "floats" | "counts" | "picture"} kind
 * @property {number} [row] The bytes of a row, which are 8-bit channels.
 * @property {number} [channels]
 */

/** A picture is compared in squares of this side. */
const SQUARE = 8;
/** How far the mean of a square's channel may be off, of 255. */
const MOST_OFF = 16;

/** @param {Uint8Array} expected @param {Uint8Array} actual @param {Span} span */
function pictureDiffers(expected, actual, { row = 1, channels = 4 }) {
  const rows = Math.ceil(expected.length / row);
  for (let top = 0; top < rows; top += SQUARE) {
    const [sums, counts] = [
      new Float64Array(row + SQUARE * channels),
      new Uint8Array(row + SQUARE * channels),
    ];
    for (let y = top; y < Math.min(rows, top + SQUARE); y++) {
      for (let x = 0, at = y * row; x < row && at < expected.length; x++, at++) {
        const square = x - (x % (SQUARE * channels)) + (x % channels);
        sums[square] += actual[at] - expected[at];
        counts[square]++;
      }
    }
    const off = sums.findIndex((sum, at) => Math.abs(sum) > MOST_OFF * counts[at]);
    if (off >= 0) return `the picture differs near ${Math.floor(off / channels)}, ${top}`;
  }
  return undefined;
}

/** @param {Uint8Array} expected @param {Uint8Array} actual */
function floatsDiffer(expected, actual) {
  const [left, right] = [expected, actual].map((bytes) => new DataView(bytes.buffer));
  for (let at = 0; at + 4 <= expected.length; at += 4) {
    const [a, b] = [left.getFloat32(at, true), right.getFloat32(at, true)];
    const isNear =
      Object.is(a, b) || Math.abs(a - b) <= 1e-4 * Math.max(Math.abs(a), Math.abs(b)) + 1e-6;
    if (!isNear) return `float ${at / 4} is ${b}, not ${a}`;
  }
  return undefined;
}

/** WebGPU promises only zero or not. @param {Uint8Array} expected @param {Uint8Array} actual */
function countsDiffer(expected, actual) {
  for (let at = 0; at < expected.length; at += 8) {
    const [was, is] = [expected, actual].map((bytes) => bytes.subarray(at, at + 8).some(Boolean));
    if (was !== is) return `count ${at / 8} is ${is ? "not " : ""}zero`;
  }
  return undefined;
}

/** @param {Uint8Array} bytes @param {Span} span */
function gathered(bytes, { ranges }) {
  const all = new Uint8Array(ranges.reduce((sum, [start, end]) => sum + end - start, 0));
  let at = 0;
  for (const [start, end] of ranges) {
    all.set(bytes.subarray(start, end), at);
    at += end - start;
  }
  return all;
}

const JUDGES = {
  picture: pictureDiffers,
  floats: floatsDiffer,
  counts: countsDiffer,
  skip: () => undefined,
};

/**
 * How the bytes differ, if they do.
 * @param {Uint8Array} expected
 * @param {Uint8Array} actual
 * @param {Span[]} spans
 */
export function difference(expected, actual, spans) {
  const isPlain = new Uint8Array(expected.length).fill(1);
  for (const span of spans) {
    const found = JUDGES[span.kind](gathered(expected, span), gathered(actual, span), span);
    if (found) return `from byte ${span.ranges[0][0]} on, ${found}`;
    for (const [start, end] of span.ranges) isPlain.fill(0, start, end);
  }
  const at = expected.findIndex((byte, at) => isPlain[at] === 1 && byte !== actual[at]);
  return at < 0 ? undefined : `byte ${at} is ${actual[at]}, not ${expected[at]}`;
}
