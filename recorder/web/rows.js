// Finds the bytes that a `writeTexture` reads, among all that it was given.

import { layout, sides, whole } from "./ron.js";

/**
 * A block's width, height and bytes.
 * @param {string} format
 * @param {GPUTextureAspect} [aspect]
 */
export function blockOf(format, aspect) {
  const astc = /^astc-(\d+)x(\d+)/.exec(format);
  if (astc) return [Number(astc[1]), Number(astc[2]), 16];
  if (/^(bc[14]-|etc2-rgb8|eac-r11)/.test(format)) return [4, 4, 8];
  if (/^(bc|etc2|eac)/.test(format)) return [4, 4, 16];
  if (format === "stencil8" || aspect === "stencil-only") return [1, 1, 1];
  if (format === "depth16unorm") return [1, 1, 2];
  const [, channels, bits] = /^([rgba]+)(8|16|32)[usf]/.exec(format) ?? ["", "rgba", "8"];
  return [1, 1, (channels.length * Number(bits)) / 8];
}

/**
 * Gives the rows with nothing before, between or after them, and their layout. `unread` is the
 * layout and the length of zeros that fail as the call does, if it does.
 * @param {Uint8Array} source
 * @param {GPUTexelCopyTextureInfo} destination
 * @param {GPUTexelCopyBufferLayout} given
 * @param {GPUExtent3D} size
 */
export function rowsOf(source, { texture, aspect }, given, size) {
  const [blockWidth, blockHeight, blockBytes] = blockOf(texture.format, aspect);
  const [width, height, layers] = sides(size);
  const rowBytes = Math.ceil(width / blockWidth) * blockBytes;
  const rows = Math.ceil(height / blockHeight);
  const offset = whole(given.offset);
  const [bytesPerRow, rowsPerImage] = [given.bytesPerRow ?? rowBytes, given.rowsPerImage ?? rows];
  const [rowStep, layerStep] = [whole(bytesPerRow), whole(bytesPerRow) * whole(rowsPerImage)];
  const lastLayer = rows === 0 ? 0 : (rows - 1) * rowStep + rowBytes;
  const span = layers === 0 ? 0 : (layers - 1) * layerStep + lastLayer;
  const fits = offset + span <= source.length;
  const kept = { bytesPerRow: given.bytesPerRow, rowsPerImage: given.rowsPerImage };
  const unread = fits
    ? { layout: layout({ ...kept, offset: offset % 256 }), bytes: (offset % 256) + span }
    : { layout: layout({ ...kept, offset }), bytes: 0 };
  if (!fits || rowStep < rowBytes || whole(rowsPerImage) < rows) return { unread };

  const length = rowBytes * rows * layers;
  if (span === length)
    return { unread, layout: layout(kept), data: source.subarray(offset, offset + length) };
  const data = new Uint8Array(length);
  for (let row = 0; row * rowBytes < length; row++) {
    const from = offset + Math.floor(row / rows) * layerStep + (row % rows) * rowStep;
    data.set(source.subarray(from, from + rowBytes), row * rowBytes);
  }
  return { unread, layout: layout({ bytesPerRow: rowBytes, rowsPerImage: rows }), data };
}
