//! What all objects have: a count of references, and a label.

use std::sync::Arc;

use gputape_core::live::{Context, Handle, forgoes_release};
use gputape_traces::vocabulary::{self as ours, Call, Id, SetLabel};

use crate::{
    Converted,
    abi::{Counted, Ref, StringView},
    export::Receiver,
    handles::{
        Adapter, BindGroup, BindGroupLayout, Buffer, CommandBuffer, CommandEncoder,
        ComputePipeline, Device, ExternalTexture, Instance, Object, PipelineLayout, QuerySet,
        Queue, RenderBundle, RenderPipeline, Sampler, ShaderModule, Shared, Surface, Texture,
        TextureView,
    },
    pass::Encoder,
};

impl<K: Id, More> Counted for Object<K, More> {}

impl<K: Id, More> Receiver for Object<K, More> {
    fn refuse(&self, function: &str, reason: &str) {
        self.device.refuse(function, reason);
    }
}

impl<K: Id, More> Object<K, More> {
    pub fn context(&self) -> &Arc<Context> {
        self.handle.context()
    }

    fn set_label(&self, label: String) {
        self.context().run(SetLabel { object: self.handle.id().into(), label });
    }
}

impl<K: Id, More> Ref<Object<K, More>> {
    #[inline]
    pub fn id(&self) -> Converted<K> {
        Ok(self.get()?.handle.id())
    }

    #[inline]
    pub fn optional_id(&self) -> Option<K> {
        self.optional().map(|object| object.handle.id())
    }
}

impl Shared {
    /// Wraps an object of this device.
    pub fn wrap<K: Id, More>(
        self: &Arc<Self>,
        handle: Handle<K>,
        more: More,
    ) -> Ref<Object<K, More>> {
        Ref::new(Object { handle, more, device: Arc::clone(self) })
    }

    /// Runs the call that makes an object. If there is none, the object is invalid.
    pub fn make<K: Id, C: Into<Call>>(
        &self,
        function: &str,
        call: impl FnOnce(K) -> Converted<C>,
    ) -> Handle<K> {
        self.context().create(|id| self.call_or_refusal(function, id, call(id)))
    }

    /// The same, for an object that needs nothing more.
    pub fn create<K: Id, C: Into<Call>>(
        self: &Arc<Self>,
        function: &str,
        call: impl FnOnce(K) -> Converted<C>,
    ) -> Ref<Object<K>> {
        self.wrap(self.make(function, call), ())
    }

    pub fn call_or_refusal(
        &self,
        function: &str,
        id: impl Id,
        call: Converted<impl Into<Call>>,
    ) -> Call {
        call.map(Into::into).unwrap_or_else(|reason| {
            ours::Refused { creates: Some(id.into()), ..self.context().refusal(function, &reason) }
                .into()
        })
    }
}

macro_rules! objects {
    ($($ty:ty: $add:ident $release:ident $($label:ident)?;)*) => {
        functions! {$(
            fn $add(object: Ref<$ty>) {
                std::mem::forget(object.share());
            }

            fn $release(object: Ref<$ty>) {
                if !forgoes_release() {
                    object.release();
                }
            }
        )*}

        methods! {$($(
            fn $label(object: &$ty, label: StringView) {
                object.set_label(label.text());
            }
        )?)*}
    };
}

objects! {
    Adapter: wgpuAdapterAddRef wgpuAdapterRelease;
    BindGroup: wgpuBindGroupAddRef wgpuBindGroupRelease wgpuBindGroupSetLabel;
    BindGroupLayout:
        wgpuBindGroupLayoutAddRef wgpuBindGroupLayoutRelease wgpuBindGroupLayoutSetLabel;
    Buffer: wgpuBufferAddRef wgpuBufferRelease wgpuBufferSetLabel;
    CommandBuffer: wgpuCommandBufferAddRef wgpuCommandBufferRelease wgpuCommandBufferSetLabel;
    CommandEncoder: wgpuCommandEncoderAddRef wgpuCommandEncoderRelease wgpuCommandEncoderSetLabel;
    Encoder: wgpuComputePassEncoderAddRef wgpuComputePassEncoderRelease
        wgpuComputePassEncoderSetLabel;
    ComputePipeline:
        wgpuComputePipelineAddRef wgpuComputePipelineRelease wgpuComputePipelineSetLabel;
    Device: wgpuDeviceAddRef wgpuDeviceRelease wgpuDeviceSetLabel;
    ExternalTexture:
        wgpuExternalTextureAddRef wgpuExternalTextureRelease wgpuExternalTextureSetLabel;
    Instance: wgpuInstanceAddRef wgpuInstanceRelease;
    PipelineLayout: wgpuPipelineLayoutAddRef wgpuPipelineLayoutRelease wgpuPipelineLayoutSetLabel;
    QuerySet: wgpuQuerySetAddRef wgpuQuerySetRelease wgpuQuerySetSetLabel;
    Queue: wgpuQueueAddRef wgpuQueueRelease wgpuQueueSetLabel;
    RenderBundle: wgpuRenderBundleAddRef wgpuRenderBundleRelease wgpuRenderBundleSetLabel;
    Encoder: wgpuRenderBundleEncoderAddRef wgpuRenderBundleEncoderRelease
        wgpuRenderBundleEncoderSetLabel;
    Encoder: wgpuRenderPassEncoderAddRef wgpuRenderPassEncoderRelease wgpuRenderPassEncoderSetLabel;
    RenderPipeline: wgpuRenderPipelineAddRef wgpuRenderPipelineRelease wgpuRenderPipelineSetLabel;
    Sampler: wgpuSamplerAddRef wgpuSamplerRelease wgpuSamplerSetLabel;
    ShaderModule: wgpuShaderModuleAddRef wgpuShaderModuleRelease wgpuShaderModuleSetLabel;
    Surface: wgpuSurfaceAddRef wgpuSurfaceRelease wgpuSurfaceSetLabel;
    Texture: wgpuTextureAddRef wgpuTextureRelease wgpuTextureSetLabel;
    TextureView: wgpuTextureViewAddRef wgpuTextureViewRelease wgpuTextureViewSetLabel;
}
