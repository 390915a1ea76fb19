//! The builds of acceleration structures.

use gputape_traces::vocabulary::{
    AabbGeometries, AabbGeometry, BlasBuild, BlasGeometries, TlasBuild, TlasInstance,
    TriangleGeometries, TriangleGeometry,
};
use wgpu_core::{
    command::PointerReferences as Pointers,
    ray_tracing::{OwnedBlasBuildEntry, OwnedBlasGeometries, OwnedTlasPackage},
};

use super::Translator;
use crate::translate::ours;

impl Translator {
    pub(super) fn blas_build(&mut self, entry: OwnedBlasBuildEntry<Pointers>) -> BlasBuild {
        let from = match entry.geometries {
            OwnedBlasGeometries::TriangleGeometries(all) => {
                let geometries = all.into_iter().map(|traced| TriangleGeometry {
                    size: ours(&traced.size),
                    vertex_buffer: self.id(traced.vertex_buffer),
                    first_vertex: traced.first_vertex,
                    vertex_stride: traced.vertex_stride,
                    index_buffer: traced.index_buffer.map(|buffer| self.id(buffer)),
                    first_index: traced.first_index,
                    transform_buffer: traced.transform_buffer.map(|buffer| self.id(buffer)),
                    transform_buffer_offset: traced.transform_buffer_offset,
                });
                BlasGeometries::Triangles(TriangleGeometries { geometries: geometries.collect() })
            }
            OwnedBlasGeometries::AabbGeometries(all) => {
                let geometries = all.into_iter().map(|traced| AabbGeometry {
                    size: ours(&traced.size),
                    aabb_buffer: self.id(traced.aabb_buffer),
                    primitive_offset: traced.primitive_offset,
                    stride: traced.stride,
                });
                BlasGeometries::Aabbs(AabbGeometries { geometries: geometries.collect() })
            }
        };
        BlasBuild { blas: self.id(entry.blas), from }
    }

    pub(super) fn tlas_build(&mut self, package: OwnedTlasPackage<Pointers>) -> TlasBuild {
        let instances = package.instances.into_iter().flatten().map(|traced| TlasInstance {
            blas: self.id(traced.blas),
            transform: traced.transform,
            custom_data: traced.custom_data,
            mask: traced.mask,
        });
        TlasBuild { instances: instances.collect(), tlas: self.id(package.tlas) }
    }
}
