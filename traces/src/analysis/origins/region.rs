//! The bytes of a read-back that are judged together.

use std::{collections::BTreeMap, ops::Range, sync::Arc};

use rustc_hash::FxHashMap;

use super::{Source, Span};

/// One run of a region's bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Piece {
    /// Where in the bytes that were read.
    pub range: Range<usize>,
    /// How many of the source's bytes come before these.
    pub skipped: u64,
}

impl Piece {
    /// Where in the source it is.
    pub fn in_source(&self) -> Range<u64> {
        self.skipped..self.skipped.saturating_add(self.range.len() as u64)
    }
}

/// Bytes that have one source. Those of an image may lie apart, as padded rows and tiles do.
#[derive(Clone, Debug)]
pub struct Region {
    /// With none, the bytes are plain data.
    pub source: Option<Source>,
    /// In the order of the bytes that were read. No two hold the same byte of an image.
    pub pieces: Vec<Piece>,
}

impl Region {
    /// So many bytes, which are all of their source.
    pub fn whole(source: Option<Source>, length: usize) -> Self {
        Self { source, pieces: vec![Piece { range: 0..length, skipped: 0 }] }
    }

    /// How many bytes it has.
    pub fn size(&self) -> u64 {
        self.pieces.iter().map(|piece| piece.range.len() as u64).sum()
    }

    /// The place of each of its bytes among those that were read.
    pub fn places(&self) -> impl Iterator<Item = usize> + Clone {
        self.pieces.iter().flat_map(|piece| piece.range.clone())
    }
}

/// The region of an image that is being gathered, and the ranges of the image that it has.
struct OpenImage {
    region: usize,
    held: BTreeMap<u64, u64>,
}

impl OpenImage {
    fn has_any_of(&self, range: &Range<u64>) -> bool {
        self.held.range(..range.end).next_back().is_some_and(|(_, end)| *end > range.start)
    }
}

/// Shares each byte of a range out to one region. The spans are in order, and inside the range.
pub(super) fn gather(spans: impl Iterator<Item = Span>, within: Range<u64>) -> Vec<Region> {
    let place = |at: u64| (at - within.start) as usize;
    let (mut regions, mut plain, mut done) = (Vec::<Region>::new(), Vec::new(), within.start);
    let mut images = FxHashMap::<_, OpenImage>::default();
    let mut add_plain = |gap: Range<u64>| {
        let piece = Piece { range: place(gap.start)..place(gap.end), skipped: gap.start };
        plain.extend((!gap.is_empty()).then_some(piece));
    };
    for Span { range, source, skipped } in spans {
        add_plain(done..range.start);
        done = range.end;
        let piece = Piece { range: place(range.start)..place(range.end), skipped };
        let mut region = regions.len();
        if let Source::Image(image) = &source {
            let fresh = || OpenImage { region, held: BTreeMap::new() };
            let (open, wanted) =
                (images.entry(Arc::as_ptr(image)).or_insert_with(fresh), piece.in_source());
            // A second copy of the same texels is a picture of its own.
            if open.has_any_of(&wanted) {
                *open = fresh();
            }
            open.held.insert(wanted.start, wanted.end);
            region = open.region;
        }
        match regions.get_mut(region) {
            Some(region) => region.pieces.push(piece),
            None => regions.push(Region { source: Some(source), pieces: vec![piece] }),
        }
    }
    add_plain(done..within.end);
    regions.extend((!plain.is_empty()).then_some(Region { source: None, pieces: plain }));
    regions.sort_by_key(|region| region.pieces[0].range.start);
    regions
}
