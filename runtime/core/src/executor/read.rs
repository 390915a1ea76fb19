//! Reads a resource back, whatever usage it was declared with.

use gputape_traces::{texel::Texels, vocabulary::*};

use super::{Alias, Aliased, Fault, alias::cannot, objects::DeviceInfo, own_work::OwnWork};
use crate::{
    translate::{Translate, ours},
    wgt::{self, COPY_BYTES_PER_ROW_ALIGNMENT},
};

/// A resource is read in pieces of at most this size, or the device's largest buffer.
const PIECE_BYTES: u64 = 64 << 20;

/// Which texels of a texture to read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Part {
    /// Counted from 0, the largest.
    pub mip_level: u32,
    /// An array layer, or a slice of a 3D texture.
    pub layer: u32,
    /// `All` is the depth of a format that has stencil too, and the first of several planes.
    pub aspect: TextureAspect,
    /// With none, colour is resolved where its format allows, and else sample 0 is read.
    pub sample: Option<u32>,
    /// Gives a compressed texture's blocks, not the texels that they stand for.
    pub blocks: bool,
}

/// A read under way, on one device.
pub(super) struct Reading<'a> {
    pub work: OwnWork<'a>,
    pub device: DeviceId,
    pub queue: QueueId,
    pub piece_bytes: u64,
}

impl<'a> Reading<'a> {
    pub(super) fn new(of: &Alias<'a>) -> Self {
        let piece_bytes = of.max_buffer_size.min(PIECE_BYTES);
        Self { work: OwnWork::new(of.on), device: of.device, queue: of.queue, piece_bytes }
    }

