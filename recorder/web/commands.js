// Encoders, passes and bundles. Their errors are raised at `finish`.

import { computePass, copied, renderPass } from "./descriptors.js";
import { idOf, known, spend } from "./objects.js";
import {
  bytesOf,
  color,
  extent,
  field,
  hex,
  items,
  label,
  layout,
  list,
  named,
  text,
  whole,
} from "./ron.js";
import { tape, write } from "./tape.js";
import { creating, plain, wrap } from "./wrap.js";

/** @import { Call, Methods } from "./wrap.js" */

const MOST_IMMEDIATES = 4096;
const MOST_DRAWS = 50_000_000;

/**
 * @template R
 * @param {Call<R>} call
 * @param {string} line
 */
function command(call, line) {
  if (call.it.isSpent) throw new Error("its pass has ended");
  const result = call.run();
  if (tape.pass !== call.it.id) write(`InPass(pass:${call.it.id})`);
  tape.pass = call.it.id;
  write(line);
  return result;
}

/**
 * A command that counts towards its pass's `maxDrawCount`.
 * @template R
 * @param {Call<R>} call
 * @param {string} line
 */
function draws(call, line, count = 1) {
  const result = command(call, line);
  call.it.draws = (call.it.draws ?? 0) + count;
  return result;
}

/**
 * Commands belong to the pass that began last, until a line says otherwise.
 * @template {object} R
 * @param {Call<R>} call
 * @param {string} name
 * @param {string} fields
 * @param {import("./wrap.js").Checks | null} checks
 */
export function beginning(call, name, fields, checks) {
  const pass = creating(call, "Pass", name, fields, checks);
  tape.pass = idOf(pass);
  return pass;
}

/** @param {number | undefined} offset @param {number | undefined} size */
const range = (offset, size) => field("offset", offset, whole) + field("size", size, whole);

/** @type {Methods<GPUDebugCommandsMixin & GPUBindingCommandsMixin>} */
const inEveryPass = {
  /** @param {Iterable<number> | undefined} offsets */
  setBindGroup(call, index, group, offsets, start, count) {
    // With a start, a program may pass its whole heap.
    const isPart = start !== undefined && ArrayBuffer.isView(offsets);
    const heap = /** @type {Uint32Array} */ (offsets);
    const used = items(
      isPart ? heap.subarray(whole(start), whole(start) + whole(count)) : (offsets ?? []),
    );
    const rest = used.length === 0 ? "" : `,offsets:${list(used, whole)}`;
    return command(
      call,
      `SetBindGroup(index:${whole(index)},group:${group ? idOf(group) : "None"}${rest})`,
    );
  },
  setImmediates(call, offset, data, start, size) {
    const given = bytesOf(data, start, size);
    // More than any device takes may be a whole heap, and the GPU gets none of it.
    const bytes = given.length > MOST_IMMEDIATES ? new Uint8Array(MOST_IMMEDIATES + 4) : given;
    return command(call, `SetImmediates(offset:${whole(offset)},data:"${hex(bytes)}")`);
  },
  pushDebugGroup: (call, name) => command(call, `PushDebugGroup(label:${text(name)})`),
  popDebugGroup: (call) => command(call, "PopDebugGroup()"),
  insertDebugMarker: (call, name) => command(call, `InsertDebugMarker(label:${text(name)})`),
};

/** @type {Methods<GPURenderCommandsMixin>} */
const drawing = {
  setPipeline: (call, pipeline) => command(call, `SetRenderPipeline(pipeline:${idOf(pipeline)})`),
  setIndexBuffer: (call, buffer, format, offset, size) =>
    command(
      call,
      `SetIndexBuffer(buffer:${idOf(buffer)},format:${named(format)}${range(offset, size)})`,
    ),
  setVertexBuffer: (call, slot, buffer, offset, size) =>
    command(
      call,
      `SetVertexBuffer(slot:${whole(slot)},buffer:${buffer ? idOf(buffer) : "None"}${range(offset, size)})`,
    ),
  draw: (call, count, instances = 1, first, firstInstance) =>
    draws(
      call,
      `Draw(vertex_count:${whole(count)},instance_count:${whole(instances)},first_vertex:${whole(first)},first_instance:${whole(firstInstance)})`,
    ),
  drawIndexed: (call, count, instances = 1, first, base, firstInstance) =>
    draws(
      call,
      `DrawIndexed(index_count:${whole(count)},instance_count:${whole(instances)},first_index:${whole(first)},base_vertex:${whole(base)},first_instance:${whole(firstInstance)})`,
    ),
  drawIndirect: (call, buffer, offset) =>
    draws(call, `DrawIndirect(buffer:${idOf(buffer)},offset:${whole(offset)})`),
  drawIndexedIndirect: (call, buffer, offset) =>
    draws(call, `DrawIndexedIndirect(buffer:${idOf(buffer)},offset:${whole(offset)})`),
};

/** @this {object} @param {Call<undefined>} call */
function end(call) {
  const { draws: count = 0, mostDraws = MOST_DRAWS } = call.it;
  if (count > mostDraws) {
    const reason = text(`${count} draws are more than its maxDrawCount, ${mostDraws}`);
    command({ ...call, run() {} }, `RefusedCommand(reason:${reason})`);
  }
  plain(call, `EndPass(pass:${idOf(this)})`);
  spend(call.it);
  return undefined;
}

