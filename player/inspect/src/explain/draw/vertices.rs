//! The vertices of a draw, as the driver's vertex stage leaves them.

use std::{collections::BTreeMap, ops::Range};

use gputape_replay::{
    Error,
    variants::{Arguments, Isolated, Rig, Run, index_bytes},
};
use gputape_shaders::instrument::{naga::BuiltIn, vertices::VertexLog};
use gputape_traces::vocabulary::{PrimitiveState, SetScissorRect};

use super::{
    counting::{Counter, Counting, filled},
    primitives::{Corner, Fate, assemble, fate, is_strip, shape},
    state::Draw,
};

/// The most vertices or indices that one instance may have, and that all may.
const MOST_IN_AN_INSTANCE: u32 = 1 << 26;
const MOST_IN_ALL: u64 = 1 << 28;
/// The log of one run holds so many words, or else one instance.
const WORDS_IN_A_RUN: usize = 1 << 23;

/// The primitives of one instance.
pub(crate) struct Assembly {
    pub arguments: Arguments,
    /// The `vertex_index` of each vertex that a primitive has, in order.
    pub vertices: Vec<u32>,
    /// The corners of each primitive in turn, as places among those.
    pub corners: Vec<u32>,
    pub corners_each: usize,
}

/// Each index with the base vertex added, or `None` where it restarts a strip.
fn indices(rig: &Rig, draw: &Draw, arguments: Arguments) -> Result<Vec<Option<u32>>, Error> {
    let Arguments { first, count, base_vertex, .. } = arguments;
    let Some(((indices, format), base)) = rig.indices(&draw.work, arguments)?.zip(base_vertex)
    else {
        return Ok((0..count).map(|nth| Some(first.wrapping_add(nth))).collect());
    };
    let primitive = &draw.state.primitive;
    let restarts = is_strip(primitive.topology) && primitive.strip_index_format.is_some();
    let restart = restarts.then_some(u32::MAX >> (32 - 8 * index_bytes(format)));
    let vertex = |index: u32| (Some(index) != restart).then_some(index.wrapping_add_signed(base));
    Ok(indices.into_iter().map(vertex).collect())
}

impl Assembly {
    pub(super) fn new(rig: &Rig, draw: &Draw, arguments: Arguments) -> Result<Self, Error> {
        if arguments.count > MOST_IN_AN_INSTANCE {
            return Err(Error::Request(format!("it has over {MOST_IN_AN_INSTANCE} vertices")));
        }
        let topology = draw.state.primitive.topology;
        let mut corners = assemble(topology, &indices(rig, draw, arguments)?);
        let mut vertices = corners.clone();
        vertices.sort_unstable();
        vertices.dedup();
        for corner in &mut corners {
            *corner = vertices.partition_point(|vertex| vertex < corner) as u32;
        }
        Ok(Self { arguments, vertices, corners, corners_each: shape(topology).0 })
    }

    /// How many primitives an instance has.
    pub(super) fn primitives(&self) -> u64 {
        (self.corners.len() / self.corners_each) as u64
    }

    /// Runs these instances, counted from the draw's first, and gives their records.
    pub(super) fn shade(
        &self,
        isolated: &mut Isolated<'_>,
        counter: &Counter<'_>,
        counting: &Counting,
        instances: Range<u32>,
    ) -> Result<Vec<u32>, Error> {
        let (log, rig) = (counting.log()?, &isolated.rig);
        let first_instance = self.arguments.first_instance.wrapping_add(instances.start);
        let instance_count = instances.len() as u32;
        let header = log.header(&self.vertices, first_instance, instance_count);
        let length = instances.len() * self.vertices.len() * log.stride();
        let records = filled(rig, &header, header.len() + length)?;
        let buffers = [counter.counters(rig, counting)?, records.clone()];
        let command = Arguments { first_instance, instance_count, ..self.arguments }.command();
        isolated.run(Run {
            before: vec![SetScissorRect { x: 0, y: 0, width: 1, height: 1 }.into()],
            commands: Some(vec![command]),
            ..counter.run(counting, &buffers)
        })?;
        let logged = isolated.rig.read_words(records.buffer, 4 * header.len() as u64, length);
        buffers.iter().for_each(|binding| isolated.rig.release(binding.buffer));
        logged
    }

