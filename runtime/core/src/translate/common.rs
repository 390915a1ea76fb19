//! What is translated alike for each version of wgpu. The parent names `wgt`, and does the rest.

use std::num::{NonZeroU32, NonZeroU64};

use gputape_traces::{enum_table, format_table, vocabulary::*};

use super::wgt;

/// A value of the vocabulary that has a twin in wgpu.
pub trait Translate: Sized {
    /// The twin's type.
    type Wgpu;

    /// wgpu's twin of this value.
    fn wgpu(&self) -> Self::Wgpu;
    /// Our twin of wgpu's value.
    fn from_wgpu(value: &Self::Wgpu) -> Self;
}

/// Our twin of a wgpu value.
pub fn ours<T: Translate>(value: &T::Wgpu) -> T {
    T::from_wgpu(value)
}

/// Our twins of wgpu values.
pub fn all_ours<T: Translate>(values: &[T::Wgpu]) -> Vec<T> {
    values.iter().map(ours).collect()
}

macro_rules! translate {
    ($ours:ty as $wgpu:ty, |$from:pat_param| $to_wgpu:expr, |$back:pat_param| $to_ours:expr $(,)?) => {
        impl Translate for $ours {
            type Wgpu = $wgpu;

            fn wgpu(&self) -> Self::Wgpu {
                let $from = self;
                $to_wgpu
            }

            fn from_wgpu($back: &Self::Wgpu) -> Self {
                $to_ours
            }
        }
    };
}

macro_rules! same {
    ($($ty:ty),*) => {$(translate!($ty as $ty, |value| *value, |value| *value);)*};
}

same!(bool, u32, u64, f32);

impl<T: Translate> Translate for Option<T> {
    type Wgpu = Option<T::Wgpu>;

    fn wgpu(&self) -> Self::Wgpu {
        self.as_ref().map(T::wgpu)
    }

    fn from_wgpu(value: &Self::Wgpu) -> Self {
        value.as_ref().map(ours)
    }
}

impl<T: Translate> Translate for Vec<T> {
    type Wgpu = Vec<T::Wgpu>;

    fn wgpu(&self) -> Self::Wgpu {
        self.iter().map(T::wgpu).collect()
    }

    fn from_wgpu(values: &Self::Wgpu) -> Self {
        all_ours(values)
    }
}

macro_rules! enums {
    ($($name:ident as $wgpu:ident { $($value:ident),* $(,)? })*) => {$(
        translate!(
            $name as wgt::$wgpu,
            |value| match value { $($name::$value => wgt::$wgpu::$value,)* },
            |value| match_wgpu!($name, value, { $(wgt::$wgpu::$value => $name::$value,)* }),
        );
    )*};
}

enum_table!(enums);

macro_rules! formats {
    (
        plain { $($format:ident $_block:tt,)* }
        astc { $($block:ident $_size:tt $unorm:ident $srgb:ident $hdr:ident,)* }
    ) => {
        const _: () = {
            use wgt::{AstcBlock as B, AstcChannel as C, TextureFormat as W};

            translate!(
                TextureFormat as W,
                |format| match format {
                    $(TextureFormat::$format => W::$format,)*
                    $(
                        TextureFormat::$unorm => W::Astc { block: B::$block, channel: C::Unorm },
                        TextureFormat::$srgb => W::Astc { block: B::$block, channel: C::UnormSrgb },
                        TextureFormat::$hdr => W::Astc { block: B::$block, channel: C::Hdr },
                    )*
                },
                |format| match format {
                    $(W::$format => TextureFormat::$format,)*
                    $(
                        W::Astc { block: B::$block, channel: C::Unorm } => TextureFormat::$unorm,
                        W::Astc { block: B::$block, channel: C::UnormSrgb } => TextureFormat::$srgb,
                        W::Astc { block: B::$block, channel: C::Hdr } => TextureFormat::$hdr,
                    )*
                },
            );
        };
    };
}

format_table!(formats);

/// Structs whose fields have the same names.
macro_rules! mirrors {
    ($($name:ident as $wgpu:ident { $($field:ident),* })*) => {$(
        translate!(
            $name as wgt::$wgpu,
            |value| wgt::$wgpu { $($field: value.$field.wgpu(),)* },
            |value| $name { $($field: ours(&value.$field),)* },
        );
    )*};
}

