//! Lets a render pass be run in parts.

use std::collections::BTreeMap;

use gputape_traces::{
    analysis::Created,
    vocabulary::{
        BeginRenderPass, Call, CreateView, LoadOp, Object, StoreOp, TextureId, TextureUsage,
        TextureViewId,
    },
};

use super::rig::Rig;
use crate::Error;

pub(super) fn views(pass: &mut BeginRenderPass) -> impl Iterator<Item = &mut TextureViewId> {
    let colours = pass.color_attachments.iter_mut().flatten();
    let colours =
        colours.flat_map(|target| [Some(&mut target.view), target.resolve_target.as_mut()]);
    colours.flatten().chain(pass.depth_stencil_attachment.as_mut().map(|target| &mut target.view))
}

/// Has a pass keep what it draws, and with `loads` go on from what is there.
pub(super) fn keep(pass: &mut BeginRenderPass, loads: bool) {
    let load = |own: LoadOp| if loads { LoadOp::Load } else { own };
    for target in pass.color_attachments.iter_mut().flatten() {
        (target.load_op, target.store_op) = (load(target.load_op), StoreOp::Store);
    }
    if let Some(target) = &mut pass.depth_stencil_attachment {
        target.depth_load_op = target.depth_load_op.map(load);
        target.stencil_load_op = target.stencil_load_op.map(load);
        target.depth_store_op = target.depth_store_op.and(Some(StoreOp::Store));
        target.stencil_store_op = target.stencil_store_op.and(Some(StoreOp::Store));
    }
}

/// A pass with no queries, whose attachments can all be stored.
pub(super) struct Lasting {
    pub pass: BeginRenderPass,
    /// The textures behind those, but for what is only read.
    pub drawn: Vec<Object>,
    /// The rig's, for the program's transient textures.
    pub stand_ins: BTreeMap<TextureId, TextureId>,
}

impl Lasting {
    pub(super) fn new(rig: &Rig, begun: &Created, pass: &BeginRenderPass) -> Result<Self, Error> {
        let mut pass =
            BeginRenderPass { timestamp_writes: None, occlusion_query_set: None, ..pass.clone() };
        let (mut drawn, mut stand_ins) = (Vec::new(), BTreeMap::new());
        let depth = pass.depth_stencil_attachment.as_ref();
        let only_read =
            depth.filter(|depth| depth.depth_load_op.or(depth.stencil_load_op).is_none());
        let only_read = only_read.map(|depth| depth.view);
        for id in views(&mut pass).filter(|id| Some(**id) != only_read) {
            let Some(view) = begun.parent(*id) else { continue };
            let (Call::CreateView(like), Some(texture)) = (&view.call, view.resource().texture())
            else {
                continue;
            };
            let mut holder = texture.id;
            if texture.usage.contains(TextureUsage::TRANSIENT_ATTACHMENT) {
                (holder, _) = rig.texture(texture)?;
                *id = rig.id();
                let usage = Default::default();
                rig.run(CreateView { id: *id, texture: holder, usage, ..like.clone() })?;
                stand_ins.insert(texture.id, holder);
            }
            drawn.push(holder.into());
        }
        Ok(Self { pass, drawn, stand_ins })
    }
}
