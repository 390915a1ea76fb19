// Runs a trace's calls on the browser's WebGPU.

import { mask, respelt, variant, webName } from "./names.js";
import { restoreQueries } from "./queries.js";

/** @import { Fields } from "./names.js" */

/** @type {Map<string, any>} */
export const objects = new Map();
/** Usage that the page adds to a texture, to show it or fill it. @type {Map<number, number>} */
export const added = new Map();
/** A view may outlive the id of its texture. @type {WeakMap<GPUTextureView, GPUTexture>} */
export const viewed = new WeakMap();

/** The devices that are not lost. @type {Set<GPUDevice>} */
export const devices = new Set();
/** The id of each that was lost and not destroyed, and why. @type {[number, string][]} */
export const losses = [];

/** @param {string} kind @param {number} [id] */
export const get = (kind, id = 0) => objects.get(`${kind} ${id}`);
/** @param {string} kind @param {number | null | undefined} id */
const maybe = (kind, id) => (id == null ? undefined : get(kind, id));
/** @param {string} kind @param {Fields} call @param {object} object */
const put = (kind, call, object) => objects.set(`${kind} ${call.id ?? 0}`, object);
/** @param {Fields} call @returns {GPUDevice} */
const device = (call) => get("Device", call.device);
/** @param {Fields} call @returns {GPUCommandEncoder} */
const encoder = (call) => get("CommandEncoder", call.encoder);
/** @param {Fields} it */
const texels = (it) => ({ ...respelt(it), texture: get("Texture", it.texture) });
/** @param {Fields} it */
const stage = (it) => ({
  module: get("ShaderModule", it.module),
  entryPoint: it.entry_point,
  constants: Object.fromEntries(it.constants ?? []),
});
/** @param {Fields} it */
const pipeline = (it) => ({
  label: it.label,
  layout: maybe("PipelineLayout", it.layout) ?? "auto",
});
/** @param {Fields | undefined} it */
const timestamps = (it) => it && { ...respelt(it), querySet: get("QuerySet", it.query_set) };
/** @param {string} kind @param {string} method @param {(call: Fields) => object} [more] */
const maker = (kind, method, more) => (/** @type {Fields} */ call) =>
  put(
    kind,
    call,
    Reflect.get(device(call), method).call(device(call), { ...respelt(call), ...more?.(call) }),
  );

/** @param {Fields} call */
function makeTexture(call) {
  const usage =
    mask(call.usage ?? "RENDER_ATTACHMENT", GPUTextureUsage) | (added.get(call.id) ?? 0);
  return maker("Texture", "createTexture", () => ({ usage }))(call);
}

/** @param {Fields} call */
const invalidView = (call) =>
  device(call)
    .createTexture({ size: [0], format: "rgba8unorm", usage: 0 })
    .createView();

/** @param {Fields} entry */
function layoutEntry({ ty, ...rest }) {
  const [kind, fields] = variant(ty);
  return { ...respelt(rest), [kind[0].toLowerCase() + kind.slice(1)]: respelt(fields) };
}

/** @param {Fields} entry */
function groupEntry({ binding, resource }) {
  const [kind, it] = variant(resource);
  return {
    binding,
    resource: kind === "Buffer" ? { ...it, buffer: get(kind, it.buffer) } : get(kind, it),
  };
}

/** @param {Fields | null} it */
const attachment = (it) =>
  it && {
    ...("load_op" in it ? { storeOp: "store" } : {}),
    ...respelt(it),
    ...(it.load_op === "DontCare" ? { loadOp: "clear" } : {}),
    view: get("TextureView", it.view),
    resolveTarget: maybe("TextureView", it.resolve_target),
  };

