//! Acceleration structures: making, building and compacting them.

use std::sync::{Arc, atomic::Ordering::Relaxed};

use gputape_traces::vocabulary::{
    BlasBuild, BlasGeometries, BlasId, BuildAccelerationStructures, CompactBlas, CreateBlas,
    CreateTlas, DeviceId, PrepareCompaction, TlasBuild,
};
use parking_lot::Mutex;
use wgpu_core::{id, ray_tracing as core};

use super::{
    Done, Executor, Extra, Fault, Reply,
    device::wait_for,
    label,
    objects::{BlasInfo, Build, Held, Objects, Shared},
    result::{Executed, wgpu_description},
};
use crate::{translate::Translate, wgt};

/// `sizes` are those of the build's geometries, which wgpu-core borrows.
fn blas_entry<'a>(
    build: &BlasBuild,
    sizes: &'a wgt::BlasGeometrySizeDescriptors,
    ids: &Objects,
) -> Result<core::BlasBuildEntry<'a>, Fault> {
    use wgt::BlasGeometrySizeDescriptors as Sizes;

    let geometries = match (&build.from, sizes) {
        (BlasGeometries::Triangles(triangles), Sizes::Triangles { descriptors }) => {
            let each = triangles.geometries.iter().zip(descriptors).map(|(geometry, size)| {
                Ok(core::BlasTriangleGeometry {
                    size,
                    vertex_buffer: ids.core(geometry.vertex_buffer)?,
                    index_buffer: ids.optional(geometry.index_buffer)?,
                    transform_buffer: ids.optional(geometry.transform_buffer)?,
                    first_vertex: geometry.first_vertex,
                    vertex_stride: geometry.vertex_stride,
                    first_index: geometry.first_index,
                    transform_buffer_offset: geometry.transform_buffer_offset,
                })
            });
            core::BlasGeometries::TriangleGeometries(boxed(each)?)
        }
        (BlasGeometries::Aabbs(aabbs), Sizes::AABBs { descriptors }) => {
            let each = aabbs.geometries.iter().zip(descriptors).map(|(geometry, size)| {
                Ok(core::BlasAabbGeometry {
                    size,
                    stride: geometry.stride,
                    aabb_buffer: ids.core(geometry.aabb_buffer)?,
                    primitive_offset: geometry.primitive_offset,
                })
            });
            core::BlasGeometries::AabbGeometries(boxed(each)?)
        }
        _ => unreachable!("the sizes are of these geometries"),
    };
    Ok(core::BlasBuildEntry { blas_id: ids.core(build.blas)?, geometries })
}

fn tlas_package<'a>(build: &'a TlasBuild, ids: &Objects) -> Result<core::TlasPackage<'a>, Fault> {
    let instances = build.instances.iter().map(|instance| {
        Ok(Some(core::TlasInstance {
            blas_id: ids.core(instance.blas)?,
            transform: &instance.transform,
            custom_data: instance.custom_data,
            mask: instance.mask,
        }))
    });
    Ok(core::TlasPackage {
        tlas_id: ids.core(build.tlas)?,
        instances: boxed(instances)?,
        lowest_unmodified: build.instances.len() as u32,
    })
}

fn boxed<'a, T: 'a>(
    items: impl Iterator<Item = Result<T, Fault>>,
) -> Result<Box<dyn Iterator<Item = T> + 'a>, Fault> {
    Ok(Box::new(items.collect::<Result<Vec<_>, _>>()?.into_iter()))
}

fn with_address(done: Done, address: Option<u64>) -> Done {
    address.map_or(done, |address| Done::replying(Reply::Address(address)))
}

impl Executor {
    pub(super) fn create_blas(&self, call: &CreateBlas) -> Executed {
        let (device, flags) = (self.get(call.device)?, call.flags);
        let descriptor = wgt::CreateBlasDescriptor {
            label: label(&call.label),
            flags: flags.wgpu(),
            update_mode: call.update_mode.wgpu(),
        };
        let (id, address, error) =
            self.global.device_create_blas(device.id, &descriptor, call.sizes.wgpu(), None);
        let (is_compacted, inputs) = Default::default();
        self.insert(call.id, id, BlasInfo { device, flags, is_compacted, inputs });
        Ok(with_address(Done::of(error, "Device::create_blas", &call.label), address))
    }

