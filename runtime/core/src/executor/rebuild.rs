//! Builds an acceleration structure again, for a snapshot.
//!
//! None can be read back, and the buffers that a BLAS was built from may since have been
//! overwritten or destroyed. So where snapshots are taken, each build is followed by copies of the
//! bytes that it read. They are kept until the next build.

use std::{
    ops::Range,
    sync::{Arc, atomic::Ordering::Relaxed},
};

use gputape_traces::{
    snapshot::{Contents, Step},
    vocabulary::{
        AccelerationStructureFlags, BlasBuild, BlasId, BufferId, BufferUsage,
        BuildAccelerationStructures, CompactBlas, CreateBuffer, DeviceId, ErrorKind, Object,
        Payload, PrepareCompaction, Refused, RestoreBlas, RestoreTlas, TlasBuild, WriteBuffer,
    },
};
use rustc_hash::FxHashMap;
use wgpu_core::id;

use super::{
    Alias, Aliased, AliasedBlas, Done, Executor, Fault,
    alias::cannot,
    objects::{BlasInputs, Build, InputCopy, Shared},
    own_work::OwnWork,
    read::Reading,
    refuse,
    result::Executed,
};

const COPYABLE: BufferUsage = BufferUsage(BufferUsage::COPY_SRC.0 | BufferUsage::COPY_DST.0);

/// As with any call that an adapter cannot take, the replay goes on.
fn restored(result: Result<(), Fault>, call: &'static str) -> Executed {
    let raise = |why| Done::raising(ErrorKind::Validation, why, call, "");
    Ok(result.map_or_else(raise, |()| Done::default()))
}

impl Executor {
    /// Encodes the copies. They follow the builds, so that an error of those is the one raised.
    pub(super) fn set_inputs_aside(
        &self,
        encoder: id::CommandEncoderId,
        builds: &[BlasBuild],
    ) -> Result<Vec<Build>, Fault> {
        // Geometries often share their vertices.
        let mut copied = FxHashMap::default();
        let mut inputs_of = |BlasBuild { from, .. }: &BlasBuild| {
            let copies = from.inputs().into_iter().map(|(buffer, range)| {
                let copy = || self.copy_input(encoder, buffer, range.clone());
                copied.entry((buffer, range.clone())).or_insert_with(copy).clone()
            });
            let (sizes, strides) = from.layout();
            Arc::new(BlasInputs { sizes, strides, copies: copies.collect() })
        };
        let pending = |build: &BlasBuild| {
            Ok(Build::Blas(self.get(build.blas)?, self.options.inspect.then(|| inputs_of(build))))
        };
        builds.iter().map(pending).collect()
    }

    fn copy_input(
        &self,
        encoder: id::CommandEncoderId,
        source: BufferId,
        range: Range<u64>,
    ) -> Result<InputCopy, Fault> {
        let held = self.get(source)?;
        if !held.usage.contains(BufferUsage::COPY_SRC) || range.end > held.size {
            return cannot(format!("its input, {}, could not be copied", Object::from(source)));
        }
        // A copy takes whole words, and nothing can have written what follows the last.
        let start = range.start & !3;
        let size = range.end.saturating_add(3).min(held.size) / 4 * 4 - start;
        let mut work = OwnWork::new(self);
        let (id, device) = (work.id(), self.second_id(&mut work, Arc::clone(&held.device)));
        work.run(CreateBuffer { id, device, size, usage: COPYABLE, ..Default::default() })?;
        let buffer = self.get(id)?;
        (self.global)
            .command_encoder_copy_buffer_to_buffer(
                encoder,
                held.id,
                start,
                buffer.id,
                0,
                Some(size),
            )
            .or_else(|error| cannot(error.to_string()))?;
        Ok(InputCopy { buffer, range: range.start - start..range.end - start })
    }

    /// What a BLAS was built from, with private ids that go with the work.
    pub(super) fn alias_blas(
        &self,
        work: &mut OwnWork<'_>,
        id: BlasId,
        blas: &Shared<BlasId>,
    ) -> Option<AliasedBlas> {
        let inputs = blas.inputs.lock().clone()?;
        let restore = RestoreBlas {
            blas: id,
            sizes: inputs.sizes.clone(),
            strides: inputs.strides.clone(),
            compacted: blas.is_compacted.load(Relaxed),
            ..Default::default()
        };
        let alias = |InputCopy { buffer, range }| {
            let size = Arc::as_ref(&buffer).size;
            (Aliased::Buffer(self.second_id(work, buffer), size, COPYABLE), range)
        };
        let inputs = inputs.copies.clone().map(|copies| copies.into_iter().map(alias).collect());
        Some(AliasedBlas { restore, inputs })
    }

