//! Each action of wgpu's tracer, as calls.

use gputape_traces::vocabulary::*;
use wgpu_core::id::{Marker, PointerId};

use super::{
    Bytes, Translator,
    folder::{Action as A, Folder},
    objects::{self, text},
};
use crate::translate::{all_ours, feature_names, ours};

impl Translator {
    fn release<K: Id, M: Marker>(&mut self, pointer: PointerId<M>) {
        self.known::<K, M>(pointer)
            .into_iter()
            .for_each(|id| self.put(Release { object: id.into() }));
    }

    fn destroy<K: Id, M: Marker>(&mut self, pointer: PointerId<M>) {
        self.known::<K, M>(pointer)
            .into_iter()
            .for_each(|id| self.put(Destroy { object: id.into() }));
    }

    fn upload(&mut self, buffer: BufferId, offset: u64, size: u64, is_queued: bool, bytes: Bytes) {
        if is_queued {
            return self
                .out
                .push((WriteBuffer { buffer, offset, ..Default::default() }.into(), bytes));
        }
        self.put(MapAsync { buffer, mode: MapMode::Write, offset, size: Some(size) });
        self.put(MapDone { buffer, status: MapStatus::Mapped });
        self.out.push((WriteMapped { buffer, offset, ..Default::default() }.into(), bytes));
        self.put(Unmap { buffer });
    }

    pub(super) fn action(&mut self, action: A, folder: &Folder) -> Result<(), String> {
        let call: Call = match action {
            A::Init { desc, backend } => RequestDevice {
                label: text(&desc.label),
                adapter: Some(AdapterInfo {
                    name: "unknown".into(),
                    backend: ours(&backend),
                    ..Default::default()
                }),
                features: feature_names(desc.required_features),
                limits: ours(&desc.required_limits),
                memory_hints: ours(&desc.memory_hints),
                ..Default::default()
            }
            .into(),
            A::ConfigureSurface(surface, it) => {
                if self.known::<SurfaceId, _>(surface).is_none() {
                    let id = self.created(surface);
                    self.put(CreateSurface { id });
                }
                let (surface, format, usage) =
                    (self.id(surface), ours(&it.format), ours(&it.usage));
                let (width, height, view_formats) =
                    (it.width, it.height, all_ours(&it.view_formats));
                ConfigureSurface {
                    surface,
                    format,
                    usage,
                    width,
                    height,
                    view_formats,
                    ..Default::default()
                }
                .into()
            }
            A::GetSurfaceTexture { id, parent } => {
                GetCurrentTexture { surface: self.id(parent), id: self.created(id) }.into()
            }
            A::Present(surface) => {
                let surface = self.id(surface);
                self.put(Present { surface });
                EndFrame {}.into()
            }
            A::DiscardSurfaceTexture(it) | A::ReleaseSurfaceTexture(it) => {
                DiscardTexture { surface: self.id(it) }.into()
            }
            A::CreateBuffer(id, it) => {
                let (id, label, usage) = (self.created(id), text(&it.label), ours(&it.usage));
                let (size, mapped_at_creation) = (it.size, it.mapped_at_creation);
                CreateBuffer { id, label, size, usage, mapped_at_creation, ..Default::default() }
                    .into()
            }
            A::CreateTexture(id, it) | A::CreateTextureError(id, it) => {
                objects::texture(self.created(id), &it).into()
            }
            A::CreateTextureView { id, parent, desc } => CreateView {
                texture: self.id(parent),
                id: self.created(id),
                label: text(&desc.label),
                format: ours(&desc.format),
                dimension: ours(&desc.dimension),
                usage: ours(&desc.usage),
                range: ours(&desc.range),
            }
            .into(),
            A::CreateExternalTexture { id, desc, planes } => {
                let planes = planes.iter().map(|&plane| self.id(plane)).collect();
                objects::external_texture(self.created(id), &desc, planes).into()
            }
            A::CreateSampler(id, it) => objects::sampler(self.created(id), &it).into(),
            A::CreateBindGroupLayout(id, it) => {
                let (id, label, entries) =
                    (self.created(id), text(&it.label), all_ours(&it.entries));
                CreateBindGroupLayout { id, label, entries, ..Default::default() }.into()
            }
            A::GetRenderPipelineBindGroupLayout { id, pipeline, index } => GetBindGroupLayout {
                pipeline: self.id::<RenderPipelineId, _>(pipeline).into(),
                id: self.created(id),
                index,
            }
            .into(),
            A::GetComputePipelineBindGroupLayout { id, pipeline, index } => GetBindGroupLayout {
                pipeline: self.id::<ComputePipelineId, _>(pipeline).into(),
                id: self.created(id),
                index,
            }
            .into(),
            A::CreatePipelineLayout(id, it) => CreatePipelineLayout {
                bind_group_layouts: it
                    .bind_group_layouts
                    .iter()
                    .map(|it| it.map(|it| self.id(it)))
                    .collect(),
                id: self.created(id),
                label: text(&it.label),
                immediate_size: it.immediate_size,
                ..Default::default()
            }
            .into(),
            A::CreateBindGroup(id, it) => {
                let group = self.bind_group(&it);
                CreateBindGroup { id: self.created(id), ..group }.into()
            }
            A::CreateShaderModule { id, desc, data } => {
                let (language, code) = objects::shader(data, folder)?;
                let (id, label, checks) =
                    (self.created(id), text(&desc.label), ours(&desc.runtime_checks));
                self.out.push((
                    CreateShaderModule { id, label, language, checks, ..Default::default() }.into(),
                    code,
                ));
                return Ok(());
            }
            A::CreateShaderModulePassthrough { .. } => {
                return Err("a passthrough shader cannot be imported".into());
            }
            A::CreateComputePipeline { id, desc } => CreateComputePipeline {
                layout: desc.layout.map(|it| self.id(it)),
                compute: self.stage(&desc.stage),
                id: self.created(id),
                label: text(&desc.label),
                ..Default::default()
            }
            .into(),
            A::CreateGeneralRenderPipeline { id, desc } => {
                let id = self.created(id);
                self.render_pipeline(id, &desc)
            }
            A::CreateBlas { id, desc, sizes } => CreateBlas {
                id: self.created(id),
                device: DeviceId(0),
                label: text(&desc.label),
                flags: ours(&desc.flags),
                update_mode: ours(&desc.update_mode),
                sizes: ours(&sizes),
            }
            .into(),
            A::CreateTlas { id, desc } => CreateTlas {
                id: self.created(id),
                device: DeviceId(0),
                label: text(&desc.label),
                max_instances: desc.max_instances,
                flags: ours(&desc.flags),
                update_mode: ours(&desc.update_mode),
            }
            .into(),
            A::CreateQuerySet { id, desc } => objects::query_set(self.created(id), &desc).into(),
            other => return self.work(other),
        };
        self.put(call);
        Ok(())
    }