mirrors! {
    Extent as Extent3d { width, height, depth_or_array_layers }
    Origin as Origin3d { x, y, z }
    Subresources as ImageSubresourceRange {
        aspect, base_mip_level, mip_level_count, base_array_layer, array_layer_count
    }
    TransferFunction as ExternalTextureTransferFunction { a, b, g, k }
    TexelLayout as TexelCopyBufferLayout { offset, bytes_per_row, rows_per_image }
    VertexAttribute as VertexAttribute { format, offset, shader_location }
    PrimitiveState as PrimitiveState {
        topology, strip_index_format, front_face, cull_mode, unclipped_depth, polygon_mode,
        conservative
    }
    StencilFaceState as StencilFaceState { compare, fail_op, depth_fail_op, pass_op }
    MultisampleState as MultisampleState { count, mask, alpha_to_coverage_enabled }
    BlendComponent as BlendComponent { operation, src_factor, dst_factor }
    BlendState as BlendState { color, alpha }
    ColorTargetState as ColorTargetState { format, blend, write_mask }
    TriangleSize as BlasTriangleGeometrySizeDescriptor {
        vertex_format, vertex_count, index_format, index_count, flags
    }
    AabbSize as BlasAABBGeometrySizeDescriptor { primitive_count, flags }
}

/// Named bits go by name. A bit with no name keeps its place if that has no name on the other
/// side either, and else becomes the top bit, so that an invalid mask stays invalid.
macro_rules! masks {
    ($($name:ident as $wgpu:ident: $bits:ty,)*) => {$(
        translate!(
            $name as wgt::$wgpu,
            |mask| {
                let top: $bits = 1 << (<$bits>::BITS - 1);
                let unknown = <$bits>::try_from(mask.unknown_bits()).ok();
                let unknown = unknown.filter(|bits| bits & wgt::$wgpu::all().bits() == 0);
                let named = $name::BITS.iter().filter(|(_, bit)| mask.0 & bit != 0);
                named.fold(wgt::$wgpu::from_bits_retain(unknown.unwrap_or(top)), |all, (name, _)| {
                    all | wgt::$wgpu::from_name(name).unwrap_or(wgt::$wgpu::from_bits_retain(top))
                })
            },
            |mask| {
                let (mut named, mut rest) = (0, *mask);
                for (name, flag) in mask.iter_names() {
                    if let Some((_, bit)) = $name::BITS.iter().find(|(known, _)| *known == name) {
                        named |= bit;
                        rest.remove(flag);
                    }
                }
                let rest = $name(rest.bits().into());
                $name(named | if rest.unknown_bits() == rest.0 { rest.0 } else { 1 << 31 })
            },
        );
    )*};
}

masks! {
    TextureUsage as TextureUsages: u32,
    ColorWrites as ColorWrites: u32,
    PipelineStatistics as PipelineStatisticsTypes: u8,
    BufferState as BufferUses: u16,
    AccelerationStructureFlags as AccelerationStructureFlags: u8,
    GeometryFlags as AccelerationStructureGeometryFlags: u8,
}

translate!(
    BlasSizes as wgt::BlasGeometrySizeDescriptors,
    |sizes| match sizes {
        Self::Triangles(sizes) =>
            wgt::BlasGeometrySizeDescriptors::Triangles { descriptors: sizes.geometries.wgpu() },
        Self::Aabbs(sizes) =>
            wgt::BlasGeometrySizeDescriptors::AABBs { descriptors: sizes.geometries.wgpu() },
    },
    |sizes| match sizes {
        wgt::BlasGeometrySizeDescriptors::Triangles { descriptors } => {
            Self::Triangles(TriangleSizes { geometries: ours(descriptors) })
        }
        wgt::BlasGeometrySizeDescriptors::AABBs { descriptors } => {
            Self::Aabbs(AabbSizes { geometries: ours(descriptors) })
        }
    },
);

translate!(
    InstanceFlags as wgt::InstanceFlags,
    |flags| {
        let named = InstanceFlags::BITS.iter().filter(|(_, bit)| flags.0 & bit != 0);
        named.filter_map(|(name, _)| wgt::InstanceFlags::from_name(name)).collect()
    },
    |flags| {
        let is_set =
            |name| wgt::InstanceFlags::from_name(name).is_some_and(|it| flags.contains(it));
        Self(Self::BITS.iter().filter(|(name, _)| is_set(name)).map(|(_, bit)| bit).sum())
    },
);

translate!([f64; 4] as wgt::Color, |&[r, g, b, a]| wgt::Color { r, g, b, a }, |color| [
    color.r, color.g, color.b, color.a
],);

