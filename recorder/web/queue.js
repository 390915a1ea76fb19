// The queue, and mapping.

import { afterSubmit, beforeSubmit } from "./canvas.js";
import { copied } from "./descriptors.js";
import { idOf, known, newId, spend } from "./objects.js";
import { bytesOf, extent, field, items, list, sides, whole } from "./ron.js";
import { rowsOf } from "./rows.js";
import { callerOf } from "./stacks.js";
import { gapLine, heard, waitFor, write } from "./tape.js";
import { BUFFER, MAP, texelsOf } from "./texels.js";
import { checked, plain, refusal, wrap } from "./wrap.js";

/** @import { Place, Scope } from "./tape.js" */

/** The ranges of each buffer that the page may be writing. @type {WeakMap<GPUBuffer, [number, ArrayBuffer][]>} */
const written = new WeakMap();
/** @type {WeakSet<GPUBuffer>} */
const mappedForReading = new WeakSet();

/** @param {string} name @param {number} buffer @param {number} offset @param {ArrayBuffer} range */
function mapped(name, buffer, offset, range, caller = "") {
  const data = bytesOf(range);
  if (data.length > 0)
    write(`${name}(buffer:${buffer},offset:${offset},data:Stored(${data.length}))${caller}`, data);
}

/** @param {Scope} scope */
export function recordBuffers(scope) {
  wrap(scope.GPUBuffer, {
    mapAsync(call, mode, offset, size) {
      const { id } = call.it;
      const name = { [MAP.READ]: "Read", [MAP.WRITE]: "Write" }[whole(mode)];
      if (!name) throw new Error("its mode must be READ or WRITE");
      const line = `MapAsync(buffer:${id},mode:${name}${field("offset", offset, whole)}${field("size", size, whole)})`;
      const rejectsAtOnce = this.mapState !== "unmapped";
      const mapping = checked(call, line);
      const followed = mapping.then(
        () => {
          if (name === "Read") mappedForReading.add(this);
          heard(`MapDone(buffer:${id})`);
          return undefined;
        },
        (error) => {
          if (error?.name === "TypeError") throw error;
          heard(
            `MapDone(buffer:${id},status:${error?.name === "AbortError" ? "Aborted" : "Failed"})`,
          );
          throw error;
        },
      );
      if (!rejectsAtOnce) return followed;
      // A promise that follows another is never rejected at once.
      followed.catch(() => {});
      return mapping;
    },
    getMappedRange(call, offset) {
      const range = call.run();
      if (mappedForReading.has(this)) {
        mapped("ReadMapped", call.it.id, whole(offset), range);
      } else {
        written.set(this, [...(written.get(this) ?? []), [whole(offset), range]]);
      }
      return range;
    },
    unmap(call) {
      for (const [offset, range] of written.get(this) ?? [])
        mapped("WriteMapped", call.it.id, offset, range, callerOf(call));
      written.delete(this);
      mappedForReading.delete(this);
      // wgpu-core takes it for an error to unmap what is not mapped, and WebGPU does not.
      return this.mapState === "unmapped" || call.it.isSound === false
        ? call.run()
        : plain(call, `Unmap(buffer:${call.it.id})`);
    },
    destroy(call) {
      written.delete(this);
      call.it.isSound = false;
      return plain(call, `Destroy(object:Buffer(${call.it.id}))`);
    },
  });
}

/** @param {Scope} scope */
export function recordQueues(scope) {
  wrap(scope.GPUQueue, {
    submit(call, buffers) {
      beforeSubmit();
      const id = newId("Submit");
      const result = checked(
        call,
        `Submit(id:${id},queue:${call.it.id},command_buffers:${list(buffers, idOf)})`,
      );
      call.it.device.submit = id;
      for (const buffer of items(buffers))
        spend(/** @type {import("./objects.js").Known} */ (known.get(buffer)));
      afterSubmit();
      return result;
    },
    onSubmittedWorkDone(call) {
      const done = `WorkDone(queue:${call.it.id}${field("submit", call.it.device.submit, whole)})`;
      return plain(call, `OnSubmittedWorkDone(queue:${call.it.id})`).then(() => void heard(done));
    },
    writeBuffer(call, buffer, offset, source, start, size) {
      const [at, target] = [whole(offset), known.get(buffer)];
      const line = `WriteBuffer(queue:${call.it.id},buffer:${idOf(buffer)},offset:${at}`;
      const data = bytesOf(source, start, size);
      const stored = `${line},data:Stored(${data.length}))`;
      // This is the commonest call, and it is quicker to follow its few rules than to open a scope.
      const fits =
        at % 4 === 0 && at + data.length <= buffer.size && buffer.usage & BUFFER.COPY_DST;
      if (
        fits &&
        target?.isSound &&
        target.device === call.it.device &&
        buffer.mapState === "unmapped"
      ) {
        call.run();
        write(stored + callerOf(call), data);
        return undefined;
      }
      // What a call that failed was given stays private.
      const [zeros, isEmpty] = [`${line},data:Zeros(${data.length}))`, data.length === 0];
      return checked(call, fits ? stored : zeros, {
        data: fits ? data : undefined,
        settle(place, error) {
          // wgpu-core lets an empty write to a destroyed buffer pass.
          if (error) place.lines = `${isEmpty ? refusal(call, error) : zeros}\n`;
        },
      });
    },
    writeTexture(call, destination, source, texels, size) {
      const line = `WriteTexture(queue:${call.it.id},destination:${copied(destination)},size:${extent(size)}`;
      const { layout, data, unread } = rowsOf(bytesOf(source), destination, texels, size);
      const zeros = `${line},layout:${unread.layout},data:Zeros(${unread.bytes}))`;
      return checked(call, data ? `${line},layout:${layout},data:Stored(${data.length}))` : zeros, {
        data,
        settle(place, error) {
          if (error) place.lines = `${zeros}\n`;
        },
      });
    },
    copyExternalImageToTexture(call, source, destination, size) {
      const [width, height] = sides(size);
      const line = `WriteTexture(queue:${call.it.id},destination:${copied(destination)},size:${extent(size)}`;
      const gpu = call.it.device.gpu.deref();
      if (!gpu || call.it.device.isLost || width * height === 0) return call.run();
      let failed = false;
      const result = checked(call, gapLine("the texels of an image were not read"), {
        settle(place, error) {
          failed = error !== null;
          if (error)
            Object.assign(place, { lines: `${refusal(call, error.message)}\n`, data: undefined });
        },
      });
      const place = /** @type {Place} */ (call.place);
      const { colorSpace, premultipliedAlpha } = destination;
      const again = (/** @type {GPUTexture} */ texture) =>
        this.copyExternalImageToTexture(source, { texture, colorSpace, premultipliedAlpha }, [
          width,
          height,
        ]);
      const keep = (/** @type {Uint8Array} */ data) => {
        const lines = `${line},layout:(bytes_per_row:${data.length / height}),data:Stored(${data.length}))\n`;
        if (!failed) Object.assign(place, { lines, data });
      };
      waitFor(place, texelsOf(gpu, destination.texture.format, [width, height], again).then(keep));
      return result;
    },
  });
}
