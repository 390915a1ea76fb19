//! The arguments of a draw, as the GPU reads them.

use gputape_traces::vocabulary::{BufferId, Command, Draw, DrawIndexed, IndexFormat};
use serde::{Deserialize, Serialize};

use super::{rig::Rig, work::Work};
use crate::Error;

/// What a draw of vertices is given, directly or in a buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Arguments {
    /// How many vertices or indices.
    pub count: u32,
    /// The first of those.
    pub first: u32,
    /// `None` if it is not indexed.
    pub base_vertex: Option<i32>,
    /// How many instances.
    pub instance_count: u32,
    /// The first of those.
    pub first_instance: u32,
}

impl Arguments {
    /// A direct draw with these.
    pub fn command(self) -> Command {
        let Self { count, first, base_vertex, instance_count, first_instance } = self;
        match base_vertex {
            None => {
                Draw { vertex_count: count, instance_count, first_vertex: first, first_instance }
                    .into()
            }
            Some(base_vertex) => DrawIndexed {
                index_count: count,
                instance_count,
                first_index: first,
                base_vertex,
                first_instance,
            }
            .into(),
        }
    }
}

/// How many bytes an index takes.
pub fn index_bytes(format: IndexFormat) -> usize {
    if format == IndexFormat::Uint16 { 2 } else { 4 }
}

impl Rig {
    /// Those of one draw. `None` for a multi-draw, a draw of meshes and a dispatch.
    pub fn arguments(&self, command: &Command) -> Result<Option<Arguments>, Error> {
        let ([count, instance_count, first, first_instance], base_vertex) = match command {
            Command::Draw(draw) => {
                let Draw { vertex_count, instance_count, first_vertex, first_instance } = *draw;
                ([vertex_count, instance_count, first_vertex, first_instance], None)
            }
            Command::DrawIndexed(draw) => (
                [draw.index_count, draw.instance_count, draw.first_index, draw.first_instance],
                Some(draw.base_vertex),
            ),
            Command::DrawIndirect(draw) => (self.array(draw.buffer, draw.offset)?, None),
            Command::DrawIndexedIndirect(draw) => {
                let [count, instances, first, base, first_instance] =
                    self.array(draw.buffer, draw.offset)?;
                ([count, instances, first, first_instance], Some(base.cast_signed()))
            }
            _ => return Ok(None),
        };
        Ok(Some(Arguments { count, first, base_vertex, instance_count, first_instance }))
    }

    fn array<const N: usize>(&self, buffer: BufferId, offset: u64) -> Result<[u32; N], Error> {
        let words = self.read_words(buffer, offset, N)?;
        Ok(std::array::from_fn(|nth| words[nth]))
    }

    /// The indices that an indexed draw reads, and their format.
    pub fn indices(
        &self,
        work: &Work,
        arguments: Arguments,
    ) -> Result<Option<(Vec<u32>, IndexFormat)>, Error> {
        let bound = work.state.index_buffer.as_ref();
        let Some((_, set)) = bound.filter(|_| arguments.base_vertex.is_some()) else {
            return Ok(None);
        };
        let width = index_bytes(set.format);
        let [start, size] = [arguments.first, arguments.count].map(|n| u64::from(n) * width as u64);
        let bytes = self.read_range(set.buffer, set.offset.saturating_add(start), size)?;
        let index = |bytes: &[u8]| bytes.iter().rfold(0, |sum, &byte| sum << 8 | u32::from(byte));
        Ok(Some((bytes.chunks(width).map(index).collect(), set.format)))
    }
}
