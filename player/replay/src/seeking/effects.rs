//! Which parts of which resources a step of the GPU reads, may change, and surely replaces.
//!
//! The analysis says what is used. This narrows that to bytes and subresources where a call names
//! them, and else takes all that a view or a buffer has.

use std::{ops::Range, sync::Arc};

use gputape_traces::{
    analysis::{Access, Created, Tracker, Use},
    vocabulary::*,
};

use super::ranges::Ranges;

/// The rows of a larger copy are not told apart from their padding.
const MOST_ROWS: u64 = 1 << 14;

/// What a step does to one resource.
#[derive(Clone, Debug, Default)]
pub struct Effect {
    pub resource: Object,
    pub reads: Ranges,
    pub writes: Ranges,
    /// Those of `writes` whose old contents make no difference.
    pub replaces: Ranges,
    /// Those of `writes` that a pass does not store.
    pub discards: Ranges,
}

/// One for each resource.
#[derive(Clone, Debug, Default)]
pub struct Effects(pub Vec<Effect>);

fn layers_of(texture: &CreateTexture) -> u32 {
    if texture.dimension == TextureDimension::D3 { 1 } else { texture.size.depth_or_array_layers }
}

/// Subresources are numbered by aspect, then mip level, then layer.
fn subresources(
    texture: &CreateTexture,
    aspect: TextureAspect,
    mips: Range<u32>,
    layers: Range<u32>,
) -> Ranges {
    let aspects = match (texture.format.has_depth() && texture.format.has_stencil(), aspect) {
        (true, TextureAspect::All) => 0..2,
        (true, TextureAspect::StencilOnly) => 1..2,
        _ => 0..1,
    };
    let (levels, count) = (texture.mip_level_count.min(32), layers_of(texture));
    let layers = if texture.dimension == TextureDimension::D3 { 0..1 } else { layers };
    let levels_of =
        |aspect: u32| (mips.start..mips.end.min(levels)).map(move |mip| aspect * levels + mip);
    let starts = aspects.flat_map(levels_of).map(|level| u64::from(level) * u64::from(count));
    starts
        .map(|start| start + u64::from(layers.start)..start + u64::from(layers.end.min(count)))
        .collect()
}

/// All of a resource, or all that a view reaches.
pub(crate) fn extent(target: &Arc<Created>) -> Ranges {
    let range = if let Call::CreateView(view) = &target.call {
        view.range
    } else {
        Subresources::default()
    };
    let from = |base: u32, count: Option<u32>| base..base.saturating_add(count.unwrap_or(u32::MAX));
    match &target.resource().call {
        Call::CreateBuffer(buffer) => (0..buffer.size).into(),
        Call::CreateTexture(texture) => subresources(
            texture,
            range.aspect,
            from(range.base_mip_level, range.mip_level_count),
            from(range.base_array_layer, range.array_layer_count),
        ),
        _ => (0..1).into(),
    }
}

/// What a pass draws to through an aspect of a view: one layer, or with multiview each.
pub(crate) fn attached(view: &Arc<Created>, aspect: TextureAspect, is_multiview: bool) -> Ranges {
    let (Call::CreateView(CreateView { range, .. }), Some(texture)) =
        (&view.call, view.resource().texture())
    else {
        return Ranges::default();
    };
    let has_aspect = match aspect {
        TextureAspect::DepthOnly => texture.format.has_depth(),
        TextureAspect::StencilOnly => texture.format.has_stencil(),
        _ => true,
    };
    let layers = if is_multiview { range.array_layer_count.unwrap_or(u32::MAX) } else { 1 };
    let from = |base: u32, count: u32| base..base.saturating_add(count);
    let levels = from(range.base_mip_level, has_aspect.into());
    subresources(texture, aspect, levels, from(range.base_array_layer, layers))
}

