//! Reads all of a resource, for a snapshot.

use std::ops::Range;

use gputape_traces::{
    snapshot::{Contents, Step},
    vocabulary::{
        BufferId, CreateTexture, Payload, RestoreTexture, TextureAspect, TextureFormat,
        TextureUsage,
    },
};

use super::{Alias, Aliased, Fault, Part, alias::cannot, own_work::OwnWork, read::select};

fn aspects(format: TextureFormat) -> Vec<TextureAspect> {
    match format {
        TextureFormat::NV12 | TextureFormat::P010 => {
            vec![TextureAspect::Plane0, TextureAspect::Plane1]
        }
        _ if format.has_depth() && format.has_stencil() => {
            vec![TextureAspect::DepthOnly, TextureAspect::StencilOnly]
        }
        _ => vec![TextureAspect::All],
    }
}

impl Alias<'_> {
    /// All that a resource holds. `mapped` is the range that the program has asked to read.
    pub fn contents(&self, mapped: Option<Range<u64>>) -> Contents {
        let read = match &self.of {
            Aliased::Texture(texture) => Ok(self.texture_contents(&texture.descriptor)),
            Aliased::Buffer(buffer, ..) => self.buffer_contents(*buffer, mapped),
            Aliased::QuerySet(set, descriptor) => self.query_contents(*set, descriptor),
            Aliased::Blas(Some(blas)) => self.blas_contents(blas),
            Aliased::Blas(None) => Ok(Contents::default()),
        };
        read.unwrap_or_else(Contents::lost)
    }

    fn buffer_contents(
        &self,
        buffer: BufferId,
        mapped: Option<Range<u64>>,
    ) -> Result<Contents, Fault> {
        match (self.read_buffer(), mapped) {
            (Err(_), Some(range)) => {
                let size = range.end.saturating_sub(range.start);
                let part = OwnWork::new(self.on).mapped(buffer, range.start, size)?;
                let bytes = [vec![0; range.start as usize], part.or_else(cannot)?].concat();
                Ok(Contents {
                    bytes: bytes.into(),
                    ..Contents::lost("only the range that was mapped could be read")
                })
            }
            (bytes, _) => Ok(Contents { bytes: bytes?.into(), ..Contents::default() }),
        }
    }

    fn texture_contents(&self, texture: &CreateTexture) -> Contents {
        let mut contents = Contents::default();
        if texture.usage.contains(TextureUsage::TRANSIENT_ATTACHMENT) {
            return contents;
        }
        for mip_level in 0..texture.mip_level_count {
            for layer in 0..texture.mip_size(mip_level).depth_or_array_layers {
                for aspect in aspects(texture.format) {
                    let part = Part { mip_level, layer, aspect, sample: None, blocks: true };
                    let samples = (0..texture.sample_count)
                        .map(|sample| Some(sample).filter(|_| texture.sample_count > 1));
                    let each =
                        samples.map(|sample| self.restoring(texture, Part { sample, ..part }));
                    match each.collect::<Result<Vec<_>, _>>() {
                        Ok(steps) => contents.uploads.extend(steps.into_iter().flatten()),
                        Err(why) => {
                            let resolved = self
                                .restoring(texture, part)
                                .ok()
                                .filter(|_| texture.sample_count > 1);
                            let instead =
                                if resolved.is_some() { ", so each has their average" } else { "" };
                            contents.lost = Some(format!("{why}{instead}"));
                            contents.uploads.extend(resolved.flatten());
                        }
                    }
                }
            }
        }
        contents
    }

    /// The call that puts a part back, unless it is all zeros.
    fn restoring(&self, texture: &CreateTexture, part: Part) -> Result<Option<Step>, Fault> {
        let texels = self.read_texture(part)?;
        if !texels.format.has_depth() && texels.format != select(texture, part)?.1 {
            return cannot("GL cannot give this format's own bytes");
        }
        let Part { mip_level, layer, aspect, sample, .. } = part;
        let (format, data) = (texels.format, Payload::of(&texels.bytes));
        let call =
            RestoreTexture { texture: texture.id, mip_level, layer, aspect, sample, format, data };
        Ok(texels.bytes.iter().any(|&byte| byte != 0).then(|| Step::owning(call, texels.bytes)))
    }
}
