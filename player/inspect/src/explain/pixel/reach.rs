//! Which texels a call writes, and which a pass draws to.

use gputape_replay::Part;
use gputape_traces::vocabulary::*;

use super::{
    answer::{CopySource, Texel, TouchKind},
    step::{Action, Attachment, Target},
};
use crate::index::Index;

impl Texel {
    /// With `All` as the aspect that a read takes it for.
    pub(crate) fn with_aspect(self, format: TextureFormat) -> Self {
        let aspect = match self.part.aspect {
            TextureAspect::All if format.has_depth() => TextureAspect::DepthOnly,
            TextureAspect::All if format.has_stencil() => TextureAspect::StencilOnly,
            TextureAspect::All if matches!(format, TextureFormat::NV12 | TextureFormat::P010) => {
                TextureAspect::Plane0
            }
            aspect => aspect,
        };
        Self { part: Part { aspect, blocks: false, ..self.part }, ..self }
    }

    fn is_in(&self, texture: TextureId, mip_level: u32, aspect: TextureAspect) -> bool {
        (texture, mip_level) == (self.texture, self.part.mip_level)
            && [TextureAspect::All, self.part.aspect].contains(&aspect)
    }

    /// Whether they are the same, but for the sample.
    pub(crate) fn is(&self, other: &Self) -> bool {
        other.is_in(self.texture, self.part.mip_level, self.part.aspect)
            && self.part.layer == other.part.layer
    }

    /// How far it is from the corner of a copy that writes it.
    fn offset_in(&self, copy: &TexelCopyTexture, size: Extent) -> Option<[u32; 3]> {
        let along = |at: u32, start, length| at.checked_sub(start).filter(|far| *far < length);
        self.is_in(copy.texture, copy.mip_level, copy.aspect).then_some(())?;
        Some([
            along(self.at[0], copy.origin.x, size.width)?,
            along(self.at[1], copy.origin.y, size.height)?,
            along(self.part.layer, copy.origin.z, size.depth_or_array_layers)?,
        ])
    }
}

fn is_among(number: u32, first: u32, count: Option<u32>) -> bool {
    number.checked_sub(first).is_some_and(|far| count.is_none_or(|count| far < count))
}

fn in_buffer(copy: &CopyBufferToTexture, format: TextureFormat, far: [u32; 3]) -> CopySource {
    let (width, height, bytes) = match copy.destination.aspect {
        TextureAspect::StencilOnly => (1, 1, 1),
        TextureAspect::Plane0 => (1, 1, format.block().2 / 6),
        TextureAspect::Plane1 => (1, 1, format.block().2 / 3),
        _ => format.block(),
    };
    let TexelLayout { offset, bytes_per_row, rows_per_image } = copy.layout;
    let wide = |number: Option<u32>| u64::from(number.unwrap_or(0));
    let rows = u64::from(far[2]) * wide(rows_per_image) + u64::from(far[1] / height);
    let in_row = u64::from(far[0] / width) * u64::from(bytes);
    let offset = rows.saturating_mul(wide(bytes_per_row)).saturating_add(offset);
    CopySource::Buffer { buffer: copy.source, offset: offset.saturating_add(in_row) }
}

