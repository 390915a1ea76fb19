// A device's objects, and its error scopes.

import { beginning } from "./commands.js";
import {
  buffer,
  bundleEncoder,
  computePipeline,
  group,
  groupLayout,
  pipelineLayout,
  renderPipeline,
  sampler,
  texture,
  view,
} from "./descriptors.js";
import { ALLOCATION, COMPILATION, errorLine } from "./errors.js";
import { adopt, idOf, known, newId, release, spend } from "./objects.js";
import { label, named, text, whole } from "./ron.js";
import { callerOf } from "./stacks.js";
import { gapLine, hold, isRecording, later, waitFor, write } from "./tape.js";
import { videoTexels } from "./texels.js";
import {
  checked,
  creating,
  noteIfMissed,
  plain,
  refusal,
  rejection,
  replaceMethod,
  wrap,
} from "./wrap.js";

/** @import { Known } from "./objects.js" */
/** @import { Place, Scope } from "./tape.js" */
/** @import { Call } from "./wrap.js" */

/**
 * Makes an object of a device. If its descriptor has no place in a trace, it is an invalid one there.
 * @template {object} R
 * @param {Call<R>} call
 * @param {string} kind
 * @param {() => string} fields
 * @param {import("./wrap.js").Checks | null} [checks]
 */
function make(call, kind, fields, checks) {
  let written;
  try {
    written = `,device:${call.it.id}${fields()}`;
  } catch (why) {
    const id = newId(kind);
    const invalid = checked(call, refusal(call, why, `,creates:${kind}(${id})`));
    noteIfMissed(why);
    adopt(invalid, { kind, id, device: call.it.device });
    return invalid;
  }
  return creating(call, kind, `Create${kind}`, written, checks);
}

/**
 * Its error rejects the promise, and goes to no scope.
 * @template {object} R
 * @param {Call<Promise<R>>} call
 * @param {string} kind
 * @param {() => string} fields
 */
function makeLater(call, kind, fields) {
  const [{ device }, id] = [call.it, newId(kind)];
  let [line, isWritten] = ["", true];
  try {
    line = `Create${kind}(id:${id},device:${call.it.id}${fields()})`;
  } catch (why) {
    [line, isWritten] = [gapLine(`a pipeline could not be written: ${why}`), false];
  }
  const made = call.run();
  const place = hold(device, line, undefined, callerOf(call));
  const settled = made.then(
    (pipeline) => {
      if (isWritten) adopt(pipeline, { kind, id, device });
      // A device that is lost meanwhile gives a pipeline even for a bad descriptor.
      if (device.isLost && isRecording()) {
        // With no lines at all, a place would keep its first.
        place.lines = "\n";
        write(line);
      }
      return pipeline;
    },
    (error) => {
      // With no reason, it never reached the GPU.
      if (!isWritten || !error?.reason) place.lines = rejection(call, error);
      else
        place.lines += `${errorLine(named(error.reason), error.message)}Release(object:${kind}(${id}))\n`;
      throw error;
    },
  );
  waitFor(place, settled);
  // The page's own promise, so that a rejection which it does not handle is still reported.
  return settled.then();
}

/** @param {GPUCompilationMessage} it */
const diagnostic = (it) =>
  `(severity:${named(it.type)},line:${it.lineNum},column:${it.linePos},offset:${it.offset},length:${it.length},message:${text(it.message)})`;

/** The textures that stand for each frame of video. @type {WeakMap<VideoFrame, Known[]>} */
const planes = new WeakMap();

/** @param {Known} plane */
function expire(plane) {
  write(`Destroy(object:Texture(${plane.id}))`);
  spend(plane);
}

/** Each `<video>`'s newest import. @type {WeakMap<HTMLVideoElement, { plane: Known, isOld: boolean }>} */
const newest = new WeakMap();

/**
 * No event tells of an expiry. But a browser that keeps an import past its task gives that one
 * again for as long as it lasts.
 * @param {HTMLVideoElement} source
 * @param {Known} plane That of a new import.
 */
