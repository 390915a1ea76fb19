//! Shares the shadow buffer among the variables of one dispatch.

use std::ops::Range;

use naga::ResourceBinding;

use super::{accesses::Memory, layout::Layout, survey::Writable};

/// An indirect dispatch has room for the workgroup memory of so many workgroups.
const INDIRECT_WORKGROUPS: u64 = 4096;

/// What a dispatch has at a binding that it may write.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Resource {
    /// Where it is bound.
    pub binding: ResourceBinding,
    /// The buffer's number, unless it is a texture.
    pub buffer: Option<u64>,
    /// The buffer's bytes, or from 0 to the number of the view's texels.
    pub range: Range<u64>,
}

impl Resource {
    fn overlaps(&self, other: &Self) -> bool {
        self.binding != other.binding
            && self.buffer.is_some_and(|buffer| other.buffer == Some(buffer))
            && self.range.start < other.range.end
            && other.range.start < self.range.end
    }

    /// The bindings that share bytes with another.
    pub fn overlapping(all: &[Self]) -> Vec<ResourceBinding> {
        let overlapping = all.iter().filter(|one| all.iter().any(|other| one.overlaps(other)));
        overlapping.map(|resource| resource.binding).collect()
    }
}

/// What one dispatch needs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Shadow {
    /// The size of its shadow memory, which starts as zeros.
    pub bytes: u64,
    /// The first words of its log.
    pub preset: Vec<u32>,
}

/// A stretch of the shadow buffer, for one variable or for several in one buffer.
struct Block {
    /// Each variable, with its cells in the block.
    variables: Vec<(usize, Range<u64>)>,
    cell_words: u64,
}

impl Block {
    fn cells(&self) -> Range<u64> {
        let ranges = || self.variables.iter().map(|(_, cells)| cells);
        let start = ranges().map(|cells| cells.start).min().unwrap_or(0);
        start..ranges().map(|cells| cells.end).max().unwrap_or(0)
    }

    fn words(&self) -> u64 {
        (self.cells().end - self.cells().start).saturating_mul(self.cell_words)
    }
}

impl Layout {
    pub(super) fn shadow(
        &self,
        resources: &[Resource],
        grid: Option<[u32; 3]>,
        most_bytes: u64,
    ) -> Shadow {
        let overlap = self.unseen_overlap(resources);
        if self.variables.is_empty() && overlap.is_none() {
            return Shadow::default();
        }
        let workgroups = grid.map_or(INDIRECT_WORKGROUPS, |counts| {
            counts.into_iter().map(u64::from).fold(1, u64::saturating_mul)
        });
        let mut blocks = self.blocks(resources, workgroups);
        // The small ones get all that they need, and the others equal shares of the rest.
        blocks.sort_by_key(Block::words);
        let mut preset = vec![0; self.place_word(self.variables.len()) as usize];
        preset[self.overlap_word() as usize] = overlap.map_or(0, |index| index as u32 + 1);
        let (most_words, mut used) = (most_bytes.min(u32::MAX.into()) / 4, 0);
        if self.workgroup_size.is_none() {
            // Without the width, fragments cannot be told apart.
            let Some([width, ..]) = grid else { return Shadow { bytes: 0, preset } };
            preset[self.groups_word() as usize] = width;
            used = workgroups.min(most_words);
        }
        for (rank, block) in blocks.iter().enumerate() {
            let share = (most_words - used) / (blocks.len() - rank) as u64;
            let (room, first) = (block.words().min(share) / block.cell_words, block.cells().start);
            for (variable, cells) in &block.variables {
                let [start, end] = [cells.start, cells.end].map(|cell| room.min(cell - first));
                let place = self.place_word(*variable) as usize;
                preset[place] = (used + start * block.cell_words) as u32;
                preset[place + 1] = (end - start) as u32;
            }
            used += room * block.cell_words;
        }
        Shadow { bytes: 4 * used, preset }
    }

    fn blocks(&self, resources: &[Resource], workgroups: u64) -> Vec<Block> {
        let (mut blocks, mut keys) = (Vec::<Block>::new(), Vec::new());
        for (index, variable) in self.variables.iter().enumerate() {
            let resource = resources.iter().find(|one| Some(one.binding) == variable.binding);
            let range = resource.map_or(0..0, |resource| resource.range.clone());
            let mut cells = variable.extent.cells(range.end.saturating_sub(range.start));
            if variable.memory == Memory::Workgroup {
                cells = cells.saturating_mul(workgroups);
            }
            // Variables share a region only if their cells are words.
            let own = (index, range.start / 4..cells.saturating_add(range.start / 4));
            let key = (variable.region, resource.and_then(|resource| resource.buffer));
            match keys.iter().position(|known| *known == key) {
                Some(block) => blocks[block].variables.push(own),
                None => {
                    keys.push(key);
                    let cell_words = self.cell_words(variable).into();
                    blocks.push(Block { variables: vec![own], cell_words });
                }
            }
        }
        blocks
    }

    /// A written buffer that overlaps another, though the shader was not instrumented for that.
    fn unseen_overlap(&self, resources: &[Resource]) -> Option<usize> {
        let bound =
            |writable: &Writable| resources.iter().find(|one| one.binding == writable.binding);
        let is_unseen = |one: &Writable, other: &Writable| {
            let is_seen = one.region.is_some() && one.region == other.region;
            let can_race = one.is_written && !(one.is_all_atomic && other.is_all_atomic);
            let overlaps =
                bound(one).zip(bound(other)).is_some_and(|(one, other)| one.overlaps(other));
            can_race && overlaps && !is_seen
        };
        let all = &self.writables;
        all.iter().position(|one| all.iter().any(|other| is_unseen(one, other)))
    }
}