/** @param {Fields} call */
async function requestDevice(call) {
  if (call.refusal) throw new Error(call.refusal);
  const adapter = await navigator.gpu.requestAdapter();
  if (!adapter) throw new Error("this browser has no WebGPU adapter");
  const requiredFeatures = (call.features ?? []).filter((/** @type {string} */ name) =>
    adapter.features.has(name),
  );
  const limits = Object.entries(respelt(call.limits ?? {})).flatMap(([spelt, asked]) => {
    const name = spelt.replace(/(\d)d$/, "$1D");
    const best = Reflect.get(adapter.limits, name);
    return best === undefined
      ? []
      : [[name, name.startsWith("min") ? Math.max(asked, best) : Math.min(asked, best)]];
  });
  const gpu = await adapter.requestDevice({
    requiredFeatures,
    requiredLimits: Object.fromEntries(limits),
  });
  devices.add(gpu);
  gpu.lost.then(({ reason, message }) => {
    if (devices.delete(gpu) && reason !== "destroyed") losses.push([call.id ?? 0, message]);
  });
  put("Device", call, gpu);
  put("Queue", { id: call.queue }, gpu.queue);
}

/**
 * Each buffer's request to be mapped, and all of that range, for no part is handed out twice.
 * @type {WeakMap<GPUBuffer, { done?: Promise<unknown>, offset: number, size?: number, bytes?: ArrayBuffer, isAwaited?: boolean }>}
 */
const mappings = new WeakMap();

/** @param {Fields} call @param {number} length */
export async function mappedBytes({ buffer: id, offset = 0 }, length) {
  const buffer = get("Buffer", id);
  const mapping = mappings.get(buffer) ?? { offset: 0 };
  await mapping.done;
  if (buffer.mapState !== "mapped") throw new Error("the buffer is not mapped");
  mapping.bytes ??= /** @type {ArrayBuffer} */ (
    buffer.getMappedRange(mapping.offset, mapping.size)
  );
  mappings.set(buffer, mapping);
  return new Uint8Array(mapping.bytes, offset - mapping.offset, length);
}

/** @param {Fields} call */
function mapAsync({ buffer: id, mode, offset = 0, size }) {
  const buffer = get("Buffer", id);
  const isFirst = buffer.mapState === "unmapped";
  // For the program the first was still pending, though here it may be done.
  if (!isFirst && mappings.get(buffer)?.isAwaited) return;
  const bits = mode === "Read" ? GPUMapMode.READ : GPUMapMode.WRITE;
  const done = buffer.mapAsync(bits, offset, size).catch(String);
  if (isFirst) mappings.set(buffer, { done, offset, size, isAwaited: true });
}

/** @param {Fields} call */
function mapDone({ buffer, status = "Mapped" }) {
  const mapping = mappings.get(get("Buffer", buffer));
  if (mapping && status === "Mapped") mapping.isAwaited = false;
  return mapping?.done;
}

/** What a command has thrown, which the end of its pass throws again. @type {WeakMap<object, unknown>} */
const thrownIn = new WeakMap();

/** @template T @param {Fields} call @param {(pass: any) => T} end */
function ending(call, end) {
  const pass = get("Pass", call.pass);
  const made = end(pass);
  if (thrownIn.has(pass)) throw thrownIn.get(pass);
  return made;
}

