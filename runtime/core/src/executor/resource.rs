//! A hold on one of the executor's resources, which keeps it readable.

use std::ops::Range;

use gputape_traces::{snapshot::Contents, texel::Texels, vocabulary::*};

use super::{
    Alias, Aliased, AliasedTexture, Executor, Fault, Part,
    alias::cannot,
    objects::{Key, Shared},
    own_work::OwnWork,
    read::backend_can_copy,
};
use crate::wgt;

/// Keeps what an object holds readable after the program has released it, or its queue.
pub struct Resource {
    kept: Kept,
    queue: Shared<QueueId>,
}

enum Kept {
    Buffer(Shared<BufferId>),
    Texture(Shared<TextureId>),
    QuerySet(Shared<QuerySetId>),
    Blas(BlasId, Shared<BlasId>),
}

impl Resource {
    /// The usage that a texture has besides the program's, so that it can be read.
    pub fn added_usage(&self) -> TextureUsage {
        if let Kept::Texture(held) = &self.kept { held.added_usage } else { TextureUsage(0) }
    }
}

impl Executor {
    /// A second id for an object, which goes with the work. Under it, a resource has the usage that
    /// was added to it.
    pub(super) fn second_id<K: Key + Eq + std::hash::Hash>(
        &self,
        work: &mut OwnWork<'_>,
        object: Shared<K>,
    ) -> K {
        let id = work.id();
        self.share(id, object);
        id
    }

    /// A hold on a resource that the program has.
    pub fn resource(&self, object: Object) -> Result<Resource, Fault> {
        match object {
            Object::Texture(id) => self.hold_texture(self.get(id)?),
            Object::Buffer(id) => {
                let buffer = self.get(id)?;
                Ok(Resource { queue: self.get(buffer.device.queue)?, kept: Kept::Buffer(buffer) })
            }
            Object::QuerySet(id) => {
                let set = self.get(id)?;
                Ok(Resource { queue: self.get(set.device.queue)?, kept: Kept::QuerySet(set) })
            }
            Object::Blas(id) => {
                let blas = self.get(id)?;
                Ok(Resource { queue: self.get(blas.device.queue)?, kept: Kept::Blas(id, blas) })
            }
            _ => cannot(format!("{object} is neither a buffer nor a texture")),
        }
    }

    pub(super) fn hold_texture(&self, texture: Shared<TextureId>) -> Result<Resource, Fault> {
        Ok(Resource { queue: self.get(texture.device.queue)?, kept: Kept::Texture(texture) })
    }

    /// Gives a resource private ids for as long as `work` takes.
    pub fn with_alias<R>(&self, of: &Resource, work: impl FnOnce(&Alias<'_>) -> R) -> R {
        let ids = &mut OwnWork::new(self);
        let aliased = match &of.kept {
            Kept::Buffer(held) => {
                Aliased::Buffer(self.second_id(ids, held.clone()), held.size, held.usage)
            }
            Kept::QuerySet(held) => {
                Aliased::QuerySet(self.second_id(ids, held.clone()), held.descriptor.clone())
            }
            Kept::Blas(id, held) => Aliased::Blas(self.alias_blas(ids, *id, held)),
            Kept::Texture(held) => {
                let flags = held.device.adapter.format_features(held.descriptor.format).flags;
                Aliased::Texture(AliasedTexture {
                    id: self.second_id(ids, held.clone()),
                    descriptor: held.descriptor.clone(),
                    added_usage: held.added_usage,
                    backend: held.device.backend,
                    can_be_copied: backend_can_copy(&held.descriptor, &held.device),
                    resolves: flags.contains(wgt::TextureFormatFeatureFlags::MULTISAMPLE_RESOLVE),
                })
            }
        };
        let device: &Shared<DeviceId> = &of.queue;
        work(&Alias {
            on: self,
            device: self.second_id(ids, device.clone()),
            queue: self.second_id(ids, of.queue.clone()),
            max_buffer_size: self.global.device_limits(device.id).max_buffer_size,
            of: aliased,
        })
    }

    /// What a part of a texture holds once the work submitted so far is done.
    pub fn read_texture(&self, of: &Resource, part: Part) -> Result<Texels, Fault> {
        self.with_alias(of, |alias| alias.read_texture(part))
    }

    /// All that a resource holds. `mapped` is the range that the program has asked to read.
    pub fn contents(&self, of: &Resource, mapped: Option<Range<u64>>) -> Contents {
        self.with_alias(of, |alias| alias.contents(mapped))
    }

    /// Runs `RestoreTexture` or `RestoreQueries` on a resource that the program has.
    pub(super) fn restore(
        &self,
        object: impl Into<Object>,
        restore: impl FnOnce(&Alias<'_>) -> super::result::Executed,
    ) -> super::result::Executed {
        self.with_alias(&self.resource(object.into())?, restore)
    }
}
