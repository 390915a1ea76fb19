//! Finds the invocations that store to one texel of a storage texture.

use gputape_replay::{
    Error,
    variants::{Change, Isolated, Rig, Run, Variant, Work},
};
use gputape_shaders::instrument::{
    Source,
    texel::{LOG_BYTES, StorageImage, StoreLog, log_header},
};
use gputape_traces::vocabulary::{
    BufferBinding, Call, Object, ShaderStage, TextureDimension, TextureViewDimension,
};
use rustc_hash::FxHashMap;

use super::answer::{ShaderLine, Texel, TexelStore, numbers};

/// Where a work's shaders may store to the texel.
pub(super) fn images(work: &Work, texel: Texel) -> Vec<StorageImage> {
    let mut images = Vec::new();
    for (&group, bound) in &work.state.groups {
        images.extend(bound.group.bindings().iter().filter_map(|binding| {
            let is_written = |target: &Object| *target == binding.target.object;
            let written = work.uses.iter().filter(|used| used.access.writes());
            written.map(|used| used.target.object).find(is_written)?;
            let (Call::CreateView(view), Some(texture)) =
                (&binding.target.call, binding.target.resource().texture())
            else {
                return None;
            };
            let layer = texel.part.layer.checked_sub(view.range.base_array_layer)?;
            let layers = match view.dimension {
                _ if texture.dimension == TextureDimension::D3 => None,
                Some(TextureViewDimension::D2) => Some(1),
                _ => view.range.array_layer_count,
            };
            let has_texel = (texture.id, view.range.base_mip_level)
                == (texel.texture, texel.part.mip_level)
                && layers.is_none_or(|layers| layer < layers);
            has_texel.then_some(StorageImage { group, binding: binding.binding, layer })
        }));
    }
    images
}

/// The variants that log stores, for one pass.
#[derive(Default)]
pub(super) struct StoreFinder(FxHashMap<(Object, Vec<StorageImage>), (Variant, Source)>);

fn logging(rig: &Rig, work: &Work, images: &[StorageImage]) -> Result<(Variant, Source), Error> {
    let stage = if work.command.is_draw() { ShaderStage::Fragment } else { ShaderStage::Compute };
    let all = work.pipeline().and_then(|pipeline| pipeline.shader_bindings()).unwrap_or_default();
    if all.iter().any(|used| used.stage != stage && used.access.writes()) {
        return Err(Error::Request("a stage before its fragments writes to storage".into()));
    }
    let source = Rig::source(work, stage, rig.target()?)?;
    let shader = StoreLog::instrument(&source, Rig::slot(work)?, images).map_err(Error::Request)?;
    let change = Change { shaders: vec![(stage, shader)], buffers: 1, ..Change::default() };
    Ok((rig.variant(work, change)?, source))
}

impl StoreFinder {
    /// How many stores the current work makes to the texel, and some of them.
    pub(super) fn find(
        &mut self,
        isolated: &mut Isolated<'_>,
        work: &Work,
        texel: Texel,
    ) -> Result<(u32, Vec<TexelStore>), Error> {
        let pipeline = work.pipeline().map(|pipeline| pipeline.object).unwrap_or_default();
        let key = (pipeline, images(work, texel));
        if !self.0.contains_key(&key) {
            self.0.insert(key.clone(), logging(&isolated.rig, work, &key.1)?);
        }
        let ((variant, source), buffer) = (&self.0[&key], isolated.rig.buffer(LOG_BYTES)?);
        isolated.rig.write_buffer(buffer, 0, &log_header(texel.at))?;
        let buffers = &[BufferBinding { buffer, ..Default::default() }];
        isolated.run(Run { variant: Some(variant), buffers, ..Run::default() })?;
        let (count, stores) = StoreLog::decode(&isolated.rig.read_buffer(buffer)?);
        isolated.rig.release(buffer);
        let shader = work.stage(source.stage).map(|(shader, _)| shader.object);
        let stores = stores.into_iter().map(|store| TexelStore {
            invocation: store.invocation,
            is_fragment: source.stage == ShaderStage::Fragment,
            line: shader
                .zip(store.line)
                .map(|(shader, line)| ShaderLine::new(shader, source, line)),
            value: store.value.as_deref().map(numbers),
        });
        Ok((count, stores.collect()))
    }
}
