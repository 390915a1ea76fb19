//! What a range of a buffer is.

use std::{collections::BTreeMap, ops::Range, sync::Arc};

use crate::{analysis::Shape, vocabulary::TextureFormat};

/// What wrote some bytes. Bytes that have no source were uploaded, cleared or never written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Source {
    /// Timestamp queries, which no two runs share.
    Timestamps,
    /// Occlusion or pipeline statistics queries: 64-bit counts.
    Counts,
    /// One copy from a texture.
    Image(Arc<Image>),
    /// A shader, through a binding of this type.
    Typed(Arc<Shape>),
}

/// Texels, counted as if their rows had no padding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Image {
    /// One that has neither blocks nor planes.
    pub format: TextureFormat,
    /// In texels.
    pub width: u32,
    /// Of one layer.
    pub height: u32,
    /// False if the texture only ever held uploads, which every adapter gives back as they were.
    pub is_computed: bool,
}

impl Image {
    /// The bytes of one texel.
    pub fn texel_bytes(&self) -> u64 {
        self.format.block().2.into()
    }

    /// The bytes of one row.
    pub fn row_bytes(&self) -> u64 {
        u64::from(self.width) * self.texel_bytes()
    }
}

/// Bytes of a buffer that came, in one run, from one source.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Span {
    /// Where in the buffer.
    pub range: Range<u64>,
    /// What wrote them.
    pub source: Source,
    /// How many of the source's bytes come before these.
    pub skipped: u64,
}

impl Span {
    /// The part of it that is in this range.
    fn within(&self, range: &Range<u64>) -> Option<Self> {
        let range = self.range.start.max(range.start)..self.range.end.min(range.end);
        let skipped = self.skipped.saturating_add(range.start - self.range.start);
        (!range.is_empty()).then(|| Self { range, source: self.source.clone(), skipped })
    }
}

/// A buffer's spans, by their starts. They do not overlap.
#[derive(Clone, Debug, Default)]
pub(super) struct Spans(BTreeMap<u64, Span>);

impl Spans {
    fn overlapping(&self, range: Range<u64>) -> impl Iterator<Item = &Span> {
        let first = self.0.range(..=range.start).next_back().map_or(0, |(start, _)| *start);
        let from_first = self.0.range(first..).map(|(_, span)| span);
        from_first
            .take_while(move |span| span.range.start < range.end)
            .filter(move |span| span.range.end > range.start)
    }

    pub(super) fn within(&self, range: Range<u64>) -> impl Iterator<Item = Span> {
        self.overlapping(range.clone()).filter_map(move |span| span.within(&range))
    }

    pub(super) fn erase(&mut self, range: Range<u64>) {
        if range.is_empty() {
            return;
        }
        for span in Vec::from_iter(self.overlapping(range.clone()).cloned()) {
            self.0.remove(&span.range.start);
            let ends = [0..range.start, range.end..u64::MAX];
            let rest = ends.iter().filter_map(|end| span.within(end));
            self.0.extend(rest.map(|span| (span.range.start, span)));
        }
    }

    pub(super) fn write(&mut self, span: Span) {
        if !span.range.is_empty() {
            self.erase(span.range.clone());
            self.0.insert(span.range.start, span);
        }
    }

    /// Forgets the results of queries.
    pub(super) fn erase_queries(&mut self) {
        self.0.retain(|_, span| !matches!(span.source, Source::Timestamps | Source::Counts));
    }
}
