// JavaScript's arguments, in each way that they may be spelt, as the RON of a trace.

/** A whole number, as WebIDL makes one. @param {unknown} value */
export const whole = (value) => Math.trunc(Number(value)) || 0;

/** @param {unknown} value */
export function text(value) {
  const special = /["\\]|[^ -\u{10ffff}]/gu;
  const spell = (/** @type {string} */ it) => `\\u{${it.charCodeAt(0).toString(16)}}`;
  const plain = (/** @type {string} */ it) => (it === "\n" ? "\\n" : spell(it));
  return `"${String(value).toWellFormed().replace(special, plain)}"`;
}

/** @type {Map<string, string>} */
const names = new Map([
  ["etc2-rgb8a1unorm", "Etc2Rgb8A1Unorm"],
  ["etc2-rgb8a1unorm-srgb", "Etc2Rgb8A1UnormSrgb"],
  ["unorm10-10-10-2", "Unorm10_10_10_2"],
  ["premultiplied", "PreMultiplied"],
]);

/** An enum's value: `rgba8unorm-srgb` is `Rgba8UnormSrgb`. @param {unknown} value */
export function named(value) {
  const given = String(value);
  let name = names.get(given);
  if (name === undefined) {
    name = given
      .replace(/^(\d)d/, "d$1")
      .replace(/(\d)([us]norm|[us]int|u?float|plus)/, "$1-$2")
      .replace(/(?:^|-)(.)/g, (_, first) => first.toUpperCase());
    names.set(given, name);
  }
  return name;
}

/**
 * A field after others, unless it was left out.
 * @template T
 * @param {string} name
 * @param {T | undefined} value
 * @param {(value: T) => string | number | boolean} spell
 */
export const field = (name, value, spell) =>
  value === undefined ? "" : `,${name}:${spell(value)}`;

/** Fields, each with its comma before it, as a struct. @param {string[]} fields */
export const struct = (...fields) => `(${fields.join("").slice(1)})`;

/** @param {GPUObjectDescriptorBase | undefined} descriptor */
export const label = (descriptor) => (descriptor?.label ? `,label:${text(descriptor.label)}` : "");

/**
 * The items of a sequence. One that can be walked only once is made to give them again.
 * @template T
 * @param {Iterable<T>} sequence
 * @returns {T[]}
 */
export function items(sequence) {
  if (Array.isArray(sequence)) return sequence;
  const all = [...sequence];
  if ("next" in sequence) {
    Object.defineProperty(sequence, Symbol.iterator, {
      value: () => all.values(),
      configurable: true,
    });
  }
  return all;
}

/**
 * @template T
 * @param {Iterable<T>} sequence
 * @param {(item: T) => string | number} spell
 */
export const list = (sequence, spell) => `[${items(sequence).map((item) => spell(item))}]`;

/**
 * A list in which an item may be missing.
 * @template T
 * @param {Iterable<T | null | undefined>} sequence
 * @param {(item: T) => string | number} spell
 */
export const gappy = (sequence, spell) =>
  list(Array.from(items(sequence)), (item) => (item == null ? "None" : `Some(${spell(item)})`));

/**
 * The numbers of a sequence, or of a dictionary with these keys.
 * @param {object} value
 * @param {string[]} keys
 * @param {number} missing
 */
function numbers(value, keys, missing) {
  const all = /** @type {Iterable<number> & Record<string, number>} */ (value);
  const given = Symbol.iterator in value ? items(all) : keys.map((key) => all[key]);
  return keys.map((_, at) => (given[at] === undefined ? missing : Number(given[at])));
}

/** @param {GPUExtent3D} size */
export const sides = (size) =>
  numbers(size, ["width", "height", "depthOrArrayLayers"], 1).map(whole);

/** @param {GPUExtent3D} size */
export function extent(size) {
  const [width, height, layers] = sides(size);
  return `(width:${width},height:${height},depth_or_array_layers:${layers})`;
}

/** @param {GPUOrigin3D} place */
export function origin(place) {
  const [x, y, z] = numbers(place, ["x", "y", "z"], 0).map(whole);
  return `(x:${x},y:${y},z:${z})`;
}

/** @param {GPUColor} value */
export const color = (value) => `(${numbers(value, ["r", "g", "b", "a"], 0)})`;

/** @param {GPUTexelCopyBufferLayout} it */
export const layout = (it) =>
  struct(
    field("offset", it.offset, whole),
    field("bytes_per_row", it.bytesPerRow, whole),
    field("rows_per_image", it.rowsPerImage, whole),
  );

/**
 * A part of some data, not copied. The offset and the size count elements of a typed array, and else bytes.
 * @param {ArrayBufferLike | ArrayBufferView} data
 * @param {number} [offset]
 * @param {number} [size]
 */
export function bytesOf(data, offset, size) {
  const unit = "BYTES_PER_ELEMENT" in data ? Number(data.BYTES_PER_ELEMENT) : 1;
  const start = whole(offset) * unit;
  const length = size === undefined ? data.byteLength - start : whole(size) * unit;
  if (length <= 0) return new Uint8Array();
  if (start + length > data.byteLength) throw new Error("its range is outside its data");
  const view = ArrayBuffer.isView(data);
  return new Uint8Array(view ? data.buffer : data, (view ? data.byteOffset : 0) + start, length);
}

/** @param {Uint8Array} bytes */
export function hex(bytes) {
  const native = Reflect.get(bytes, "toHex");
  if (native) return /** @type {string} */ (native.call(bytes));
  const digit = (/** @type {number} */ it) => it + (it < 10 ? 48 : 87);
  const digits = new Uint8Array(2 * bytes.length);
  bytes.forEach((byte, at) => {
    digits[2 * at] = digit(byte >> 4);
    digits[2 * at + 1] = digit(byte & 15);
  });
  return new TextDecoder().decode(digits);
}
