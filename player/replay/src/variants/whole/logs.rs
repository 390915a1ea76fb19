//! The logs of one submit. They share a few buffers, which are read back together.

use std::ops::Range;

use gputape_traces::vocabulary::{BufferBinding, BufferId};

use crate::{Error, variants::Rig};

/// Each further buffer is four times as large, up to the most.
const FIRST_BYTES: u64 = 16 << 10;
const MOST_BYTES: u64 = 16 << 20;

/// Where a log lies.
pub(super) struct Place {
    page: usize,
    words: Range<usize>,
}

impl Place {
    pub(super) fn within<'a>(&self, pages: &'a [Vec<u32>]) -> &'a [u32] {
        &pages[self.page][self.words.clone()]
    }
}

struct Page {
    buffer: BufferId,
    size: u64,
    used: u64,
}

#[derive(Default)]
pub(super) struct Logs(Vec<Page>);

impl Logs {
    /// Makes room for a log that starts with `preset`.
    pub(super) fn add(
        &mut self,
        rig: &Rig,
        alignment: u64,
        words: u32,
        preset: &[u32],
    ) -> Result<(BufferBinding, Place), Error> {
        let size = 4 * u64::from(words.max(1));
        if self.0.last().is_none_or(|page| page.used + size > page.size) {
            let usual = self.0.last().map_or(FIRST_BYTES, |page| (4 * page.size).min(MOST_BYTES));
            let size = usual.max(size);
            self.0.push(Page { buffer: rig.buffer(size)?, size, used: 0 });
        }
        let page = self.0.len() - 1;
        let Page { buffer, used: offset, .. } = self.0[page];
        self.0[page].used = (offset + size).next_multiple_of(alignment);
        if !preset.is_empty() {
            let bytes = Vec::from_iter(preset.iter().flat_map(|word| word.to_le_bytes()));
            rig.write_buffer(buffer, offset, &bytes)?;
        }
        let first = offset as usize / 4;
        let place = Place { page, words: first..first + words as usize };
        Ok((BufferBinding { buffer, offset, size: Some(size) }, place))
    }

    pub(super) fn bytes(&self) -> u64 {
        self.0.iter().map(|page| page.size).sum()
    }

    /// Waits for the GPU, and gives the words of each buffer.
    pub(super) fn read(&self, rig: &Rig) -> Result<Vec<Vec<u32>>, Error> {
        let words =
            |bytes: Vec<u8>| bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
        self.0.iter().map(|page| rig.read_buffer(page.buffer).map(words)).collect()
    }

    pub(super) fn release(self, rig: &Rig) {
        self.0.into_iter().for_each(|page| rig.release(page.buffer));
    }
}
