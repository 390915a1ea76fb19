//! The acceleration structures that ray queries search, in wgpu's words.

use std::ops::Range;

use super::*;

/// The bytes of a geometry's transform: three rows of four floats.
const TRANSFORM_BYTES: u64 = 48;

family! {
    /// The geometries of a bottom-level structure, by their sizes alone.
    pub enum BlasSizes {
        Triangles(TriangleSizes),
        Aabbs(AabbSizes),
    }
}

family! {
    /// The geometries that a bottom-level structure is built from.
    pub enum BlasGeometries {
        Triangles(TriangleGeometries),
        Aabbs(AabbGeometries),
    }
}

impl Default for BlasSizes {
    fn default() -> Self {
        Self::Triangles(default())
    }
}

impl Default for BlasGeometries {
    fn default() -> Self {
        Self::Triangles(default())
    }
}

records! {
    /// How many triangles a geometry has, and of what kind.
    pub struct TriangleSize {
        vertex_format: VertexFormat = VertexFormat::Float32x3,
        vertex_count: u32,
        index_format: Option<IndexFormat> = None,
        index_count: Option<u32> = None,
        flags: GeometryFlags = default(),
    }

    /// How many axis-aligned boxes a geometry has.
    pub struct AabbSize {
        primitive_count: u32,
        flags: GeometryFlags = default(),
    }

    /// The sizes of some geometries of triangles.
    pub struct TriangleSizes {
        geometries: Vec<TriangleSize>,
    }

    /// The sizes of some geometries of boxes.
    pub struct AabbSizes {
        geometries: Vec<AabbSize>,
    }

    /// Makes a bottom-level structure, with room for geometries of up to these sizes.
    pub struct CreateBlas {
        id: BlasId,
        device: DeviceId = default(),
        label: String = default(),
        flags: AccelerationStructureFlags = default(),
        update_mode: UpdateMode = default(),
        sizes: BlasSizes,
    }

    /// Makes a top-level structure.
    pub struct CreateTlas {
        id: TlasId,
        device: DeviceId = default(),
        label: String = default(),
        max_instances: u32,
        flags: AccelerationStructureFlags = default(),
        update_mode: UpdateMode = default(),
    }

    /// Triangles in buffers.
    pub struct TriangleGeometry {
        size: TriangleSize,
        vertex_buffer: BufferId,
        first_vertex: u32 = 0,
        vertex_stride: u64,
        index_buffer: Option<BufferId> = None,
        first_index: Option<u32> = None,
        transform_buffer: Option<BufferId> = None,
        transform_buffer_offset: Option<u64> = None,
    }

    /// Boxes in a buffer.
    pub struct AabbGeometry {
        size: AabbSize,
        aabb_buffer: BufferId,
        /// In bytes.
        primitive_offset: u32 = 0,
        stride: u64,
    }

    /// Some geometries of triangles.
    pub struct TriangleGeometries {
        geometries: Vec<TriangleGeometry>,
    }

    /// Some geometries of boxes.
    pub struct AabbGeometries {
        geometries: Vec<AabbGeometry>,
    }

    /// A bottom-level structure, and what to build it from.
    pub struct BlasBuild {
        blas: BlasId,
        from: BlasGeometries,
    }

    /// A bottom-level structure's place in a top-level one.
    pub struct TlasInstance {
        blas: BlasId,
        /// Three rows of four.
        transform: [f32; 12] = [1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0],
        custom_data: u32 = 0,
        mask: u8 = 0xff,
    }

    /// A top-level structure, and all its instances. An empty slot takes no index, and is left out.
    pub struct TlasBuild {
        tlas: TlasId,
        instances: Vec<TlasInstance> = default(),
    }

    /// Builds or updates structures: first the bottom-level ones, and then the top-level ones.
    pub struct BuildAccelerationStructures {
        encoder: CommandEncoderId,
        blas: Vec<BlasBuild> = default(),
        tlas: Vec<TlasBuild> = default(),
    }

    /// Asks for the size that a built structure would be compacted to.
    pub struct PrepareCompaction {
        blas: BlasId,
    }

    /// Makes a compacted copy of a prepared structure. Replay waits here until that is ready.
    pub struct CompactBlas {
        id: BlasId,
        queue: QueueId = default(),
        blas: BlasId,
        /// The structure was not ready when the program called. It then fails in replay too.
        too_early: bool = false,
    }
}

