//! Where the bytes in a buffer came from, which says how a read-back is to be compared.

mod region;
mod shaders;
mod span;
#[cfg(test)]
mod tests;

use std::{ops::Range, sync::Arc};

use rustc_hash::FxHashMap;

use self::span::Spans;
pub use self::{
    region::{Piece, Region},
    span::{Image, Source, Span},
};
use crate::{texel::Decoder, vocabulary::*};

/// A copy of more padded rows than this is not followed, and so is compared exactly.
const MOST_ROWS: u64 = 1 << 20;

/// What an encoded command does to a buffer, once it is submitted.
#[derive(Clone, Debug)]
enum Step {
    Write {
        buffer: BufferId,
        range: Range<u64>,
        source: Option<Source>,
    },
    Copy {
        from: BufferId,
        range: Range<u64>,
        to: BufferId,
        offset: u64,
    },
    Texels {
        copy: Box<CopyTextureToBuffer>,
        image: Image,
    },
    /// A shader writes to it, and there is no telling where.
    Unknown(BufferId),
}

#[derive(Clone, Copy, Debug)]
struct Texture {
    format: TextureFormat,
    is_computed: bool,
    is_attachable: bool,
}

/// Follows bytes from where they are made, through copies between buffers.
#[derive(Clone, Debug, Default)]
pub struct Origins {
    /// What each query set gives, and the bytes of one query.
    query_sets: FxHashMap<QuerySetId, (Source, u64)>,
    sizes: FxHashMap<BufferId, u64>,
    textures: FxHashMap<TextureId, Texture>,
    views: FxHashMap<TextureViewId, TextureId>,
    surfaces: FxHashMap<SurfaceId, TextureFormat>,
    spans: FxHashMap<BufferId, Spans>,
    /// By encoder, and then by command buffer.
    steps: FxHashMap<Object, Vec<Step>>,
    /// Buffers that the program has released, which its unsubmitted work may still copy from.
    released: Vec<BufferId>,
}

fn range(offset: u64, size: u64) -> Range<u64> {
    offset..offset.saturating_add(size)
}

impl Origins {
    /// The parts of a range whose origin is known, cut to that range.
    pub fn of(&self, buffer: BufferId, within: Range<u64>) -> impl Iterator<Item = Span> {
        self.spans.get(&buffer).into_iter().flat_map(move |spans| spans.within(within.clone()))
    }

    /// Every byte of a range, shared out by what it is.
    pub fn regions(&self, buffer: BufferId, within: Range<u64>) -> Vec<Region> {
        region::gather(self.of(buffer, within.clone()), within)
    }