translate!(
    TextureSelector as wgt::TextureSelector,
    |TextureSelector { mips, layers }| {
        wgt::TextureSelector { mips: mips[0]..mips[1], layers: layers[0]..layers[1] }
    },
    |wgt::TextureSelector { mips, layers }| {
        Self { mips: [mips.start, mips.end], layers: [layers.start, layers.end] }
    },
);

translate!(
    MemoryHints as wgt::MemoryHints,
    |hints| match *hints {
        Self::Performance => wgt::MemoryHints::Performance,
        Self::MemoryUsage => wgt::MemoryHints::MemoryUsage,
        Self::Manual(least, most) => {
            wgt::MemoryHints::Manual { suballocated_device_memory_block_size: least..most }
        }
    },
    |hints| match hints {
        wgt::MemoryHints::Performance => Self::Performance,
        wgt::MemoryHints::MemoryUsage => Self::MemoryUsage,
        wgt::MemoryHints::Manual { suballocated_device_memory_block_size: sizes } => {
            Self::Manual(sizes.start, sizes.end)
        }
    },
);

translate!(
    DepthStencilState as wgt::DepthStencilState,
    |state| wgt::DepthStencilState {
        format: state.format.wgpu(),
        depth_write_enabled: state.depth_write_enabled,
        depth_compare: state.depth_compare.wgpu(),
        stencil: wgt::StencilState {
            front: state.stencil_front.wgpu(),
            back: state.stencil_back.wgpu(),
            read_mask: state.stencil_read_mask,
            write_mask: state.stencil_write_mask,
        },
        bias: wgt::DepthBiasState {
            constant: state.depth_bias,
            slope_scale: state.depth_bias_slope_scale,
            clamp: state.depth_bias_clamp,
        },
    },
    |state| Self {
        format: ours(&state.format),
        depth_write_enabled: state.depth_write_enabled,
        depth_compare: ours(&state.depth_compare),
        stencil_front: ours(&state.stencil.front),
        stencil_back: ours(&state.stencil.back),
        stencil_read_mask: state.stencil.read_mask,
        stencil_write_mask: state.stencil.write_mask,
        depth_bias: state.bias.constant,
        depth_bias_slope_scale: state.bias.slope_scale,
        depth_bias_clamp: state.bias.clamp,
    },
);

translate!(
    BufferBindingType as wgt::BufferBindingType,
    |ty| match ty {
        Self::Uniform => wgt::BufferBindingType::Uniform,
        Self::Storage => wgt::BufferBindingType::Storage { read_only: false },
        Self::ReadOnlyStorage => wgt::BufferBindingType::Storage { read_only: true },
    },
    |ty| match ty {
        wgt::BufferBindingType::Uniform => Self::Uniform,
        wgt::BufferBindingType::Storage { read_only: false } => Self::Storage,
        wgt::BufferBindingType::Storage { read_only: true } => Self::ReadOnlyStorage,
    },
);

translate!(
    TextureSampleType as wgt::TextureSampleType,
    |ty| match ty {
        Self::Float => wgt::TextureSampleType::Float { filterable: true },
        Self::UnfilterableFloat => wgt::TextureSampleType::Float { filterable: false },
        Self::Depth => wgt::TextureSampleType::Depth,
        Self::Sint => wgt::TextureSampleType::Sint,
        Self::Uint => wgt::TextureSampleType::Uint,
    },
    |ty| match ty {
        wgt::TextureSampleType::Float { filterable: true } => Self::Float,
        wgt::TextureSampleType::Float { filterable: false } => Self::UnfilterableFloat,
        wgt::TextureSampleType::Depth => Self::Depth,
        wgt::TextureSampleType::Sint => Self::Sint,
        wgt::TextureSampleType::Uint => Self::Uint,
    },
);