function supersede(source, plane) {
  const [last, next] = [newest.get(source), { plane, isOld: false }];
  if (last?.isOld && last.plane.device === plane.device) expire(last.plane);
  adopt(next, plane);
  newest.set(source, next);
  later(() => Object.assign(next, { isOld: true }));
}

/** What was imported from a frame expires as that is closed. @param {Scope} scope */
function followVideoFrames({ VideoFrame }) {
  replaceMethod(
    VideoFrame?.prototype,
    "close",
    (close) =>
      function () {
        close.call(this);
        if (isRecording()) planes.get(this)?.forEach(expire);
        planes.delete(this);
      },
  );
}

/** @param {Call<GPUExternalTexture>} call @param {GPUDevice} gpu @param {GPUExternalTextureDescriptor} descriptor */
function importVideo(call, gpu, descriptor) {
  const video = call.run();
  if (known.has(video)) return video;
  const { source } = descriptor;
  const [width, height] =
    "videoWidth" in source
      ? [source.videoWidth, source.videoHeight]
      : [source.displayWidth, source.displayHeight];
  const [id, plane, planeView] = ["ExternalTexture", "Texture", "TextureView"].map(newId);
  const [{ device }, size] = [call.it, `size:(width:${width},height:${height})`];
  write(
    `CreateTexture(id:${plane},device:${device.id},label:"video",${size},format:Rgba8Unorm,usage:"COPY_DST|TEXTURE_BINDING")`,
  );
  if (!device.isLost) {
    const place = hold(device, gapLine("the texels of a video were not read"));
    const keep = (/** @type {Uint8Array} */ data) => {
      const to = `queue:${device.queue},destination:(texture:${plane}),layout:(bytes_per_row:${4 * width})`;
      Object.assign(place, {
        lines: `WriteTexture(${to},${size},data:Stored(${data.length}))\n`,
        data,
      });
    };
    waitFor(place, videoTexels(gpu, video, [width, height]).then(keep));
  }
  write(`CreateView(id:${planeView},texture:${plane})`);
  write(
    `CreateExternalTexture(id:${id},device:${device.id}${label(descriptor)},planes:[${planeView}],width:${width},height:${height})${callerOf(call)}`,
  );
  release("TextureView", planeView);
  if ("videoWidth" in source) {
    supersede(source, { kind: "Texture", id: plane, device });
  } else {
    const kept = adopt(source, { kind: "Texture", id: plane, device });
    planes.set(source, [...(planes.get(source) ?? []), kept]);
  }
  adopt(video, { kind: "ExternalTexture", id, device });
  return video;
}

/** @param {Call<undefined>} call */
const destroy = (call) => plain(call, `Destroy(object:${call.it.kind}(${call.it.id}))`);

/** @param {Call<GPUBindGroupLayout>} call @param {number} index */
const getBindGroupLayout = (call, index) =>
  creating(
    call,
    "BindGroupLayout",
    "GetBindGroupLayout",
    `,pipeline:${call.it.kind}(${call.it.id}),index:${whole(index)}`,
  );

