// Where WebGPU and wgpu-core part: page.html?specification#NAME runs one case. Each holds the browser to
// its result, so that a replay which matches has that result too.

import { B, buffer, device, equal, fails, queue, read, submit, T } from "./gpu.js";

const format = "rgba8unorm";
const module = device.createShaderModule({
  code: `
    @vertex fn cover(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
      return vec4f(f32(i & 1) * 4 - 1, f32(i & 2) * 2 - 1, 0.5, 1);
    }
    @fragment fn white() -> @location(0) vec4f { return vec4f(1); }`,
});
const WHITE = 0xffffffff;

const texture = (more) =>
  device.createTexture({ size: [1, 1], format, usage: T.RENDER_ATTACHMENT | T.COPY_SRC, ...more });

function pipeline(target, more) {
  const fragment = { module, targets: [{ format, ...target }] };
  return device.createRenderPipeline({ layout: "auto", vertex: { module }, fragment, ...more });
}

function bundle(record, more) {
  const encoder = device.createRenderBundleEncoder({ colorFormats: [format], ...more });
  record(encoder);
  return encoder.finish();
}

function render(encoder, view, record, more) {
  const colorAttachments = [{ view, loadOp: "clear", storeOp: "store" }];
  const pass = encoder.beginRenderPass({ colorAttachments, ...more });
  record?.(pass);
  pass.end();
}

/** The one texel that a pass leaves. */
function texel(record, more) {
  const [target, copy] = [texture(), buffer(4, B.COPY_DST | B.COPY_SRC)];
  submit((encoder) => {
    render(encoder, target.createView(), record, more);
    encoder.copyTextureToBuffer({ texture: target }, { buffer: copy }, [1, 1]);
  });
  return read(copy);
}

async function passes(calls) {
  device.pushErrorScope("validation");
  const result = calls();
  equal((await device.popErrorScope())?.message, undefined);
  return result;
}

/** Commands that are valid until they are submitted. */
async function failsAtSubmit(encode) {
  const commands = await passes(() => {
    const encoder = device.createCommandEncoder();
    encode(encoder);
    return encoder.finish();
  });
  await fails(() => queue.submit([commands]));
}

