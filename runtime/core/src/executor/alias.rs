//! A resource under a private id, with all that reading and restoring it need to know.

use std::ops::Range;

use gputape_traces::vocabulary::*;

use super::{Fault, Implementation};

/// A resource, its device and its queue, under ids that outlive the program's own.
pub struct Alias<'a> {
    /// Where they are.
    pub on: &'a dyn Implementation,
    /// Its device.
    pub device: DeviceId,
    /// That device's queue.
    pub queue: QueueId,
    /// That device's limit.
    pub max_buffer_size: u64,
    /// The resource.
    pub of: Aliased,
}

/// What an alias stands for.
#[derive(Clone, Debug)]
pub enum Aliased {
    /// Its size, and all the usage that it has.
    Buffer(BufferId, u64, BufferUsage),
    /// A texture.
    Texture(AliasedTexture),
    /// With the program's descriptor.
    QuerySet(QuerySetId, CreateQuerySet),
    /// What a BLAS was built from, if it has been built.
    Blas(Option<AliasedBlas>),
}

/// A BLAS's last build.
#[derive(Clone, Debug)]
pub struct AliasedBlas {
    /// The call that builds it again, less its bytes.
    pub restore: RestoreBlas,
    /// Those bytes, as ranges of buffers, or why they were not kept.
    pub inputs: Result<Vec<(Aliased, Range<u64>)>, Fault>,
}

/// A texture, and what its backend can do with it.
#[derive(Clone, Debug)]
pub struct AliasedTexture {
    /// The private id.
    pub id: TextureId,
    /// The program's.
    pub descriptor: CreateTexture,
    /// What it has besides the descriptor's usage.
    pub added_usage: TextureUsage,
    /// Some need shaders of their own.
    pub backend: Backend,
    /// The backend makes the copies to a buffer that WebGPU allows.
    pub can_be_copied: bool,
    /// Its format can be the target of a resolve.
    pub resolves: bool,
}

pub(super) fn cannot<T>(why: impl Into<String>) -> Result<T, Fault> {
    Err(Fault::Impossible(why.into()))
}

impl Alias<'_> {
    pub(super) fn texture(&self) -> Result<&AliasedTexture, Fault> {
        match &self.of {
            Aliased::Texture(texture) => Ok(texture),
            _ => cannot("it is not a texture"),
        }
    }
}
