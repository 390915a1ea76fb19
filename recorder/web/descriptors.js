// Each descriptor, as the fields of the call that makes its object.

import { idOf, known, viewOf } from "./objects.js";
import {
  color,
  extent,
  field,
  gappy,
  label,
  list,
  named,
  origin,
  struct,
  text,
  whole,
} from "./ron.js";

/** @param {GPUBufferDescriptor} it */
export const buffer = (it) =>
  `${label(it)},size:${whole(it.size)},usage:${whole(it.usage)}${field("mapped_at_creation", it.mappedAtCreation, Boolean)}`;

/** @param {GPUTextureDescriptor} it */
export const texture = (it) =>
  [
    `${label(it)},size:${extent(it.size)},format:${named(it.format)},usage:${whole(it.usage)}`,
    field("mip_level_count", it.mipLevelCount, whole),
    field("sample_count", it.sampleCount, whole),
    field("dimension", it.dimension, named),
    field("view_formats", it.viewFormats, (all) => list(all, named)),
  ].join("");

/** @param {GPUTextureViewDescriptor} it */
export const view = (it) =>
  [
    label(it),
    field("format", it.format, named),
    field("dimension", it.dimension, named),
    field("usage", it.usage || undefined, whole),
    ",range:",
    struct(
      field("aspect", it.aspect, named),
      field("base_mip_level", it.baseMipLevel, whole),
      field("mip_level_count", it.mipLevelCount, whole),
      field("base_array_layer", it.baseArrayLayer, whole),
      field("array_layer_count", it.arrayLayerCount, whole),
    ),
  ].join("");

/** @param {GPUSamplerDescriptor} it */
export const sampler = (it) =>
  [
    label(it),
    field("address_mode_u", it.addressModeU, named),
    field("address_mode_v", it.addressModeV, named),
    field("address_mode_w", it.addressModeW, named),
    field("mag_filter", it.magFilter, named),
    field("min_filter", it.minFilter, named),
    field("mipmap_filter", it.mipmapFilter, named),
    field("lod_min_clamp", it.lodMinClamp, Number),
    field("lod_max_clamp", it.lodMaxClamp, Number),
    field("compare", it.compare, named),
    field("max_anisotropy", it.maxAnisotropy, (most) =>
      Math.min(Math.max(Math.round(most), 0), 65535),
    ),
  ].join("");

/** @param {GPUBindGroupLayoutEntry} entry */
function bindingType({ buffer, sampler, texture, storageTexture: storage, externalTexture }) {
  const types = [
    buffer &&
      `Buffer${struct(field("ty", buffer.type, named), field("has_dynamic_offset", buffer.hasDynamicOffset, Boolean), field("min_binding_size", buffer.minBindingSize, whole))}`,
    sampler && `Sampler${struct(field("ty", sampler.type, named))}`,
    texture &&
      `Texture${struct(field("sample_type", texture.sampleType, named), field("view_dimension", texture.viewDimension, named), field("multisampled", texture.multisampled, Boolean))}`,
    storage &&
      `StorageTexture${struct(field("access", storage.access, named), field("format", storage.format, named), field("view_dimension", storage.viewDimension, named))}`,
    externalTexture && "ExternalTexture()",
  ].filter(Boolean);
  if (types.length !== 1) throw new Error("an entry of a layout must have one type");
  return types[0];
}

/** @param {GPUBindGroupLayoutDescriptor} it */
export const groupLayout = (it) =>
  `${label(it)},entries:${list(it.entries, (entry) => `(binding:${whole(entry.binding)},visibility:${whole(entry.visibility)},ty:${bindingType(entry)})`)}`;

/** @param {GPUPipelineLayoutDescriptor} it */
export const pipelineLayout = (it) =>
  `${label(it)},bind_group_layouts:${gappy(it.bindGroupLayouts, idOf)}${field("immediate_size", it.immediateSize, whole)}`;

/** @param {GPUBindingResource} it */
function resource(it) {
  if ("buffer" in it) {
    return `Buffer((buffer:${idOf(it.buffer)}${field("offset", it.offset, whole)}${field("size", it.size, whole)}))`;
  }
  const kind = known.get(it)?.kind;
  if (kind === "Texture") return `TextureView(${viewOf(/** @type {GPUTexture} */ (it))})`;
  return kind === "Buffer" ? `Buffer((buffer:${idOf(it)}))` : `${kind}(${idOf(it)})`;
}

/** @param {GPUBindGroupDescriptor} it */
export const group = (it) =>
  `${label(it)},layout:${idOf(it.layout)},entries:${list(it.entries, (entry) => `(binding:${whole(entry.binding)},resource:${resource(entry.resource)})`)}`;

/** @param {GPUProgrammableStage} it */
function stage(it) {
  const pairs = (/** @type {object} */ all) =>
    list(Object.entries(all), ([name, value]) => `(${text(name)},${Number(value)})`);
  return `(module:${idOf(it.module)}${field("entry_point", it.entryPoint, text)}${field("constants", it.constants, pairs)})`;
}

/** @param {GPUPipelineDescriptorBase} it */
const pipeline = (it) => label(it) + (it.layout === "auto" ? "" : `,layout:${idOf(it.layout)}`);

/** @param {GPUComputePipelineDescriptor} it */
export const computePipeline = (it) => `${pipeline(it)},compute:${stage(it.compute)}`;

/** @param {GPUVertexBufferLayout} it */
function vertexBuffer(it) {
  const attributes = list(
    it.attributes,
    (it) =>
      `(format:${named(it.format)},offset:${whole(it.offset)},shader_location:${whole(it.shaderLocation)})`,
  );
  return `(array_stride:${whole(it.arrayStride)}${field("step_mode", it.stepMode, named)},attributes:${attributes})`;
}

