//! Where the bytes in a buffer came from, which says how a read-back is to be compared.

use std::{ops::Range, sync::Arc};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Shape, Tracker};
use crate::{texel::Decoder, vocabulary::*};

/// What wrote some bytes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Source {
    /// Timestamp queries, which no two runs share.
    Timestamps,
    /// A copy from a texture.
    Image(Image),
    /// A shader, through a binding of this type.
    Typed(Arc<Shape>),
}

/// Texels in a buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Image {
    pub format: TextureFormat,
    pub width: u32,
    pub height: u32,
    pub layers: u32,
    pub bytes_per_row: u64,
    pub bytes_per_layer: u64,
}

impl Image {
    /// What a copy leaves. `None` if it has blocks, planes or no texels.
    fn of(copy: &CopyTextureToBuffer, texture: &CreateTexture) -> Option<Self> {
        let format = match (copy.source.aspect, texture.format) {
            (TextureAspect::StencilOnly, _) => TextureFormat::Stencil8,
            (_, TextureFormat::Depth32FloatStencil8) => TextureFormat::Depth32Float,
            (_, format) => format,
        };
        let Extent { width, height, depth_or_array_layers: layers } = copy.size;
        let row = u64::from(width) * Decoder::of(format)?.bytes() as u64;
        let bytes_per_row = copy.layout.bytes_per_row.map_or(row, u64::from);
        let rows = copy.layout.rows_per_image.unwrap_or(height);
        let bytes_per_layer = bytes_per_row.saturating_mul(rows.into());
        let sound = row > 0 && height > 0 && layers > 0 && bytes_per_row >= row && rows >= height;
        sound.then_some(Self { format, width, height, layers, bytes_per_row, bytes_per_layer })
    }

    /// The bytes from its first texel to past its last.
    fn bytes(&self) -> u64 {
        let last_row = u64::from(self.width) * u64::from(self.format.block().2);
        let before = self.bytes_per_layer.saturating_mul((self.layers - 1).into());
        before
            .saturating_add(self.bytes_per_row * u64::from(self.height - 1))
            .saturating_add(last_row)
    }
}

/// Bytes of a buffer that have one origin.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Span {
    pub range: Range<u64>,
    pub source: Source,
    /// Where the source's first byte is, or would be if all of it had been copied here.
    pub start: i64,
}

/// What an encoded command does to a buffer, once it is submitted.
#[derive(Clone, Debug)]
enum Step {
    Write(BufferId, Range<u64>, Option<Source>),
    Copy(CopyBufferToBuffer),
}

/// Follows bytes from where they are made, through copies between buffers.
#[derive(Clone, Debug, Default)]
pub struct Origins {
    timestamp_sets: FxHashSet<QuerySetId>,
    spans: FxHashMap<BufferId, Vec<Span>>,
    /// By encoder, and then by command buffer.
    steps: FxHashMap<Object, Vec<Step>>,
    /// Buffers that the program has released, which its unsubmitted work may still copy from.
    released: Vec<BufferId>,
}

fn range(offset: u64, size: Option<u64>) -> Range<u64> {
    offset..offset.saturating_add(size.unwrap_or(u64::MAX))
}

impl Origins {
    /// The parts of a range whose origin is known, cut to that range.
    pub fn of(&self, buffer: BufferId, within: Range<u64>) -> impl Iterator<Item = Span> {
        self.spans.get(&buffer).into_iter().flatten().filter_map(move |span| {
            let range = span.range.start.max(within.start)..span.range.end.min(within.end);
            (!range.is_empty()).then(|| Span { range, ..span.clone() })
        })
    }

