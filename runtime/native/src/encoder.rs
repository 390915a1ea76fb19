//! Command encoders, and query sets.

use std::sync::{Arc, OnceLock, atomic::Ordering};

use gputape_traces::vocabulary::{
    self as ours, Call, CommandEncoderId, CreateQuerySet, QuerySetId,
};

use crate::{
    Converted,
    abi::{Counted, Enum, QueryType, Ref, SType, StringView, defined},
    export::Receiver,
    handles::{Buffer, CommandBuffer, CommandEncoder, Device, Queries, QuerySet, Texture},
    structs::{
        CommandBufferDescriptor, CommandEncoderDescriptor, Extent3D, ImageSubresourceRange,
        QuerySetDescriptor, QuerySetDescriptorExtras, TexelCopyBufferInfo, TexelCopyTextureInfo,
    },
};

impl Drop for Queries {
    fn drop(&mut self) {
        self.destroyed.get().map(|count| count.fetch_sub(1, Ordering::Relaxed));
    }
}

fn query_set(
    id: QuerySetId,
    device: &Device,
    it: &QuerySetDescriptor,
) -> Converted<CreateQuerySet> {
    let extras =
        it.nextInChain.only(&[SType::QuerySetDescriptorExtras])?.find::<QuerySetDescriptorExtras>();
    // The header numbers them as the vocabulary does its bits.
    let bits = extras.map_or(Ok(Vec::new()), |extras| {
        extras.pipelineStatistics.map(|statistic| statistic.get().map(|_| 1 << statistic.0))
    })?;
    Ok(CreateQuerySet {
        id,
        device: device.id(),
        label: it.label.text(),
        ty: it.r#type.get()?,
        statistics: ours::PipelineStatistics(bits.iter().fold(0, |all, bit| all | bit)),
        count: it.count,
    })
}

impl Counted for CommandEncoder {}

impl Receiver for CommandEncoder {
    fn refuse(&self, function: &str, reason: &str) {
        let refusal = self.device.context().refusal(function, reason);
        self.run(ours::Refused { encoder: Some(self.id()), ..refusal });
    }
}

impl CommandEncoder {
    pub fn id(&self) -> CommandEncoderId {
        self.handle.id()
    }

    fn run(&self, call: impl Into<Call>) {
        self.handle.context().run(call);
    }

    pub fn set_label(&self, label: String) {
        self.run(ours::SetLabel { object: self.id().into(), label });
    }
}