/** @param {import("./tape.js").Scope} scope */
function recordPasses(scope) {
  wrap(scope.GPUComputePassEncoder, {
    ...inEveryPass,
    end,
    setPipeline: (call, pipeline) =>
      command(call, `SetComputePipeline(pipeline:${idOf(pipeline)})`),
    dispatchWorkgroups: (call, x, y = 1, z = 1) =>
      command(call, `DispatchWorkgroups(x:${whole(x)},y:${whole(y)},z:${whole(z)})`),
    dispatchWorkgroupsIndirect: (call, buffer, offset) =>
      command(call, `DispatchWorkgroupsIndirect(buffer:${idOf(buffer)},offset:${whole(offset)})`),
  });
  wrap(scope.GPURenderPassEncoder, {
    ...inEveryPass,
    ...drawing,
    end,
    setViewport: (call, x, y, width, height, least, most) =>
      command(
        call,
        `SetViewport(x:${+x},y:${+y},width:${+width},height:${+height},min_depth:${+least},max_depth:${+most})`,
      ),
    setScissorRect: (call, x, y, width, height) =>
      command(
        call,
        `SetScissorRect(x:${whole(x)},y:${whole(y)},width:${whole(width)},height:${whole(height)})`,
      ),
    setBlendConstant: (call, value) => command(call, `SetBlendConstant(color:${color(value)})`),
    setStencilReference: (call, value) =>
      command(call, `SetStencilReference(reference:${whole(value)})`),
    beginOcclusionQuery: (call, index) =>
      command(call, `BeginOcclusionQuery(query_index:${whole(index)})`),
    endOcclusionQuery: (call) => command(call, "EndOcclusionQuery()"),
    executeBundles(call, bundles) {
      const all = items(bundles);
      const count = all.reduce((sum, bundle) => sum + (known.get(bundle)?.draws ?? 0), 0);
      return draws(call, `ExecuteBundles(bundles:${list(all, idOf)})`, count);
    },
  });
  wrap(scope.GPURenderBundleEncoder, {
    ...inEveryPass,
    ...drawing,
    finish(call, descriptor) {
      const bundle = creating(
        call,
        "RenderBundle",
        "FinishRenderBundle",
        `,pass:${idOf(this)}${label(descriptor)}`,
      );
      Object.assign(known.get(bundle) ?? {}, { draws: call.it.draws });
      spend(call.it);
      return bundle;
    },
  });
}

/**
 * @template R
 * @param {Call<R>} call
 * @param {string} name
 * @param {string} fields
 */
function encoded(call, name, fields) {
  if (call.it.isSpent) throw new Error("its encoder is finished");
  return plain(call, `${name}(encoder:${call.it.id}${fields})`);
}

/** @param {import("./tape.js").Scope} scope */
export function recordCommands(scope) {
  recordPasses(scope);
  /** Chromium has this beside WebGPU. @type {Methods<{ writeTimestamp(set: GPUQuerySet, index: number): void }>} */
  const beyond = {
    writeTimestamp: (call, set, index) =>
      encoded(call, "EncoderWriteTimestamp", `,query_set:${idOf(set)},query_index:${whole(index)}`),
  };
  wrap(/** @type {any} */ (scope.GPUCommandEncoder), beyond);
  wrap(scope.GPUCommandEncoder, {
    beginRenderPass(call, descriptor) {
      const fields = `,encoder:${idOf(this)}${renderPass(descriptor)}`;
      const pass = beginning(call, "BeginRenderPass", fields, null);
      const mostDraws = Number(descriptor.maxDrawCount ?? MOST_DRAWS);
      Object.assign(known.get(pass) ?? {}, { mostDraws });
      return pass;
    },
    beginComputePass(call, descriptor) {
      return beginning(
        call,
        "BeginComputePass",
        `,encoder:${idOf(this)}${computePass(descriptor ?? {})}`,
        null,
      );
    },
    /** @param {any[]} rest */
    copyBufferToBuffer(call, source, ...rest) {
      const [from, destination, to, size] = known.has(rest[0]) ? [0, rest[0], 0, rest[1]] : rest;
      const ends = `,source:${idOf(source)},source_offset:${whole(from)},destination:${idOf(destination)}`;
      return encoded(
        call,
        "CopyBufferToBuffer",
        `${ends},destination_offset:${whole(to)}${field("size", size, whole)}`,
      );
    },
    copyBufferToTexture: (call, from, to, size) =>
      encoded(
        call,
        "CopyBufferToTexture",
        `,source:${idOf(from.buffer)},layout:${layout(from)},destination:${copied(to)},size:${extent(size)}`,
      ),
    copyTextureToBuffer: (call, from, to, size) =>
      encoded(
        call,
        "CopyTextureToBuffer",
        `,source:${copied(from)},destination:${idOf(to.buffer)},layout:${layout(to)},size:${extent(size)}`,
      ),
    copyTextureToTexture: (call, from, to, size) =>
      encoded(
        call,
        "CopyTextureToTexture",
        `,source:${copied(from)},destination:${copied(to)},size:${extent(size)}`,
      ),
    clearBuffer: (call, buffer, offset, size) =>
      encoded(call, "ClearBuffer", `,buffer:${idOf(buffer)}${range(offset, size)}`),
    resolveQuerySet: (call, set, first, count, to, offset) =>
      encoded(
        call,
        "ResolveQuerySet",
        `,query_set:${idOf(set)},first_query:${whole(first)},query_count:${whole(count)},destination:${idOf(to)},destination_offset:${whole(offset)}`,
      ),
    pushDebugGroup: (call, name) => encoded(call, "EncoderPushDebugGroup", `,label:${text(name)}`),
    popDebugGroup: (call) => encoded(call, "EncoderPopDebugGroup", ""),
    insertDebugMarker: (call, name) =>
      encoded(call, "EncoderInsertDebugMarker", `,label:${text(name)}`),
    finish(call, descriptor) {
      const buffer = creating(
        call,
        "CommandBuffer",
        "Finish",
        `,encoder:${idOf(this)}${label(descriptor)}`,
      );
      spend(call.it);
      return buffer;
    },
  });
}