/** A call that gives a promise is waited for. @type {Record<string, (call: Fields, data: Uint8Array<ArrayBuffer>) => unknown>} */
const CALLS = {
  RequestDevice: requestDevice,
  Destroy: (it) => get(...variant(it.object))?.destroy?.(),
  Release: (it) => objects.delete(variant(it.object).join(" ")),
  Wait: (it) => device(it).queue.onSubmittedWorkDone(),
  CreateBuffer: maker("Buffer", "createBuffer", (it) => ({
    usage: mask(it.usage, GPUBufferUsage),
  })),
  MapAsync: mapAsync,
  MapDone: mapDone,
  WriteMapped: async (it, data) => (await mappedBytes(it, data.length)).set(data),
  Unmap: (it) => get("Buffer", it.buffer).unmap(),
  CreateTexture: makeTexture,
  CreateView(it) {
    const texture = get("Texture", it.texture);
    const view = texture.createView({
      ...respelt(it),
      ...respelt(it.range),
      usage: it.usage && mask(it.usage, GPUTextureUsage),
    });
    viewed.set(view, texture);
    put("TextureView", it, view);
  },
  CreateExternalTexture: (it) =>
    put("ExternalTexture", it, get("TextureView", it.planes[0]) ?? invalidView(it)),
  CreateSampler: maker("Sampler", "createSampler"),
  CreateBindGroupLayout: maker("BindGroupLayout", "createBindGroupLayout", (it) => ({
    entries: it.entries.map(layoutEntry),
  })),
  GetBindGroupLayout: (it) =>
    put("BindGroupLayout", it, get(...variant(it.pipeline)).getBindGroupLayout(it.index)),
  CreatePipelineLayout: maker("PipelineLayout", "createPipelineLayout", (it) => ({
    bindGroupLayouts: (it.bind_group_layouts ?? []).map((/** @type {number} */ id) =>
      maybe("BindGroupLayout", id),
    ),
  })),
  CreateBindGroup: maker("BindGroup", "createBindGroup", (it) => ({
    layout: get("BindGroupLayout", it.layout),
    entries: it.entries.map(groupEntry),
  })),
  CreateShaderModule(it, data) {
    const isInvalid = "InvalidNaga" in (it.language ?? {});
    const code = isInvalid ? "invalid" : new TextDecoder("utf-8", { ignoreBOM: true }).decode(data);
    put("ShaderModule", it, device(it).createShaderModule({ label: it.label, code }));
  },
  CreateComputePipeline: maker("ComputePipeline", "createComputePipeline", (it) => ({
    ...pipeline(it),
    compute: stage(it.compute),
  })),
  CreateRenderPipeline: maker("RenderPipeline", "createRenderPipeline", (it) => ({
    ...pipeline(it),
    vertex: {
      ...stage(it.vertex),
      buffers: respelt(it.buffers ?? []).map(
        (/** @type {Fields | null} */ buffer) =>
          buffer && {
            ...buffer,
            attributes: buffer.attributes.map((/** @type {Fields} */ one) => ({
              offset: 0,
              ...one,
            })),
          },
      ),
    },
    multisample: {
      ...respelt(it.multisample),
      mask: Number(BigInt.asUintN(32, BigInt(it.multisample?.mask ?? -1))),
    },
    fragment: it.fragment && { ...stage(it.fragment), targets: respelt(it.targets ?? []) },
  })),
  CreateQuerySet: maker("QuerySet", "createQuerySet"),
  RestoreQueries: (it, data) =>
    restoreQueries(get("Device", it.device), get("QuerySet", it.query_set), data),
  CreateCommandEncoder: maker("CommandEncoder", "createCommandEncoder"),
  CreateRenderBundleEncoder: maker("Pass", "createRenderBundleEncoder", (it) => ({
    colorFormats: respelt(it.color_formats ?? []),
  })),
  FinishRenderBundle: (it) =>
    ending(it, (pass) => put("RenderBundle", it, pass.finish({ label: it.label }))),
  BeginComputePass: (it) =>
    put(
      "Pass",
      it,
      encoder(it).beginComputePass({
        label: it.label,
        timestampWrites: timestamps(it.timestamp_writes),
      }),
    ),
  BeginRenderPass: (it) =>
    put(
      "Pass",
      it,
      encoder(it).beginRenderPass({
        label: it.label,
        colorAttachments: (it.color_attachments ?? []).map(attachment),
        depthStencilAttachment: attachment(it.depth_stencil_attachment),
        timestampWrites: timestamps(it.timestamp_writes),
        occlusionQuerySet: maybe("QuerySet", it.occlusion_query_set),
      }),
    ),
  EndPass: (it) => ending(it, (pass) => pass.end()),
  CopyBufferToBuffer: (it) =>
    encoder(it).copyBufferToBuffer(
      get("Buffer", it.source),
      it.source_offset ?? 0,
      get("Buffer", it.destination),
      it.destination_offset ?? 0,
      it.size,
    ),
  CopyBufferToTexture: (it) =>
    encoder(it).copyBufferToTexture(
      { ...respelt(it.layout), buffer: get("Buffer", it.source) },
      texels(it.destination),
      respelt(it.size),
    ),
  CopyTextureToBuffer: (it) =>
    encoder(it).copyTextureToBuffer(
      texels(it.source),
      { ...respelt(it.layout), buffer: get("Buffer", it.destination) },
      respelt(it.size),
    ),
  CopyTextureToTexture: (it) =>
    encoder(it).copyTextureToTexture(texels(it.source), texels(it.destination), respelt(it.size)),
  ClearBuffer: (it) => encoder(it).clearBuffer(get("Buffer", it.buffer), it.offset, it.size),
  ResolveQuerySet: (it) =>
    encoder(it).resolveQuerySet(
      get("QuerySet", it.query_set),
      it.first_query ?? 0,
      it.query_count,
      get("Buffer", it.destination),
      it.destination_offset ?? 0,
    ),
  EncoderWriteTimestamp(it) {
    const chromiums = /** @type {any} */ (encoder(it));
    chromiums.writeTimestamp(get("QuerySet", it.query_set), it.query_index);
  },
  EncoderPushDebugGroup: (it) => encoder(it).pushDebugGroup(it.label),
  EncoderPopDebugGroup: (it) => encoder(it).popDebugGroup(),
  EncoderInsertDebugMarker: (it) => encoder(it).insertDebugMarker(it.label),
  Finish: (it) => put("CommandBuffer", it, encoder(it).finish({ label: it.label })),
  WriteBuffer: (it, data) =>
    get("Queue", it.queue).writeBuffer(get("Buffer", it.buffer), it.offset ?? 0, data),
  WriteTexture: (it, data) =>
    get("Queue", it.queue).writeTexture(
      texels(it.destination),
      data,
      respelt(it.layout ?? {}),
      respelt(it.size),
    ),
  Submit: (it) =>
    get("Queue", it.queue).submit(
      (it.command_buffers ?? []).map((/** @type {number} */ id) => get("CommandBuffer", id)),
    ),
};

