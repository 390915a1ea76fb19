//! What a resource holds, as far as that is known without asking the GPU.

use std::sync::Arc;

use super::Step;
use crate::{
    Event,
    vocabulary::{Call, Payload, WriteBuffer, WriteMapped},
};

/// A buffer's runs of zeros are left out, in blocks of this size.
const BLOCK_BYTES: usize = 4096;
const MOST_UPLOAD_BYTES: usize = 16 << 20;
const MOST_TEXTURE_UPLOADS: usize = 1024;

/// What a resource holds. All else in it is zeros.
#[derive(Clone, Debug, Default)]
pub struct Contents {
    /// A buffer's first bytes.
    pub bytes: Arc<Vec<u8>>,
    /// The calls that fill a texture or a query set, or build an acceleration structure.
    pub uploads: Vec<Step>,
    /// Why some of it is missing or inexact.
    pub lost: Option<String>,
}

impl Contents {
    /// Contents that could not be read, for this reason.
    pub fn lost(why: impl ToString) -> Self {
        Self { lost: Some(why.to_string()), ..Self::default() }
    }

    /// Takes an upload to a resource of this size. False if it is better read back.
    pub(super) fn apply(&mut self, call: &Call, data: &[u8], size: u64) -> bool {
        if let Call::WriteBuffer(WriteBuffer { offset, .. })
        | Call::WriteMapped(WriteMapped { offset, .. }) = call
        {
            let Some(end) = offset.checked_add(data.len() as u64).filter(|end| *end <= size) else {
                return true;
            };
            let bytes = Arc::make_mut(&mut self.bytes);
            if bytes.try_reserve((end as usize).saturating_sub(bytes.len())).is_err() {
                return false;
            }
            bytes.resize(bytes.len().max(end as usize), 0);
            bytes[*offset as usize..end as usize].copy_from_slice(data);
            return true;
        }
        self.uploads.retain(|old| old.event.call() != Some(call));
        self.uploads.push(Step::new(call.clone(), data));
        let later = self
            .uploads
            .iter()
            .filter(|upload| matches!(upload.event.call(), Some(Call::WriteTexture(_))));
        let (count, bytes) =
            later.fold((0, 0), |(count, bytes), upload| (count + 1, bytes + upload.data().len()));
        count <= MOST_TEXTURE_UPLOADS && bytes as u64 <= 2 * size + (1 << 20)
    }

    /// A call from `upload` for each run of a buffer's bytes that is not zeros.
    pub(super) fn runs(&self, upload: impl Fn(u64, Payload) -> Event) -> Vec<Step> {
        let mut runs: Vec<std::ops::Range<usize>> = Vec::new();
        let whole_words = &self.bytes[..self.bytes.len() & !3];
        for (start, block) in (0..).step_by(BLOCK_BYTES).zip(whole_words.chunks(BLOCK_BYTES)) {
            match runs.last_mut() {
                _ if *block == [0; BLOCK_BYTES][..block.len()] => {}
                Some(run) if run.end == start && run.len() < MOST_UPLOAD_BYTES => {
                    run.end += block.len()
                }
                _ => runs.push(start..start + block.len()),
            }
        }
        let step = |run: std::ops::Range<usize>| Step {
            event: upload(run.start as u64, Payload::Stored(run.len() as u64)),
            data: Some((Arc::clone(&self.bytes), run)),
            outcomes: Vec::new(),
            stack: None,
        };
        runs.into_iter().map(step).collect()
    }
}