    /// So many instances, in parts that one run can log.
    pub(super) fn runs(&self, log: &VertexLog, instances: u32) -> impl Iterator<Item = Range<u32>> {
        let step = (WORDS_IN_A_RUN / (self.vertices.len() * log.stride()).max(1)).max(1);
        let run = move |start: u32| start..instances.min(start.saturating_add(step as u32));
        (0..instances).step_by(step).map(run)
    }

    /// The fate of each primitive of an instance.
    pub(super) fn fates(
        &self,
        shaded: &[Corner],
        state: &PrimitiveState,
    ) -> impl Iterator<Item = Fate> {
        self.corners.chunks(self.corners_each).map(move |places| {
            let corners: [_; 3] =
                std::array::from_fn(|nth| shaded[places[nth % places.len()] as usize]);
            fate(&corners[..places.len()], state)
        })
    }
}

/// What clipping needs of each of these records.
pub(super) fn corners(log: &VertexLog, records: &[u32]) -> Result<Vec<Corner>, Error> {
    let words = |is_wanted: fn(BuiltIn) -> bool| {
        log.builtin(is_wanted).map_or(0..0, |column| column.words.clone())
    };
    let position = words(|builtin| matches!(builtin, BuiltIn::Position { .. }));
    let distances = words(|builtin| builtin == BuiltIn::ClipDistances);
    let corner = |record: &[u32]| {
        let mut corner = Corner::default();
        let positions = corner.position.iter_mut().zip(&record[position.clone()]);
        let all = positions.chain(corner.clip_distances.iter_mut().zip(&record[distances.clone()]));
        all.for_each(|(value, &bits)| *value = f32::from_bits(bits));
        (record[0] != 0).then_some(corner)
    };
    let corners = records.chunks(log.stride()).map(corner).collect::<Option<_>>();
    corners.ok_or_else(|| Error::Request("the driver did not shade each vertex".into()))
}

/// The primitives that share a fate, and the first of them.
#[derive(Clone, Debug)]
pub(crate) struct Group {
    pub count: u64,
    pub instance: u32,
    /// Each corner's `vertex_index` and position.
    pub corners: Vec<(u32, [f32; 4])>,
}

pub(crate) type Geometry = BTreeMap<Fate, Group>;

/// Sorts the primitives of all instances by their fates.
pub(super) fn geometry(
    isolated: &mut Isolated<'_>,
    counter: &Counter<'_>,
    counting: &Counting,
    assembly: &Assembly,
) -> Result<Geometry, Error> {
    let Arguments { count, instance_count, first_instance, .. } = assembly.arguments;
    if u64::from(count) * u64::from(instance_count) > MOST_IN_ALL {
        return Err(Error::Request(format!("its instances have over {MOST_IN_ALL} vertices")));
    }
    let (log, mut geometry) = (counting.log()?, Geometry::new());
    for instances in assembly.runs(log, instance_count) {
        let records = assembly.shade(isolated, counter, counting, instances.clone())?;
        for (nth, records) in instances.zip(records.chunks(assembly.vertices.len() * log.stride()))
        {
            let shaded = corners(log, records)?;
            let fates = assembly.fates(&shaded, &counter.draw.state.primitive);
            for (fate, places) in fates.zip(assembly.corners.chunks(assembly.corners_each)) {
                let corner =
                    |&at: &u32| (assembly.vertices[at as usize], shaded[at as usize].position);
                let first = || Group {
                    count: 0,
                    instance: first_instance.wrapping_add(nth),
                    corners: places.iter().map(corner).collect(),
                };
                geometry.entry(fate).or_insert_with(first).count += 1;
            }
        }
    }
    Ok(geometry)
}
