//! Queries of a rig's: whether any sample of a draw gets through, or when the GPU gets somewhere.

use gputape_traces::vocabulary::*;

use super::rig::Rig;
use crate::Error;

/// A set of occlusion queries, for one pass, or of timestamps.
pub struct Queries {
    pub(super) set: QuerySetId,
    count: u32,
}

impl Queries {
    /// WebGPU's limit on one set.
    pub const MOST: usize = 4096;

    /// A set of so many, which must all be used.
    pub fn new(rig: &Rig, count: u32) -> Result<Self, Error> {
        Self::of(rig, QueryType::Occlusion, count)
    }

    pub(super) fn of(rig: &Rig, ty: QueryType, count: u32) -> Result<Self, Error> {
        let (set, device) = (rig.id(), rig.device);
        rig.run(CreateQuerySet { id: set, device, ty, count, ..Default::default() })?;
        Ok(Self { set, count })
    }

    /// A pass that takes these queries. It resolves nothing, for that costs as much as a draw.
    pub fn pass(&self, like: &BeginRenderPass) -> BeginRenderPass {
        let mut pass = BeginRenderPass { occlusion_query_set: Some(self.set), ..like.clone() };
        pass.color_attachments.iter_mut().flatten().for_each(|target| target.resolve_target = None);
        pass
    }

    /// These commands, inside one query.
    pub fn around(query_index: u32, commands: &[Command]) -> Vec<Command> {
        let (begin, end) = (BeginOcclusionQuery { query_index }, EndOcclusionQuery {});
        [&[begin.into()], commands, &[end.into()]].concat()
    }

    /// What each counted. A driver need only tell 0 from more.
    pub fn read(self, rig: &Rig) -> Result<Vec<u64>, Error> {
        let (destination, device, size) = (rig.id(), rig.device, 8 * u64::from(self.count));
        let usage = BufferUsage::QUERY_RESOLVE | BufferUsage::COPY_SRC;
        rig.run(CreateBuffer { id: destination, device, size, usage, ..Default::default() })?;
        let (query_set, query_count) = (self.set, self.count);
        let resolve = ResolveQuerySet { query_set, query_count, destination, ..Default::default() };
        rig.submit(|encoder| rig.run(ResolveQuerySet { encoder, ..resolve }))?;
        let bytes = rig.read_buffer(destination)?;
        rig.release(destination);
        rig.release(query_set);
        Ok(bytes.as_chunks().0.iter().copied().map(u64::from_le_bytes).collect())
    }
}
