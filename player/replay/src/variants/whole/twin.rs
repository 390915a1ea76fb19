//! Encodes a command buffer again, with variants in the place of its draws and dispatches.

use gputape_core::executor::Implementation;
use gputape_traces::vocabulary::*;

use super::encoders::{Step, on_encoder};
use crate::{
    Error,
    variants::{Pass, Rig, Variant, Work},
};

/// One of a variant's buffers.
pub(super) enum Bound {
    Log(BufferBinding),
    Scratch(u64),
}

/// How one draw or dispatch is to run, if not as it is.
pub(super) type Substitute<'a> = Option<(&'a Variant, Vec<Bound>)>;

/// The scratch buffer that a device's dispatches use in turn, and its size.
pub(super) type Scratch = Option<(BufferId, u64)>;

/// A twin of a command buffer, while it is encoded.
struct Twin<'a> {
    rig: &'a Rig,
    encoder: CommandEncoderId,
    scratch: &'a mut Scratch,
    /// Ours, until they are encoded.
    buffers: Vec<BufferId>,
}

/// The part of a pass that has not been encoded. A compute pass is split to clear scratch memory.
struct Part<'a> {
    begin: &'a Call,
    is_first: bool,
    commands: Vec<Command>,
    has_open_query: bool,
}

/// `substitutes` has one for each work of the steps, in order.
pub(super) fn encode<'a>(
    rig: &Rig,
    scratch: &mut Scratch,
    steps: &[Step],
    mut substitutes: impl Iterator<Item = Substitute<'a>>,
) -> Result<CommandBufferId, Error> {
    let (encoder, id) = (rig.id(), rig.id());
    let mut twin = Twin { rig, encoder, scratch, buffers: Vec::new() };
    let mut encode = || {
        rig.run(CreateCommandEncoder { id: encoder, device: rig.device, ..Default::default() })?;
        steps.iter().try_for_each(|step| match step {
            Step::Call(call) => rig.run(on_encoder(call, encoder)),
            Step::Pass(pass) => twin.pass(pass, &mut substitutes),
        })?;
        rig.run(Finish { id, encoder, ..Default::default() })
    };
    let encoded = encode().map(|()| id).inspect_err(|_| rig.release(id));
    twin.buffers.into_iter().for_each(|buffer| rig.release(buffer));
    rig.release(encoder);
    encoded
}

/// Whether it goes into the twin as it is. What only sets a buffer or a group does, for a submit
/// fails if that has been destroyed. Each draw then sets all that it needs.
fn is_kept(command: &Command) -> bool {
    !matches!(
        command,
        Command::SetRenderPipeline(_)
            | Command::SetComputePipeline(_)
            | Command::SetImmediates(_)
            | Command::PushDebugGroup(_)
            | Command::PopDebugGroup(_)
            | Command::InsertDebugMarker(_)
    ) && !command.is_draw()
        && !command.is_dispatch()
}

impl Twin<'_> {
    fn pass<'a>(
        &mut self,
        pass: &Pass,
        substitutes: &mut impl Iterator<Item = Substitute<'a>>,
    ) -> Result<(), Error> {
        let begin = &pass.created.call;
        let mut part = Part { begin, is_first: true, commands: Vec::new(), has_open_query: false };
        // A page's starts as zero. Any other program has set it where it matters.
        let is_render = matches!(begin, Call::BeginRenderPass(_));
        part.commands.extend(is_render.then(|| SetBlendConstant::default().into()));
        let mut works = pass.works.iter().peekable();
        let added = pass.commands.iter().try_for_each(|(event, command)| {
            match command {
                Command::BeginPipelineStatisticsQuery(_) => part.has_open_query = true,
                Command::EndPipelineStatisticsQuery(_) => part.has_open_query = false,
                _ => {}
            }
            part.commands.extend(is_kept(command).then(|| command.clone()));
            while let Some(work) = works.next_if(|work| work.event == *event) {
                self.work(&mut part, work, substitutes.next().flatten())?;
            }
            Ok(())
        });
        let ended = self.end(&mut part, true);
        added.and(ended)
    }

    fn work(
        &mut self,
        part: &mut Part<'_>,
        work: &Work,
        substitute: Substitute<'_>,
    ) -> Result<(), Error> {
        let Some((variant, bound)) = substitute else {
            part.commands.extend(work.commands());
            return Ok(());
        };
        let mut can_split = work.command.is_dispatch() && !part.has_open_query;
        let buffers = bound.into_iter().map(|bound| match bound {
            Bound::Log(log) => Ok(log),
            Bound::Scratch(bytes) => {
                let size = bytes.max(4).next_multiple_of(4);
                let buffer = match std::mem::take(&mut can_split) {
                    true => self.cleared_scratch(part, size)?,
                    false => self.rig.buffer(size).inspect(|&own| self.buffers.push(own))?,
                };
                Ok(BufferBinding { buffer, offset: 0, size: Some(size) })
            }
        });
        let buffers = buffers.collect::<Result<Vec<_>, Error>>()?;
        part.commands.extend(self.rig.settings(work, variant, &buffers)?);
        part.commands.push(work.command.clone());
        Ok(())
    }

    fn cleared_scratch(&mut self, part: &mut Part<'_>, size: u64) -> Result<BufferId, Error> {
        self.end(part, false)?;
        let buffer = match *self.scratch {
            Some((buffer, own)) if own >= size => buffer,
            smaller => {
                let buffer = self.rig.buffer(size)?;
                self.buffers.extend(smaller.map(|(old, _)| old));
                self.scratch.insert((buffer, size)).0
            }
        };
        let clear = ClearBuffer { encoder: self.encoder, buffer, offset: 0, size: Some(size) };
        self.rig.run(clear).map(|()| buffer)
    }

    /// Encodes the commands so far as a pass.
    fn end(&mut self, part: &mut Part<'_>, is_last: bool) -> Result<(), Error> {
        let (rig, id, mut begin) = (self.rig, self.rig.id(), on_encoder(part.begin, self.encoder));
        let is_first = std::mem::take(&mut part.is_first);
        match &mut begin {
            Call::BeginRenderPass(pass) => pass.id = id,
            Call::BeginComputePass(pass) => {
                pass.id = id;
                pass.timestamp_writes.take_if(|writes| {
                    writes.beginning_of_pass_write_index.take_if(|_| !is_first);
                    writes.end_of_pass_write_index.take_if(|_| !is_last);
                    writes
                        .beginning_of_pass_write_index
                        .or(writes.end_of_pass_write_index)
                        .is_none()
                });
            }
            _ => {}
        }
        let commands = std::mem::take(&mut part.commands);
        let encoded = rig.run(begin).and_then(|()| {
            rig.executor.run_own_commands(id, &commands)?;
            rig.run(EndPass { pass: id })
        });
        rig.release_groups(&commands);
        rig.release(id);
        encoded
    }
}
