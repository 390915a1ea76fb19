//! Finds the primitives of a draw that cover a texel, and draws each of them alone.
//!
//! Not every adapter has `primitive_index`. So the draw is split into parts, which are probed, and
//! those that cover the texel are split again.

use std::ops::Range;

use gputape_shaders::instrument::naga::{Binding, BuiltIn, TypeInner};
use gputape_traces::vocabulary::*;

use super::{
    arguments::{Arguments, index_bytes},
    isolated::Isolated,
    probes::{Probe, Probes, Test},
    rig::Rig,
    work::Work,
};
use crate::Error;

/// How many parts a part is split into.
const BRANCHES: u32 = 16;

/// A primitive that covers the texel, even if it is culled or outside the scissor.
#[derive(Clone, Debug, PartialEq)]
pub struct Hit {
    /// Its `instance_index`.
    pub instance: u32,
    /// Its `primitive_index`: counted from 0 in each instance.
    pub primitive: u32,
    /// In the place of the draw, these give the texel this primitive's fragment and no other.
    pub commands: Vec<Command>,
    /// They take a variant of the pipeline that has this `strip_index_format`.
    pub strip_index_format: Option<IndexFormat>,
}

/// A draw's primitives at one texel.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Hits {
    /// In the order in which they are drawn.
    pub all: Vec<Hit>,
    /// There are more after those.
    pub is_cut: bool,
}

/// Some primitives of some instances. A slot is a primitive, or in a strip a place where one may
/// start. Both are counted from the draw's first.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Span {
    instances: Range<u32>,
    slots: Range<u32>,
}

fn split(range: &Range<u32>) -> impl Iterator<Item = Range<u32>> + use<> {
    let (step, end) = ((range.end - range.start).div_ceil(BRANCHES).max(1), range.end);
    range
        .clone()
        .step_by(step as usize)
        .map(move |start| start..end.min(start.saturating_add(step)))
}

impl Span {
    fn is_single(&self) -> bool {
        self.instances.len() == 1 && self.slots.len() == 1
    }

    /// In the order in which they are drawn.
    fn parts(&self) -> Vec<Self> {
        match self.instances.len() {
            1 => split(&self.slots).map(|slots| Self { slots, ..self.clone() }).collect(),
            _ => {
                split(&self.instances).map(|instances| Self { instances, ..self.clone() }).collect()
            }
        }
    }
}

/// How a draw's vertices become primitives.
struct Assembly {
    arguments: Arguments,
    corners: u32,
    is_strip: bool,
    /// The pipeline's.
    strip_index_format: Option<IndexFormat>,
    /// The fragment stage can tell a primitive that is drawn alone from one in its place.
    reads_primitive_index: bool,
    /// The draw's own indices and their format, if they are needed.
    indices: Option<(Vec<u32>, IndexFormat)>,
}

fn reads_primitive_index(rig: &Rig, work: &Work) -> bool {
    let Ok(source) = rig.target().and_then(|to| Rig::source(work, ShaderStage::Fragment, to))
    else {
        return false;
    };
    let is_it =
        |binding: &Option<Binding>| *binding == Some(Binding::BuiltIn(BuiltIn::PrimitiveIndex));
    source.entry_point().function.arguments.iter().any(|argument| {
        match &source.module.types[argument.ty].inner {
            TypeInner::Struct { members, .. } => {
                members.iter().any(|member| is_it(&member.binding))
            }
            _ => is_it(&argument.binding),
        }
    })
}

fn restart(format: IndexFormat) -> u32 {
    if format == IndexFormat::Uint16 { u16::MAX.into() } else { u32::MAX }
}

impl Rig {
    fn index_buffer(&self, indices: &[u32], format: IndexFormat) -> Result<Command, Error> {
        let of_index = |index: &u32| index.to_le_bytes().into_iter().take(index_bytes(format));
        let mut bytes = Vec::from_iter(indices.iter().flat_map(of_index));
        bytes.resize(bytes.len().next_multiple_of(4), 0);
        let (buffer, device, size) = (self.id(), self.device, bytes.len() as u64);
        let usage = BufferUsage::INDEX | BufferUsage::COPY_DST;
        self.run(CreateBuffer { id: buffer, device, size, usage, ..Default::default() })?;
        self.write_buffer(buffer, 0, &bytes)?;
        Ok(SetIndexBuffer { buffer, format, ..Default::default() }.into())
    }
}