    pub(super) fn submit(
        &self,
        encode: impl FnOnce(&mut OwnWork<'_>, CommandEncoderId) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let mut work = OwnWork::new(self.work.on);
        let (encoder, commands) = (work.id(), work.id());
        work.run(CreateCommandEncoder { id: encoder, device: self.device, ..Default::default() })?;
        encode(&mut work, encoder)?;
        work.run(Finish { id: commands, encoder, ..Default::default() })?;
        work.run(Submit {
            id: work.on.private_number().into(),
            queue: self.queue,
            command_buffers: vec![commands],
        })
    }

    /// Has the GPU fill a staging buffer, and looks at that.
    pub(super) fn stage<C: Into<Call>>(
        &self,
        size: u64,
        copy: impl FnOnce(CommandEncoderId, BufferId) -> C,
        mut look: impl FnMut(&[u8]),
    ) -> Result<(), Fault> {
        let mut work = OwnWork::new(self.work.on);
        let (buffer, usage) = (work.id(), BufferUsage::MAP_READ | BufferUsage::COPY_DST);
        work.run(CreateBuffer {
            id: buffer,
            device: self.device,
            size,
            usage,
            ..Default::default()
        })?;
        self.submit(|work, encoder| work.run(copy(encoder, buffer)))?;
        work.run(MapAsync { buffer, mode: MapMode::Read, ..Default::default() })?;
        work.on.look_at_mapped(buffer, 0, size as usize, &mut look)?.or_else(cannot)
    }

    /// Copies a rectangle of one layer, a band of rows at a time. `format` is that of the aspect.
    pub(super) fn copy_out(
        &self,
        from: TexelCopyTexture,
        format: TextureFormat,
        [width, height]: [u32; 2],
    ) -> Result<Texels, Fault> {
        let (block_width, block_height, block_bytes) = format.block();
        let (columns, rows) = (width.div_ceil(block_width), height.div_ceil(block_height));
        let row_bytes = columns.saturating_mul(block_bytes);
        let stride =
            row_bytes.checked_next_multiple_of(COPY_BYTES_PER_ROW_ALIGNMENT).unwrap_or(row_bytes);
        let band = (self.piece_bytes / u64::from(stride).max(1)).max(1) as usize;
        let mut bytes = Vec::new();
        for first in (0..rows).step_by(band) {
            let count = (rows - first).min(band as u32);
            let copy = |encoder, destination| CopyTextureToBuffer {
                encoder,
                source: TexelCopyTexture {
                    origin: Origin { y: from.origin.y + first * block_height, ..from.origin },
                    ..from
                },
                destination,
                layout: TexelLayout { bytes_per_row: Some(stride), ..Default::default() },
                size: Extent {
                    width: columns * block_width,
                    height: count * block_height,
                    depth_or_array_layers: 1,
                },
            };
            self.stage(u64::from(stride) * u64::from(count), copy, |padded| {
                padded
                    .chunks(stride as usize)
                    .for_each(|row| bytes.extend_from_slice(&row[..row_bytes as usize]));
            })?;
        }
        Ok(Texels { format, width, height, bytes })
    }
}

/// The aspect that is meant, and its format and size.
pub(super) fn select(
    texture: &CreateTexture,
    part: Part,
) -> Result<(TextureAspect, TextureFormat, [u32; 2]), Fault> {
    let (size, format) = (texture.mip_size(part.mip_level), texture.format.wgpu());
    for (what, asked, count) in [
        ("mip level", part.mip_level, texture.mip_level_count),
        ("layer", part.layer, size.depth_or_array_layers),
        ("sample", part.sample.unwrap_or(0), texture.sample_count),
    ] {
        if asked >= count {
            return cannot(format!("there is no {what} {asked}: it has {count}, counted from 0"));
        }
    }
    let aspect = match part.aspect {
        TextureAspect::All if format.is_multi_planar_format() => TextureAspect::Plane0,
        TextureAspect::All if format.has_depth_aspect() => TextureAspect::DepthOnly,
        TextureAspect::All if format.has_stencil_aspect() => TextureAspect::StencilOnly,
        aspect => aspect,
    };
    let Some(of_aspect) = format.aspect_specific_format(aspect.wgpu()) else {
        return cannot(format!("the format {:?} has no aspect {aspect:?}", texture.format));
    };
    let shrink = if aspect == TextureAspect::Plane1 { 2 } else { 1 };
    Ok((aspect, ours(&of_aspect), [size.width / shrink, size.height / shrink]))
}

/// wgpu's GL backend takes any texture that could be a cube for one.
pub(super) fn is_cube_on_gl(texture: &CreateTexture) -> bool {
    let Extent { width, height, depth_or_array_layers: layers } = texture.size;
    texture.dimension == TextureDimension::D2
        && texture.sample_count == 1
        && width == height
        && layers % 6 == 0
}

/// GL copies by reading from a framebuffer, and only logs it where that cannot be done.
pub(super) fn backend_can_copy(texture: &CreateTexture, device: &DeviceInfo) -> bool {
    let allowed = || device.adapter.format_features(texture.format).allowed_usages;
    device.backend != Backend::Gl
        || (!texture.format.has_depth()
            && !texture.format.has_stencil()
            && texture.dimension != TextureDimension::D3
            && allowed().contains(wgt::TextureUsages::RENDER_ATTACHMENT)
            && !is_cube_on_gl(texture))
}

impl Alias<'_> {
    /// What a buffer holds once the work submitted so far is done.
    pub fn read_buffer(&self) -> Result<Vec<u8>, Fault> {
        let Aliased::Buffer(source, whole, usage) = self.of else {
            return cannot("it is not a buffer");
        };
        // No copy and no mapping reaches the bytes past the last multiple of 4.
        let (reading, size) = (Reading::new(self), whole & !3);
        let read_mapped = || reading.work.mapped(source, 0, size);
        let mut bytes = Vec::new();
        if let Ok(mapped) = read_mapped()? {
            bytes = mapped;
        } else if usage.contains(BufferUsage::COPY_SRC) {
            for source_offset in (0..size).step_by((reading.piece_bytes & !3).max(4) as usize) {
                let piece = (size - source_offset).min(reading.piece_bytes & !3);
                let copy = |encoder, destination| {
                    let size = Some(piece);
                    CopyBufferToBuffer {
                        encoder,
                        source,
                        source_offset,
                        destination,
                        destination_offset: 0,
                        size,
                    }
                };
                reading.stage(piece, copy, |piece| bytes.extend_from_slice(piece))?;
            }
        } else {
            let mode =
                if usage.contains(BufferUsage::MAP_READ) { MapMode::Read } else { MapMode::Write };
            // Uploads that wait for a submit must come first.
            reading.submit(|_, _| Ok(()))?;
            reading.work.run(MapAsync { buffer: source, mode, offset: 0, size: Some(size) })?;
            bytes = read_mapped()?.or_else(cannot)?;
            reading.work.run(Unmap { buffer: source })?;
        }
        bytes.resize(whole as usize, 0);
        Ok(bytes)
    }

