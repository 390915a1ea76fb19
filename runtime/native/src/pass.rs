//! Beginning and ending passes and render bundles.

use std::{cell::UnsafeCell, sync::Arc};

use gputape_core::live::Pass;
use gputape_traces::vocabulary::{self as ours, Call, PassId, RefusedCommand};

use crate::{
    Converted,
    abi::{Counted, Ref, SType, defined},
    export::Receiver,
    handles::{CommandEncoder, Device, RenderBundle, Shared},
    structs::{
        Color, ComputePassDescriptor, PassTimestampWrites, RenderBundleDescriptor,
        RenderBundleEncoderDescriptor, RenderPassColorAttachment, RenderPassDepthStencilAttachment,
        RenderPassDescriptor, RenderPassMaxDrawCount,
    },
};

const DEFAULT_MAX_DRAWS: u64 = 50_000_000;

/// A render pass, a compute pass or a render bundle encoder.
pub struct Encoder {
    /// No lock, which would cost as much as the rest of a command.
    open: UnsafeCell<Open>,
    device: Arc<Shared>,
}

pub struct Open {
    pub pass: Pass,
    pub draws: u64,
    max_draws: u64,
}

// SAFETY: the header does not let two threads use one encoder at once.
unsafe impl Sync for Encoder {}

impl Counted for Encoder {}

impl Receiver for Encoder {
    fn refuse(&self, function: &str, reason: &str) {
        let refused = RefusedCommand { reason: format!("{function}: {reason}") };
        if self.command(|_| Ok(refused)).is_err() {
            self.device.refuse(function, reason);
        }
    }
}

impl Encoder {
    fn begin<C: Into<Call>>(
        device: &Arc<Shared>,
        max_draws: u64,
        call: impl FnOnce(PassId) -> C,
    ) -> Self {
        let open = Open { pass: Pass::begin(device.context(), call), draws: 0, max_draws };
        Self { open: open.into(), device: Arc::clone(device) }
    }

    /// Begins a pass. If its descriptor makes no sense, it is an empty one that is invalid.
    fn begin_or_refuse<C: Into<Call> + Default>(
        on: &CommandEncoder,
        function: &str,
        described: Converted<(C, u64)>,
        place: impl FnOnce(C, PassId) -> C,
    ) -> Ref<Self> {
        let (refusal, (call, max_draws)) =
            (described.as_ref().err().cloned(), described.unwrap_or_default());
        let encoder = Self::begin(&on.device, max_draws, |id| place(call, id));
        refusal.iter().for_each(|reason| encoder.refuse(function, reason));
        Ref::new(encoder)
    }

    #[inline]
    fn with<R>(&self, change: impl FnOnce(&mut Open) -> Converted<R>) -> Converted<R> {
        // SAFETY: one thread has the encoder, and the header does not let an error callback, which
        // alone can run inside `change`, call back into it.
        match unsafe { &mut *self.open.get() } {
            open if open.pass.has_ended() => Err("it has ended".into()),
            open => change(open),
        }
    }

    #[inline]
    pub fn command<C: Into<ours::Command>>(
        &self,
        make: impl FnOnce(&mut Open) -> Converted<C>,
    ) -> Converted<()> {
        self.with(|open| make(open).map(|command| open.pass.push(command)))
    }

    pub fn set_label(&self, label: String) {
        if let Ok(id) = self.with(|open| Ok(open.pass.id())) {
            self.device.context().run(ours::SetLabel { object: id.into(), label });
        }
    }
}

impl Color {
    pub(crate) fn ours(&self) -> [f64; 4] {
        [self.r, self.g, self.b, self.a]
    }
}

fn color_attachment(it: &RenderPassColorAttachment) -> Converted<Option<ours::ColorAttachment>> {
    let Some(view) = it.view.optional_id() else { return Ok(None) };
    Ok(Some(ours::ColorAttachment {
        view,
        depth_slice: defined(it.depthSlice),
        resolve_target: it.resolveTarget.optional_id(),
        load_op: it.loadOp.get()?,
        clear_value: it.clearValue.ours(),
        store_op: it.storeOp.get()?,
    }))
}

fn depth_stencil(it: &RenderPassDepthStencilAttachment) -> Converted<ours::DepthStencilAttachment> {
    Ok(ours::DepthStencilAttachment {
        view: it.view.id()?,
        depth_load_op: it.depthLoadOp.optional()?,
        depth_clear_value: Some(it.depthClearValue).filter(|value| !value.is_nan()),
        depth_store_op: it.depthStoreOp.optional()?,
        depth_read_only: it.depthReadOnly.get(),
        stencil_load_op: it.stencilLoadOp.optional()?,
        stencil_clear_value: it.stencilClearValue,
        stencil_store_op: it.stencilStoreOp.optional()?,
        stencil_read_only: it.stencilReadOnly.get(),
    })
}

