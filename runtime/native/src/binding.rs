//! Layouts and bind groups.

use gputape_traces::vocabulary::{self as ours, BindingLayout, BindingResource, BufferBinding};

use crate::{
    Converted,
    abi::{Ref, SType, defined},
    handles::{BindGroup, BindGroupLayout, Device, PipelineLayout},
    structs::{
        BindGroupDescriptor, BindGroupEntry, BindGroupEntryExtras, BindGroupLayoutDescriptor,
        BindGroupLayoutEntry, BindGroupLayoutEntryExtras, ExternalTextureBindingEntry,
        ExternalTextureBindingLayout, PipelineLayoutDescriptor,
    },
};

/// The value of each kind's enum that says that a binding is not of that kind.
const NOT_USED: u32 = 0;

fn only_one<T>(binding: u32, kinds: impl IntoIterator<Item = Option<T>>) -> Converted<T> {
    let mut given = kinds.into_iter().flatten();
    match (given.next(), given.next()) {
        (Some(kind), None) => Ok(kind),
        _ => Err(format!("binding {binding} must have exactly one kind of resource")),
    }
}

fn layout_entry(it: &BindGroupLayoutEntry) -> Converted<ours::BindGroupLayoutEntry> {
    let chain = it
        .nextInChain
        .only(&[SType::BindGroupLayoutEntryExtras, SType::ExternalTextureBindingLayout])?;
    let BindGroupLayoutEntry { buffer, sampler, texture, storageTexture: storage, .. } = it;
    let buffer = (buffer.r#type.0 != NOT_USED).then(|| {
        Ok::<_, String>(BindingLayout::Buffer(ours::BufferBindingLayout {
            ty: buffer.r#type.or_default()?,
            has_dynamic_offset: buffer.hasDynamicOffset.get(),
            min_binding_size: buffer.minBindingSize,
        }))
    });
    let sampler = (sampler.r#type.0 != NOT_USED).then(|| {
        Ok(BindingLayout::Sampler(ours::SamplerBindingLayout { ty: sampler.r#type.or_default()? }))
    });
    let texture = (texture.sampleType.0 != NOT_USED).then(|| {
        Ok(BindingLayout::Texture(ours::TextureBindingLayout {
            sample_type: texture.sampleType.or_default()?,
            view_dimension: texture.viewDimension.or_default()?,
            multisampled: texture.multisampled.get(),
        }))
    });
    let storage = (storage.access.0 != NOT_USED).then(|| {
        Ok(BindingLayout::StorageTexture(ours::StorageTextureBindingLayout {
            access: storage.access.or_default()?,
            format: storage.format.get()?,
            view_dimension: storage.viewDimension.or_default()?,
        }))
    });
    let external = (chain.find::<ExternalTextureBindingLayout>())
        .map(|_| Ok(BindingLayout::ExternalTexture(Default::default())));
    let count =
        chain.find::<BindGroupLayoutEntryExtras>().map_or(it.bindingArraySize, |it| it.count);
    Ok(ours::BindGroupLayoutEntry {
        binding: it.binding,
        visibility: ours::ShaderStages(it.visibility),
        ty: only_one(it.binding, [buffer, sampler, texture, storage, external])??,
        count: (count != 0).then_some(count),
    })
}

fn group_entry(it: &BindGroupEntry) -> Converted<ours::BindGroupEntry> {
    let chain =
        it.nextInChain.only(&[SType::BindGroupEntryExtras, SType::ExternalTextureBindingEntry])?;
    let range = |buffer| BufferBinding { buffer, offset: it.offset, size: defined(it.size) };
    let external = chain.find::<ExternalTextureBindingEntry>().map(|it| it.externalTexture.id());
    let single = [
        it.buffer.optional().map(|buffer| BindingResource::Buffer(range(buffer.live.id()))),
        it.sampler.optional_id().map(BindingResource::Sampler),
        it.textureView.optional_id().map(BindingResource::TextureView),
        external.transpose()?.map(BindingResource::ExternalTexture),
    ];
    let mut arrays = [None, None, None];
    if let Some(extras) = chain.find::<BindGroupEntryExtras>() {
        fn some<T>(items: Vec<T>) -> Option<Vec<T>> {
            Some(items).filter(|items| !items.is_empty())
        }

        // With an array, a size of 0 is what a program that does not set it has.
        let element = |buffer| BufferBinding {
            size: range(buffer).size.filter(|&it| it != 0),
            ..range(buffer)
        };
        arrays = [
            some(extras.buffers.map(|it| it.id().map(element))?).map(BindingResource::BufferArray),
            some(extras.samplers.map(|it| it.id())?).map(BindingResource::SamplerArray),
            some(extras.textureViews.map(|it| it.id())?).map(BindingResource::TextureViewArray),
        ];
    }
    let resource = only_one(it.binding, single.into_iter().chain(arrays))?;
    Ok(ours::BindGroupEntry { binding: it.binding, resource })
}

methods! {
    fn wgpuDeviceCreateBindGroupLayout(
        device: &Device, descriptor: Ref<BindGroupLayoutDescriptor>,
    ) -> Ref<BindGroupLayout> {
        device.create(NAME, |id| {
            let it = descriptor.get()?;
            it.nextInChain.only(&[])?;
            let (label, entries) = (it.label.text(), it.entries.map(layout_entry)?);
            Ok(ours::CreateBindGroupLayout { id, device: device.id(), label, entries })
        })
    }

    fn wgpuDeviceCreatePipelineLayout(
        device: &Device, descriptor: Ref<PipelineLayoutDescriptor>,
    ) -> Ref<PipelineLayout> {
        device.create(NAME, |id| {
            let it = descriptor.get()?;
            it.nextInChain.only(&[])?;
            Ok(ours::CreatePipelineLayout {
                id,
                device: device.id(),
                label: it.label.text(),
                bind_group_layouts: it.bindGroupLayouts.map(|layout| Ok(layout.optional_id()))?,
                immediate_size: it.immediateSize,
            })
        })
    }

    fn wgpuDeviceCreateBindGroup(
        device: &Device, descriptor: Ref<BindGroupDescriptor>,
    ) -> Ref<BindGroup> {
        device.create(NAME, |id| {
            let it = descriptor.get()?;
            it.nextInChain.only(&[])?;
            let (layout, entries) = (it.layout.id()?, it.entries.map(group_entry)?);
            Ok(ours::CreateBindGroup { id, device: device.id(), label: it.label.text(), layout, entries })
        })
    }
}