translate!(
    BindingLayout as wgt::BindingType,
    |layout| match layout {
        Self::Buffer(buffer) => wgt::BindingType::Buffer {
            ty: buffer.ty.wgpu(),
            has_dynamic_offset: buffer.has_dynamic_offset,
            min_binding_size: NonZeroU64::new(buffer.min_binding_size),
        },
        Self::Sampler(sampler) => wgt::BindingType::Sampler(sampler.ty.wgpu()),
        Self::Texture(texture) => wgt::BindingType::Texture {
            sample_type: texture.sample_type.wgpu(),
            view_dimension: texture.view_dimension.wgpu(),
            multisampled: texture.multisampled,
        },
        Self::StorageTexture(texture) => wgt::BindingType::StorageTexture {
            access: texture.access.wgpu(),
            format: texture.format.wgpu(),
            view_dimension: texture.view_dimension.wgpu(),
        },
        Self::ExternalTexture(_) => wgt::BindingType::ExternalTexture,
        Self::AccelerationStructure(structure) => {
            wgt::BindingType::AccelerationStructure { vertex_return: structure.vertex_return }
        }
    },
    |layout| match *layout {
        wgt::BindingType::Buffer { ty, has_dynamic_offset, min_binding_size } => {
            let min_binding_size = min_binding_size.map_or(0, NonZeroU64::get);
            Self::Buffer(BufferBindingLayout {
                ty: ours(&ty),
                has_dynamic_offset,
                min_binding_size,
            })
        }
        wgt::BindingType::Sampler(ty) => Self::Sampler(SamplerBindingLayout { ty: ours(&ty) }),
        wgt::BindingType::Texture { sample_type, view_dimension, multisampled } => {
            let (sample_type, view_dimension) = (ours(&sample_type), ours(&view_dimension));
            Self::Texture(TextureBindingLayout { sample_type, view_dimension, multisampled })
        }
        wgt::BindingType::StorageTexture { access, format, view_dimension } => {
            Self::StorageTexture(StorageTextureBindingLayout {
                access: ours(&access),
                format: ours(&format),
                view_dimension: ours(&view_dimension),
            })
        }
        wgt::BindingType::ExternalTexture => Self::ExternalTexture(ExternalTextureBindingLayout {}),
        wgt::BindingType::AccelerationStructure { vertex_return } => {
            Self::AccelerationStructure(AccelerationStructureBindingLayout { vertex_return })
        }
    },
);

translate!(
    BindGroupLayoutEntry as wgt::BindGroupLayoutEntry,
    |entry| wgt::BindGroupLayoutEntry {
        binding: entry.binding,
        visibility: entry.visibility.wgpu(),
        ty: entry.ty.wgpu(),
        count: entry.count.and_then(NonZeroU32::new),
    },
    |entry| Self {
        binding: entry.binding,
        visibility: ours(&entry.visibility),
        ty: ours(&entry.ty),
        count: entry.count.map(NonZeroU32::get),
    },
);

translate!(
    ShaderChecks as wgt::ShaderRuntimeChecks,
    |&Self { bounds_checks, force_loop_bounding, int_div_checks }| wgt::ShaderRuntimeChecks {
        bounds_checks,
        force_loop_bounding,
        int_div_checks,
        ..wgt::ShaderRuntimeChecks::checked()
    },
    |&wgt::ShaderRuntimeChecks { bounds_checks, force_loop_bounding, int_div_checks, .. }| {
        Self { bounds_checks, force_loop_bounding, int_div_checks }
    },
);

/// All but its id, its device and its label.
pub fn texture<L>(
    desc: &wgt::TextureDescriptor<L, impl AsRef<[wgt::TextureFormat]>>,
) -> CreateTexture {
    CreateTexture {
        size: ours(&desc.size),
        mip_level_count: desc.mip_level_count,
        sample_count: desc.sample_count,
        dimension: ours(&desc.dimension),
        format: ours(&desc.format),
        usage: ours(&desc.usage),
        view_formats: all_ours(desc.view_formats.as_ref()),
        ..Default::default()
    }
}

/// All but its id, its device, its label and its planes.
pub fn external_texture<L>(desc: &wgt::ExternalTextureDescriptor<L>) -> CreateExternalTexture {
    CreateExternalTexture {
        width: desc.width,
        height: desc.height,
        format: ours(&desc.format),
        yuv_conversion_matrix: desc.yuv_conversion_matrix,
        gamut_conversion_matrix: desc.gamut_conversion_matrix,
        src_transfer_function: ours(&desc.src_transfer_function),
        dst_transfer_function: ours(&desc.dst_transfer_function),
        sample_transform: desc.sample_transform,
        load_transform: desc.load_transform,
        ..Default::default()
    }
}

/// The operation, and the value that it clears to.
pub fn load_op<V: Copy>(load: &wgt::LoadOp<V>) -> (LoadOp, Option<V>) {
    match load {
        wgt::LoadOp::Clear(value) => (LoadOp::Clear, Some(*value)),
        wgt::LoadOp::Load => (LoadOp::Load, None),
        wgt::LoadOp::DontCare(_) => (LoadOp::DontCare, None),
    }
}