/** @type {Record<string, (pass: Omit<GPURenderPassEncoder, "__brand"> & Omit<GPUComputePassEncoder, "__brand">, command: Fields) => void>} */
const COMMANDS = {
  SetBindGroup: (pass, it) =>
    pass.setBindGroup(it.index, maybe("BindGroup", it.group), it.offsets ?? []),
  Draw: (pass, it) =>
    pass.draw(it.vertex_count, it.instance_count, it.first_vertex, it.first_instance),
  DrawIndexed: (pass, it) =>
    pass.drawIndexed(
      it.index_count,
      it.instance_count,
      it.first_index,
      it.base_vertex,
      it.first_instance,
    ),
  SetRenderPipeline: (pass, it) => pass.setPipeline(get("RenderPipeline", it.pipeline)),
  SetComputePipeline: (pass, it) => pass.setPipeline(get("ComputePipeline", it.pipeline)),
  SetVertexBuffer: (pass, it) =>
    pass.setVertexBuffer(it.slot, maybe("Buffer", it.buffer), it.offset, it.size),
  SetIndexBuffer: (pass, it) =>
    pass.setIndexBuffer(
      get("Buffer", it.buffer),
      /** @type {GPUIndexFormat} */ (webName(it.format)),
      it.offset,
      it.size,
    ),
  SetImmediates: (pass, it) =>
    pass.setImmediates(
      it.offset ?? 0,
      Uint8Array.from(it.data.match(/../g) ?? [], (byte) => Number(`0x${byte}`)),
    ),
  SetViewport: (pass, it) =>
    pass.setViewport(
      it.x ?? 0,
      it.y ?? 0,
      it.width,
      it.height,
      it.min_depth ?? 0,
      it.max_depth ?? 1,
    ),
  SetScissorRect: (pass, it) => pass.setScissorRect(it.x ?? 0, it.y ?? 0, it.width, it.height),
  SetBlendConstant: (pass, it) => pass.setBlendConstant(it.color),
  SetStencilReference: (pass, it) => pass.setStencilReference(it.reference),
  DrawIndirect: (pass, it) => pass.drawIndirect(get("Buffer", it.buffer), it.offset ?? 0),
  DrawIndexedIndirect: (pass, it) =>
    pass.drawIndexedIndirect(get("Buffer", it.buffer), it.offset ?? 0),
  ExecuteBundles: (pass, it) =>
    pass.executeBundles(it.bundles.map((/** @type {number} */ id) => get("RenderBundle", id))),
  DispatchWorkgroups: (pass, it) => pass.dispatchWorkgroups(it.x, it.y, it.z),
  DispatchWorkgroupsIndirect: (pass, it) =>
    pass.dispatchWorkgroupsIndirect(get("Buffer", it.buffer), it.offset ?? 0),
  BeginOcclusionQuery: (pass, it) => pass.beginOcclusionQuery(it.query_index),
  EndOcclusionQuery: (pass) => pass.endOcclusionQuery(),
  PushDebugGroup: (pass, it) => pass.pushDebugGroup(it.label),
  PopDebugGroup: (pass) => pass.popDebugGroup(),
  InsertDebugMarker: (pass, it) => pass.insertDebugMarker(it.label),
  // No device has so many slots.
  RefusedCommand: (pass) => pass.setBindGroup(2 ** 32 - 1, null),
};

