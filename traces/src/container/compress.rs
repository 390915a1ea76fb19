//! Writes one zstd frame.

use std::io;

use zstd::zstd_safe::{
    self, CCtx, CParameter, InBuffer, OutBuffer, ResetDirective, zstd_sys::ZSTD_EndDirective,
};

use super::layout::ZSTD_MAGIC;

/// How hard zstd looks for bytes that repeat.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Effort {
    /// Hardly at all. Among the exponents of floats, short matches cost both time and bytes.
    Least,
    #[default]
    Fast,
    Usual,
    /// It finds a single float again.
    Words,
}

/// Appends one zstd frame, and gives its size. A block ends at each of `block_ends`.
pub(super) fn compress(
    context: &mut CCtx<'_>,
    content: &[u8],
    block_ends: &[usize],
    effort: Effort,
    out: &mut Vec<u8>,
) -> io::Result<usize> {
    let failed = |code| io::Error::other(zstd_safe::get_error_name(code));
    // A 0 leaves it to the level.
    let (level, least_match, hash_log) = match effort {
        Effort::Least => (1, 0, 6),
        Effort::Fast => (1, 0, 0),
        Effort::Usual => (3, 0, 0),
        Effort::Words => (3, 4, 0),
    };
    context.reset(ResetDirective::SessionOnly).map_err(failed)?;
    context.set_parameter(CParameter::CompressionLevel(level)).map_err(failed)?;
    context.set_parameter(CParameter::MinMatch(least_match)).map_err(failed)?;
    context.set_parameter(CParameter::HashLog(hash_log)).map_err(failed)?;
    context.set_pledged_src_size(Some(content.len() as u64)).map_err(failed)?;
    let (start, mut from) = (out.len(), 0);
    let flushes = block_ends.iter().map(|&end| (end, ZSTD_EndDirective::ZSTD_e_flush));
    for (end, directive) in flushes.chain([(content.len(), ZSTD_EndDirective::ZSTD_e_end)]) {
        let mut input = InBuffer::around(&content[from..end]);
        loop {
            out.reserve(zstd_safe::compress_bound(end - from));
            let written = out.len();
            let output = &mut OutBuffer::around_pos(out, written);
            if context.compress_stream2(output, &mut input, directive).map_err(failed)? == 0 {
                break;
            }
        }
        from = end;
    }
    Ok(out.len() - start)
}

/// Appends a frame of raw blocks, as RFC 8878 gives it. zstd has no level that does not search.
pub(super) fn store(content: &[u8], out: &mut Vec<u8>) {
    const BLOCK_BYTES: usize = 128 << 10;
    const ONE_SEGMENT_OF_U64_BYTES: u8 = 0xe0;
    out.extend(ZSTD_MAGIC);
    out.push(ONE_SEGMENT_OF_U64_BYTES);
    out.extend((content.len() as u64).to_le_bytes());
    let mut blocks = content.chunks(BLOCK_BYTES);
    while let Some(block) = blocks.next() {
        let head = (block.len() as u32) << 3 | u32::from(blocks.len() == 0);
        out.extend_from_slice(&head.to_le_bytes()[..3]);
        out.extend_from_slice(block);
    }
}
