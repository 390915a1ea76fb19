// What both engines' scenes share: procedural textures, random numbers, and the mutants' measures.

const { cos, floor, hypot, sin } = Math;

const PATTERNS = {
  checks: (x, y) => (floor(x) + floor(y)) % 2,
  dots: (x, y) => Number(hypot((x % 1) - 0.5, (y % 1) - 0.5) < 0.3),
  stripes: (x, y) => Number((x + y) % 1 < 0.5),
  rings: (x, y, cells) => 0.5 + 0.5 * cos(6 * hypot(x - cells / 2, y - cells / 2)),
  bricks: (x, y) => Number((x + floor(2 * y) / 2) % 1 > 0.08 && (2 * y) % 1 > 0.16),
  plasma: (x, y) => 0.5 + 0.25 * (sin(2 * x + sin(y)) + sin(1.7 * y + cos(x))),
};

export const TEXTURE_SIZE = 128;

function square(cells, texel) {
  const data = new Uint8Array(4 * TEXTURE_SIZE ** 2);
  for (let index = 0; index < TEXTURE_SIZE ** 2; index++) {
    const place = [index % TEXTURE_SIZE, floor(index / TEXTURE_SIZE)];
    data.set(texel(...place.map((at) => ((at + 0.5) * cells) / TEXTURE_SIZE)), 4 * index);
  }
  return data;
}

/** RGBA texels in which a pattern repeats `cells` times, with an alpha that may follow it. */
export function texels(pattern, cells, low, high, cutOut = false) {
  return square(cells, (x, y) => {
    const share = PATTERNS[pattern](x, y, cells);
    const mix = (bits) => ((low >> bits) & 255) * (1 - share) + ((high >> bits) & 255) * share;
    return [mix(16), mix(8), mix(0), cutOut ? 255 * share : 255];
  });
}

/** The normal map of a pattern that is taken as a height. */
export function normalTexels(pattern, cells, depth) {
  const step = cells / TEXTURE_SIZE;
  const height = (x, y) => depth * PATTERNS[pattern](x, y, cells);
  return square(cells, (x, y) => {
    const normal = [height(x, y) - height(x + step, y), height(x, y) - height(x, y + step), 1];
    return [...normal.map((part) => 127.5 * (1 + part / hypot(...normal))), 255];
  });
}

/** Another pattern, if this is the mutant with the wrong texture. */
export function patternIn(variant, pattern) {
  const names = Object.keys(PATTERNS);
  return variant === "texture" ? names[(names.indexOf(pattern) + 1) % names.length] : pattern;
}

/** How far a subject is moved, in clip space: 4 to 8 pixels, so that scenes differ in it. */
export function shift(canvas, name) {
  const distance = 4 + (name.length % 5);
  return [(1.6 * distance) / canvas.width, (-1.2 * distance) / canvas.height, 0];
}

let seed = 20240;

/** The same numbers in every run. */
export function random(low = 0, high = 1) {
  seed = (seed * 48271) % 2147483647;
  return low + ((high - low) * seed) / 2147483647;
}

export function times(count, make) {
  return Array.from({ length: count }, (_, index) => make(index));
}

/** Draws in an animation frame, and waits until the browser has shown it. */
export async function inFrame(render) {
  await new Promise((done) => requestAnimationFrame(() => done(render())));
  await new Promise(requestAnimationFrame);
}
