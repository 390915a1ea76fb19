// Run by Node: prints what @webgpu/types has and the recorder neither reads nor leaves out by
// name, and then lines that use each value of each enum.

import { readdirSync, readFileSync } from "node:fs";
import ts from "typescript";
import { webName } from "../../player/replay/web/names.js";
import { named } from "../../recorder/web/ron.js";

/** Each with why a trace has no need of it, or no place for it. */
const LEFT_OUT = {
  "GPU.getPreferredCanvasFormat": "it only asks",
  "GPUShaderModule.getCompilationInfo": "it only asks, and each shader's diagnostics are stored",
  "GPUDevice.addEventListener": "it only listens",
  "GPUDevice.removeEventListener": "it only listens",
  "GPURequestAdapterOptions.featureLevel": "a replay chooses its adapter",
  "GPURequestAdapterOptions.xrCompatible": "a replay chooses its adapter",
  "GPUDeviceDescriptor.requiredFeatures": "the device's own are stored",
  "GPUDeviceDescriptor.requiredLimits": "the device's own are stored",
  "GPUDeviceDescriptor.defaultQueue": "it holds only a label",
  "GPUShaderModuleDescriptor.compilationHints": "they change no result",
  "GPUCanvasConfiguration.toneMapping": "it acts after the texture is presented",
  "GPUCanvasToneMapping.mode": "it acts after the texture is presented",
  "GPUCopyExternalImageSourceInfo.flipY": "the texels that result are stored",
  "GPUTextureDescriptor.textureBindingViewDimension": "it only narrows what is allowed",
  "GPUTextureViewDescriptor.swizzle": "its feature is not offered",
  "GPUExtent3DDictStrict.depth": "it must not be given",
  "snorm10-10-10-2": "wgpu 30 lacks this vertex format",
};

const folder = new URL("../../recorder/web/", import.meta.url);
const modules = readdirSync(folder).filter((name) => name.endsWith(".js"));
const source = modules
  .map((name) =>
    readFileSync(new URL(name, folder), "utf8").replace(/\/\*[\s\S]*?\*\/|\/\/.*/g, ""),
  )
  .join("");
const file = new URL("../node_modules/@webgpu/types/dist/index.d.ts", import.meta.url);
const { statements } = ts.createSourceFile(
  "types",
  readFileSync(file, "utf8"),
  ts.ScriptTarget.Latest,
);
const interfaces = statements.filter(
  (it) => ts.isInterfaceDeclaration(it) && it.name.text.startsWith("GPU"),
);
const parts = (name) => interfaces.filter((it) => it.name.text === name);
const membersOf = (name) =>
  parts(name).flatMap((it) => [
    ...it.members,
    ...(it.heritageClauses ?? []).flatMap((clause) =>
      clause.types.flatMap((base) => membersOf(base.expression.text)),
    ),
  ]);

// Stand-ins for the browser's classes, for the recorder to wrap.
const classes = statements
  .filter(ts.isVariableStatement)
  .map((it) => it.declarationList.declarations[0].name.text);
const accessor = { configurable: true, get() {} };
for (const name of classes) {
  const prototype = Object.defineProperties({}, { features: accessor, usage: accessor });
  globalThis[name] = { name, prototype };
}
Object.defineProperty(globalThis, "navigator", { value: { gpu: {} } });
(await import("../../recorder/web/index.js")).start();
const { wrapped } = await import("../../recorder/web/wrap.js");

const isReadOnly = (member) =>
  member.modifiers?.some((it) => it.kind === ts.SyntaxKind.ReadonlyKeyword);
for (const name of new Set(interfaces.map((it) => it.name.text))) {
  const isClass = classes.includes(name);
  const isDictionary = !isClass && !/Mixin$|Init$|Out$|Hint$|^GPU(Object|Pipeline)Base$/.test(name);
  for (const member of isClass ? membersOf(name) : parts(name).flatMap((it) => it.members)) {
    const [own, full] = [member.name.text, `${name}.${member.name.text}`];
    const lacksMethod = isClass && ts.isMethodSignature(member) && !wrapped.has(full);
    const lacksMember =
      isDictionary && !isReadOnly(member) && !new RegExp(`(\\.|"|[{,]\\s+)${own}\\b`).test(source);
    if ((lacksMethod || lacksMember) && !(full in LEFT_OUT)) console.log(`MISSING ${full}`);
  }
}

const USES = {
  GPUTextureFormat: (it) => `CreateView(id:0,texture:0,format:${it})`,
  GPUTextureViewDimension: (it) => `CreateView(id:0,texture:0,dimension:${it})`,
  GPUTextureAspect: (it) => `CreateView(id:0,texture:0,range:(aspect:${it}))`,
  GPUAddressMode: (it) => `CreateSampler(id:0,address_mode_u:${it})`,
  GPUCompareFunction: (it) => `CreateSampler(id:0,compare:${it})`,
  GPUCanvasAlphaMode: (it) =>
    `ConfigureSurface(surface:0,format:R8Unorm,width:1,height:1,alpha_mode:${it})`,
  GPUVertexFormat: (it) =>
    `CreateRenderPipeline(id:0,vertex:(module:0),buffers:[(array_stride:0,attributes:[(format:${it},shader_location:0)])])`,
  GPUBlendFactor: (it) =>
    `CreateRenderPipeline(id:0,vertex:(module:0),targets:[(format:R8Unorm,blend:(color:(src_factor:${it}),alpha:()))])`,
  GPUStencilOperation: (it) =>
    `CreateRenderPipeline(id:0,vertex:(module:0),depth_stencil:(format:Stencil8,stencil_back:(pass_op:${it})))`,
  GPUPrimitiveTopology: (it) =>
    `CreateRenderPipeline(id:0,vertex:(module:0),primitive:(topology:${it}))`,
  GPUTextureSampleType: (it) =>
    `CreateBindGroupLayout(id:0,entries:[(binding:0,visibility:1,ty:Texture(sample_type:${it}))])`,
};
for (const alias of statements.filter(
  (it) => ts.isTypeAliasDeclaration(it) && it.name.text in USES,
)) {
  for (const value of alias.type.types
    .map((it) => it.literal.text)
    .filter((it) => !(it in LEFT_OUT))) {
    console.log(USES[alias.name.text](named(value)));
    if (webName(named(value)) !== value && value !== "premultiplied")
      console.log(`MISSING the way back to ${value}`);
  }
}