/// The rows that a copy to a buffer writes, if they can be listed.
fn rows(copy: &CopyTextureToBuffer, texture: &CreateTexture) -> Option<Ranges> {
    let format = texture.format;
    let is_plain =
        !format.has_stencil() && !matches!(format, TextureFormat::NV12 | TextureFormat::P010);
    let (block_width, block_height, block_bytes) = format.block();
    let row_bytes = u64::from(copy.size.width.div_ceil(block_width)) * u64::from(block_bytes);
    let (rows, layers) = (copy.size.height.div_ceil(block_height), copy.size.depth_or_array_layers);
    let stride = copy.layout.bytes_per_row.map_or(row_bytes, u64::from);
    let layer_rows = u64::from(copy.layout.rows_per_image.unwrap_or(rows));
    let (rows, all_rows) = (u64::from(rows), u64::from(rows) * u64::from(layers));
    (is_plain && all_rows <= MOST_ROWS).then(|| {
        let before =
            (0..all_rows).map(|row| (row / rows * layer_rows + row % rows).saturating_mul(stride));
        before.map(|before| from(copy.layout.offset.saturating_add(before), row_bytes)).collect()
    })
}

fn from(start: u64, length: u64) -> Range<u64> {
    start..start.saturating_add(length)
}

impl Effects {
    fn of(&mut self, resource: Object) -> &mut Effect {
        // Uses of one resource mostly follow each other, and `merged` joins the rest.
        if self.0.last().is_none_or(|last| last.resource != resource) {
            self.0.push(Effect { resource, ..Effect::default() });
        }
        self.0.last_mut().expect("it has just been added")
    }

    /// With one effect for each resource, in their order.
    pub fn merged(mut self) -> Self {
        self.0.sort_by_key(|effect| effect.resource);
        self.0.dedup_by(|later, first| {
            let is_same = later.resource == first.resource;
            if is_same {
                first.reads.add(&later.reads);
                first.writes.add(&later.writes);
                first.replaces.add(&later.replaces);
                first.discards.add(&later.discards);
            }
            is_same
        });
        self
    }

    /// The effect on a resource, once they are merged.
    pub(super) fn on(&self, resource: Object) -> Option<&Effect> {
        Some(&self.0[self.0.binary_search_by_key(&resource, |effect| effect.resource).ok()?])
    }

    fn write(&mut self, resource: impl Into<Object>, ranges: &Ranges, is_whole: bool) {
        let effect = self.of(resource.into());
        effect.writes.add(ranges);
        if is_whole {
            effect.replaces.add(ranges);
        }
    }

    /// Takes a use of all that a buffer or a view has.
    pub fn add_use(&mut self, used: &Use) {
        if used.access != Access::Bind {
            let (ranges, effect) = (extent(&used.target), self.of(used.resource().object));
            if used.access.reads() {
                effect.reads.add(&ranges);
            }
            if used.access.writes() {
                effect.writes.add(&ranges);
            }
        }
    }