fn timestamps(writes: &Ref<PassTimestampWrites>) -> Converted<Option<ours::TimestampWrites>> {
    let Some(it) = writes.optional() else { return Ok(None) };
    Ok(Some(ours::TimestampWrites {
        query_set: it.querySet.id()?,
        beginning_of_pass_write_index: defined(it.beginningOfPassWriteIndex),
        end_of_pass_write_index: defined(it.endOfPassWriteIndex),
    }))
}

fn render_pass(it: &RenderPassDescriptor) -> Converted<(ours::BeginRenderPass, u64)> {
    let most =
        it.nextInChain.only(&[SType::RenderPassMaxDrawCount])?.find::<RenderPassMaxDrawCount>();
    let call = ours::BeginRenderPass {
        label: it.label.text(),
        color_attachments: it.colorAttachments.map(color_attachment)?,
        depth_stencil_attachment: it
            .depthStencilAttachment
            .optional()
            .map(depth_stencil)
            .transpose()?,
        timestamp_writes: timestamps(&it.timestampWrites)?,
        occlusion_query_set: it.occlusionQuerySet.optional_id(),
        ..Default::default()
    };
    Ok((call, most.map_or(DEFAULT_MAX_DRAWS, |most| most.maxDrawCount)))
}

fn compute_pass(it: &ComputePassDescriptor) -> Converted<(ours::BeginComputePass, u64)> {
    it.nextInChain.only(&[])?;
    let (label, timestamp_writes) = (it.label.text(), timestamps(&it.timestampWrites)?);
    Ok((ours::BeginComputePass { label, timestamp_writes, ..Default::default() }, 0))
}

fn bundle(
    id: PassId,
    device: &Device,
    descriptor: &Ref<RenderBundleEncoderDescriptor>,
) -> Converted<Call> {
    let it = descriptor.get()?;
    it.nextInChain.only(&[])?;
    Ok(Call::from(ours::CreateRenderBundleEncoder {
        id,
        device: device.id(),
        label: it.label.text(),
        color_formats: it.colorFormats.map(|format| format.optional())?,
        depth_stencil_format: it.depthStencilFormat.optional()?,
        depth_read_only: it.depthReadOnly.get(),
        stencil_read_only: it.stencilReadOnly.get(),
        sample_count: it.sampleCount,
        multiview: 0,
        may_lack_targets: true,
    }))
}

methods! {
    fn wgpuCommandEncoderBeginRenderPass(
        on: &CommandEncoder, descriptor: Ref<RenderPassDescriptor>,
    ) -> Ref<Encoder> {
        let place = |call, id| ours::BeginRenderPass { id, encoder: on.id(), ..call };
        Encoder::begin_or_refuse(on, NAME, descriptor.get().and_then(render_pass), place)
    }

    fn wgpuCommandEncoderBeginComputePass(
        on: &CommandEncoder, descriptor: Ref<ComputePassDescriptor>,
    ) -> Ref<Encoder> {
        let place = |call, id| ours::BeginComputePass { id, encoder: on.id(), ..call };
        let described = descriptor.optional().map_or(Ok(Default::default()), compute_pass);
        Encoder::begin_or_refuse(on, NAME, described, place)
    }

    fn wgpuDeviceCreateRenderBundleEncoder(
        device: &Device, descriptor: Ref<RenderBundleEncoderDescriptor>,
    ) -> Ref<Encoder> {
        let call = |id| device.call_or_refusal(NAME, id, bundle(id, device, &descriptor));
        Ref::new(Encoder::begin(device, u64::MAX, call))
    }

    fn wgpuRenderPassEncoderEnd | wgpuComputePassEncoderEnd(this: &Encoder) {
        this.with(|Open { pass, draws, max_draws }| {
            if draws > max_draws {
                let reason = format!("it has {draws} draws, and its maxDrawCount is {max_draws}");
                pass.push(RefusedCommand { reason });
            }
            pass.end();
            Ok(())
        })?;
    }

    fn wgpuRenderBundleEncoderFinish(
        this: &Encoder, descriptor: Ref<RenderBundleDescriptor>,
    ) -> Ref<RenderBundle> {
        let label = descriptor.optional().map(|it| it.label.text()).unwrap_or_default();
        let (handle, draws) = this
            .with(|open| Ok((open.pass.finish_bundle(label, |on, call| on.run(call)).0, open.draws)))
            .unwrap_or_else(|reason| (this.device.context().invalid(NAME, &reason), 0));
        this.device.wrap(handle, draws)
    }
}