    /// Takes the next call, and the length of its payload. Leave out a call that has failed.
    pub fn add(&mut self, call: &Call, payload_bytes: u64) {
        match call {
            Call::ResolveQuerySet(resolve) => {
                let known = self.query_sets.get(&resolve.query_set).cloned();
                let (source, stride) = known.unzip();
                let bytes = stride.unwrap_or(8) * u64::from(resolve.query_count);
                let range = range(resolve.destination_offset, bytes);
                self.encode(
                    resolve.encoder,
                    Step::Write { buffer: resolve.destination, range, source },
                );
            }
            Call::MarkTimestamps(mark) => self.run(Step::Write {
                buffer: mark.buffer,
                range: range(mark.offset, mark.size),
                source: Some(Source::Timestamps),
            }),
            Call::ClearBuffer(clear) => {
                let range = range(clear.offset, clear.size.unwrap_or(u64::MAX));
                self.encode(
                    clear.encoder,
                    Step::Write { buffer: clear.buffer, range, source: None },
                );
            }
            Call::CopyBufferToBuffer(copy) => {
                let end = self.sizes.get(&copy.source).copied().unwrap_or(0);
                let size = copy.size.unwrap_or(end.saturating_sub(copy.source_offset));
                let (range, offset) = (range(copy.source_offset, size), copy.destination_offset);
                let step = Step::Copy { from: copy.source, range, to: copy.destination, offset };
                self.encode(copy.encoder, step);
            }
            Call::CopyTextureToBuffer(copy) => self.encode(copy.encoder, self.texels_of(copy)),
            Call::WriteBuffer(WriteBuffer { buffer, offset, .. })
            | Call::WriteMapped(WriteMapped { buffer, offset, .. }) => {
                let range = range(*offset, payload_bytes);
                self.run(Step::Write { buffer: *buffer, range, source: None });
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
            _ => self.describe(call),
        }
    }

    /// Takes what a call says about an object.
    fn describe(&mut self, call: &Call) {
        match call {
            Call::CreateBuffer(buffer) => _ = self.sizes.insert(buffer.id, buffer.size),
            Call::CreateQuerySet(set) => {
                let gives = match set.ty {
                    QueryType::Timestamp => (Source::Timestamps, 8),
                    QueryType::Occlusion => (Source::Counts, 8),
                    QueryType::PipelineStatistics => {
                        (Source::Counts, 8 * u64::from(set.statistics.0.count_ones()))
                    }
                };
                self.query_sets.insert(set.id, gives);
            }
            Call::CreateTexture(texture) => {
                let is_computed = texture.usage.intersects(TextureUsage::STORAGE_BINDING);
                let is_attachable = texture.usage.intersects(TextureUsage::RENDER_ATTACHMENT);
                let format = texture.format;
                self.textures.insert(texture.id, Texture { format, is_computed, is_attachable });
            }
            Call::CreateView(view) => _ = self.views.insert(view.id, view.texture),
            Call::BeginRenderPass(_) => call.objects(&mut |object| {
                let Object::TextureView(view) = object else { return };
                let drawn = self.views.get(&view).and_then(|it| self.textures.get_mut(it));
                drawn.into_iter().for_each(|texture| texture.is_computed = true);
            }),
            // A snapshot uploads what was drawn before it.
            Call::EndSnapshot(_) => {
                self.textures.values_mut().for_each(|it| it.is_computed |= it.is_attachable);
            }
            Call::ConfigureSurface(configure) => {
                self.surfaces.insert(configure.surface, configure.format);
            }
            Call::GetCurrentTexture(get) if let Some(&format) = self.surfaces.get(&get.surface) => {
                self.textures
                    .insert(get.id, Texture { format, is_computed: true, is_attachable: true });
            }
            Call::CopyTextureToTexture(CopyTextureToTexture {
                destination: TexelCopyTexture { texture, .. },
                ..
            })
            | Call::CopyBufferToTexture(CopyBufferToTexture {
                destination: TexelCopyTexture { texture, .. },
                ..
            })
            | Call::RestoreTexture(RestoreTexture { texture, .. }) => {
                self.textures.entry(*texture).and_modify(|texture| texture.is_computed = true);
            }
            _ => {}
        }
    }

    fn texels_of(&self, copy: &CopyTextureToBuffer) -> Step {
        let Some(&Texture { format, is_computed, is_attachable }) =
            self.textures.get(&copy.source.texture)
        else {
            return Step::Unknown(copy.destination);
        };
        let format = match (copy.source.aspect, format) {
            (TextureAspect::StencilOnly, _) => TextureFormat::Stencil8,
            (_, TextureFormat::Depth32FloatStencil8) => TextureFormat::Depth32Float,
            (TextureAspect::Plane0, TextureFormat::NV12) => TextureFormat::R8Unorm,
            (TextureAspect::Plane1, TextureFormat::NV12) => TextureFormat::Rg8Unorm,
            (TextureAspect::Plane0, TextureFormat::P010) => TextureFormat::R16Unorm,
            (TextureAspect::Plane1, TextureFormat::P010) => TextureFormat::Rg16Unorm,
            _ => format,
        };
        let (width, height) = (copy.size.width, copy.size.height);
        let image = Image { format, width, height, is_computed: is_computed || is_attachable };
        Step::Texels { copy: Box::new(copy.clone()), image }
    }

    fn encode(&mut self, encoder: CommandEncoderId, step: Step) {
        self.steps.entry(encoder.into()).or_default().push(step);
    }

    fn run(&mut self, step: Step) {
        match step {
            Step::Write { buffer, range, source } => self.write(buffer, range, source, 0),
            Step::Copy { from, range: taken, to, offset } => {
                let moved = |at: u64| (at - taken.start).saturating_add(offset);
                let spans = Vec::from_iter(self.of(from, taken.clone()));
                self.write(to, offset..moved(taken.end), None, 0);
                for Span { range, source, skipped } in spans {
                    self.write(to, moved(range.start)..moved(range.end), Some(source), skipped);
                }
            }
            Step::Texels { copy, image } => {
                // Only now is it known whether anything has drawn to it.
                let texture = self.textures.get(&copy.source.texture);
                let is_computed = texture.map_or(image.is_computed, |it| it.is_computed);
                self.write_rows(&copy, Image { is_computed, ..image });
            }
            Step::Unknown(buffer) => {
                self.spans.entry(buffer).and_modify(Spans::erase_queries);
            }
        }
    }

    /// A copy writes its rows, and leaves the bytes between them as they were.
    fn write_rows(&mut self, copy: &CopyTextureToBuffer, image: Image) {
        let (block_width, block_height, block_bytes) = image.format.block();
        let row_bytes = u64::from(image.width.div_ceil(block_width)) * u64::from(block_bytes);
        let rows = u64::from(image.height.div_ceil(block_height));
        let stride = copy.layout.bytes_per_row.map_or(row_bytes, u64::from);
        let layer_rows = copy.layout.rows_per_image.map_or(rows, u64::from);
        let all_rows = rows * u64::from(copy.size.depth_or_array_layers);
        let source = Decoder::of(image.format).map(|_| Source::Image(Arc::new(image)));
        let (buffer, offset) = (copy.destination, copy.layout.offset);
        if (stride, layer_rows) == (row_bytes, rows) {
            return self.write(
                buffer,
                range(offset, row_bytes.saturating_mul(all_rows)),
                source,
                0,
            );
        }
        if all_rows > MOST_ROWS {
            return self.write(buffer, offset..u64::MAX, None, 0);
        }
        for row in 0..all_rows {
            let before = (row / rows * layer_rows + row % rows).saturating_mul(stride);
            let place = range(offset.saturating_add(before), row_bytes);
            self.write(buffer, place, source.clone(), row * row_bytes);
        }
    }

    fn write(&mut self, buffer: BufferId, range: Range<u64>, source: Option<Source>, skipped: u64) {
        match source {
            Some(source) => {
                self.spans.entry(buffer).or_default().write(Span { range, source, skipped });
            }
            None => _ = self.spans.entry(buffer).and_modify(|spans| spans.erase(range)),
        }
    }

    fn release(&mut self, object: Object) {
        match object {
            Object::Buffer(buffer) => {
                self.sizes.remove(&buffer);
                self.released.push(buffer);
            }
            Object::QuerySet(set) => drop(self.query_sets.remove(&set)),
            Object::Texture(texture) => drop(self.textures.remove(&texture)),
            Object::TextureView(view) => drop(self.views.remove(&view)),
            Object::Surface(surface) => drop(self.surfaces.remove(&surface)),
            _ => drop(self.steps.remove(&object)),
        }
        if self.steps.is_empty() {
            self.released.drain(..).for_each(|buffer| drop(self.spans.remove(&buffer)));
        }
    }
}