/** @param {Scope} scope */
export function recordDevices(scope) {
  followVideoFrames(scope);
  wrap(scope.GPUDevice, {
    destroy(call) {
      call.it.device.isLost = true;
      return destroy(call);
    },
    createBuffer(call, it) {
      /** @type {Known | undefined} */
      let made;
      const settle = (/** @type {unknown} */ _, /** @type {GPUError | null} */ error) => {
        if (made) made.isSound ??= !error;
      };
      const result = make(call, "Buffer", () => buffer(it), { filters: ALLOCATION, settle });
      made = known.get(result);
      return result;
    },
    createTexture: (call, it) => make(call, "Texture", () => texture(it), { filters: ALLOCATION }),
    createSampler: (call, it) => make(call, "Sampler", () => sampler(it ?? {})),
    createBindGroupLayout: (call, it) => make(call, "BindGroupLayout", () => groupLayout(it)),
    createPipelineLayout: (call, it) => make(call, "PipelineLayout", () => pipelineLayout(it)),
    createBindGroup: (call, it) => make(call, "BindGroup", () => group(it)),
    createComputePipeline: (call, it) =>
      make(call, "ComputePipeline", () => computePipeline(it), { filters: COMPILATION }),
    createRenderPipeline: (call, it) =>
      make(call, "RenderPipeline", () => renderPipeline(it), { filters: COMPILATION }),
    createComputePipelineAsync: (call, it) =>
      makeLater(call, "ComputePipeline", () => computePipeline(it)),
    createRenderPipelineAsync: (call, it) =>
      makeLater(call, "RenderPipeline", () => renderPipeline(it)),
    createCommandEncoder: (call, it) => make(call, "CommandEncoder", () => label(it), null),
    createRenderBundleEncoder: (call, it) =>
      beginning(call, "CreateRenderBundleEncoder", `,device:${call.it.id}${bundleEncoder(it)}`, {}),
    createQuerySet: (call, it) =>
      make(call, "QuerySet", () => `${label(it)},ty:${named(it.type)},count:${whole(it.count)}`, {
        filters: ALLOCATION,
      }),
    createShaderModule(call, it) {
      const module = make(
        call,
        "ShaderModule",
        () => `${label(it)},language:Wgsl(browser:true),code:Text(${text(it.code)})`,
      );
      const place = /** @type {Place} */ (call.place);
      const keep = (/** @type {GPUCompilationInfo} */ { messages }) => {
        if (messages.length > 0)
          place.lines += `Diagnostics(messages:[${messages.map(diagnostic)}])\n`;
      };
      waitFor(place, module.getCompilationInfo().then(keep));
      return module;
    },
    importExternalTexture(call, it) {
      return importVideo(call, this, it);
    },
    pushErrorScope(call, filter) {
      const id = newId("ErrorScope");
      plain(call, `PushErrorScope(id:${id},device:${call.it.id},filter:${named(filter)})`);
      call.it.device.scopes.push({ id, filter, errors: [] });
      return undefined;
    },
    popErrorScope(call) {
      const open = call.it.device.scopes.pop();
      if (!open) return call.run();
      const unseen = plain(call, `PopErrorScope(scope:${open.id})`);
      return unseen.then(
        async (last) => (await Promise.all(open.errors)).find(Boolean) ?? last ?? null,
      );
    },
  });
  wrap(scope.GPUTexture, {
    destroy,
    createView(call, it) {
      return creating(call, "TextureView", "CreateView", `,texture:${idOf(this)}${view(it ?? {})}`);
    },
  });
  wrap(scope.GPUQuerySet, { destroy });
  wrap(scope.GPURenderPipeline, { getBindGroupLayout });
  wrap(scope.GPUComputePipeline, { getBindGroupLayout });
}

/** Follows the labels that are set later, and hides the usage that screenshots add. @param {Scope} scope */
export function recordAttributes(scope) {
  for (const name of Object.getOwnPropertyNames(scope).filter((it) => it.startsWith("GPU"))) {
    const prototype = Reflect.get(scope, name)?.prototype ?? {};
    const { set, ...rest } = Object.getOwnPropertyDescriptor(prototype, "label") ?? {};
    if (!set) continue;
    Object.defineProperty(prototype, "label", {
      ...rest,
      set(value) {
        set.call(this, value);
        const it = isRecording() ? known.get(this) : undefined;
        if (it && !it.isSpent) write(`SetLabel(object:${it.kind}(${it.id}),label:${text(value)})`);
      },
    });
  }
  const usage = /** @type {PropertyDescriptor} */ (
    Object.getOwnPropertyDescriptor(scope.GPUTexture.prototype, "usage")
  );
  Object.defineProperty(scope.GPUTexture.prototype, "usage", {
    ...usage,
    get() {
      return known.get(this)?.usage ?? usage.get?.call(this);
    },
  });
}
