//! Replays all up to an event, so that resources can be read as they are just after it.
//!
//! A command runs at a later submit. So the replay goes on to that submit, and leaves out what
//! follows the event in its command buffer, and the command buffers after that one.

use std::collections::{HashMap, HashSet};

use gputape_traces::{Entry, Item, Trace, vocabulary::*};

use super::paused::Paused;
use crate::{Error, Observer, PlayOptions, replayer::Replayer};

/// Where the command at an event goes.
#[derive(Default)]
struct Route {
    pass: Option<PassId>,
    encoder: Option<CommandEncoderId>,
    command_buffer: Option<CommandBufferId>,
    submit: Option<u64>,
}

fn route(trace: &Trace, event: u64, observer: &dyn Observer) -> Result<Route, Error> {
    let (mut reader, mut encoders, mut route) = (trace.read()?, HashMap::new(), Route::default());
    while let Ok(Some(item)) = reader.next_item() {
        let holds_event = (item.event..item.event + item.entry.events()).contains(&event);
        match item.entry {
            _ if observer.is_cancelled() => break,
            Entry::Outcome(_) => continue,
            Entry::Commands(pass, _) if holds_event => {
                (route.pass, route.encoder) = (Some(pass), encoders.get(&pass).copied());
            }
            Entry::Commands(..) => {}
            Entry::Call(call, _) => {
                let ended = if let Call::EndPass(end) = call { Some(end.pass) } else { None };
                let encoder = call.encoder().or_else(|| encoders.remove(&ended?));
                encoders.extend(call.begins().zip(encoder));
                if holds_event {
                    (route.pass, route.encoder) = (call.begins().or(ended), encoder);
                }
                match call {
                    Call::Finish(it) if Some(it.encoder) == route.encoder => {
                        route.command_buffer = Some(it.id)
                    }
                    Call::Submit(it)
                        if route
                            .command_buffer
                            .is_some_and(|own| it.command_buffers.contains(&own)) =>
                    {
                        return Ok(Route { submit: Some(item.event), ..route });
                    }
                    _ => {}
                }
            }
        }
        if item.event >= event && route.encoder.is_none() {
            break;
        }
    }
    Ok(route)
}

/// Changes the entries so that the GPU stops after the event.
struct Cut {
    event: u64,
    route: Route,
    dropped_passes: HashSet<PassId>,
    /// These are never released, and storage buffers among them can be put back.
    kept: HashSet<Object>,
}

/// These must stay in pairs, and draw nothing.
pub fn is_bracket(command: &&Command) -> bool {
    use Command as C;

    matches!(
        command,
        C::PushDebugGroup(_)
            | C::PopDebugGroup(_)
            | C::BeginOcclusionQuery(_)
            | C::EndOcclusionQuery(_)
    ) || matches!(command, C::BeginPipelineStatisticsQuery(_) | C::EndPipelineStatisticsQuery(_))
}

impl Cut {
    fn new(event: u64, route: Route, kept: &[Object]) -> Self {
        Self { event, route, dropped_passes: HashSet::new(), kept: kept.iter().copied().collect() }
    }

    /// `Some(None)` leaves the call out.
    fn change_call(&mut self, at: u64, call: &Call, replayer: &Replayer) -> Option<Option<Call>> {
        let is_later = at > self.event;
        let mut names_dropped = false;
        call.objects(&mut |it| {
            names_dropped |= matches!(it, Object::Pass(it) if self.dropped_passes.contains(&it))
        });
        match call {
            // The picture stays for whoever looks.
            Call::Present(_)
            | Call::DiscardTexture(_)
            | Call::ReadMapped(_)
            | Call::Screenshot(_) => Some(None),
            Call::Destroy(_) if is_later => Some(None),
            Call::Release(Release { object })
                if self.kept.contains(object)
                    || (object.kind() == Kind::Queue && !self.kept.is_empty()) =>
            {
                Some(None)
            }
            Call::CreateBuffer(buffer)
                if self.kept.contains(&buffer.id.into())
                    && buffer.usage.contains(BufferUsage::STORAGE) =>
            {
                let usage = buffer.usage | BufferUsage::COPY_DST;
                Some(Some(CreateBuffer { usage, ..buffer.clone() }.into()))
            }
            _ if names_dropped => Some(None),
            Call::BeginRenderPass(pass) if Some(pass.id) == self.route.pass => {
                Some(Some(storing(pass, replayer).into()))
            }
            Call::Submit(submit) if Some(at) == self.route.submit => {
                let own = submit
                    .command_buffers
                    .iter()
                    .position(|&it| Some(it) == self.route.command_buffer)?;
                Some(Some(
                    Submit {
                        command_buffers: submit.command_buffers[..=own].into(),
                        ..submit.clone()
                    }
                    .into(),
                ))
            }
            Call::Finish(_) | Call::EncoderPushDebugGroup(_) | Call::EncoderPopDebugGroup(_) => {
                None
            }
            _ if is_later && call.encoder().is_some() && call.encoder() == self.route.encoder => {
                self.dropped_passes.extend(call.begins());
                Some(None)
            }
            _ => None,
        }
    }

