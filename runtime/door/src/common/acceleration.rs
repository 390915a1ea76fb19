//! Acceleration structures.

use std::sync::Arc;

use gputape_traces::vocabulary::{
    AabbGeometries, AabbGeometry, BlasBuild, BlasGeometries, CreateBlas, CreateTlas, TlasBuild,
    TlasId, TlasInstance, TriangleGeometries, TriangleGeometry,
};

use super::{
    Door, FOREIGN, Wrapper, label,
    translate::ours,
    version,
    wgpu::{self, custom::*},
};
use crate::live::{Blas, Context, Handle};

/// Why a build cannot be expressed.
type Refusal = &'static str;

pub(super) fn dispatched(blas: Blas) -> (Option<u64>, DispatchBlas) {
    (blas.address, DispatchBlas::custom(Door(blas)))
}

pub(super) fn create_blas(
    context: &Arc<Context>,
    desc: &wgpu::CreateBlasDescriptor<'_>,
    sizes: &wgpu::BlasGeometrySizeDescriptors,
) -> Blas {
    if let wgpu::BlasGeometrySizeDescriptors::Triangles { descriptors } = sizes
        && let Some(reason) =
            descriptors.iter().find_map(|size| version::refuse_vertex_format(size.vertex_format))
    {
        return Blas { handle: context.invalid("Device::create_blas", reason), address: None };
    }
    Blas::create(context, |id| CreateBlas {
        id,
        device: context.device,
        label: label(desc.label),
        flags: ours(&desc.flags),
        update_mode: ours(&desc.update_mode),
        sizes: ours(sizes),
    })
}

pub(super) fn create_tlas(
    context: &Arc<Context>,
    desc: &wgpu::CreateTlasDescriptor<'_>,
) -> Handle<TlasId> {
    context.create(|id| CreateTlas {
        id,
        device: context.device,
        label: label(desc.label),
        max_instances: desc.max_instances,
        flags: ours(&desc.flags),
        update_mode: ours(&desc.update_mode),
    })
}

fn triangles(geometry: &wgpu::BlasTriangleGeometry<'_>) -> Result<TriangleGeometry, Refusal> {
    version::refuse_vertex_format(geometry.size.vertex_format).map_or(Ok(()), Err)?;
    Ok(TriangleGeometry {
        size: ours(geometry.size),
        vertex_buffer: geometry.vertex_buffer.inner().id(),
        first_vertex: geometry.first_vertex,
        vertex_stride: geometry.vertex_stride,
        index_buffer: geometry.index_buffer.map(|buffer| buffer.inner().id()),
        first_index: geometry.first_index,
        transform_buffer: geometry.transform_buffer.map(|buffer| buffer.inner().id()),
        transform_buffer_offset: geometry.transform_buffer_offset,
    })
}

fn aabbs(geometry: &wgpu::BlasAabbGeometry<'_>) -> AabbGeometry {
    AabbGeometry {
        size: ours(geometry.size),
        aabb_buffer: geometry.aabb_buffer.inner().id(),
        primitive_offset: geometry.primitive_offset,
        stride: geometry.stride,
    }
}

pub(super) fn blas_build(entry: &wgpu::BlasBuildEntry<'_>) -> Result<BlasBuild, Refusal> {
    let from = match &entry.geometry {
        wgpu::BlasGeometries::TriangleGeometries(all) => {
            let geometries = all.iter().map(triangles).collect::<Result<_, _>>()?;
            BlasGeometries::Triangles(TriangleGeometries { geometries })
        }
        wgpu::BlasGeometries::AabbGeometries(all) => {
            BlasGeometries::Aabbs(AabbGeometries { geometries: all.iter().map(aabbs).collect() })
        }
    };
    Ok(BlasBuild { blas: entry.blas.inner().handle.id(), from })
}

fn instance(instance: &wgpu::TlasInstance) -> Result<TlasInstance, Refusal> {
    version::refuse_instance(instance).map_or(Ok(()), Err)?;
    Ok(TlasInstance {
        blas: instance.blas_as_custom::<Door<Blas>>().expect(FOREIGN).0.handle.id(),
        transform: instance.transform,
        custom_data: instance.custom_data,
        mask: instance.mask,
    })
}

pub(super) fn tlas_build(tlas: &wgpu::Tlas) -> Result<TlasBuild, Refusal> {
    let instances = tlas.get().iter().flatten().map(instance).collect::<Result<_, _>>()?;
    Ok(TlasBuild { tlas: tlas.inner().id(), instances })
}

impl BlasInterface for Door<Blas> {
    fn prepare_compact_async(&self, callback: BlasCompactCallback) {
        self.0.prepare_compaction(|is_ready| {
            callback(is_ready.then_some(()).ok_or(wgpu::BlasAsyncError));
        });
    }

    fn ready_for_compaction(&self) -> bool {
        self.0.is_ready_for_compaction()
    }
}

impl TlasInterface for Door<Handle<TlasId>> {}
