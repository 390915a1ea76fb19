//! The queue.

use super::*;

records! {
    /// Uploads bytes to a buffer.
    pub struct WriteBuffer {
        queue: QueueId = default(),
        buffer: BufferId,
        offset: u64 = 0,
        /// The bytes came through `write_buffer_with`.
        staged: bool = false,
        data: Payload,
    }

    /// The check that `write_buffer_with` makes before it hands out memory.
    pub struct BeginWriteBuffer {
        queue: QueueId = default(),
        buffer: BufferId,
        offset: u64 = 0,
        size: u64,
    }

    /// Uploads texels to a texture.
    pub struct WriteTexture {
        queue: QueueId = default(),
        destination: TexelCopyTexture,
        layout: TexelLayout = default(),
        size: Extent,
        data: Payload,
    }

    /// Hands command buffers to the GPU.
    pub struct Submit {
        id: SubmitId,
        queue: QueueId = default(),
        command_buffers: Vec<CommandBufferId> = default(),
    }

    /// Asks to be told when the work submitted so far is done.
    pub struct OnSubmittedWorkDone {
        queue: QueueId = default(),
    }

    /// The program has heard that the work up to a submit is done. Replay waits here.
    pub struct WorkDone {
        queue: QueueId = default(),
        submit: Option<SubmitId> = None,
    }
}
