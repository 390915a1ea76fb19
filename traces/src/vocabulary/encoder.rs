//! Command encoders, their commands outside passes, and queries.

use super::*;

enums! {
    /// What a query set measures.
    QueryType { Occlusion, Timestamp, PipelineStatistics }
}

records! {
    /// Makes a query set.
    pub struct CreateQuerySet {
        id: QuerySetId,
        device: DeviceId = default(),
        label: String = default(),
        ty: QueryType,
        statistics: PipelineStatistics = default(),
        count: u32,
    }

    /// Makes a command encoder.
    pub struct CreateCommandEncoder {
        id: CommandEncoderId,
        device: DeviceId = default(),
        label: String = default(),
    }

    /// How texels lie in bytes.
    #[derive(Copy)]
    pub struct TexelLayout {
        offset: u64 = 0,
        bytes_per_row: Option<u32> = None,
        rows_per_image: Option<u32> = None,
    }

    /// A texture's side of a copy.
    #[derive(Copy)]
    pub struct TexelCopyTexture {
        texture: TextureId,
        mip_level: u32 = 0,
        origin: Origin = default(),
        aspect: TextureAspect = default(),
    }

    /// Copies bytes between buffers. With no size, up to the source's end.
    pub struct CopyBufferToBuffer {
        encoder: CommandEncoderId,
        source: BufferId,
        source_offset: u64 = 0,
        destination: BufferId,
        destination_offset: u64 = 0,
        size: Option<u64> = None,
    }

    /// Copies texels from a buffer to a texture.
    pub struct CopyBufferToTexture {
        encoder: CommandEncoderId,
        source: BufferId,
        layout: TexelLayout = default(),
        destination: TexelCopyTexture,
        size: Extent,
    }

    /// Copies texels from a texture to a buffer.
    pub struct CopyTextureToBuffer {
        encoder: CommandEncoderId,
        source: TexelCopyTexture,
        destination: BufferId,
        layout: TexelLayout = default(),
        size: Extent,
    }

    /// Copies texels between textures.
    pub struct CopyTextureToTexture {
        encoder: CommandEncoderId,
        source: TexelCopyTexture,
        destination: TexelCopyTexture,
        size: Extent,
    }

    /// Fills a range of a buffer with zeros.
    pub struct ClearBuffer {
        encoder: CommandEncoderId,
        buffer: BufferId,
        offset: u64 = 0,
        size: Option<u64> = None,
    }

    /// Fills part of a texture with zeros.
    pub struct ClearTexture {
        encoder: CommandEncoderId,
        texture: TextureId,
        range: Subresources = default(),
    }

    /// Writes the results of queries to a buffer.
    pub struct ResolveQuerySet {
        encoder: CommandEncoderId,
        query_set: QuerySetId,
        first_query: u32 = 0,
        query_count: u32,
        destination: BufferId,
        destination_offset: u64 = 0,
    }

    /// Takes a timestamp between passes.
    pub struct EncoderWriteTimestamp {
        encoder: CommandEncoderId,
        query_set: QuerySetId,
        query_index: u32,
    }

    /// Opens a debug group between passes.
    pub struct EncoderPushDebugGroup {
        encoder: CommandEncoderId,
        label: String,
    }

    /// Closes a debug group between passes.
    pub struct EncoderPopDebugGroup {
        encoder: CommandEncoderId,
    }

    /// Marks a place between passes.
    pub struct EncoderInsertDebugMarker {
        encoder: CommandEncoderId,
        label: String,
    }

    /// A buffer and the state to put it in.
    pub struct BufferTransition {
        buffer: BufferId,
        state: BufferState,
    }

    /// Mip levels and layers, each as a start and an end.
    pub struct TextureSelector {
        mips: [u32; 2],
        layers: [u32; 2],
    }

    /// A texture and the state to put it in.
    pub struct TextureTransition {
        texture: TextureId,
        selector: Option<TextureSelector> = None,
        state: TextureState,
    }

    /// Puts resources in a state ahead of their use.
    pub struct EncoderTransitionResources {
        encoder: CommandEncoderId,
        buffers: Vec<BufferTransition> = default(),
        textures: Vec<TextureTransition> = default(),
    }

    /// Ends an encoder. The errors of its commands and passes are raised here.
    pub struct Finish {
        id: CommandBufferId,
        encoder: CommandEncoderId,
        label: String = default(),
    }
}
