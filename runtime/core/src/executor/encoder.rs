//! Command encoders, their commands outside passes, and query sets.

use gputape_traces::vocabulary::{
    BufferTransition, BufferUsage, ClearBuffer, ClearTexture, CopyBufferToBuffer,
    CopyBufferToTexture, CopyTextureToBuffer, CopyTextureToTexture, CreateCommandEncoder,
    CreateQuerySet, EncoderInsertDebugMarker, EncoderPopDebugGroup, EncoderPushDebugGroup,
    EncoderTransitionResources, EncoderWriteTimestamp, Finish, QueryType, ResolveQuerySet,
    TextureUsage,
};
use wgpu_core::{command::EncoderStateError, id};

use super::{
    Done, Executor, Fault, label,
    objects::{EncoderInfo, Objects, QuerySetInfo},
    result::Executed,
};
use crate::{translate::Translate, wgt};

fn encoded(result: Result<(), EncoderStateError>, operation: &'static str) -> Executed {
    Ok(Done::of(result.err(), operation, ""))
}

pub(super) fn buffer_transitions(
    transitions: &[BufferTransition],
    objects: &Objects,
) -> Result<Vec<wgt::BufferTransition<id::BufferId>>, Fault> {
    let translate = |transition: &BufferTransition| {
        Ok(wgt::BufferTransition {
            buffer: objects.core(transition.buffer)?,
            state: transition.state.wgpu(),
        })
    };
    transitions.iter().map(translate).collect()
}

impl Executor {
    pub(super) fn create_query_set(&self, call: &CreateQuerySet) -> Executed {
        let ty = match call.ty {
            QueryType::Occlusion => wgt::QueryType::Occlusion,
            QueryType::Timestamp => wgt::QueryType::Timestamp,
            QueryType::PipelineStatistics => {
                wgt::QueryType::PipelineStatistics(call.statistics.wgpu())
            }
        };
        let descriptor =
            wgt::QuerySetDescriptor { label: label(&call.label), ty, count: call.count };
        let device = self.get(call.device)?;
        let (id, error) = self.global.device_create_query_set(device.id, &descriptor, None);
        self.insert(call.id, id, QuerySetInfo { device, descriptor: call.clone() });
        Ok(Done::of(error, "Device::create_query_set", ""))
    }

    pub(super) fn create_command_encoder(&self, call: &CreateCommandEncoder) -> Executed {
        let descriptor = wgt::CommandEncoderDescriptor { label: label(&call.label) };
        let device = self.core(call.device)?;
        let (id, error) = self.global.device_create_command_encoder(device, &descriptor, None);
        self.insert(call.id, id, EncoderInfo::default());
        Ok(Done::of(error, "Device::create_command_encoder", &call.label))
    }

    pub(super) fn copy_buffer_to_buffer(&self, call: &CopyBufferToBuffer) -> Executed {
        let result = self.global.command_encoder_copy_buffer_to_buffer(
            self.core(call.encoder)?,
            self.buffer_for(call.source, BufferUsage::COPY_SRC)?,
            call.source_offset,
            self.buffer_for(call.destination, BufferUsage::COPY_DST)?,
            call.destination_offset,
            call.size,
        );
        encoded(result, "CommandEncoder::copy_buffer_to_buffer")
    }

    pub(super) fn copy_buffer_to_texture(&self, call: &CopyBufferToTexture) -> Executed {
        let buffer = self.buffer_for(call.source, BufferUsage::COPY_SRC)?;
        let result = self.global.command_encoder_copy_buffer_to_texture(
            self.core(call.encoder)?,
            &wgt::TexelCopyBufferInfo { buffer, layout: call.layout.wgpu() },
            &self.copy_texture(&call.destination, TextureUsage::COPY_DST)?,
            &call.size.wgpu(),
        );
        encoded(result, "CommandEncoder::copy_buffer_to_texture")
    }

    pub(super) fn copy_texture_to_buffer(&self, call: &CopyTextureToBuffer) -> Executed {
        let buffer = self.buffer_for(call.destination, BufferUsage::COPY_DST)?;
        let result = self.global.command_encoder_copy_texture_to_buffer(
            self.core(call.encoder)?,
            &self.copy_texture(&call.source, TextureUsage::COPY_SRC)?,
            &wgt::TexelCopyBufferInfo { buffer, layout: call.layout.wgpu() },
            &call.size.wgpu(),
        );
        encoded(result, "CommandEncoder::copy_texture_to_buffer")
    }

