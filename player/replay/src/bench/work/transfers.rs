//! The bytes that are uploaded, copied and attached. They take no GPU to count.

use std::{
    collections::{BTreeMap, HashSet},
    ops::Range,
    sync::Arc,
};

use gputape_traces::{
    Entry, Trace,
    analysis::{Created, Tracker},
    vocabulary::{
        BeginRenderPass, Call, CreateTexture, Extent, Object, Subresources, TexelCopyTexture,
        TextureViewId,
    },
};
use rustc_hash::FxHashMap;

use super::workload::{ATTACHED, COPIED, Transfer, UPLOADED};
use crate::Error;

/// `buffer "camera"`. Its number is left out, for that changes when an object is added before it.
fn name(created: &Created) -> String {
    match created.label() {
        "" => format!("{} with no label", created.object.kind().words()),
        label => format!("{} {label:?}", created.object.kind().words()),
    }
}

/// The bytes of so much of one level.
fn bytes_of(texture: &CreateTexture, size: Extent) -> u64 {
    let CreateTexture { format, sample_count, .. } = *texture;
    CreateTexture { size, format, sample_count, ..CreateTexture::default() }.memory_bytes()
}

fn cleared_bytes(texture: &CreateTexture, range: Subresources) -> u64 {
    let levels = range.base_mip_level..texture.mip_level_count.min(32);
    let levels = levels.take(range.mip_level_count.unwrap_or(u32::MAX) as usize).map(|level| {
        let size = texture.mip_size(level);
        let rest = size.depth_or_array_layers.saturating_sub(range.base_array_layer);
        let depth_or_array_layers = range.array_layer_count.unwrap_or(rest);
        bytes_of(texture, Extent { depth_or_array_layers, ..size })
    });
    levels.fold(0, u64::saturating_add)
}

fn attached_bytes(pass: &BeginRenderPass, tracker: &Tracker) -> u64 {
    let colors = pass.color_attachments.iter().flatten();
    let colors = colors.flat_map(|color| [Some(color.view), color.resolve_target]).flatten();
    let views = colors.chain(pass.depth_stencil_attachment.as_ref().map(|depth| depth.view));
    let depth_or_array_layers = pass.multiview_mask.count_ones().max(1);
    let bytes = |view: TextureViewId| {
        let created = tracker.get(view)?;
        let Call::CreateView(view) = &created.call else { return None };
        let texture = created.resource().texture()?;
        let size = texture.mip_size(view.range.base_mip_level);
        Some(bytes_of(texture, Extent { depth_or_array_layers, ..size }))
    };
    views.filter_map(bytes).fold(0, u64::saturating_add)
}

/// What a call moves: the count, where to, and how many bytes.
fn moved<'a>(
    call: &Call,
    data: &[u8],
    tracker: &'a Tracker,
) -> Option<(&'static str, &'a Arc<Created>, u64)> {
    let rest = |buffer, offset| Some(tracker.get(buffer)?.memory_bytes().saturating_sub(offset));
    let texels =
        |part: TexelCopyTexture, size| Some(bytes_of(tracker.get(part.texture)?.texture()?, size));
    let uploaded = data.len() as u64;
    let (count, target, bytes): (_, Object, _) = match call {
        Call::WriteBuffer(write) => (UPLOADED, write.buffer.into(), uploaded),
        Call::WriteMapped(write) => (UPLOADED, write.buffer.into(), uploaded),
        Call::WriteTexture(write) => (UPLOADED, write.destination.texture.into(), uploaded),
        Call::CopyBufferToBuffer(copy) => {
            let bytes = copy.size.or_else(|| rest(copy.source, copy.source_offset))?;
            (COPIED, copy.destination.into(), bytes)
        }
        Call::CopyBufferToTexture(copy) => {
            (COPIED, copy.destination.texture.into(), texels(copy.destination, copy.size)?)
        }
        Call::CopyTextureToBuffer(copy) => {
            (COPIED, copy.destination.into(), texels(copy.source, copy.size)?)
        }
        Call::CopyTextureToTexture(copy) => {
            (COPIED, copy.destination.texture.into(), texels(copy.source, copy.size)?)
        }
        Call::ClearBuffer(clear) => {
            (COPIED, clear.buffer.into(), clear.size.or_else(|| rest(clear.buffer, clear.offset))?)
        }
        Call::ClearTexture(clear) => {
            let texture = tracker.get(clear.texture)?.texture()?;
            (COPIED, clear.texture.into(), cleared_bytes(texture, clear.range))
        }
        Call::BeginRenderPass(pass) => (ATTACHED, pass.id.into(), attached_bytes(pass, tracker)),
        _ => return None,
    };
    Some((count, tracker.get(target)?, bytes))
}

