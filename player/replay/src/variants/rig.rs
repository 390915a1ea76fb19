//! Objects of our own on one of a replay's devices.

use std::{cell::RefCell, collections::BTreeSet, sync::Arc};

use gputape_core::executor::{Alias, Aliased, Done, Executor, Implementation};
use gputape_shaders::{
    bridge::{Pipeline, Target},
    instrument::{Source, naga::Module},
};
use gputape_traces::vocabulary::*;

use super::work::Work;
use crate::{Error, Gpu, Part, Texels};

/// Makes calls under ids that no trace can name. What it has made is released when it is dropped.
pub struct Rig {
    pub(super) executor: Arc<Executor>,
    /// The device, under an id that outlives the program's own.
    pub device: DeviceId,
    /// Its queue, likewise.
    pub queue: QueueId,
    created: RefCell<BTreeSet<Object>>,
}

fn succeeded(done: Done) -> Result<(), Error> {
    match &done.error {
        Some(error) => Err(Error::Request(error.cause())),
        None if done.failed() => Err(Error::Request("the device is lost".into())),
        None => Ok(()),
    }
}

impl Rig {
    /// One for a device that the replay has, with its queue.
    pub fn new(gpu: &Gpu, device: DeviceId) -> Result<Self, Error> {
        let lacks = |what| format!("{what}; choose a Vulkan, Metal or DX12 adapter with --backend");
        let in_browser = || Error::Request(lacks("a browser takes no instrumented shaders"));
        let executor = Arc::clone(gpu.core().ok_or_else(in_browser)?);
        if executor.device_adapter(device)?.info().backend == Backend::Noop {
            return Err(Error::Request(lacks("noop runs no shader")));
        }
        let (device, queue) = executor.share_device(device)?;
        let created = RefCell::new([device.into(), queue.into()].into());
        Ok(Self { executor, device, queue, created })
    }

    /// The device's adapter.
    pub fn adapter(&self) -> Result<AdapterInfo, Error> {
        Ok(self.executor.device_adapter(self.device)?.info())
    }

    /// The device's limits.
    pub fn limits(&self) -> Result<Limits, Error> {
        Ok(self.executor.device_limits(self.device)?)
    }

    /// Whether the device has a feature, by wgpu's name for it, such as `PRIMITIVE_INDEX`.
    pub fn has_feature(&self, name: &str) -> bool {
        let features = self.executor.device_features(self.device).unwrap_or_default();
        features.iter_names().any(|(own, _)| own == name)
    }

    /// What a shader must know of the device, to be compiled as the replay compiled it.
    pub fn target(&self) -> Result<Target, Error> {
        Ok(self.executor.shader_target(self.device)?)
    }

    /// One stage of a draw's or a dispatch's pipeline, for this [`target`](Self::target).
    pub fn source(work: &Work, stage: ShaderStage, target: Target) -> Result<Source, Error> {
        let missing = || Error::Request(format!("event {} has no {stage:?} stage", work.event));
        let (shader, program) = work.stage(stage).ok_or_else(missing)?;
        let Call::CreateShaderModule(module) = &shader.call else { return Err(missing()) };
        let entry_point = program.entry_point.as_deref();
        let pipeline = Pipeline { stage, entry_point, constants: &program.constants };
        Source::new(&module.language, &shader.code, target, pipeline)
            .map_err(|why| Error::Request(format!("{shader}: {why}")))
    }

    /// An id for an object that goes with this rig.
    pub fn id<K: Id>(&self) -> K {
        let id = K::from(self.executor.private_number());
        self.created.borrow_mut().insert(id.into());
        id
    }

    /// Releases one of its objects early. What has been encoded with it keeps it.
    pub fn release(&self, object: impl Into<Object>) {
        let object = object.into();
        if self.created.borrow_mut().remove(&object) {
            // Some were never made, and a pass goes as it ends.
            let _ = self.executor.run_own(&Release { object }.into(), &[]);
        }
    }

    /// Runs a call that must not fail.
    pub fn run(&self, call: impl Into<Call>) -> Result<(), Error> {
        self.run_with(call, &[])
    }

    /// The same, with a payload.
    pub fn run_with(&self, call: impl Into<Call>, data: &[u8]) -> Result<(), Error> {
        succeeded(self.executor.execute_own(&call.into(), data)?)
    }

    /// Compiles naga's IR.
    pub(super) fn shader(&self, module: Module) -> Result<ShaderModuleId, Error> {
        let id = self.id();
        succeeded(self.executor.create_own_shader(id, self.device, module)?).map(|()| id)
    }

    /// A storage buffer of zeros, which can be copied to and from.
    pub fn buffer(&self, size: u64) -> Result<BufferId, Error> {
        let usage = BufferUsage::STORAGE | BufferUsage::COPY_SRC | BufferUsage::COPY_DST;
        let (id, device) = (self.id(), self.device);
        self.run(CreateBuffer { id, device, size, usage, ..Default::default() }).map(|()| id)
    }

    /// Writes to a buffer before the next submit.
    pub fn write_buffer(&self, buffer: BufferId, offset: u64, bytes: &[u8]) -> Result<(), Error> {
        let (queue, data) = (self.queue, Payload::of(bytes));
        self.run_with(WriteBuffer { queue, buffer, offset, staged: false, data }, bytes)
    }

