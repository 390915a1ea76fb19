//! The usage that a replay in a browser adds to a resource, and the calls that must not gain by it.

use gputape_core::executor::Options;
use gputape_traces::vocabulary::*;

/// The bits to add to what this call makes. WebGPU allows each with every format.
pub(super) fn to_add(call: &Call, options: &Options, is_read: bool) -> u64 {
    use {BufferUsage as B, TextureUsage as T};

    let only_if = |is_wanted: bool, bits: T| if is_wanted { bits.0 } else { 0 };
    match call {
        // An empty mask is invalid, and must not become valid.
        Call::CreateBuffer(buffer) if options.inspect && buffer.usage.0 != 0 => {
            let is_readable = buffer.usage.intersects(B::MAP_READ | B::MAP_WRITE | B::COPY_SRC);
            if is_readable { 0 } else { B::COPY_SRC.0 }
        }
        Call::CreateTexture(texture)
            if texture.usage.0 != 0 && !texture.usage.contains(T::TRANSIENT_ATTACHMENT) =>
        {
            let (format, is_single) = (texture.format, texture.sample_count == 1);
            let is_drawn = format.has_depth() || format.has_stencil();
            let fill = if is_drawn { T::RENDER_ATTACHMENT } else { T::COPY_DST };
            let wanted = only_if(options.inspect, T::TEXTURE_BINDING)
                | only_if(is_single && (options.inspect || is_read), T::COPY_SRC)
                | only_if(is_single && options.restore, fill);
            wanted & !texture.usage.0
        }
        _ => 0,
    }
}

/// The same call, with these bits too.
pub(super) fn widened(call: &Call, added: u64) -> Call {
    let mut call = call.clone();
    match &mut call {
        Call::CreateBuffer(buffer) => buffer.usage.0 |= added,
        Call::CreateTexture(texture) => texture.usage.0 |= added,
        _ => {}
    }
    call
}

/// The resources that a call names, each with the bits that the call needs of it.
pub(super) fn needs(call: &Call) -> Vec<(Object, u64)> {
    let from = |copy: &TexelCopyTexture| (copy.texture.into(), TextureUsage::COPY_SRC.0);
    let to = |copy: &TexelCopyTexture| (copy.texture.into(), TextureUsage::COPY_DST.0);
    let from_buffer = |buffer: BufferId| (buffer.into(), BufferUsage::COPY_SRC.0);
    match call {
        Call::CopyBufferToBuffer(copy) => vec![from_buffer(copy.source)],
        Call::CopyBufferToTexture(copy) => vec![from_buffer(copy.source), to(&copy.destination)],
        Call::CopyTextureToBuffer(copy) => vec![from(&copy.source)],
        Call::CopyTextureToTexture(copy) => vec![from(&copy.source), to(&copy.destination)],
        Call::WriteTexture(write) => vec![to(&write.destination)],
        Call::CreateView(view) => Vec::from_iter(view.usage.map(|it| (view.texture.into(), it.0))),
        _ => Vec::new(),
    }
}

/// The same call, with another number in place of an object's.
pub(super) fn renumbered(call: &Call, object: Object, number: u64) -> Call {
    let mut call = call.clone();
    call.objects_mut(&mut |kind, own| {
        if Object::new(kind, *own) == object {
            *own = number;
        }
    });
    call
}
