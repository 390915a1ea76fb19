//! What a resource held, set aside on the GPU so that it can be put back.

use gputape_core::executor::{Alias, Aliased, AliasedTexture};
use gputape_traces::{snapshot::Contents, vocabulary::*};

use super::rig::Rig;
use crate::Error;

pub(super) enum Saved {
    Buffer(BufferId),
    Texture(TextureId),
    /// For a texture that the backend cannot copy.
    Contents(Contents),
}

fn copy_buffer(rig: &Rig, source: BufferId, destination: BufferId, size: u64) -> Result<(), Error> {
    let size = Some(size & !3);
    rig.submit(|encoder| {
        rig.run(CopyBufferToBuffer { encoder, source, destination, size, ..Default::default() })
    })
}

fn copy_texture(
    rig: &Rig,
    from: TextureId,
    to: TextureId,
    like: &CreateTexture,
) -> Result<(), Error> {
    rig.submit(|encoder| {
        (0..like.mip_level_count).try_for_each(|mip_level| {
            let level = |texture| TexelCopyTexture { texture, mip_level, ..Default::default() };
            let size = like.mip_size(mip_level);
            rig.run(CopyTextureToTexture {
                encoder,
                source: level(from),
                destination: level(to),
                size,
            })
        })
    })
}

fn is_copied(texture: &AliasedTexture) -> bool {
    let usage = texture.descriptor.usage | texture.added_usage;
    texture.can_be_copied
        && usage.contains(TextureUsage::COPY_SRC | TextureUsage::COPY_DST)
        && (texture.backend != Backend::Gl || texture.descriptor.sample_count == 1)
}

impl Saved {
    pub(super) fn new(rig: &Rig, resource: Object) -> Result<Self, Error> {
        let saved = rig.with_alias(resource, |alias| Self::of(rig, alias));
        saved.map_err(|why| Error::Request(format!("{resource} cannot be set aside: {why}")))
    }

    fn of(rig: &Rig, alias: &Alias<'_>) -> Result<Self, Error> {
        match &alias.of {
            &Aliased::Buffer(buffer, size, _) => {
                let copy = rig.buffer(size)?;
                copy_buffer(rig, buffer, copy, size).map(|()| Self::Buffer(copy))
            }
            Aliased::Texture(texture) if is_copied(texture) => {
                let (id, like) = (rig.id(), &texture.descriptor);
                let drawn = TextureUsage(like.usage.0 & TextureUsage::RENDER_ATTACHMENT.0);
                let usage = TextureUsage::COPY_SRC | TextureUsage::COPY_DST | drawn;
                rig.run(CreateTexture { id, device: rig.device, usage, ..like.clone() })?;
                copy_texture(rig, texture.id, id, like).map(|()| Self::Texture(id))
            }
            _ => match alias.contents(None) {
                Contents { lost: Some(why), .. } => Err(Error::Request(why)),
                contents => Ok(Self::Contents(contents)),
            },
        }
    }

    pub(super) fn restore(&self, rig: &Rig, resource: Object) -> Result<(), Error> {
        rig.with_alias(resource, |alias| match (self, &alias.of) {
            (&Self::Buffer(copy), &Aliased::Buffer(buffer, size, _)) => {
                copy_buffer(rig, copy, buffer, size)
            }
            (&Self::Texture(copy), Aliased::Texture(texture)) => {
                copy_texture(rig, copy, texture.id, &texture.descriptor)
            }
            (Self::Contents(contents), Aliased::Texture(AliasedTexture { id, .. })) => {
                // The uploads leave out what is zero.
                rig.submit(|encoder| {
                    rig.run(ClearTexture { encoder, texture: *id, ..Default::default() })
                })?;
                contents.uploads.iter().try_for_each(|upload| {
                    upload
                        .event
                        .call()
                        .map_or(Ok(()), |call| rig.run_with(call.clone(), upload.data()))
                })
            }
            _ => Err(Error::Request(format!("{resource} cannot be put back"))),
        })
    }

    pub(super) fn release(self, rig: &Rig) {
        match self {
            Self::Buffer(copy) => rig.release(copy),
            Self::Texture(copy) => rig.release(copy),
            Self::Contents(_) => {}
        }
    }
}