    /// Work of the executor's own on a device, which the program may have released.
    fn work_on(&self, device: &Shared<DeviceId>) -> Result<Reading<'_>, Fault> {
        let mut work = OwnWork::new(self);
        let queue = self.second_id(&mut work, self.get(device.queue)?);
        let device = self.second_id(&mut work, Arc::clone(device));
        Ok(Reading { work, device, queue, piece_bytes: 0 })
    }

    /// Makes an invalid object on such a device.
    pub(super) fn leave_invalid(
        &self,
        device: &Shared<DeviceId>,
        object: Object,
    ) -> Result<(), Fault> {
        let mut work = OwnWork::new(self);
        let device = self.second_id(&mut work, Arc::clone(device));
        refuse(self, &Refused { device, creates: Some(object), ..Default::default() }).map(drop)
    }

    pub(super) fn restore_blas(&self, call: &RestoreBlas, mut data: &[u8]) -> Executed {
        let blas = self.get(call.blas)?;
        let mut on = self.work_on(&blas.device)?;
        let has_transforms = blas.flags.contains(AccelerationStructureFlags::USE_TRANSFORM);
        let from = call.sizes.in_buffers(&call.strides, has_transforms, || on.work.id());
        let inputs = from.inputs();
        let bytes = inputs.iter().map(|(_, range)| range.end).fold(0, u64::saturating_add);
        if bytes != data.len() as u64 || from.layout() != (call.sizes.clone(), call.strides.clone())
        {
            return cannot(
                "it needs a stride for each geometry, and just the bytes that they read",
            );
        }
        let restore = || {
            let (device, queue) = (on.device, on.queue);
            for (buffer, range) in inputs {
                let mut bytes = data.split_off(..range.end as usize).unwrap_or_default().to_vec();
                bytes.resize(bytes.len().next_multiple_of(4), 0);
                let (size, usage) = (bytes.len() as u64, BufferUsage::BLAS_INPUT | COPYABLE);
                on.work.run(CreateBuffer {
                    id: buffer,
                    device,
                    size,
                    usage,
                    ..Default::default()
                })?;
                on.work.run_with(WriteBuffer { queue, buffer, ..Default::default() }, &bytes)?;
            }
            let builds = vec![BlasBuild { blas: call.blas, from }];
            on.submit(|work, encoder| {
                work.run(BuildAccelerationStructures { encoder, blas: builds, tlas: Vec::new() })
            })?;
            if call.compacted {
                let id = on.work.id();
                on.work.run(PrepareCompaction { blas: call.blas })?;
                on.work.run(CompactBlas { id, queue, blas: call.blas, too_early: false })?;
                self.share(call.blas, self.get(id)?);
                // Whoever holds it for a later snapshot still has this one.
                blas.is_compacted.store(true, Relaxed);
            }
            Ok(())
        };
        restored(restore(), "RestoreBlas")
    }

    pub(super) fn restore_tlas(&self, call: &RestoreTlas) -> Executed {
        let RestoreTlas { tlas, instances } = call.clone();
        instances.iter().try_for_each(|instance| self.core(instance.blas).map(drop))?;
        let on = self.work_on(&*self.get(tlas)?)?;
        let tlas = vec![TlasBuild { tlas, instances }];
        let built = on.submit(|work, encoder| {
            work.run(BuildAccelerationStructures { encoder, blas: Vec::new(), tlas })
        });
        restored(built, "RestoreTlas")
    }
}

impl Alias<'_> {
    /// The call that builds a BLAS as it is.
    pub(super) fn blas_contents(&self, blas: &AliasedBlas) -> Result<Contents, Fault> {
        let mut bytes = Vec::new();
        for (of, range) in blas.inputs.clone()? {
            let mut copy = Alias { of, ..*self }.read_buffer()?;
            copy.resize(range.end as usize, 0);
            bytes.extend_from_slice(&copy[range.start as usize..]);
        }
        let call = RestoreBlas { data: Payload::of(&bytes), ..blas.restore.clone() };
        Ok(Contents { uploads: vec![Step::owning(call, bytes)], ..Contents::default() })
    }
}
