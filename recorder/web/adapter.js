// Adapters, and the making of a device.

import { adopt, newId } from "./objects.js";
import { heard } from "./queue.js";
import { field, label, list, named, struct, text } from "./ron.js";
import { tape } from "./tape.js";
import { plain, wrap } from "./wrap.js";

/** Features whose use has no place in a trace. The adapter does not offer them. */
const NOT_OFFERED =
  /^(chromium-|texture-component-swizzle|subgroup-size-control|texture-compression-unaligned|atomic-vec2u-min-max)/;

/** The limits that a trace has too. */
export const LIMITS =
  `maxTextureDimension1D maxTextureDimension2D maxTextureDimension3D maxTextureArrayLayers
  maxBindGroups maxBindGroupsPlusVertexBuffers maxBindingsPerBindGroup
  maxDynamicUniformBuffersPerPipelineLayout maxDynamicStorageBuffersPerPipelineLayout
  maxSampledTexturesPerShaderStage maxSamplersPerShaderStage maxStorageBuffersPerShaderStage
  maxStorageTexturesPerShaderStage maxUniformBuffersPerShaderStage maxUniformBufferBindingSize
  maxStorageBufferBindingSize minUniformBufferOffsetAlignment minStorageBufferOffsetAlignment
  maxVertexBuffers maxBufferSize maxVertexAttributes maxVertexBufferArrayStride
  maxInterStageShaderVariables maxColorAttachments maxColorAttachmentBytesPerSample
  maxComputeWorkgroupStorageSize maxComputeInvocationsPerWorkgroup maxComputeWorkgroupSizeX
  maxComputeWorkgroupSizeY maxComputeWorkgroupSizeZ maxComputeWorkgroupsPerDimension maxImmediateSize`.split(
    /\s+/,
  );

/** @param {GPUDevice} gpu @param {GPUAdapterInfo} info */
function keep(gpu, info) {
  const device = { gpu: new WeakRef(gpu), id: newId("Device"), queue: newId("Queue"), scopes: [] };
  adopt(gpu, { kind: "Device", id: device.id, device });
  adopt(gpu.queue, { kind: "Queue", id: device.queue, device });
  // Its queue can raise errors for as long as the page holds that.
  owners.set(gpu.queue, gpu);
  const limit = (/** @type {string} */ name) =>
    field(
      name.replace(/\dD|[A-Z]/g, (word) => `_${word.toLowerCase()}`),
      Reflect.get(gpu.limits, name),
      Number,
    );
  const name = [info.vendor, info.architecture, info.device, info.description]
    .filter(Boolean)
    .join(" ");
  const adapter = `(name:${text(name || "unknown")},backend:BrowserWebGpu,driver:${text(navigator.userAgent)})`;
  const asked = `features:${list([...gpu.features].sort(), text)},limits:${struct(...LIMITS.map(limit))}`;
  heard(
    `RequestDevice(id:${device.id},queue:${device.queue}${label(gpu)},adapter:${adapter},${asked})`,
  );
  gpu.lost.then((lost) =>
    heard(
      `DeviceLost(device:${device.id},reason:${named(lost.reason)},message:${text(lost.message)})`,
    ),
  );
  return gpu;
}

/** @type {WeakMap<GPUQueue, GPUDevice>} */
const owners = new WeakMap();

/** @param {import("./objects.js").Known} stranger */
export function recordAdapters(stranger) {
  const { get, ...features } = /** @type {PropertyDescriptor} */ (
    Object.getOwnPropertyDescriptor(GPUAdapter.prototype, "features")
  );
  Object.defineProperty(GPUAdapter.prototype, "features", {
    ...features,
    get() {
      const all = get?.call(this);
      return tape.sink ? new Set([...all].filter((name) => !NOT_OFFERED.test(name))) : all;
    },
  });
  wrap(
    GPU,
    {
      requestAdapter: (call, options) =>
        plain(
          call,
          `RequestAdapter${struct(field("power_preference", options?.powerPreference, named), field("force_fallback_adapter", options?.forceFallbackAdapter, Boolean))}`,
        ),
    },
    stranger,
  );
  wrap(
    GPUAdapter,
    {
      requestDevice(call) {
        return call.run().then(
          (gpu) => keep(gpu, this.info),
          (error) => {
            const ids = `id:${newId("Device")},queue:${newId("Queue")}`;
            heard(
              `RequestDevice(${ids},refusal:${text(error)})\nError(kind:Operation,message:${text(error)})`,
            );
            throw error;
          },
        );
      },
    },
    stranger,
  );
}
