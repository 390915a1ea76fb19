//! The features that the headers name.

use gputape_core::wgt::Features;

use super::Listed;

/// A feature of either header.
#[derive(Clone, Copy, PartialEq)]
pub struct Feature {
    pub name: &'static str,
    /// What wgpu-core calls it. `None` if it has no such feature.
    pub wgpu: Option<Features>,
}

macro_rules! features {
    ($($first:literal: $($name:ident $($flag:ident)?),+;)+) => {
        impl Listed for Feature {
            const NAME: &str = "FeatureName";
            const UNDEFINED: Option<u32> = None;
            const ROWS: &[(u32, &[(&str, Self)])] = &[$(($first, &[$(
                (stringify!($name), Self { name: stringify!($name), wgpu: features!(@flag $($flag)?) })
            ),+])),+];
        }
    };
    (@flag) => { None };
    (@flag always) => { Some(Features::empty()) };
    (@flag $flag:ident) => { Some(Features::$flag) };
}

features! {
    1: CoreFeaturesAndLimits always, DepthClipControl DEPTH_CLIP_CONTROL,
        Depth32FloatStencil8 DEPTH32FLOAT_STENCIL8, TextureCompressionBC TEXTURE_COMPRESSION_BC,
        TextureCompressionBCSliced3D TEXTURE_COMPRESSION_BC_SLICED_3D,
        TextureCompressionETC2 TEXTURE_COMPRESSION_ETC2,
        TextureCompressionASTC TEXTURE_COMPRESSION_ASTC,
        TextureCompressionASTCSliced3D TEXTURE_COMPRESSION_ASTC_SLICED_3D,
        TimestampQuery TIMESTAMP_QUERY, IndirectFirstInstance INDIRECT_FIRST_INSTANCE,
        ShaderF16 SHADER_F16, RG11B10UfloatRenderable RG11B10UFLOAT_RENDERABLE,
        BGRA8UnormStorage BGRA8UNORM_STORAGE, Float32Filterable FLOAT32_FILTERABLE,
        Float32Blendable FLOAT32_BLENDABLE, ClipDistances CLIP_DISTANCES,
        DualSourceBlending DUAL_SOURCE_BLENDING, Subgroups, TextureFormatsTier1,
        TextureFormatsTier2, PrimitiveIndex PRIMITIVE_INDEX, TextureComponentSwizzle;
    0x30001: Immediates IMMEDIATES,
        TextureAdapterSpecificFormatFeatures TEXTURE_ADAPTER_SPECIFIC_FORMAT_FEATURES;
    0x30004: MultiDrawIndirectCount MULTI_DRAW_INDIRECT_COUNT,
        VertexWritableStorage VERTEX_WRITABLE_STORAGE, TextureBindingArray TEXTURE_BINDING_ARRAY,
        SampledTextureAndStorageBufferArrayNonUniformIndexing
            SAMPLED_TEXTURE_AND_STORAGE_BUFFER_ARRAY_NON_UNIFORM_INDEXING,
        PipelineStatisticsQuery PIPELINE_STATISTICS_QUERY,
        StorageResourceBindingArray STORAGE_RESOURCE_BINDING_ARRAY,
        PartiallyBoundBindingArray PARTIALLY_BOUND_BINDING_ARRAY,
        TextureFormat16bitNorm TEXTURE_FORMAT_16BIT_NORM,
        TextureCompressionAstcHdr TEXTURE_COMPRESSION_ASTC_HDR;
    0x3000e: MappablePrimaryBuffers MAPPABLE_PRIMARY_BUFFERS,
        BufferBindingArray BUFFER_BINDING_ARRAY,
        StorageTextureArrayNonUniformIndexing STORAGE_TEXTURE_ARRAY_NON_UNIFORM_INDEXING,
        AddressModeClampToZero ADDRESS_MODE_CLAMP_TO_ZERO,
        AddressModeClampToBorder ADDRESS_MODE_CLAMP_TO_BORDER, PolygonModeLine POLYGON_MODE_LINE,
        PolygonModePoint POLYGON_MODE_POINT, ConservativeRasterization CONSERVATIVE_RASTERIZATION,
        ClearTexture CLEAR_TEXTURE;
    0x30018: Multiview MULTIVIEW, VertexAttribute64bit VERTEX_ATTRIBUTE_64BIT,
        TextureFormatNv12 TEXTURE_FORMAT_NV12;
    0x3001c: RayQuery, ShaderF64 SHADER_F64, ShaderI16 SHADER_I16;
    0x30020: ShaderEarlyDepthTest SHADER_EARLY_DEPTH_TEST, Subgroup SUBGROUP,
        SubgroupVertex SUBGROUP_VERTEX, SubgroupBarrier SUBGROUP_BARRIER,
        TimestampQueryInsideEncoders TIMESTAMP_QUERY_INSIDE_ENCODERS,
        TimestampQueryInsidePasses TIMESTAMP_QUERY_INSIDE_PASSES, ShaderInt64 SHADER_INT64,
        ShaderFloat32Atomic SHADER_FLOAT32_ATOMIC, TextureAtomic TEXTURE_ATOMIC,
        TextureFormatP010 TEXTURE_FORMAT_P010;
    0x3002b: PipelineCache PIPELINE_CACHE, ShaderInt64AtomicMinMax SHADER_INT64_ATOMIC_MIN_MAX,
        ShaderInt64AtomicAllOps SHADER_INT64_ATOMIC_ALL_OPS;
    0x30030: TextureInt64Atomic TEXTURE_INT64_ATOMIC;
    0x30037: ShaderBarycentrics SHADER_BARYCENTRICS, SelectiveMultiview SELECTIVE_MULTIVIEW;
    0x3003a: MultisampleArray MULTISAMPLE_ARRAY, CooperativeMatrix EXPERIMENTAL_COOPERATIVE_MATRIX,
        ShaderPerVertex SHADER_PER_VERTEX, ShaderDrawIndex SHADER_DRAW_INDEX,
        AccelerationStructureBindingArray, MemoryDecorationCoherent MEMORY_DECORATION_COHERENT,
        MemoryDecorationVolatile MEMORY_DECORATION_VOLATILE;
}

impl Feature {
    /// Whether it is among these.
    pub fn is_in(self, features: Features) -> bool {
        self.wgpu.is_some_and(|it| features.contains(it))
    }
}