methods! {
    fn wgpuDeviceCreateQuerySet(device: &Device, descriptor: Ref<QuerySetDescriptor>) -> Ref<QuerySet> {
        let (ty, count) = descriptor.optional().map(|descriptor| (descriptor.r#type, descriptor.count)).unwrap_or_default();
        let handle = device.make(NAME, |id| query_set(id, device, descriptor.get()?));
        device.wrap(handle, Queries { ty, count, destroyed: OnceLock::new() })
    }

    fn wgpuQuerySetGetCount(set: &QuerySet) -> u32 { set.more.count }
    fn wgpuQuerySetGetType(set: &QuerySet) -> Enum<QueryType> { set.more.ty }

    fn wgpuQuerySetDestroy(set: &QuerySet) {
        set.handle.destroy();
        set.more.destroyed.get_or_init(|| {
            set.device.root.destroyed_query_sets.fetch_add(1, Ordering::Relaxed);
            Arc::clone(&set.device.root.destroyed_query_sets)
        });
    }

    fn wgpuDeviceCreateCommandEncoder(
        device: &Device, descriptor: Ref<CommandEncoderDescriptor>,
    ) -> Ref<CommandEncoder> {
        let handle = device.make(NAME, |id| {
            let it = descriptor.optional();
            let label = it.map(|descriptor| descriptor.nextInChain.only(&[]).map(|_| descriptor.label.text())).transpose()?;
            Ok(ours::CreateCommandEncoder { id, device: device.id(), label: label.unwrap_or_default() })
        });
        Ref::new(CommandEncoder { handle, device: Arc::clone(device) })
    }

    fn wgpuCommandEncoderFinish(
        this: &CommandEncoder, descriptor: Ref<CommandBufferDescriptor>,
    ) -> Ref<CommandBuffer> {
        let label = descriptor.optional().map(|it| it.label.text()).unwrap_or_default();
        this.device.create(NAME, |id| Ok(ours::Finish { id, encoder: this.id(), label }))
    }

    fn wgpuCommandEncoderCopyBufferToBuffer(
        this: &CommandEncoder, source: Ref<Buffer>, source_offset: u64, destination: Ref<Buffer>,
        destination_offset: u64, size: u64,
    ) {
        this.run(ours::CopyBufferToBuffer {
            encoder: this.id(),
            source: source.id()?,
            source_offset,
            destination: destination.id()?,
            destination_offset,
            size: defined(size),
        });
    }

    fn wgpuCommandEncoderCopyBufferToTexture(
        this: &CommandEncoder, source: Ref<TexelCopyBufferInfo>,
        destination: Ref<TexelCopyTextureInfo>, size: Ref<Extent3D>,
    ) {
        this.run(ours::CopyBufferToTexture {
            encoder: this.id(),
            source: source.get()?.buffer.id()?,
            layout: source.get()?.layout.ours(),
            destination: destination.get()?.ours()?,
            size: size.get()?.ours(),
        });
    }

    fn wgpuCommandEncoderCopyTextureToBuffer(
        this: &CommandEncoder, source: Ref<TexelCopyTextureInfo>,
        destination: Ref<TexelCopyBufferInfo>, size: Ref<Extent3D>,
    ) {
        this.run(ours::CopyTextureToBuffer {
            encoder: this.id(),
            source: source.get()?.ours()?,
            destination: destination.get()?.buffer.id()?,
            layout: destination.get()?.layout.ours(),
            size: size.get()?.ours(),
        });
    }

    fn wgpuCommandEncoderCopyTextureToTexture(
        this: &CommandEncoder, source: Ref<TexelCopyTextureInfo>,
        destination: Ref<TexelCopyTextureInfo>, size: Ref<Extent3D>,
    ) {
        this.run(ours::CopyTextureToTexture {
            encoder: this.id(),
            source: source.get()?.ours()?,
            destination: destination.get()?.ours()?,
            size: size.get()?.ours(),
        });
    }

    fn wgpuCommandEncoderClearBuffer(this: &CommandEncoder, buffer: Ref<Buffer>, offset: u64, size: u64) {
        let (encoder, buffer) = (this.id(), buffer.id()?);
        this.run(ours::ClearBuffer { encoder, buffer, offset, size: defined(size) });
    }

    fn wgpuCommandEncoderClearTexture(
        this: &CommandEncoder, texture: Ref<Texture>, range: Ref<ImageSubresourceRange>,
    ) {
        let range = range.optional().map(ImageSubresourceRange::ours).transpose()?.unwrap_or_default();
        this.run(ours::ClearTexture { encoder: this.id(), texture: texture.id()?, range });
    }

    fn wgpuCommandEncoderResolveQuerySet(
        this: &CommandEncoder, set: Ref<QuerySet>, first_query: u32, query_count: u32,
        destination: Ref<Buffer>, destination_offset: u64,
    ) {
        this.run(ours::ResolveQuerySet {
            encoder: this.id(),
            query_set: set.id()?,
            first_query,
            query_count,
            destination: destination.id()?,
            destination_offset,
        });
    }

    fn wgpuCommandEncoderWriteTimestamp(this: &CommandEncoder, set: Ref<QuerySet>, query_index: u32) {
        this.run(ours::EncoderWriteTimestamp { encoder: this.id(), query_set: set.id()?, query_index });
    }

    fn wgpuCommandEncoderPushDebugGroup(this: &CommandEncoder, label: StringView) {
        this.run(ours::EncoderPushDebugGroup { encoder: this.id(), label: label.text() });
    }

    fn wgpuCommandEncoderPopDebugGroup(this: &CommandEncoder) {
        this.run(ours::EncoderPopDebugGroup { encoder: this.id() });
    }

    fn wgpuCommandEncoderInsertDebugMarker(this: &CommandEncoder, label: StringView) {
        this.run(ours::EncoderInsertDebugMarker { encoder: this.id(), label: label.text() });
    }
}