impl BlasGeometries {
    /// The bytes that a build reads: each geometry's vertices, indices and transform, or its boxes.
    pub fn inputs(&self) -> Vec<(BufferId, Range<u64>)> {
        let mut inputs = Vec::new();
        let mut add = |buffer: Option<BufferId>, start: u64, bytes: u64| {
            inputs.extend(buffer.map(|buffer| (buffer, start..start.saturating_add(bytes))));
        };
        let times = |count: u32, stride: u64| stride.saturating_mul(count.into());
        match self {
            Self::Triangles(triangles) => {
                for geometry @ TriangleGeometry { size, .. } in &triangles.geometries {
                    let [first, count] = [geometry.first_vertex, size.vertex_count]
                        .map(|vertices| times(vertices, geometry.vertex_stride));
                    add(Some(geometry.vertex_buffer), first, count);
                    let width = if size.index_format == Some(IndexFormat::Uint16) { 2 } else { 4 };
                    let [first, count] = [geometry.first_index, size.index_count]
                        .map(|indices| times(indices.unwrap_or(0), width));
                    add(geometry.index_buffer, first, count);
                    let offset = geometry.transform_buffer_offset.unwrap_or(0);
                    add(geometry.transform_buffer, offset, TRANSFORM_BYTES);
                }
            }
            Self::Aabbs(aabbs) => {
                for geometry in &aabbs.geometries {
                    let bytes = times(geometry.size.primitive_count, geometry.stride);
                    add(Some(geometry.aabb_buffer), geometry.primitive_offset.into(), bytes);
                }
            }
        }
        inputs
    }

    /// Their sizes, and the stride of each one's vertices or boxes.
    pub fn layout(&self) -> (BlasSizes, Vec<u64>) {
        match self {
            Self::Triangles(triangles) => {
                let each = triangles.geometries.iter();
                let (geometries, strides) =
                    each.map(|geometry| (geometry.size.clone(), geometry.vertex_stride)).unzip();
                (BlasSizes::Triangles(TriangleSizes { geometries }), strides)
            }
            Self::Aabbs(aabbs) => {
                let each = aabbs.geometries.iter();
                let (geometries, strides) =
                    each.map(|geometry| (geometry.size.clone(), geometry.stride)).unzip();
                (BlasSizes::Aabbs(AabbSizes { geometries }), strides)
            }
        }
    }
}

impl BlasSizes {
    /// Geometries of these sizes and strides, with each input at the start of a buffer of its own.
    pub fn in_buffers(
        &self,
        strides: &[u64],
        has_transforms: bool,
        mut buffer: impl FnMut() -> BufferId,
    ) -> BlasGeometries {
        match self {
            Self::Triangles(sizes) => {
                let each = sizes.geometries.iter().zip(strides);
                let geometries = each.map(|(size, &vertex_stride)| TriangleGeometry {
                    size: size.clone(),
                    vertex_buffer: buffer(),
                    first_vertex: 0,
                    vertex_stride,
                    index_buffer: size.index_count.map(|_| buffer()),
                    first_index: size.index_count.and(Some(0)),
                    transform_buffer: has_transforms.then(&mut buffer),
                    transform_buffer_offset: has_transforms.then_some(0),
                });
                BlasGeometries::Triangles(TriangleGeometries { geometries: geometries.collect() })
            }
            Self::Aabbs(sizes) => {
                let each = sizes.geometries.iter().zip(strides);
                let geometries = each.map(|(size, &stride)| AabbGeometry {
                    size: size.clone(),
                    aabb_buffer: buffer(),
                    primitive_offset: 0,
                    stride,
                });
                BlasGeometries::Aabbs(AabbGeometries { geometries: geometries.collect() })
            }
        }
    }
}
