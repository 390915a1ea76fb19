// A trace's names and values, as WebGPU's.

/** @typedef {Record<string, any>} Fields */

/** `Rgba8UnormSrgb` is `rgba8unorm-srgb`. @param {string} name */
export function webName(name) {
  const words = name
    .replace(/^D(\d)/, "$1d")
    .replace(/^Astc/, "Astc-")
    .replace(/(?<=.)[A-Z]|_/g, (letter) => `-${letter.replace("_", "")}`)
    .toLowerCase();
  return words.startsWith("astc")
    ? words
    : words.replace(/(\d)-([us]norm|[us]int|u?float|plus|a1)/g, "$1$2").replace(/a1-/, "a1");
}

/** `maxTextureDimension2D` is `max_texture_dimension_2d`. @param {string} name */
export const snakeCase = (name) => name.replace(/\dD|[A-Z]/g, (word) => `_${word.toLowerCase()}`);

/** @type {Record<string, object>} */
const MASKS = { visibility: globalThis.GPUShaderStage, write_mask: globalThis.GPUColorWrite };
const TEXTS = new Set(["label", "entry_point"]);

/** @param {string} names @param {object} bits */
export const mask = (names, bits) =>
  names.split(" | ").reduce((all, name) => all | (Reflect.get(bits, name) ?? Number(name)), 0) >>>
  0;

/**
 * Fields that differ from a dictionary's members only in how they are spelt.
 * @param {any} value
 * @param {string} [key]
 * @returns {any}
 */
export function respelt(value, key = "") {
  if (typeof value === "string") {
    if (key in MASKS) return mask(value, MASKS[key]);
    return TEXTS.has(key) || key === "usage" ? value : webName(value);
  }
  if (Array.isArray(value)) return value.map((item) => respelt(item));
  if (value === null || typeof value !== "object") return value;
  const camel = (/** @type {string} */ name) =>
    name === "ty" ? "type" : name.replace(/_(.)/g, (_, first) => first.toUpperCase());
  return Object.fromEntries(
    Object.entries(value).map(([name, inner]) => [camel(name), respelt(inner, name)]),
  );
}

/** The name and the fields of a value that is one of several kinds. @param {Fields} value */
export const variant = (value) => Object.entries(value)[0];
