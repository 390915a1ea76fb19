//! The calls outside passes, and what can be asked of any of them.

use super::*;

family! {
    /// A call outside a pass.
    pub enum Call {
        RequestAdapter, RequestDevice, DeviceLost, PushErrorScope, PopErrorScope, Poll, Wait,
        PollAll, DebuggerCapture, Destroy, Release, Refused, EndFrame,

        CreateBuffer, MapAsync, MapDone, ReadMapped, WriteMapped, Unmap,

        CreateTexture, CreateView, CreateExternalTexture, CreateSampler,

        CreateBindGroupLayout, GetBindGroupLayout, CreatePipelineLayout, CreateBindGroup,

        CreateShaderModule, CreateRenderPipeline, CreateComputePipeline, CreatePipelineCache,

        CreateQuerySet, CreateCommandEncoder, CopyBufferToBuffer, CopyBufferToTexture,
        CopyTextureToBuffer, CopyTextureToTexture, ClearBuffer, ClearTexture, ResolveQuerySet,
        EncoderWriteTimestamp, EncoderPushDebugGroup, EncoderPopDebugGroup,
        EncoderInsertDebugMarker, EncoderTransitionResources, Finish,

        BeginRenderPass, BeginComputePass, EndPass, CreateRenderBundleEncoder, FinishRenderBundle,

        WriteBuffer, BeginWriteBuffer, WriteTexture, Submit, OnSubmittedWorkDone, WorkDone,

        CreateSurface, ConfigureSurface, GetCurrentTexture, SurfaceFailed, Present, DiscardTexture,
        UnconfigureSurface,

        SetLabel, Screenshot,

        RestoreTexture, MarkTimestamps, Unrestored, EndSnapshot, RestoreQueries,

        Gap,

        CreateMeshPipeline, CreateBlas, CreateTlas, BuildAccelerationStructures, PrepareCompaction,
        CompactBlas, RestoreBlas, RestoreTlas,
    }
}

macro_rules! payload_of {
    ($call:expr, $optional:ident) => {
        match $call {
            Call::WriteBuffer(WriteBuffer { data, .. })
            | Call::WriteTexture(WriteTexture { data, .. })
            | Call::WriteMapped(WriteMapped { data, .. })
            | Call::ReadMapped(ReadMapped { data, .. })
            | Call::Screenshot(Screenshot { data, .. })
            | Call::RestoreTexture(RestoreTexture { data, .. })
            | Call::RestoreQueries(RestoreQueries { data, .. })
            | Call::RestoreBlas(RestoreBlas { data, .. })
            | Call::CreateShaderModule(CreateShaderModule { code: data, .. }) => Some(data),
            Call::CreatePipelineCache(call) => call.data.$optional(),
            _ => None,
        }
    };
}

impl Call {
    /// Its payload. No call has more than one.
    pub fn payload(&self) -> Option<&Payload> {
        payload_of!(self, as_ref)
    }

    /// A copy whose payload, if it has one, is written another way.
    pub fn with_payload(&self, payload: Payload) -> Self {
        let mut call = self.clone();
        if let Some(place) = call.payload_mut() {
            *place = payload;
        }
        call
    }

    pub(crate) fn payload_mut(&mut self) -> Option<&mut Payload> {
        payload_of!(self, as_mut)
    }

    /// The payload as text, if this call's payload is meant to be text.
    pub fn payload_text<'a>(&self, data: &'a [u8]) -> Option<&'a str> {
        match self {
            Self::CreateShaderModule(call) if call.language.is_text() => str::from_utf8(data).ok(),
            _ => None,
        }
    }

    /// The object that it makes, and the label that it gives it.
    pub fn creates(&self) -> Option<(Object, &str)> {
        macro_rules! made_by {
            ($($labelled:ident)*; $($bare:ident)*) => {
                match self {
                    $(Self::$labelled(call) => Some((call.id.into(), &call.label)),)*
                    $(Self::$bare(call) => Some((call.id.into(), "")),)*
                    Self::Refused(call) => call.creates.map(|object| (object, "")),
                    _ => None,
                }
            };
        }
        made_by!(
            RequestDevice CreateBuffer CreateTexture CreateView CreateExternalTexture CreateSampler
            CreateBindGroupLayout CreatePipelineLayout CreateBindGroup CreateShaderModule
            CreateRenderPipeline CreateComputePipeline CreatePipelineCache CreateQuerySet
            CreateCommandEncoder Finish BeginRenderPass BeginComputePass CreateRenderBundleEncoder
            FinishRenderBundle CreateMeshPipeline CreateBlas CreateTlas;
            PushErrorScope GetBindGroupLayout Submit CreateSurface GetCurrentTexture CompactBlas
        )
    }

    /// The object that it makes, if `name` is its label, or its kind and number as in `buffer:7`.
    pub fn creates_named(&self, name: &str) -> Option<Object> {
        let queue =
            if let Self::RequestDevice(it) = self { Some((it.queue.into(), "")) } else { None };
        let mut created = self.creates().into_iter().chain(queue);
        created
            .find(|&(object, label)| label == name || name.parse() == Ok(object))
            .map(|(object, _)| object)
    }

    /// The pass that it begins, to which the commands that follow belong.
    pub fn begins(&self) -> Option<PassId> {
        match self.creates() {
            Some((Object::Pass(pass), _)) => Some(pass),
            _ => None,
        }
    }

    /// The pass or bundle that it ends.
    pub fn ends(&self) -> Option<PassId> {
        match self {
            Self::EndPass(EndPass { pass })
            | Self::FinishRenderBundle(FinishRenderBundle { pass, .. })
            | Self::Release(Release { object: Object::Pass(pass) }) => Some(*pass),
            _ => None,
        }
    }

    /// The command encoder that it is called on.
    pub fn encoder(&self) -> Option<CommandEncoderId> {
        let mut encoder = None;
        if !matches!(
            self,
            Self::CreateCommandEncoder(_) | Self::Release(_) | Self::Destroy(_) | Self::SetLabel(_)
        ) {
            self.objects(&mut |object| {
                if let Object::CommandEncoder(id) = object {
                    encoder = Some(id);
                }
            });
        }
        encoder
    }

    /// Whether it sends bytes to a buffer or a texture.
    pub fn is_upload(&self) -> bool {
        matches!(self, Self::WriteBuffer(_) | Self::WriteTexture(_) | Self::WriteMapped(_))
    }
}