    fn work(&mut self, action: A) -> Result<(), String> {
        match action {
            A::WriteBuffer { id, data, offset, size, queued } => {
                let buffer = self.id(id);
                self.upload(buffer, offset, size, queued, Bytes::File(data, size));
            }
            A::WriteTexture { to, data, layout, size } => {
                let (destination, layout, size) = (self.copied(&to), ours(&layout), ours(&size));
                self.out.push((
                    WriteTexture { destination, layout, size, ..Default::default() }.into(),
                    Bytes::File(data, u64::MAX),
                ));
            }
            A::CreateRenderBundle { id, desc, base } => {
                let (pass, label) = (self.fresh(), text(&desc.label));
                self.put(objects::bundle_encoder(pass, &desc));
                self.render_commands(pass, base)?;
                let id = self.created(id);
                self.put(FinishRenderBundle { id, pass, label });
            }
            A::Submit(_, commands) => self.encode(commands, true)?,
            A::FailedCommands { commands, failed_at_submit, .. } => {
                self.failed_encoders += 1;
                self.encode(commands.unwrap_or_default(), failed_at_submit.is_some())?;
            }
            A::DestroyBuffer(it) => self.destroy::<BufferId, _>(it),
            A::DestroyTexture(it) => self.destroy::<TextureId, _>(it),
            A::DestroyExternalTexture(it) => self.destroy::<ExternalTextureId, _>(it),
            A::DestroyQuerySet(it) => self.destroy::<QuerySetId, _>(it),
            A::DropBuffer(it) => self.release::<BufferId, _>(it),
            A::DropTexture(it) => self.release::<TextureId, _>(it),
            A::DropTextureView(it) => self.release::<TextureViewId, _>(it),
            A::DropExternalTexture(it) => self.release::<ExternalTextureId, _>(it),
            A::DropSampler(it) => self.release::<SamplerId, _>(it),
            A::DropBindGroupLayout(it) => self.release::<BindGroupLayoutId, _>(it),
            A::DropPipelineLayout(it) => self.release::<PipelineLayoutId, _>(it),
            A::DropBindGroup(it) => self.release::<BindGroupId, _>(it),
            A::DropShaderModule(it) => self.release::<ShaderModuleId, _>(it),
            A::DropComputePipeline(it) => self.release::<ComputePipelineId, _>(it),
            A::DropRenderPipeline(it) => self.release::<RenderPipelineId, _>(it),
            A::DropRenderBundle(it) => self.release::<RenderBundleId, _>(it),
            A::DropQuerySet(it) => self.release::<QuerySetId, _>(it),
            A::DropBlas(blas) => self.release::<BlasId, _>(blas),
            A::DropTlas(tlas) => self.release::<TlasId, _>(tlas),
            // A cache changes no result, and the pipelines are made without it.
            A::CreatePipelineCache { .. } | A::DropPipelineCache(_) => {}
            _ => return Err("gputape does not know this action".into()),
        }
        Ok(())
    }
}