const cases = {
  async blend() {
    const blended = pipeline({ blend: { color: { srcFactor: "one-minus-constant" }, alpha: {} } });
    const draw = (pass) => {
      pass.setPipeline(blended);
      pass.draw(3);
    };
    const drawWithRed = (pass) => {
      pass.setBlendConstant([1, 0, 0, 0]);
      draw(pass);
    };
    equal(await texel(drawWithRed), 0xffffff00);
    equal(await texel(draw), WHITE);
    equal(await texel((pass) => pass.executeBundles([bundle(draw)])), WHITE);
  },

  async stencil() {
    const depthStencil = { format: "stencil8", stencilFront: { compare: "equal" } };
    const tested = pipeline({}, { depthStencil });
    const draw = (encoder) => {
      encoder.setPipeline(tested);
      encoder.draw(3);
    };
    const bundles = [bundle(draw, { depthStencilFormat: "stencil8" })];
    const view = texture({ format: "stencil8" }).createView();
    const stencil = { view, stencilLoadOp: "clear", stencilStoreOp: "store", stencilClearValue: 5 };
    for (const reference of [5, 6]) {
      const execute = (pass) => {
        pass.setStencilReference(reference);
        pass.executeBundles(bundles);
      };
      equal(await texel(execute, { depthStencilAttachment: stencil }), reference === 5 ? WHITE : 0);
    }
  },

  async maps() {
    const twice = buffer(4, B.MAP_READ | B.COPY_DST);
    for (const word of [7, 8]) {
      queue.writeBuffer(twice, 0, Uint32Array.of(word));
      const first = twice.mapAsync(GPUMapMode.READ);
      const second = await passes(() => twice.mapAsync(GPUMapMode.READ).catch(({ name }) => name));
      equal(second, "OperationError");
      await first;
      await fails(() => twice.mapAsync(GPUMapMode.READ).catch(() => {}));
      equal(new Uint32Array(twice.getMappedRange()), word);
      twice.unmap();
    }
    await fails(() => {
      const invalid = buffer(4, 0, { mappedAtCreation: true });
      new Uint32Array(invalid.getMappedRange()).fill(1);
      invalid.unmap();
    });
  },

  async destroyed() {
    const usage = T.RENDER_ATTACHMENT | T.TEXTURE_BINDING;
    const [image, uniform] = [texture({ usage }), buffer(16, B.UNIFORM)];
    const before = image.createView();
    image.destroy();
    uniform.destroy();
    const after = await passes(() => image.createView());
    await fails(() => image.createView({ baseMipLevel: 1 }));
    await failsAtSubmit((encoder) => render(encoder, after));
    const bind = (type, resource) => {
      const entries = [{ binding: 0, visibility: GPUShaderStage.FRAGMENT, ...type }];
      const layout = device.createBindGroupLayout({ entries });
      return device.createBindGroup({ layout, entries: [{ binding: 0, resource }] });
    };
    for (const resource of [before, after, uniform]) {
      const type = resource === uniform ? { buffer: {} } : { texture: {} };
      const group = await passes(() => bind(type, resource));
      const use = (pass) => pass.setBindGroup(0, group);
      await failsAtSubmit((encoder) => render(encoder, texture().createView(), use));
    }
    await fails(() => bind({ buffer: { type: "storage" } }, uniform));
  },

  async lost() {
    const misname = () => pipeline({}, { vertex: { module, entryPoint: "missing" } });
    await fails(misname);
    const encoder = device.createCommandEncoder();
    encoder.popDebugGroup();
    device.destroy();
    await device.lost;
    await passes(() => [misname(), encoder.finish(), encoder.finish()]);
  },

  async lostMeanwhile() {
    const vertex = { module, entryPoint: "missing" };
    const made = device.createRenderPipelineAsync({ layout: "auto", vertex });
    device.destroy();
    await made;
  },

  async oldVideo() {
    const paint = document.createElement("canvas").getContext("2d");
    const source = document.body.appendChild(document.createElement("video"));
    Object.assign(source, { muted: true, srcObject: paint.canvas.captureStream() });
    const painter = setInterval(() => paint.fillRect(0, 0, 9, 9), 20);
    await source.play();
    const entry = { binding: 0, visibility: GPUShaderStage.FRAGMENT, externalTexture: {} };
    const layout = device.createBindGroupLayout({ entries: [entry] });
    const nextFrame = () => new Promise((resolve) => source.requestVideoFrameCallback(resolve));
    const bind = (resource) =>
      device.createBindGroup({ layout, entries: [{ binding: 0, resource }] });
    const use = (group) =>
      submit((to) => render(to, texture().createView(), (pass) => pass.setBindGroup(0, group)));
    await nextFrame();
    const first = device.importExternalTexture({ source });
    const old = bind(first);
    use(old);
    await new Promise((resolve) => setTimeout(resolve));
    let next = first;
    while (next === first) {
      await nextFrame();
      next = device.importExternalTexture({ source });
    }
    use(bind(next));
    await fails(() => use(old));
    clearInterval(painter);
  },

  async drawCount() {
    const plain = pipeline();
    const draw = (encoder) => {
      encoder.setPipeline(plain);
      encoder.draw(3);
    };
    const thrice = (maxDrawCount) => {
      const record = (pass) => [draw(pass), pass.executeBundles([bundle(draw), bundle(draw)])];
      const encoder = device.createCommandEncoder();
      render(encoder, texture().createView(), record, { maxDrawCount });
      encoder.finish();
    };
    await passes(() => thrice(3));
    await fails(() => thrice(2));
  },

  async timestamps() {
    const other = await navigator.gpu.requestAdapter();
    const timed = await other.requestDevice({ requiredFeatures: ["timestamp-query"] });
    const set = timed.createQuerySet({ type: "timestamp", count: 2 });
    for (const index of [1, 2]) {
      timed.pushErrorScope("validation");
      const encoder = timed.createCommandEncoder();
      encoder.writeTimestamp(set, index);
      encoder.finish();
      equal(Boolean(await timed.popErrorScope()), index === 2);
    }
  },

  async bundles() {
    const [plain, draws] = [pipeline(), buffer(20, B.INDIRECT)];
    const drawAt = (offset) => (encoder) => {
      encoder.setPipeline(plain);
      encoder.pushDebugGroup("balanced");
      encoder.drawIndirect(draws, offset);
      encoder.popDebugGroup();
    };
    await passes(() => bundle(drawAt(4)));
    await fails(() => bundle(drawAt(2)));
    await fails(() => bundle(drawAt(8)));
    await fails(() => bundle((encoder) => encoder.popDebugGroup()));
    await fails(() => bundle((encoder) => encoder.pushDebugGroup("open")));
    const view = texture({ format: "stencil8" }).createView();
    const depthStencilAttachment = { view, depthReadOnly: true, stencilReadOnly: true };
    const execute = (depthReadOnly) => {
      const targets = { depthStencilFormat: "stencil8", depthReadOnly, stencilReadOnly: true };
      const record = (pass) => pass.executeBundles([bundle(() => {}, targets)]);
      submit((to) => render(to, texture().createView(), record, { depthStencilAttachment }));
    };
    await passes(() => execute(true));
    await fails(() => execute(false));
  },

  async nested() {
    const encoder = device.createCommandEncoder();
    await passes(() => {
      const outer = encoder.beginComputePass();
      encoder.beginComputePass().end();
      outer.end();
    });
    await fails(() => encoder.finish());
  },

  async formats() {
    await fails(() => texture({ format: "rgba8snorm" }));
    await fails(() => texture({ format: "r8unorm", usage: T.STORAGE_BINDING }));
    await fails(() => pipeline({ format: "r32float", blend: { color: {}, alpha: {} } }));
  },

  async pipelines() {
    const compute = (code, layout = "auto", constants = {}) => {
      const module = device.createShaderModule({ code });
      return device.createComputePipeline({ layout, compute: { module, constants } });
    };
    const main = (body) => `@compute @workgroup_size(1) fn main() { ${body} }`;
    const memory = `override count: u32; var<workgroup> rows: array<vec4f, count>;
      var<workgroup> word: u32; var<workgroup> unused: u32; ${main("rows[0].x = 1; word = 1;")}`;
    const count = device.limits.maxComputeWorkgroupStorageSize / 16;
    await passes(() => compute(memory, "auto", { count: count - 1 }));
    await fails(() => compute(memory, "auto", { count }));

    const sample = `@group(0) @binding(0) var depth: texture_depth_2d;
      @group(0) @binding(1) var near: sampler; ${main("_ = textureGather(depth, near, vec2f());")}`;
    const layoutWith = (type) => {
      const types = [{ texture: { sampleType: "depth" } }, { sampler: { type } }];
      const visibility = GPUShaderStage.COMPUTE;
      const entries = types.map((entry, binding) => ({ binding, visibility, ...entry }));
      const bindGroupLayouts = [device.createBindGroupLayout({ entries })];
      return device.createPipelineLayout({ bindGroupLayouts });
    };
    await passes(() => compute(sample, layoutWith("non-filtering")));
    await fails(() => compute(sample, layoutWith("filtering")));

    const second = (writeMask) =>
      pipeline({}, { fragment: { module, targets: [{ format }, { format, writeMask }] } });
    await passes(() => second(0));
    await fails(() => second(GPUColorWrite.RED));
  },

  async bounds() {
    const row = texture({ size: [4, 1], format: "r32uint", usage: T.TEXTURE_BINDING | T.COPY_DST });
    queue.writeTexture({ texture: row }, Uint32Array.of(10, 20, 30, 40), {}, [4, 1]);
    const out = buffer(20, B.STORAGE | B.COPY_SRC | B.COPY_DST);
    queue.writeBuffer(out, 0, Uint32Array.of(9, 0, 0, 0, 50));
    const code = `
      struct Out { far: u32, words: array<u32> }
      @group(0) @binding(0) var<storage, read_write> out: Out;
      @group(0) @binding(1) var row: texture_2d<u32>;
      @compute @workgroup_size(1) fn main() {
        out.words[0] = textureLoad(row, vec2(out.far, 0), out.far).x;
        out.words[1] = out.words[ /* ] */ out.words[0]];
        out.words[2] = textureLoad(row, vec2(1, 0), 0).x;
        out.words[out.far] += 1;
      }`;
    const compute = { module: device.createShaderModule({ code }) };
    const reader = device.createComputePipeline({ layout: "auto", compute });
    const entries = [out, row.createView()].map((resource, binding) => ({ binding, resource }));
    const group = device.createBindGroup({ layout: reader.getBindGroupLayout(0), entries });
    submit((encoder) => {
      const pass = encoder.beginComputePass();
      pass.setPipeline(reader);
      pass.setBindGroup(0, group);
      pass.dispatchWorkgroups(1);
      pass.end();
    });
    equal(await read(out), [9, 40, 50, 20, 51]);
  },
};

await cases[location.hash.slice(1)]();