impl Assembly {
    fn new(rig: &Rig, work: &Work) -> Result<Self, Error> {
        use PrimitiveTopology::{LineList, LineStrip, PointList, TriangleStrip};

        let primitive = &work.divisible_pipeline()?.primitive;
        let corners = match primitive.topology {
            PointList => 1,
            LineList | LineStrip => 2,
            _ => 3,
        };
        let is_strip = matches!(primitive.topology, LineStrip | TriangleStrip);
        let arguments = rig.arguments(&work.command)?.unwrap_or_default();
        let reads_primitive_index = reads_primitive_index(rig, work);
        let needs_indices = is_strip || reads_primitive_index;
        let indices = if needs_indices { rig.indices(work, arguments)? } else { None };
        let strip_index_format = primitive.strip_index_format;
        Ok(Self {
            arguments,
            corners,
            is_strip,
            strip_index_format,
            reads_primitive_index,
            indices,
        })
    }

    /// The vertices from one slot to the next.
    fn stride(&self) -> u32 {
        if self.is_strip { 1 } else { self.corners }
    }

    fn whole(&self) -> Span {
        let spare = self.arguments.count.checked_sub(self.corners);
        let slots = 0..spare.map_or(0, |spare| spare / self.stride() + 1);
        Span { instances: 0..self.arguments.instance_count, slots }
    }

    fn arguments_of(&self, Span { instances, slots }: &Span) -> Arguments {
        Arguments {
            count: (slots.end - slots.start - 1) * self.stride() + self.corners,
            first: self.arguments.first.wrapping_add(slots.start * self.stride()),
            instance_count: instances.end - instances.start,
            first_instance: self.arguments.first_instance.wrapping_add(instances.start),
            ..self.arguments
        }
    }

    /// How many primitives come before a slot: in the draw, and in its own strip.
    fn place(&self, slot: u32) -> (u32, u32) {
        let Some((indices, format)) = self.indices.as_ref().filter(|_| self.is_strip) else {
            return (slot, slot);
        };
        let before = &indices[..indices.len().min(slot as usize)];
        let mut strips = before.rsplit(|index| *index == restart(*format));
        let own = strips.next().map_or(0, <[u32]>::len) as u32;
        let earlier = strips.map(|strip| (strip.len() as u32).saturating_sub(self.corners - 1));
        (earlier.sum::<u32>() + own, own)
    }

    /// A primitive's indices, after so many primitives that have no area. In a strip of triangles
    /// it then winds as it did at `in_strip`.
    fn padded(&self, slot: u32, leading: u32, in_strip: u32, format: IndexFormat) -> Vec<u32> {
        let vertices = slot * self.stride()..slot * self.stride() + self.corners;
        let own = Vec::from_iter(vertices.map(|vertex| match &self.indices {
            Some((indices, _)) => indices.get(vertex as usize).copied().unwrap_or(0),
            None => self.arguments.first.wrapping_add(vertex),
        }));
        let mut padded = Vec::new();
        let restarts = self.is_strip && self.corners == 3 && leading % 2 != in_strip % 2;
        if restarts {
            padded.extend([own[0], own[0], own[0], restart(format)]);
        }
        let repeats = (leading - u32::from(restarts)) * self.stride();
        padded.extend(std::iter::repeat_n(own[0], repeats as usize).chain(own));
        padded
    }