    /// A texture like this one that can be drawn to, copied and sampled, and a view of all of it.
    pub fn texture(&self, like: &CreateTexture) -> Result<(TextureId, TextureViewId), Error> {
        let usage = TextureUsage::RENDER_ATTACHMENT
            | TextureUsage::TEXTURE_BINDING
            | TextureUsage::COPY_SRC
            | TextureUsage::COPY_DST;
        let (texture, view) = (self.id(), self.id());
        self.run(CreateTexture { id: texture, device: self.device, usage, ..like.clone() })?;
        self.run(CreateView { id: view, texture, ..Default::default() })?;
        Ok((texture, view))
    }

    /// Encodes a command buffer, and submits it.
    pub fn submit(
        &self,
        encode: impl FnOnce(CommandEncoderId) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.send(self.encode(encode)?)
    }

    /// The first half of that.
    pub(super) fn encode(
        &self,
        encode: impl FnOnce(CommandEncoderId) -> Result<(), Error>,
    ) -> Result<CommandBufferId, Error> {
        let (encoder, id, device) = (self.id(), self.id(), self.device);
        let encoded =
            (self.run(CreateCommandEncoder { id: encoder, device, ..Default::default() }))
                .and_then(|()| encode(encoder))
                .and_then(|()| self.run(Finish { id, encoder, ..Default::default() }));
        self.release(encoder);
        encoded.map(|()| id).inspect_err(|_| self.release(id))
    }

    /// The second half.
    pub(super) fn send(&self, commands: CommandBufferId) -> Result<(), Error> {
        let id = self.executor.private_number().into();
        let submitted = self.run(Submit { id, queue: self.queue, command_buffers: vec![commands] });
        self.release(commands);
        submitted
    }

    /// Encodes a pass: a render pass with these attachments, or with none a compute pass.
    pub fn pass(
        &self,
        encoder: CommandEncoderId,
        render: Option<&BeginRenderPass>,
        commands: &[Command],
    ) -> Result<(), Error> {
        let own = render.and_then(|pass| pass.timestamp_writes.clone());
        self.timed_pass(encoder, render, own, commands)
    }

    /// The same, with these timestamps.
    pub(super) fn timed_pass(
        &self,
        encoder: CommandEncoderId,
        render: Option<&BeginRenderPass>,
        timestamp_writes: Option<TimestampWrites>,
        commands: &[Command],
    ) -> Result<(), Error> {
        let id = self.id();
        match render {
            Some(pass) => {
                self.run(BeginRenderPass { id, encoder, timestamp_writes, ..pass.clone() })?
            }
            None => {
                self.run(BeginComputePass { id, encoder, timestamp_writes, ..Default::default() })?
            }
        }
        let encoded = self.executor.run_own_commands(id, commands);
        let ended = self.run(EndPass { pass: id });
        self.release(id);
        encoded.map_err(Error::from).and(ended)
    }

    /// Gives a resource, ours or the program's, an id under which it has the usage that was added.
    pub(super) fn with_alias<R>(
        &self,
        resource: impl Into<Object>,
        work: impl FnOnce(&Alias<'_>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        self.executor.with_alias(&self.executor.resource(resource.into())?, work)
    }

    /// What a buffer, ours or the program's, holds once the work submitted so far is done.
    pub fn read_buffer(&self, buffer: BufferId) -> Result<Vec<u8>, Error> {
        self.with_alias(buffer, |alias| Ok(alias.read_buffer()?))
    }

    /// Some of its bytes.
    pub fn read_range(&self, buffer: BufferId, offset: u64, size: u64) -> Result<Vec<u8>, Error> {
        let (start, end) = (offset & !3, offset.saturating_add(size));
        let read = self.with_alias(buffer, |alias| match alias.of {
            Aliased::Buffer(source, whole, usage)
                if usage.contains(BufferUsage::COPY_SRC) && end < whole & !3 =>
            {
                let size = end.next_multiple_of(4) - start;
                let destination = self.buffer(size)?;
                let (source_offset, size) = (start, Some(size));
                let copy = CopyBufferToBuffer { source, source_offset, size, ..Default::default() };
                self.submit(|encoder| {
                    self.run(CopyBufferToBuffer { encoder, destination, ..copy })
                })?;
                let bytes = self.read_buffer(destination);
                self.release(destination);
                Ok((offset - start, bytes?))
            }
            _ => Ok((offset, alias.read_buffer()?)),
        });
        let (skipped, bytes) = read?;
        let past = || Error::Request(format!("{} has no byte {end}", Object::from(buffer)));
        let own = bytes.get(skipped as usize..).and_then(|rest| rest.get(..size as usize));
        Ok(own.ok_or_else(past)?.to_vec())
    }

    /// Some of its words.
    pub fn read_words(
        &self,
        buffer: BufferId,
        offset: u64,
        count: usize,
    ) -> Result<Vec<u32>, Error> {
        let bytes = self.read_range(buffer, offset, 4 * count as u64)?;
        Ok(bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect())
    }

    /// What a part of a texture holds then.
    pub fn read_texture(&self, texture: TextureId, part: Part) -> Result<Texels, Error> {
        self.with_alias(texture, |alias| Ok(alias.read_texture(part)?))
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        let created = Vec::from_iter(self.created.borrow().iter().copied());
        created.into_iter().rev().for_each(|object| self.release(object));
    }
}