/** @param {number} id @param {Fields[]} commands */
export function runCommands(id, commands) {
  const pass = get("Pass", id);
  // If there is none, the call that was to begin it has thrown.
  for (const [name, command] of pass ? commands.map(variant) : []) {
    try {
      COMMANDS[name](pass, command);
    } catch (error) {
      thrownIn.set(pass, error);
    }
  }
}

/** @type {[GPUErrorFilter, string][]} */
const FILTERS = [
  ["validation", "Validation"],
  ["out-of-memory", "OutOfMemory"],
  ["internal", "Internal"],
];

/**
 * Runs a call. The next must wait for `ran`, if there is one. `error` has no kind if it was thrown.
 * @param {string} name
 * @param {Fields} call
 * @param {Uint8Array<ArrayBuffer>} data
 * @param {boolean} isChecked
 */
export function attempt(name, call, data, isChecked) {
  const filters = FILTERS.slice(0, name.startsWith("Create") ? 3 : 1);
  const watched = isChecked && name !== "Release" ? [...devices] : [];
  for (const gpu of watched) for (const [filter] of filters) gpu.pushErrorScope(filter);
  /** @type {{ kind?: string, message: string } | undefined} */
  let thrown;
  const keep = (/** @type {unknown} */ why) => {
    thrown = { message: why instanceof Error ? why.message : String(why) };
  };
  /** @type {Promise<unknown> | undefined} */
  let ran;
  try {
    const result = CALLS[name](call, data);
    if (result instanceof Promise) ran = result.catch(keep);
  } catch (why) {
    keep(why);
  }
  const scopes = watched.flatMap((gpu) =>
    filters.toReversed().map(([, kind]) =>
      gpu.popErrorScope().then(
        (error) => error && { kind, message: error.message },
        () => null,
      ),
    ),
  );
  const error = async () => {
    const [, ...errors] = await Promise.all([ran, ...scopes]);
    return thrown ?? errors.findLast(Boolean) ?? undefined;
  };
  return { ran, error };
}
