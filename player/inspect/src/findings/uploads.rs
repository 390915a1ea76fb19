//! The uploads whose bytes a resource still holds.

use std::{collections::BTreeMap, ops::Range};

use twox_hash::XxHash3_64;

use gputape_traces::vocabulary::{Call, WriteBuffer, WriteMapped, WriteTexture};

/// A resource that takes many small uploads does not have them all remembered.
const MOST_UPLOADS: usize = 4096;

pub(super) struct Upload {
    pub event: u64,
    pub bytes: u64,
    /// How many reads the resource had had.
    pub reads: u64,
    /// A buffer's bytes. For a texture, a range that holds every row that it touches.
    range: Range<u64>,
    /// For a texture, a hash of the exact region.
    region: Option<u64>,
    hash: u64,
}

impl Upload {
    pub(super) fn of(event: u64, call: &Call, data: &[u8], reads: u64) -> Option<Self> {
        let bytes = data.len() as u64;
        let (range, region) = match call {
            Call::WriteBuffer(WriteBuffer { offset, .. })
            | Call::WriteMapped(WriteMapped { offset, .. }) => {
                (*offset..offset.saturating_add(bytes), None)
            }
            Call::WriteTexture(WriteTexture { destination: to, layout, size, .. }) => {
                let row = |z: u32, y: u32| {
                    u64::from(to.mip_level) << 56 | u64::from(z & 0xff_ffff) << 32 | u64::from(y)
                };
                let last_z = to.origin.z.saturating_add(size.depth_or_array_layers.max(1) - 1);
                let end = row(last_z, to.origin.y.saturating_add(size.height));
                let mut region = Vec::new();
                gputape_traces::container::journal::append(&mut region, &(to, layout, size));
                (row(to.origin.z, to.origin.y)..end, Some(XxHash3_64::oneshot(&region)))
            }
            _ => return None,
        };
        let hash = XxHash3_64::oneshot(data);
        (bytes > 0 && !range.is_empty()).then_some(Self {
            event,
            bytes,
            reads,
            range,
            region,
            hash,
        })
    }

    fn covers(&self, other: &Self) -> bool {
        self.region == other.region
            && self.range.start <= other.range.start
            && other.range.end <= self.range.end
    }
}

/// No two overlap.
#[derive(Default)]
pub(super) struct Uploads(BTreeMap<u64, Upload>);

impl Uploads {
    /// Whether these very bytes are there already.
    pub(super) fn holds(&self, new: &Upload) -> bool {
        let old = self.0.get(&new.range.start);
        old.is_some_and(|old| old.hash == new.hash && old.covers(new) && new.covers(old))
    }

    /// Adds one, and visits those that it replaces whole.
    pub(super) fn put(&mut self, new: Upload, mut replaced: impl FnMut(Upload)) {
        while let Some((&start, _)) = (self.0.range(..new.range.end).next_back())
            .filter(|(_, old)| old.range.end > new.range.start)
        {
            self.0.remove(&start).filter(|old| new.covers(old)).map(&mut replaced);
        }
        if self.0.len() < MOST_UPLOADS {
            self.0.insert(new.range.start, new);
        }
    }

    pub(super) fn take(&mut self) -> impl Iterator<Item = Upload> + use<> {
        std::mem::take(&mut self.0).into_values()
    }
}