    pub(super) fn copy_texture_to_texture(&self, call: &CopyTextureToTexture) -> Executed {
        let result = self.global.command_encoder_copy_texture_to_texture(
            self.core(call.encoder)?,
            &self.copy_texture(&call.source, TextureUsage::COPY_SRC)?,
            &self.copy_texture(&call.destination, TextureUsage::COPY_DST)?,
            &call.size.wgpu(),
        );
        encoded(result, "CommandEncoder::copy_texture_to_texture")
    }

    pub(super) fn clear_buffer(&self, call: &ClearBuffer) -> Executed {
        let encoder = self.core(call.encoder)?;
        let buffer = self.buffer_for(call.buffer, BufferUsage::COPY_DST)?;
        let result =
            self.global.command_encoder_clear_buffer(encoder, buffer, call.offset, call.size);
        encoded(result, "CommandEncoder::fill_buffer")
    }

    pub(super) fn clear_texture(&self, call: &ClearTexture) -> Executed {
        let (encoder, texture) = (self.core(call.encoder)?, self.core(call.texture)?);
        let result =
            self.global.command_encoder_clear_texture(encoder, texture, &call.range.wgpu());
        encoded(result, "CommandEncoder::clear_texture")
    }

    pub(super) fn resolve_query_set(&self, call: &ResolveQuerySet) -> Executed {
        let result = self.global.command_encoder_resolve_query_set(
            self.core(call.encoder)?,
            self.core(call.query_set)?,
            call.first_query,
            call.query_count,
            self.core(call.destination)?,
            call.destination_offset,
        );
        encoded(result, "CommandEncoder::resolve_query_set")
    }

    pub(super) fn encoder_write_timestamp(&self, call: &EncoderWriteTimestamp) -> Executed {
        let (encoder, set) = (self.core(call.encoder)?, self.core(call.query_set)?);
        let result = self.global.command_encoder_write_timestamp(encoder, set, call.query_index);
        encoded(result, "CommandEncoder::write_timestamp")
    }

    pub(super) fn encoder_push_debug_group(&self, call: &EncoderPushDebugGroup) -> Executed {
        let encoder = self.core(call.encoder)?;
        let result = self.global.command_encoder_push_debug_group(encoder, &call.label);
        encoded(result, "CommandEncoder::push_debug_group")
    }

    pub(super) fn encoder_pop_debug_group(&self, call: &EncoderPopDebugGroup) -> Executed {
        let result = self.global.command_encoder_pop_debug_group(self.core(call.encoder)?);
        encoded(result, "CommandEncoder::pop_debug_group")
    }

    pub(super) fn encoder_insert_debug_marker(&self, call: &EncoderInsertDebugMarker) -> Executed {
        let encoder = self.core(call.encoder)?;
        let result = self.global.command_encoder_insert_debug_marker(encoder, &call.label);
        encoded(result, "CommandEncoder::insert_debug_marker")
    }

    pub(super) fn encoder_transition_resources(
        &self,
        call: &EncoderTransitionResources,
    ) -> Executed {
        let buffers = buffer_transitions(&call.buffers, &self.objects.read())?;
        let textures = call.textures.iter().map(|transition| {
            let (selector, state) = (transition.selector.wgpu(), transition.state.wgpu());
            Ok(wgt::TextureTransition { texture: self.core(transition.texture)?, selector, state })
        });
        let result = self.global.command_encoder_transition_resources(
            self.core(call.encoder)?,
            buffers.into_iter(),
            textures.collect::<Result<Vec<_>, Fault>>()?.into_iter(),
        );
        encoded(result, "CommandEncoder::transition_resources")
    }

    pub(super) fn finish(&self, call: &Finish) -> Executed {
        let encoder = self.get(call.encoder)?;
        let descriptor = wgt::CommandBufferDescriptor { label: label(&call.label) };
        let (id, error) = self.global.command_encoder_finish(encoder.id, &descriptor, None);
        self.insert(call.id, id, std::mem::take(&mut encoder.builds.lock()));
        let (label, error) = error.unzip();
        let done = Done::of(error, "a CommandEncoder", &label.unwrap_or_default());
        Ok(done.because(encoder.refusal.get().map(String::as_str)))
    }
}