    pub(super) fn create_tlas(&self, call: &CreateTlas) -> Executed {
        let descriptor = wgt::CreateTlasDescriptor {
            label: label(&call.label),
            max_instances: call.max_instances,
            flags: call.flags.wgpu(),
            update_mode: call.update_mode.wgpu(),
        };
        let device = self.get(call.device)?;
        let (id, error) = self.global.device_create_tlas(device.id, &descriptor, None);
        self.insert(call.id, id, device);
        Ok(Done::of(error, "Device::create_tlas", &call.label))
    }

    pub(super) fn build_structures(&self, call: &BuildAccelerationStructures) -> Executed {
        const OPERATION: &str = "CommandEncoder::build_acceleration_structures_unsafe_tlas";
        let encoder = self.get(call.encoder)?;
        let sizes = Vec::from_iter(call.blas.iter().map(|build| build.from.layout().0.wgpu()));
        let ids = self.objects.read();
        let blas =
            call.blas.iter().zip(&sizes).map(|(build, sizes)| blas_entry(build, sizes, &ids));
        let blas = boxed(blas)?;
        let tlas = boxed(call.tlas.iter().map(|build| tlas_package(build, &ids)))?;
        drop(ids);
        let result =
            self.global.command_encoder_build_acceleration_structures(encoder.id, blas, tlas);
        if result.is_ok() {
            let mut builds = self.set_inputs_aside(encoder.id, &call.blas)?;
            for build in &call.tlas {
                builds.push(Build::Tlas(self.get(build.tlas)?));
            }
            encoder.builds.lock().append(&mut builds);
        }
        Ok(Done::of(result.err(), OPERATION, ""))
    }

    /// A command buffer that has wgpu-core count these as built. On noop it skips the builds, and
    /// would then refuse each use of what a real adapter had built.
    pub(super) fn mark_built<'a>(
        &self,
        device: &Shared<DeviceId>,
        builds: impl Iterator<Item = &'a Build>,
    ) -> Option<Held<id::CommandBufferId>> {
        let (mut bottom, mut top) = (Vec::new(), Vec::new());
        for build in builds {
            match build {
                // wgpu-core would panic.
                Build::Blas(blas, _) if blas.is_compacted.load(Relaxed) => {}
                Build::Blas(blas, _) => bottom.push(blas.id),
                Build::Tlas(tlas) => top.push(tlas.id),
            }
        }
        if bottom.is_empty() && top.is_empty() {
            return None;
        }
        let global = &self.global;
        let (id, _) = global.device_create_command_encoder(device.id, &Default::default(), None);
        let encoder = self.hold(id, ());
        global
            .command_encoder_mark_acceleration_structures_built(encoder.id, &bottom, &top)
            .ok()?;
        let (id, error) = global.command_encoder_finish(encoder.id, &Default::default(), None);
        Some(self.hold(id, ())).filter(|_| error.is_none())
    }

    pub(super) fn prepare_compaction(
        &self,
        call: &PrepareCompaction,
        extra: Extra<'_>,
    ) -> Executed {
        let callback: Option<wgpu_core::resource::BlasCompactCallback> = match extra {
            Extra::Prepared(callback) => Some(Box::new(|result| callback(result.is_ok()))),
            _ => None,
        };
        let result = self.global.blas_prepare_compact_async(self.core(call.blas)?, callback);
        Ok(Done::of(result.err(), "Blas::prepare_compact_async", ""))
    }

    /// Whether a BLAS can be compacted now, or wgpu's words for why it is invalid.
    pub fn is_ready_for_compaction(&self, blas: BlasId) -> Result<bool, String> {
        let blas = self.core(blas).map_err(|fault| fault.to_string())?;
        self.global.ready_for_compaction(blas).map_err(|error| wgpu_description(&error))
    }

    pub(super) fn compact_blas(&self, call: &CompactBlas) -> Executed {
        const OPERATION: &str = "Queue::compact_blas";
        let (queue, source) = (self.get(call.queue)?, self.get(call.blas)?);
        if call.too_early {
            self.leave_invalid(&source.device, call.id.into())?;
            return Ok(Done::of(Some(core::CompactBlasError::BlasNotReady), OPERATION, ""));
        }
        if self.is_ready_for_compaction(call.blas) == Ok(false) {
            wait_for(&source.device, None);
        }
        let (id, address, error) = self.global.queue_compact_blas(queue.id, source.id, None);
        let (device, flags) = (Arc::clone(&source.device), source.flags);
        let inputs = Mutex::new(source.inputs.lock().clone());
        self.insert(call.id, id, BlasInfo { device, flags, is_compacted: true.into(), inputs });
        Ok(with_address(Done::of(error, OPERATION, ""), address))
    }
}