/// The transfers of some events.
#[derive(Default)]
pub(super) struct Transfers {
    /// By count and target, each with the bytes of its largest.
    sums: BTreeMap<(String, String), (Transfer, u64)>,
    /// The submits and uploads that fail.
    pub failed_calls: u64,
    pub ends_frames: bool,
    /// The frames that upload or submit anything.
    pub busy_frames: u64,
}

impl Transfers {
    /// Of what these events upload or submit, unless they are among those that `raise` an error.
    pub(super) fn of(
        trace: &Trace,
        events: Range<u64>,
        raise: &HashSet<u64>,
    ) -> Result<Self, Error> {
        let (mut all, mut tracker) = (Self::default(), Tracker::new(gputape_shaders::parse));
        // By encoder, and then by command buffer.
        let mut encoded = FxHashMap::<Object, Vec<Transfer>>::default();
        let (mut reader, mut last_busy) = (trace.read()?, None);
        while let Some(item) = reader.next_item()?.filter(|item| item.event < events.end) {
            let Entry::Call(call, data) = item.entry else { continue };
            tracker.add(item);
            all.ends_frames |= matches!(call, Call::EndFrame(_));
            let own = moved(call, data, &tracker).map(|(count, target, bytes)| Transfer {
                count: count.into(),
                target: name(target),
                bytes,
                event: item.event,
            });
            let mut take = |object: Object| encoded.remove(&object).unwrap_or_default();
            let mut done = Vec::new();
            match (call, call.encoder()) {
                (Call::Finish(finish), _) => {
                    let finished = take(finish.encoder.into());
                    encoded.insert(finish.id.into(), finished);
                }
                (Call::Release(release), _) => drop(take(release.object)),
                (Call::Submit(submit), _) => {
                    done.extend(submit.command_buffers.iter().flat_map(|&own| take(own.into())));
                }
                (_, Some(encoder)) => encoded.entry(encoder.into()).or_default().extend(own),
                (_, None) => done.extend(own),
            }
            let is_work = call.is_upload() || matches!(call, Call::Submit(_));
            if raise.contains(&item.event) {
                all.failed_calls += u64::from(is_work);
            } else if is_work && item.event >= events.start {
                let frame = trace.summary().frame_of(item.event);
                all.busy_frames += u64::from(last_busy.replace(frame) != Some(frame));
                done.into_iter().for_each(|transfer| all.add(transfer));
            }
        }
        Ok(all)
    }

    fn add(&mut self, transfer: Transfer) {
        let Transfer { bytes, event, .. } = transfer;
        let known = self.sums.entry((transfer.count.clone(), transfer.target.clone()));
        let (sum, largest) = known.or_insert((Transfer { bytes: 0, ..transfer }, 0));
        sum.bytes = sum.bytes.saturating_add(bytes);
        if bytes > *largest {
            (sum.event, *largest) = (event, bytes);
        }
    }

    pub(super) fn finish(self) -> Vec<Transfer> {
        self.sums.into_values().map(|(sum, _)| sum).collect()
    }
}
