//! Compares what one resource holds in two replays.

use std::sync::Arc;

use gputape_traces::{
    analysis::{Created, Origins},
    vocabulary::{
        Call, CreateBuffer, CreateTexture, CreateView, Object, TextureAspect, TextureDimension,
    },
};

use crate::{
    Part,
    comparison::{Data, Mismatch, Rules, compare, in_one_format},
    replayer::Replayer,
};

/// A resource of each side that stands for the other's.
pub(super) struct Twins {
    pub resources: [Arc<Created>; 2],
    parts: Vec<Part>,
}

/// The parts of a texture that these views, or the texture itself, reach.
fn parts(targets: &[Arc<Created>], texture: &CreateTexture) -> Vec<Part> {
    let aspects = match texture.format.has_depth() && texture.format.has_stencil() {
        true => &[TextureAspect::DepthOnly, TextureAspect::StencilOnly][..],
        false => &[TextureAspect::All],
    };
    let is_written = |part: &Part| {
        targets.iter().any(|target| {
            let Call::CreateView(CreateView { range, .. }) = &target.call else { return true };
            let holds = |at: u32, base, count: Option<u32>| {
                at >= base && count.is_none_or(|count| at - base < count)
            };
            holds(part.mip_level, range.base_mip_level, range.mip_level_count)
                && (texture.dimension == TextureDimension::D3
                    || holds(part.layer, range.base_array_layer, range.array_layer_count))
        })
    };
    let all = (0..texture.mip_level_count.min(32)).flat_map(|mip_level| {
        let layers = 0..texture.mip_size(mip_level).depth_or_array_layers.min(1 << 16);
        layers.flat_map(move |layer| {
            aspects.iter().map(move |&aspect| Part { mip_level, layer, aspect, ..Part::default() })
        })
    });
    all.filter(is_written).collect()
}

fn have_one_shape(a: &Created, b: &Created) -> bool {
    match (&a.call, &b.call) {
        (Call::CreateBuffer(CreateBuffer { size, .. }), Call::CreateBuffer(b)) => *size == b.size,
        (Call::CreateTexture(a), Call::CreateTexture(b)) => {
            let shape =
                |it: &CreateTexture| (it.size, it.format, it.mip_level_count, it.sample_count);
            shape(a) == shape(b)
        }
        _ => false,
    }
}

/// Pairs what two submits wrote: by shape, in order, and by label where that is the same.
pub(super) fn twins(first: &[Vec<Arc<Created>>], second: &[Vec<Arc<Created>>]) -> Vec<Twins> {
    let mut free = Vec::from_iter(first.iter().map(|targets| targets[0].resource()));
    let twin = |targets: &Vec<Arc<Created>>| {
        let own = targets[0].resource();
        let alike = (0..free.len()).filter(|&at| have_one_shape(free[at], own));
        let other = free.remove(alike.min_by_key(|&at| free[at].label() != own.label())?);
        let parts = own.texture().map_or(Vec::new(), |texture| parts(targets, texture));
        Some(Twins { resources: [other, own].map(Arc::clone), parts })
    };
    second.iter().filter_map(twin).collect()
}

impl Twins {
    /// How they differ, or why they cannot be read. `which` of the two each replay holds, and
    /// `origins` say what the bytes of the second are.
    pub(super) fn compare(
        &self,
        replays: [&Replayer; 2],
        origins: &Origins,
        which: [usize; 2],
        rules: &Rules,
    ) -> Result<Option<Mismatch>, String> {
        match which.map(|side| self.resources[side].object) {
            [Object::Buffer(first), Object::Buffer(second)] => {
                let (expected, bytes) =
                    (replays[0].read_buffer(first)?, replays[1].read_buffer(second)?);
                let regions = origins.regions(second, 0..bytes.len() as u64);
                Ok(compare(&expected, &Data { bytes, offset: 0, regions }, rules, &[]).steady)
            }
            [Object::Texture(first), Object::Texture(second)] => {
                for &part in &self.parts {
                    let both = [
                        replays[0].read_texture(first, part)?,
                        replays[1].read_texture(second, part)?,
                    ];
                    let [expected, actual] = in_one_format(both);
                    if let Some(mut mismatch) =
                        compare(&expected.bytes, &actual.into(), rules, &[]).steady
                    {
                        let Part { mip_level, layer, aspect, .. } = part;
                        if part != Part::default() {
                            mismatch.text +=
                                &format!("\n  in mip level {mip_level}, layer {layer}, {aspect:?}");
                        }
                        return Ok(Some(mismatch));
                    }
                }
                Ok(None)
            }
            _ => Ok(None),
        }
    }
}