    /// Takes the next call, and the length of its payload.
    pub fn add(&mut self, call: &Call, payload_bytes: u64) {
        match call {
            Call::CreateQuerySet(set) if set.ty == QueryType::Timestamp => {
                self.timestamp_sets.insert(set.id);
            }
            Call::ResolveQuerySet(resolve) => {
                let timed = self.timestamp_sets.contains(&resolve.query_set);
                let bytes = 8 * u64::from(resolve.query_count);
                let range = range(resolve.destination_offset, Some(bytes));
                let source = timed.then_some(Source::Timestamps);
                self.encode(resolve.encoder, Step::Write(resolve.destination, range, source));
            }
            Call::MarkTimestamps(it) => {
                self.run(Step::Write(
                    it.buffer,
                    range(it.offset, Some(it.size)),
                    Some(Source::Timestamps),
                ));
            }
            Call::ClearBuffer(clear) => {
                let range = range(clear.offset, clear.size);
                self.encode(clear.encoder, Step::Write(clear.buffer, range, None));
            }
            Call::CopyBufferToBuffer(copy) => self.encode(copy.encoder, Step::Copy(copy.clone())),
            Call::WriteBuffer(WriteBuffer { buffer, offset, .. })
            | Call::WriteMapped(WriteMapped { buffer, offset, .. }) => {
                self.write(*buffer, range(*offset, Some(payload_bytes)), Vec::new());
            }
            Call::Finish(finish) => {
                if let Some(steps) = self.steps.remove(&finish.encoder.into()) {
                    self.steps.insert(finish.id.into(), steps);
                }
            }
            Call::Submit(submit) => {
                for &buffer in &submit.command_buffers {
                    let steps = self.steps.remove(&buffer.into()).unwrap_or_default();
                    steps.into_iter().for_each(|step| self.run(step));
                }
            }
            Call::Release(release) => self.release(release.object),
            _ => {}
        }
    }

    /// Learns the images that a call copies. The tracker must have just taken the call.
    pub fn add_images(&mut self, call: &Call, tracker: &Tracker) {
        if let Call::CopyTextureToBuffer(copy) = call
            && let Some(texture) = tracker.get(copy.source.texture).and_then(|made| made.texture())
            && let Some(image) = Image::of(copy, texture)
        {
            let range = range(copy.layout.offset, Some(image.bytes()));
            self.encode(
                copy.encoder,
                Step::Write(copy.destination, range, Some(Source::Image(image))),
            );
        }
    }

    /// Learns the types that a draw or a dispatch writes. The tracker must have just taken it.
    pub fn add_types(&mut self, pass: PassId, tracker: &Tracker) {
        let Some(state) = tracker.pass(pass) else { return };
        let Some(encoder) = state.pass.call.encoder() else { return };
        for bound in state.bound_buffers().filter(|it| it.binding.access.writes()) {
            // What is bound past the end of the type is not the shader's to write.
            let reach = bound.binding.shape.as_ref().and_then(|shape| shape.end());
            let size = bound.size.into_iter().chain(reach).min();
            let source = bound.binding.shape.clone().map(Source::Typed);
            self.encode(encoder, Step::Write(bound.buffer, range(bound.offset, size), source));
        }
    }

    fn encode(&mut self, encoder: CommandEncoderId, step: Step) {
        self.steps.entry(encoder.into()).or_default().push(step);
    }

    fn run(&mut self, step: Step) {
        match step {
            Step::Write(buffer, range, source) => {
                let span = source.map(|source| Span {
                    start: range.start as i64,
                    range: range.clone(),
                    source,
                });
                self.write(buffer, range, span.into_iter().collect());
            }
            Step::Copy(copy) => {
                let (from, to) = (copy.source_offset, copy.destination_offset);
                let moved = |at: u64| (at - from).saturating_add(to);
                let spans = self.of(copy.source, range(from, copy.size));
                let spans = spans
                    .map(|span| Span {
                        range: moved(span.range.start)..moved(span.range.end),
                        start: span.start.wrapping_add(to.wrapping_sub(from) as i64),
                        ..span
                    })
                    .collect();
                self.write(copy.destination, range(to, copy.size), spans);
            }
        }
    }

    fn write(&mut self, buffer: BufferId, range: Range<u64>, mut spans: Vec<Span>) {
        if spans.is_empty() && !self.spans.contains_key(&buffer) {
            return;
        }
        spans.extend(self.of(buffer, 0..range.start).chain(self.of(buffer, range.end..u64::MAX)));
        spans.sort_unstable_by_key(|span| span.range.start);
        self.spans.insert(buffer, spans);
    }

    fn release(&mut self, object: Object) {
        match object {
            Object::Buffer(buffer) => self.released.push(buffer),
            Object::QuerySet(set) => drop(self.timestamp_sets.remove(&set)),
            _ => drop(self.steps.remove(&object)),
        }
        if self.steps.is_empty() {
            self.released.drain(..).for_each(|buffer| drop(self.spans.remove(&buffer)));
        }
    }
}