    /// Takes an upload, or a call on an encoder, that the tracker has just taken.
    pub fn add_call(&mut self, call: &Call, payload_bytes: u64, tracker: &Tracker) {
        let size =
            |buffer: BufferId| tracker.get(buffer).map_or(0, |created| created.memory_bytes());
        let texture = |copy: &TexelCopyTexture| {
            tracker.get(copy.texture).and_then(|created| created.texture())
        };
        let texels = |copy: &TexelCopyTexture, size: Extent| {
            let Some(texture) = texture(copy) else { return (Ranges::default(), false) };
            let (level, z) = (texture.mip_size(copy.mip_level), copy.origin.z);
            let is_whole = size.width >= level.width
                && size.height >= level.height
                && (texture.dimension != TextureDimension::D3 || size == level)
                && !matches!(texture.format, TextureFormat::NV12 | TextureFormat::P010);
            let mips = copy.mip_level..copy.mip_level.saturating_add(1);
            (
                subresources(
                    texture,
                    copy.aspect,
                    mips,
                    z..z.saturating_add(size.depth_or_array_layers),
                ),
                is_whole,
            )
        };
        match call {
            Call::WriteBuffer(WriteBuffer { buffer, offset, .. })
            | Call::WriteMapped(WriteMapped { buffer, offset, .. }) => {
                self.write(*buffer, &from(*offset, payload_bytes).into(), true);
            }
            Call::ClearBuffer(clear) => {
                let end =
                    clear.size.map_or(size(clear.buffer), |length| from(clear.offset, length).end);
                self.write(clear.buffer, &(clear.offset..end).into(), true);
            }
            Call::CopyBufferToBuffer(copy) => {
                let length =
                    copy.size.unwrap_or(size(copy.source).saturating_sub(copy.source_offset));
                self.of(copy.source.into()).reads.add(&from(copy.source_offset, length).into());
                self.write(copy.destination, &from(copy.destination_offset, length).into(), true);
            }
            Call::WriteTexture(WriteTexture { destination, size, .. }) => {
                let (ranges, is_whole) = texels(destination, *size);
                self.write(destination.texture, &ranges, is_whole);
            }
            Call::CopyBufferToTexture(copy) => {
                let (ranges, is_whole) = texels(&copy.destination, copy.size);
                self.of(copy.source.into())
                    .reads
                    .add(&(copy.layout.offset..size(copy.source)).into());
                self.write(copy.destination.texture, &ranges, is_whole);
            }
            Call::CopyTextureToTexture(copy) => {
                let (ranges, is_whole) = texels(&copy.destination, copy.size);
                self.of(copy.source.texture.into()).reads.add(&texels(&copy.source, copy.size).0);
                self.write(copy.destination.texture, &ranges, is_whole);
            }
            Call::CopyTextureToBuffer(copy) => {
                self.of(copy.source.texture.into()).reads.add(&texels(&copy.source, copy.size).0);
                match texture(&copy.source).and_then(|texture| rows(copy, texture)) {
                    Some(rows) => self.write(copy.destination, &rows, true),
                    None => self.write(
                        copy.destination,
                        &(copy.layout.offset..size(copy.destination)).into(),
                        false,
                    ),
                }
            }
            Call::BuildAccelerationStructures(build) => {
                for (buffer, range) in build.blas.iter().flat_map(|build| build.from.inputs()) {
                    self.of(buffer.into()).reads.add(&range.into());
                }
                // wgpu-core builds a structure anew even where it is asked to update it.
                tracker.call_uses(0, call, |used| match used.access {
                    Access::Write => self.write(used.target.object, &extent(&used.target), true),
                    _ if used.target.object.kind().is_built() => self.add_use(&used),
                    _ => {}
                });
            }
            Call::BeginRenderPass(pass) if pass.multiview_mask == 0 => {
                self.add_attachments(pass, tracker);
                tracker.call_uses(0, call, |used| {
                    if used.target.object.kind() == Kind::QuerySet {
                        self.add_use(&used);
                    }
                });
            }
            _ => tracker.call_uses(0, call, |used| self.add_use(&used)),
        }
    }

    fn add_attachments(&mut self, pass: &BeginRenderPass, tracker: &Tracker) {
        // With no load operation, an aspect is only read.
        let mut attach = |view: TextureViewId, aspect, load: Option<LoadOp>, store| {
            let Some(view) = tracker.get(view) else { return };
            let Some(texture) = view.resource().texture() else { return };
            let ranges = attached(view, aspect, false);
            let is_flat = texture.dimension != TextureDimension::D3
                && !matches!(texture.format, TextureFormat::NV12 | TextureFormat::P010);
            let is_replaced = is_flat && load.is_some_and(|load| load != LoadOp::Load);
            let has_aspect = !ranges.is_empty();
            if has_aspect && !is_replaced {
                self.of(texture.id.into()).reads.add(&ranges);
            }
            if has_aspect && load.is_some() {
                self.write(texture.id, &ranges, is_replaced);
            }
            if has_aspect && store == Some(StoreOp::Discard) {
                self.of(texture.id.into()).discards.add(&ranges);
            }
        };
        for target in pass.color_attachments.iter().flatten() {
            attach(target.view, TextureAspect::All, Some(target.load_op), Some(target.store_op));
            target
                .resolve_target
                .into_iter()
                .for_each(|view| attach(view, TextureAspect::All, Some(LoadOp::Clear), None));
        }
        if let Some(target) = &pass.depth_stencil_attachment {
            attach(
                target.view,
                TextureAspect::DepthOnly,
                target.depth_load_op,
                target.depth_store_op,
            );
            attach(
                target.view,
                TextureAspect::StencilOnly,
                target.stencil_load_op,
                target.stencil_store_op,
            );
        }
    }
}
