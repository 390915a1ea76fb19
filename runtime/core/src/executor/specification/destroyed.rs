//! WebGPU makes a view or a bind group of what is destroyed, and fails only the submit that uses
//! it. wgpu-core cannot, so it is given a resource of the same kind, which is destroyed at once.

use gputape_traces::vocabulary::{
    BindingResource, BufferId, CreateBindGroup, CreateBuffer, CreateTexture, CreateView, Object,
    TextureId, TextureUsage, TextureViewId,
};
use wgpu_core::{binding_model::CreateBindGroupError, resource::CreateTextureViewError};

use super::cause;
use crate::executor::{
    Done, Executor, Extra, Fault, objects::Shared, own_work::OwnWork, result::Executed,
};

struct StandIns<'a> {
    executor: &'a Executor,
    work: OwnWork<'a>,
    resources: Vec<Object>,
}

impl<'a> StandIns<'a> {
    fn new(executor: &'a Executor) -> Self {
        Self { executor, work: OwnWork::new(executor), resources: Vec::new() }
    }

    fn texture(&mut self, like: &Shared<TextureId>) -> Result<TextureId, Fault> {
        let id = self.work.id();
        let call = CreateTexture { id, ..like.descriptor.clone() };
        self.executor.create_texture_on(
            like.device.clone(),
            &call,
            TextureUsage(0),
            &Extra::None,
        )?;
        self.resources.push(id.into());
        Ok(id)
    }

    fn replace_view(&mut self, view: &mut TextureViewId) -> Result<(), Fault> {
        let info = self.executor.get(*view)?;
        if let Some((texture, call)) = info.origin.get().filter(|_| info.lease.has_ended()) {
            *view = self.work.id();
            let call =
                CreateView { id: *view, texture: self.texture(texture)?, ..(**call).clone() };
            self.executor.create_view(&call)?;
        }
        Ok(())
    }

    fn replace_buffer(&mut self, buffer: &mut BufferId) -> Result<(), Fault> {
        let info = self.executor.get(*buffer)?;
        if info.lease.has_ended() {
            let (id, device) = (self.work.id(), self.work.id());
            self.executor.share(device, info.device.clone());
            let (label, size, usage) = (Object::from(*buffer).to_string(), info.size, info.usage);
            let call = CreateBuffer { id, device, label, size, usage, ..Default::default() };
            self.executor.create_buffer(&call)?;
            self.resources.push(id.into());
            *buffer = id;
        }
        Ok(())
    }
}

impl Drop for StandIns<'_> {
    fn drop(&mut self) {
        self.resources.iter().for_each(|&resource| drop(self.executor.destroy(resource)));
    }
}

impl Executor {
    /// `done` is what wgpu-core made of the call.
    pub(super) fn view_even_if_destroyed(&self, call: &CreateView, mut done: Done) -> Executed {
        let texture = self.get(call.texture)?;
        if let Some(CreateTextureViewError::DestroyedResource(_)) = cause(&done) {
            let mut stand_ins = StandIns::new(self);
            let call = CreateView { texture: stand_ins.texture(&texture)?, ..call.clone() };
            self.release(call.id.into())?;
            done = self.create_view(&call)?;
        }
        if !done.failed() {
            self.get(call.id)?.origin.get_or_init(|| (texture, Box::new(call.clone())));
        }
        Ok(done)
    }

    /// `done` is what wgpu-core made of the call.
    pub(super) fn bind_even_if_destroyed(&self, call: &CreateBindGroup, done: Done) -> Executed {
        use CreateBindGroupError::{BindingError, DestroyedResource};

        let Some(DestroyedResource(_) | BindingError(_)) = cause(&done) else { return Ok(done) };
        let (mut call, mut stand_ins) = (call.clone(), StandIns::new(self));
        for entry in &mut call.entries {
            match &mut entry.resource {
                BindingResource::Buffer(binding) => {
                    stand_ins.replace_buffer(&mut binding.buffer)?
                }
                BindingResource::TextureView(view) => stand_ins.replace_view(view)?,
                _ => {}
            }
        }
        self.release(call.id.into())?;
        self.create_bind_group(&call)
    }
}