/// What a call outside a pass does to the texel.
pub(super) fn action(call: &Call, texel: Texel, texture: &CreateTexture) -> Option<Action> {
    let Part { mip_level, layer, sample, .. } = texel.part;
    let (kind, source) = match call {
        Call::WriteTexture(write) => {
            texel.offset_in(&write.destination, write.size)?;
            (TouchKind::Upload, None)
        }
        Call::RestoreTexture(restore)
            if texel.is_in(restore.texture, restore.mip_level, restore.aspect)
                && restore.layer == layer
                && restore.sample.zip(sample).is_none_or(|(given, own)| given == own) =>
        {
            (TouchKind::Upload, None)
        }
        Call::CopyBufferToTexture(copy) => {
            let far = texel.offset_in(&copy.destination, copy.size)?;
            (TouchKind::Copy, Some(in_buffer(copy, texture.format, far)))
        }
        Call::CopyTextureToTexture(copy) => {
            let [x, y, z] = texel.offset_in(&copy.destination, copy.size)?;
            let TexelCopyTexture { texture, mip_level, origin, .. } = copy.source;
            let part = Part { mip_level, layer: origin.z.saturating_add(z), ..texel.part };
            let at = [origin.x.saturating_add(x), origin.y.saturating_add(y)];
            (TouchKind::Copy, Some(CopySource::Texel(Texel { texture, part, at })))
        }
        Call::ClearTexture(ClearTexture { texture: cleared, range, .. })
            if texel.is_in(*cleared, mip_level, range.aspect)
                && is_among(mip_level, range.base_mip_level, range.mip_level_count)
                && (texture.dimension == TextureDimension::D3
                    || is_among(layer, range.base_array_layer, range.array_layer_count)) =>
        {
            (TouchKind::Clear, None)
        }
        _ => return None,
    };
    Some(Action::Call(kind, source))
}

/// A view's texel in the layer of one of a pass's views, with nothing yet said of its use.
fn attachment(index: &Index, view: TextureViewId, layer: u32, at: [u32; 2]) -> Option<Attachment> {
    let (texture, _) = index.texture_of(view.into())?;
    let (Call::CreateView(created), first) =
        (index.descriptor(view.into())?, index.part_of(view.into())?.part)
    else {
        return None;
    };
    let part = Part { layer: first.layer.saturating_add(layer), ..first };
    Some(Attachment {
        texel: Texel { texture: texture.id, part, at }.with_aspect(texture.format),
        target: Target::Depth,
        format: created.format.unwrap_or(texture.format),
        samples: texture.sample_count,
        load: None,
        clear_value: [0.0; 4],
        is_discarded: false,
        resolved: None,
    })
}

/// What a pass draws to at a column and a row: colours first, and for each view that it has.
pub(crate) fn attachments(index: &Index, pass: &BeginRenderPass, at: [u32; 2]) -> Vec<Attachment> {
    let mut all = Vec::new();
    for layer in (0..u32::BITS).filter(|layer| pass.multiview_mask.max(1) >> layer & 1 == 1) {
        all.extend((0..).zip(&pass.color_attachments).filter_map(|(location, color)| {
            let color = color.as_ref()?;
            let resolved = color.resolve_target.and_then(|view| attachment(index, view, layer, at));
            Some(Attachment {
                target: Target::Color(location),
                load: Some(color.load_op),
                clear_value: color.clear_value,
                is_discarded: color.store_op == StoreOp::Discard,
                resolved: resolved.map(|resolved| resolved.texel),
                ..attachment(index, color.view, color.depth_slice.unwrap_or(layer), at)?
            })
        }));
        let Some(both) = &pass.depth_stencil_attachment else { continue };
        let Some(plain) = attachment(index, both.view, layer, at) else { continue };
        let aspect = |target, aspect, load, store, clear_value| Attachment {
            texel: Texel { part: Part { aspect, ..plain.texel.part }, ..plain.texel },
            target,
            load,
            clear_value: [clear_value; 4],
            is_discarded: store == Some(StoreOp::Discard),
            ..plain.clone()
        };
        if plain.format.has_depth() {
            let (load, store) = (both.depth_load_op, both.depth_store_op);
            let clear = both.depth_clear_value.unwrap_or(0.0).into();
            all.push(aspect(Target::Depth, TextureAspect::DepthOnly, load, store, clear));
        }
        if plain.format.has_stencil() {
            let (load, store) = (both.stencil_load_op, both.stencil_store_op);
            let clear = both.stencil_clear_value.into();
            all.push(aspect(Target::Stencil, TextureAspect::StencilOnly, load, store, clear));
        }
    }
    all
}