    /// `earlier` is the hit before it.
    fn hit(&self, rig: &Rig, single: &Span, earlier: Option<&Span>) -> Result<Hit, Error> {
        let (slot, arguments) = (single.slots.start, self.arguments_of(single));
        let (primitive, in_strip) = self.place(slot);
        let hit = |commands, strip_index_format| {
            Ok(Hit { instance: arguments.first_instance, primitive, commands, strip_index_format })
        };
        // Every other triangle of a strip is turned over, so it cannot be the first of a draw.
        let is_odd = self.is_strip && self.corners == 3 && in_strip % 2 == 1;
        let (from, leading) = match self.reads_primitive_index {
            true => (0, primitive),
            false => (slot - u32::from(is_odd), is_odd.into()),
        };
        // Those that lead up to it do no harm, unless one of them covers the texel too.
        let is_in_way =
            |other: &Span| other.instances == single.instances && other.slots.start >= from;
        if !earlier.is_some_and(is_in_way) {
            let span = Span { slots: from..slot + 1, ..single.clone() };
            return hit(vec![self.arguments_of(&span).command()], None);
        }
        if self.corners == 1 {
            let why = "its points overlap, and its fragment stage reads primitive_index";
            return Err(Error::Request(why.into()));
        }
        let format = self.indices.as_ref().map_or(IndexFormat::Uint32, |(_, format)| *format);
        let indices = self.padded(slot, leading, in_strip, format);
        let base_vertex = arguments.base_vertex.or(Some(0));
        let draw = Arguments { count: indices.len() as u32, first: 0, base_vertex, ..arguments };
        let needed =
            Some(format).filter(|_| self.is_strip && self.strip_index_format != Some(format));
        hit(vec![rig.index_buffer(&indices, format)?, draw.command()], needed)
    }
}

impl Probes {
    /// The first `most` primitives of a draw of this pass that cover the texel.
    pub fn hits(
        &mut self,
        isolated: &Isolated<'_>,
        work: &Work,
        most: usize,
    ) -> Result<Hits, Error> {
        let assembly = Assembly::new(&isolated.rig, work)?;
        let probe = |command| Probe {
            work,
            test: Test::Coverage,
            commands: vec![command],
            strip_index_format: None,
        };
        let whole = assembly.whole();
        // wgpu drops an indirect draw that is out of bounds, where a direct one is an error.
        if whole.slots.is_empty() || self.run(isolated, &[probe(work.command.clone())])? != [true] {
            return Ok(Hits::default());
        }
        let (mut spans, mut is_cut) = (vec![whole], false);
        while !spans.iter().all(Span::is_single) {
            let parts = Vec::from_iter(spans.iter().flat_map(Span::parts));
            let probes = parts.iter().map(|part| probe(assembly.arguments_of(part).command()));
            let covers = self.run(isolated, &Vec::from_iter(probes))?;
            let covering = parts.into_iter().zip(covers).filter(|(_, covers)| *covers);
            spans = covering.map(|(part, _)| part).collect();
            is_cut |= spans.len() > most;
            spans.truncate(most);
        }
        let earlier = [None].into_iter().chain(spans.iter().map(Some));
        let all = spans
            .iter()
            .zip(earlier)
            .map(|(own, earlier)| assembly.hit(&isolated.rig, own, earlier));
        Ok(Hits { all: all.collect::<Result<_, _>>()?, is_cut })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RESTART: u32 = 0xffff;

    fn strips(indices: &[u32]) -> Assembly {
        Assembly {
            arguments: Arguments { count: indices.len() as u32, ..Arguments::default() },
            corners: 3,
            is_strip: true,
            strip_index_format: Some(IndexFormat::Uint16),
            reads_primitive_index: false,
            indices: Some((indices.into(), IndexFormat::Uint16)),
        }
    }

    #[test]
    fn primitives_are_counted_across_restarts() {
        let assembly = strips(&[0, 1, 2, RESTART, 9, RESTART, 3, 4, 5, 6]);
        assert_eq!([0, 6, 7].map(|slot| assembly.place(slot)), [(0, 0), (1, 0), (2, 1)]);
        let padded = |leading| assembly.padded(7, leading, 1, IndexFormat::Uint16);
        assert_eq!(padded(1), [4, 4, 5, 6]);
        assert_eq!(padded(2), [4, 4, 4, RESTART, 4, 4, 5, 6]);
    }

    #[test]
    fn the_parts_of_the_largest_draw_leave_nothing_out() {
        let parts = Vec::from_iter(split(&(0..u32::MAX)));
        assert_eq!((parts.len(), parts[0].start, parts[15].end), (16, 0, u32::MAX));
        assert!(parts.windows(2).all(|pair| pair[0].end == pair[1].start));
    }
}