/** @param {GPUPrimitiveState} it */
const primitive = (it) =>
  struct(
    field("topology", it.topology, named),
    field("strip_index_format", it.stripIndexFormat, named),
    field("front_face", it.frontFace, named),
    field("cull_mode", it.cullMode === "none" ? undefined : it.cullMode, named),
    field("unclipped_depth", it.unclippedDepth, Boolean),
  );

/** @param {GPUStencilFaceState} it */
const face = (it) =>
  struct(
    field("compare", it.compare, named),
    field("fail_op", it.failOp, named),
    field("depth_fail_op", it.depthFailOp, named),
    field("pass_op", it.passOp, named),
  );

/** @param {GPUDepthStencilState} it */
const depthStencil = (it) =>
  struct(
    field("format", it.format, named),
    field("depth_write_enabled", it.depthWriteEnabled, Boolean),
    field("depth_compare", it.depthCompare, named),
    field("stencil_front", it.stencilFront, face),
    field("stencil_back", it.stencilBack, face),
    field("stencil_read_mask", it.stencilReadMask, whole),
    field("stencil_write_mask", it.stencilWriteMask, whole),
    field("depth_bias", it.depthBias, whole),
    field("depth_bias_slope_scale", it.depthBiasSlopeScale, Number),
    field("depth_bias_clamp", it.depthBiasClamp, Number),
  );

/** @param {GPUMultisampleState} it */
const multisample = (it) =>
  struct(
    field("count", it.count, whole),
    field("mask", it.mask, whole),
    field("alpha_to_coverage_enabled", it.alphaToCoverageEnabled, Boolean),
  );

/** @param {GPUBlendComponent} it */
const blending = (it) =>
  struct(
    field("operation", it.operation, named),
    field("src_factor", it.srcFactor, named),
    field("dst_factor", it.dstFactor, named),
  );

/** @param {GPUColorTargetState} it */
const colorTarget = (it) =>
  struct(
    field("format", it.format, named),
    field(
      "blend",
      it.blend,
      (blend) => `(color:${blending(blend.color)},alpha:${blending(blend.alpha)})`,
    ),
    field("write_mask", it.writeMask, whole),
  );

/** @param {GPURenderPipelineDescriptor} it */
export const renderPipeline = (it) =>
  [
    `${pipeline(it)},vertex:${stage(it.vertex)}`,
    field("buffers", it.vertex.buffers, (all) => gappy(all, vertexBuffer)),
    field("primitive", it.primitive ?? undefined, primitive),
    field("depth_stencil", it.depthStencil, depthStencil),
    field("multisample", it.multisample ?? undefined, multisample),
    field("fragment", it.fragment, stage),
    field("targets", it.fragment?.targets, (all) => gappy(all, colorTarget)),
  ].join("");

/** @param {GPURenderBundleEncoderDescriptor} it */
export const bundleEncoder = (it) =>
  [
    `${label(it)},color_formats:${gappy(it.colorFormats, named)}`,
    field("depth_stencil_format", it.depthStencilFormat, named),
    field("depth_read_only", it.depthReadOnly, Boolean),
    field("stencil_read_only", it.stencilReadOnly, Boolean),
    field("sample_count", it.sampleCount, whole),
  ].join("");

/** @param {GPURenderPassTimestampWrites} it */
const timestamps = (it) =>
  struct(
    field("query_set", it.querySet, idOf),
    field("beginning_of_pass_write_index", it.beginningOfPassWriteIndex, whole),
    field("end_of_pass_write_index", it.endOfPassWriteIndex, whole),
  );

/** @param {GPUComputePassDescriptor} it */
export const computePass = (it) =>
  label(it) + field("timestamp_writes", it.timestampWrites, timestamps);

/** @param {GPURenderPassColorAttachment} it */
const colorAttachment = (it) =>
  struct(
    field("view", it.view, viewOf),
    field("depth_slice", it.depthSlice, whole),
    field("resolve_target", it.resolveTarget, viewOf),
    field("load_op", it.loadOp, named),
    field("clear_value", it.clearValue, color),
    field("store_op", it.storeOp, named),
  );

/** @param {GPURenderPassDepthStencilAttachment} it */
const depthStencilAttachment = (it) =>
  struct(
    field("view", it.view, viewOf),
    field("depth_load_op", it.depthLoadOp, named),
    field("depth_clear_value", it.depthClearValue, Number),
    field("depth_store_op", it.depthStoreOp, named),
    field("depth_read_only", it.depthReadOnly, Boolean),
    field("stencil_load_op", it.stencilLoadOp, named),
    field("stencil_clear_value", it.stencilClearValue, whole),
    field("stencil_store_op", it.stencilStoreOp, named),
    field("stencil_read_only", it.stencilReadOnly, Boolean),
  );

/** @param {GPURenderPassDescriptor} it */
export const renderPass = (it) =>
  [
    `${computePass(it)},color_attachments:${gappy(it.colorAttachments, colorAttachment)}`,
    field("depth_stencil_attachment", it.depthStencilAttachment, depthStencilAttachment),
    field("occlusion_query_set", it.occlusionQuerySet, idOf),
  ].join("");

/** @param {GPUTexelCopyTextureInfo} it */
export const copied = (it) =>
  struct(
    field("texture", it.texture, idOf),
    field("mip_level", it.mipLevel, whole),
    field("origin", it.origin ?? undefined, origin),
    field("aspect", it.aspect, named),
  );
