// Adapters, and the making of a device.

import { identityOf } from "./identity.js";
import { adopt, newId } from "./objects.js";
import { field, label, list, named, struct, text } from "./ron.js";
import { callerOf } from "./stacks.js";
import { heard, tape } from "./tape.js";
import { plain, wrap } from "./wrap.js";

/** @import { Scope } from "./tape.js" */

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

/** @param {GPUAdapterInfo} info */
function adapterInfo(info) {
  const { name, backend, device_type, driver, driver_info, vendor, device } = identityOf(info);
  const drivers = `driver:${text(driver)},driver_info:${text(driver_info)}`;
  return `(name:${text(name)},backend:${backend},device_type:${device_type},${drivers},vendor:${vendor},device:${device})`;
}

/** @param {GPUDevice} gpu @param {GPUAdapterInfo} info @param {Scope} scope */
function keep(gpu, info, scope, caller = "") {
  const [id, queue] = [newId("Device"), newId("Queue")];
  /** @type {import("./objects.js").Device} */
  const device = { gpu: new WeakRef(gpu), id, queue, scopes: [], scope };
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
  const asked = `features:${list([...gpu.features].sort(), text)},limits:${struct(...LIMITS.map(limit))}`;
  heard(
    `RequestDevice(id:${device.id},queue:${device.queue}${label(gpu)},adapter:${adapterInfo(info)},${asked})${caller}`,
  );
  gpu.lost.then(({ reason, message }) => {
    device.isLost = true;
    heard(`DeviceLost(device:${device.id},reason:${named(reason)},message:${text(message)})`);
  });
  return gpu;
}

/** @type {WeakMap<GPUQueue, GPUDevice>} */
const owners = new WeakMap();

/** @param {Scope} scope */
function hideFeatures({ GPUAdapter }) {
  const { get, ...rest } = Object.getOwnPropertyDescriptor(GPUAdapter.prototype, "features") ?? {};
  if (!get) return;
  /** @type {WeakMap<object, object>} */
  const shown = new WeakMap();
  /** @param {GPUSupportedFeatures} all */
  function offered(all) {
    const some = new Set([...all].filter((name) => !NOT_OFFERED.test(name)));
    if (some.size === all.size) return all;
    return new Proxy(all, {
      get(_, key) {
        if (key === "constructor" || key === Symbol.toStringTag || !(key in some))
          return Reflect.get(all, key);
        const member = Reflect.get(some, key);
        return typeof member === "function" ? member.bind(some) : member;
      },
    });
  }
  Object.defineProperty(GPUAdapter.prototype, "features", {
    ...rest,
    get() {
      const all = get.call(this);
      if (!tape.sink) return all;
      if (!shown.has(this)) shown.set(this, offered(all));
      return shown.get(this);
    },
  });
}

/** @param {Scope} scope @param {import("./objects.js").Known} stranger */
export function recordAdapters(scope, stranger) {
  hideFeatures(scope);
  wrap(
    scope.GPU,
    {
      requestAdapter(call, options) {
        const power = options?.powerPreference;
        if (power !== undefined && !/^(low-power|high-performance)$/.test(power)) return call.run();
        const fallback = field("force_fallback_adapter", options?.forceFallbackAdapter, Boolean);
        return plain(
          call,
          `RequestAdapter${struct(field("power_preference", power, named), fallback)}`,
        );
      },
    },
    stranger,
  );
  wrap(
    scope.GPUAdapter,
    {
      requestDevice(call) {
        const caller = callerOf(call);
        return call.run().then(
          (gpu) => keep(gpu, this.info, scope, caller),
          (error) => {
            const ids = `id:${newId("Device")},queue:${newId("Queue")}`;
            heard(
              `RequestDevice(${ids},refusal:${text(error)})${caller}\nError(kind:Operation,message:${text(error)})`,
            );
            throw error;
          },
        );
      },
    },
    stranger,
  );
}
