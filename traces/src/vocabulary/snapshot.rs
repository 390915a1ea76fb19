//! What a snapshot needs besides ordinary calls. No program makes these.

use super::*;

records! {
    /// Puts texels in one layer of a mip level, whatever the texture's usage and format.
    pub struct RestoreTexture {
        texture: TextureId,
        mip_level: u32 = 0,
        layer: u32 = 0,
        aspect: TextureAspect = default(),
        /// With none, every sample.
        sample: Option<u32> = None,
        /// That of the bytes, which are rows with no padding.
        format: TextureFormat,
        data: Payload,
    }

    /// Gives the occlusion queries of a set, from the first on, these counts: 64 bits each.
    pub struct RestoreQueries {
        query_set: QuerySetId,
        data: Payload,
    }

    /// Builds a bottom-level structure from the bytes that its last build read.
    pub struct RestoreBlas {
        blas: BlasId,
        sizes: BlasSizes,
        /// For each geometry, the bytes from one vertex or box to the next.
        strides: Vec<u64>,
        /// It is then compacted, and keeps its id.
        compacted: bool = false,
        /// Each geometry's vertices, indices and transform, or its boxes, with no padding.
        data: Payload,
    }

    /// Builds a top-level structure from the instances of its last build.
    pub struct RestoreTlas {
        tlas: TlasId,
        instances: Vec<TlasInstance> = default(),
    }

    /// These bytes came from timestamp queries, and so are never compared.
    pub struct MarkTimestamps {
        buffer: BufferId,
        offset: u64 = 0,
        size: u64,
    }

    /// What this object held could not be kept, or not exactly.
    pub struct Unrestored {
        object: Object,
        reason: String,
    }

    /// The calls before this one make the state that the program had at the start of a frame.
    pub struct EndSnapshot {
        /// That frame's number in the whole run.
        frame: u64,
    }
}