    /// What a part of a texture holds once the work submitted so far is done.
    pub fn read_texture(&self, part: Part) -> Result<Texels, Fault> {
        self.read(part, None)
    }

    /// The same for one texel, which is never given as a block.
    pub fn read_texel(&self, part: Part, at: [u32; 2]) -> Result<Texels, Fault> {
        self.read(Part { blocks: false, ..part }, Some(at))
    }

    fn read(&self, part: Part, texel: Option<[u32; 2]>) -> Result<Texels, Fault> {
        let held = self.texture()?;
        let (descriptor, resolves) = (&held.descriptor, held.resolves);
        let on_gl = held.backend == Backend::Gl;
        if descriptor.usage.contains(TextureUsage::TRANSIENT_ATTACHMENT) {
            return cannot("a transient texture keeps nothing");
        }
        let (aspect, format, whole) = select(descriptor, part)?;
        let ([x, y], size) = texel.map_or(([0, 0], whole), |at| (at, [1, 1]));
        if texel.is_some() && (x >= whole[0] || y >= whole[1]) {
            return cannot(format!("there is no texel {x}, {y}: it is {}x{}", whole[0], whole[1]));
        }
        let mut reading = Reading::new(self);
        let (texture, origin) = (held.id, Origin { x, y, z: part.layer });
        let from = TexelCopyTexture { texture, mip_level: part.mip_level, origin, aspect };

        let usage = descriptor.usage | held.added_usage;
        let is_compressed = format.block().0 > 1;
        let is_colour = !format.has_depth() && !format.has_stencil();
        // Depth and stencil are copied whole or not at all.
        let fits = is_colour || descriptor.memory_bytes() <= reading.piece_bytes / 2;
        let can_copy = format != TextureFormat::Depth24Plus
            && fits
            && usage.contains(TextureUsage::COPY_SRC)
            && held.can_be_copied;

        match descriptor.sample_count {
            // That is quicker than to compile a shader.
            1 if can_copy && !is_colour && texel.is_some() => {
                let all = self.read(part, None)?.bytes;
                let place = y as usize * whole[0] as usize + x as usize;
                let bytes = all.chunks(format.block().2 as usize).nth(place).unwrap_or_default();
                Ok(Texels { format, width: 1, height: 1, bytes: bytes.into() })
            }
            1 if can_copy && (part.blocks || !is_compressed) => {
                reading.copy_out(from, format, size)
            }
            1 if part.blocks && is_compressed => {
                cannot("GL cannot give a compressed texture's blocks")
            }
            2.. if is_colour && resolves && part.sample.is_none() => {
                reading.resolve(from, format, whole, size)
            }
            2.. if on_gl => cannot("GL cannot give single samples of a multisampled texture"),
            // Shaders fetch wrong values from these, with no error.
            _ if on_gl && descriptor.dimension == TextureDimension::D1 => {
                cannot("GL cannot give a 1D texture in a format that it cannot draw to")
            }
            _ if on_gl && descriptor.dimension == TextureDimension::D3 && is_compressed => {
                cannot("GL cannot give a compressed 3D texture")
            }
            _ => reading.by_shader(descriptor, from, part.sample.unwrap_or(0), format, size, on_gl),
        }
    }
}
