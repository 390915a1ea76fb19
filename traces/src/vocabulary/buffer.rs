//! Buffers and mapping.

use super::*;

enums! {
    /// Which way the bytes of a mapping go.
    MapMode { Read, Write }
    /// How a request to map ended. `Aborted` is by an unmap, a destroy or a release.
    MapStatus { Mapped, Aborted, Failed }
}

records! {
    /// Makes a buffer.
    pub struct CreateBuffer {
        id: BufferId,
        device: DeviceId = default(),
        label: String = default(),
        size: u64,
        usage: BufferUsage,
        mapped_at_creation: bool = false,
    }

    /// Asks for a range to be mapped.
    pub struct MapAsync {
        buffer: BufferId,
        mode: MapMode,
        offset: u64 = 0,
        size: Option<u64> = None,
    }

    /// The program has heard how its `MapAsync` ended. Replay waits here.
    pub struct MapDone {
        buffer: BufferId,
        status: MapStatus = default(),
    }

    /// The program read these bytes back. Replay compares its own with them.
    pub struct ReadMapped {
        buffer: BufferId,
        offset: u64 = 0,
        data: Payload,
    }

    /// What a mapped range held when the program had done writing it.
    pub struct WriteMapped {
        buffer: BufferId,
        offset: u64 = 0,
        data: Payload,
    }

    /// Ends a mapping.
    pub struct Unmap {
        buffer: BufferId,
    }
}
