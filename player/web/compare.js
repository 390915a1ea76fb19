// Compares what was read back with the recording, by what the bytes mean.

/**
 * A part of a read-back that is not compared byte for byte.
 * @typedef {object} Span
 * @property {number} start
 * @property {number} end
 * @property {"skip" | "floats" | "picture"} kind
 * @property {number} [stride] Between a picture's rows.
 * @property {number} [row] The bytes of a row, which are 8-bit channels.
 * @property {number} [channels]
 */

/** A picture is compared in squares of this side. */
const SQUARE = 8;
/** How far the mean of a square's channel may be off, of 255. */
const MOST_OFF = 16;

/** @param {Uint8Array} expected @param {Uint8Array} actual @param {Span} span */
function pictureDiffers(expected, actual, { start, end, stride = 1, row = 0, channels = 4 }) {
  const rows = Math.ceil((end - start) / stride);
  for (let top = 0; top < rows; top += SQUARE) {
    const [sums, counts] = [
      new Float64Array(row + SQUARE * channels),
      new Uint8Array(row + SQUARE * channels),
    ];
    for (let y = top; y < Math.min(rows, top + SQUARE); y++) {
      for (let x = 0, at = start + y * stride; x < row && at < end; x++, at++) {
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

/** @param {Uint8Array} expected @param {Uint8Array} actual @param {Span} span */
function floatsDiffer(expected, actual, { start, end }) {
  const [left, right] = [expected, actual].map(
    (bytes) => new DataView(bytes.buffer, bytes.byteOffset),
  );
  for (let at = start; at + 4 <= end; at += 4) {
    const [a, b] = [left.getFloat32(at, true), right.getFloat32(at, true)];
    const isNear =
      Object.is(a, b) || Math.abs(a - b) <= 1e-4 * Math.max(Math.abs(a), Math.abs(b)) + 1e-6;
    if (!isNear) return `the float at byte ${at} is ${b}, not ${a}`;
  }
  return undefined;
}

/**
 * How the bytes differ, if they do.
 * @param {Uint8Array} expected
 * @param {Uint8Array} actual
 * @param {Span[]} spans In their order.
 */
export function difference(expected, actual, spans) {
  let at = 0;
  for (const span of [
    ...spans,
    { start: expected.length, end: expected.length, kind: /** @type {const} */ ("skip") },
  ]) {
    for (; at < span.start; at++) {
      if (expected[at] !== actual[at]) return `byte ${at} is ${actual[at]}, not ${expected[at]}`;
    }
    const found = { picture: pictureDiffers, floats: floatsDiffer, skip: () => undefined }[
      span.kind
    ](expected, actual, span);
    if (found) return found;
    at = span.end;
  }
  return undefined;
}