    fn run(
        &mut self,
        item: Item<'_>,
        replayer: &mut Replayer,
    ) -> Result<(), crate::replayer::Failure> {
        match item.entry {
            Entry::Call(call, data)
                if let Some(changed) = self.change_call(item.event, call, replayer) =>
            {
                let Some(call) = changed else { return Ok(()) };
                replayer.run(item.with(Entry::Call(&call, data)))
            }
            Entry::Commands(pass, _) if self.dropped_passes.contains(&pass) => Ok(()),
            Entry::Commands(pass, commands)
                if Some(pass) == self.route.pass && self.route.submit.is_some() =>
            {
                let kept =
                    ((self.event + 1).saturating_sub(item.event) as usize).min(commands.len());
                let brackets = commands[kept..].iter().filter(is_bracket);
                let commands: Vec<_> = commands[..kept].iter().chain(brackets).cloned().collect();
                replayer.run(item.with(Entry::Commands(pass, &commands)))
            }
            _ => replayer.run(item),
        }
    }
}

/// The pass, made to keep what it would discard.
pub fn storing(pass: &BeginRenderPass, replayer: &Replayer) -> BeginRenderPass {
    let can_store = |view: TextureViewId| {
        let texture =
            replayer.inspection().tracker.get(view).and_then(|it| it.resource().texture());
        texture.is_some_and(|it| !it.usage.contains(TextureUsage::TRANSIENT_ATTACHMENT))
    };
    let mut pass = pass.clone();
    for target in pass.color_attachments.iter_mut().flatten().filter(|it| can_store(it.view)) {
        target.store_op = StoreOp::Store;
    }
    if let Some(target) = pass.depth_stencil_attachment.as_mut().filter(|it| can_store(it.view)) {
        target.depth_store_op = target.depth_store_op.and(Some(StoreOp::Store));
        target.stencil_store_op = target.stencil_store_op.and(Some(StoreOp::Store));
    }
    pass
}

/// Replays until just after an event, even one in the middle of a pass.
///
/// Uploads and other submits that the GPU gets before the event's own submit have happened too.
pub fn seek(
    trace: &Trace,
    options: &PlayOptions,
    event: u64,
    observer: &mut dyn Observer,
) -> Result<Paused, Error> {
    require_event(trace, event)?;
    observer.switched(trace);
    enter(trace, options, event, &[], observer)
}

/// The same, and these objects outlast the program's hold on them.
pub(super) fn enter(
    trace: &Trace,
    options: &PlayOptions,
    event: u64,
    kept: &[Object],
    observer: &mut dyn Observer,
) -> Result<Paused, Error> {
    replay(trace, options, Cut::new(event, route(trace, event, observer)?, kept), observer)
}

/// Replays the calls before an event, and no submit that follows them.
pub(super) fn seek_before(
    trace: &Trace,
    options: &PlayOptions,
    event: u64,
    observer: &mut dyn Observer,
) -> Result<Paused, Error> {
    match event.checked_sub(1) {
        Some(last) => replay(trace, options, Cut::new(last, Route::default(), &[]), observer),
        None => Ok(Paused::of_full_replay(Replayer::inspecting(trace, options)?, false)),
    }
}

pub(super) fn require_event(trace: &Trace, event: u64) -> Result<(), Error> {
    let events = trace.summary().counts.events;
    let missing = || format!("there is no event {event}: the trace has {events}, counted from 0");
    if event < events { Ok(()) } else { Err(Error::Request(missing())) }
}

fn replay(
    trace: &Trace,
    options: &PlayOptions,
    mut cut: Cut,
    observer: &mut dyn Observer,
) -> Result<Paused, Error> {
    let (event, route) = (cut.event, &cut.route);
    let (last, unsubmitted) =
        (route.submit.unwrap_or(event), route.encoder.is_some() && route.submit.is_none());
    let options = PlayOptions { frames: None, ..options.clone() };
    let mut replayer = match options.instruments {
        true => Replayer::restoring(trace, &options)?,
        false => Replayer::inspecting(trace, &options)?,
    };
    let mut reader = trace.read()?;
    while let Some(item) = reader.next_item()? {
        if observer.is_cancelled() {
            return Err(Error::cancelled());
        }
        let next = item.event + item.entry.events();
        if item.entry.events() > 0 {
            observer.reached(item.event);
            replayer.inspection_mut().pinned = item.event > event;
        }
        cut.run(item, &mut replayer).map_err(|failure| failure.at(trace, reader.place()))?;
        if next > last {
            break;
        }
    }
    replayer.take_late_outcomes(&mut reader, last + 1);
    Ok(Paused::of_full_replay(replayer, unsubmitted))
}
