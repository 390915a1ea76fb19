//! Reads a texture back, whatever usage it was declared with.

use gputape_traces::vocabulary::*;

use super::{Executor, Fault, objects::Shared, own_work::OwnWork};
use crate::wgt::COPY_BYTES_PER_ROW_ALIGNMENT;

/// One mip level of one layer, as rows with no padding.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Texels {
    pub format: TextureFormat,
    pub width: u32,
    pub height: u32,
    pub bytes: Vec<u8>,
}

/// Keeps a texture readable after the program has released it, or its queue.
pub struct Resource {
    texture: Shared<TextureId>,
    queue: Shared<QueueId>,
}

impl Executor {
    /// A hold on a texture that the program has.
    pub fn resource(&self, texture: TextureId) -> Result<Resource, Fault> {
        let texture = self.get(texture)?;
        Ok(Resource { queue: self.get(texture.device.queue)?, texture })
    }

    /// What a colour texture holds once the work submitted so far is done.
    pub fn read_texture(&self, of: &Resource, mip_level: u32, layer: u32) -> Result<Texels, Fault> {
        let held = of.texture.clone();
        let mut work = OwnWork::new(self);
        let (device, queue) = (work.alias(held.device.clone()), work.alias(of.queue.clone()));
        let (format, size) = (held.descriptor.format, held.descriptor.mip_size(mip_level));
        let row_bytes = size.width.saturating_mul(format.block().2);
        let stride = row_bytes.checked_next_multiple_of(COPY_BYTES_PER_ROW_ALIGNMENT).unwrap_or(0);
        let total = u64::from(stride) * u64::from(size.height);
        let texture = work.alias(held);
        let (buffer, encoder, commands) = (work.id(), work.id(), work.id());

        let usage = BufferUsage::MAP_READ | BufferUsage::COPY_DST;
        work.run(CreateBuffer { id: buffer, device, size: total, usage, ..Default::default() })?;
        work.run(CreateCommandEncoder { id: encoder, device, ..Default::default() })?;
        let origin = Origin { z: layer, ..Default::default() };
        work.run(CopyTextureToBuffer {
            encoder,
            source: TexelCopyTexture { texture, mip_level, origin, aspect: TextureAspect::All },
            destination: buffer,
            layout: TexelLayout { bytes_per_row: Some(stride), ..Default::default() },
            size: Extent { depth_or_array_layers: 1, ..size },
        })?;
        work.run(Finish { id: commands, encoder, ..Default::default() })?;
        work.run(Submit { id: self.private_id(), queue, command_buffers: vec![commands] })?;
        work.run(MapAsync { buffer, mode: MapMode::Read, ..Default::default() })?;
        let bytes = self.read_mapped(buffer, 0, total as usize, |padded| {
            let rows = padded.chunks(stride as usize).map(|row| &row[..row_bytes as usize]);
            rows.collect::<Vec<_>>().concat()
        })?;
        let bytes = bytes.map_err(Fault::Impossible)?;
        Ok(Texels { format, width: size.width, height: size.height, bytes })
    }
}
